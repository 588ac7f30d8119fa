"""A formulation in CP-SAT. Costs and times are rounded so that it is a relaxation."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from numpy.random import Generator
from ortools.sat.python import cp_model

from alns_crew.colgen.cp_sat import SETTLED, run_sat, sat_solver
from alns_crew.engine.budget import Budget
from alns_crew.problems.dial_a_ride.exact.formulation import Day, Formulation

TICKS = 1000  # the integer time units in a minute
LOSS = 4e-10  # the share of a plan's cost that rounding may lose: too little to tell it from an optimum


class Outcome(NamedTuple):
    points: list[list[int]]  # the solutions found, each cheaper than the one before
    bound: float
    is_complete: bool


class Sat:
    """`upper_bound` is the cost of some solution. `timed` adds times and loads (Eq. 16 to 26)."""

    def __init__(self, model: Formulation, upper_bound: float, timed: bool) -> None:
        self._model, self._sat, self._known = model, cp_model.CpModel(), 0
        self._variables = [self._sat.new_bool_var("") for _ in model.costs]
        costs = [min(cost, 2 * upper_bound + 1) for cost in model.costs]
        legs = sum(len(day.graph.nodes) for day in model.days)
        least = max(sum(day.graph.arc_bound() for day in model.days), upper_bound / 100) or 1
        self._scale = min(legs / (LOSS * least), 2.0**60 / (sum(costs) + 1))
        self._costs = [math.floor(cost * self._scale) for cost in costs]
        self._sat.minimize(cp_model.LinearExpr.weighted_sum(self._variables, self._costs))
        for day in model.days:
            self._add_circuit(day)
            if timed:
                self._add_times(day)
                self._add_loads(day)

    def require(self, day: Day, bound: float) -> None:
        """Add a lower bound on one day's cost as a constraint."""
        arcs = list(day.arcs.values())
        cost = cp_model.LinearExpr.weighted_sum(
            [self._variables[arc] for arc in arcs], [self._costs[arc] for arc in arcs]
        )
        self._sat.add(cost >= math.floor(bound * self._scale) - len(day.graph.nodes))

    def solve(self, start: Sequence[int] | None, work: float, rng: Generator, budget: Budget) -> Outcome:
        """Solve with all rows that the formulation has by now. `work` applies only without a time limit."""
        sat, variables = self._sat, self._variables
        for plus, minus, least, most in self._model.rows[self._known :]:
            if budget.expired():
                return Outcome([], 0, False)
            total = cp_model.LinearExpr.weighted_sum(
                [variables[one] for one in (*plus, *minus)], [1] * len(plus) + [-1] * len(minus)
            )
            sat.add_linear_constraint(total, int(max(least, -len(variables))), int(min(most, len(variables))))
        self._known = len(self._model.rows)
        sat.clear_hints()  # type: ignore[no-untyped-call]
        for variable, value in zip(variables, start or (), strict=False):
            sat.add_hint(variable, value)

        solver = sat_solver(work if budget.reproducible else math.inf, rng)
        listener = _Listener(len(variables))
        parameters = solver.parameters
        parameters.num_workers = 1 if budget.reproducible else budget.threads
        parameters.num_full_subsolvers = parameters.num_workers
        parameters.subsolvers.extend(("max_lp", "default_lp"))
        parameters.linearization_level = 2 if parameters.num_workers == 1 else 1
        parameters.use_lns = parameters.use_feasibility_jump = False
        status = run_sat(solver, sat, budget, listener)
        bound = 0 if status == cp_model.INFEASIBLE else max(solver.best_objective_bound, 0) / self._scale
        return Outcome(listener.points, bound, status in SETTLED)

    def _add_circuit(self, day: Day) -> None:
        """The routes, laid end to end, pass each node once."""
        starts = list(day.graph.depots.values())
        joints = [(start + 1, following, True) for start, following in pairwise((*starts, starts[0]))]
        self._sat.add_circuit([*((*arc, self._variables[one]) for arc, one in day.arcs.items()), *joints])

    def _add_times(self, day: Day) -> None:
        graph, sat = day.graph, self._sat
        times = [
            sat.new_int_var(_down(opens) - 1, _up(max(opens, closes)), "")
            for opens, closes in zip(graph.opens, graph.closes, strict=True)
        ]
        for first in range(0, len(times), 2):
            sat.add(times[first + 1] - times[first] <= _up(graph.span[first]))
            if first < graph.stops:
                sat.add(times[first + 1] - times[first] >= _down(graph.least.item(first, first + 1)))
        for (here, there), arc in day.arcs.items():
            if min(here, there) < graph.stops:
                lag = _down(graph.lags.item(here, there))
                sat.add(times[there] - times[here] >= lag).only_enforce_if(self._variables[arc])

    def _add_loads(self, day: Day) -> None:
        graph, sat = day.graph, self._sat
        for group, capacities in enumerate(zip(*graph.places.values(), strict=True)):
            needs = [one[group] for one in graph.needs[: len(day.carries)]]
            if sum(needs) <= min(capacities):
                continue
            loads = [
                sat.new_int_var(least, max(least, *capacities), "") for need in needs for least in (need, 0)
            ]
            for (here, there), arc in day.arcs.items():
                if max(here, there) < graph.stops:
                    change = needs[there // 2] * (-1 if there & 1 else 1)
                    sat.add(loads[there] - loads[here] >= change).only_enforce_if(self._variables[arc])
            for ride, carries in enumerate(day.carries):
                for vehicle, variable in carries.items():
                    sat.add(loads[2 * ride] <= graph.places[vehicle][group]).only_enforce_if(
                        self._variables[variable]
                    )


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, variables: int) -> None:
        super().__init__()
        self.points: list[list[int]] = []
        self._variables = variables

    def on_solution_callback(self) -> None:
        self.points.append(list(self.response_proto.solution)[: self._variables])


def _down(minutes: float) -> int:
    return math.floor(minutes * TICKS - 0.01)


def _up(minutes: float) -> int:
    return math.ceil(minutes * TICKS + 0.01)
