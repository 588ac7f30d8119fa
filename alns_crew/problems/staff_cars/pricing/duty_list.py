"""The interface of a pricer of duties, and the pricer that scans a list."""

from typing import Protocol

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask, kernel
from alns_crew.problems.staff_cars.pricing.elements import BARRED

THRESHOLD = 0.002  # the reduced cost up to which a duty is returned, as a share of a typical cost
SORTED_PER_TRIP, OFFERED_PER_TRIP = 20, 3
ENTRIES_PER_WORK = 400
SCALINGS = (0, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1)


class DutyPricer(Protocol):
    """In each method, `duals` has what a duty earns for each element that it lists."""

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        """Some duties of low reduced cost, which cover as many different trips as possible."""

    def narrowed(self, duals: Floats, count: int, budget: Budget) -> "DutyPricer":
        """A faster pricer for duals near these. It may know only the best `count` duties."""

    def bound(self, duals: Floats, dual_objective: float, budget: Budget) -> tuple[float, Columns]:
        """Price exactly. Return a lower bound on any plan, and duties that `price` may have missed."""


class DutyListPricer:
    def __init__(self, duties: Columns, trips: int) -> None:
        self.duties, self._trips = duties, trips
        self._threshold = THRESHOLD * duties.costs.mean() if len(duties) else 0.0

    def reduced_costs(self, duals: Floats, budget: Budget) -> Floats:
        budget.spend(len(self.duties.rows) // ENTRIES_PER_WORK)
        return self.duties.reduced_costs(duals)

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        reduced = self.reduced_costs(duals, budget)
        cheap = np.flatnonzero(reduced <= self._threshold)
        return varied(self.duties, cheap, reduced[cheap], duals[: self._trips])

    def narrowed(self, duals: Floats, count: int, budget: Budget) -> "DutyListPricer":
        reduced = self.reduced_costs(duals, budget)
        allowed = np.flatnonzero(reduced < -BARRED / 2)
        return DutyListPricer(self.duties.take(allowed[smallest(reduced[allowed], count)]), self._trips)

    def bound(self, duals: Floats, dual_objective: float, budget: Budget) -> tuple[float, Columns]:
        """The best Lagrangian bound over several scalings of the duals by 1 / (1 + e).

        No duty is chosen twice, so (1 + e) cost ≥ dual objective + Σ min(0, reduced cost + e cost) for any e
        ≥ 0.
        """
        reduced = self.reduced_costs(duals, budget)
        costs, reduced = self.duties.costs[reduced < 0], reduced[reduced < 0]
        bounds = (
            float(dual_objective + np.minimum(reduced + e * costs, 0).sum()) / (1 + e) for e in SCALINGS
        )
        return max(bounds), Columns.of()


def varied(duties: Columns, some: Ints, reduced: Floats, trip_duals: Floats) -> Columns:
    """Select from `some` duties the best, and then each that covers a trip which few better ones cover."""
    wanted = np.where(trip_duals > 0, OFFERED_PER_TRIP, 0)
    best = np.zeros(len(trip_duals), np.int64)
    _best_by_trip(duties.starts, duties.rows, some, reduced, best)
    places = np.union1d(smallest(reduced, SORTED_PER_TRIP * len(wanted)), best[best >= 0])
    ranked = duties.take(some[places[np.argsort(reduced[places], kind="stable")]])
    is_taken = np.arange(len(ranked)) < SORTED_PER_TRIP
    _diversify(ranked.starts, ranked.rows, wanted, is_taken)
    return ranked.take(is_taken)


@kernel
def _best_by_trip(starts: Ints, rows: Ints, some: Ints, reduced: Floats, best: Ints) -> None:
    best[:] = -1
    for place, duty in enumerate(some):
        for row in rows[starts[duty] : starts[duty + 1]]:
            if row < len(best) and (best[row] < 0 or reduced[place] < reduced[best[row]]):
                best[row] = place


@kernel
def _diversify(starts: Ints, rows: Ints, wanted: Ints, is_taken: Mask) -> None:
    """Take each duty in turn that covers a trip for which further duties are `wanted`."""
    for duty in range(len(is_taken)):
        steps = rows[starts[duty] : starts[duty + 1]]
        for row in steps:
            is_taken[duty] |= row < len(wanted) and wanted[row] > 0
        for row in steps:
            if is_taken[duty] and row < len(wanted):
                wanted[row] -= 1
