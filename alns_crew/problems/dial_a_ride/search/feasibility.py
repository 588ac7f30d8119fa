"""The exact feasibility test of a route, which also computes the times and slacks that insertion needs."""

import math

from alns_crew.engine.kernel import Record, Records, in_place
from alns_crew.problems.dial_a_ride.search.breaks import Legs, cheapest_breaks
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Matrices


@in_place
def evaluate_route(matrices: Matrices, nodes: Records, start: int, room: int, guard: int) -> bool:
    """Whether the route from the depot `start` is feasible. Only then are all fields of its nodes valid.

    The rules on time are difference constraints. Unless a ride is too long even without waiting, they can
    fail only by pushing a node past its window. So it is enough to propagate the times to a fixed point.
    """
    first, last = nodes[start], nodes[start + 1]
    first.early, first.room, first.slack, first.tightest = first.opens, room, first.span, start
    if first.next == start + 1:  # An unused vehicle does not drive between its depots.
        first.leg_cost = -first.fixed_cost  # so that an insertion, which replaces this leg, pays it
        last.cost_so_far = last.elapsed = 0.0
        first.late, last.early, last.late, last.position = first.closes, last.opens, last.closes, 1
        return True
    first.cost_so_far = first.fixed_cost
    if not (_add_up(matrices, nodes, start, guard) and _propagate(nodes, start)):
        return False
    return not len(matrices.terms) or apply_terms(matrices, nodes, start, guard)[0]


@in_place
def apply_terms(matrices: Matrices, nodes: Records, start: int, guard: int) -> tuple[bool, Legs]:
    """Hold an evaluated route to an agency's rules, and add their costs. Also return the legs of its breaks.

    One timing has both the shortest day and the least waiting between any two moments at which the vehicle is
    empty, so each cost follows from the earliest and the latest times. Those stay as they are without these
    rules, since an insertion may fill the time that a rider would wait. If riders wait too long, the end
    depot's `tightest` is the pickup of the one who waits most.
    """
    route, nodes[start + 1].tightest = matrices.terms[start >> 1], NONE
    changes = _changes(matrices.terms, nodes, start) if route.is_watched else 0
    if changes == NONE:
        return False, (start, start, start, start)
    waiting, longest = _waiting(nodes, start)
    is_bound = longest > route.max_wait + EPSILON
    fits = not is_bound or _limit_waiting(matrices.terms, nodes, start)
    cost, legs = math.inf, (start, start, start, start)
    if fits:
        cost, legs = cheapest_breaks(matrices, nodes, start)
        cost += (
            route.wait_cost * (_waiting(nodes, start)[0] if is_bound else waiting) + route.change * changes
        )
    if cost == math.inf:
        return False, legs
    if is_bound:
        nodes[start].early, nodes[start].slack = nodes[start].opens, nodes[start].span
        _add_up(matrices, nodes, start, guard)
        _propagate(nodes, start)
    nodes[start + 1].cost_so_far += cost
    return True, legs


@in_place
def _changes(terms: Records, nodes: Records, start: int) -> int:
    """The changes from the plan that the run started from, or NONE if a stop may not be where it is."""
    at, changes, rank = nodes[start].next, 0, NONE
    while at != start + 1:
        own, here = terms[at >> 1], nodes[at]
        if own.home == start:
            changes, rank = changes + (own.rank[at & 1] < rank), own.rank[at & 1]
            if own.is_fixed[at & 1] and here.position != rank + 1:
                return NONE
        elif own.is_locked:
            return NONE
        elif not at & 1:
            changes += own.home != NONE
        if not at & 1 and not own.is_locked:
            if terms[start >> 1].is_closed:
                return NONE
            other, others = at, here.aboard - 1
            while others:
                other = nodes[other].before
                if not other & 1 and nodes[other + 1].position > here.position:
                    if _shuns(own, terms[other >> 1]) or _shuns(terms[other >> 1], own):
                        return NONE
                    others -= 1
        at = here.next
    return int(changes)


@in_place
def _shuns(one: Record, other: Record) -> bool:
    found = one.alone
    for number in range(one.shunned):
        found |= one.not_with[number] == other.user
    return bool(found)


@in_place
def _waiting(nodes: Records, start: int) -> tuple[float, float]:
    """The least waiting with somebody aboard: in all, and in the worst stretch between two empty legs."""
    at, total, longest, leaves = nodes[start].next, 0.0, 0.0, 0.0
    while at != start + 1:
        here = nodes[at]
        if not here.aboard:
            wait = max(here.early - here.elapsed - leaves, 0.0)
            total, longest = total + wait, max(longest, wait)
        elif here.aboard == 1 and not at & 1:
            leaves = here.late - here.elapsed
        at = here.next
    return total, longest


@in_place
def _limit_waiting(terms: Records, nodes: Records, start: int) -> bool:
    """Propagate the limit on waiting, as a limit on each ride's time. Return whether it can be kept."""
    at, most, patience = nodes[start].next, -math.inf, terms[start >> 1].max_wait
    while at != start + 1:
        if not at & 1 and not terms[at >> 1].is_locked:
            pickup, dropoff = nodes[at], nodes[at + 1]
            driving = dropoff.elapsed - pickup.elapsed
            pickup.span = dropoff.span = min(pickup.span, driving + patience)
            if dropoff.early - pickup.late - driving > most:
                most, nodes[start + 1].tightest = dropoff.early - pickup.late - driving, at
        at = nodes[at].next
    fits = most <= patience + EPSILON and _propagate(nodes, start)
    at = nodes[start].next
    while at != start + 1:
        nodes[at].span, at = terms[at >> 1].span, nodes[at].next
    return fits


@in_place
def _propagate(nodes: Records, start: int) -> bool:
    while True:
        _push_back(nodes, start)
        fits, is_at_rest = _push_on(nodes, start)
        if is_at_rest or not fits:
            return fits


@in_place
def _add_up(matrices: Matrices, nodes: Records, start: int, guard: int) -> bool:
    """One pass for the cost, the load, the earliest times and the slack of the rides."""
    at = start
    while at != start + 1:
        here = nodes[at]
        at = here.next
        there = nodes[at]
        lag = here.service + matrices.time[here.place, there.place]
        here.leg_cost = matrices.cost[here.place, there.place]
        there.cost_so_far = here.cost_so_far + here.leg_cost
        there.elapsed = here.elapsed + lag
        there.position = here.position + 1
        there.room, there.aboard = here.room - there.load, here.aboard + 1 - 2 * (at & 1)
        there.early, there.late = max(there.opens, here.early + lag), there.closes
        there.slack = 1e30
        if there.early > there.closes + EPSILON or there.room & guard != guard:
            return False
        if at & 1:
            slack = there.span - (there.elapsed - nodes[at - 1].elapsed)
            if slack < -EPSILON:
                return False
            leg = at - 1
            while leg != at:
                if slack < nodes[leg].slack:
                    nodes[leg].slack, nodes[leg].tightest = slack, at - 1
                leg = nodes[leg].next
    nodes[start].late = nodes[start].closes
    return True


@in_place
def _push_back(nodes: Records, start: int) -> None:
    """Propagate backwards: a node must leave time for the next, and a pickup must keep its ride limit."""
    at = start + 1
    while at != start:
        there = nodes[at]
        at = there.before
        here = nodes[at]
        here.late = min(here.late, there.late - (there.elapsed - here.elapsed))
        if not at & 1:
            here.early = max(here.early, nodes[at + 1].early - here.span)


@in_place
def _push_on(nodes: Records, start: int) -> tuple[bool, bool]:
    """Propagate forwards. Return whether all windows hold, and whether the fixed point is reached."""
    at, is_at_rest = start, True
    while at != start + 1:
        here = nodes[at]
        if here.early > here.closes + EPSILON:
            return False, True
        at = here.next
        there = nodes[at]
        lag = there.elapsed - here.elapsed
        there.early = max(there.early, here.early + lag)
        if at & 1:
            pickup = nodes[at - 1]
            there.late = min(there.late, pickup.late + there.span)
            is_at_rest &= there.early - there.span <= pickup.early + 2 * EPSILON
            is_at_rest &= here.late <= there.late - lag + 1e-6
    return nodes[at].early <= nodes[at].closes + EPSILON, is_at_rest
