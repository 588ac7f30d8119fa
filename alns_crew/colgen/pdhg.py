"""The master LP, min c·x over columns of 0 and 1 with x ≥ 0, by a first-order method.

It is restarted, reflected Halpern PDHG with diagonal step sizes. A few hundred warm-started iterations
give duals good enough to price with, at a small part of the cost of a simplex solve. Its value is an
estimate, never a bound.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, kernel

RESTART_EVERY = 50
# Duals are in units of cost and x is not, so this share of a column's cost balances the two step sizes.
PRIMAL_WEIGHT = 0.2
COUNT_WEIGHT = 8  # The row that counts the columns is dense, so its dual would crawl without being scaled up.


class Count(NamedTuple):
    """The constraint that x sums to `columns`, and its dual."""

    columns: int
    bonus: float


class Side(NamedTuple):
    """Bounded variables beside the columns. They are compressed likewise, but have any coefficients."""

    starts: Ints
    rows: Ints
    values: Floats
    costs: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def none() -> "Side":
        return Side(np.zeros(1, np.int64), np.zeros(0, np.int32), *np.zeros((4, 0)))

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.costs)), np.diff(self.starts))

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.costs - np.bincount(self.owners, self.values * duals[self.rows], len(self.costs))


class Rows(NamedTuple):
    """The limits of a row's dual are the prices of missing its demand: 0 on a side where that is allowed."""

    demand: Floats
    lowest: Floats
    highest: Floats


class Point(NamedTuple):
    x: Floats
    side: Floats
    duals: Floats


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
    """Cover each row as often as `demand` says. Each unit by which it is missed costs `penalty`.

    The last `limits` rows may fall short of it for free.
    """
    highest = np.full(len(demand), float(penalty))
    highest[len(demand) - limits :] = 0
    rows = Rows(demand, np.full(len(demand), -float(penalty)), highest)
    (x, _, duals), bonus = improve(
        columns, Side.none(), rows, Point(x, np.zeros(0), duals), iterations, count
    )
    # The Lagrangian errs by the product of the primal and the dual error, so it settles before either.
    earnings = (duals * demand).sum() + (bonus * count.columns if count else 0)
    return LpSolution(x, duals, float(((columns.reduced_costs(duals) - bonus) * x).sum() + earnings), bonus)


def improve(
    columns: Columns,
    side: Side,
    rows: Rows,
    point: Point,
    iterations: int,
    count: Count | None = None,
    primal_weight: float = PRIMAL_WEIGHT,
) -> tuple[Point, float]:
    """A point nearer to the optimum, and the dual of the count."""
    # With columns of one length side by side, the processor predicts where each inner loop ends.
    order = np.argsort(columns.lengths.astype(np.int16), kind="stable")
    columns = columns.take(order)
    wanted, bonus = count or (0, 0.0)
    last = (wanted, rows.lowest.min(initial=0), rows.highest.max(initial=0))
    rows = Rows(*map(np.append, rows, last))
    point = Point(point.x[order], point.side.copy(), np.append(point.duals, bonus))

    weight = primal_weight * (columns.costs.mean() if columns.costs.any() else 1.0)
    scale, sizes, height = COUNT_WEIGHT if count else 0, np.abs(side.values), len(rows.demand)
    row_sizes = np.bincount(columns.rows, minlength=height) + np.bincount(side.rows, sizes, height)
    steps = Point(
        1 / (weight * np.maximum(columns.lengths + scale, 1)),
        1 / (weight * np.maximum(np.bincount(side.owners, sizes, len(side.costs)), 1)),
        weight / np.maximum(row_sizes, 1),
    )
    steps.duals[-1] = weight * scale / max(len(columns), 1)
    # Unsigned indices skip a check.
    starts, entries = columns.starts.view(np.uint64), columns.rows.view(np.uint32)
    side = side._replace(starts=side.starts.view(np.uint64), rows=side.rows.view(np.uint32))
    for _ in range(max(1, iterations // RESTART_EVERY)):
        _halpern(starts, entries, columns.costs, side, rows, steps, point)

    x = np.empty_like(point.x)
    x[order] = point.x
    return Point(x, point.side, point.duals[:-1]), float(point.duals[-1])


@kernel
def _halpern(
    starts: Ints, entries: Ints, costs: Floats, side: Side, rows: Rows, steps: Point, point: Point
) -> None:
    """Run from one restart to the next, in place. The last row counts every column."""
    (x, beside, duals), (demand, lowest, highest) = point, rows
    (x_step, side_step, dual_step), shortfall = steps, demand.copy()
    side_starts, side_rows, values, side_costs, lower, upper = side
    x_anchor, side_anchor, dual_anchor = x.copy(), beside.copy(), duals.copy()
    for iteration in range(RESTART_EVERY):
        is_last = iteration == RESTART_EVERY - 1  # It is a plain PDHG step, which leaves x ≥ 0.
        pull = 1 / (iteration + 2)
        bonus, total = duals[-1], 0.0
        for column in range(len(costs)):
            reduced_cost = costs[column] - bonus
            for entry in range(starts[column], starts[column + 1]):
                reduced_cost -= duals[entries[entry]]
            stepped = max(0.0, x[column] - x_step[column] * reduced_cost)
            reflected = 2 * stepped - x[column]
            if reflected != 0:
                total += reflected
                for entry in range(starts[column], starts[column + 1]):
                    shortfall[entries[entry]] -= reflected
            x[column] = stepped if is_last else reflected + pull * (x_anchor[column] - reflected)
        shortfall[-1] -= total
        for one in range(len(side_costs)):
            reduced_cost = side_costs[one]
            for entry in range(side_starts[one], side_starts[one + 1]):
                reduced_cost -= values[entry] * duals[side_rows[entry]]
            stepped = min(max(beside[one] - side_step[one] * reduced_cost, lower[one]), upper[one])
            reflected = 2 * stepped - beside[one]
            if reflected != 0:
                for entry in range(side_starts[one], side_starts[one + 1]):
                    shortfall[side_rows[entry]] -= values[entry] * reflected
            beside[one] = stepped if is_last else reflected + pull * (side_anchor[one] - reflected)
        for row in range(len(demand)):
            stepped = min(max(duals[row] + dual_step[row] * shortfall[row], lowest[row]), highest[row])
            reflected = 2 * stepped - duals[row]
            duals[row] = stepped if is_last else reflected + pull * (dual_anchor[row] - reflected)
            shortfall[row] = demand[row]
