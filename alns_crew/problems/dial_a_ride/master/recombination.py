"""The best partition of one day's rides, or of the users, into columns of the pool.

In the cooler three quarters of a cycle, the walk collects the routes that it accepts and some that it
rejects, and the proof adds those of its LP. While too many could still improve the plan, a likely one is
fixed and the LP is solved again. HiGHS chooses the rest. A route is offered to all vehicles of its type, and
a user with a binding limit keeps the plan's drivers. If every user has a single driver, the columns are whole
weeks of vehicles instead.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.formulation import Duals, Formulation, Tuning
from alns_crew.colgen.linear_program import NO_ROW, Rows
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.dial_a_ride.config import MasterSettings
from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.weeks import week_depots, weeks_of
from alns_crew.problems.dial_a_ride.state import Plan

FIRST_ROUNDS, ROUNDS, LP_COLUMNS = 6, 2, 3000
CROWDED = 3  # The dive goes on while the promising routes are more than this many times `master.columns`.
DIVES = 0.5  # The share of jobs whose dive may fix any route, and not only one of the plan.


class PooledFormulation(Formulation):
    """Set partitioning over pooled columns, with a row that limits each *group* of vehicles.

    A column lists a start depot that stands for its group, and then its nodes.
    """

    tuning = Tuning(iterations=400, columns_per_task=0, least_columns=LP_COLUMNS)

    groups: dict[int, list[int]]  # the routes of each, by its depot
    own: Columns  # those of the plan
    routes: Columns  # those on offer

    def _set_rows(self, plan: Plan, rides: Ints, group_ids: Sequence[int]) -> None:
        """A row for each of these rides, and then one for each group."""
        size, self.open_tasks = len(plan.model.net.nodes), len(rides)
        self.element_rows = np.full((size, 1), NO_ROW, np.int32)
        self.row_ids = np.append(2 * rides, group_ids)
        self.element_rows[np.append(2 * rides, list(self.groups)), 0] = np.arange(len(self.row_ids))
        self.is_open = np.ones(size, bool)
        upper = np.append(np.ones(len(rides)), list(map(len, self.groups.values())))
        self.rows = Rows.hard(np.append(np.ones(len(rides)), np.full(len(self.groups), -np.inf)), upper)
        # A ride that the plan lacks may stay out.
        absent, dearest = np.flatnonzero(plan.links.route[rides] == NONE), self.routes.costs.max(initial=0)
        self.rows.shortage[absent] = (10 * dearest + 1) * plan.model.weights[rides[absent]]

    @abstractmethod
    def routes_of(self, plan: Plan, chosen: Columns) -> dict[int, list[int]]:
        """All routes of the plan, once the `chosen` columns have replaced its own."""

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        return self.routes.take(smallest(self.routes.reduced_costs(self.element_duals(duals)), LP_COLUMNS))

    def allows(self, columns: Columns) -> Mask:
        return columns.inside(self.is_open)

    def recall(self, earlier: Duals) -> tuple[Floats, Floats]:
        duals, auxiliary = super().recall(earlier)
        if not duals[: self.open_tasks].any():
            duals[: self.open_tasks] = (
                2 * self.routes.costs.sum() / (len(self.routes.rows) - len(self.routes))
            )
        return duals, auxiliary

    def remember(self, duals: Floats, auxiliary: Floats, earlier: Duals) -> Duals:
        """Store the duals by node. A group's row has the id of the depot that begins its pooled routes."""
        by_node = super().remember(duals, auxiliary, earlier).rows
        return Duals(by_node, by_node)

    def beside(self, fixed: Columns) -> Self:
        """The formulation without the routes that conflict with the `fixed` ones."""
        room = self.rows.upper - self.entries(fixed).activity(np.ones(len(fixed)), len(self.rows.upper))
        is_open = np.append(room > 0, True)[self.element_rows[:, 0]]
        routes, own = (some.take(some.inside(is_open)) for some in (self.routes, self.own))
        return self.changed(is_open=is_open, routes=routes, own=own)


class RouteFormulation(PooledFormulation):
    """The rides of one day are partitioned into routes.

    A group's vehicles have one type and may carry the same users. A user with a binding limit stays with the
    drivers of the plan, so every solution keeps that limit.
    """

    def __init__(self, plan: Plan, day: int) -> None:
        net, pooled, stops = plan.model.net, plan.run.pool.columns, 2 * len(plan)
        rides, type_depots = np.flatnonzero(net.rides["day"] == day), stops + 2 * net.routes["vehicle_type"]
        allowed = ((plan.ride_counts > 0) | (net.limits > len(plan))[:, None])[net.rides["user"][rides]]
        groups: dict[tuple[int, bytes], list[int]] = defaultdict(list)
        for vehicle, route in enumerate(range(day * net.fleet, day * net.fleet + net.vehicles)):
            groups[type_depots[route], allowed[:, vehicle].tobytes()].append(route)
        self.groups = {stops + 2 * routes[0]: routes for routes in groups.values()}

        own = [
            (depot, route) for depot, group in self.groups.items() for route in group if route in plan.routes
        ]
        self.own = Columns.of(
            [[depot, *plan.routes[route]] for depot, route in own],
            (plan.links.cost[route] for _, route in own),
        )
        offers = [self.own]
        for depot, (route, *_) in self.groups.items():
            usable = np.zeros(len(net.nodes), bool)
            usable[2 * rides] = usable[2 * rides + 1] = allowed[:, route % net.fleet]
            usable[type_depots[route]] = True
            offers.append(pooled.take(pooled.inside(usable)))
            offers[-1].rows[offers[-1].starts[:-1]] = depot
        self.routes, self._day = Columns.joined(offers), day
        self._set_rows(plan, rides, [depot for depot, _ in groups])

    def routes_of(self, plan: Plan, chosen: Columns) -> dict[int, list[int]]:
        idle, fleet = {depot: list(group) for depot, group in self.groups.items()}, plan.model.net.fleet
        others = {route: nodes for route, nodes in plan.routes.items() if route // fleet != self._day}
        return others | {idle[int(route[0])].pop(0): route[1:].tolist() for route in chosen}


class WeekFormulation(PooledFormulation):
    """The users are partitioned into the weeks of vehicles, which gives each of them a single driver.

    A user's first ride stands for them all. The plan must serve every ride.
    """

    def __init__(self, plan: Plan) -> None:
        net, depots = plan.model.net, week_depots(plan.model.net)
        self.groups = {
            depot: np.flatnonzero(depots == depot).tolist() for depot in np.unique(depots).tolist()
        }
        self.own = weeks_of(net, plan.links)
        self.routes = self.own + plan.run.pool.columns
        self._set_rows(plan, net.first_ride[:-1], list(self.groups))

    def routes_of(self, plan: Plan, chosen: Columns) -> dict[int, list[int]]:
        net, routes = plan.model.net, defaultdict(list)
        idle = {depot: list(group) for depot, group in self.groups.items()}
        for week in chosen:
            vehicle = idle[int(week[0])].pop(0)
            for node, day in zip(week[1:].tolist(), net.rides["day"][week[1:] // 2].tolist(), strict=True):
                routes[day * net.fleet + vehicle].append(node)
        return routes


def recombined(
    plan: Plan, formulation: PooledFormulation, settings: MasterSettings, rng: Generator
) -> Plan | None:
    """The plan with a better choice of columns, or None if none is found.

    It dives until few routes have a reduced cost within the gap, and then solves a MIP over those.
    """
    run = plan.run
    if len(formulation.routes) <= 2 * len(formulation.own):
        return None
    shortage = formulation.rows.shortage
    cutoff = formulation.own.costs.sum() + shortage[np.isfinite(shortage)].sum()
    master = RestrictedMaster(formulation, formulation.own, run.pool.duals, run.budget)
    dives = rng.random() < DIVES
    master.generate(rng, FIRST_ROUNDS)
    run.pool.reprice(master.stable_duals())
    while True:
        formulation, gap = master.formulation, cutoff - master.value
        if gap <= 0 or not len(formulation.routes) or run.budget.expired():
            return None
        reduced = formulation.routes.reduced_costs(formulation.element_duals(master.duals))
        choices = master.columns if dives else formulation.own
        if (reduced < gap / 2).sum() <= CROWDED * settings.columns or not len(choices):
            break
        appeal = (
            master.values_of(choices)
            - master.reduced_costs(choices) / gap
            + rng.uniform(0, 0.3, len(choices))
        )
        route = choices.take(appeal.argmax(keepdims=True))
        master.fix(route, formulation.beside(master.fixed + route))
        master.generate(rng, ROUNDS)

    likely = (
        master.fixed + formulation.own + formulation.routes.take(smallest(reduced, settings.columns))
    ).distinct()
    if (
        chosen := solve_mip(formulation, likely, None, settings.nodes, rng, run.budget, cutoff - 1e-6).columns
    ) is None:
        return None
    return plan.with_routes(formulation.routes_of(plan, chosen))
