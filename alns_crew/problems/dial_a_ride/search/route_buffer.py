"""The routes that the walk collects for the set-partitioning master."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, in_place
from alns_crew.problems.dial_a_ride.search.edits import depot
from alns_crew.problems.dial_a_ride.search.network import Network
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution, mix_bits

SLOTS, ROOM = 1 << 18, 1 << 17


class RouteBuffer(NamedTuple):
    """A buffer of routes in the layout of `Columns`. Routes are dropped once it is full.

    A route's first entry is the start depot that stands for its vehicle type, and its nodes follow.
    """

    keys: Ints  # a hash table of recent routes, by their vehicle type and their rides
    seen_costs: Floats
    starts: Ints
    rows: Ints
    costs: Floats
    size: Ints

    @staticmethod
    def empty() -> "RouteBuffer":
        arrays = np.zeros(ROOM, np.int64), np.zeros(ROOM, np.int32), np.zeros(ROOM), np.zeros(1, int)
        return RouteBuffer(np.zeros(SLOTS, np.uint64), np.zeros(SLOTS), *arrays)

    def drain(self) -> Columns:
        """Return the routes, and empty the buffer."""
        count, self.size[0] = self.size[0], 0
        return Columns(
            self.starts[: count + 1].copy(), self.rows[: self.starts[count]].copy(), self.costs[:count].copy()
        )


@in_place
def collect_routes(net: Network, working: WorkingSolution, buffer: RouteBuffer) -> None:
    """Add each changed route, unless a recent one with the same type and rides cost no more."""
    nodes = working.nodes
    for route in working.touched[: working.counters[0].touched]:
        start, count = depot(net, route), buffer.size[0]
        filled, cost = buffer.starts[count], nodes[start + 1].cost_so_far
        if nodes[start].next == start + 1 or filled + nodes[start + 1].position >= len(buffer.rows):
            continue
        at, row, key = start, depot(net, net.routes[route].vehicle_type), np.uint64(0)
        while at != start + 1:
            buffer.rows[filled], filled = row, filled + 1
            key += mix_bits(np.uint64(row + 1))
            at = row = nodes[at].next
        slot = key % np.uint64(SLOTS)
        if buffer.keys[slot] != key or cost < buffer.seen_costs[slot] - 1e-9:
            buffer.keys[slot], buffer.seen_costs[slot] = key, cost
            buffer.starts[count + 1], buffer.costs[count], buffer.size[0] = filled, cost, count + 1
