"""The LP of a program over a changing selection of duties (sifting)."""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.pdhg import Point, Rows, improve
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.master.formulation import Prices, StaffCarFormulation
from alns_crew.problems.staff_cars.pricing.duty_list import DutyPricer

PRIMAL_WEIGHT = 0.15
ITERATIONS = 150  # in a round
SPARE_PER_TRIP, LEAST_SPARE = 3, 100  # duties that stay in the LP though it does not use them
IN_USE = 1e-3
ENTRIES_PER_WORK = 600  # in an iteration
# Duals climb slowly, so the LP leaves a trip at the price of a few duties. It seldom pays that for cars.
TRIP_PRICE, CAR_PRICE = 3, 100


class Relaxation:
    def __init__(
        self, program: StaffCarFormulation, supply: DutyPricer, start: Columns, prices: Prices, budget: Budget
    ) -> None:
        """Begin with the duties of `start` chosen, and with duals like the `prices`."""
        self.program, self.supply, self.budget = program, supply, budget
        self.duties, self.fixed = start, Columns.of()
        self.value = np.inf  # an estimate of the optimum, with the fixed duties
        self._entered, self._side = program.entered(start), program.side
        limits = np.full(len(program.rows.demand), CAR_PRICE * program.model.dearest)
        limits[program.cover] = TRIP_PRICE * program.model.dearest
        demand, lowest, highest = program.rows
        self._rows = Rows(demand, np.maximum(lowest, -limits), np.minimum(highest, limits))
        side = program.side.lower.copy()
        side[program.made[program.model.elements.loads(start)[program.travels] > 0]] = 1
        self._point = Point(np.ones(len(start)), side, program.duals(prices))

    @property
    def x(self) -> Floats:
        return self._point.x

    @property
    def made(self) -> Floats:
        """How far each of the program's travels is made."""
        return self._point.side[self.program.made]

    @property
    def prices(self) -> Prices:
        return self.program.prices(self._point.duals)

    @property
    def in_use(self) -> Columns:
        return self.duties.take(self.x > IN_USE)

    @property
    def dual_objective(self) -> float:
        """The least that the duties of any solution earn under the duals."""
        side, duals = self._side, self._point.duals
        reduced = side.reduced_costs(duals)
        return float(
            (self._rows.demand * duals).sum()
            + (reduced * np.where(reduced < 0, side.upper, side.lower)).sum()
        )

    def shortfall(self) -> float:
        """By how much the rows miss their demands, for each duty in use."""
        (x, beside, _), side, (demand, lowest, highest) = self._point, self._side, self._rows
        used, height = self._entered.take(x > 0), len(demand)
        supplied = np.bincount(used.rows, x[x > 0][used.owners], height)
        missed = demand - supplied - np.bincount(side.rows, side.values * beside[side.owners], height)
        return float(np.abs(missed[np.where(missed > 0, highest > 0, lowest < 0)]).sum()) / max(len(used), 20)

    def sift(self, rng: Generator, rounds: int, iterations: int = ITERATIONS) -> None:
        for _ in range(rounds):
            if self.budget.expired():
                return
            self.renew(self.supply.price(self.prices.duals, rng, self.budget))
            self.solve(iterations)

    def renew(self, offered: Columns) -> None:
        """Take in the new ones of the `offered` duties, and drop the least promising."""
        stays, open_trips = self.x > 0, int((self._rows.demand[self.program.cover] > 0).sum())
        spare = max(SPARE_PER_TRIP * open_trips, LEAST_SPARE)
        stays[smallest(self._entered.reduced_costs(self._point.duals), spare)] = True
        self._keep(np.flatnonzero(stays))
        known = set(identities(self.duties).tolist() + identities(self.fixed).tolist())
        new = offered.take(np.array([key not in known for key in identities(offered).tolist()], bool))
        self.duties, self._entered = self.duties + new, self._entered + self.program.entered(new)
        self._point = self._point._replace(x=np.append(self.x, np.zeros(len(new))))

    def solve(self, iterations: int) -> None:
        side = self._side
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

    def make(self, travels: Ints) -> None:
        """Decide that these of the program's travels are made."""
        lower = self._side.lower.copy()
        lower[self.program.made[travels]] = 1
        self._side = self._side._replace(lower=lower)

    def fix(self, duties: Ints) -> None:
        """Decide that these of its duties are chosen."""
        demand = self._rows.demand - np.bincount(
            self._entered.take(duties).rows, minlength=len(self._rows.demand)
        )
        self._rows, self.fixed = self._rows._replace(demand=demand), self.fixed + self.duties.take(duties)
        self._keep(np.delete(np.arange(len(self.duties)), duties))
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
