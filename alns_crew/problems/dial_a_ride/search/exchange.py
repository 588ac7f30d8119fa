"""Exchanges of whole stretches between two routes."""

from alns_crew.engine.kernel import Record, in_place
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution, below, uniform
from alns_crew.problems.dial_a_ride.search.edits import depot, join, meet, refresh, take, touch
from alns_crew.problems.dial_a_ride.search.network import NONE, Network, Ways

TO_THE_END = 0.3  # the chance that a stretch reaches to a depot, at each of its ends
GOES_ON = 0.6  # the chance that it goes on past a point at which the vehicle is empty


@in_place
def exchange(net: Network, board: WorkingSolution, allowance: float) -> bool:
    """Exchange a random stretch, between points at which the vehicle is empty, for one in another route.

    That one may be void, and is drawn from those that add at most `allowance`. Returns whether it is legal.
    """
    nodes, stops = board.nodes, 2 * len(net.rides)
    before = last = 2 * board.rides[below(board.tally, len(board.rides))]
    if nodes[last].route == NONE:
        return False
    from_start, to_end = uniform(board.tally) < TO_THE_END, uniform(board.tally) < TO_THE_END
    while before < stops and (nodes[before].aboard or from_start):
        before = int(nodes[before].before)
    while nodes[last].next < stops and (nodes[last].aboard or to_end or uniform(board.tally) < GOES_ON):
        last = nodes[last].next
    other_before, other_last = _partner(net, board, before, last, allowance)
    return other_before != NONE and _swapped(net, board, before, last, other_before, other_last)


@in_place
def cross(net: Network, board: WorkingSolution, one: int, other: int) -> bool:
    """Exchange what follows two holes. Rides across a hole, and those without a place there, are taken."""
    nodes = board.nodes
    one, other = _remaining(board, one), _remaining(board, other)
    route, other_route = int(nodes[one].route), int(nodes[other].route)
    one, other = _cleared(net, board, one, other_route), _cleared(net, board, other, route)
    last, other_last = (
        int(nodes[depot(net, route) + 1].before),
        int(nodes[depot(net, other_route) + 1].before),
    )
    return _swapped(net, board, one, last, other, other_last)


@in_place
def _partner(
    net: Network, board: WorkingSolution, before: int, last: int, allowance: float
) -> tuple[int, int]:
    """The node before the other stretch and its last node, which are the same if it is void."""
    nodes, ways, route = board.nodes, net.ways, board.nodes[before].route
    left, first, end, right = nodes[before], nodes[nodes[before].next], nodes[last], nodes[nodes[last].next]
    choice, seen = (NONE, NONE), 0
    for vehicle in board.vehicles:
        other = route - route % net.fleet + vehicle
        if other == route or not net.routes[other].works:
            continue
        at = start = depot(net, other)
        while at != start + 1 and nodes[at].opens <= first.closes:
            here, following = nodes[at], nodes[nodes[at].next]
            if not here.aboard and following.closes >= left.opens and _reaches(ways, here, first):
                added = ways.cost[here.place, first.place] - left.leg_cost - end.leg_cost - here.leg_cost
                to = at
                while to != start + 1 and nodes[to].opens <= right.closes:
                    there, beyond = nodes[to], nodes[nodes[to].next]
                    if not there.aboard and _reaches(ways, end, beyond):
                        total = added + ways.cost[end.place, beyond.place]
                        if to == at:
                            total += ways.cost[left.place, right.place]
                        else:
                            total += (
                                ways.cost[left.place, following.place] + ways.cost[there.place, right.place]
                            )
                            total -= there.leg_cost
                        fits = to == at or (_reaches(ways, left, following) and _reaches(ways, there, right))
                        if total <= allowance and fits:
                            seen += 1
                            choice = choice if below(board.tally, seen) else (at, to)
                    to = there.next
            at = here.next
    return choice


@in_place
def _reaches(ways: Ways, here: Record, there: Record) -> bool:
    return bool(here.opens + here.service + ways.time[here.place, there.place] <= there.closes)


@in_place
def _remaining(board: WorkingSolution, node: int) -> int:
    """The last node up to this one that is still in its route."""
    while board.nodes[node & ~1].route == NONE:
        node = int(board.nodes[node].before)
    return node


@in_place
def _cleared(net: Network, board: WorkingSolution, cut: int, other: int) -> int:
    nodes, room, guard = board.nodes, net.routes[other].room, net.routes[other].guard
    at = nodes[cut].next
    while at < 2 * len(net.rides):
        must_go = (
            nodes[at - 1].rank <= nodes[cut].rank if at & 1 else (room - nodes[at].load) & guard != guard
        )
        if must_go and nodes[at & ~1].route != NONE:
            take(net, board, at // 2)
        at = nodes[at].next
    return _remaining(board, cut)


@in_place
def _swapped(
    net: Network, board: WorkingSolution, before: int, last: int, other_before: int, other_last: int
) -> bool:
    nodes = board.nodes
    first, after, other_first, other_after = (
        nodes[before].next,
        nodes[last].next,
        nodes[other_before].next,
        nodes[other_last].next,
    )
    _put(net, board, before, other_first, other_after, after)
    _put(net, board, other_before, first, after, other_after)
    return _is_legal(net, board, int(nodes[before].route)) and _is_legal(
        net, board, int(nodes[other_before].route)
    )


@in_place
def _put(net: Network, board: WorkingSolution, before: int, first: int, stop: int, after: int) -> None:
    """Between `before` and `after`, put the nodes from `first` up to `stop`."""
    nodes, route = board.nodes, int(board.nodes[before].route)
    touch(board, route)
    while first != stop:
        if not first & 1:
            meet(net, board, net.rides[first // 2].user, int(nodes[first].route), -1)
            meet(net, board, net.rides[first // 2].user, route, 1)
        join(board, before, first)
        nodes[first].route, before, first = route, first, nodes[first].next
    join(board, before, after)


@in_place
def _is_legal(net: Network, board: WorkingSolution, route: int) -> bool:
    at = board.nodes[depot(net, route)].next
    while at < 2 * len(net.rides):
        user = net.rides[at // 2].user
        if board.drivers[user] > board.limits[user]:
            return False
        at = board.nodes[at].next
    return refresh(net, board, route)
