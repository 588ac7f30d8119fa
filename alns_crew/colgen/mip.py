"""The integer master in HiGHS. It gets limits on work, so the clock matters only if the budget runs out."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, places_by_row
from alns_crew.colgen.formulation import Formulation
from alns_crew.colgen.linear_program import Entries, Rows, Variables
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask

WORK_PER_ENTRY, WORK_PER_PIVOT = 20, 100

_ALWAYS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
# Where a model is small and starts from a good solution, a solver's own heuristics only cost time.
_LEAN = {
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Mip(NamedTuple):
    """A binary variable for each column, and then the auxiliary variables."""

    entries: Entries
    rows: Rows
    variables: Variables = Variables.none()

    @staticmethod
    def of(formulation: Formulation, columns: Columns) -> "Mip":
        return Mip(formulation.entries(columns), formulation.rows, formulation.variables)

    def loaded(self, lean: bool = True) -> highspy.Highs:
        """A row that may be violated at a price gets a slack variable for that."""
        (ones, side_rows, side), rows, variables = self
        short = np.flatnonzero(np.isfinite(rows.lower) & np.isfinite(rows.shortage))
        over = np.flatnonzero(np.isfinite(rows.upper) & np.isfinite(rows.surplus))
        size, slacks = len(ones), len(short) + len(over)
        costs = np.concatenate((ones.costs, variables.costs, rows.shortage[short], rows.surplus[over]))
        side_owners, places = np.nonzero(side)
        owners = (
            ones.owners,
            side_owners,
            size + variables.owners,
            np.arange(len(costs) - slacks, len(costs)),
        )
        order, starts = places_by_row(np.concatenate(owners), len(costs))
        entries = np.concatenate((ones.rows, side_rows[places], variables.rows, short, over), dtype=np.int32)
        signs = np.repeat((1.0, -1.0), (len(short), len(over)))
        values = np.concatenate((np.ones(len(ones.rows)), side[side_owners, places], variables.values, signs))

        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (_ALWAYS | _LEAN if lean else _ALWAYS).items():
            highs.setOptionValue(option, value)
        highs.passModel(
            len(costs),
            len(rows.lower),
            len(entries),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            costs.astype(np.float64),
            np.concatenate((np.zeros(size), variables.lower, np.zeros(slacks))),
            np.concatenate((np.ones(size), variables.upper, np.full(slacks, np.inf))),
            rows.lower.astype(np.float64),
            rows.upper.astype(np.float64),
            starts[:-1].astype(np.int32),
            entries[order],
            values[order].astype(np.float64),
            np.concatenate((np.ones(size), variables.is_integer, np.zeros(slacks))).astype(np.int32),
        )
        return highs


class Answer(NamedTuple):
    chosen: Mask | None  # the columns of the best solution, if there is one
    bound: float  # on the solutions that cost at most the cutoff; infinite if there is none


class MipSolution(NamedTuple):
    columns: Columns | None
    bound: float  # on the solutions that are cheaper than `columns` and cost at most the cutoff


def solve_mip(
    formulation: Formulation,
    columns: Columns,
    start: Columns | None,
    nodes: int,
    rng: Generator,
    budget: Budget,
    cutoff: float = math.inf,
) -> MipSolution:
    """Solve the integer master over `columns` for some `nodes`, from a solution `start` among them."""
    if not len(columns) or budget.expired():
        return MipSolution(None, -math.inf)
    highs = Mip.of(formulation, columns).loaded()
    if start is not None:
        numbers, values = np.arange(len(columns)), columns.among(start).astype(float)
        if (implied := formulation.auxiliary_for(start)) is not None:
            numbers = np.concatenate(
                (numbers, len(columns) + np.flatnonzero(formulation.variables.is_integer))
            )
            values = np.append(values, implied)
        highs.setSolution(len(numbers), numbers.astype(np.int32), values)
    chosen, bound = run_highs(highs, len(columns), nodes, rng, budget, cutoff)
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return MipSolution(None if chosen is None else columns.take(chosen), math.inf if is_optimal else bound)


def run_model(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS refuses another number of threads than its first call on this thread had; 0 accepts that one.
        highs.setOptionValue("threads", 0)
        if highs.run() == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")


def run_highs(
    highs: highspy.Highs, columns: int, nodes: int, rng: Generator, budget: Budget, cutoff: float = math.inf
) -> Answer:
    def stop_if_expired(event: Any) -> None:
        if budget.expired():
            event.interrupt()

    highs.setOptionValue("random_seed", int(rng.integers(1 << 30)))
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setOptionValue("objective_bound", cutoff)
    # The clock of HiGHS adds up over all runs of one model.
    highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining())
    highs.cbMipInterrupt += stop_if_expired
    run_model(highs)
    info, status = highs.getInfo(), highs.getModelStatus()
    budget.spend(WORK_PER_ENTRY * highs.getNumNz() + WORK_PER_PIVOT * max(info.simplex_iteration_count, 0))
    is_solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    chosen = np.array(highs.getSolution().col_value[:columns]) > 0.5 if is_solved else None
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(chosen, math.inf)
    if status == highspy.HighsModelStatus.kOptimal:
        return Answer(chosen, info.objective_function_value)
    return Answer(chosen, info.mip_dual_bound if info.valid and info.mip_node_count > 0 else -math.inf)
