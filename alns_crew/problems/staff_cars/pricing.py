"""The supply that finds a timetable's duties as they are needed.

One forward pass keeps a label for each node and *cell*: a range of sign-on times, of driving since the last
break and of unpaid minutes. To find duties, a cell keeps its cheapest label. To prove a bound, it keeps
the best of every field, which stands for all the labels that came to it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from alns_crew.columns.pool import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.staff_cars.network import (
    NEVER,
    NO_ROW,
    Limits,
    Network,
    Progress,
    extended,
    is_within,
    may_close,
    opened,
    paid,
)
from alns_crew.problems.staff_cars.program import BARRED
from alns_crew.problems.staff_cars.supply import CEILING, varied

FINDING, PROVING = (12, 4, 1), (60, 12, 3)  # ranges of sign-on times, of driving and of unpaid minutes
MAX_LABELS = 20_000_000
EXTENSIONS_PER_WORK = 150
EMPTY = NO_LABEL = -1

# `net` is work less earnings. A label extends `parent` along `arc`.
LABEL = np.dtype(
    [
        ("net", float),
        ("earned", float),
        ("parent", np.int32),
        ("arc", np.int32),
        ("start", np.int32),
        ("work", np.int16),
        ("block", np.int16),
    ]
)


class Grid(NamedTuple):
    """The range that each number of minutes falls into, as a step in the number of the cell."""

    start: Ints
    block: Ints
    unpaid: Ints
    cells: int
    first_start: int

    @staticmethod
    def of(network: Network, ranges: tuple[int, int, int], shift: float) -> "Grid":
        nodes, limits = network.nodes, network.limits
        (starts, blocks, unpaids), first = ranges, int((nodes["start"] - nodes["opening"]).min()) - 1
        starts = max(min(starts, MAX_LABELS // (len(nodes) * blocks * unpaids)), 1)
        # The sign-on times at one node lie within a spread, so their ranges can take turns.
        times, driving = np.arange(nodes["end"].max() + 2 - first), np.arange(limits.block + 1)
        start = (times * starts / limits.spread + shift).astype(int) % starts
        block = np.minimum(driving * blocks / len(driving) + shift / 2, blocks - 1).astype(int)
        unpaid = np.minimum(
            np.arange(limits.spread + 1) * (unpaids - 1) // max(limits.spread - limits.work, 1), unpaids - 1
        )
        return Grid(start * blocks * unpaids, block * unpaids, unpaid, starts * blocks * unpaids, first)


class Pricer:
    def __init__(self, network: Network, trips: int) -> None:
        self._network, self._trips = network, trips

    def offer(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        # Riding does all that driving a trip without a dual would, except to let a car be used.
        duals = duals.copy()
        duals[: self._trips][duals[: self._trips] <= 0] = BARRED
        labels, cells = self._labels(duals, Grid.of(self._network, FINDING, rng.random()), False, budget)
        ends, reduced, _ = _finished(self._network, labels, cells, CEILING * self._network.limits.work)
        duties = Columns(*_traced(self._network, labels, cells, ends))
        return varied(duties, np.arange(len(duties)), reduced, duals[: self._trips])

    def narrowed(self, duals: Floats, count: int, budget: Budget) -> Self:
        return self

    def bound(self, duals: Floats, earnings: float, budget: Budget) -> float:
        """If no duty earns more than (1 + e) times its cost, then neither does a plan."""
        labels, cells = self._labels(duals, Grid.of(self._network, PROVING, 0.0), True, budget)
        _, reduced, costs = _finished(self._network, labels, cells, 0.0)
        return earnings / (1 + float((-reduced / costs).max(initial=0)))

    def _labels(self, duals: Floats, grid: Grid, merges: bool, budget: Budget) -> tuple[Records, int]:
        labels = np.empty(len(self._network.nodes) * grid.cells, LABEL)
        budget.spend(
            _forward(self._network, np.append(duals, 0), grid, merges, labels) // EXTENSIONS_PER_WORK
        )
        return labels, grid.cells


@inlined
def _progress(label: Record) -> Progress:
    return Progress(np.int64(label.start), np.int64(label.work), np.int64(label.block))


@inlined
def _cell(progress: Progress, node: Record, grid: Grid) -> int:
    unpaid = max(node.end - progress.start - progress.work, 0)
    cell: int = (
        grid.start[progress.start - grid.first_start] + grid.block[progress.block] + grid.unpaid[unpaid]
    )
    return cell


@inlined
def _offer(
    label: Record, progress: Progress, net: float, earned: float, parent: int, arc: int, merges: bool
) -> None:
    if label.work == EMPTY or (net < label.net and not merges):
        label.start, label.work, label.block = progress
        label.net, label.earned, label.parent, label.arc = net, earned, parent, arc
    elif merges:
        label.start, label.work = max(label.start, progress.start), min(label.work, progress.work)
        label.block = min(label.block, progress.block)
        label.net, label.earned = min(label.net, net), max(label.earned, earned)


@kernel
def _forward(network: Network, duals: Floats, grid: Grid, merges: bool, labels: Records) -> int:
    """Fill in the labels, and return the number of extensions. The last dual is that of NO_ROW."""
    nodes, first_arc, arcs, limits = network
    filled, extensions = np.empty(grid.cells, np.int64), len(labels)
    for label in labels:
        label.work = EMPTY
    for number in range(len(nodes)):
        node, here = nodes[number], number * grid.cells
        progress, earned = opened(node), duals[node.row]
        if node.opening != NEVER and earned > BARRED / 2 and is_within(progress, node, 0, limits):
            rival = labels[here + _cell(progress, node, grid)]
            _offer(rival, progress, progress.work - earned, earned, NO_LABEL, 0, merges)
        count = 0
        for place in range(here, here + grid.cells):
            filled[count] = place
            count += labels[place].work != EMPTY
        for way in range(first_arc[number], first_arc[number + 1] if count else 0):
            arc = arcs[way]
            head, there = nodes[arc.head], arc.head * grid.cells
            gain = duals[arc.row] + duals[head.row]
            if gain < BARRED / 2:
                continue
            extensions += count
            for one in range(count):
                label = labels[filled[one]]
                progress = extended(_progress(label), arc, head)
                if is_within(progress, head, 0, limits):
                    net, earned = label.net + arc.work - gain, label.earned + gain
                    rival = labels[there + _cell(progress, head, grid)]
                    _offer(rival, progress, net, earned, filled[one], way, merges)
    return extensions


@inlined
def _reduced_cost(label: Record, node: Record, limits: Limits) -> float:
    return float(max(label.net + node.closing, limits.min_paid - label.earned))


@kernel
def _finished(network: Network, labels: Records, cells: int, ceiling: float) -> tuple[Ints, Floats, Floats]:
    """The labels that may sign off with a reduced cost below `ceiling`, that reduced cost and their cost."""
    nodes, _, _, limits = network
    places, reduced, costs = [], [], []
    for number in range(len(nodes)):
        node = nodes[number]
        for place in range(number * cells, (number + 1) * cells if node.closing != NEVER else 0):
            label = labels[place]
            if (
                label.work != EMPTY
                and label.earned > 0
                and _reduced_cost(label, node, limits) < ceiling
                and may_close(_progress(label), node, limits)
            ):
                places.append(place)
                reduced.append(_reduced_cost(label, node, limits))
                costs.append(float(paid(label.work + node.closing, limits)))
    return np.array(places), np.array(reduced), np.array(costs)


@kernel
def _traced(network: Network, labels: Records, cells: int, ends: Ints) -> tuple[Ints, Ints, Floats]:
    """The fields of the columns that end in these labels."""
    nodes, _, arcs, limits = network
    starts, costs = np.zeros(len(ends) + 1, np.int64), np.empty(len(ends))
    rows = [np.int32(0)][:0]
    for duty, end in enumerate(ends):
        costs[duty], place = paid(labels[end].work + nodes[end // cells].closing, limits), end
        while place != NO_LABEL:
            label = labels[place]
            for row in (
                nodes[place // cells].row,
                np.int32(NO_ROW if label.parent == NO_LABEL else arcs[label.arc].row),
            ):
                if row != NO_ROW:
                    rows.append(row)
            place = label.parent
        starts[duty + 1] = len(rows)
    backwards, in_order = np.array(rows), np.empty(len(rows), np.int32)
    for duty in range(len(ends)):
        for place in range(starts[duty], starts[duty + 1]):
            in_order[place] = backwards[starts[duty] + starts[duty + 1] - 1 - place]
    return starts, in_order, costs
