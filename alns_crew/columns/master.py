"""The integer master over the column store, as a job for the background thread (Kletzander et al., 6.2).

A free solver cannot finish a model of the whole store in seconds. So a job solves several cores of it
in turn: a region of the best solution, from a few columns to all, with the likeliest stored columns inside.
"""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from alns_crew.columns.integer import solve_with_highs
from alns_crew.columns.lp import solve_lp
from alns_crew.columns.neighbours import linked_columns
from alns_crew.columns.partition import Partition
from alns_crew.columns.pool import Columns, smallest
from alns_crew.columns.store import ColumnStore
from alns_crew.engine.kernel import Floats, Mask
from alns_crew.engine.settings import Count, Settings

LP_COLUMNS_PER_ROW = 8
LP_ITERATIONS = 600


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 10  # iterations from a job's snapshot to its collection, where the clock must not decide
    cores: Count = 4  # in a job
    region: Count = 25  # the fewest columns of the solution in a core
    columns: Count = 900  # the most stored columns in a core
    nodes: Count = 50  # of branch and bound, for a core


class PartitionMaster:
    def __init__(self, settings: MasterSettings) -> None:
        self._settings = settings

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Partition, rng: Generator) -> Callable[[], Columns]:
        return partial(self._job, best, copy.copy(best.space.store), rng)

    def merge(self, found: Columns, state: Partition) -> Partition:
        return state.improved_by(found)

    def _job(self, best: Partition, store: ColumnStore, rng: Generator) -> Columns:
        budget, state = best.space.budget, best
        for _ in range(self._settings.cores):
            if state is not best or budget.expired() or len(state) == 0:
                break  # An improvement is handed over before the loop has moved on.
            least = self._settings.region
            size = round(least * max(len(state) / least, 1) ** rng.random() ** 2)
            known = state.columns.take(linked_columns(state, store, rng, size))
            others = self._core(known, store, state.space.penalty, rng)
            state = state.improved_by(solve_with_highs(known, others, self._settings.nodes, rng, budget))
        return state.columns

    def _core(self, known: Columns, store: ColumnStore, penalty: float, rng: Generator) -> Columns:
        """The stored columns of least reduced cost inside the rows of `known`."""
        rows = known.covered(len(store.duals))
        inside = store.columns.inside(rows)
        columns = store.columns.take(inside)
        if len(columns) <= self._settings.columns:
            return columns
        reduced_costs = columns.reduced_costs(_duals(known, columns, rows, store.duals, penalty))
        # Columns of integer solutions fit together far more often than those of LP solutions.
        favour = rng.random() * 0.1 * known.costs.mean()
        return columns.take(smallest(reduced_costs - favour * store.chosen[inside], self._settings.columns))


def _duals(known: Columns, others: Columns, rows: Mask, start: Floats, penalty: float) -> Floats:
    likely = smallest(others.reduced_costs(start), LP_COLUMNS_PER_ROW * len(known.rows))
    columns = known + others.take(likely)
    return solve_lp(
        columns, rows.astype(float), np.zeros(len(columns)), start * rows, LP_ITERATIONS, penalty
    ).duals
