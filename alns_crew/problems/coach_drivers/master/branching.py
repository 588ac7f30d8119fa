"""Lower bounds for the flexible problem: the LP of a part, and branch-and-price on its ways."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.master.diving import Pace, dive
from alns_crew.problems.coach_drivers.master.formulation import Guess, Relaxation

ROUNDS, AVERAGING = 8, 0.15  # of pricing between two bounds, and the weight of each in the averaged duals
BLURS = (40, 20, 10)  # in the first steps at a node; the last of them stays
FINEST_TICKS, COARSEST_TICKS = 2880, 45
WORK_PER_LEG = 1500  # that exact pricing may take before the ticks are made coarser
ROOT_PATIENCE, NODE_PATIENCE = 40, 3  # steps without a gain in the bound
GAIN = 0.01
MODEL_WORK = 0.5
PACE = Pace(ways=0.2, days=0.2, rounds=2, blur=30)


@dataclass
class Node:
    lp: Relaxation
    bound: float
    model_work: float = MODEL_WORK
    average: Guess | None = None
    steps: int = 0
    stalled: int = 0

    @property
    def drivers(self) -> int:
        return math.ceil(self.bound - 1e-6)


class Proof:
    """Of one part. With `branches` it goes on until its bound meets a plan."""

    def __init__(self, lp: Relaxation, bound: int, branches: bool) -> None:
        self.root = Node(lp, bound - 1 + 1e-3)
        self._open, self._branches = [self.root], branches
        self._ticks, self._most_work = 720, WORK_PER_LEG * max(int(lp.region.to_steer.sum()), 500)
        self.bound, self.is_over = bound, False

    def step(self, drivers: int, rng: Generator) -> Columns | None:
        """Work a little, given that `drivers` are enough. Return days for the part if fewer will do."""
        node, found = self._open[-1], None
        if node.drivers < drivers:
            self._raise(node, rng)
        if node.drivers < drivers and self._is_spent(node, drivers):
            if self._branches:
                found = self._divide(self._open.pop(), drivers, rng)
            self.is_over = not self._branches
        drivers = drivers if found is None else len(found)
        self._open = [node for node in self._open if node.drivers < drivers]
        self._open.sort(key=lambda node: -node.drivers)
        self.bound = max(self.bound, min((node.drivers for node in self._open), default=drivers))
        self.is_over |= not self._open
        return found

    def _raise(self, node: Node, rng: Generator) -> None:
        """The LP's duals swing from round to round, and their average gives the far better bound."""
        lp = node.lp
        for _ in range(ROUNDS):
            lp.generate(rng, 1, BLURS[min(node.steps + 2 * (node is not self.root), len(BLURS) - 1)])
            node.average = node.average.towards(lp.guess, AVERAGING) if node.average else lp.guess.copy()
        before = lp.budget.work
        bound = lp.bound(node.average or lp.guess, self._ticks, self._most_work)
        if bound is None:
            self._ticks = max(self._ticks // 2, COARSEST_TICKS)
        elif lp.budget.work - before < self._most_work / 4:
            self._ticks = min(2 * self._ticks, FINEST_TICKS)
        node.steps += 1
        node.stalled = 0 if (bound or 0) > node.bound + GAIN else node.stalled + 1
        node.bound = max(node.bound, bound or 0)

    def _is_spent(self, node: Node, drivers: int) -> bool:
        """Whether more steps at this node are unlikely to prove more drivers."""
        is_out_of_reach = node.lp.value < node.drivers + 2 * GAIN
        if node is self.root:
            return (is_out_of_reach and node.steps >= 2 * len(BLURS)) or node.stalled >= ROOT_PATIENCE
        return is_out_of_reach or node.stalled >= NODE_PATIENCE

    def _divide(self, node: Node, drivers: int, rng: Generator) -> Columns | None:
        """Look for a plan in a node. Then put back its two halves, or itself if it has no choice of ways."""
        found = dive(node.lp.branch(), rng, PACE, drivers - 0.5)
        found = found if found is not None and len(found) < drivers else None
        lp, (ways, is_fractional) = node.lp, _branching_ways(node.lp)
        if not is_fractional and found is None:
            from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

            model = ArcModel(lp.region, drivers - 1, lp.budget)
            found, is_proved = model.solve(node.model_work, rng)
            if is_proved and found is None:
                return None
        if not len(ways):
            self._open.append(Node(lp, node.bound, 2 * node.model_work))
            return found
        segments = lp.region.network.ways.segment
        others = np.setdiff1d(np.flatnonzero(lp.region.possible & (segments == segments[ways[0]])), ways)
        for banned in sorted((ways, others), key=lambda some: -lp.guess.ways[some].sum()):
            half = lp.branch()
            half.region.ban(banned)
            half.update()
            half.solve(50)
            self._open.append(Node(half, node.bound, node.model_work))
        return found


def _branching_ways(lp: Relaxation) -> tuple[Ints, bool]:
    """Some ways of one segment, and whether the LP steers or rides both these and the others."""
    region, network = lp.region, lp.region.network
    ways, days = network.ways, lp.days
    aboard = np.bincount(days.rows // 2, lp.x[days.owners], len(network.minutes))
    use = np.maximum.reduceat(aboard, ways.legs[:-1])
    best, merit = np.zeros(0, np.int64), -1.0
    for segment in np.flatnonzero(region.choices > 1):
        free = np.flatnonzero(region.possible & (ways.segment == segment))
        starts, via = ways.start[free], network.legs.destination[ways.legs[free]]
        for is_in in (
            *(starts <= time for time in np.unique(starts)),
            *(via == one for one in np.unique(via)),
        ):
            if not is_in.all() and (both := min(use[free[is_in]].sum(), use[free[~is_in]].sum())) > merit:
                best, merit = free[is_in], both
    return best, merit > 0.05
