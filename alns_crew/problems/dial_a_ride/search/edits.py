"""Changes to the routes on a board. A move is some of them, and is then kept or undone."""

from alns_crew.engine.kernel import in_place
from alns_crew.problems.dial_a_ride.search.board import Links, WorkingSolution
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.timeline import settle


@in_place
def depot(net: Network, route: int) -> int:
    """The node at which a route starts. It ends at the next."""
    return 2 * (len(net.rides) + route)


@in_place
def load(net: Network, board: WorkingSolution, links: Links) -> bool:
    """Put the board's part of a plan on it. Returns whether those routes are legal."""
    nodes, tally, is_legal = board.nodes, board.tally[0], True
    board.met.fill(0)
    board.drivers.fill(0)
    tally.cost = tally.absent = tally.touched = tally.waiting = 0
    board.is_touched.fill(False)
    board.is_waiting.fill(False)
    for ride in range(len(net.rides)):
        meet(net, board, net.rides[ride].user, links.route[ride], 1)
    for ride in board.rides:
        board.kept[2 * ride].route = nodes[2 * ride].route = NONE
        tally.absent += links.route[ride] == NONE
    for day in range(len(net.routes) // net.fleet):
        for vehicle in board.vehicles:
            route = day * net.fleet + vehicle
            at = start = depot(net, route)
            while at != start + 1:
                nodes[at].route, nodes[at].next = route, links.next[at]
                nodes[links.next[at]].before = at
                at = links.next[at]
            nodes[at].paid, nodes[start].cursor = 0.0, start
            is_legal &= refresh(net, board, route)
            touch(board, route)
    keep(net, board)
    return is_legal


@in_place
def save(net: Network, board: WorkingSolution, links: Links) -> None:
    """Write the board's part of a plan, and leave the rest as it is."""
    nodes = board.nodes
    for ride in board.rides:
        links.route[ride] = nodes[2 * ride].route
        links.next[2 * ride], links.next[2 * ride + 1] = nodes[2 * ride].next, nodes[2 * ride + 1].next
    for day in range(len(net.routes) // net.fleet):
        for vehicle in board.vehicles:
            route = day * net.fleet + vehicle
            start = depot(net, route)
            links.next[start], links.cost[route] = nodes[start].next, nodes[start + 1].paid


@in_place
def refresh(net: Network, board: WorkingSolution, route: int) -> bool:
    """Whether a changed route is legal. If it is not, its cost stays what it was."""
    start = depot(net, route)
    paid = board.nodes[start + 1].paid
    if not settle(net.ways, board.nodes, start, net.routes[route].room, net.routes[route].guard):
        board.nodes[start + 1].paid = paid
        return False
    board.tally[0].cost += board.nodes[start + 1].paid - paid
    return True


@in_place
def touch(board: WorkingSolution, route: int) -> None:
    if not board.is_touched[route]:
        board.is_touched[route], board.touched[board.tally[0].touched] = True, route
        board.tally[0].touched += 1


@in_place
def meet(net: Network, board: WorkingSolution, user: int, route: int, change: int) -> None:
    """Count a ride of the user with the route's driver, who is nobody for a dummy or for no route."""
    vehicle = route % net.fleet
    if route != NONE and vehicle < net.vehicles:
        before = board.met[user, vehicle]
        board.met[user, vehicle] += change
        board.drivers[user] += (before == 0) - (before + change == 0)


@in_place
def join(board: WorkingSolution, here: int, there: int) -> None:
    board.nodes[here].next, board.nodes[there].before = there, here


@in_place
def take(net: Network, board: WorkingSolution, ride: int) -> None:
    """Put a ride on the waiting list. Its route must be mended before the next insertion."""
    if not board.is_waiting[ride]:
        board.is_waiting[ride], board.waiting[board.tally[0].waiting] = True, ride
        board.tally[0].waiting += 1
    route = board.nodes[2 * ride].route
    if route != NONE:
        touch(board, route)
        for node in (2 * ride, 2 * ride + 1):
            join(board, board.nodes[node].before, board.nodes[node].next)
        board.nodes[2 * ride].route = NONE
        board.tally[0].absent += 1
        meet(net, board, net.rides[ride].user, route, -1)


@in_place
def mend(net: Network, board: WorkingSolution) -> None:
    """Refresh the touched routes. One that has lost a shortcut gives up more rides until it is legal."""
    for route in board.touched[: board.tally[0].touched]:
        while not refresh(net, board, route):
            take(net, board, board.nodes[depot(net, route)].next // 2)


@in_place
def insert(net: Network, board: WorkingSolution, ride: int, pickup_after: int, dropoff_after: int) -> bool:
    """Insert a waiting ride after these nodes, which may be the same, if the route stays legal."""
    nodes = board.nodes
    route = nodes[pickup_after].route
    touch(board, route)
    for node, before in ((2 * ride + 1, dropoff_after), (2 * ride, pickup_after)):
        join(board, node, nodes[before].next)
        join(board, before, node)
        nodes[node].route = route
    board.tally[0].absent -= 1
    meet(net, board, net.rides[ride].user, route, 1)
    if refresh(net, board, route):
        return True
    take(net, board, ride)
    refresh(net, board, route)
    return False


@in_place
def keep(net: Network, board: WorkingSolution) -> None:
    nodes, kept, tally = board.nodes, board.kept, board.tally[0]
    for route in board.touched[: tally.touched]:
        at = start = depot(net, route)
        while at != start + 1:
            kept[at] = nodes[at]
            at = nodes[at].next
        kept[at] = nodes[at]
    for ride in board.waiting[: tally.waiting]:
        kept[2 * ride].route = nodes[2 * ride].route
    tally.kept_cost, tally.kept_absent = tally.cost, tally.absent
    _end_move(board)


@in_place
def undo(net: Network, board: WorkingSolution) -> None:
    nodes, kept, tally = board.nodes, board.kept, board.tally[0]
    for ride in board.waiting[: tally.waiting]:
        if kept[2 * ride].route == NONE:
            meet(net, board, net.rides[ride].user, nodes[2 * ride].route, -1)
            nodes[2 * ride].route = NONE
    for route in board.touched[: tally.touched]:
        at = start = depot(net, route)
        while at != start + 1:
            if not at & 1 and nodes[at].route != route:
                meet(net, board, net.rides[at // 2].user, nodes[at].route, -1)
                meet(net, board, net.rides[at // 2].user, route, 1)
            nodes[at] = kept[at]
            at = kept[at].next
        nodes[at] = kept[at]
    tally.cost, tally.absent = tally.kept_cost, tally.kept_absent
    _end_move(board)


@in_place
def _end_move(board: WorkingSolution) -> None:
    tally = board.tally[0]
    for route in board.touched[: tally.touched]:
        board.is_touched[route] = False
    for ride in board.waiting[: tally.waiting]:
        board.is_waiting[ride] = False
    tally.touched = tally.waiting = 0
