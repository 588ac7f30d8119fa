"""The LP solver: restarted, reflected Halpern PDHG with diagonal step sizes.

A few hundred warm-started iterations of this first-order method give duals that are good enough to price
with, at a small part of the cost of a simplex solve. Its value is an estimate, never a bound.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.linear_program import Entries, Rows, Variables
from alns_crew.engine.kernel import Floats, Ints, inlined, kernel

RESTART_EVERY = 50
SIDE_ROW_SCALE = 8  # A side row is dense, so its dual would crawl unless the row were scaled up.


class Point(NamedTuple):
    """A value for each column, each auxiliary variable and each row."""

    x: Floats
    auxiliary: Floats
    duals: Floats


class Matrix(NamedTuple):
    """`Entries` as the kernels read them. Unsigned indices spare them a check."""

    starts: Ints
    rows: Ints
    costs: Floats
    side_rows: Ints
    side: Floats


def pdhg(
    entries: Entries, variables: Variables, rows: Rows, point: Point, iterations: int, primal_weight: float
) -> tuple[Point, float]:
    """A point nearer to the optimum, and an estimate of the optimal value.

    `rows` must be `boxed`. Duals are in units of cost and x is not, so the two step sizes are balanced by
    `primal_weight` times the mean cost of a column.
    """
    # With columns of one length side by side, the processor predicts where each inner loop ends.
    order = np.argsort(entries.ones.lengths.astype(np.int16), kind="stable")
    ones, side = entries.ones.take(order), np.ascontiguousarray(entries.side[order])
    matrix = Matrix(
        ones.starts.view(np.uint64), ones.rows.view(np.uint32), ones.costs, entries.side_rows, side
    )
    variables = variables._replace(
        starts=variables.starts.view(np.uint64), rows=variables.rows.view(np.uint32)
    )
    point = Point(point.x[order], point.auxiliary.copy(), point.duals.copy())
    weight = primal_weight * (ones.costs.sum() / max(len(ones), 1) or 1.0)
    excess = _iterate(matrix, variables, rows, point, weight, max(1, iterations // RESTART_EVERY))
    x = np.empty_like(point.x)
    x[order] = point.x
    # The Lagrangian errs by the product of the primal and the dual error, so it settles before either.
    return point._replace(x=x), rows.dual_objective(point.duals) + excess


@kernel
def _iterate(
    matrix: Matrix, variables: Variables, rows: Rows, point: Point, weight: float, restarts: int
) -> float:
    """Improve `point` in place, and return the total reduced cost of its primal part."""
    steps = _step_sizes(matrix, variables, len(rows.lower), weight)
    for _ in range(restarts):
        _halpern(matrix, variables, rows, steps, point)
    total = 0.0
    for column in range(len(point.x)):
        total += point.x[column] * _column_reduced_cost(matrix, column, point.duals)
    for variable in range(len(point.auxiliary)):
        total += point.auxiliary[variable] * _variable_reduced_cost(variables, variable, point.duals)
    return total


@kernel
def _step_sizes(matrix: Matrix, variables: Variables, height: int, weight: float) -> Point:
    """The inverse sum of each line's absolute coefficients (Pock and Chambolle), with side rows scaled."""
    steps = Point(np.zeros(len(matrix.costs)), np.zeros(len(variables.costs)), np.zeros(height))
    for column in range(len(steps.x)):
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            steps.x[column] += 1
            steps.duals[matrix.rows[entry]] += 1
    for variable in range(len(steps.auxiliary)):
        for entry in range(variables.starts[variable], variables.starts[variable + 1]):
            steps.auxiliary[variable] += abs(variables.values[entry])
            steps.duals[variables.rows[entry]] += abs(variables.values[entry])
    for row in range(height):
        steps.duals[row] = weight / max(steps.duals[row], 1.0)
    for place, row in enumerate(matrix.side_rows):
        largest = total = 0.0
        for column in range(len(steps.x)):
            largest = max(largest, abs(matrix.side[column, place]))
            total += abs(matrix.side[column, place])
        scale = SIDE_ROW_SCALE / (largest or 1.0)
        steps.duals[row] = weight * scale / (total or 1.0)
        for column in range(len(steps.x)):
            steps.x[column] += scale * abs(matrix.side[column, place])
    for sums in (steps.x, steps.auxiliary):
        for place in range(len(sums)):
            sums[place] = 1 / (weight * max(sums[place], 1.0))
    return steps


@inlined
def _column_reduced_cost(matrix: Matrix, column: int, duals: Floats) -> float:
    reduced_cost: float = matrix.costs[column]
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        reduced_cost -= duals[matrix.rows[entry]]
    for place in range(len(matrix.side_rows)):
        reduced_cost -= matrix.side[column, place] * duals[matrix.side_rows[place]]
    return reduced_cost


@inlined
def _variable_reduced_cost(variables: Variables, variable: int, duals: Floats) -> float:
    reduced_cost: float = variables.costs[variable]
    for entry in range(variables.starts[variable], variables.starts[variable + 1]):
        reduced_cost -= variables.values[entry] * duals[variables.rows[entry]]
    return reduced_cost


@kernel
def _halpern(matrix: Matrix, variables: Variables, rows: Rows, steps: Point, point: Point) -> None:
    """Run from one restart to the next, in place."""
    x, auxiliary, duals = point
    anchor, activity = Point(x.copy(), auxiliary.copy(), duals.copy()), np.zeros(len(duals))
    for iteration in range(RESTART_EVERY):
        is_last = iteration == RESTART_EVERY - 1  # It is a plain PDHG step, which keeps every bound.
        pull = 1 / (iteration + 2)
        for column in range(len(x)):
            stepped = max(0.0, x[column] - steps.x[column] * _column_reduced_cost(matrix, column, duals))
            reflected = 2 * stepped - x[column]
            if reflected != 0:
                for entry in range(matrix.starts[column], matrix.starts[column + 1]):
                    activity[matrix.rows[entry]] += reflected
                for place in range(len(matrix.side_rows)):
                    activity[matrix.side_rows[place]] += matrix.side[column, place] * reflected
            x[column] = stepped if is_last else reflected + pull * (anchor.x[column] - reflected)
        for one in range(len(auxiliary)):
            stepped = auxiliary[one] - steps.auxiliary[one] * _variable_reduced_cost(variables, one, duals)
            stepped = min(max(stepped, variables.lower[one]), variables.upper[one])
            reflected = 2 * stepped - auxiliary[one]
            if reflected != 0:
                for entry in range(variables.starts[one], variables.starts[one + 1]):
                    activity[variables.rows[entry]] += variables.values[entry] * reflected
            auxiliary[one] = stepped if is_last else reflected + pull * (anchor.auxiliary[one] - reflected)
        for row in range(len(duals)):
            at_lower = duals[row] + steps.duals[row] * (rows.lower[row] - activity[row])
            at_upper = duals[row] + steps.duals[row] * (rows.upper[row] - activity[row])
            stepped = min(max(at_lower, 0.0), rows.shortage[row]) + max(
                min(at_upper, 0.0), -rows.surplus[row]
            )
            reflected = 2 * stepped - duals[row]
            duals[row] = stepped if is_last else reflected + pull * (anchor.duals[row] - reflected)
            activity[row] = 0
