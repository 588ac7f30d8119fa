"""The best partition of one day's rides into stored routes."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.colgen.pdhg import Point, Rows, Side, improve
from alns_crew.colgen.pool import ColumnPool
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.state import Plan

FIRST_SIFTINGS, SIFTINGS, LP_ITERATIONS, LP_COLUMNS = 6, 2, 400, 3000
CROWDED = 3  # times the columns of a model could still be of use, at which a route is fixed first
DIVES = 0.5  # the share of jobs that fix any route, and not only the plan's


class Recombination:
    """A row for each ride, and one for each *team*: vehicles that are alike and may carry the same users.

    A user with a binding limit stays with the drivers of the plan, so any choice keeps that limit.
    """

    def __init__(self, plan: Plan, day: int, store: ColumnPool, budget: Budget) -> None:
        net = plan.space.net
        self._plan, self._day, self._store, self._budget = plan, day, store, budget
        self._rides, self._depots = (
            np.flatnonzero(net.rides["day"] == day),
            2 * (len(plan) + net.routes["kin"]),
        )
        allowed = (plan.met > 0) | (net.limits > len(plan))[:, None]
        teams: dict[tuple[int, bytes], list[int]] = defaultdict(list)
        for vehicle, route in enumerate(range(day * net.fleet, day * net.fleet + net.vehicles)):
            teams[self._depots[route], allowed[net.rides["user"][self._rides], vehicle].tobytes()].append(
                route
            )
        self._teams = list(teams.values())

        own = {route: nodes for route, nodes in plan.routes.items() if route // net.fleet == day}
        mine = Columns.of(
            [[self._depots[route], *nodes] for route, nodes in own.items()], plan.links.cost[list(own)]
        )
        store.add(mine, chosen=True)
        offers = [
            store.inside(self._usable(team[0], allowed[:, team[0] % net.fleet])) for team in self._teams
        ]
        team_of = {route: number for number, team in enumerate(self._teams) for route in team}
        self._own, self._routes = len(mine), Columns.joined([mine, *offers])
        self._team = np.repeat(
            [*map(team_of.__getitem__, own), *range(len(offers))], [*[1] * len(own), *map(len, offers)]
        )

    def solved(self, size: int, nodes: int, rng: Generator) -> dict[int, list[int]] | None:
        """All routes of the plan with a better choice for this day, from a model of at most `size` routes."""
        if len(self._routes) <= 2 * self._own:
            return None
        columns, rows = self._model()
        cutoff = columns.costs[: self._own].sum() + rows.highest[np.isfinite(rows.highest)].sum()
        point = Point(
            (np.arange(len(columns)) < self._own).astype(float), np.zeros(0), self._last_duals(columns)
        )
        point = self._relaxed(columns, rows, point, FIRST_SIFTINGS)
        self._rank_store(point.duals)

        fixed, free, dives = list[int](), np.arange(len(columns)), rng.random() < DIVES
        while True:
            reduced = columns.reduced_costs(point.duals)
            room = cutoff - point.duals @ rows.demand - np.minimum(reduced, 0) @ point.x
            if room <= 0 or not len(free) or self._budget.expired():
                return None
            choices = np.arange(len(free)) if dives else np.flatnonzero(free < self._own)
            if (reduced < room / 2).sum() <= CROWDED * size or not len(choices):
                break
            appeal = point.x[choices] - reduced[choices] / room + rng.uniform(0, 0.3, len(choices))
            fixed.append(free[choice := choices[appeal.argmax()]])
            cutoff -= columns.costs[choice]
            rows = rows._replace(
                demand=rows.demand - np.bincount(columns[choice], minlength=len(rows.demand))
            )
            fits = columns.inside(rows.demand > 0)
            columns, free = columns.take(fits), free[fits]
            point = self._relaxed(columns, rows, point._replace(x=point.x[fits]), SIFTINGS)

        likely = smallest(np.where(free < self._own, -np.inf, reduced), size)
        highs = Mip(columns.take(likely), rows).loaded()
        chosen = run_highs(highs, len(likely), nodes, rng, self._budget, cutoff - 1e-6).chosen
        return None if chosen is None else self._assigned([*fixed, *free[likely[chosen]]])

    def _usable(self, route: int, users: Mask) -> Mask:
        net = self._plan.space.net
        usable = np.zeros(len(net.nodes), bool)
        usable[: 2 * len(net.rides)], usable[self._depots[route]] = (
            np.repeat(users[net.rides["user"]], 2),
            True,
        )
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

    def _relaxed(self, columns: Columns, rows: Rows, point: Point, siftings: int) -> Point:
        """The LP holds only the likeliest columns at a time."""
        x, nothing, duals = point
        for _ in range(0 if self._budget.expired() else siftings):
            active = smallest(
                np.where(x > 0, -np.inf, columns.reduced_costs(duals)), LP_COLUMNS + int((x > 0).sum())
            )
            some = columns.take(active)
            x[active], _, duals = improve(
                some, Side.none(), rows, Point(x[active], nothing, duals), LP_ITERATIONS
            )[0]
            self._budget.spend(LP_ITERATIONS * len(some.rows) // 1000)
        return Point(x, nothing, duals)

    @property
    def _nodes_of_rows(self) -> Ints:
        return np.append(2 * self._rides, [self._depots[team[0]] for team in self._teams])

    def _last_duals(self, columns: Columns) -> Floats:
        duals: Floats = self._store.duals[self._nodes_of_rows]
        if not duals.any():
            duals[: len(self._rides)] = columns.costs.sum() / (len(columns.rows) - len(columns))
        return duals

    def _rank_store(self, duals: Floats) -> None:
        by_node = np.zeros(len(self._store.duals))
        by_node[self._nodes_of_rows] = duals
        self._store.reprice(by_node, Cuts.none())

    def _assigned(self, chosen: list[int]) -> dict[int, list[int]]:
        fleet, idle = self._plan.space.net.fleet, [list(team) for team in self._teams]
        others = {route: nodes for route, nodes in self._plan.routes.items() if route // fleet != self._day}
        return others | {idle[self._team[one]].pop(0): self._routes[one][1:].tolist() for one in chosen}
