"""Regret insertion with noise, the consistency penalty and dummy vehicles (Braekers and Kovacs, 5.2)."""

import math

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Records, in_place, kernel
from alns_crew.problems.dial_a_ride.search.edits import depot, insert, is_locked, refresh_touched, remove_ride
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, NOWHERE, Insertion
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import best_insertion
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution, uniform

CACHED_INSERTION = np.dtype(
    [("cost", "f8"), ("pickup_after", "i8"), ("dropoff_after", "i8"), ("noisy", "f8")]
)
BARRED = 1e6  # The cost of a route with no feasible insertion, as a multiple of the penalty.


@kernel
def regret(
    net: Network,
    working: WorkingSolution,
    rides: Ints,
    depth: int,
    noise: float,
    penalty: float,
    is_soft: bool,
) -> None:
    """Insert the waiting `rides`, which are grouped by day. With `is_soft`, excess drivers are allowed."""
    cache, first = np.empty((len(rides), net.vehicles), CACHED_INSERTION), 0
    for stop in range(1, len(rides) + 1):
        if stop == len(rides) or net.rides[rides[stop]].day != net.rides[rides[first]].day:
            _fill_day(net, working, rides[first:stop].copy(), cache, depth, noise, penalty, is_soft)
            first = stop


@in_place
def _fill_day(
    net: Network,
    working: WorkingSolution,
    rides: Ints,
    cache: Records,
    depth: int,
    noise: float,
    penalty: float,
    is_soft: bool,
) -> None:
    """Insert one day's rides. Each ride's best insertion into a route is cached until that route changes."""
    left, values = len(rides), working.keys[: net.vehicles]
    _renew(net, working, cache, rides, (0, left), (0, net.vehicles), LOWEST, noise)
    while left:
        most, chosen, vehicle = (-math.inf, 0.0), 0, 0
        for at in range(left):
            _value(working, cache[at], net.rides[rides[at]].user, penalty, is_soft, values)
            loss, least, best = _regret(values, depth)
            if (loss, -least) > most:
                most, chosen, vehicle = (loss, -least), at, best
        cached = cache[chosen, vehicle]
        if -most[1] >= BARRED * penalty:
            _use_dummy(net, working, rides[chosen])
        elif not insert(net, working, rides[chosen], cached.pickup_after, cached.dropoff_after):
            rejected = cached.cost, cached.pickup_after, cached.dropoff_after
            _renew(net, working, cache, rides, (chosen, chosen + 1), (vehicle, vehicle + 1), rejected, noise)
            continue
        left -= 1
        rides[chosen] = rides[left]
        for other in range(net.vehicles):
            cache[chosen, other] = cache[left, other]
        _renew(net, working, cache, rides, (0, left), (vehicle, vehicle + 1), LOWEST, noise)


@in_place
def _renew(
    net: Network,
    working: WorkingSolution,
    cache: Records,
    rides: Ints,
    rows: tuple[int, int],
    vehicles: tuple[int, int],
    rejected: Insertion,
    noise: float,
) -> None:
    for at in range(*rows):
        for vehicle in range(*vehicles):
            cached = cache[at, vehicle]
            insertion = best_insertion(net, working, rides[at], vehicle, rejected, NOWHERE, 0.0)
            cached.cost, cached.pickup_after, cached.dropoff_after = insertion
            cached.noisy = cached.cost * (1 + noise * (2 * uniform(working.counters) - 1))


@in_place
def _value(
    working: WorkingSolution, cache: Records, user: int, penalty: float, is_soft: bool, values: Floats
) -> None:
    """Write the cost of a ride in each route into `values`.

    Once a user has all the drivers allowed, `penalty` is subtracted for a known driver and added for another.
    """
    is_full = working.drivers[user] >= working.limits[user]
    for vehicle in range(len(values)):
        is_known = working.ride_counts[user, vehicle] > 0
        if cache[vehicle].pickup_after == NONE or (is_full and not is_known and not is_soft):
            values[vehicle] = BARRED * penalty
        else:
            values[vehicle] = cache[vehicle].noisy + is_full * (-penalty if is_known else penalty)


@in_place
def _regret(values: Floats, depth: int) -> tuple[float, float, int]:
    """The regret of Eq. 77, the least value and its index. This overwrites `values`."""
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
def _use_dummy(net: Network, working: WorkingSolution, ride: int) -> None:
    """Insert the ride into a dummy vehicle, preferring one that is already in use."""
    for wants_empty in (False, True):
        rejected = LOWEST
        while True:
            best = NOWHERE
            for vehicle in range(net.vehicles, net.fleet):
                start = depot(net, net.rides[ride].day * net.fleet + vehicle)
                if (working.nodes[start].next == start + 1) == wants_empty:
                    best = best_insertion(net, working, ride, vehicle, rejected, best, 0.0)
            if best[1] == NONE:
                break
            if insert(net, working, ride, best[1], best[2]):
                return
            rejected = best


@in_place
def make_feasible(net: Network, working: WorkingSolution) -> None:
    """Empty the dummies, and take users with too many drivers from those with whom they ride least."""
    for ride in working.rides:
        route = working.nodes[2 * ride].route
        if route != NONE and route % net.fleet >= net.vehicles:
            remove_ride(net, working, ride)
    for user in range(len(working.limits)):
        while working.drivers[user] > working.limits[user]:
            rarest = NONE
            for vehicle in range(net.vehicles):
                if _may_leave(net, working, user, vehicle) and (
                    rarest == NONE or working.ride_counts[user, vehicle] < working.ride_counts[user, rarest]
                ):
                    rarest = vehicle
            for ride in range(net.first_ride[user], net.first_ride[user + 1]):
                if working.nodes[2 * ride].route == net.rides[ride].day * net.fleet + rarest:
                    remove_ride(net, working, ride)
    refresh_touched(net, working)


@in_place
def _may_leave(net: Network, working: WorkingSolution, user: int, vehicle: int) -> bool:
    """Whether the user has rides with this driver, none of which is locked."""
    for ride in range(net.first_ride[user], net.first_ride[user + 1]):
        if (
            is_locked(net, ride)
            and working.nodes[2 * ride].route == net.rides[ride].day * net.fleet + vehicle
        ):
            return False
    return bool(working.ride_counts[user, vehicle])


@in_place
def remove_rides(net: Network, working: WorkingSolution, rides: Ints) -> None:
    for ride in rides:
        remove_ride(net, working, ride)
    refresh_touched(net, working)
