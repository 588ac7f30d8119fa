"""Greedy insertion with blinks (Christiaens and Vanden Berghe), which also chooses users' drivers."""

import math

from alns_crew.engine.kernel import Ints, Mask, in_place
from alns_crew.problems.dial_a_ride.search.edits import count_ride, depot, insert, is_outranked, weight
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, Insertion, cheapest_insertion
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution, uniform

RESERVATION_BLINK = 0.02


@in_place
def recreate(
    net: Network, working: WorkingSolution, threshold: float, penalty: float, blink: float, look_ahead: float
) -> bool:
    """Insert the waiting rides in their order. One that stays out costs its prize, or at most `penalty`.

    Returns whether the cost with those prizes stays within `threshold`, and gives up as soon as it cannot.
    With the chance `look_ahead`, a user's new drivers are chosen for all of the user's rides at once.
    """
    counters = working.counters[0]
    for ride in working.waiting[: counters.waiting]:
        if working.nodes[2 * ride].route != NONE or working.keys[ride] == math.inf:
            continue
        user, first, stop, reserved = net.rides[ride].user, ride, ride + 1, 0
        if (
            0 < working.limits[user] - working.drivers[user] < _open_rides(net, working, user)
            and uniform(working.counters) <= look_ahead
        ):
            first, stop = net.first_ride[user], net.first_ride[user + 1]
            reserved = _choose_drivers(net, working, user, penalty, blink)
        for one in range(first, stop):
            if _is_open(working, one):
                spare = threshold - counters.cost if net.matrices.is_metric else math.inf
                if spare < 0:
                    break
                prize = prize_of(net, working, one, penalty)
                if not _place(net, working, one, min(spare, prize), blink):
                    threshold -= prize
                working.keys[one] = math.inf
        for vehicle in working.picks[:reserved]:
            count_ride(net, working, user, vehicle, -1)
        if net.matrices.is_metric and counters.cost > threshold:
            return False
    return bool(counters.cost <= threshold)


@in_place
def prize_of(net: Network, working: WorkingSolution, ride: int, penalty: float) -> float:
    """What it costs to leave the ride out."""
    return float(min(working.prizes[ride], penalty) * weight(net, ride))


@in_place
def reserve_drivers(
    net: Network, working: WorkingSolution, users: Ints, penalty: float, reserved: Mask
) -> None:
    """Choose these users' drivers for all their waiting rides, and mark them in `reserved`.

    A reservation counts as one ride with that driver, which the caller must subtract afterwards.
    """
    for user in users:
        working.keys[net.first_ride[user] : net.first_ride[user + 1]].fill(0)
        for vehicle in working.picks[: _choose_drivers(net, working, user, penalty, RESERVATION_BLINK)]:
            reserved[user, vehicle] = True


@in_place
def best_insertion(
    net: Network,
    working: WorkingSolution,
    ride: int,
    vehicle: int,
    rejected: Insertion,
    best: Insertion,
    blink: float,
) -> Insertion:
    """Apply `cheapest_insertion` to the vehicle's route on the ride's day."""
    route = net.rides[ride].day * net.fleet + vehicle
    if not net.routes[route].works:
        return best
    guard = net.routes[route].guard
    return cheapest_insertion(
        net.matrices, working.nodes, ride, depot(net, route), guard, rejected, best, blink, working.counters
    )


@in_place
def _place(net: Network, working: WorkingSolution, ride: int, threshold: float, blink: float) -> bool:
    """Insert the ride where it costs least, if that is within `threshold`."""
    user, rejected, counters = net.rides[ride].user, LOWEST, working.counters[0]
    counts, limit = working.ride_counts, working.limits[user]
    is_free, first_route = working.drivers[user] < limit, net.rides[ride].day * net.fleet
    while True:
        best = threshold, NONE, NONE
        if not is_free:
            for vehicle in working.vehicles:
                rides = counts[user, vehicle]
                if rides and not (working.tolls[user] and is_outranked(counts, user, rides, limit)):
                    best = best_insertion(net, working, ride, vehicle, rejected, best, blink)
        toll = 0.0 if is_free else working.tolls[user]
        if is_free or 0 < toll < best[0]:
            other = best[0] - toll, NONE, NONE
            for vehicle in working.nearby[: counters.nearby]:
                route, start = net.routes[first_route + vehicle], depot(net, first_route + vehicle)
                if route.works:  # This is `best_insertion`, whose many arguments make a call dear.
                    other = cheapest_insertion(
                        net.matrices,
                        working.nodes,
                        ride,
                        start,
                        route.guard,
                        rejected,
                        other,
                        blink,
                        working.counters,
                    )
            best = best if other[1] == NONE else other
        if best[1] == NONE:
            return False
        if insert(net, working, ride, best[1], best[2]):
            return True
        rejected = best


@in_place
def _is_open(working: WorkingSolution, ride: int) -> bool:
    """Whether the ride is waiting and has not been tried yet. An infinite key marks one that has."""
    return bool(working.is_waiting[ride] and working.keys[ride] != math.inf)


@in_place
def _open_rides(net: Network, working: WorkingSolution, user: int) -> int:
    count = 0
    for ride in range(net.first_ride[user], net.first_ride[user + 1]):
        count += _is_open(working, ride)
    return count


@in_place
def _choose_drivers(net: Network, working: WorkingSolution, user: int, penalty: float, blink: float) -> int:
    """Greedily reserve the drivers who save the user most, up to the limit.

    Returns their number. The drivers are in `picks`.
    """
    first, stop = net.first_ride[user], net.first_ride[user + 1]
    vehicles = working.vehicles[: net.vehicles]  # without dummies
    free, least = working.limits[user] - working.drivers[user], math.inf
    for vehicle in vehicles:
        total = 0.0
        for ride in range(first, stop):
            cost = penalty if _is_open(working, ride) else 0.0
            if cost and total < least:
                cost = best_insertion(net, working, ride, vehicle, LOWEST, (penalty, NONE, NONE), blink)[0]
            working.insertion_costs[vehicle, ride - first] = cost
            total += cost
        if working.limits[user] == 1 and net.matrices.is_metric:  # A sole driver must beat the best so far.
            least = min(least, total)

    for reserved in range(free):
        for ride in range(first, stop):
            if _is_open(working, ride):
                working.keys[ride] = penalty
                for vehicle in vehicles:
                    if working.ride_counts[user, vehicle]:
                        working.keys[ride] = min(
                            working.keys[ride], working.insertion_costs[vehicle, ride - first]
                        )
        choice, most = NONE, 0.0
        for vehicle in vehicles:
            saving = 0.0
            for ride in range(first, stop):
                if _is_open(working, ride):
                    saving += max(working.keys[ride] - working.insertion_costs[vehicle, ride - first], 0.0)
            if saving > most:
                choice, most = vehicle, saving
        if choice == NONE:
            return reserved
        working.picks[reserved] = choice
        count_ride(net, working, user, choice, 1)
    return max(int(free), 0)
