"""The exchange of the rest of the day between two vehicles, at points where both are empty."""

from alns_crew.engine.kernel import in_place
from alns_crew.problems.dial_a_ride.board import Board, below, uniform
from alns_crew.problems.dial_a_ride.edits import depot, join, meet, refresh, touch
from alns_crew.problems.dial_a_ride.network import NONE, Network

WHOLE_ROUTES = 0.1  # the share of exchanges that begin at a depot


@in_place
def exchange_tails(net: Network, board: Board, allowance: float) -> bool:
    """Make a random exchange that might add less than `allowance`. Returns whether it is legal."""
    nodes = board.nodes
    cut = 2 * board.rides[below(board.tally, len(board.rides))]
    route = nodes[cut].route
    if route == NONE:
        return False
    cut = depot(net, route) if uniform(board.tally) < WHOLE_ROUTES else cut
    while nodes[cut].aboard:
        cut = nodes[cut].next
    other_cut = _partner(net, board, cut, allowance)
    if other_cut == NONE:
        return False

    other = nodes[other_cut].route
    tail, last = nodes[cut].next, nodes[depot(net, route) + 1].before
    other_tail, other_last = nodes[other_cut].next, nodes[depot(net, other) + 1].before
    _append(net, board, cut, other_tail, other_last)
    _append(net, board, other_cut, tail, last)
    return _is_legal(net, board, route) and _is_legal(net, board, other)


@in_place
def _partner(net: Network, board: Board, cut: int, allowance: float) -> int:
    nodes, ways, here = board.nodes, net.ways, board.nodes[cut]
    there, choice, seen = nodes[here.next], NONE, 0
    for vehicle in board.vehicles:
        other = here.route - here.route % net.fleet + vehicle
        if other == here.route or not net.routes[other].works:
            continue
        at = start = depot(net, other)
        while at != start + 1:
            one, following = nodes[at], nodes[nodes[at].next]
            if (
                not one.aboard
                and here.opens + here.service + ways.time[here.place, following.place] <= following.closes
                and one.opens + one.service + ways.time[one.place, there.place] <= there.closes
            ):
                added = ways.cost[here.place, following.place] + ways.cost[one.place, there.place]
                is_alike = net.routes[other].kin == net.routes[here.route].kin
                if added - here.leg_cost - one.leg_cost <= allowance or not is_alike:
                    seen += 1
                    choice = choice if below(board.tally, seen) else at
            at = one.next
    return choice


@in_place
def _append(net: Network, board: Board, cut: int, first: int, last: int) -> None:
    """End the route of `cut` with the nodes from `first` to `last`, or with none if `first` is a depot."""
    route = board.nodes[cut].route
    touch(board, route)
    if first < 2 * len(net.rides):
        join(board, cut, first)
        while cut != last:
            cut = board.nodes[cut].next
            if not cut & 1:
                meet(net, board, net.rides[cut // 2].user, board.nodes[cut].route, -1)
                meet(net, board, net.rides[cut // 2].user, route, 1)
            board.nodes[cut].route = route
    join(board, cut, depot(net, route) + 1)


@in_place
def _is_legal(net: Network, board: Board, route: int) -> bool:
    at = board.nodes[depot(net, route)].next
    while at < 2 * len(net.rides):
        user = net.rides[at // 2].user
        if board.drivers[user] > board.limits[user]:
            return False
        at = board.nodes[at].next
    return refresh(net, board, route)
