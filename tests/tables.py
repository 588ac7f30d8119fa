"""Set partitioning problems that are given as a table of all their columns."""

import math
from functools import cache

import numpy as np
from hypothesis import strategies as st

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import Duals
from alns_crew.colgen.partitioning.model import ColumnType, PartitionModel, ProofSettings
from alns_crew.colgen.partitioning.pricing import ListPricer
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget

ROWS = 10
seeds = st.integers(0, 10**6)


def random_columns(seed, count=40):
    """Costs by rows. The first ROWS columns cover one row each."""
    rng = np.random.default_rng(seed)
    subsets = [sorted(rng.choice(ROWS, rng.integers(2, 5), replace=False).tolist()) for _ in range(count)]
    return {
        tuple(rows): float(rng.integers(800, 1600)) for rows in [*([row] for row in range(ROWS)), *subsets]
    }


def packed(costs):
    return Columns.of(list(costs), costs.values())


def unpacked(columns):
    return {tuple(rows.tolist()): cost for rows, cost in zip(columns, columns.costs, strict=True)}


def partition(costs, rows=ROWS, table=None, **proof):
    """The state with the columns `costs`. Its pricers know `table`."""
    budget, every = Budget(), packed(table or costs)
    pricer = ListPricer(every, budget)
    model = PartitionModel(
        coverable=np.ones(rows, bool),
        types=[ColumnType("column", None, lambda tasks: pricer, lambda tasks, budget: pricer)],
        construct=None,
        penalty=10_000.0,
        dual_limit=10_000.0,
        cheapest=every.costs.min(),
        granularity=1,
        most=rows,
        proof=ProofSettings(**proof),
    )
    pool = ColumnPool(PoolSettings(), model.first_duals(np.zeros(rows)))
    return Partition(None, model, RunState(pool, budget), packed(costs))


def empty_pool(**settings):
    return ColumnPool(PoolSettings(**settings), Duals(np.zeros(ROWS), np.zeros(ROWS)))


def least_cost(costs, rows):
    """The optimum, by dynamic programming over sets of rows."""

    @cache
    def best(left):
        fitting = (column for column in costs if min(left) in column and left.issuperset(column))
        return (
            min((costs[one] + best(left.difference(one)) for one in fitting), default=math.inf) if left else 0
        )

    return best(frozenset(rows))
