"""The master LP, min c·x with Ax = b and x ≥ 0, by a first-order method.

It is restarted, reflected Halpern PDHG with diagonal step sizes. A few hundred warm-started iterations
give duals good enough to price with, at a small part of the cost of a simplex solve. Its value is an
estimate, never a bound.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.columns.pool import Columns
from alns_crew.engine.kernel import Floats, Ints, kernel

RESTART_EVERY = 50
# Duals are in units of cost and x is not, so this share of a column's cost balances the two step sizes.
PRIMAL_WEIGHT = 0.2
COUNT_WEIGHT = 8  # The row that counts the columns is dense, so its dual would crawl without being scaled up.


class Count(NamedTuple):
    """The constraint that x sums to `columns`, and its dual."""

    columns: int
    bonus: float


class LpSolution(NamedTuple):
    x: Floats
    duals: Floats
    value: float
    bonus: float  # the dual of the count, or 0


def solve_lp(
    columns: Columns,
    demand: Floats,
    x: Floats,
    duals: Floats,
    iterations: int,
    penalty: float,
    count: Count | None = None,
    limits: int = 0,
) -> LpSolution:
    """Move `x` and `duals` towards the optimum. Each unit by which a row misses `demand` costs `penalty`.

    The last `limits` rows may fall short of it for free.
    """
    # With columns of one length side by side, the processor predicts where each inner loop ends.
    order = np.argsort(columns.lengths.astype(np.int16), kind="stable")
    columns, x = columns.take(order), x[order]
    demand, duals = (
        np.append(rows, last) for rows, last in zip((demand, duals), count or (0, 0), strict=True)
    )

    weight = PRIMAL_WEIGHT * (columns.costs.mean() if columns.costs.any() else 1.0)
    scale = COUNT_WEIGHT if count else 0
    primal_step = 1 / (weight * (columns.lengths + scale))
    dual_step = weight / np.maximum(np.bincount(columns.rows, minlength=len(demand)), 1)
    dual_step[-1] = weight * scale / max(len(columns), 1)
    highest = np.full(len(demand), float(penalty))
    highest[len(demand) - 1 - limits : -1] = 0
    # Unsigned indices skip a check.
    starts, rows = columns.starts.view(np.uint64), columns.rows.view(np.uint32)
    for _ in range(max(1, iterations // RESTART_EVERY)):
        _halpern(starts, rows, columns.costs, demand, primal_step, dual_step, -penalty, highest, x, duals)

    # The Lagrangian errs by the product of the primal and the dual error, so it settles before either.
    value = float(((columns.reduced_costs(duals) - duals[-1]) * x).sum() + (duals * demand).sum())
    unsorted = np.empty_like(x)
    unsorted[order] = x
    return LpSolution(unsorted, duals[:-1], value, float(duals[-1]))


@kernel
def _halpern(
    starts: Ints,
    rows: Ints,
    costs: Floats,
    demand: Floats,
    primal_step: Floats,
    dual_step: Floats,
    lowest: float,
    highest: Floats,
    x: Floats,
    duals: Floats,
) -> None:
    """Run from one restart to the next, in place. The last row counts every column."""
    x_anchor, dual_anchor, shortfall = x.copy(), duals.copy(), demand.copy()
    for iteration in range(RESTART_EVERY):
        is_last = iteration == RESTART_EVERY - 1  # It is a plain PDHG step, which leaves x ≥ 0.
        pull = 1 / (iteration + 2)
        bonus, total = duals[-1], 0.0
        for column in range(len(costs)):
            reduced_cost = costs[column] - bonus
            for entry in range(starts[column], starts[column + 1]):
                reduced_cost -= duals[rows[entry]]
            stepped = max(0.0, x[column] - primal_step[column] * reduced_cost)
            reflected = 2 * stepped - x[column]
            if reflected != 0:
                total += reflected
                for entry in range(starts[column], starts[column + 1]):
                    shortfall[rows[entry]] -= reflected
            x[column] = stepped if is_last else reflected + pull * (x_anchor[column] - reflected)
        shortfall[-1] -= total
        for row in range(len(demand)):
            stepped = min(max(duals[row] + dual_step[row] * shortfall[row], lowest), highest[row])
            reflected = 2 * stepped - duals[row]
            duals[row] = stepped if is_last else reflected + pull * (dual_anchor[row] - reflected)
            shortfall[row] = demand[row]
