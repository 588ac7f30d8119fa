"""String removal (Christiaens and Vanden Berghe) for rides, with times, and for whole users."""

import math

from alns_crew.engine.kernel import in_place
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution, below, uniform
from alns_crew.problems.dial_a_ride.search.edits import depot, take
from alns_crew.problems.dial_a_ride.search.network import NONE, Network

TIME_WEIGHT = 0.5  # A minute between two visits sets them as far apart as so many minutes of travel.
RETRIED = 3  # rides that are left out, in each move
USERS_LENGTH = 2  # of a string whose users lose all their rides


@in_place
def ruin(
    net: Network, board: WorkingSolution, fewest: int, strings: int, length: int, users: float
) -> tuple[int, int]:
    """Take up to `strings` runs of up to `length` nodes from the routes that pass near a random node.

    With the chance `users`, each user with a binding limit loses all rides, and so can change drivers.
    Returns a node of each of the first two strings, or NONE.
    """
    tally, nodes = board.tally, board.nodes
    seed = board.rides[below(tally, len(board.rides))]
    if tally[0].absent:
        absent = _take_absent(net, board)
        seed = absent if uniform(tally) < 0.5 else seed
    user = net.rides[seed].user
    is_whole = board.drivers[user] >= board.limits[user] and uniform(tally) <= users
    _find_nearest(net, board, 2 * seed + below(tally, 2))
    first = second = NONE
    for _ in range(fewest + below(tally, max(strings - fewest + 1, 1))):
        nearest = board.vehicles[0]
        for vehicle in board.vehicles:
            nearest = vehicle if board.keys[vehicle] < board.keys[nearest] else nearest
        if board.keys[nearest] == math.inf:
            break
        board.keys[nearest], at = math.inf, board.picks[nearest]
        first, second = (at, NONE) if first == NONE else (first, at if second == NONE else second)
        size = 1 + below(tally, USERS_LENGTH if is_whole else length)
        for _ in range(below(tally, size)):
            at = nodes[at].before if nodes[at].before < 2 * len(net.rides) else at
        while size and at < 2 * len(net.rides):
            size -= 1
            take(net, board, at // 2)
            at = nodes[at].next  # A node that is taken still points on.
    if is_whole:
        for ride in board.waiting[: tally[0].waiting]:
            _take_user(net, board, net.rides[ride].user)
    return first, second


@in_place
def shuffle(net: Network, board: WorkingSolution) -> None:
    """Sort the waiting rides at random, by time either way, or with the longest first."""
    tally, waiting, keys = board.tally, board.waiting, board.keys
    draw = uniform(tally)
    for count in range(tally[0].waiting):
        ride = waiting[count]
        pickup, dropoff = board.nodes[2 * ride], board.nodes[2 * ride + 1]
        if draw < 0.6:
            keys[ride] = uniform(tally)
        elif draw < 0.8:
            keys[ride] = pickup.opens if draw < 0.7 else -dropoff.closes
        else:
            keys[ride] = -net.ways.time[pickup.place, dropoff.place]
        at = count
        while at and keys[waiting[at - 1]] > keys[ride]:
            waiting[at], at = waiting[at - 1], at - 1
        waiting[at] = ride


@in_place
def _take_absent(net: Network, board: WorkingSolution) -> int:
    """Give some rides that are left out another chance. Returns one of them."""
    count, last, skipped = 0, NONE, below(board.tally, board.tally[0].absent)
    for turn in range(2 * len(board.rides)):
        ride = board.rides[turn % len(board.rides)]
        if board.nodes[2 * ride].route == NONE:
            count += 1
            if count > skipped:
                take(net, board, ride)
                last = ride
            if count == skipped + RETRIED:
                break
    return last


@in_place
def _find_nearest(net: Network, board: WorkingSolution, seed: int) -> None:
    """For each vehicle, put its node nearest to the seed into `picks`, and how near it is into `keys`."""
    nodes, centre = board.nodes, board.nodes[seed]
    time = centre.opens if nodes[seed & ~1].route == NONE else centre.early
    for vehicle in board.vehicles:
        start = depot(net, net.rides[seed // 2].day * net.fleet + vehicle)
        at, least = nodes[start].next, math.inf
        while at != start + 1:
            gap = net.ways.time[centre.place, nodes[at].place] + TIME_WEIGHT * abs(nodes[at].early - time)
            if gap < least:
                least, board.picks[vehicle] = gap, at
            at = nodes[at].next
        board.keys[vehicle] = least * (0.5 + uniform(board.tally))


@in_place
def _take_user(net: Network, board: WorkingSolution, user: int) -> None:
    if net.limits[user] <= len(net.rides):
        for ride in range(net.first_ride[user], net.first_ride[user + 1]):
            if board.is_here[ride]:
                take(net, board, ride)
