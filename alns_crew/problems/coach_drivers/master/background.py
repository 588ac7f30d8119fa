"""The background task: branch and price for each component, and dives over large neighbourhoods."""

from functools import partial

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.tree import Tree
from alns_crew.problems.coach_drivers.config import CoachConfig
from alns_crew.problems.coach_drivers.master.branching import FIRST_TOLERANCE, TimetableBranching
from alns_crew.problems.coach_drivers.master.formulation import CoachFormulation
from alns_crew.problems.coach_drivers.master.neighbourhoods import open_duties, related_duties
from alns_crew.problems.coach_drivers.state import Plan


def background(config: CoachConfig) -> BackgroundTask[Plan] | None:
    if not config.master.enabled and not config.proof.share:
        return None
    heuristic = partial(_large_dive, most=config.master.region)
    plant = partial(_tree, drivers=config.proof.drivers)
    return BackgroundTask(config.master, heuristic, config.proof.share, plant, _unproved)


def _unproved(plan: Plan) -> dict[int, int]:
    """The number of duties in each component whose optimum is not yet proved."""
    return {component: int(plan.counts[component]) for component in np.flatnonzero(plan.gaps).tolist()}


def _tree(best: Plan, component: int, drivers: int) -> Tree[Plan, CoachFormulation]:
    """Branch and price for one component. It stops at the root if the bound is above `drivers`."""
    root = best.without(np.flatnonzero(best.component == component)).master(
        best.run.budget.part(), FIRST_TOLERANCE
    )
    known = best.run.bounds[component]
    # This is about the least value that rounds up to the known bound, so a rise from it counts as progress.
    start = known - 1 + 1e-3
    return Tree(
        root, TimetableBranching(), best, lambda plan: int(plan.counts[component]), 1, start, known <= drivers
    )


def _large_dive(best: Plan, rng: Generator, most: int) -> Plan:
    size = max(round(most * rng.uniform(0.5, 1)), 1)
    neighbourhood = best.without(related_duties(best, open_duties(best, best.gaps, rng), size, rng))
    return neighbourhood.dived(best.run.budget, rng, cutoff=len(neighbourhood.old) - 0.5)
