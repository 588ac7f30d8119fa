"""Minimum-cost flow by successive shortest paths.

The long queues of a time-space network make the cost scaling of OR-Tools ten times slower than this. This
method can also stop at a time limit, and its potentials are the duals of the trips.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alns_crew.colgen.columns import places_by_row
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask, kernel

UNREACHED, NO_CAPACITY = 1 << 62, 1 << 30
UNITS_AT_ONCE = 500  # between two looks at the clock
ARCS_PER_WORK = 100


class Residual(NamedTuple):
    """Each arc and its reverse, sorted by their tails."""

    starts: Ints
    heads: Ints
    costs: Ints
    room: Ints
    reverses: Ints


class FlowGraph:
    """Arcs have whole costs of 0 or more, and are added as arrays."""

    def __init__(self, nodes: int) -> None:
        self._nodes, self._arcs, self._count = nodes, list[Ints](), 0

    def new_nodes(self, count: int) -> Ints:
        self._nodes += count
        return np.arange(self._nodes - count, self._nodes)

    def add(
        self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike, capacity: ArrayLike = NO_CAPACITY
    ) -> slice:
        self._arcs.append(np.array(np.broadcast_arrays(tails, heads, costs, capacity), np.int64))
        first, self._count = self._count, self._count + self._arcs[-1].shape[1]
        return slice(first, self._count)

    def solve(self, sources: Ints, sinks: Ints, budget: Budget) -> int | None:
        """The least cost of a unit from each source to some sink, or None if the budget runs out first.

        A node takes as many units as it is named among the `sinks`. Every source must reach a free one.
        """
        tails, heads, costs, capacities = np.hstack(self._arcs)
        order, starts = places_by_row(np.append(tails, heads), self._nodes)
        places = np.argsort(order)
        arrays = (heads, tails), (costs, -costs), (capacities, 0 * capacities), np.split(places, 2)[::-1]
        graph = Residual(starts, *(np.concatenate(pair)[order] for pair in arrays))
        demands, self.potentials = np.bincount(sinks, minlength=self._nodes), np.zeros(self._nodes, np.int64)
        for first in range(0, len(sources), UNITS_AT_ONCE):
            if budget.expired():
                return None
            scanned = _send(graph, sources[first : first + UNITS_AT_ONCE], demands, self.potentials)
            budget.spend(scanned // ARCS_PER_WORK)
        self._flows = graph.room[places[len(tails) :]]
        return int(costs @ self._flows)

    def used(self, arcs: slice) -> Mask:
        return self._flows[arcs] > 0


@kernel
def _send(graph: Residual, sources: Ints, demands: Ints, potentials: Ints) -> int:
    """Send each unit to the nearest demand, by Dijkstra's method. It returns the arcs that it has scanned."""
    distances, via, scanned = np.full(len(demands), UNREACHED), np.empty(len(demands), np.int64), 0
    for source in sources:
        heap, reached, distances[source], sink, least = [(0, source)], [source], 0, source, UNREACHED
        while heap:
            distance, node = heappop(heap)
            if distance >= least:
                break
            if distance > distances[node]:
                continue
            scanned += graph.starts[node + 1] - graph.starts[node]
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                head = graph.heads[arc]
                further = distance + graph.costs[arc] + potentials[node] - potentials[head]
                if graph.room[arc] and further < min(distances[head], least):
                    if distances[head] == UNREACHED:
                        reached.append(head)
                    distances[head], via[head] = further, arc
                    if demands[head]:
                        sink, least = head, further
                    else:
                        heappush(heap, (further, head))
        for node in reached:
            potentials[node] += min(distances[node] - least, 0)
            distances[node] = UNREACHED
        demands[sink] -= 1
        while sink != source:
            graph.room[via[sink]] -= 1
            graph.room[graph.reverses[via[sink]]] += 1
            sink = graph.heads[graph.reverses[via[sink]]]
    return scanned
