"""Branch and price for one component: the bound, the arc model, and branching on a segment's timings.

docs/proofs.md has the argument.
"""

import math
from concurrent.futures import Executor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import Dive
from alns_crew.colgen.tree import Closure, Effort, Node
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.coach_drivers.master.diving import dive_timetable
from alns_crew.problems.coach_drivers.master.formulation import NEARLY, CoachFormulation, CoachMaster
from alns_crew.problems.coach_drivers.pricing.labelling import best_duties

FIRST_TOLERANCE, LAST_TOLERANCE = 40, 10  # The dominance tolerance halves with each step.
FINEST_TICKS, COARSEST_TICKS = 2880, 45  # the cost of a duty, in exact pricing
WORK_PER_LEG = 1500  # that exact pricing may take before the ticks are made coarser
CAPS = np.linspace(0, 1, 12) ** 2  # where the caps lie between a duty's cost and the highest sum of duals
MODEL_WORK = 0.5  # for the first attempt of the arc model at a node
DIVE_PACE, DIVE_ROUNDS = 0.2, 2


class TimetableBranching:
    effort = Effort(
        8, patience=3, root_patience=40, smoothing=0.15, progress=0.01, root_steps=6, shares_root=True
    )

    def __init__(self) -> None:
        self._ticks = 720

    def bound(self, master: CoachMaster, duals: Floats, helpers: Executor | None = None) -> float:
        """Farley's bound: the dual objective, divided by the most that one duty collects in duals.

        The dual objective is that of the cheapest timetable. Several caps on a duty's sum are tried: a duty
        above the cap is brought down to it by lowering the dual of its last leg.
        """
        formulation, budget, began = master.formulation, master.budget, master.budget.work
        region, ticks, least = formulation.region, np.round(self._ticks * duals), int(NEARLY * self._ticks)
        most_work = WORK_PER_LEG * max(len(formulation.legs), 500)
        priced = best_duties(formulation.graph, formulation.subproblem(ticks), least, budget, most_work)
        master.add(formulation.best_by_segment(priced))
        master.reformulate(formulation.changed(tolerance=max(formulation.tolerance // 2, LAST_TOLERANCE)))
        if not priced.is_complete:
            self._ticks = max(self._ticks // 2, COARSEST_TICKS)
            return 0
        if budget.work - began < most_work / 4:
            self._ticks = min(2 * self._ticks, FINEST_TICKS)

        of_legs, of_cuts = formulation.by_leg_and_cut(ticks)
        best = np.zeros(len(of_legs))
        best[priced.duties.rows[priced.duties.starts[1:] - 1] // 2] = priced.values
        cuts, most = 2 * of_cuts.sum(), max(best.max(), least)
        caps = (
            [most]
            if region.network.limits.whole_rides
            else np.unique(np.round(least + (most - least) * CAPS))
        )
        return float(
            max((region.cheapest(of_legs - np.maximum(best - cap, 0))[0] + cuts) / cap for cap in caps)
        )

    def close(
        self, node: Node[CoachFormulation], incumbent: Columns, cutoff: float, rng: Generator
    ) -> Closure:
        """If the LP's timetable is integral, dive, and then ask the arc model for fewer drivers."""
        # CP-SAT takes half a second to import.
        from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

        master, (timings, is_fractional) = node.master, _branching_timings(node.master)
        if is_fractional:
            return Closure()
        found = dive_timetable(master.branch(), rng, DIVE_PACE, DIVE_ROUNDS, cutoff=cutoff + 0.5).solution
        if found is not None and len(found) <= cutoff:
            return Closure(found, retry=True)
        model = ArcModel(master.formulation.region, int(cutoff), master.budget)
        found, is_proved = model.solve(MODEL_WORK * 2 ** min(node.attempts, 30), rng)
        return Closure(found, math.inf if is_proved and found is None else 0, retry=not len(timings))

    def cut(self, master: CoachMaster, is_root: bool, rng: Generator) -> bool:
        """There is nothing to separate, since all relief cuts are in the LP from the start."""
        return False

    def search(
        self, master: CoachMaster, incumbent: Columns, cutoff: float, nodes: int, rng: Generator
    ) -> Dive | None:
        if not _branching_timings(master)[1]:
            return None  # `close` has dived.
        return dive_timetable(master, rng, DIVE_PACE, DIVE_ROUNDS, cutoff=cutoff + 0.5)

    def candidates(self, master: CoachMaster) -> list[list[CoachFormulation]]:
        """Split one segment's timings in two, and ban one half in each child.

        The child that keeps the likelier half comes last, and so is searched first.
        """
        formulation, timings = master.formulation, _branching_timings(master)[0]
        free, segments = formulation.variable_ids, formulation.region.network.timings.segment
        halves = timings, np.setdiff1d(free[segments[free] == segments[timings[0]]], timings)
        children = []
        for banned in sorted(halves, key=lambda some: -master.auxiliary[np.isin(free, some)].sum()):
            region = formulation.region.copy()
            region.ban(banned)
            children.append(CoachFormulation(region, LAST_TOLERANCE))
        return [children]


def _branching_timings(master: CoachMaster) -> tuple[Ints, bool]:
    """Choose the most even split of a segment's timings, by departure or by station.

    Return one half, and whether the LP's duties use both halves. It is empty if the timetable is fixed.
    """
    region, network = master.formulation.region, master.formulation.region.network
    timings, duties = network.timings, master.columns
    aboard = np.bincount(duties.rows // 2, master.x[duties.owners], len(network.minutes))
    use = np.maximum.reduceat(aboard, timings.legs[:-1])
    best, merit = np.zeros(0, np.int64), -1.0
    for segment in np.flatnonzero(region.choices > 1):
        free = np.flatnonzero(region.possible & (timings.segment == segment))
        starts, via = timings.start[free], network.legs.destination[timings.legs[free]]
        for is_in in (
            *(starts <= time for time in np.unique(starts)),
            *(via == one for one in np.unique(via)),
        ):
            if not is_in.all() and (both := min(use[free[is_in]].sum(), use[free[~is_in]].sum())) > merit:
                best, merit = free[is_in], both
    return best, merit > 0.05
