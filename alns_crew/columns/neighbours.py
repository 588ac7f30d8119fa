"""Columns of a solution that are worth planning anew together."""

import numpy as np
from numpy.random import Generator

from alns_crew.columns.partition import UNCOVERED, Partition
from alns_crew.columns.pool import smallest
from alns_crew.columns.store import ColumnStore
from alns_crew.engine.kernel import Ints

BRIDGES_PER_ROW = 2
DISCOUNT = 0.3  # on a bridge's pull, for each column that it still lacks


def linked_columns(state: Partition, store: ColumnStore, rng: Generator, size: int) -> Ints:
    """Grow a group of `size` columns whose rows hold many bridges: stored columns of low reduced cost.

    A bridge pulls at the columns whose rows it takes, the harder the fewer of them lie outside the
    group. Columns of high reduced cost, which have most to gain, are the likelier to follow.
    """
    if size >= len(state):
        return np.arange(len(state))
    inside = np.flatnonzero(store.columns.inside(state.owners != UNCOVERED))
    likeliest = smallest(store.reduced_costs[inside], BRIDGES_PER_ROW * len(state.columns.rows))
    bridges = store.columns.take(inside[likeliest])
    bridge, column = np.divmod(
        np.unique(bridges.owners * len(state) + state.owners[bridges.rows]), len(state)
    )
    reach = np.bincount(bridge, minlength=len(bridges))
    lacking, pulls = reach.copy(), DISCOUNT ** np.arange(reach.max(initial=0) + 1)

    waste = np.maximum(store.cuts.reduced_costs(state.columns, store.duals), 0)
    appeal = (waste + waste.mean() + 1e-9) * rng.standard_exponential(len(state))
    group = np.zeros(len(state), bool)
    for _ in range(size):
        pull = np.where(lacking < reach, pulls[lacking], 0.0)
        scores = (np.bincount(column, pull[bridge], len(state)) + 1e-9) * appeal
        newcomer = np.argmax(np.where(group, -1.0, scores))
        group[newcomer] = True
        lacking[bridge[column == newcomer]] -= 1
    return np.flatnonzero(group)
