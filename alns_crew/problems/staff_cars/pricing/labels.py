"""Labels, which are partial duties, and how they are traced back into columns."""

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.staff_cars.pricing.network import NO_ROW, Limits, Network, Progress, may_close, paid

EMPTY = NO_LABEL = -1  # the work of a label that is not in use, and the parent of a first step

# `net` is the work less the duals collected. A label extends `parent` along `arc` to `node`.
LABEL = np.dtype(
    [("net", float)] + [(name, np.int32) for name in ("node", "parent", "arc", "start", "work", "continuous")]
)


def duties_of(network: Network, labels: Records, threshold: float) -> tuple[Columns, Floats]:
    """The duties with a reduced cost below `threshold`, and those reduced costs."""
    ends, reduced = _finished(network, labels, threshold)
    return Columns(*_traced(network, labels, ends)), reduced


@inlined
def progress_of(label: Record) -> Progress:
    return Progress(np.int64(label.start), np.int64(label.work), np.int64(label.continuous))


@inlined
def fill(label: Record, progress: Progress, net: float, node: int, parent: int, arc: int) -> None:
    label.start, label.work, label.continuous = progress
    label.net, label.node, label.parent, label.arc = net, node, parent, arc


@inlined
def reduced_cost(label: Record, closing: int, limits: Limits) -> float:
    """The reduced cost of the duty that signs off `closing` minutes after the label."""
    return float(label.net - label.work + paid(label.work + closing, limits))


@kernel
def _finished(network: Network, labels: Records, threshold: float) -> tuple[Ints, Floats]:
    nodes, _, _, limits = network
    ends, reduced = [], []
    for place, label in enumerate(labels):
        # A path that has collected no duals might drive no trip, and would then be no legal duty.
        if label.work != EMPTY and label.net < label.work:
            node = nodes[label.node]
            cost = reduced_cost(label, node.closing, limits)
            if cost < threshold and may_close(progress_of(label), node, limits):
                ends.append(place)
                reduced.append(cost)
    return np.array(ends), np.array(reduced)


@kernel
def _traced(network: Network, labels: Records, ends: Ints) -> tuple[Ints, Ints, Floats]:
    """The offsets, elements and costs of the duties that end in these labels."""
    nodes, _, arcs, limits = network
    starts, costs = np.zeros(len(ends) + 1, np.int64), np.empty(len(ends))
    rows = [np.int32(0)][:0]
    for duty, place in enumerate(ends):
        costs[duty] = paid(labels[place].work + nodes[labels[place].node].closing, limits)
        while place != NO_LABEL:
            label = labels[place]
            lift = np.int32(NO_ROW if label.parent == NO_LABEL else arcs[label.arc].row)
            for row in (nodes[label.node].row, lift):
                if row != NO_ROW:
                    rows.append(row)
            place = label.parent
        starts[duty + 1] = len(rows)
    backwards, in_order = np.array(rows), np.empty(len(rows), np.int32)
    for duty in range(len(ends)):
        for place in range(starts[duty], starts[duty + 1]):
            in_order[place] = backwards[starts[duty] + starts[duty + 1] - 1 - place]
    return starts, in_order, costs
