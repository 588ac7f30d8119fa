"""The integer problem over given columns: cover some rows once each, at least cost.

Both solvers get limits on work, so their answers depend on the clock only if the budget runs out.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import Counts
from alns_crew.colgen.columns import Columns, offsets
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.colgen.pdhg import Rows
from alns_crew.engine.budget import Budget


class Model(NamedTuple):
    """Cover each of so many `rows` once. The `cuts` follow from that, but HiGHS would not find them."""

    columns: Columns
    rows: int
    cuts: Cuts

    def loaded(self) -> highspy.Highs:
        columns, cuts = self.columns, len(self.cuts.duals)
        counted = self.cuts.counted(columns, self.rows)
        owners = np.concatenate((columns.owners, counted.owners))
        entries = np.concatenate((columns.rows, self.rows + counted.rows))[np.argsort(owners, kind="stable")]
        height = self.rows + cuts
        rows = Rows(np.ones(height), np.full(height, -np.inf), np.repeat((np.inf, 0), (self.rows, cuts)))
        return Mip(Columns(columns.starts + counted.starts, entries, columns.costs), rows).loaded()


def solve_with_highs(
    known: Columns, others: Columns, cuts: Cuts, nodes: int, rng: Generator, budget: Budget
) -> Columns:
    """The best solution that `nodes` of branch and bound find. All lies inside the rows of `known`."""
    columns, rows = known + others, np.sort(known.rows)
    place = np.searchsorted(rows, np.arange(rows[-1] + 1))
    highs = Model(columns.renumbered(place), len(rows), cuts.renumbered(place)).loaded()
    numbers = np.arange(len(columns), dtype=np.int32)
    highs.setSolution(len(columns), numbers, (numbers < len(known)).astype(float))
    chosen = run_highs(highs, len(columns), nodes, rng, budget).chosen
    return known if chosen is None else columns.take(chosen)


def exhaust_with_highs(
    model: Model, counts: Counts, cutoff: float, nodes: int, rng: Generator, budget: Budget
) -> tuple[Columns, bool]:
    """A solution or no columns, and whether no cheaper solution is left that costs at most `cutoff`."""
    if not (size := len(model.columns)):
        return model.columns, True
    highs = model.loaded()
    highs.addRow(*counts, size, np.arange(size, dtype=np.int32), np.ones(size))
    chosen = run_highs(highs, size, nodes, rng, budget, cutoff).chosen
    status = highspy.HighsModelStatus
    is_exhausted = highs.getModelStatus() in (status.kOptimal, status.kInfeasible)
    return Columns.of() if chosen is None else model.columns.take(chosen), is_exhausted


def solve_with_cp_sat(
    known: Columns, others: Columns, work: float, rng: Generator, budget: Budget
) -> Columns:
    """The best solution that `work` deterministic seconds find. `others` lie inside the rows of `known`."""
    from ortools.sat.python import cp_model  # It takes half a second, and few runs need it.

    from alns_crew.colgen.cp_sat import SOLVED, run_sat, sat_solver

    columns, model = known + others, cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in range(len(columns))]
    by_row = columns.owners[np.argsort(columns.rows, kind="stable")]
    for covering in np.split(by_row, offsets(np.unique(columns.rows, return_counts=True)[1])[1:-1]):
        model.add_exactly_one(chosen[column] for column in covering)
    for column, variable in enumerate(chosen):
        model.add_hint(variable, column < len(known))
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, columns.costs.tolist()))

    solver = sat_solver(work, rng)
    solver.parameters.linearization_level = 2  # Below that, "exactly one" stays out of the LP.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    if run_sat(solver, model, budget) not in SOLVED:
        return known
    return columns.take(np.array([solver.boolean_value(variable) for variable in chosen]))
