"""Regret insertion with noise, the consistency penalty and dummy vehicles (Braekers and Kovacs, 5.2)."""

import math

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Records, in_place, kernel
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution, uniform
from alns_crew.problems.dial_a_ride.search.edits import depot, insert, mend, take
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import best_spot
from alns_crew.problems.dial_a_ride.search.spots import LOWEST, NOWHERE, Spot

OFFER = np.dtype([("cost", "f8"), ("pickup_after", "i8"), ("dropoff_after", "i8"), ("noisy", "f8")])
BARRED = 1e6  # what a route without a spot counts for, in penalties


@kernel
def regret(
    net: Network, board: WorkingSolution, rides: Ints, depth: int, noise: float, penalty: float, is_soft: bool
) -> None:
    """Insert waiting rides, a day after the other as they are listed."""
    offers, first = np.empty((len(rides), net.vehicles), OFFER), 0
    for stop in range(1, len(rides) + 1):
        if stop == len(rides) or net.rides[rides[stop]].day != net.rides[rides[first]].day:
            _fill_day(net, board, rides[first:stop].copy(), offers, depth, noise, penalty, is_soft)
            first = stop


@in_place
def _fill_day(
    net: Network,
    board: WorkingSolution,
    rides: Ints,
    offers: Records,
    depth: int,
    noise: float,
    penalty: float,
    is_soft: bool,
) -> None:
    """The offer of each route for each ride is cached, and renewed only when that route changes."""
    left, values = len(rides), board.keys[: net.vehicles]
    _renew(net, board, offers, rides, (0, left), (0, net.vehicles), LOWEST, noise)
    while left:
        most, chosen, vehicle = (-math.inf, 0.0), 0, 0
        for at in range(left):
            _value(board, offers[at], net.rides[rides[at]].user, penalty, is_soft, values)
            loss, least, best = _loss(values, depth)
            if (loss, -least) > most:
                most, chosen, vehicle = (loss, -least), at, best
        offer = offers[chosen, vehicle]
        if -most[1] >= BARRED * penalty:
            _use_dummy(net, board, rides[chosen])
        elif not insert(net, board, rides[chosen], offer.pickup_after, offer.dropoff_after):
            floor = offer.cost, offer.pickup_after, offer.dropoff_after
            _renew(net, board, offers, rides, (chosen, chosen + 1), (vehicle, vehicle + 1), floor, noise)
            continue
        left -= 1
        rides[chosen] = rides[left]
        for other in range(net.vehicles):
            offers[chosen, other] = offers[left, other]
        _renew(net, board, offers, rides, (0, left), (vehicle, vehicle + 1), LOWEST, noise)


@in_place
def _renew(
    net: Network,
    board: WorkingSolution,
    offers: Records,
    rides: Ints,
    rows: tuple[int, int],
    vehicles: tuple[int, int],
    floor: Spot,
    noise: float,
) -> None:
    for at in range(*rows):
        for vehicle in range(*vehicles):
            offer, spot = offers[at, vehicle], best_spot(net, board, rides[at], vehicle, floor, NOWHERE, 0.0)
            offer.cost, offer.pickup_after, offer.dropoff_after = spot
            offer.noisy = offer.cost * (1 + noise * (2 * uniform(board.tally) - 1))


@in_place
def _value(
    board: WorkingSolution, offers: Records, user: int, penalty: float, is_soft: bool, values: Floats
) -> None:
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
def _use_dummy(net: Network, board: WorkingSolution, ride: int) -> None:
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
def trim(net: Network, board: WorkingSolution) -> None:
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
def take_all(net: Network, board: WorkingSolution, rides: Ints) -> None:
    for ride in rides:
        take(net, board, ride)
    mend(net, board)
