"""Mixed integer models in HiGHS. It gets limits on work, so the clock matters only if the budget runs out."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pdhg import Rows, Side
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask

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
    """Each column is chosen or not, and the `whole` side variables are integers."""

    columns: Columns
    rows: Rows
    side: Side = Side.none()
    whole: Ints = np.zeros(0, int)

    def loaded(self, lean: bool = True) -> highspy.Highs:
        """A row that may miss its demand at a price gets a variable for that."""
        columns, (demand, lowest, highest), side, whole = self
        below, above = (np.flatnonzero((price > 0) & (price < np.inf)) for price in (highest, -lowest))
        size, slacks = len(columns), len(below) + len(above)
        costs = np.concatenate((columns.costs, side.costs, highest[below], -lowest[above]), dtype=np.float64)
        starts = np.concatenate((columns.starts[:-1], len(columns.rows) + side.starts[:-1]))
        entries = np.concatenate((columns.rows, side.rows, below, above), dtype=np.int32)
        values = np.concatenate(
            (np.ones(len(columns.rows)), side.values, np.repeat((1, -1), (len(below), len(above)))),
            dtype=np.float64,
        )
        is_whole = np.arange(len(costs)) < size
        is_whole[size + whole] = True

        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (_ALWAYS | _LEAN if lean else _ALWAYS).items():
            highs.setOptionValue(option, value)
        highs.passModel(
            len(costs),
            len(demand),
            len(entries),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            costs,
            np.concatenate((np.zeros(size), side.lower, np.zeros(slacks))),
            np.concatenate((np.ones(size), side.upper, np.full(slacks, np.inf))),
            np.where(highest > 0, demand, -np.inf),
            np.where(lowest < 0, demand, np.inf),
            np.append(starts, np.arange(len(entries) - slacks, len(entries))).astype(np.int32),
            entries,
            values,
            is_whole.astype(np.int32),
        )
        return highs


class Answer(NamedTuple):
    chosen: Mask | None  # the columns of the best solution, if there is one
    bound: float  # on the solutions that cost at most the cutoff; infinite if there is none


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
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS refuses another number of threads than its first call on this thread had; 0 accepts that one.
        highs.setOptionValue("threads", 0)
        if highs.run() == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")
    info, status = highs.getInfo(), highs.getModelStatus()
    budget.spend(WORK_PER_ENTRY * highs.getNumNz() + WORK_PER_PIVOT * max(info.simplex_iteration_count, 0))
    is_solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    chosen = np.array(highs.getSolution().col_value[:columns]) > 0.5 if is_solved else None
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(chosen, math.inf)
    if status == highspy.HighsModelStatus.kOptimal:
        return Answer(chosen, info.objective_function_value)
    return Answer(chosen, info.mip_dual_bound if info.valid and info.mip_node_count > 0 else -math.inf)
