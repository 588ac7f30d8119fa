"""The linear part of the 3-index and the 4-index model, with the inequalities of 4.3."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise, takewhile
from typing import NamedTuple

from alns_crew.engine.budget import Budget
from alns_crew.problems.dial_a_ride.exact.graph import Arc, Graph
from alns_crew.problems.dial_a_ride.search.network import Network

MOST_TRIPLES = 50_000  # paths of three nodes that a day's model examines

Routes = dict[int, list[int]]


class Row(NamedTuple):
    """The sum of the variables `plus`, less that of `minus`, lies between the limits."""

    plus: tuple[int, ...]
    minus: tuple[int, ...] = ()
    least: float = -math.inf
    most: float = math.inf


class Day:
    """The variables of one day. With three indices, `driven` is empty."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.arcs: dict[Arc, int] = {}
        self.driven: dict[int, dict[Arc, int]] = {}  # the arcs of each vehicle
        self.carries: list[dict[int, int]] = []  # for each ride, the variable of each vehicle

    def some(self, arcs: Iterable[Arc]) -> tuple[int, ...]:
        """The variables of those `arcs` that have not been eliminated."""
        return tuple(self.arcs[arc] for arc in arcs if arc in self.arcs)

    def paths(self, values: Sequence[float]) -> dict[int, list[int]]:
        """Each vehicle's nodes in an integer solution, with its depots."""
        following = dict(arc for arc, variable in self.arcs.items() if values[variable] > 0.5)
        paths = {vehicle: [start] for vehicle, start in self.graph.depots.items()}
        for path in paths.values():
            while path[-1] in following:
                path.append(following[path[-1]])
        return paths


class Formulation:
    """A model over binary variables. It has the limits on drivers only if it is `consistent`.

    If the budget ends while it is built, it is incomplete and must not be used.
    """

    def __init__(
        self, net: Network, graphs: Sequence[Graph], indices: int, consistent: bool, budget: Budget
    ) -> None:
        self.net, self._budget = net, budget
        self.costs, self.rows = list[float](), list[Row]()
        self.days = [Day(graph) for graph in graphs]
        # A party is a user, or a single ride if limits are ignored. It has a variable for each vehicle.
        self.parties: dict[int, dict[int, int]] = defaultdict(dict)
        self._party = net.rides["user"].tolist() if consistent else list(range(len(net.rides)))
        self._limits = net.limits.tolist() if consistent else [1] * len(self._party)
        for day in self.days:
            self._assign(day)
        self._limit_drivers()
        for day in self.days:
            self._route(day, indices)
            self._extend(_inequalities(day))

    def party_of(self, day: Day, ride: int) -> int:
        return int(self._party[day.graph.rides[ride]])

    def values_of(self, routes: Routes) -> list[int]:
        """The values of all variables in the solution with these routes."""
        values, fleet = [0] * len(self.costs), self.net.fleet
        for day in self.days:
            local = {node: at for at, node in enumerate(day.graph.nodes.tolist())}
            for vehicle, start in day.graph.depots.items():
                nodes = [local[node] for node in routes.get(day.graph.day * fleet + vehicle, ())]
                for arc in pairwise((start, *nodes, start + 1)):
                    values[day.arcs[arc]] = values[day.driven.get(vehicle, day.arcs)[arc]] = 1
                for node in nodes:
                    met = self.parties[self.party_of(day, node // 2)]
                    values[day.carries[node // 2][vehicle]] = values[met[vehicle]] = 1
        return values

    def routes_of(self, values: Sequence[float]) -> Routes:
        return {
            day.graph.day * self.net.fleet + vehicle: day.graph.nodes[path[1:-1]].tolist()
            for day in self.days
            for vehicle, path in day.paths(values).items()
        }

    def _extend(self, rows: Iterable[Row]) -> None:
        self.rows += takewhile(lambda _: not self._budget.expired(), rows)

    def _new(self, cost: float = 0) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def _assign(self, day: Day) -> None:
        """Eq. 13. A party with a single driver shares its variables among its rides, which is Eq. 70."""
        for ride in range(len(day.graph.rides)):
            party = self.party_of(day, ride)
            met = self.parties[party]
            able = [
                one
                for one, vehicle_type in day.graph.vehicle_type.items()
                if day.graph.can_visit((2 * ride, 2 * ride + 1), vehicle_type)
            ]
            met |= {vehicle: self._new() for vehicle in able if vehicle not in met}
            day.carries.append({one: met[one] if self._limits[party] == 1 else self._new() for one in able})
            self.rows.append(Row(tuple(day.carries[ride].values()), (), 1, 1))

    def _limit_drivers(self) -> None:
        """Eq. 27, 28 and 67."""
        rides: dict[int, list[int]] = defaultdict(list)
        for day in self.days:
            for ride, carries in enumerate(day.carries):
                for vehicle, variable in carries.items():
                    if variable != (meets := self.parties[self.party_of(day, ride)][vehicle]):
                        rides[meets].append(variable)
                        self.rows.append(Row((variable,), (meets,), most=0))
        self.rows += (Row((meets,), tuple(variables), most=0) for meets, variables in rides.items())
        self.rows += (
            Row(tuple(met.values()), most=self._limits[party]) for party, met in self.parties.items()
        )

    def _route(self, day: Day, indices: int) -> None:
        graph = day.graph
        day.driven = {vehicle: {} for vehicle in graph.depots} if indices == 4 else {}
        for arc, able in graph.arcs():
            vehicles = [
                one
                for one in able
                if all(node >= graph.stops or one in day.carries[node // 2] for node in arc)
            ]
            total = day.arcs[arc] = self._new(graph.costs.item(arc))
            if indices == 4:
                parts = (total,) if len(vehicles) == 1 else tuple(self._new() for _ in vehicles)
                self.rows += [] if len(parts) == 1 else [Row(parts, (total,), 0, 0)]
                for vehicle, part in zip(vehicles, parts, strict=True):
                    day.driven[vehicle][arc] = part
            elif min(arc) < graph.stops <= max(arc):
                self.rows.append(
                    Row((total,), tuple(day.carries[min(arc) // 2][one] for one in vehicles), most=0)
                )

        for side in (0, 1):  # Eq. 14 and 47
            degrees = _by_end(day.arcs, side)
            nodes = (*range(graph.stops), *range(graph.stops + side, len(graph.nodes), 2))
            self.rows += (Row(tuple(degrees[node]), (), 1, 1) for node in nodes)
            for vehicle, arcs in day.driven.items():
                degrees = _by_end(arcs, side)
                for node in range(graph.stops):
                    if vehicle in (carries := day.carries[node // 2]):
                        self.rows.append(Row(tuple(degrees[node]), (carries[vehicle],), 0, 0))
        self._extend(_links(day) if indices == 3 else ())


def _by_end(arcs: Mapping[Arc, int], side: int) -> dict[int, list[int]]:
    variables = defaultdict(list)
    for arc, variable in arcs.items():
        variables[arc[side]].append(variable)
    return variables


def _links(day: Day) -> Iterator[Row]:
    """Eq. 60 to 65: rides that an arc joins have the same vehicle."""
    for one, other in combinations(range(len(day.carries)), 2):
        p, d, q, e = 2 * one, 2 * one + 1, 2 * other, 2 * other + 1
        for group in (((p, q), (q, p)), ((d, e), (e, d)), ((p, e), (q, d))):
            if joined := day.some((*group, (d, q), (e, p))):
                for ours, theirs in (
                    (day.carries[one], day.carries[other]),
                    (day.carries[other], day.carries[one]),
                ):
                    for vehicle, variable in ours.items():
                        if variable != theirs.get(vehicle):
                            yield Row(
                                (variable, *joined), (theirs[vehicle],) if vehicle in theirs else (), most=1
                            )


def _inequalities(day: Day) -> Iterator[Row]:
    """Eq. 66, Eq. 71 and the simplest order constraints. A small graph also gets Eq. 72, and 73 as forks."""
    graph, arcs = day.graph, day.arcs
    for clique in graph.cliques(range(len(day.carries))):
        for vehicle in graph.depots if len(clique) > 1 else ():
            yield Row(
                tuple(day.carries[ride][vehicle] for ride in clique if vehicle in day.carries[ride]), most=1
            )
    mutual, following = defaultdict(set), defaultdict(list)
    for here, there in arcs:
        following[here].append(there)
        if here < there and (there, here) in arcs:
            mutual[here].add(there)
            yield Row(day.some(((here, there), (there, here))), most=1)
    for p, q in combinations(range(0, graph.stops, 2), 2):
        if len(crossing := day.some(((p, q + 1), (q + 1, p), (q, p + 1), (p + 1, q)))) > 1:
            yield Row(crossing, most=1)
    if sum(len(following[there]) for _, there in arcs) > MOST_TRIPLES:
        return
    for one, others in list(mutual.items()):
        for two, three in combinations(sorted(others), 2):
            if three in mutual[two]:
                yield Row(day.some((a, b) for a in (one, two, three) for b in (one, two, three)), most=2)
    for (here, there), variable in arcs.items():
        barred = (
            (there, then)
            for then in following[there]
            if then != here and not graph.vehicles_for((here, there, then))
        )
        if max(here, there) < graph.stops and (fork := day.some(barred)):
            yield Row((variable, *fork), most=1)
