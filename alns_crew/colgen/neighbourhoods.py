"""Columns of a solution that are worth planning anew together."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.partitioning.state import UNCOVERED, Partition
from alns_crew.colgen.pool import ColumnPool
from alns_crew.engine.kernel import Floats, Ints

BRIDGES_PER_ROW = 2
DISCOUNT = 0.3  # on a bridge's pull, for each column that it still lacks


def linked_columns(state: Partition, store: ColumnPool, rng: Generator, size: int) -> Ints:
    """A group of `size` columns whose bridges are stored columns of low reduced cost."""
    if size >= len(state):
        return np.arange(len(state))
    inside = np.flatnonzero(store.columns.inside(state.owners != UNCOVERED))
    likeliest = smallest(store.reduced_costs[inside], BRIDGES_PER_ROW * len(state.columns.rows))
    waste = store.cuts.reduced_costs(state.columns, store.duals)
    return grown_group(store.columns.take(inside[likeliest]), state.owners, waste, rng, size)


def grown_group(
    bridges: Columns, owners: Ints, waste: Floats, rng: Generator, size: int, first: Sequence[int] | Ints = ()
) -> Ints:
    """From the `first`, grow a group of `size` of a solution's columns, whose rows hold many `bridges`.

    A bridge pulls at the `owners` of its rows, the harder the fewer of them lie outside the group.
    Columns of high `waste`, which have most to gain, are the likelier to follow.
    """
    if size >= (count := len(waste)):
        return np.arange(count)
    pairs = (bridges.owners * count + owners[bridges.rows])[owners[bridges.rows] != UNCOVERED]
    bridge, column = np.divmod(np.unique(pairs), count)
    reach = np.bincount(bridge, minlength=len(bridges))
    lacking, pulls = reach.copy(), DISCOUNT ** np.arange(reach.max(initial=0) + 1)

    waste = np.maximum(waste, 0)
    appeal = (waste + waste.mean() + 1e-9) * rng.standard_exponential(count)
    group = np.zeros(count, bool)
    group[list(first)] = True
    lacking -= np.bincount(bridge[group[column]], minlength=len(bridges))
    for _ in range(size - group.sum()):
        pull = np.where(lacking < reach, pulls[lacking], 0.0)
        scores = (np.bincount(column, pull[bridge], count) + 1e-9) * appeal
        newcomer = np.argmax(np.where(group, -1.0, scores))
        group[newcomer] = True
        lacking[bridge[column == newcomer]] -= 1
    return np.flatnonzero(group)
