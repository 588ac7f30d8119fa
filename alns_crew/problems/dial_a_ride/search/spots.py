"""The search for a ride's cheapest insertion, which tests each pair of positions in constant time.

Where no detour is a shortcut, the test passes every legal insertion. It misses only conflicts along a chain
of overlapping rides, so `insert` has the last word, and a spot that it refuses becomes the next `floor`.
"""

import math
from typing import TypeAlias

from alns_crew.engine.kernel import Record, Records, in_place
from alns_crew.problems.dial_a_ride.search.board import uniform
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Ways

Spot: TypeAlias = tuple[float, int, int]  # the added cost, and the nodes that pickup and drop-off follow
LOWEST, NOWHERE = (-math.inf, NONE, NONE), (math.inf, NONE, NONE)
MARGIN = 10 * EPSILON


@in_place
def cheapest(
    ways: Ways,
    nodes: Records,
    ride: int,
    start: int,
    guard: int,
    floor: Spot,
    best: Spot,
    blink: float,
    tally: Records,
) -> Spot:
    """The least spot between `floor` and `best` in the route from `start`. Each is overlooked by `blink`."""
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
        to_pickup = here.service + ways.time_to[p, here.place]
        begins = max(pickup.opens, here.early + to_pickup)
        if begins > pickup.closes + MARGIN or (here.room - pickup.load) & guard != guard:
            continue
        entry = ways.cost_to[p, here.place] - here.leg_cost

        cost = entry + ways.cost[p, d] + ways.cost[d, there.place]
        if cost <= best[0]:
            direct, onward = pickup.service + ways.time[p, d], dropoff.service + ways.time[d, there.place]
            if (
                _can_end(dropoff, there, begins + direct, direct, onward, pickup.closes)
                and to_pickup + direct + onward - (there.passed - here.passed) <= here.slack + MARGIN
                and floor < (cost, a, a) < best
                and uniform(tally) > blink
            ):
                best = cost, a, a

        entry += ways.cost[p, there.place]
        if entry > best[0] and ways.is_metric:
            continue
        aboard = pickup.service + ways.time[p, there.place]  # since the pickup began, without waiting
        detour, latest = (
            to_pickup + aboard - (there.passed - here.passed),
            min(pickup.closes, there.late - aboard),
        )
        if detour > here.slack + MARGIN or begins > latest + MARGIN:
            continue
        b, time = following, max(there.early, begins + aboard)
        while b != start + 1 and aboard <= pickup.span + MARGIN and time <= dropoff.closes + MARGIN:
            last = nodes[b]
            if (last.room - pickup.load) & guard != guard:
                break
            beyond = nodes[last.next]
            lag = beyond.passed - last.passed
            cost = entry + ways.cost_to[d, last.place] + ways.cost[d, beyond.place] - last.leg_cost
            if cost <= best[0]:
                to_dropoff = last.service + ways.time_to[d, last.place]
                onward = dropoff.service + ways.time[d, beyond.place]
                if (
                    _can_end(dropoff, beyond, time + to_dropoff, aboard + to_dropoff, onward, latest)
                    and _others_allow(nodes, here, last, detour, to_dropoff + onward - lag)
                    and floor < (cost, a, b) < best
                    and uniform(tally) > blink
                ):
                    best = cost, a, b
            b, time, aboard = last.next, max(beyond.early, time + lag), aboard + lag
    return best


@in_place
def _first_in_time(nodes: Records, start: int, time: float) -> int:
    """The first node whose next may begin at `time` or later. Rides of one move are near, so it is cached."""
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
    """Whether the drop-off has a time before the node `beyond`, given the `latest` time of its pickup."""
    closes = min(dropoff.closes, beyond.late - onward, latest + dropoff.span)
    return bool(max(arrives, dropoff.opens) <= closes + MARGIN and aboard <= dropoff.span + MARGIN)


@in_place
def _others_allow(nodes: Records, first: Record, second: Record, detour: float, other_detour: float) -> bool:
    """Whether the tightest rides on two legs can take their detours. A ride over both legs takes both."""
    if nodes[first.tightest + 1].rank > second.rank and detour + other_detour > first.slack + MARGIN:
        return False
    return bool(other_detour + detour * (nodes[second.tightest].rank <= first.rank) <= second.slack + MARGIN)
