"""Solving the exact models: first each day alone, and then all days with the limits on drivers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from numpy.random import Generator

from alns_crew.engine.budget import WORK_PER_SECOND, Budget
from alns_crew.engine.stopping import within
from alns_crew.files.errors import bad_input
from alns_crew.problems.dial_a_ride.exact.cuts import Separator, against_route
from alns_crew.problems.dial_a_ride.exact.formulation import Formulation, Routes, Row
from alns_crew.problems.dial_a_ride.exact.graph import Graph
from alns_crew.problems.dial_a_ride.exact.relaxation import add_violated_cuts
from alns_crew.problems.dial_a_ride.exact.sat import Sat
from alns_crew.problems.dial_a_ride.exact.symmetry import break_symmetry
from alns_crew.problems.dial_a_ride.search.terms import NO_EXACT_MODEL
from alns_crew.problems.dial_a_ride.state import Plan

CUTTING_SHARE = 0.4  # The greatest share of a model's time that goes to the cutting plane loop.
MOST_NODES = 4000  # A day with more nodes adds nothing to the bound.


@dataclass
class ExactModel:
    """Improves `plan` and proves a lower bound.

    A model is not built if its arcs times its vehicles are more than `variables`.
    """

    plan: Plan
    indices: int
    cuts: bool
    variables: int
    work: float  # CP-SAT's deterministic seconds for each model, in a run without a time limit
    rng: Generator

    def run(self) -> Plan:
        data, run, budget = self.plan.model, self.plan.run, self.plan.run.budget
        if len(data.net.matrices.terms):
            raise bad_input("config", "repair.model", NO_EXACT_MODEL)
        graphs = [Graph(data, day, budget) for day in range(len(data.instance.days))]
        graphs = [
            graph for graph in graphs if graph.stops and graph.depots and len(graph.nodes) <= MOST_NODES
        ]
        bounds = [graph.arc_bound() for graph in graphs]
        is_limited = bool((data.net.limits <= len(self.plan)).any())
        for at, graph in enumerate(graphs):
            turns = len(graphs) - at + is_limited * len(graphs)
            bounds[at] = max(bounds[at], self._solved([graph], None, budget.part(budget.remaining() / turns)))
        run.raise_bound(sum(bounds))
        is_whole = sum(len(graph.rides) for graph in graphs) == data.is_servable.sum()
        if is_limited and is_whole and not within(0, self.plan.objective(), run.lower_bound):
            run.raise_bound(self._solved(graphs, bounds, budget.part()))
        return self.plan

    def _solved(self, graphs: Sequence[Graph], day_bounds: Sequence[float] | None, budget: Budget) -> float:
        """Solve these days and return a bound. The limits on drivers apply only if `day_bounds` are given."""
        net = self.plan.model.net
        size = sum(graph.candidates.sum() * len(graph.depots) for graph in graphs)
        if not graphs or size > self.variables or budget.expired():
            return 0
        model = Formulation(net, graphs, self.indices, day_bounds is not None, self.plan.run.budget)
        if budget.expired():  # The model may be incomplete.
            return 0
        days = {graph.day for graph in graphs}
        routes = {route: nodes for route, nodes in self.plan.routes.items() if route // net.fleet in days}
        is_complete = sum(map(len, routes.values())) == sum(graph.stops for graph in graphs)
        upper_bound = self.plan.links.cost[list(routes)].sum() if is_complete else self.plan.model.penalty
        routes = break_symmetry(model, routes)
        start = model.values_of(routes) if is_complete else None
        bound = (
            add_violated_cuts(model, self.rng, budget.part(CUTTING_SHARE * budget.remaining()))
            if self.cuts
            else 0
        )

        if budget.expired():
            return bound
        sat = Sat(model, upper_bound, timed=self.indices == 4)
        for day, day_bound in zip(model.days, day_bounds or (), strict=False):
            sat.require(day, day_bound)
        while not budget.expired():
            points, proved, is_over = sat.solve(
                start, max(self.work - budget.work / WORK_PER_SECOND, 0), self.rng, budget
            )
            bound, faults = max(bound, proved), []
            for point in points:
                model.rows += (faults := list(self._faults(model, point)))
                if not faults:
                    self._offer(model.routes_of(point))
                    start = point
            if not faults or not is_over:
                break
        return bound

    def _faults(self, model: Formulation, point: Sequence[int]) -> Iterator[Row]:
        """Cuts against each route of the point that is infeasible without rounding."""
        for day in model.days:
            is_legal = True
            for vehicle, path in day.paths(point).items():
                route = {day.graph.day * model.net.fleet + vehicle: day.graph.nodes[path[1:-1]].tolist()}
                if len(path) > 2 and not self.plan.with_routes(route, limited=False):
                    is_legal = False
                    yield against_route(day, vehicle, path)
            if self.cuts and not is_legal:
                yield from Separator(day, point).violated()

    def _offer(self, routes: Routes) -> None:
        found = self.plan.with_routes(self.plan.routes | routes)
        if found and found.objective() < self.plan.objective() - 1e-9:
            self.plan = found
