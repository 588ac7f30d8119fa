"""Columns of a solution that are worth planning anew together."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints

UNCOVERED = -1
BRIDGES_PER_TASK = 2
DISCOUNT = 0.3  # on a bridge's pull, for each column that it still lacks


def grown_group(
    bridges: Columns,
    owners: Ints,
    reduced_costs: Floats,
    rng: Generator,
    size: int,
    first: Sequence[int] | Ints = (),
) -> Ints:
    """Grow a group of `size` columns of a solution, from the `first`, whose tasks hold many `bridges`.

    A bridge is a good column of the pool. It pulls at the columns that own its tasks, and the fewer of these
    lie outside the group, the harder. Columns of high reduced cost have most to gain, and are favoured.
    """
    if size >= (count := len(reduced_costs)):
        return np.arange(count)
    pairs = (bridges.owners * count + owners[bridges.rows])[owners[bridges.rows] != UNCOVERED]
    bridge, column = np.divmod(np.unique(pairs), count)
    reach = np.bincount(bridge, minlength=len(bridges))
    lacking, pulls = reach.copy(), DISCOUNT ** np.arange(reach.max(initial=0) + 1)

    excess = np.maximum(reduced_costs, 0)
    appeal = (excess + excess.mean() + 1e-9) * rng.standard_exponential(count)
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
