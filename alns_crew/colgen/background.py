"""The integer master over the column store, as a job for the background thread (Kletzander et al., 6.2).

A free solver cannot finish a model of the whole store in seconds. So a job solves several cores of it
in turn: a region of the best solution, from a few columns to all, with the likeliest stored columns inside.
Other jobs take branch and price further, which gets its configured share of the work.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.neighbourhoods import linked_columns
from alns_crew.colgen.partitioning.integer import solve_with_highs
from alns_crew.colgen.partitioning.state import Partition, Workspace
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.restricted_master import Relaxation
from alns_crew.colgen.tree import Tree
from alns_crew.engine.budget import WORK_PER_SECOND
from alns_crew.engine.kernel import Floats
from alns_crew.engine.settings import Count, Positive, Settings

LP_ITERATIONS = 400
CUT_ROUNDS = 3
JOB_WORK = WORK_PER_SECOND // 2  # after which branch and price reports back


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 10  # iterations from a job's snapshot to its collection, where the clock must not decide
    cores: Count = 4  # in a job
    region: Count = 25  # the fewest columns of the solution in a core
    columns: Count = 900  # the most stored columns in a core
    nodes: Count = 50  # of branch and bound, for a core
    seconds: Positive | None = None  # for a core, in a run with a time limit


class Found(NamedTuple):
    solution: Columns
    used: Columns  # by branch and price
    prices: tuple[Floats, Cuts] | None
    bound: float | None


class PartitionMaster:
    def __init__(self, settings: MasterSettings) -> None:
        self._settings = settings
        self._tree: Tree | None = None  # Only jobs touch it, and only one runs at a time.
        self._told: float | None = None  # the last bound that a job returned
        self._work = 0  # that went into cores

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Partition, rng: Generator) -> Callable[[], Found]:
        return partial(self._job, best, copy.copy(best.space.store), rng)

    def merge(self, found: Found, state: Partition) -> Partition:
        space = state.space
        space.proof.learn(found.bound)
        space.store.add(found.used, chosen=False)
        if found.prices:
            space.store.reprice(*found.prices)
        return state.improved_by(found.solution)

    def _job(self, best: Partition, store: ColumnPool, rng: Generator) -> Found:
        space = replace(best.space, store=store)
        if tree := self._tree_with(best, space):
            work = tree.space.budget.work
            is_due = tree.bound is None or work <= space.proof.settings.share * (work + self._work)
            if not self._settings.enabled or (tree.bound != self._told if tree.is_over else is_due):
                found = _take_further(tree, rng)
                self._told = found.bound
                return found
        return Found(self._solve_cores(best, space, rng).columns, Columns.of(), None, None)

    def _tree_with(self, best: Partition, space: Workspace) -> Tree | None:
        """Branch and price, if it has a share of the work, once it knows of `best`."""
        proof = space.proof.settings
        if (
            not self._tree
            and proof.share
            and 0 < space.coverable.sum() <= proof.rows
            and not space.budget.expired()
        ):
            self._tree = Tree(best.without(range(len(best))), replace(space, budget=space.budget.part()))
        if self._tree:
            self._tree.offer(best.columns)
        return self._tree

    def _solve_cores(self, best: Partition, space: Workspace, rng: Generator) -> Partition:
        settings, state = self._settings, best
        for _ in range(settings.cores if settings.enabled else 0):
            budget = space.budget.part(settings.seconds or math.inf)
            if state is not best or budget.expired() or len(state) == 0:
                break  # An improvement is handed over before the loop has moved on.
            size = round(settings.region * max(len(state) / settings.region, 1) ** rng.random() ** 2)
            known = state.columns.take(linked_columns(state, space.store, rng, size))
            others, cuts = self._core(known, replace(space, budget=budget), rng)
            state = state.improved_by(solve_with_highs(known, others, cuts, settings.nodes, rng, budget))
            self._work += budget.work
        return state

    def _core(self, known: Columns, space: Workspace, rng: Generator) -> tuple[Columns, Cuts]:
        """The stored columns of least reduced cost inside the rows of `known`, and cuts for them."""
        store, rows = space.store, known.covered(len(space.coverable))
        inside = store.columns.inside(rows)
        columns = store.columns.take(inside)
        if len(columns) <= self._settings.columns:
            return columns, store.cuts.inside(rows)
        lp = Relaxation(space, rows, known, columns)
        lp.solve(LP_ITERATIONS)
        for _ in range(CUT_ROUNDS if space.proof.settings.cuts else 0):
            if lp.cut():
                lp.solve(LP_ITERATIONS)
        duals, cuts = lp.prices()
        # Columns of integer solutions fit together far more often than those of LP solutions.
        favour = rng.random() * 0.1 * known.costs.mean()
        merits = cuts.reduced_costs(columns, duals) - favour * store.chosen[inside]
        return columns.take(smallest(merits, self._settings.columns)), cuts


def _take_further(tree: Tree, rng: Generator) -> Found:
    budget, known = tree.space.budget, tree.best
    last = budget.work + JOB_WORK
    while budget.work < last and tree.best is known and not tree.is_over:
        tree.step(rng)
    return Found(tree.best.columns, tree.harvest(), tree.prices, tree.bound)
