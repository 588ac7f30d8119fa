"""The integer master over the column pool (Kletzander et al., 6.2), and the background task that runs it.

A free solver cannot finish a model of the whole pool in seconds. So a job solves several models in turn.
Each is a neighbourhood of the incumbent, from a few columns to all, with the likeliest pooled columns inside.
"""

import math
from functools import partial

from numpy.random import Generator

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.branching import partition_tree
from alns_crew.colgen.partitioning.formulation import PartitionFormulation, add_cuts
from alns_crew.colgen.partitioning.model import MasterSettings, PartitionConfig
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.colgen.tree import Tree
from alns_crew.engine.budget import Budget

LP_ITERATIONS = 400
CUT_ROUNDS = 3


def partition_background(config: PartitionConfig) -> BackgroundTask[Partition] | None:
    if not config.master.enabled and not config.proof.share:
        return None
    heuristic = partial(integer_master, settings=config.master)
    return BackgroundTask(config.master, heuristic, config.proof.share, _whole_tree, intensifies=True)


def integer_master(best: Partition, rng: Generator, settings: MasterSettings) -> Partition:
    """It returns at its first improvement, before the loop has moved on."""
    for _ in range(settings.cores):
        budget = best.run.budget.part(settings.seconds or math.inf)
        if budget.expired() or len(best) == 0:
            break
        size = round(settings.region * max(len(best) / settings.region, 1) ** rng.random() ** 2)
        neighbourhood = best.without(best.linked_columns(rng, size))
        others, cuts = _likeliest(neighbourhood, settings.columns, rng, budget)
        found = best.improved_by(neighbourhood.solved(others, settings.nodes, rng, budget, cuts))
        best.run.budget.spend(budget.work)
        if found is not best:
            return found
    return best


def _whole_tree(best: Partition, component: int) -> Tree[Partition, PartitionFormulation] | None:
    is_small = best.model.coverable.sum() <= best.model.proof.rows
    return partition_tree(best.without(range(len(best))), best.run.budget.part()) if is_small else None


def _likeliest(
    neighbourhood: Partial[Partition], count: int, rng: Generator, budget: Budget
) -> tuple[Columns, Cuts]:
    """The pool's columns of least reduced cost in the neighbourhood, and cuts that HiGHS would not find."""
    pool = neighbourhood.origin.run.pool
    inside = pool.columns.inside(neighbourhood.open)
    columns = pool.columns.take(inside)
    if len(columns) <= count:
        return columns, pool.duals.cuts
    master = neighbourhood.master(budget, columns)
    master.solve(LP_ITERATIONS)
    for _ in range(CUT_ROUNDS if neighbourhood.origin.model.proof.cuts else 0):
        if add_cuts(master, is_priced=False):
            master.solve(LP_ITERATIONS)
    # Columns of integer solutions fit together far more often than those of LP solutions.
    favour = rng.random() * 0.1 * neighbourhood.old.costs.mean()
    merits = master.reduced_costs(columns) - favour * pool.chosen[inside]
    return columns.take(smallest(merits, count)), master.stable_duals().cuts
