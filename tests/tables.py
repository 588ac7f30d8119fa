"""Set partitioning problems that are given as a table of all their columns."""

import numpy as np
from alns_crew.colgen.partitioning.settings import Proof, ProofSettings

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.pricing import ListPricer
from alns_crew.colgen.partitioning.state import Partition, Workspace
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import Budget

ROWS = 10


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
    space = Workspace(
        coverable=np.ones(rows, bool),
        penalty=10_000.0,
        cost=None,
        pricer=lambda rows: ListPricer(every, budget),
        exact_pricer=lambda rows, budget: ListPricer(every, budget),
        cheapest=every.costs.min(),
        granularity=1,
        construct=None,
        store=ColumnPool(PoolSettings(), rows),
        proof=Proof(ProofSettings(**proof)),
        budget=budget,
        fixed=Columns.of(),
        most=rows,
    )
    return Partition(space, packed(costs))
