"""Running CP-SAT within a budget. Importing this takes half a second, so only those who need it do."""

from threading import Event, Thread

import numpy as np
from numpy.random import Generator
from ortools.sat.python import cp_model

from alns_crew.colgen.columns import Columns, offsets
from alns_crew.engine.budget import WORK_PER_SECOND, Budget

POLL_SECONDS = 0.1
SOLVED, SETTLED = (cp_model.OPTIMAL, cp_model.FEASIBLE), (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def sat_solver(work: float, rng: Generator) -> cp_model.CpSolver:
    """One that uses one thread, and stops after `work` deterministic seconds."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = int(rng.integers(1 << 30))
    solver.parameters.max_deterministic_time = work
    solver.parameters.catch_sigint_signal = False
    return solver


def run_sat(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    listener: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    solver.parameters.max_time_in_seconds, is_over = budget.remaining(), Event()

    def stop_if_expired() -> None:
        while not is_over.wait(POLL_SECONDS):
            if budget.expired():
                solver.stop_search()

    Thread(target=stop_if_expired, daemon=True).start()
    try:
        status = solver.solve(model, listener)
    finally:
        is_over.set()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses the model: {model.validate()}")
    budget.spend(int(solver.deterministic_time * WORK_PER_SECOND))
    return status


def cheapest_partition(
    known: Columns, others: Columns, work: float, rng: Generator, budget: Budget
) -> Columns:
    """The best partition that `work` deterministic seconds find. `others` lie inside the tasks of `known`."""
    columns, model = known + others, cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in range(len(columns))]
    by_task = columns.owners[np.argsort(columns.rows, kind="stable")]
    for covering in np.split(by_task, offsets(np.unique(columns.rows, return_counts=True)[1])[1:-1]):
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
