"""What an agency's rules add to the cost of an insertion, estimated in constant time."""

import math
from typing import TypeAlias

from alns_crew.engine.kernel import Record, Records, in_place
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Matrices

# The earliest arrival at the drop-off, the latest pickup, and the minutes between the two without waiting.
Timing: TypeAlias = tuple[float, float, float]
MARGIN = 10 * EPSILON


@in_place
def surcharge(
    matrices: Matrices, nodes: Records, ride: int, start: int, a: int, b: int, timing: Timing
) -> float:
    """For a pickup after the node `a` and a drop-off after `b`. It is infinite only if they are illegal."""
    route, own = matrices.terms[start >> 1], matrices.terms[ride]
    pickup, dropoff, here, last = nodes[2 * ride], nodes[2 * ride + 1], nodes[a], nodes[b]
    there, beyond = nodes[here.next], nodes[last.next]
    if route.is_closed or matrices.terms[here.next >> 1].is_fixed[here.next & 1]:
        return math.inf
    if own.alone and (a != b or here.aboard):
        return math.inf

    arrives, latest, aboard = timing
    to_pickup = here.service + matrices.time[here.place, pickup.place]
    onward = dropoff.service + matrices.time[dropoff.place, beyond.place]
    ends, closes = (
        max(arrives, dropoff.opens),
        min(dropoff.closes, beyond.late - onward, latest + dropoff.span),
    )
    latest = min(latest, closes - aboard)
    wait = max(ends - latest - aboard, 0.0)
    before = max(pickup.opens - here.late - to_pickup, 0.0) if here.aboard else 0.0
    after = max(beyond.early - closes - onward, 0.0) if last.aboard else 0.0
    if (wait if route.is_locked else max(wait, before, after)) > route.max_wait + MARGIN:
        return math.inf
    waits = wait + before + after - _wait(here, there) - (a != b) * _wait(last, beyond)

    first, end = nodes[start], nodes[start + 1]
    rest = onward + end.elapsed - beyond.elapsed
    leaves, is_back = min(first.late, latest - to_pickup - here.elapsed), max(end.early, ends + rest)
    duty = max(here.elapsed + to_pickup + aboard + rest, is_back - leaves)
    duty -= max(end.elapsed, end.early - first.late)
    for number in range(route.breaks):
        over, due = route.opens[number] + route.minutes[number], route.closes[number]
        if latest < over - MARGIN and ends + dropoff.service > due + MARGIN:
            return math.inf
        if route.at_depot[number] and leaves < over and is_back > due:
            duty -= route.minutes[number] * (first.late >= over or end.early <= due)
    is_moved = own.home not in (NONE, start)
    return float(
        route.wait_cost * max(waits, 0.0) + route.minute_cost * max(duty, 0.0) + route.change * is_moved
    )


@in_place
def _wait(here: Record, there: Record) -> float:
    """The waiting with somebody aboard that a leg has in any timing."""
    return float(max(there.early - here.late - (there.elapsed - here.elapsed), 0.0)) if here.aboard else 0.0
