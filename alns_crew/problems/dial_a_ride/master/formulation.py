"""The master problem of one day's relaxation: partition its rides into routes, with the vehicles at hand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import Duals, Formulation, Tuning
from alns_crew.colgen.linear_program import NO_ROW, Entries, Rows
from alns_crew.colgen.state import ColumnState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Mask
from alns_crew.problems.dial_a_ride.pricing.day import END, FIRST_STOP, START, Day
from alns_crew.problems.dial_a_ride.pricing.pricer import Pricer, Prices

WIDEST_BOX = 1000  # times the first
ROOM = 0.5  # the share of the mean dual by which one may grow below the root, until the box is widened


class DayPlan(ColumnState[Day]):
    """Routes that serve all rides of a day in its relaxation."""

    def objective(self) -> float:
        return float(self.columns.costs.sum())

    @property
    def penalty(self) -> float:
        return 0

    def columns_from(self, lists: Iterable[Iterable[int]]) -> Columns:
        routes = [list(nodes) for nodes in lists]
        return self.model.costed(Columns.of(routes, [0] * len(routes)))

    def improved_by(self, columns: Columns) -> "DayPlan":
        return self.with_columns(columns) if columns.costs.sum() < self.objective() else self


class Arc(NamedTuple):
    """A branching decision: whether one stop directly follows another."""

    tail: int
    head: int
    is_used: bool


class DayFormulation(Formulation):
    """A row for each ride, then one that limits each type of vehicle, and last one that counts all routes.

    A column lists the nodes between its depots.
    """

    tuning = Tuning(primal_weight=0.02, iterations=150, columns_per_task=10, least_columns=500)

    def __init__(self, pricer: Pricer, start: Columns) -> None:
        """The routes of a `start` tell how large the duals will be."""
        day, rides = pricer.day, len(pricer.day.rides)
        self.pricer, self.open_tasks = pricer, rides
        self.arcs: tuple[Arc, ...] = ()
        self.element_rows = np.full((len(day.stops), 1), NO_ROW, np.int32)
        self.element_rows[FIRST_STOP::2, 0] = np.arange(rides)
        upper = np.array([1] * rides + [len(one.routes) for one in day.types] + [np.inf])
        self.rows = Rows.hard(np.where(np.arange(len(upper)) < rides, 1, -np.inf), upper)
        self.row_ids = np.arange(len(upper))
        self.dual_limits = float(start.costs.max()) + 1
        self.largest_dual = WIDEST_BOX * self.dual_limits

    def first_duals(self, start: Columns) -> Duals:
        """The rides share the cost of `start`, mostly by their direct costs."""
        day, pickups = self.pricer.day, np.arange(FIRST_STOP, len(self.element_rows), 2)
        direct = np.minimum(day.costs(day.types[0].vehicle)[pickups, pickups + 1], self.dual_limits)
        shares, duals = direct + (direct.mean() / 3 or 1), np.zeros(len(self.row_ids))
        duals[: self.open_tasks] = start.costs.sum() * shares / shares.sum()
        return Duals(duals, self.element_duals(duals))

    def entries(self, columns: Columns) -> Entries:
        counts = self.row_ids[self.open_tasks :]
        side = np.zeros((len(columns), len(counts)))
        side[np.arange(len(columns)), columns.types] = side[:, -1] = 1
        return Entries(columns.mapped(self.element_rows), counts, side)

    def prices(self, duals: Floats) -> Prices:
        return Prices(self.element_duals(duals), duals[self.open_tasks : -1] + duals[-1], self._forbidden())

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        priced = self.pricer.price(self.prices(duals), exactly=False)
        return priced.routes if priced else Columns.of()

    def allows(self, columns: Columns) -> Mask:
        if not self.arcs or not len(columns):
            return np.ones(len(columns), bool)
        forbidden, before = self._forbidden(), np.roll(columns.rows, 1)
        before[columns.starts[:-1]] = START
        breaks = np.logical_or.reduceat(forbidden[before, columns.rows], columns.starts[:-1])
        return np.asarray(~breaks & ~forbidden[columns.rows[columns.starts[1:] - 1], END])

    def around(self, duals: Floats) -> "DayFormulation":
        """With a box just wider than the root's `duals`. A decision would otherwise make them swing."""
        if not np.isscalar(self.dual_limits):
            return self
        return self.changed(dual_limits=np.abs(duals) + ROOM * np.abs(duals[: self.open_tasks]).mean() + 1e-3)

    def counting(self, lower: float, upper: float) -> "DayFormulation":
        """With further limits on the number of routes."""
        rows = self.rows._replace(lower=self.rows.lower.copy(), upper=self.rows.upper.copy())
        rows.lower[-1], rows.upper[-1] = max(rows.lower[-1], lower), min(rows.upper[-1], upper)
        return self.changed(rows=rows)

    def _forbidden(self) -> Mask:
        forbidden = np.zeros((len(self.element_rows),) * 2, bool)
        for tail, head, is_used in self.arcs:
            was_forbidden = forbidden[tail, head]
            if is_used:
                forbidden[tail] = forbidden[:, head] = True
            forbidden[tail, head] = was_forbidden or not is_used
        return forbidden
