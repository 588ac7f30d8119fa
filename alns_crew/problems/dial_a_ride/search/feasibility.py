"""The exact feasibility test of a route, which also computes the times and slacks that insertion needs."""

from alns_crew.engine.kernel import Records, in_place
from alns_crew.problems.dial_a_ride.search.network import EPSILON, Matrices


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
    if not _add_up(matrices, nodes, start, guard):
        return False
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
