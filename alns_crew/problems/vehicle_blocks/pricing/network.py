"""The connection network as arrays: what it costs a fleet's bus to begin with a trip, go on, and end.

Trips are numbered so that every link runs forwards. An infinite cost forbids a move.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, kernel

NO_RANGE = 1 << 30
UNTIED = -1


class Fleets(NamedTuple):
    """Arrays by fleet, and from `pull_out` on by fleet and trip. Distances are whole steps."""

    depots: Ints
    types: list[str]
    buses: Ints
    bus_costs: Ints
    ranges: Ints
    pull_out: Floats  # with the cost of the bus
    pull_in: Floats
    out_steps: Ints
    in_steps: Ints


class Links(NamedTuple):
    """The two ways from a trip to a later one."""

    by_road: Floats
    by_depot: Floats  # It restores the range.
    road_steps: Ints


class Queue(NamedTuple):
    """Departures in order, of which a bus that can reach one can reach all later ones."""

    trips: Ints
    waits: Ints  # the cost of waiting from each to the next
    exits: Ints  # the cost of taking each
    tails: Ints  # the trips after which a bus can join
    entries: Ints  # the first departure that each of those reaches, by its place in the queue
    costs: Ints  # of joining there


class Arcs(NamedTuple):
    """All links among some trips, as single arcs and as queues. A trip is its place among them."""

    tails: Ints
    heads: Ints
    costs: Ints
    queues: list[Queue]


class Network(ABC):
    numbers: Ints  # each trip's number in the instance
    fleets: Fleets
    trip_steps: Ints
    leaders: Ints  # the trip that must come directly before each, or UNTIED
    serves: np.ndarray  # by fleet and trip
    dearest_link: float

    def __len__(self) -> int:
        return len(self.numbers)

    @abstractmethod
    def links(self, fleets: Ints | int, tails: Ints, heads: Ints) -> Links:
        """The three arguments are broadcast. Each fleet is taken to serve its tail."""

    @abstractmethod
    def arcs(self, trips: Ints, fleets: Ints) -> Arcs:
        """Each link that any of the `fleets` has, at no more than it costs that fleet."""

    def costs(self, blocks: Columns, fleet: int) -> Floats:
        """What each of these blocks costs in one fleet, with the cheapest visits to the depot."""
        trips, fleets = blocks.rows, self.fleets
        links = self.links(fleet, trips, np.roll(trips, -1))
        ends = (own[fleet, trips] for own in fleets[5:])
        return _block_costs(blocks.starts, links, self.trip_steps[trips], fleets.ranges[fleet], *ends)

    def costed(self, blocks: Columns) -> Columns:
        """These blocks with their costs, each in the fleet that is its type."""
        costs = np.empty(len(blocks))
        for fleet in np.unique(blocks.types).tolist():
            costs[blocks.types == fleet] = self.costs(blocks.take(blocks.types == fleet), fleet)
        return Columns(blocks.starts, blocks.rows, costs, blocks.types)


@kernel
def _block_costs(
    starts: Ints,
    links: Links,
    trip_steps: Ints,
    most_steps: int,
    pull_out: Floats,
    pull_in: Floats,
    out_steps: Ints,
    in_steps: Ints,
) -> Floats:
    """All arrays are by entry. `leaving` is the least cost with which the bus leaves its depot for one."""
    costs, leaving = np.full(len(starts) - 1, np.inf), np.full(len(trip_steps), np.inf)
    for block in range(len(costs)):
        last = starts[block + 1] - 1
        leaving[starts[block]] = pull_out[starts[block]]
        for first in range(starts[block], last + 1):
            cost, steps = leaving[first], out_steps[first]
            for entry in range(first, last + 1):
                steps += trip_steps[entry]
                if steps + in_steps[entry] <= most_steps:
                    if entry == last:
                        costs[block] = min(costs[block], cost + pull_in[last])
                    else:
                        leaving[entry + 1] = min(leaving[entry + 1], cost + links.by_depot[entry])
                cost, steps = cost + links.by_road[entry], steps + links.road_steps[entry]
    return costs
