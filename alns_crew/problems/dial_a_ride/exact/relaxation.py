"""The cutting plane loop on a model's LP."""

import highspy
import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import tolerance
from alns_crew.colgen.columns import offsets
from alns_crew.colgen.mip import run_highs
from alns_crew.engine.budget import Budget
from alns_crew.problems.dial_a_ride.exact.cuts import Separator
from alns_crew.problems.dial_a_ride.exact.formulation import Formulation

ROUNDS = 50


def add_violated_cuts(model: Formulation, rng: Generator, budget: Budget) -> float:
    """Extend the model's rows. Returns a bound, which holds even if the LP's duals are inexact."""
    highs, costs = highspy.Highs(), np.array(model.costs)  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    bound = 0.0
    for _ in range(ROUNDS):
        if budget.expired() or (known := highs.getNumRow()) == len(model.rows):
            break
        rows = model.rows
        starts = offsets([len(row.plus) + len(row.minus) for row in rows]).astype(np.int32)
        entries = np.array([variable for row in rows for variable in (*row.plus, *row.minus)], np.int32)
        signs = np.repeat(np.tile((1.0, -1.0), len(rows)), [len(side) for row in rows for side in row[:2]])
        least, most = np.array([row[2:] for row in rows]).T.copy()
        first = starts[known]
        highs.addRows(
            len(rows) - known,
            least[known:],
            most[known:],
            len(entries) - first,
            starts[known:-1] - first,
            entries[first:],
            signs[first:],
        )
        run_highs(highs, 0, 1, rng, budget)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        solution = highs.getSolution()
        limits = np.where(np.array(solution.row_dual) > 0, least, most)
        duals = np.where(np.isfinite(limits), solution.row_dual, 0)
        reduced = costs - np.bincount(entries, signs * np.repeat(duals, np.diff(starts)), len(costs))
        bound = max(bound, duals[duals != 0] @ limits[duals != 0] + np.minimum(reduced, 0).sum())
        values = solution.col_value
        model.rows += dict.fromkeys(
            row for day in model.days if not budget.expired() for row in Separator(day, values).violated()
        )
    return max(bound - tolerance(bound), 0)
