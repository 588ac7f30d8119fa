"""Greedy insertion with blinks (Christiaens and Vanden Berghe), which also chooses users' drivers."""

import math

from alns_crew.engine.kernel import Ints, Mask, in_place
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution, uniform
from alns_crew.problems.dial_a_ride.search.edits import depot, insert, meet
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.spots import LOWEST, Spot, cheapest

BOOKING_BLINK = 0.02


@in_place
def recreate(
    net: Network, board: WorkingSolution, ceiling: float, price: float, blink: float, foresight: float
) -> bool:
    """Insert the waiting rides in their order. One that stays out has a `price`.

    Returns whether cost and prices stay within `ceiling`, and gives up as soon as they cannot.
    With the chance `foresight`, a user's new drivers are chosen for all of the user's rides at once.
    """
    tally = board.tally[0]
    to_come = tally.waiting
    for ride in board.waiting[: tally.waiting]:
        if board.nodes[2 * ride].route != NONE or board.keys[ride] == math.inf:
            continue
        user, first, stop, booked = net.rides[ride].user, ride, ride + 1, 0
        if (
            0 < board.limits[user] - board.drivers[user] < _open_rides(net, board, user)
            and uniform(board.tally) <= foresight
        ):
            first, stop = net.first_ride[user], net.first_ride[user + 1]
            booked = _book_drivers(net, board, user, price, blink)
        for one in range(first, stop):
            if _is_open(board, one):
                spare = (
                    ceiling - tally.cost - price * (tally.absent - to_come)
                    if net.ways.is_metric
                    else math.inf
                )
                if spare < 0:
                    break
                _place(net, board, one, min(spare, price), blink)
                board.keys[one], to_come = math.inf, to_come - 1
        for vehicle in board.picks[:booked]:
            meet(net, board, user, vehicle, -1)
        if net.ways.is_metric and tally.cost + price * (tally.absent - to_come) > ceiling:
            return False
    return bool(tally.cost + price * tally.absent <= ceiling)


@in_place
def book(net: Network, board: WorkingSolution, users: Ints, price: float, booked: Mask) -> None:
    """Let these users meet the best drivers for all their waiting rides once more, and mark those."""
    for user in users:
        board.keys[net.first_ride[user] : net.first_ride[user + 1]].fill(0)
        for vehicle in board.picks[: _book_drivers(net, board, user, price, BOOKING_BLINK)]:
            booked[user, vehicle] = True


@in_place
def best_spot(
    net: Network, board: WorkingSolution, ride: int, vehicle: int, floor: Spot, best: Spot, blink: float
) -> Spot:
    """`cheapest` in the vehicle's route on the ride's day."""
    route = net.rides[ride].day * net.fleet + vehicle
    if not net.routes[route].works:
        return best
    guard = net.routes[route].guard
    return cheapest(net.ways, board.nodes, ride, depot(net, route), guard, floor, best, blink, board.tally)


@in_place
def _place(net: Network, board: WorkingSolution, ride: int, ceiling: float, blink: float) -> None:
    user, floor = net.rides[ride].user, LOWEST
    is_free = board.drivers[user] < board.limits[user]
    while True:
        best = ceiling, NONE, NONE
        for vehicle in board.vehicles:
            if is_free or board.met[user, vehicle]:
                best = best_spot(net, board, ride, vehicle, floor, best, blink)
        if best[1] == NONE or insert(net, board, ride, best[1], best[2]):
            return
        floor = best


@in_place
def _is_open(board: WorkingSolution, ride: int) -> bool:
    """Whether it waits and has not had its turn, which an infinite key marks."""
    return bool(board.is_waiting[ride] and board.keys[ride] != math.inf)


@in_place
def _open_rides(net: Network, board: WorkingSolution, user: int) -> int:
    count = 0
    for ride in range(net.first_ride[user], net.first_ride[user + 1]):
        count += _is_open(board, ride)
    return count


@in_place
def _book_drivers(net: Network, board: WorkingSolution, user: int, price: float, blink: float) -> int:
    """Fill the user's limit, each time with the driver who saves most. Returns how many it put in `picks`."""
    first, stop = net.first_ride[user], net.first_ride[user + 1]
    vehicles = board.vehicles[: net.vehicles]  # without dummies
    free, least = board.limits[user] - board.drivers[user], math.inf
    for vehicle in vehicles:
        total = 0.0
        for ride in range(first, stop):
            cost = price if _is_open(board, ride) else 0.0
            if cost and total < least:
                cost = best_spot(net, board, ride, vehicle, LOWEST, (price, NONE, NONE), blink)[0]
            board.prices[vehicle, ride - first] = cost
            total += cost
        if board.limits[user] == 1 and net.ways.is_metric:  # A sole driver must beat the best so far.
            least = min(least, total)

    for booked in range(free):
        for ride in range(first, stop):
            if _is_open(board, ride):
                board.keys[ride] = price
                for vehicle in vehicles:
                    if board.met[user, vehicle]:
                        board.keys[ride] = min(board.keys[ride], board.prices[vehicle, ride - first])
        choice, most = NONE, 0.0
        for vehicle in vehicles:
            saving = 0.0
            for ride in range(first, stop):
                if _is_open(board, ride):
                    saving += max(board.keys[ride] - board.prices[vehicle, ride - first], 0.0)
            if saving > most:
                choice, most = vehicle, saving
        if choice == NONE:
            return booked
        board.picks[booked] = choice
        meet(net, board, user, choice, 1)
    return max(int(free), 0)
