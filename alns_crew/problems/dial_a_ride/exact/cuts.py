"""The seven families of cuts of section 4.4, after Ropke, Cordeau and Laporte."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, islice, pairwise

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from alns_crew.problems.dial_a_ride.exact.formulation import Day, Row
from alns_crew.problems.dial_a_ride.exact.graph import SLACK, Arc, Path

VIOLATION, UNIT = 0.02, 10**6
PER_FAMILY, LONGEST_PATH = 200, 8


class Separator:
    """Separates cuts for one day from an integer or a fractional point."""

    def __init__(self, day: Day, values: Sequence[float]) -> None:
        self._day, self._graph, self._values = day, day.graph, values
        self._flow = {arc: values[variable] for arc, variable in day.arcs.items() if values[variable] > 1e-4}
        self._after: dict[int, list[int]] = defaultdict(list)
        self._before: dict[int, list[int]] = defaultdict(list)
        for here, there in self._flow:
            self._after[here].append(there)
            self._before[there].append(here)

    def violated(self) -> Iterator[Row]:
        for family in self.families():
            if not self._graph.budget.expired():
                yield from islice(filter(self._is_violated, family()), PER_FAMILY)

    def families(self) -> tuple[Callable[[], Iterator[Row]], ...]:
        """Each yields valid rows that the point is likely to violate."""
        return (
            self.subtours,
            self.precedence,
            self.capacity,
            self.tournaments,
            self.orders,
            self.forks,
            self.reachability,
        )

    def subtours(self) -> Iterator[Row]:
        """Subtour elimination: each node is reached from a depot."""
        for node in range(self._graph.stops):
            yield from self._crossing(self._graph.depots.values(), (node,), lambda arc: True)

    def precedence(self) -> Iterator[Row]:
        """Precedence: a path leads from each pickup to its drop-off without passing a depot."""
        stops = self._graph.stops
        for pickup in range(0, stops, 2):
            yield from self._crossing((pickup,), (pickup + 1,), lambda arc: max(arc) < stops)

    def reachability(self) -> Iterator[Row]:
        """Reachability: conflicting rides each need a vehicle, which comes by arcs that can precede them."""
        graph, rides = self._graph, range(len(self._graph.rides))
        for clique in dict.fromkeys((*((ride,) for ride in rides), *graph.cliques(rides))):

            def is_before(arc: Arc, clique: Path = clique) -> bool:
                arrives = max(graph.opens[arc[0]] + graph.lags.item(arc), graph.opens[arc[1]])
                return any(
                    arrives + (arc[1] != 2 * ride) * graph.least.item(arc[1], 2 * ride)
                    <= graph.closes[2 * ride] + SLACK
                    and graph.conflicts[ride].isdisjoint(node // 2 for node in arc)
                    for ride in clique
                )

            yield from self._crossing(graph.depots.values(), [2 * ride for ride in clique], is_before)

    def capacity(self) -> Iterator[Row]:
        """Rounded capacity: a set of nodes needs enough visits for its load. Sets grow along the flow."""
        graph = self._graph
        largest = [max(max(places), 1) for places in zip(*graph.places.values(), strict=True)]
        for seed in range(graph.stops):
            inside, ties, node = set[int](), defaultdict[int, float](float), seed
            load, within = np.zeros(len(largest), int), 0.0
            while len(inside) < 2 * LONGEST_PATH:
                inside.add(node)
                within += ties.pop(node, 0)
                load += np.multiply(graph.needs[node // 2], -1 if node & 1 else 1)
                visits = math.ceil(max(abs(load) / largest, default=0))
                if within > len(inside) - visits + VIOLATION:
                    yield Row(
                        self._day.some((a, b) for a in sorted(inside) for b in sorted(inside)),
                        most=len(inside) - visits,
                    )
                for other in {*self._after[node], *self._before[node]} - inside:
                    if other < graph.stops:
                        ties[other] += self._flow.get((node, other), 0) + self._flow.get((other, node), 0)
                if not ties:
                    break
                node = max(ties, key=lambda other: ties[other] + 0.3 * (other & 1 == seed & 1))

    def tournaments(self) -> Iterator[Row]:
        """Infeasible paths, in the tournament form that also counts their forward chords."""
        stack: list[tuple[Path, float]] = [((node,), 0.0) for node in list(self._after)]
        while stack and not self._graph.budget.expired():
            path, missing = stack.pop()
            for node in self._after[path[-1]]:
                longer = (*path, node)
                lacks = missing + 1 - sum(self._flow.get((one, node), 0) for one in path)
                is_closed = path[0] >= self._graph.stops <= node
                if node in path or lacks > 1 - VIOLATION or is_closed:
                    continue
                if not self._graph.vehicles_for(longer):
                    yield tournament(self._day, longer)
                elif len(longer) < LONGEST_PATH:
                    stack.append((longer, lacks))

    def orders(self) -> Iterator[Row]:
        """Generalised order: three rides cannot each be picked up next to the following one's drop-off."""
        beside: dict[int, set[int]] = defaultdict(set)
        for arc in self._flow:
            pickup, dropoff = sorted(arc, key=lambda node: node & 1)
            if max(arc) < self._graph.stops and (pickup & 1, dropoff & 1) == (0, 1) and dropoff != pickup + 1:
                beside[pickup].add(dropoff - 1)
        for one, two, three in (
            (a, b, c) for a in list(beside) for b in sorted(beside[a]) for c in sorted(beside[b])
        ):
            if one < min(two, three) and one in beside[three]:
                ring = pairwise((one, two, three, one))
                yield Row(self._day.some(arc for p, q in ring for arc in ((p, q + 1), (q + 1, p))), most=2)

    def forks(self) -> Iterator[Row]:
        """Forks: a short path, with arcs into it and out of it of which no pair is feasible."""
        stops, arcs = self._graph.stops, self._day.arcs
        for stem in (*((node,) for node in range(stops)), *(arc for arc in self._flow if max(arc) < stops)):

            def is_barred(first: int, last: int, stem: Path = stem) -> bool:
                return first == last < stops or (
                    min(first, last) < stops and not self._graph.vehicles_for((first, *stem, last))
                )

            entries = [node for node in self._before[stem[0]] if node not in stem]
            for entry in entries:
                exits = [
                    node for node in self._after[stem[-1]] if node not in stem and is_barred(entry, node)
                ]
                firsts = [node for node in entries if all(is_barred(node, last) for last in exits)]
                used = (
                    *((node, stem[0]) for node in firsts),
                    *pairwise(stem),
                    *((stem[-1], node) for node in exits),
                )
                if sum(map(self._flow.__getitem__, used)) > len(stem) + VIOLATION:
                    more = (
                        node
                        for node in range(stops)
                        if (stem[-1], node) in arcs and node not in (*stem, *exits)
                    )
                    lifted = (
                        (stem[-1], node) for node in more if all(is_barred(first, node) for first in firsts)
                    )
                    yield Row(self._day.some((*used, *lifted)), most=len(stem))

    def _crossing(
        self, sources: Iterable[int], sinks: Sequence[int], is_usable: Callable[[Arc], bool]
    ) -> Iterator[Row]:
        """Yield the minimum cut if less than one unit for each sink can flow over the usable arcs."""
        network, source, sink = SimpleMaxFlow(), len(self._graph.nodes), len(self._graph.nodes) + 1
        for arc, flow in self._flow.items():
            if is_usable(arc):
                network.add_arc_with_capacity(*arc, round(flow * UNIT))
        for arc in (*((source, node) for node in sources), *((node, sink) for node in sinks)):
            network.add_arc_with_capacity(*arc, UNIT * UNIT)
        network.solve(source, sink)
        if network.optimal_flow() < (len(sinks) - VIOLATION) * UNIT:
            far = set(network.get_sink_side_min_cut())
            cut = (arc for arc in self._day.arcs if arc[1] in far and arc[0] not in far and is_usable(arc))
            yield Row(self._day.some(cut), least=len(sinks))

    def _is_violated(self, row: Row) -> bool:
        total = sum(self._values[variable] for variable in row.plus)
        return not row.least - VIOLATION <= total <= row.most + VIOLATION


def tournament(day: Day, path: Sequence[int]) -> Row:
    """The tournament inequality, which excludes exactly the solutions that drive this path."""
    return Row(day.some(combinations(path, 2)), most=len(path) - 2)


def against_route(day: Day, vehicle: int, route: Sequence[int]) -> Row:
    """A cut against a route that the vehicle cannot drive, made from its shortest infeasible subpath."""
    parts = (
        tuple(route[at : at + size]) for size in range(2, len(route)) for at in range(len(route) - size + 1)
    )
    path = next((part for part in parts if vehicle not in day.graph.vehicles_for(part)), tuple(route))
    row = tournament(day, path)
    if max(path) >= day.graph.stops or not day.graph.vehicles_for(path):
        return row
    return Row((*row.plus, day.carries[path[0] // 2][vehicle]), most=row.most + 1)
