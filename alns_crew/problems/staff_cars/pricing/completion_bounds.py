"""What the rest of a duty can earn at best, so that exact pricing may drop the labels that cannot pay."""

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Record, Whole, inlined, kernel
from alns_crew.problems.staff_cars.pricing.network import NEVER, Limits, Network, Progress

BLOCKS, DEADLINES = 24, 32  # ranges of the driving since the last break, and of the time that is left
MARGIN = 0.05  # minutes; far more than single precision loses along a duty
ENTRIES_PER_WORK = 4000


def limits_on_net(network: Network, duals: Floats, budget: Budget) -> Floats:
    """For each node, block and deadline, the net from which a label cannot pay.

    Each is rounded in the label's favour, and the limit on work and the minimum pay are ignored.
    """
    limit = np.full((len(network.nodes), BLOCKS, DEADLINES), -np.inf, np.float32)
    _backward(network, duals, MARGIN + 1e-5 * duals.max(), limit)
    budget.spend(len(network.arcs) * BLOCKS * DEADLINES // ENTRIES_PER_WORK)
    return limit


@inlined
def may_pay(limit: Floats, number: int, node: Record, progress: Progress, net: float, limits: Limits) -> bool:
    left = _period(progress.start + limits.spread, limits) - _period(node.end, limits)
    return bool(net < limit[number, progress.block // _block_width(limits), left])


@inlined
def _block_width(limits: Limits) -> int:
    return limits.block // BLOCKS + 1


@inlined
def _period(time: Whole, limits: Limits) -> Whole:
    """A spread touches at most DEADLINES periods."""
    return time // (limits.spread // (DEADLINES - 1) + 1)


@kernel
def _backward(network: Network, duals: Floats, margin: float, limit: Floats) -> None:
    nodes, first_arc, arcs, limits = network
    width = _block_width(limits)
    for number in range(len(nodes) - 1, -1, -1):
        node = nodes[number]
        now = _period(node.end, limits)
        if node.closing != NEVER:
            limit[number, :, _period(node.end + node.closing, limits) - now :] = margin - node.closing
        for arc in arcs[first_arc[number] : first_arc[number + 1]]:
            head = nodes[arc.head]
            gain = np.float32(duals[arc.row] + duals[head.row] - arc.work)
            passed = _period(head.end, limits) - now
            for block in range(BLOCKS):
                after = head.driving // width + (0 if arc.is_break else block)
                if after * width <= limits.block:
                    here, there = limit[number, block, passed:], limit[arc.head, after]
                    for left in range(len(here)):
                        here[left] = max(here[left], there[left] + gain)
