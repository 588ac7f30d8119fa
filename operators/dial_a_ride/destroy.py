"""The removals of Braekers and Kovacs, 5.1, and the two that they tried and left out.

With `published`, an operator ignores `size` and draws it as the paper does.
"""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.engine.settings import Share
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.state import Partial, Plan

from ..draws import Greed, mostly_highest

FEWEST, MOST = (0.1, 30), (0.4, 60)  # a share of the rides, and at most so many
DUMMIES_EMPTIED = 0.5

_DETOURS = WeakKeyDictionary[Plan, Floats]()  # Cached, since a plan stays current for many iterations.


def random_removal(plan: Plan, rng: Generator, size: int, published: bool = False) -> Partial:
    """Remove random rides.

    With `published`, it ignores `size` and removes 10% to 40% of the rides, but at most 30 to 60.
    """
    removed, size = _first_removals(plan, rng, size, published)
    return _without_both(plan, removed, rng.permutation(_remaining(plan, removed))[:size])


def worst_removal(
    plan: Plan, rng: Generator, size: int, published: bool = False, noise: Share = 0.3
) -> Partial:
    """Remove all rides of the users with the most drivers and the dearest rides (Eq. 74 to 76).

    It goes on until no user has too many drivers.
    `noise` disturbs the ranking, and `published` is as in `random_removal`.
    """
    removed, size = _first_removals(plan, rng, size, published)
    net, rides = plan.model.net, _remaining(plan, removed)
    users, count = net.rides["user"][rides], len(net.limits)
    counts = np.bincount(users, minlength=count)
    if plan not in _DETOURS:
        _DETOURS[plan] = _detours(plan)
    means = np.bincount(users, _DETOURS[plan][rides], count) / np.maximum(counts, 1)
    means = means * rng.uniform(1 - noise, 1 + noise, count)
    order = np.lexsort((-means, -plan.drivers))
    enough = np.searchsorted(np.append(0, np.cumsum(counts[order])), size)
    is_chosen = plan.drivers > net.limits
    is_chosen[order[:enough]] = True
    return _without_both(plan, removed, rides[is_chosen[users]])


def related_removal(
    plan: Plan, rng: Generator, size: int, published: bool = False, greed: Greed = 6
) -> Partial:
    """Remove rides that are near a random one in place and time, those of its day first (Shaw).

    A higher `greed` favours the nearest more strongly. `published` is as in `random_removal`.
    """
    removed, size = _first_removals(plan, rng, size, published)
    if not len(rides := _remaining(plan, removed)):
        return plan.without(np.flatnonzero(removed))
    nearness = -_distances(plan.model.net, rides[rng.integers(len(rides))], rides)
    return _without_both(plan, removed, rides[mostly_highest(nearness, size, greed, rng)])


def cluster_removal(plan: Plan, rng: Generator, size: int, published: bool = False) -> Partial:
    """Split a route into two clusters and remove one, then go on with a route nearby (Ropke and Pisinger).

    With `published`, it ignores `size` and removes 10% to 40% of the rides, but at most 30 to 60.
    """
    removed, size = _first_removals(plan, rng, size, published)
    net, route, rides = plan.model.net, plan.links.route, _remaining(plan, removed)
    seed = rides[rng.integers(len(rides))] if len(rides) else NONE
    while size > 0 and len(rides):
        seed = rides[_distances(net, seed, rides).argmin()]
        mates, rides = rides[route[rides] == route[seed]], rides[route[rides] != route[seed]]
        cluster = mates[list(_halves(net, mates))[rng.integers(2)]] if len(mates) > 1 else mates
        removed[cluster], size, seed = True, size - len(cluster), cluster[rng.integers(len(cluster))]
    return plan.without(np.flatnonzero(removed))


def _first_removals(plan: Plan, rng: Generator, size: int, published: bool) -> tuple[Mask, int]:
    """Sometimes remove the rides on dummy vehicles. Return those, and how many more rides to remove."""
    if published:
        fewest, most = (max(round(min(share * len(plan), cap)), 1) for share, cap in (FEWEST, MOST))
        size = int(rng.integers(fewest, most + 1))
    removed = np.zeros(len(plan), bool)
    if plan.trimmed and rng.random() < DUMMIES_EMPTIED:
        removed[plan.on_dummies], size = True, max(size - len(plan.on_dummies), 0)
    return removed, size


def _without_both(plan: Plan, removed: Mask, more: Ints) -> Partial:
    removed[more] = True
    return plan.without(np.flatnonzero(removed))


def _remaining(plan: Plan, removed: Mask) -> Ints:
    return np.flatnonzero((plan.links.route != NONE) & ~removed)


def _detours(plan: Plan) -> Floats:
    """What each served ride adds to the cost of its route (Eq. 75)."""
    net, following = plan.model.net, plan.links.next
    is_served = np.append(np.repeat(plan.links.route != NONE, 2), np.tile((True, False), len(net.routes)))
    before = np.zeros_like(following)
    before[following[is_served]] = np.flatnonzero(is_served)
    place, cost, stops = net.nodes["place"], net.matrices.cost, 2 * len(plan)
    last, here, then = place[before[:stops]], place[:stops], place[following[:stops]]
    apart = (cost[last, here] + cost[here, then] - cost[last, then]).reshape(-1, 2).sum(axis=1)
    first, pickup, dropoff, onward = last[::2], here[::2], here[1::2], then[1::2]
    together = cost[first, pickup] + cost[pickup, dropoff] + cost[dropoff, onward] - cost[first, onward]
    detours: Floats = np.where(following[:stops:2] == np.arange(1, stops, 2), together, apart)
    return detours


def _distances(net: Network, ride: int, others: Ints) -> Floats:
    """The distance of `others` from a ride, in minutes of travel and between windows. Other days are last."""
    nodes, gaps = net.nodes, np.zeros(len(others))
    for end in (0, 1):
        one, those = 2 * ride + end, 2 * others + end
        gaps += net.matrices.time[nodes["place"][one], nodes["place"][those]] + abs(
            nodes["opens"][those] - nodes["opens"][one]
        )
    distances: Floats = gaps + (net.rides["day"][others] != net.rides["day"][ride]) * (gaps.max() + 1)
    return distances


def _halves(net: Network, rides: Ints) -> Iterator[Mask]:
    """The two clusters that remain when the longest edge of the rides' minimum spanning tree is deleted."""
    gaps, inside, order = np.full(len(rides), np.inf), np.zeros(len(rides), bool), [0]
    edges = []
    while len(order) < len(rides):
        inside[order[-1]] = True
        gaps = np.where(inside, np.inf, np.minimum(gaps, _distances(net, rides[order[-1]], rides)))
        order.append(int(gaps.argmin()))
        edges.append(gaps[order[-1]])
    # Prim's algorithm finishes one side of the longest edge before it crosses it.
    near = np.isin(np.arange(len(rides)), order[: 1 + int(np.argmax(edges))])
    yield from (near, ~near)
