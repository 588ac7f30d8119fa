"""The choice of the legs on which a driver takes the breaks.

A break lies on a leg that the vehicle drives empty. On the first or the last leg it is not due. Once a
route's earliest and latest times are known, each choice is judged without another pass over the route: a
delay reaches a later node less the waiting in between, and that shows in the times less `elapsed`.
"""

import math
from typing import TypeAlias

from alns_crew.engine.kernel import Record, Records, in_place
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Matrices

Legs: TypeAlias = tuple[int, int, int, int]  # for each of MAX_BREAKS breaks, the node that it follows
MARGIN = 10 * EPSILON


@in_place
def cheapest_breaks(matrices: Matrices, nodes: Records, start: int) -> tuple[float, Legs]:
    """The least cost of the time on duty and of the ways to the depot between shifts, or infinity."""
    terms, last = matrices.terms[start >> 1], nodes[start + 1]
    floor = terms.minute_cost * max(last.elapsed, last.early - nodes[start].late)
    legs = best = (start, start, start, start)
    least, number = math.inf if terms.breaks else floor, 0 if terms.breaks else NONE
    while number != NONE:
        leg = _next_leg(nodes, start, terms, number, legs[number])
        if leg == NONE:
            number -= 1
            if number != NONE:
                legs = _moved(legs, number, nodes[legs[number]].next)
            continue
        legs = _moved(legs, number, leg)
        if number + 1 < terms.breaks:
            number += 1
            continue
        cost = _cost(matrices, nodes, start, legs)
        if cost < least:
            least, best = cost, legs
            if least <= floor + EPSILON and not terms.is_split:
                break
        legs = _moved(legs, number, nodes[leg].next)
    return least, best


@in_place
def _moved(legs: Legs, number: int, leg: int) -> Legs:
    """The legs with this break, and all after it, on `leg`."""
    return legs[0] if number > 0 else leg, legs[1] if number > 1 else leg, legs[2] if number > 2 else leg, leg


@in_place
def _next_leg(nodes: Records, start: int, terms: Record, number: int, at: int) -> int:
    """The first empty leg from the node `at` on that can meet the break's window, or NONE."""
    while at != start + 1:
        here = nodes[at]
        if at != start and here.early + here.service > terms.closes[number] + MARGIN:
            break
        is_over = terms.opens[number] + terms.minutes[number] <= nodes[here.next].late + MARGIN
        if not here.aboard and (is_over or here.next == start + 1):
            return at
        at = here.next
    return NONE


@in_place
def leg_limits(
    matrices: Matrices, nodes: Records, start: int, legs: Legs, at: int
) -> tuple[float, float, float, float]:
    """What the breaks after the node `at` ask for.

    That is the latest start at this node, the earliest at the next, the minutes that the leg takes longer,
    and the minutes off duty.
    """
    terms, here = matrices.terms[start >> 1], nodes[at]
    there, is_inner = nodes[here.next], at != start and here.next != start + 1
    depot = nodes[start + (here.next == start + 1)].place
    closes, opens, rest, off_duty, is_back = math.inf, -math.inf, 0.0, 0.0, -math.inf
    for number in range(terms.breaks):
        if legs[number] != at:
            continue
        minutes, ends = terms.minutes[number], terms.opens[number] + terms.minutes[number]
        closes, opens = min(closes, terms.closes[number]), ends
        if terms.at_depot[number]:
            if is_back == -math.inf:
                closes = min(closes, terms.closes[number] - rest - matrices.time[here.place, depot])
            is_back = ends + matrices.time[depot, there.place]
            off_duty += minutes * is_inner
        elif is_inner:
            rest, is_back = rest + minutes, is_back + minutes
    return (
        math.inf if at == start else closes - here.service,
        -math.inf if here.next == start + 1 else max(opens, is_back),
        rest,
        off_duty,
    )


@in_place
def _cost(matrices: Matrices, nodes: Records, start: int, legs: Legs) -> float:
    terms, first, last = matrices.terms[start >> 1], nodes[start], nodes[start + 1]
    earliest, leaves, rests, unpaid, detours, passed = -math.inf, first.late, 0.0, 0.0, 0.0, NONE
    for number in range(terms.breaks):
        at = legs[number]
        here = nodes[at]
        there = nodes[here.next]
        if terms.at_depot[number] and at not in (start, passed) and here.next != start + 1:
            way = matrices.cost[here.place, first.place] + matrices.cost[first.place, there.place]
            detours, passed = detours + max(way - here.leg_cost, 0.0), at
        if number and legs[number - 1] == at:
            continue
        closes, opens, rest, off_duty = leg_limits(matrices, nodes, start, legs, at)
        earliest = max(earliest, here.early - here.elapsed)
        if earliest > closes - here.elapsed + MARGIN:
            return math.inf
        earliest = max(earliest + rest, opens - there.elapsed)
        if earliest > there.late - there.elapsed + MARGIN:
            return math.inf
        leaves = min(leaves, closes - here.elapsed - rests, there.late - there.elapsed - rests - rest)
        rests, unpaid = rests + rest, unpaid + off_duty
    duration = max(last.elapsed + rests, max(last.early, earliest + last.elapsed) - leaves)
    if duration > first.span + MARGIN:
        return math.inf
    return float(terms.minute_cost * (duration - unpaid) + detours)
