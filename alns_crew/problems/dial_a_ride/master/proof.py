"""The lower bound of a week, which is the sum of those of its days."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.background import JOB_WORK
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.linear_program import NO_ROW
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.colgen.tree import Tree
from alns_crew.engine.budget import WORK_PER_SECOND, Budget
from alns_crew.engine.stopping import within
from alns_crew.problems.dial_a_ride.config import ProofSettings
from alns_crew.problems.dial_a_ride.master.branching import RouteBranching
from alns_crew.problems.dial_a_ride.master.formulation import DayFormulation, DayPlan
from alns_crew.problems.dial_a_ride.pricing.day import FIRST_STOP, Day, shorten
from alns_crew.problems.dial_a_ride.pricing.events import EventGraph
from alns_crew.problems.dial_a_ride.pricing.labelling import Labels
from alns_crew.problems.dial_a_ride.pricing.pricer import Pricer, Prices, preparation
from alns_crew.problems.dial_a_ride.search.weeks import has_single_drivers
from alns_crew.problems.dial_a_ride.state import Plan

FINEST = 1e-6  # Unless all costs are whole numbers, a plan must be cheaper by this much to count as better.
ROUNDS = 30  # A day is priced only if its share of the run pays for this many rounds.
USUAL_SECONDS = 60  # that a run without a time limit is taken to have
LONGEST_ROUND = 5  # seconds
SETUP = 3e-9  # the most seconds that a day's event graph takes, over the cube of its nodes
ROUTES_FOR_POOL = 300
NEAR = 0.01  # the widest gap that is worth branching on


class DayProof:
    """Branch and price for one day. If pricing gives up, the bound stays where it is."""

    def __init__(self, plan: Plan, number: int, settings: ProofSettings, labels: Labels, work: int) -> None:
        self.day, self.budget = Day.of(plan.model, number), plan.run.budget.part()
        self._local = np.full((len(plan.model.net.nodes), 1), NO_ROW, np.int32)
        self._local[self.day.search_nodes, 0] = np.arange(FIRST_STOP, len(self.day.stops))
        self._types = np.full(len(plan.model.net.routes), NO_ROW, np.int32)
        for at, one in enumerate(self.day.types):
            self._types[list(one.routes)] = at
        self.bound = -math.inf
        self.tree: Tree[DayPlan, DayFormulation] | None = None
        is_late = self.budget.remaining() < SETUP * len(self.day.stops) ** 3
        if is_late or len(self.day.types) * preparation(self.day) > work:
            return
        if (graph := EventGraph.of(self.day.loosest(), self.budget)) is None:
            return
        self.pricer, start = Pricer(self.day, graph, labels, work, self.budget), self._relaxed(plan)
        formulation = DayFormulation(self.pricer, start.columns)
        root = RestrictedMaster(
            formulation, start.columns, formulation.first_duals(start.columns), self.budget
        )
        branching = RouteBranching(settings, start.objective())
        granularity = (
            FINEST if any(np.mod(self.day.costs(one.vehicle), 1).any() for one in self.day.types) else 1
        )
        self.tree = Tree(root, branching, start, DayPlan.objective, granularity)

    @property
    def is_over(self) -> bool:
        return self.tree is None or self.tree.is_over or self.pricer.has_given_up

    @property
    def is_at_root(self) -> bool:
        return self.tree is not None and not self.tree.nodes and not self.is_over

    @property
    def has_failed(self) -> bool:
        """Whether it has ended before it had a bound."""
        return self.is_over and self.bound == -math.inf

    def offer(self, plan: Plan) -> None:
        if self.tree:
            self.tree.offer(self._relaxed(plan))
            self._take_bound(self.tree.bound)

    def step(self, plan: Plan, rng: Generator) -> Plan:
        """Raise the bound, and return the plan with any better routes that keep every rule."""
        assert self.tree
        tree, known = self.tree, self.tree.incumbent
        tree.step(rng)
        self._take_bound(tree.bound)
        tree.used_columns()
        if tree.root and plan.run.new_routes is not None and not has_single_drivers(plan.model.net):
            routes = tree.root.columns
            self._pool(plan, routes.take(smallest(tree.root.reduced_costs(routes), ROUTES_FOR_POOL)))
        tree.root = None
        return plan if tree.incumbent is known else self._improved(plan, tree.incumbent.columns)

    def _take_bound(self, bound: float | None) -> None:
        self.bound = self.bound if bound is None else max(self.bound, bound)

    def _relaxed(self, plan: Plan) -> DayPlan:
        own = {route: nodes for route, nodes in plan.routes.items() if self._types[route] != NO_ROW}
        routes = Columns.of(list(own.values()), [0] * len(own)).mapped(self._local)
        typed = Columns(routes.starts, routes.rows, routes.costs, self._types[list(own)])
        return DayPlan(plan.instance, self.day, plan.run, self.day.costed(typed))

    def _nodes(self, route: np.ndarray) -> list[int]:
        nodes: list[int] = self.day.search_nodes[route - FIRST_STOP].tolist()
        return nodes

    def _improved(self, plan: Plan, routes: Columns) -> Plan:
        idle = [list(one.routes) for one in self.day.types]
        others = {route: nodes for route, nodes in plan.routes.items() if self._types[route] == NO_ROW}
        own = {
            idle[kind].pop(0): self._nodes(nodes) for kind, nodes in zip(routes.types, routes, strict=True)
        }
        return min(plan, plan.with_routes(others | own) or plan, key=Plan.objective)

    def _pool(self, plan: Plan, routes: Columns) -> None:
        """Give the search's pool those routes that keep every rule, at their true costs."""
        net, columns, costs = plan.model.net, [], []
        for kind, route in zip(routes.types, routes, strict=True):
            vehicle, nodes = self.day.types[kind].routes[0], self._nodes(route)
            if alone := plan.with_routes({vehicle: nodes}, limited=False):
                columns.append(
                    [2 * (len(plan) + net.routes["vehicle_type"][vehicle]), *alone.routes[vehicle]]
                )
                costs.append(alone.links.cost[vehicle])
        plan.run.pool.add(Columns.of(columns, costs), chosen=False)


@dataclass
class WeekProof:
    """The days take turns. Only jobs of the background task touch it, and only one runs at a time."""

    settings: ProofSettings
    numbers: list[int]  # of the days that have rides
    days: list[DayProof]
    labels: Labels

    @staticmethod
    def of(start: Plan, settings: ProofSettings) -> "WeekProof | None":
        """None if it is switched off, if some day is too large, or if some stops are above the rules."""
        given = start.instance.commitments
        if given and (
            given.now is not None or any(kept.fixed or kept.hours for kept in given.routes.values())
        ):
            return None
        rides = np.bincount(start.model.net.rides["day"])
        if not settings.share or rides.max() > settings.rides:
            return None
        return WeekProof(settings, np.flatnonzero(rides).tolist(), [], Labels.empty())

    @property
    def is_at_root(self) -> bool:
        """Whether some day's LP is still to be solved."""
        return len(self.days) < len(self.numbers) or any(day.is_at_root for day in self.days)

    @property
    def is_over(self) -> bool:
        is_done = len(self.days) == len(self.numbers) and all(day.is_over for day in self.days)
        return is_done or any(day.has_failed for day in self.days)

    def is_due(self, best: Plan, effort: float) -> bool:
        """Whether to go on after this much `effort`. It takes its share of a time limit at once."""
        budget = best.run.budget
        return (
            not (self.is_over or best.legal_part.penalty)
            and (self.is_at_root or within(NEAR, best.objective(), best.lower_bound))
            and effort <= self.settings.share * (budget.time_limit or budget.effort())
        )

    def advance(self, plan: Plan, rng: Generator) -> Plan:
        """Work for a while, or until the plan improves. It must serve every ride."""
        budget, better = plan.run.budget, plan
        for day in self.days:
            day.offer(plan)
        while better is plan and budget.work < JOB_WORK and not self.is_over and not budget.expired():
            if len(self.days) < len(self.numbers):
                self.days.append(
                    DayProof(
                        plan, self.numbers[len(self.days)], self.settings, self.labels, self._round(budget)
                    )
                )
                budget.spend(self.days[-1].budget.work)
            else:
                day = min((day for day in self.days if not day.is_over), key=lambda day: day.budget.work)
                before, better = day.budget.work, day.step(plan, rng)
                budget.spend(day.budget.work - before)
        if len(self.days) == len(self.numbers):
            plan.run.raise_bound(math.fsum(day.bound for day in self.days))
        return better

    def _round(self, budget: Budget) -> int:
        """The most work for one round of pricing."""
        seconds = self.settings.share * (budget.time_limit or USUAL_SECONDS) / (ROUNDS * len(self.numbers))
        return int(WORK_PER_SECOND * min(max(seconds, 0.1), LONGEST_ROUND))


def compile_proof(plan: Plan, rng: Generator) -> None:
    """Call every kernel of pricing on the first day of a tiny plan."""
    day = Day.of(plan.model, int(plan.model.net.rides["day"][0]))
    shorten(day.lags(day.types[0].vehicle))
    proof = DayProof(plan, day.number, ProofSettings(), Labels.empty(), WORK_PER_SECOND)
    proof.step(plan, rng)
    size = len(day.stops)
    free = Prices(np.zeros(size), np.zeros(len(day.types)), np.zeros((size, size), bool))
    proof.pricer.enumerate(free, [0], 1)
