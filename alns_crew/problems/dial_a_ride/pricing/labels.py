"""Labels of partial routes, with their extension and their dominance.

A label's *event* is its last node and the rides that are then aboard. If service there starts at t or later,
the ride in a slot must be dropped off by min(t + slack, deadline). These are the latest delivery times of
Gschwind and Irnich, and they make the ride limits exact. Slot 0 holds the vehicle's own limit.
"""

import numpy as np

from alns_crew.engine.kernel import Record, inlined
from alns_crew.problems.dial_a_ride.pricing.day import SLACK, Subproblem

SLOTS = 9  # for the vehicle and the rides aboard
MEMORY = 62  # A label can remember so many rides, from its stop's `first_open` on.

EVENT = np.dtype([("node", "i2"), ("size", "i2"), ("aboard", "i2", SLOTS)])  # Rides are in rising order.
# The fields that decide most tests of dominance come first, so that they share a cache line.
LABEL = np.dtype(
    [
        ("cost", "f8"),  # reduced
        ("time", "f8"),  # the earliest start of service
        ("next", "i4"),  # in the list of its event
        ("event", "i4"),
        ("served", "i8"),  # a bit for each ride that it has served and could still reach again
        ("deadline", "f8", SLOTS),
        ("slack", "f8", SLOTS),
        ("parent", "i4"),
        ("is_dominated", "i4"),
    ]
)


@inlined
def extend(problem: Subproblem, here: Record, there: Record, old: Record, new: Record) -> bool:
    """Set the times of `new`, and return whether everyone aboard can still arrive in time."""
    node, stop = there.node, problem.stops[there.node]
    lag, latest = problem.lags[here.node, node], stop.closes
    new.time = max(old.time + lag, stop.opens)
    for slot in range(here.size * (node & 1)):
        if here.aboard[slot] == node >> 1:
            if old.slack[slot] < lag - SLACK:
                return False
            latest = min(latest, old.deadline[slot])
    if new.time > latest + SLACK:
        return False
    source = 0
    for slot in range(there.size):
        ride = there.aboard[slot]
        if ride == node >> 1:
            slack, deadline = stop.span, problem.stops[node + 1].closes
        else:
            source += here.aboard[source] != ride
            slack, deadline = old.slack[source] - lag, old.deadline[source]
            source += 1
        new.deadline[slot] = min(deadline, max(latest, new.time) + slack)
        new.slack[slot] = min(slack, deadline - new.time)
        if new.slack[slot] < problem.least[node, 2 * ride + 1] - SLACK:
            return False
    return True


@inlined
def remember(problem: Subproblem, here: int, there: int, old: Record, new: Record) -> bool:
    """Set the rides that `new` has served, or return False if it picks one of them up again.

    A ride that has no bit is forgotten, which only lets more routes pass.
    """
    stops, first = problem.stops, problem.stops[there].first_open
    served, ride, new.served = old.served, stops[here].first_open, 0
    while served:
        if served & 1:
            if ride == there >> 1:
                return False
            if 0 <= ride - first < MEMORY and _can_reach(problem, there, new.time, ride):
                new.served |= 1 << (ride - first)
        served, ride = served >> 1, ride + 1
    ride = there >> 1
    if there & 1 and 0 <= ride - first < MEMORY and _can_reach(problem, there, new.time, ride):
        new.served |= 1 << (ride - first)
    return True


@inlined
def _can_reach(problem: Subproblem, node: int, time: float, ride: int) -> bool:
    return bool(time + problem.least[node, 2 * ride] <= problem.stops[2 * ride].closes + SLACK)


@inlined
def dominates(one: Record, other: Record, slots: int, blur: float) -> bool:
    """Whether `one` can go on in every way that `other` can, at no more cost. Both have the same event.

    With a `blur`, a label may be worse by so many minutes, which makes pricing a heuristic.
    """
    if one.cost > other.cost or one.time > other.time + blur or one.served & ~other.served:
        return False
    for slot in range(slots):
        if one.deadline[slot] + blur < other.deadline[slot] or one.slack[slot] + blur < other.slack[slot]:
            return False
    return True
