"""Completion bounds, by which exact pricing drops the labels that cannot reach a negative reduced cost."""

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Record, Whole, inlined, kernel
from alns_crew.problems.staff_cars.pricing.network import NEVER, Limits, Network, Progress

DRIVING_RANGES = 24
DEADLINE_RANGES = 32
MARGIN = 0.05  # minutes; far more than single precision loses along a duty
ENTRIES_PER_WORK = 4000


def completion_bounds(network: Network, duals: Floats, budget: Budget) -> Floats:
    """A bound for each node, range of continuous driving and range of the time that is left.

    A label whose `net` is at or above its bound cannot reach a negative reduced cost. The bounds come from a
    relaxation: resources are rounded in the label's favour, and the limit on work and the minimum pay are
    ignored.
    """
    bounds = np.full((len(network.nodes), DRIVING_RANGES, DEADLINE_RANGES), -np.inf, np.float32)
    _backward(network, duals, MARGIN + 1e-5 * duals.max(), bounds)
    budget.spend(len(network.arcs) * DRIVING_RANGES * DEADLINE_RANGES // ENTRIES_PER_WORK)
    return bounds


@inlined
def may_be_negative(
    bounds: Floats, number: int, node: Record, progress: Progress, net: float, limits: Limits
) -> bool:
    """Whether a label at node `number` is below its completion bound."""
    left = _period(progress.start + limits.spread, limits) - _period(node.end, limits)
    return bool(net < bounds[number, progress.continuous // _driving_width(limits), left])


@inlined
def _driving_width(limits: Limits) -> int:
    return limits.continuous // DRIVING_RANGES + 1


@inlined
def _period(time: Whole, limits: Limits) -> Whole:
    """The number of the period that holds `time`. A spread touches at most DEADLINE_RANGES periods."""
    return time // (limits.spread // (DEADLINE_RANGES - 1) + 1)


@kernel
def _backward(network: Network, duals: Floats, margin: float, bounds: Floats) -> None:
    nodes, first_arc, arcs, limits = network
    width = _driving_width(limits)
    for number in range(len(nodes) - 1, -1, -1):
        node = nodes[number]
        now = _period(node.end, limits)
        if node.closing != NEVER:
            bounds[number, :, _period(node.end + node.closing, limits) - now :] = margin - node.closing
        for arc in arcs[first_arc[number] : first_arc[number + 1]]:
            head = nodes[arc.head]
            gain = np.float32(duals[arc.row] + duals[head.row] - arc.work)
            passed = _period(head.end, limits) - now
            for continuous in range(DRIVING_RANGES):
                after = head.driving // width + (0 if arc.is_break else continuous)
                if after * width <= limits.continuous:
                    here, there = bounds[number, continuous, passed:], bounds[arc.head, after]
                    for left in range(len(here)):
                        here[left] = max(here[left], there[left] + gain)
