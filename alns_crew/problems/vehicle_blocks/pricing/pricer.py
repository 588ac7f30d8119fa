"""The heuristic and the exact pricer of one fleet. They differ only in how many labels a trip keeps."""

from concurrent.futures import Executor
from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.pricing import Priced, PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.vehicle_blocks.pricing.labelling import (
    Decisions,
    Direction,
    Labels,
    best_through,
    enumerated,
    labelled,
    traced,
)
from alns_crew.problems.vehicle_blocks.pricing.network import NO_RANGE, Network

HEURISTIC_LABELS = 6
LINKS_PER_WORK = 1000
ROWS_AT_ONCE = 256  # of a matrix of links, which bounds the memory that building it takes


class BlockPricer:
    """It numbers the `trips` by their position, and ignores cuts, which can only raise a reduced cost."""

    def __init__(self, network: Network, fleet: int, trips: Ints, budget: Budget | None = None) -> None:
        self._network, self._fleet, self._trips, self._budget = network, fleet, trips, budget or Budget()
        fleets, self._has_range = network.fleets, bool(network.fleets.ranges[fleet] < NO_RANGE)
        self._serves = network.serves[fleet, trips] & (fleets.buses[fleet] > 0)
        pull_out, pull_in = fleets.pull_out[fleet, trips], fleets.pull_in[fleet, trips]
        out_steps, in_steps, trip_steps = (
            steps[trips] * self._has_range
            for steps in (fleets.out_steps[fleet], fleets.in_steps[fleet], network.trip_steps)
        )
        shared, most = (*self._matrices(), trip_steps), int(fleets.ranges[fleet]) * self._has_range
        self._forwards = Direction(1, *shared, pull_out, out_steps, in_steps, most)
        self._backwards = Direction(-1, *shared, pull_in, in_steps, out_steps, most)

    def __deepcopy__(self, memo: object) -> Self:
        """Pricing changes nothing in it, so threads share it."""
        return self

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        return self._priced(request, HEURISTIC_LABELS).columns

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        self._budget.spend(len(self._trips) ** 2 // LINKS_PER_WORK * (1 + 30 * self._has_range))
        return self._priced(request, self._forwards.most_steps + 1)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        if self._has_range:
            return None
        behind = self._labels(request, self._backwards, 1)
        onward = np.where(behind.stops > behind.firsts, behind.costs.take(behind.firsts, mode="clip"), np.inf)
        decisions, pull_in = self._decisions(request, self._forwards), self._backwards.first_costs
        starts, trips = enumerated(
            self._forwards, decisions, pull_in, onward, request.duals, request.threshold, room
        )
        self._budget.spend(len(trips) * len(self._trips) // LINKS_PER_WORK)
        return self._costed(starts, trips) if len(starts) <= room + 1 else None

    def _priced(self, request: PricingRequest, most_labels: int) -> Priced:
        """The best block through each trip. The least reduced costs come from the backward labels alone."""
        ahead = self._labels(request, self._forwards, HEURISTIC_LABELS)
        behind = self._labels(request, self._backwards, most_labels)
        beginning, through, pairs = best_through(self._forwards, ahead, behind, request.duals)
        heads = request.follow_ons.heads()
        found = np.flatnonzero(heads & np.isfinite(through))
        columns = self._costed(*traced(ahead, behind, pairs[found])).distinct()
        return Priced(columns, np.where(heads, beginning, np.inf))

    def _labels(self, request: PricingRequest, way: Direction, most: int) -> Labels:
        return labelled(way, self._decisions(request, way), request.duals, most)

    def _decisions(self, request: PricingRequest, way: Direction) -> Decisions:
        after, before, is_open, banned = request.follow_ons
        if way.step < 0:
            after, before, banned = before, after, np.ascontiguousarray(banned[:, ::-1])
        return Decisions(before, after, is_open & self._serves, banned)

    def _costed(self, starts: Ints, trips: Ints) -> Columns:
        blocks = Columns(starts, trips, np.zeros(len(starts) - 1))
        return Columns(starts, trips, self._network.costs(blocks.renumbered(self._trips), self._fleet))

    def _matrices(self) -> tuple[Floats, Floats, Ints]:
        size, trips = len(self._trips), self._trips
        restoring = np.empty((size, size), np.float32)
        by_road = np.empty((size * self._has_range, size), np.float32)
        steps = np.empty(by_road.shape, np.int32)
        for first in range(0, size, ROWS_AT_ONCE):
            tails, heads = slice(first, first + ROWS_AT_ONCE), slice(first, size)
            links = self._network.links(self._fleet, trips[tails, None], trips[heads])
            if self._has_range:
                restoring[tails, heads], by_road[tails, heads], steps[tails, heads] = (
                    links.by_depot,
                    links.by_road,
                    links.road_steps,
                )
            else:
                restoring[tails, heads] = np.minimum(links.by_road, links.by_depot)
        is_lower = np.tri(size, k=-1, dtype=bool)
        for matrix in (restoring, by_road, steps):
            if len(matrix):
                np.copyto(matrix, matrix.T, where=is_lower)
        return restoring, by_road, steps
