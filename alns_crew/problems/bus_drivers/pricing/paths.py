"""Tracing labels back to shifts. A label of either pricer has a `leg` and the slot of its `parent`."""

import numpy as np

from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.engine.kernel import Floats, Ints, Records, kernel
from alns_crew.problems.bus_drivers.pricing.network import Limits, shift_cost


@kernel
def trace(labels: Records, slot: int, path: Ints) -> Ints:
    """Write the legs of the label in `slot` into the end of `path`, and return that part."""
    first = len(path)
    while slot != FREE:
        first -= 1
        path[first], slot = labels[slot].leg, labels[slot].parent
    return path[first:]


@kernel
def collect_shifts(
    legs: Records, distances: Ints, rules: Limits, labels: Records, slots: Ints
) -> tuple[Ints, Ints, Floats]:
    """The shifts that end in `slots`, as the three arrays of `Columns`."""
    path = np.empty(len(legs), np.int32)
    starts, costs = np.full(len(slots) + 1, 0), np.empty(len(slots))
    for column in range(len(slots)):
        shift = trace(labels, slots[column], path)
        starts[column + 1] = starts[column] + len(shift)
        costs[column] = shift_cost(legs, distances, rules, shift)
    rows = np.empty(starts[-1], np.int32)
    for column in range(len(slots)):
        shift = trace(labels, slots[column], path)
        for position in range(len(shift)):
            rows[starts[column] + position] = shift[position]
    return starts, rows, costs
