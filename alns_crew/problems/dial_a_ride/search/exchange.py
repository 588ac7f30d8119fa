"""Exchanges of segments between two routes: cross-exchange and 2-opt*."""

from alns_crew.engine.kernel import Record, in_place
from alns_crew.problems.dial_a_ride.search.edits import (
    count_ride,
    depot,
    is_locked,
    join,
    refresh,
    remove_ride,
    touch,
)
from alns_crew.problems.dial_a_ride.search.network import NONE, Matrices, Network
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution, random_index, uniform

TO_THE_END = 0.3  # The chance, at each of its ends, that a segment extends to the depot.
GOES_ON = 0.6  # The chance that a segment continues past a point at which the vehicle is empty.


@in_place
def exchange(net: Network, working: WorkingSolution, allowance: float) -> bool:
    """Swap a random segment that begins and ends with an empty vehicle for one of another route.

    The other segment may be empty, and is drawn from those that add at most `allowance` to the cost. Returns
    whether an exchange was made and is feasible.
    """
    nodes, stops = working.nodes, 2 * len(net.rides)
    before = last = 2 * working.rides[random_index(working.counters, len(working.rides))]
    if nodes[last].route == NONE:
        return False
    from_start, to_end = uniform(working.counters) < TO_THE_END, uniform(working.counters) < TO_THE_END
    while before < stops and (nodes[before].aboard or from_start):
        before = int(nodes[before].before)
    while nodes[last].next < stops and (nodes[last].aboard or to_end or uniform(working.counters) < GOES_ON):
        last = nodes[last].next
    other_before, other_last = _partner(net, working, before, last, allowance)
    return other_before != NONE and _swapped(net, working, before, last, other_before, other_last)


@in_place
def cross(net: Network, working: WorkingSolution, one: int, other: int) -> bool:
    """Swap the tails of two routes (2-opt*) at the places where the nodes `one` and `other` were removed.

    Rides that are aboard at the cut, or that do not fit the other vehicle, go to the request bank.
    """
    nodes = working.nodes
    one, other = _remaining(working, one), _remaining(working, other)
    if len(net.matrices.terms) and (
        _precedes_a_lock(net, working, one) or _precedes_a_lock(net, working, other)
    ):
        return False
    route, other_route = int(nodes[one].route), int(nodes[other].route)
    one, other = _cleared(net, working, one, other_route), _cleared(net, working, other, route)
    last = int(nodes[depot(net, route) + 1].before)
    other_last = int(nodes[depot(net, other_route) + 1].before)
    return _swapped(net, working, one, last, other, other_last)


@in_place
def _partner(
    net: Network, working: WorkingSolution, before: int, last: int, allowance: float
) -> tuple[int, int]:
    """Draw the other segment. Return the node before it and its last node, which are equal if it is empty."""
    nodes, matrices, route = working.nodes, net.matrices, working.nodes[before].route
    left, first, end, right = nodes[before], nodes[nodes[before].next], nodes[last], nodes[nodes[last].next]
    choice, seen = (NONE, NONE), 0
    for vehicle in working.vehicles:
        other = route - route % net.fleet + vehicle
        if other == route or not net.routes[other].works:
            continue
        at = start = depot(net, other)
        while at != start + 1 and nodes[at].opens <= first.closes:
            here, following = nodes[at], nodes[nodes[at].next]
            if not here.aboard and following.closes >= left.opens and _reaches(matrices, here, first):
                added = matrices.cost[here.place, first.place] - left.leg_cost - end.leg_cost - here.leg_cost
                to = at
                while to != start + 1 and nodes[to].opens <= right.closes:
                    there, beyond = nodes[to], nodes[nodes[to].next]
                    if not there.aboard and _reaches(matrices, end, beyond):
                        total = added + matrices.cost[end.place, beyond.place]
                        if to == at:
                            total += matrices.cost[left.place, right.place]
                        else:
                            total += (
                                matrices.cost[left.place, following.place]
                                + matrices.cost[there.place, right.place]
                            )
                            total -= there.leg_cost
                        fits = to == at or (
                            _reaches(matrices, left, following) and _reaches(matrices, there, right)
                        )
                        if total <= allowance and fits:
                            seen += 1
                            choice = choice if random_index(working.counters, seen) else (at, to)
                    to = there.next
            at = here.next
    return choice


@in_place
def _reaches(matrices: Matrices, here: Record, there: Record) -> bool:
    return bool(here.opens + here.service + matrices.time[here.place, there.place] <= there.closes)


@in_place
def _precedes_a_lock(net: Network, working: WorkingSolution, node: int) -> bool:
    at = working.nodes[node].next
    while at < 2 * len(net.rides) and not is_locked(net, at // 2):
        at = working.nodes[at].next
    return bool(at < 2 * len(net.rides))


@in_place
def _remaining(working: WorkingSolution, node: int) -> int:
    """The last node up to this one that is still in its route."""
    while working.nodes[node & ~1].route == NONE:
        node = int(working.nodes[node].before)
    return node


@in_place
def _cleared(net: Network, working: WorkingSolution, cut: int, other: int) -> int:
    """Remove the rides after `cut` that cannot move to the route `other`. Return the node at which to cut."""
    nodes, room, guard = working.nodes, net.routes[other].room, net.routes[other].guard
    at = nodes[cut].next
    while at < 2 * len(net.rides):
        must_go = (
            nodes[at - 1].position <= nodes[cut].position
            if at & 1
            else (room - nodes[at].load) & guard != guard
        )
        if must_go and nodes[at & ~1].route != NONE:
            remove_ride(net, working, at // 2)
        at = nodes[at].next
    return _remaining(working, cut)


@in_place
def _swapped(
    net: Network, working: WorkingSolution, before: int, last: int, other_before: int, other_last: int
) -> bool:
    nodes = working.nodes
    first = nodes[before].next
    after = nodes[last].next
    other_first = nodes[other_before].next
    other_after = nodes[other_last].next
    _put(net, working, before, other_first, other_after, after)
    _put(net, working, other_before, first, after, other_after)
    return _is_legal(net, working, int(nodes[before].route)) and _is_legal(
        net, working, int(nodes[other_before].route)
    )


@in_place
def _put(net: Network, working: WorkingSolution, before: int, first: int, stop: int, after: int) -> None:
    """Link the nodes from `first` up to, but not including, `stop` in between `before` and `after`."""
    nodes, route = working.nodes, int(working.nodes[before].route)
    touch(working, route)
    while first != stop:
        if not first & 1:
            count_ride(net, working, net.rides[first // 2].user, int(nodes[first].route), -1)
            count_ride(net, working, net.rides[first // 2].user, route, 1)
        join(working, before, first)
        nodes[first].route, before, first = route, first, nodes[first].next
    join(working, before, after)


@in_place
def _is_legal(net: Network, working: WorkingSolution, route: int) -> bool:
    at = working.nodes[depot(net, route)].next
    while at < 2 * len(net.rides):
        user = net.rides[at // 2].user
        if working.drivers[user] > working.limits[user] and not working.tolls[user]:
            return False
        at = working.nodes[at].next
    return refresh(net, working, route)
