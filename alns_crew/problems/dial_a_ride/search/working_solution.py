"""The working solution that a thread edits in place, and the compact form in which a plan stores routes."""

from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Mask, Records, in_place
from alns_crew.problems.dial_a_ride.search.network import NONE, Network

COUNTERS = np.dtype(
    [
        ("cost", "f8"),
        ("absent", "i8"),  # the number of its rides that are in no route
        ("committed_cost", "f8"),
        ("committed_absent", "i8"),
        ("touched", "i8"),  # the lengths of the lists `touched` and `waiting`
        ("waiting", "i8"),
        ("nearby", "i8"),  # the length of the list `nearby`
        ("random", "u8"),
    ]
)


class LinkedRoutes(NamedTuple):
    """All routes of a plan as singly linked lists of nodes."""

    next: Ints  # for each node
    route: Ints  # for each ride, or NONE
    cost: Floats  # for each route

    @staticmethod
    def empty(net: Network) -> "LinkedRoutes":
        following = np.full(len(net.nodes), NONE, np.int32)
        starts = np.arange(2 * len(net.rides), len(following), 2)
        following[starts] = starts + 1
        return LinkedRoutes(following, np.full(len(net.rides), NONE, np.int32), np.zeros(len(net.routes)))

    def copy(self) -> "LinkedRoutes":
        return LinkedRoutes(self.next.copy(), self.route.copy(), self.cost.copy())


class WorkingSolution(NamedTuple):
    """The routes of some `vehicles`, and the `rides` that are in them or may be inserted into them."""

    vehicles: Ints
    rides: Ints
    owns_ride: Mask  # `rides` as a mask
    limits: Ints
    nodes: Records
    committed: Records  # the nodes as they were before the present move
    ride_counts: Ints  # the rides of each user with each vehicle, in the whole plan
    drivers: Ints  # the number of drivers of each user
    touched: Ints  # the routes that the present move has changed
    is_touched: Mask
    waiting: Ints  # the request bank: the rides that the present move has to insert
    is_waiting: Mask
    prizes: Floats  # for each ride, the cost of leaving it out, where that is less than the penalty
    tolls: Floats  # for each user. If not 0, the limit is soft, and a ride with a further driver costs this.
    nearby: Ints  # the vehicles that the present move offers its rides to
    keys: Floats  # scratch, for each ride or vehicle
    picks: Ints  # scratch, for each vehicle
    insertion_costs: Floats  # scratch, for each vehicle and each ride of one user
    counters: Records

    @staticmethod
    def of(net: Network) -> "WorkingSolution":
        rides, routes, users = len(net.rides), len(net.routes), len(net.limits)
        return WorkingSolution(
            vehicles=np.arange(net.fleet),
            rides=np.arange(rides),
            owns_ride=np.ones(rides, bool),
            limits=net.limits,
            nodes=net.nodes.copy(),
            committed=net.nodes.copy(),
            ride_counts=np.zeros((users, net.vehicles), np.int16),
            drivers=np.zeros(users, int),
            touched=np.zeros(routes, int),
            is_touched=np.zeros(routes, bool),
            waiting=np.zeros(rides, int),
            is_waiting=np.zeros(rides, bool),
            prizes=np.full(rides, np.inf),
            tolls=np.zeros(users),
            nearby=np.zeros(net.fleet, int),
            keys=np.zeros(max(rides, net.fleet)),
            picks=np.zeros(net.fleet, int),
            insertion_costs=np.zeros((net.fleet, np.diff(net.first_ride).max())),
            counters=np.zeros(4, COUNTERS)[1:],  # Padding avoids false sharing between threads.
        )

    def seed(self, rng: np.random.Generator) -> None:
        self.counters["random"] = rng.integers(1 << 62)


@in_place
def uniform(counters: Records) -> float:
    """A number in (0, 1], by SplitMix64."""
    counters[0].random += np.uint64(0x9E3779B97F4A7C15)
    return float((mix_bits(counters[0].random) >> np.uint64(11)) + np.uint64(1)) * 2.0**-53


@in_place
def random_index(counters: Records, count: int) -> int:
    return int((1 - uniform(counters)) * count)


@in_place
def mix_bits(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
