"""Heuristic pricing: one forward pass that keeps the cheapest label for each node and *cell*.

A cell is a range of sign-on times and a range of driving since the last break. The ranges shift from
pass to pass, so passes miss different duties.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.staff_cars.pricing.elements import BARRED
from alns_crew.problems.staff_cars.pricing.labels import EMPTY, LABEL, NO_LABEL, fill, progress_of
from alns_crew.problems.staff_cars.pricing.network import (
    NEVER,
    Network,
    Progress,
    extended,
    is_within,
    opened,
)

START_RANGES, DRIVING_RANGES = 12, 4
CELLS = START_RANGES * DRIVING_RANGES
EXTENSIONS_PER_WORK = 150


class Grid(NamedTuple):
    """Lookup tables from a sign-on time and from minutes of driving to their terms in a cell's number."""

    start: Ints
    continuous: Ints
    first_start: int


def heuristic_labels(network: Network, duals: Floats, rng: Generator, budget: Budget) -> Records:
    nodes, limits, shift = network.nodes, network.limits, rng.random()
    first = int((nodes["start"] - nodes["opening"]).min()) - 1
    times, driving = np.arange(nodes["end"].max() + 2 - first), np.arange(limits.continuous + 1)
    # The sign-on times at one node lie within a spread, so ranges are numbered modulo a spread.
    start = (times * START_RANGES / limits.spread + shift).astype(int) % START_RANGES
    continuous = np.minimum(driving * DRIVING_RANGES / len(driving) + shift / 2, DRIVING_RANGES - 1).astype(
        int
    )
    labels = np.empty(len(nodes) * CELLS, LABEL)
    extensions = _forward(
        network, np.append(duals, 0), Grid(start * DRIVING_RANGES, continuous, first), labels
    )
    budget.spend(extensions // EXTENSIONS_PER_WORK)
    return labels


@inlined
def _place(node: int, progress: Progress, grid: Grid) -> int:
    place: int = (
        node * CELLS + grid.start[progress.start - grid.first_start] + grid.continuous[progress.continuous]
    )
    return place


@inlined
def _is_beaten(label: Record, net: float) -> bool:
    return bool(label.work == EMPTY or net < label.net)


@kernel
def _forward(network: Network, duals: Floats, grid: Grid, labels: Records) -> int:
    """Fill in the labels, and return the number of extensions. The last dual is that of NO_ROW."""
    nodes, first_arc, arcs, limits = network
    filled, extensions = np.empty(CELLS, np.int64), len(labels)
    for label in labels:
        label.work = EMPTY
    for number, node in enumerate(nodes):
        progress, gain = opened(node), duals[node.row]
        if node.opening != NEVER and gain > BARRED / 2 and is_within(progress, node, 0, limits):
            rival = labels[_place(number, progress, grid)]
            if _is_beaten(rival, progress.work - gain):
                fill(rival, progress, progress.work - gain, number, NO_LABEL, 0)
        count = 0
        for place in range(number * CELLS, (number + 1) * CELLS):
            filled[count] = place
            count += labels[place].work != EMPTY
        for arc_number in range(first_arc[number], first_arc[number + 1] if count else 0):
            arc = arcs[arc_number]
            head = nodes[arc.head]
            gain = duals[arc.row] + duals[head.row]
            if gain < BARRED / 2:
                continue
            extensions += count
            for one in range(count):
                label = labels[filled[one]]
                progress, net = extended(progress_of(label), arc, head), label.net + arc.work - gain
                if is_within(progress, head, 0, limits):
                    rival = labels[_place(arc.head, progress, grid)]
                    if _is_beaten(rival, net):
                        fill(rival, progress, net, arc.head, filled[one], arc_number)
    return extensions
