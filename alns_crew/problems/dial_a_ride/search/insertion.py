"""The search for a ride's cheapest insertion, which tests each pair of positions in constant time.

Under the triangle inequality the test passes every feasible insertion. It also passes a few infeasible ones,
whose conflict runs along a chain of overlapping rides. So `insert` checks the route in full, and if it
refuses, the search is repeated above that `rejected` insertion. Under an agency's rules, such as breaks and
prices on time, its cost is an estimate too.
"""

import math
from typing import TypeAlias

from alns_crew.engine.kernel import Record, Records, in_place
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Matrices
from alns_crew.problems.dial_a_ride.search.surcharges import surcharge
from alns_crew.problems.dial_a_ride.search.working_solution import uniform

Insertion: TypeAlias = tuple[float, int, int]  # the added cost, and the nodes that pickup and drop-off follow
LOWEST, NOWHERE = (-math.inf, NONE, NONE), (math.inf, NONE, NONE)
MARGIN = 10 * EPSILON


@in_place
def cheapest_insertion(
    matrices: Matrices,
    nodes: Records,
    ride: int,
    start: int,
    guard: int,
    rejected: Insertion,
    best: Insertion,
    blink: float,
    counters: Records,
) -> Insertion:
    """The cheapest insertion above `rejected` and below `best` in the route from `start`, or else `best`.

    Each candidate is skipped with the chance `blink`.
    """
    pickup, dropoff = nodes[2 * ride], nodes[2 * ride + 1]
    p, d = pickup.place, dropoff.place
    following = _first_in_time(nodes, start, pickup.opens + pickup.service - MARGIN)
    while following != start + 1:
        a = following
        here = nodes[a]
        following = here.next
        there = nodes[following]
        if here.early > pickup.closes + MARGIN:
            break
        to_pickup = here.service + matrices.time_to[p, here.place]
        begins = max(pickup.opens, here.early + to_pickup)
        if begins > pickup.closes + MARGIN or (here.room - pickup.load) & guard != guard:
            continue
        entry = matrices.cost_to[p, here.place] - here.leg_cost

        cost = entry + matrices.cost[p, d] + matrices.cost[d, there.place]
        if cost <= best[0]:
            direct = pickup.service + matrices.time[p, d]
            onward = dropoff.service + matrices.time[d, there.place]
            if (
                _can_end(dropoff, there, begins + direct, direct, onward, pickup.closes)
                and to_pickup + direct + onward - (there.elapsed - here.elapsed) <= here.slack + MARGIN
            ):
                if len(matrices.terms):
                    cost += surcharge(
                        matrices, nodes, ride, start, a, a, (begins + direct, pickup.closes, direct)
                    )
                if rejected < (cost, a, a) < best and uniform(counters) > blink:
                    best = cost, a, a

        entry += matrices.cost[p, there.place]
        if entry > best[0] + MARGIN and matrices.is_metric:  # Without the margin, rounding hides a tie.
            continue
        aboard = pickup.service + matrices.time[p, there.place]  # since the pickup began, without waiting
        detour = to_pickup + aboard - (there.elapsed - here.elapsed)
        latest = min(pickup.closes, there.late - aboard)
        if detour > here.slack + MARGIN or begins > latest + MARGIN:
            continue
        b, time = following, max(there.early, begins + aboard)
        while b != start + 1 and aboard <= pickup.span + MARGIN and time <= dropoff.closes + MARGIN:
            last = nodes[b]
            if (last.room - pickup.load) & guard != guard:
                break
            beyond = nodes[last.next]
            lag = beyond.elapsed - last.elapsed
            cost = entry + matrices.cost_to[d, last.place] + matrices.cost[d, beyond.place] - last.leg_cost
            if cost <= best[0]:
                to_dropoff = last.service + matrices.time_to[d, last.place]
                onward = dropoff.service + matrices.time[d, beyond.place]
                arrives, taken = time + to_dropoff, aboard + to_dropoff
                can_end = _can_end(dropoff, beyond, arrives, taken, onward, latest)
                if can_end and _others_allow(nodes, here, last, detour, to_dropoff + onward - lag):
                    if len(matrices.terms):
                        cost += surcharge(matrices, nodes, ride, start, a, b, (arrives, latest, taken))
                    if rejected < (cost, a, b) < best and uniform(counters) > blink:
                        best = cost, a, b
            b, time, aboard = last.next, max(beyond.early, time + lag), aboard + lag
    return best


@in_place
def _first_in_time(nodes: Records, start: int, time: float) -> int:
    """The first node whose successor may start at `time` or later.

    The rides of one move are close in time, so the scan begins where the last one in this route did.
    """
    at = int(nodes[start].cursor)
    at = at if nodes[at & ~1].route == nodes[start].route else start
    while at != start and nodes[at].late >= time:
        at = nodes[at].before
    while at != start + 1 and nodes[nodes[at].next].late < time:
        at = nodes[at].next
    nodes[start].cursor = at
    return at


@in_place
def _can_end(
    dropoff: Record, beyond: Record, arrives: float, aboard: float, onward: float, latest: float
) -> bool:
    """Whether the drop-off can be timed before the node `beyond`, given the `latest` time of its pickup."""
    closes = min(dropoff.closes, beyond.late - onward, latest + dropoff.span)
    return bool(max(arrives, dropoff.opens) <= closes + MARGIN and aboard <= dropoff.span + MARGIN)


@in_place
def _others_allow(nodes: Records, first: Record, second: Record, detour: float, other_detour: float) -> bool:
    """Whether the tightest rides on two arcs can absorb their detours. A ride over both absorbs both."""
    if nodes[first.tightest + 1].position > second.position and detour + other_detour > first.slack + MARGIN:
        return False
    return bool(
        other_detour + detour * (nodes[second.tightest].position <= first.position) <= second.slack + MARGIN
    )
