"""Destroy operators for any problem whose state is a `Partition`.

The first two are those of Kletzander et al., 5.1.
"""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.partitioning.state import Partial, Partition

from .draws import Greed, mostly_highest


def uniform(state: Partition, rng: Generator, size: int) -> Partial[Partition]:
    """Remove columns at random."""
    return state.without(rng.permutation(len(state))[:size])


def cost_weighted(state: Partition, rng: Generator, size: int) -> Partial[Partition]:
    """Remove half of the columns with a chance in proportion to their cost, and the others at random."""
    by_cost = np.argsort(-state.columns.costs / rng.standard_exponential(len(state)), kind="stable")
    dear, others = by_cost[: size // 2], rng.permutation(by_cost[size // 2 :])
    return state.without([*dear, *others[: size - len(dear)]])


def worst_removal(state: Partition, rng: Generator, size: int, greed: Greed = 4) -> Partial[Partition]:
    """Remove columns that cost most above the duals of their tasks.

    A higher `greed` favours the worst more strongly, and 1 is uniform.
    """
    reduced_costs = state.run.pool.duals.reduced_costs(state.columns)
    return state.without(mostly_highest(reduced_costs, size, greed, rng))


def linked_removal(state: Partition, rng: Generator, size: int) -> Partial[Partition]:
    """Remove columns between whose tasks the pool has good columns."""
    return state.without(state.linked_columns(rng, size))
