"""Regret insertion with noise, the consistency penalty and dummy vehicles (Braekers and Kovacs, 5.2)."""

import math

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Records, in_place, kernel
from alns_crew.problems.dial_a_ride.board import Board, uniform
from alns_crew.problems.dial_a_ride.edits import depot, insert, mend, take
from alns_crew.problems.dial_a_ride.network import NONE, Network
from alns_crew.problems.dial_a_ride.recreate import best_spot
from alns_crew.problems.dial_a_ride.spots import LOWEST, NOWHERE, Spot

OFFER = np.dtype([("cost", "f8"), ("pickup_after", "i8"), ("dropoff_after", "i8"), ("noisy", "f8")])
BARRED = 1e6  # what a route without a spot counts for, in penalties


@kernel
def regret(
    net: Network, board: Board, rides: Ints, depth: int, noise: float, penalty: float, is_soft: bool
) -> None:
    """Insert waiting rides of one day. Offers are cached, and renewed only for the route that changed."""
    _regret(
        net, board, rides.copy(), np.empty((len(rides), net.vehicles), OFFER), depth, noise, penalty, is_soft
    )


@in_place
def _regret(
    net: Network,
    board: Board,
    rides: Ints,
    offers: Records,
    depth: int,
    noise: float,
    penalty: float,
    is_soft: bool,
) -> None:
    for at in range(len(rides)):
        for vehicle in range(net.vehicles):
            _renew(net, board, offers, at, rides[at], vehicle, LOWEST, noise)
    left = len(rides)
    while left:
        most, chosen, vehicle = (-math.inf, 0.0), 0, NONE
        for at in range(left):
            values = board.keys[: net.vehicles]
            _value(board, offers[at], net.rides[rides[at]].user, penalty, is_soft, values)
            loss, least, best = _loss(values, depth)
            if (loss, -least) > most:
                most, chosen, vehicle = (loss, -least), at, best if least < BARRED * penalty else NONE
        if vehicle == NONE:
            _use_dummy(net, board, rides[chosen])
        else:
            offer = offers[chosen, vehicle]
            if not insert(net, board, rides[chosen], offer.pickup_after, offer.dropoff_after):
                floor = offer.cost, offer.pickup_after, offer.dropoff_after
                _renew(net, board, offers, chosen, rides[chosen], vehicle, floor, noise)
                continue
        left -= 1
        rides[chosen] = rides[left]
        for other in range(net.vehicles):
            offers[chosen, other] = offers[left, other]
        for at in range(left if vehicle != NONE else 0):
            _renew(net, board, offers, at, rides[at], vehicle, LOWEST, noise)


@in_place
def _renew(
    net: Network, board: Board, offers: Records, at: int, ride: int, vehicle: int, floor: Spot, noise: float
) -> None:
    offer = offers[at, vehicle]
    offer.cost, offer.pickup_after, offer.dropoff_after = best_spot(
        net, board, ride, vehicle, floor, NOWHERE, 0.0
    )
    offer.noisy = offer.cost * (1 + noise * (2 * uniform(board.tally) - 1))


@in_place
def _value(board: Board, offers: Records, user: int, penalty: float, is_soft: bool, values: Floats) -> None:
    """For a user with all the drivers allowed, a known driver earns the penalty and another one costs it."""
    is_full = board.drivers[user] >= board.limits[user]
    for vehicle in range(len(values)):
        is_known = board.met[user, vehicle] > 0
        if offers[vehicle].pickup_after == NONE or (is_full and not is_known and not is_soft):
            values[vehicle] = BARRED * penalty
        else:
            values[vehicle] = offers[vehicle].noisy + is_full * (-penalty if is_known else penalty)


@in_place
def _loss(values: Floats, depth: int) -> tuple[float, float, int]:
    """The regret of Eq. 77, the least value and its place. It spoils the values."""
    best = int(values.argmin())
    least, loss = values[best], 0.0
    if depth >= len(values):
        for value in values:
            loss += value - least
        return loss, least, best
    values[best] = math.inf
    for _ in range(depth - 1):
        following = values.argmin()
        loss, values[following] = loss + values[following] - least, math.inf
    return loss, least, best


@in_place
def _use_dummy(net: Network, board: Board, ride: int) -> None:
    """A dummy that is in use comes before a new one."""
    for wants_empty in (False, True):
        floor = LOWEST
        while True:
            best = NOWHERE
            for vehicle in range(net.vehicles, net.fleet):
                start = depot(net, net.rides[ride].day * net.fleet + vehicle)
                if (board.nodes[start].next == start + 1) == wants_empty:
                    best = best_spot(net, board, ride, vehicle, floor, best, 0.0)
            if best[1] == NONE:
                break
            if insert(net, board, ride, best[1], best[2]):
                return
            floor = best


@in_place
def trim(net: Network, board: Board) -> None:
    """Make the board legal: empty the dummies, and take users from the drivers whom they meet least."""
    for ride in board.rides:
        route = board.nodes[2 * ride].route
        if route != NONE and route % net.fleet >= net.vehicles:
            take(net, board, ride)
    for user in range(len(board.limits)):
        while board.drivers[user] > board.limits[user]:
            rarest = NONE
            for vehicle in range(net.vehicles):
                if board.met[user, vehicle] and (
                    rarest == NONE or board.met[user, vehicle] < board.met[user, rarest]
                ):
                    rarest = vehicle
            for ride in range(net.first_ride[user], net.first_ride[user + 1]):
                if board.nodes[2 * ride].route == net.rides[ride].day * net.fleet + rarest:
                    take(net, board, ride)
    mend(net, board)


@in_place
def take_all(net: Network, board: Board, rides: Ints) -> None:
    for ride in rides:
        take(net, board, ride)
    mend(net, board)
