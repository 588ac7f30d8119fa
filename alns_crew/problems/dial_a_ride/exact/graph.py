"""One day's graph, with the test of which paths a vehicle could drive (section 4.1).

Wherever other nodes may lie between two, the shortest path stands for the travel time. So nothing here
assumes the triangle inequality.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, combinations, pairwise, permutations

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.model import RoutingModel

SLACK = 1e-5  # minutes; more than the checker tolerates
Path = tuple[int, ...]
Arc = tuple[int, int]


class Graph:
    """Ride i of the day has the nodes 2i and 2i + 1. From `stops` on, each working vehicle has two depots."""

    def __init__(self, model: RoutingModel, day: int, budget: Budget) -> None:
        net, instance, seating = model.net, model.instance, Seating.of(model.instance)
        self.day, self.budget, self._is_metric = day, budget, net.matrices.is_metric
        self.rides = np.flatnonzero((net.rides["day"] == day) & model.is_servable)
        routes = day * net.fleet + np.flatnonzero(net.routes["works"][day * net.fleet :][: net.vehicles])
        self.stops = 2 * len(self.rides)
        self.depots = {route % net.fleet: self.stops + 2 * at for at, route in enumerate(routes.tolist())}
        self.vehicle_type = dict(
            zip(self.depots, (net.routes["vehicle_type"][routes] % net.fleet).tolist(), strict=True)
        )
        self.nodes: Ints = (2 * np.append(self.rides, len(net.rides) + routes)[:, None] + (0, 1)).ravel()
        self._records, self._matrices = net.nodes[self.nodes], net.matrices
        self.opens, self.closes, self.span = (
            self._records[field].tolist() for field in ("opens", "closes", "span")
        )
        needs = [seating.needs(instance.requests[one].needs) for one in net.rides["request"][self.rides]]
        # Of each pair of nodes.
        self.needs: list[list[int]] = needs + [[0] * len(seating.groups)] * len(routes)
        self.places = {
            vehicle: seating.places(instance.vehicles[vehicle].capacity) for vehicle in self.depots
        }
        self._verdicts: dict[tuple[Path, int], bool] = {}

    @cached_property
    def costs(self) -> np.ndarray:
        places = self._records["place"]
        costs = self._matrices.cost[np.ix_(places, places)]
        starts = np.arange(self.stops, len(places), 2)
        costs += self._records["fixed_cost"][:, None]
        costs[starts, starts + 1] = 0
        return np.asarray(costs)

    @cached_property
    def lags(self) -> np.ndarray:
        """The minutes from the start of service at one node to the arrival at the next."""
        places = self._records["place"]
        return np.asarray(self._records["service"][:, None] + self._matrices.time[np.ix_(places, places)])

    @cached_property
    def least(self) -> np.ndarray:
        """The `lags` along shortest paths (Floyd-Warshall)."""
        least = self.lags.copy()
        for via in range(0 if self._is_metric else self.stops):
            np.minimum(least, least[:, via, None] + least[via], out=least)
        return least

    @cached_property
    def candidates(self) -> Mask:
        """The arcs that the windows and the order of pickups and drop-offs allow."""
        allowed = self._records["opens"][:, None] + self.lags <= self._records["closes"] + SLACK
        pickups, starts = np.arange(0, self.stops, 2), np.arange(self.stops, len(allowed), 2)
        np.fill_diagonal(allowed, False)
        allowed[pickups + 1, pickups] = allowed[:, starts] = allowed[starts + 1] = False
        allowed[starts, 1::2] = allowed[::2, starts + 1] = False
        allowed[starts, starts + 1] = True
        return np.asarray(allowed)

    def arc_bound(self) -> float:
        """A lower bound on the day's cost: the sum of the cheapest arcs into each pickup and drop-off."""
        entering = np.where(self.candidates, self.costs, np.inf)[:, : self.stops].min(axis=0, initial=np.inf)
        return float(entering[np.isfinite(entering)].sum())

    def arcs(self) -> Iterator[tuple[Arc, list[int]]]:
        """Each arc that is left after elimination, with the vehicles that could drive it."""
        for here, there in np.argwhere(self.candidates).tolist():
            if not self.budget.expired() and (vehicles := self.vehicles_for((here, there))):
                yield (here, there), vehicles

    def vehicles_for(self, path: Path) -> list[int]:
        """The vehicles that could visit these nodes consecutively."""
        if (depot := max(path) & ~1) >= self.stops:
            own = list(self.depots)[(depot - self.stops) // 2]
            return [own] if path == (depot, depot + 1) or self._can_drive(path, own) else []
        return [
            vehicle
            for vehicle, vehicle_type in self.vehicle_type.items()
            if self._can_drive(path, vehicle_type)
        ]

    @cached_property
    def conflicts(self) -> list[set[int]]:
        """For each ride, the rides that cannot share a route with it."""
        conflicts: list[set[int]] = [set() for _ in self.rides]
        for one, other in combinations(range(len(self.rides)), 2):
            p, d, q, e = 2 * one, 2 * one + 1, 2 * other, 2 * other + 1
            orders = (p, d, q, e), (q, e, p, d), (p, q, d, e), (p, q, e, d), (q, p, d, e), (q, p, e, d)
            if not self.budget.expired() and not any(
                self.can_visit(order, vehicle_type)
                for order in orders
                for vehicle_type in set(self.vehicle_type.values())
            ):
                conflicts[one].add(other)
                conflicts[other].add(one)
        return conflicts

    def cliques(self, among: Sequence[int]) -> list[Path]:
        """For each of these rides, a greedy maximal clique of the conflict graph that contains it."""
        cliques = set()
        for ride in among:
            clique, rest = [ride], self.conflicts[ride].intersection(among)
            while rest:
                clique.append(max(sorted(rest), key=lambda one: len(self.conflicts[one] & rest)))
                rest &= self.conflicts[clique[-1]]
            cliques.add(tuple(sorted(clique)))
        return sorted(cliques)

    def can_visit(self, nodes: Path, vehicle: int) -> bool:
        """Whether the vehicle could visit these pairs of nodes in this order, with any others between."""
        return self._fits((self.depots[vehicle], *nodes, self.depots[vehicle] + 1), range(0), vehicle)

    def _can_drive(self, path: Path, vehicle: int) -> bool:
        if (path, vehicle) not in self._verdicts:
            self._verdicts[path, vehicle] = self._can_complete(path, vehicle)
        return self._verdicts[path, vehicle]

    def _can_complete(self, path: Path, vehicle: int) -> bool:
        """Whether the path is feasible with its missing pickups before it and its drop-offs after it."""
        start = self.depots[vehicle]
        inner = tuple(node for node in path if node < self.stops)
        before = [node - 1 for node in inner if node & 1 and node - 1 not in inner]
        after = [node + 1 for node in inner if not node & 1 and node + 1 not in inner]
        is_reversed = any(node & 1 and node - 1 in inner[at:] for at, node in enumerate(inner))
        if is_reversed or (before and path[0] == start) or (after and path[-1] == start + 1):
            return False

        def fits(first: Sequence[int], last: Sequence[int]) -> bool:
            begin = len(first) + (path[0] != start)
            return self._fits(
                (start, *first, *inner, *last, start + 1), range(begin, begin + len(path) - 1), vehicle
            )

        if len(before) + len(after) <= 2:
            return any(fits(first, last) for first in permutations(before) for last in permutations(after))
        return all(fits((node,), ()) for node in before) and all(fits((), (node,)) for node in after)

    def _fits(self, nodes: Path, direct: range, vehicle: int) -> bool:
        """Whether this order keeps loads and times. The arcs at the positions `direct` pass no node."""
        for group, places in enumerate(self.places[vehicle]):
            if (
                max(accumulate(self.needs[node // 2][group] * (1 - 2 * (node & 1)) for node in nodes))
                > places
            ):
                return False
        lags = [
            (self.lags if at in direct else self.least).item(leg) for at, leg in enumerate(pairwise(nodes))
        ]
        position = {node: at for at, node in enumerate(nodes)}
        rides = [
            (position[node - 1], at, self.span[node] + SLACK)
            for node, at in position.items()
            if node & 1 and node - 1 in position
        ]
        times = [self.opens[node] for node in nodes]
        for _ in range(len(rides) + 1):
            for at, lag in enumerate(lags):
                times[at + 1] = max(times[at + 1], times[at] + lag)
            if any(time > self.closes[node] + SLACK for time, node in zip(times, nodes, strict=True)):
                return False
            if not (late := [ride for ride in rides if times[ride[1]] - times[ride[0]] > ride[2] + SLACK]):
                return True
            for pickup, dropoff, span in late:
                times[pickup] = times[dropoff] - span
        return False
