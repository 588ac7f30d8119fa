"""String removal (Christiaens and Vanden Berghe), adapted to rides, time windows and limits on drivers."""

import math

from alns_crew.engine.kernel import in_place
from alns_crew.problems.dial_a_ride.search.edits import depot, remove_ride
from alns_crew.problems.dial_a_ride.search.network import NEVER, NONE, Network
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution, random_index, uniform

TIME_WEIGHT = 0.5  # The weight of a difference in time against travel time, in the distance of two visits.
RETRIED = 3  # The number of absent rides that each move tries again.
ABSENT_FIRST = 0.7  # The chance that they are inserted before the removed ones.
LONGEST_WINDOW = 480  # minutes; the part of an absent ride's window in which room is made for it
USERS_LENGTH = 2  # The longest string whose users lose all their rides.


@in_place
def ruin(
    net: Network, working: WorkingSolution, fewest: int, strings: int, length: int, users: float, reach: int
) -> tuple[int, int]:
    """Remove up to `strings` strings of up to `length` nodes from the routes that pass near a random node.

    With the chance `users`, their users with a binding limit lose all their rides, and so can change drivers.
    Lists as `nearby` the `reach` nearest routes and the empty ones.
    Returns a node of each of the first two strings, or NONE.
    """
    counters, nodes = working.counters, working.nodes
    seed = working.rides[random_index(counters, len(working.rides))]
    if counters[0].absent:
        absent = _retry_absent(net, working)
        seed = absent if uniform(counters) < 0.5 else seed
    user = net.rides[seed].user
    is_whole = working.drivers[user] >= working.limits[user] and uniform(counters) <= users
    _find_nearest(net, working, 2 * seed + random_index(counters, 2))
    _list_nearby(working, len(working.vehicles) if is_whole else reach)
    first = second = NONE
    count = fewest + random_index(counters, max(strings - fewest + 1, 1))
    for nearest in working.nearby[: min(count, counters[0].nearby)]:
        if working.keys[nearest] == math.inf:
            break
        at = working.picks[nearest]
        first, second = (at, NONE) if first == NONE else (first, at if second == NONE else second)
        size = 1 + random_index(counters, USERS_LENGTH if is_whole else length)
        for _ in range(random_index(counters, size)):
            at = nodes[at].before if nodes[at].before < 2 * len(net.rides) else at
        while size and at < 2 * len(net.rides):
            size -= 1
            remove_ride(net, working, at // 2)
            at = nodes[at].next  # A removed node still points to its old successor.
    if is_whole:
        for ride in working.waiting[: counters[0].waiting]:
            _remove_user(net, working, net.rides[ride].user)
    return first, second


@in_place
def shuffle(net: Network, working: WorkingSolution) -> None:
    """Sort the waiting rides by a random rule: at random, earliest first, latest first or longest first."""
    counters, waiting, keys = working.counters, working.waiting, working.keys
    draw, absent_first = uniform(counters), uniform(counters) < ABSENT_FIRST
    for count in range(counters[0].waiting):
        ride = waiting[count]
        pickup, dropoff = working.nodes[2 * ride], working.nodes[2 * ride + 1]
        if absent_first and working.committed[2 * ride].route == NONE:
            keys[ride] = -NEVER - uniform(counters)
        elif draw < 0.6:
            keys[ride] = uniform(counters)
        elif draw < 0.8:
            keys[ride] = pickup.opens if draw < 0.7 else -dropoff.closes
        else:
            keys[ride] = -net.matrices.time[pickup.place, dropoff.place]
        at = count
        while at and keys[waiting[at - 1]] > keys[ride]:
            waiting[at], at = waiting[at - 1], at - 1
        waiting[at] = ride


@in_place
def _retry_absent(net: Network, working: WorkingSolution) -> int:
    """Put a few absent rides into the request bank, and return one of them."""
    count, last, skipped = 0, NONE, working.counters[0].absent
    if len(net.matrices.terms):  # `absent` then adds up weights.
        skipped = 0
        for ride in working.rides:
            skipped += working.nodes[2 * ride].route == NONE
    skipped = random_index(working.counters, skipped)
    for turn in range(2 * len(working.rides)):
        ride = working.rides[turn % len(working.rides)]
        if working.nodes[2 * ride].route == NONE:
            count += 1
            if count > skipped:
                remove_ride(net, working, ride)
                last = ride
            if count == skipped + RETRIED:
                break
    return last


@in_place
def _find_nearest(net: Network, working: WorkingSolution, seed: int) -> None:
    """For each vehicle, write its node nearest to the seed into `picks`, and a noisy distance into `keys`."""
    nodes, centre = working.nodes, working.nodes[seed]
    time = centre.early
    if nodes[seed & ~1].route == NONE:
        time = centre.opens + uniform(working.counters) * min(centre.closes - centre.opens, LONGEST_WINDOW)
    for vehicle in working.vehicles:
        start = depot(net, net.rides[seed // 2].day * net.fleet + vehicle)
        at, least = nodes[start].next, math.inf
        while at != start + 1 and TIME_WEIGHT * (nodes[at].early - time) < least:
            gap = net.matrices.time[centre.place, nodes[at].place] + TIME_WEIGHT * abs(nodes[at].early - time)
            if gap < least:
                least, working.picks[vehicle] = gap, at
            at = nodes[at].next
        working.keys[vehicle] = least * (0.5 + uniform(working.counters))


@in_place
def _list_nearby(working: WorkingSolution, reach: int) -> None:
    """List the `reach` vehicles with the least finite `keys` in that order, and then the empty ones."""
    nearby, keys, count = working.nearby, working.keys, 0
    for vehicle in working.vehicles:
        if keys[vehicle] < (math.inf if count < reach else keys[nearby[count - 1]]):
            count = min(count + 1, reach)
            at = count - 1
            while at and keys[nearby[at - 1]] > keys[vehicle]:
                nearby[at], at = nearby[at - 1], at - 1
            nearby[at] = vehicle
    for vehicle in working.vehicles:
        if keys[vehicle] == math.inf:
            nearby[count], count = vehicle, count + 1
    working.counters[0].nearby = count


@in_place
def _remove_user(net: Network, working: WorkingSolution, user: int) -> None:
    if net.limits[user] <= len(net.rides):
        for ride in range(net.first_ride[user], net.first_ride[user + 1]):
            if working.owns_ride[ride]:
                remove_ride(net, working, ride)
