"""Edits of a working solution. A move consists of several, and is then committed or rolled back."""

from alns_crew.engine.kernel import Ints, in_place, inlined
from alns_crew.problems.dial_a_ride.search.feasibility import evaluate_route
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution


@in_place
def depot(net: Network, route: int) -> int:
    """The start depot of a route. Its end depot is the next node."""
    return 2 * (len(net.rides) + route)


@inlined
def weight(net: Network, ride: int) -> int:
    """How many rides this one counts for among the absent."""
    return int(net.matrices.terms[ride].weight) if len(net.matrices.terms) else 1


@inlined
def is_locked(net: Network, ride: int) -> bool:
    """Whether the ride is pinned or has begun. Nothing removes it."""
    return len(net.matrices.terms) > 0 and bool(net.matrices.terms[ride].is_locked)


@in_place
def load(net: Network, working: WorkingSolution, links: LinkedRoutes) -> bool:
    """Load the working solution's share of a plan. Return whether those routes are feasible."""
    nodes, counters, is_legal = working.nodes, working.counters[0], True
    working.ride_counts.fill(0)
    working.drivers.fill(0)
    counters.cost = counters.absent = counters.touched = counters.waiting = 0
    working.is_touched.fill(False)
    working.is_waiting.fill(False)
    counters.nearby = len(working.vehicles)
    for at, vehicle in enumerate(working.vehicles):
        working.nearby[at] = vehicle
    for ride in range(len(net.rides)):
        count_ride(net, working, net.rides[ride].user, links.route[ride], 1)
    for ride in working.rides:
        working.committed[2 * ride].route = nodes[2 * ride].route = NONE
        counters.absent += (links.route[ride] == NONE) * weight(net, ride)
    for day in range(len(net.routes) // net.fleet):
        for vehicle in working.vehicles:
            route = day * net.fleet + vehicle
            at = start = depot(net, route)
            while at != start + 1:
                nodes[at].route, nodes[at].next = route, links.next[at]
                nodes[links.next[at]].before = at
                at = links.next[at]
            nodes[at].cost_so_far, nodes[start].cursor = 0.0, start
            is_legal &= refresh(net, working, route)
            touch(working, route)
    commit(net, working)
    return is_legal


@in_place
def save(net: Network, working: WorkingSolution, links: LinkedRoutes) -> None:
    """Write the working solution's share of a plan into `links`, and leave the rest as it is."""
    nodes = working.nodes
    for ride in working.rides:
        links.route[ride] = nodes[2 * ride].route
        links.next[2 * ride], links.next[2 * ride + 1] = nodes[2 * ride].next, nodes[2 * ride + 1].next
    for day in range(len(net.routes) // net.fleet):
        for vehicle in working.vehicles:
            route = day * net.fleet + vehicle
            start = depot(net, route)
            links.next[start], links.cost[route] = nodes[start].next, nodes[start + 1].cost_so_far


@in_place
def refresh(net: Network, working: WorkingSolution, route: int) -> bool:
    """Evaluate a changed route and return whether it is feasible. If not, its cost stays what it was."""
    start = depot(net, route)
    cost_so_far = working.nodes[start + 1].cost_so_far
    if not evaluate_route(
        net.matrices, working.nodes, start, net.routes[route].room, net.routes[route].guard
    ):
        working.nodes[start + 1].cost_so_far = cost_so_far
        return False
    working.counters[0].cost += working.nodes[start + 1].cost_so_far - cost_so_far
    return True


@in_place
def touch(working: WorkingSolution, route: int) -> None:
    if not working.is_touched[route]:
        working.is_touched[route], working.touched[working.counters[0].touched] = True, route
        working.counters[0].touched += 1


@in_place
def count_ride(net: Network, working: WorkingSolution, user: int, route: int, change: int) -> None:
    """Add `change` to the user's rides with the route's driver. A dummy vehicle and NONE have no driver."""
    vehicle = route % net.fleet
    if route != NONE and vehicle < net.vehicles:
        before = working.ride_counts[user, vehicle]
        working.ride_counts[user, vehicle] += change
        working.drivers[user] += (before == 0) - (before + change == 0)
        if working.tolls[user] and working.drivers[user] + (change < 0) > working.limits[user]:
            # After an addition, this driver outranks its own earlier count too.
            rides, ahead = min(before, before + change), working.limits[user] + (change > 0)
            is_further = is_outranked(working.ride_counts, user, rides, ahead)
            working.counters[0].cost += change * is_further * working.tolls[user]


@in_place
def is_outranked(ride_counts: Ints, user: int, rides: int, limit: int) -> bool:
    """Whether the user has more than so many `rides` with each of `limit` drivers."""
    ahead = 0
    for vehicle in range(ride_counts.shape[1]):
        ahead += ride_counts[user, vehicle] > rides
    return ahead >= limit


@in_place
def join(working: WorkingSolution, here: int, there: int) -> None:
    working.nodes[here].next, working.nodes[there].before = there, here


@in_place
def remove_ride(net: Network, working: WorkingSolution, ride: int) -> None:
    """Move a ride to the request bank. Call `refresh_touched` before the next insertion."""
    if is_locked(net, ride):
        return
    if not working.is_waiting[ride]:
        working.is_waiting[ride], working.waiting[working.counters[0].waiting] = True, ride
        working.counters[0].waiting += 1
    route = working.nodes[2 * ride].route
    if route != NONE:
        touch(working, route)
        for node in (2 * ride, 2 * ride + 1):
            join(working, working.nodes[node].before, working.nodes[node].next)
        working.nodes[2 * ride].route = NONE
        working.counters[0].absent += weight(net, ride)
        count_ride(net, working, net.rides[ride].user, route, -1)


@in_place
def refresh_touched(net: Network, working: WorkingSolution) -> None:
    """Evaluate the changed routes.

    A removal can make a route infeasible, without the triangle inequality or if others then wait too long.
    It then loses further rides. If it has none to lose, the move is undone.
    """
    for route in working.touched[: working.counters[0].touched]:
        while not refresh(net, working, route):
            ride = _ride_to_blame(net, working, route)
            if ride == NONE:
                rollback(net, working)
                return
            remove_ride(net, working, ride)


@in_place
def _ride_to_blame(net: Network, working: WorkingSolution, route: int) -> int:
    """The ride of an infeasible route that waits too long, or else the first that is not locked, or NONE."""
    nodes, start = working.nodes, depot(net, route)
    at = int(nodes[start + 1].tightest)
    if not len(net.matrices.terms) or at == NONE or nodes[at].route != route or is_locked(net, at // 2):
        at = nodes[start].next
    while at != start + 1 and is_locked(net, at // 2):
        at = nodes[at].next
    return NONE if at == start + 1 else at // 2


@in_place
def insert(net: Network, working: WorkingSolution, ride: int, pickup_after: int, dropoff_after: int) -> bool:
    """Insert a waiting ride after these nodes, which may be the same. Return False if that is infeasible."""
    nodes = working.nodes
    route = nodes[pickup_after].route
    touch(working, route)
    for node, before in ((2 * ride + 1, dropoff_after), (2 * ride, pickup_after)):
        join(working, node, nodes[before].next)
        join(working, before, node)
        nodes[node].route = route
    working.counters[0].absent -= weight(net, ride)
    count_ride(net, working, net.rides[ride].user, route, 1)
    if refresh(net, working, route):
        return True
    remove_ride(net, working, ride)
    refresh(net, working, route)
    return False


@in_place
def commit(net: Network, working: WorkingSolution) -> None:
    nodes, committed, counters = working.nodes, working.committed, working.counters[0]
    for route in working.touched[: counters.touched]:
        at = start = depot(net, route)
        while at != start + 1:
            committed[at] = nodes[at]
            at = nodes[at].next
        committed[at] = nodes[at]
    for ride in working.waiting[: counters.waiting]:
        committed[2 * ride].route = nodes[2 * ride].route
    counters.committed_cost, counters.committed_absent = counters.cost, counters.absent
    _end_move(working)


@in_place
def rollback(net: Network, working: WorkingSolution) -> None:
    nodes, committed, counters = working.nodes, working.committed, working.counters[0]
    for ride in working.waiting[: counters.waiting]:
        if committed[2 * ride].route == NONE:
            count_ride(net, working, net.rides[ride].user, nodes[2 * ride].route, -1)
            nodes[2 * ride].route = NONE
    for route in working.touched[: counters.touched]:
        at = start = depot(net, route)
        while at != start + 1:
            if not at & 1 and nodes[at].route != route:
                count_ride(net, working, net.rides[at // 2].user, nodes[at].route, -1)
                count_ride(net, working, net.rides[at // 2].user, route, 1)
            nodes[at] = committed[at]
            at = committed[at].next
        nodes[at] = committed[at]
    counters.cost, counters.absent = counters.committed_cost, counters.committed_absent
    _end_move(working)


@in_place
def _end_move(working: WorkingSolution) -> None:
    counters = working.counters[0]
    for route in working.touched[: counters.touched]:
        working.is_touched[route] = False
    for ride in working.waiting[: counters.waiting]:
        working.is_waiting[ride] = False
    counters.touched = counters.waiting = 0
