"""The integer master over the column store, as a job for the background thread (Kletzander et al., 6.2).

A free solver cannot finish a model of the whole store in seconds. So a job solves several cores of it
in turn: a region of the best solution, from a few columns to all, with the likeliest stored columns inside.
Then it takes branch and price further, for as much work as the config gives that.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from numpy.random import Generator

from alns_crew.columns.cuts import Cuts
from alns_crew.columns.integer import solve_with_highs
from alns_crew.columns.neighbours import linked_columns
from alns_crew.columns.partition import Partition, Workspace
from alns_crew.columns.pool import Columns, smallest
from alns_crew.columns.relaxation import Relaxation
from alns_crew.columns.store import ColumnStore
from alns_crew.columns.tree import Tree
from alns_crew.engine.budget import WORK_PER_SECOND
from alns_crew.engine.kernel import Floats
from alns_crew.engine.settings import Count, Positive, Settings

LP_ITERATIONS = 400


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
        self._allowance = 0.0  # of work for the tree so far, so that a long step is made up for later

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

    def _job(self, best: Partition, store: ColumnStore, rng: Generator) -> Found:
        state, proof = self._solve_cores(best, store, rng), best.space.proof.settings
        rows = best.space.coverable.sum()
        if state is not best or not proof.work or not 0 < rows <= proof.rows or best.space.budget.expired():
            return Found(state.columns, Columns.of(), None, None)

        if self._tree is None:
            space = replace(best.space, store=store, budget=best.space.budget.part())
            self._tree = Tree(best.without(range(len(best))), space)
        tree, budget = self._tree, self._tree.space.budget
        tree.offer(best.columns)
        self._allowance += proof.work * WORK_PER_SECOND
        known = tree.best
        while budget.work < self._allowance and tree.best is known and not tree.is_over:
            tree.step(rng)
        return Found(tree.best.columns, tree.harvest(), tree.prices, tree.bound)

    def _solve_cores(self, best: Partition, store: ColumnStore, rng: Generator) -> Partition:
        settings, state = self._settings, best
        for _ in range(settings.cores if settings.enabled else 0):
            budget = best.space.budget.part(settings.seconds or math.inf)
            if state is not best or budget.expired() or len(state) == 0:
                break  # An improvement is handed over before the loop has moved on.
            size = round(settings.region * max(len(state) / settings.region, 1) ** rng.random() ** 2)
            known = state.columns.take(linked_columns(state, store, rng, size))
            others = self._core(known, replace(best.space, store=store, budget=budget), rng)
            state = state.improved_by(solve_with_highs(known, others, settings.nodes, rng, budget))
        return state

    def _core(self, known: Columns, space: Workspace, rng: Generator) -> Columns:
        """The stored columns of least reduced cost inside the rows of `known`."""
        store, rows = space.store, known.covered(len(space.coverable))
        inside = store.columns.inside(rows)
        columns = store.columns.take(inside)
        if len(columns) <= self._settings.columns:
            return columns
        lp = Relaxation(space, rows, known, columns)
        lp.solve(LP_ITERATIONS)
        duals, cuts = lp.prices()
        reduced_costs = cuts.reduced_costs(columns, duals)
        # Columns of integer solutions fit together far more often than those of LP solutions.
        favour = rng.random() * 0.1 * known.costs.mean()
        return columns.take(smallest(reduced_costs - favour * store.chosen[inside], self._settings.columns))
