"""The LP of a program over a changing selection of duties (sifting), and a dive from it to a plan."""

import copy
from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.columns.lp import Point, improve
from alns_crew.columns.pool import Columns, smallest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.program import Prices, Program
from alns_crew.problems.staff_cars.supply import Supply

PRIMAL_WEIGHT = 0.05
ITERATIONS = 150  # in a round
SPARE_PER_TRIP, LEAST_SPARE = 4, 100  # duties that stay in the LP though it does not use them
IN_USE, WHOLE = 1e-3, 0.99
ENTRIES_PER_WORK = 600  # in an iteration
PATIENCE = 3  # rounds in which the LP may still come to use a duty, before a dive ends


class Relaxation:
    def __init__(
        self, program: Program, supply: Supply, start: Columns, prices: Prices, budget: Budget
    ) -> None:
        """Begin with the duties of `start` chosen, and with duals like the `prices`."""
        self.program, self.supply, self.budget = program, supply, budget
        self.duties, self.fixed = start, Columns.of()
        self.value = np.inf  # an estimate of the optimum, with the fixed duties
        self._entered = program.entered(start)
        penalty, rows = program.setting.penalty, program.rows
        self._rows = rows._replace(
            lowest=np.maximum(rows.lowest, -penalty), highest=np.minimum(rows.highest, penalty)
        )
        side = program.side.lower.copy()
        side[program.made] = np.maximum(
            side[program.made], program.setting.layout.loads(start)[program.travels] > 0
        )
        self._point = Point(np.ones(len(start)), side, program.duals(prices))

    @property
    def x(self) -> Floats:
        return self._point.x

    @property
    def prices(self) -> Prices:
        return self.program.prices(self._point.duals)

    @property
    def in_use(self) -> Columns:
        return self.duties.take(self.x > IN_USE)

    @property
    def earnings(self) -> float:
        """The least that the duties of any solution earn under the duals."""
        side, duals = self.program.side, self._point.duals
        reduced = side.reduced_costs(duals)
        return float(
            (self._rows.demand * duals).sum()
            + (reduced * np.where(reduced < 0, side.upper, side.lower)).sum()
        )

    def fork(self, budget: Budget) -> Self:
        """A copy for another thread. Arrays are replaced and never changed, so they can be shared."""
        fork = copy.copy(self)
        fork.budget = budget
        return fork

    def sift(self, rng: Generator, rounds: int, iterations: int = ITERATIONS) -> None:
        for _ in range(rounds):
            if not self.budget.expired():
                self.renew(self.supply.offer(self.prices.duals, rng, self.budget))
                self.solve(iterations)

    def renew(self, offered: Columns) -> None:
        """Take in the new ones of the `offered` duties, and drop the least promising."""
        stays, open_trips = self.x > 0, int((self._rows.demand[self.program.cover] > 0).sum())
        spare = max(SPARE_PER_TRIP * open_trips, LEAST_SPARE)
        stays[smallest(self._entered.reduced_costs(self._point.duals), spare)] = True
        self._keep(np.flatnonzero(stays))
        new = offered.take(~np.isin(identities(offered), identities(self.duties + self.fixed)))
        self.duties, self._entered = self.duties + new, self._entered + self.program.entered(new)
        self._point = self._point._replace(x=np.append(self.x, np.zeros(len(new))))

    def solve(self, iterations: int) -> None:
        side = self.program.side
        self._point, _ = improve(
            self._entered, side, self._rows, self._point, iterations, None, PRIMAL_WEIGHT
        )
        x, beside, duals = self._point
        # The Lagrangian errs by the product of the primal and the dual error, so it settles before either.
        excess = (self._entered.reduced_costs(duals) * x).sum() + (side.reduced_costs(duals) * beside).sum()
        self.value = float((self._rows.demand * duals).sum() + excess + self.fixed.costs.sum())
        self.budget.spend(
            iterations * (len(self._entered.rows) + len(side.rows) + len(duals)) // ENTRIES_PER_WORK
        )

    def dive(self, rng: Generator, pace: float, ceiling: float = np.inf) -> Columns | None:
        """Fix the likeliest duties, a share `pace` of the fractional ones at a time, until none is wanted.

        It gives up once its value passes the `ceiling`. What it returns may break a rule on cars.
        """
        idle = 0
        while idle < PATIENCE and not self.budget.expired():
            if self.value > ceiling:
                return None
            likeliest = self._likeliest(rng, pace)
            idle = 0 if len(likeliest) else idle + 1
            self._fix(likeliest)
            self.sift(rng, 1)
        return self.fixed + self.duties.take(self.x > 0.5)

    def _likeliest(self, rng: Generator, pace: float) -> Ints:
        x, layout = self.x, self.program.setting.layout
        used = np.flatnonzero(x > 10 * IN_USE)
        wanted, taken, chosen = max(pace * x[x < WHOLE].sum(), 1), np.zeros(layout.rows, bool), []
        for duty in used[np.argsort(-x[used] * rng.uniform(0.85, 1, len(used)), kind="stable")].tolist():
            if wanted <= 0.5:
                break
            if not taken[self.duties[duty]].any():
                chosen.append(duty)
                taken[self.duties[duty]] = True
                wanted -= 1 if x[duty] < WHOLE else pace
        return np.array(chosen, int)

    def _fix(self, duties: Ints) -> None:
        demand = self._rows.demand - np.bincount(
            self._entered.take(duties).rows, minlength=len(self._rows.demand)
        )
        self._rows, self.fixed = self._rows._replace(demand=demand), self.fixed + self.duties.take(duties)
        self._keep(np.setdiff1d(np.arange(len(self.duties)), duties))
        # A covered trip's dual would sink to 0 only slowly.
        duals, cover = self._point.duals.copy(), self.program.cover
        duals[cover[demand[cover] <= 0]] = 0
        self._point = self._point._replace(duals=duals)

    def _keep(self, duties: Ints) -> None:
        self.duties, self._entered = self.duties.take(duties), self._entered.take(duties)
        self._point = self._point._replace(x=self.x[duties])


def identities(duties: Columns) -> Ints:
    """A hash of each duty's steps and cost."""
    return duties.keys() + duties.costs.view(np.uint64)
