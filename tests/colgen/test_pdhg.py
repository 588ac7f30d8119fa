import highspy
import numpy as np
import pytest
from hypothesis import given

from alns_crew.colgen.columns import offsets
from alns_crew.colgen.linear_program import Entries, Rows, Variables
from alns_crew.colgen.pdhg import Point, pdhg
from tests.tables import ROWS, packed, random_columns, seeds


def solved(entries, rows, variables=None, iterations=20_000):
    variables = variables or Variables.none()
    start = Point(np.zeros(len(entries.ones)), variables.lower.copy(), np.zeros(len(rows.lower)))
    return pdhg(entries, variables, rows, start, iterations, 0.2)


def dense(columns, height):
    matrix = np.zeros((height, len(columns)))
    matrix[columns.rows, columns.owners] = 1
    return matrix


def simplex(matrix, costs, lower, upper, rows):
    highs, every = highspy.Highs(), np.arange(len(matrix))
    highs.silent()
    for row in every:
        highs.addRow(rows.lower[row], rows.upper[row], 0, [], [])
    for column, cost, least, most in zip(matrix.T, costs, lower, upper, strict=True):
        highs.addCol(cost, least, most, len(every), every, column)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@given(seeds)
def test_first_order_lp_agrees_with_simplex(seed):
    """Odd seeds fix the number of columns, and make the last task's row a limit."""
    columns, lower, upper = packed(random_columns(seed)), np.ones(ROWS + 1), np.ones(ROWS + 1)
    lower[-2:], upper[-1] = ((-np.inf, 5), 5) if seed % 2 else ((1, -np.inf), np.inf)
    entries = Entries(columns, np.array([ROWS]), np.ones((len(columns), 1)))
    rows, matrix = Rows.hard(lower, upper).boxed(1e5), dense(columns, ROWS + 1)
    matrix[-1] = 1
    point, value = solved(entries, rows)
    limits = np.zeros(len(columns)), np.full(len(columns), np.inf)
    assert value == pytest.approx(simplex(matrix, columns.costs, *limits, rows), rel=1e-4)
    assert (matrix @ point.x)[: ROWS - 1] == pytest.approx(1, abs=1e-2)
    assert entries.reduced_costs(point.duals).min() > -1


@given(seeds)
def test_ranged_rows_side_rows_and_auxiliary_variables_agree_with_simplex(seed):
    """The rows are laid around a random point, so the LP is feasible."""
    columns, rng, height, extra = packed(random_columns(seed)), np.random.default_rng(seed), ROWS + 3, 4
    side, auxiliary = rng.integers(-3, 4, (len(columns), 3)) / 2, rng.integers(-2, 3, (extra, height)) / 2
    auxiliary *= rng.random(auxiliary.shape) < 0.3
    least, most, costs = -rng.random(extra), 2 * rng.random(extra), rng.uniform(-500, 500, extra)
    owners, places = np.nonzero(auxiliary)
    starts = offsets(np.bincount(owners, minlength=extra))
    variables = Variables(
        starts, places.astype(np.int32), auxiliary[owners, places], costs, least, most, np.zeros(extra, bool)
    )
    matrix = np.hstack((np.vstack((dense(columns, ROWS), side.T)), auxiliary.T))
    middle = matrix @ np.append(rng.random(len(columns)) / 5, rng.uniform(least, most))
    below, above = rng.choice([0, 0.5, np.inf], (2, height))
    rows = Rows.hard(middle - below, middle + above).boxed(1e6)

    entries = Entries(columns, np.arange(ROWS, height), side)
    point, value = solved(entries, rows, variables)
    limits = np.append(np.zeros(len(columns)), least), np.append(np.full(len(columns), np.inf), most)
    optimum = simplex(matrix, np.append(columns.costs, costs), *limits, rows)
    assert value == pytest.approx(optimum, abs=1)
    assert rows.violations(matrix @ np.append(point.x, point.auxiliary)).max() < 1e-2
    assert ((least <= point.auxiliary) & (point.auxiliary <= most)).all()
    assert entries.reduced_costs(point.duals).min() > -1
    dual_objective = rows.dual_objective(point.duals) + variables.least_reduced_cost(point.duals)
    assert dual_objective == pytest.approx(optimum, abs=2)


def test_a_row_that_no_column_covers_costs_the_penalty():
    rows = Rows.hard(np.ones(2), np.ones(2)).boxed(70.0)
    assert solved(Entries.of(packed({(0,): 5})), rows, iterations=1000)[1] == pytest.approx(75)
