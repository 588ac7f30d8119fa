"""The background: the best partition of one day's rides into stored routes."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from alns_crew.columns.cuts import Cuts
from alns_crew.columns.highs import Mip, run_highs
from alns_crew.columns.lp import Point, Rows, Side, improve
from alns_crew.columns.pool import Columns, smallest
from alns_crew.columns.store import ColumnStore, StoreSettings
from alns_crew.engine.budget import WORK_PER_SECOND, Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.engine.settings import Count, Settings, Share
from alns_crew.problems.dial_a_ride.board import Board
from alns_crew.problems.dial_a_ride.network import NONE
from alns_crew.problems.dial_a_ride.plan import Plan
from alns_crew.problems.dial_a_ride.workspace import Workspace

SIFTINGS, LP_ITERATIONS, LP_COLUMNS = 6, 500, 5000
REST = 100  # the least number of new routes that is worth a job


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 50  # iterations from a job's snapshot to its collection, where the clock must not decide
    share: Share = 0.2  # of the run, at most, has a job under way
    columns: Count = 2000  # the most routes in a model
    nodes: Count = 30
    capacity: Count = 200_000  # routes in the store


class RouteMaster:
    def __init__(self, space: Workspace, settings: MasterSettings) -> None:
        self._space, self._settings = space, settings
        days = len(space.instance.days)
        capacity = StoreSettings(capacity=max(settings.capacity // days, 1))
        # Only jobs touch these, and only one runs at a time.
        self._stores = [ColumnStore(capacity, len(space.net.nodes)) for _ in range(days)]
        self._board, self._effort, self._turn = Board.of(space.net), 0.0, 0
        space.gathered = []

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Plan, rng: Generator) -> Callable[[], Plan | None]:
        space = self._space
        assert space.gathered is not None
        is_due = self._effort < self._settings.share * space.budget.effort()
        space.is_master_busy = is_due and sum(map(len, space.gathered)) >= REST
        if not space.is_master_busy:
            return lambda: None
        gathered, space.gathered = space.gathered, []
        return partial(self._job, best.legal_part, gathered, rng)

    def merge(self, found: Plan, state: Plan) -> Plan:
        return min(state, found, key=Plan.objective)

    def _job(self, best: Plan, gathered: list[Columns], rng: Generator) -> Plan | None:
        net, budget = self._space.net, self._space.budget.part()
        began, routes = budget.effort(), Columns.joined(gathered)
        days = net.rides["day"][routes.rows[routes.starts[:-1] + 1] // 2]
        for day, store in enumerate(self._stores):
            store.add(routes.take(days == day), chosen=False)
        day, self._turn = self._turn % len(self._stores), self._turn + 1
        found = _Day(best, day, self._stores[day]).solved(self._settings, rng, budget)
        self._effort += budget.effort() - began + len(routes) / WORK_PER_SECOND
        plan = None if found is None else best.with_routes(found, self._board)
        return plan if plan and plan.objective() < best.objective() - 1e-6 else None


class _Day:
    """A row for each ride, and one for each *team*: vehicles that are alike and may carry the same users.

    A user with a binding limit stays with the drivers of the plan, so any choice keeps that limit.
    """

    def __init__(self, plan: Plan, day: int, store: ColumnStore) -> None:
        net = plan.space.net
        self._plan, self._day, self._store = plan, day, store
        self._rides = np.flatnonzero(net.rides["day"] == day)
        allowed = (plan.space.drivers(plan.links) > 0) | (net.limits > len(plan))[:, None]
        teams: dict[tuple[int, bytes], list[int]] = defaultdict(list)
        for vehicle, route in enumerate(range(day * net.fleet, day * net.fleet + net.vehicles)):
            teams[
                net.routes["kin"][route], allowed[net.rides["user"][self._rides], vehicle].tobytes()
            ].append(route)
        self._teams = list(teams.values())

        own = {route: nodes for route, nodes in plan.routes.items() if route // net.fleet == day}
        depots = 2 * (len(plan) + net.routes["kin"])
        mine = Columns.of(
            [[depots[route], *nodes] for route, nodes in own.items()], plan.links.cost[list(own)]
        )
        store.add(mine, chosen=True)
        team_of = {route: number for number, team in enumerate(self._teams) for route in team}
        offers = [
            store.inside(self._usable(depots[team[0]], allowed[:, team[0] % net.fleet]))
            for team in self._teams
        ]
        self._own, self._routes = len(mine), Columns.joined([mine, *offers])
        self._team = np.array(
            [*map(team_of.__getitem__, own), *np.repeat(range(len(offers)), list(map(len, offers)))], int
        )

    def solved(self, settings: MasterSettings, rng: Generator, budget: Budget) -> dict[int, list[int]] | None:
        """All routes of the plan, with the best choice for this day."""
        if len(self._routes) <= 2 * self._own:
            return None
        columns, rows = self._model()
        reduced = columns.reduced_costs(self._duals(columns, rows, budget))
        reduced[: self._own] = -np.inf
        likely = smallest(reduced, settings.columns + self._own)
        highs = Mip(columns.take(likely), rows).loaded()
        numbers = np.arange(len(likely), dtype=np.int32)
        highs.setSolution(len(likely), numbers, (numbers < self._own).astype(float))
        if (chosen := run_highs(highs, len(likely), settings.nodes, rng, budget).chosen) is None:
            return None
        fleet, free = self._plan.space.net.fleet, [list(team) for team in self._teams]
        others = {route: nodes for route, nodes in self._plan.routes.items() if route // fleet != self._day}
        return others | {
            free[self._team[one]].pop(0): self._routes[one][1:].tolist() for one in likely[chosen]
        }

    def _usable(self, depot: int, users: Mask) -> Mask:
        net = self._plan.space.net
        usable = np.zeros(len(net.nodes), bool)
        usable[: 2 * len(net.rides)], usable[depot] = np.repeat(users[net.rides["user"]], 2), True
        return usable

    def _model(self) -> tuple[Columns, Rows]:
        """A route covers the rows of its team and of its pickups. A ride that the plan lacks may stay out."""
        routes, size = self._routes, len(self._rides)
        row = np.zeros(len(self._plan.space.net.nodes), np.int32)
        row[2 * self._rides] = np.arange(size)
        starts = (routes.starts + np.arange(len(routes) + 1)) // 2
        entries = row[routes.rows[routes.rows % 2 == 0]]
        entries[starts[:-1]] = size + self._team
        demand = np.append(np.ones(size), list(map(len, self._teams)))
        price = np.where(self._plan.links.route[self._rides] == NONE, 10 * routes.costs.max() + 1, np.inf)
        rows = Rows(demand, np.full(len(demand), -np.inf), np.append(price, np.zeros(len(self._teams))))
        return Columns(starts, entries, routes.costs), rows

    def _duals(self, columns: Columns, rows: Rows, budget: Budget) -> Floats:
        """Of the LP, which holds only the likeliest columns at a time. They also rank the store."""
        duals, x = (
            np.append(self._store.duals[2 * self._rides], np.zeros(len(self._teams))),
            np.zeros(len(columns)),
        )
        if not duals.any():
            duals[: len(self._rides)] = columns.costs.sum() / (len(columns.rows) - len(columns))
        x[: self._own] = 1
        for _ in range(SIFTINGS):
            if budget.expired():
                break
            reduced = np.where(x > 0, -np.inf, columns.reduced_costs(duals))
            reduced[: self._own] = -np.inf
            active: Ints = smallest(reduced, LP_COLUMNS + int((x > 0).sum()))
            some = columns.take(active)
            point = improve(some, Side.none(), rows, Point(x[active], np.zeros(0), duals), LP_ITERATIONS)[0]
            x[active], duals = point.x, point.duals
            budget.spend(LP_ITERATIONS * len(some.rows) // 1000)
        by_node, net = np.zeros(len(self._store.duals)), self._plan.space.net
        by_node[2 * self._rides] = duals[: len(self._rides)]
        by_node[[2 * (len(net.rides) + net.routes["kin"][team[0]]) for team in self._teams]] = duals[
            len(self._rides) :
        ]
        self._store.reprice(by_node, Cuts.none())
        return duals
