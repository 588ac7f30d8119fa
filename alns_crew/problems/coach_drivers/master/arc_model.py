"""The arc model of Ammann et al. (3.2, 3.3 and Appendix A) for a region, in CP-SAT.

Each driver is a path in the time-expanded graph, with the driving time as a resource.

Drivers are in order of their start. The model follows all three kinds of break, and keeps the driving for
each point in time instead of each node.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cp_sat import SETTLED, SOLVED, run_sat, sat_solver
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.coach_drivers.config import Objective
from alns_crew.problems.coach_drivers.pricing.graph import Graph, graph_of
from alns_crew.problems.coach_drivers.pricing.hours import Limits
from alns_crew.problems.coach_drivers.pricing.region import Region

MINUTE_DAY = 1440


class Answer(NamedTuple):
    duties: Columns | None
    is_proved: bool  # whether the duties are optimal, or the model is infeasible if there are none


class ArcModel:
    """Covers a region with at most `drivers` duties. If time runs out during its build, it finds none."""

    def __init__(self, region: Region, drivers: int, budget: Budget) -> None:
        self._network, self._budget, self._model = region.network, budget, cp_model.CpModel()
        self._graph = graph = graph_of(region)
        self._choose_timings(region)
        self._drivers: list[_Driver] = []
        while len(self._drivers) < drivers and not budget.expired():
            self._drivers.append(_Driver(self._model, graph, self._network.limits))
        self._is_whole = len(self._drivers) == drivers
        budget.spend(drivers * len(graph.leg) * 150)
        for arc, timing in enumerate(self._network.legs.timing[graph.leg].tolist()):
            runs = self._timings.get(timing, 1)
            if graph.steers[arc]:
                self._model.add(sum(one.moves[2 * arc] for one in self._drivers) == runs)
            riders = [one.moves[2 * arc + 1] for one in self._drivers] if graph.rides[arc] else []
            if riders and self._network.limits.whole_rides:
                self._model.add(sum(riders) <= runs)
            for rider in riders if timing in self._timings else ():
                self._model.add_implication(rider, self._timings[timing])
        for one, following in pairwise(self._drivers):
            self._model.add_implication(following.active, one.active)
            self._model.add(one.start <= following.start).only_enforce_if(following.active)

    def require(self, least: int) -> None:
        """Add a known lower bound on the number of drivers."""
        self._model.add_bool_and(one.active for one in self._drivers[:least])

    def minimise(self, objective: Objective, others: Ints) -> None:
        """Minimise a second objective, with all drivers at work.

        `others` are the loads of the duties outside the model, which count towards a range.
        """
        model, timings = self._model, self._network.timings
        self.require(len(self._drivers))
        loads = [one.work if objective.startswith("work") else one.driving for one in self._drivers]
        if objective == "ride_time":
            is_first, is_last = (np.isin(timings.segment + after, timings.segments) for after in (0, 1))
            model.minimize(self._total(list(self._timings), timings.end * is_last - timings.start * is_first))
        elif objective.endswith("range"):
            most = model.new_int_var(int(others.max(initial=0)), MINUTE_DAY, "")
            least = model.new_int_var(0, int(others.min(initial=MINUTE_DAY)), "")
            for load in loads:
                model.add(load <= most)
                model.add(load >= least)
            model.minimize(most - least)
        else:
            model.minimize(sum(loads))

    def start_from(self, duties: Columns) -> None:
        legs = self._network.legs
        chosen = set(legs.timing[duties.rows // 2].tolist())
        for timing, runs in self._timings.items():
            self._model.add_hint(runs, timing in chosen)
        by_start = sorted(duties, key=lambda duty: legs.start[duty[0] // 2])
        for one, duty in zip(self._drivers, by_start, strict=False):
            entries = set(duty.tolist())
            for move, made in one.moves.items():
                self._model.add_hint(made, self._entry(move) in entries)

    def solve(self, work: float, rng: Generator) -> Answer:
        if not self._is_whole:
            return Answer(None, False)
        solver = sat_solver(work, rng)
        # With presolve, probing or an LP, the time goes into those and the search hardly begins.
        solver.parameters.cp_model_presolve = solver.parameters.use_sat_inprocessing = False
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        status = run_sat(solver, self._model, self._budget)
        if status not in SOLVED:
            return Answer(None, status in SETTLED)
        duties = (
            [move for move, made in one.moves.items() if solver.boolean_value(made)] for one in self._drivers
        )
        in_order = (sorted(duty, key=lambda move: self._graph.start[move // 2]) for duty in duties if duty)
        return Answer(
            Columns.ones([np.array([*map(self._entry, duty)]) for duty in in_order]), status in SETTLED
        )

    def _entry(self, move: int) -> int:
        return int(2 * self._graph.leg[move // 2] + move % 2)

    def _choose_timings(self, region: Region) -> None:
        timings, model = self._network.timings, self._model
        free = np.flatnonzero(region.possible & (region.choices > 1)[timings.segment]).tolist()
        self._timings = {timing: model.new_bool_var("") for timing in free}
        segments = defaultdict[int, list[int]](list)
        for timing in free:
            segments[timings.segment.item(timing)].append(timing)
        for segment, choices in segments.items():
            model.add_exactly_one(self._timings[timing] for timing in choices)
            if segment - 1 in segments and segment not in timings.segments:
                model.add(
                    self._total(segments[segment - 1], timings.end) <= self._total(choices, timings.start)
                )

    def _total(self, timings: list[int], values: Ints) -> LinearExpr:
        return LinearExpr.weighted_sum(
            [self._timings[timing] for timing in timings], values[timings].tolist()
        )


class _Driver:
    """The variables of one driver. Move 2 * arc drives the arc, and move 2 * arc + 1 rides it."""

    def __init__(self, model: cp_model.CpModel, graph: Graph, limits: Limits) -> None:
        self._model, self._limits = model, limits
        self._graph = graph = Graph(*(field.tolist() for field in graph))
        self.active = model.new_bool_var("")
        allowed = np.column_stack((graph.steers, graph.rides)).ravel()
        self.moves = {move: model.new_bool_var("") for move in np.flatnonzero(allowed).tolist()}
        self._waits = {
            node: model.new_bool_var("") for node, before in enumerate(graph.earlier) if before >= 0
        }
        self._firsts, lasts = self._ends(graph.opens), self._ends(graph.closes)

        balance = defaultdict[int, list[LinearExpr]](list)
        for move, made in self.moves.items():
            balance[graph.tail[move // 2]].append(self._firsts.get(move, 0) - made)
            balance[graph.head[move // 2]].append(made - lasts.get(move, 0))
        for node, waits in self._waits.items():
            balance[graph.earlier[node]].append(-waits)
            balance[node].append(waits)
        for terms in balance.values():
            model.add(LinearExpr.sum(terms) == 0)

        self.start, end = self._time(self._firsts, graph.start), self._time(lasts, graph.end)
        self.work = end - self.start
        steered = [move for move in self.moves if move % 2 == 0]
        minutes = [graph.end[move // 2] - graph.start[move // 2] for move in steered]
        self.driving = LinearExpr.weighted_sum([self.moves[move] for move in steered], minutes)
        model.add(self.work <= limits.spread * self.active)
        model.add(self.driving <= limits.driving * self.active)
        model.add(self.driving >= self.active)
        for move, made in self.moves.items():  # These are redundant, but they propagate early.
            model.add(self.start >= graph.end[move // 2] - limits.spread).only_enforce_if(made)
            model.add(self.start <= graph.start[move // 2]).only_enforce_if(made)
        self._keep_breaks()

    def _ends(self, allowed: Mask) -> dict[int, IntVar]:
        """Variables that choose the duty's first move, or its last, among the `allowed` arcs."""
        moves = (move for move in self.moves if move % 2 == 0 or self._limits.whole_rides)
        ends = {move: self._model.new_bool_var("") for move in moves if allowed[move // 2]}
        for move, is_end in ends.items():
            self._model.add_implication(is_end, self.moves[move])
        self._model.add_exactly_one([~self.active, *ends.values()])
        return ends

    def _time(self, ends: dict[int, IntVar], times: Ints) -> IntVar:
        values = [times[move // 2] for move in ends]
        time = self._model.new_int_var_from_domain(cp_model.Domain.from_values([0, *values]), "")
        self._model.add(time == LinearExpr.weighted_sum(list(ends.values()), values))
        return time

    def _keep_breaks(self) -> None:
        """Track at each departure time the driving since the last break, and when the pause began."""
        model, graph, limits = self._model, self._graph, self._limits
        times = sorted(set(graph.time))
        long_ago = times[0] - limits.pause
        continuous = [model.new_int_var(0, limits.continuous, "") for _ in times]
        since = [
            model.new_int_var(long_ago, time if place else long_ago, "") for place, time in enumerate(times)
        ]
        rested = [model.new_bool_var("") for _ in times]
        has_part = [model.new_bool_var("") for _ in times if limits.first_part]
        earns_part = [model.new_bool_var("") for _ in has_part]

        arrivals = defaultdict[int, list[IntVar]](list)
        for move, made in self.moves.items():
            if move % 2 and not limits.one_arc:
                continue
            start, end = graph.start[move // 2], graph.end[move // 2]
            tail = bisect_left(times, start)
            head = bisect_left(times, end)
            steered = (end - start) * (1 - move % 2)
            arrivals[head].append(made)
            model.add(since[head] == end).only_enforce_if(made)
            model.add(continuous[head] >= steered).only_enforce_if(made)
            if steered or end - start < limits.pause:
                model.add(continuous[head] >= continuous[tail] + steered).only_enforce_if(made, ~rested[tail])
            if has_part:
                model.add(has_part[head] <= earns_part[tail]).only_enforce_if(made)

        for now, time in enumerate(times[:-1]):
            pause, is_same = time - since[now], model.new_bool_var("")
            model.add_exactly_one([is_same, *arrivals[now + 1]])
            model.add(since[now + 1] >= since[now])
            model.add(since[now + 1] == since[now]).only_enforce_if(is_same)
            model.add(continuous[now + 1] >= continuous[now]).only_enforce_if(is_same)
            needed = limits.pause + ((limits.second_part - limits.pause) * has_part[now] if has_part else 0)
            model.add(pause >= needed).only_enforce_if(rested[now])
            model.add(pause < needed).only_enforce_if(~rested[now])
            if has_part:  # A pause that counts as a break always uses up the first part.
                model.add(has_part[now + 1] <= has_part[now]).only_enforce_if(is_same)
                model.add_implication(earns_part[now], ~rested[now])
                model.add(pause >= limits.first_part).only_enforce_if(earns_part[now], ~has_part[now])
