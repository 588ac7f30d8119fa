"""The pricer that finds a timetable's duties by labelling."""

from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats
from alns_crew.problems.staff_cars.pricing.duty_list import THRESHOLD, varied
from alns_crew.problems.staff_cars.pricing.elements import BARRED
from alns_crew.problems.staff_cars.pricing.exact_labels import exact_labels
from alns_crew.problems.staff_cars.pricing.heuristic_labels import heuristic_labels
from alns_crew.problems.staff_cars.pricing.labels import duties_of
from alns_crew.problems.staff_cars.pricing.network import Network


class TimetablePricer:
    def __init__(self, network: Network, trips: int) -> None:
        self._network, self._trips = network, trips

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        # A trip without a dual may as well be ridden. Barring it loses only the duties with a lift to it.
        duals = duals.copy()
        duals[: self._trips][duals[: self._trips] <= 0] = BARRED
        labels = heuristic_labels(self._network, duals, rng, budget)
        return self._varied(*duties_of(self._network, labels, THRESHOLD * self._network.limits.work), duals)

    def narrowed(self, duals: Floats, count: int, budget: Budget) -> Self:
        return self

    def bound(self, duals: Floats, dual_objective: float, budget: Budget) -> tuple[float, Columns]:
        """Farley's bound: the dual objective over the highest ratio of a duty's duals to its cost.

        Exact pricing need only look for duties that beat the best ratio of heuristic pricing, which is far
        less work.
        """
        known = self.price(duals, np.random.default_rng(0), budget)
        labels = exact_labels(self._network, duals / _best_ratio(known, duals), budget)
        if labels is None:
            return 0.0, known
        better, reduced = duties_of(self._network, labels, 0.0)
        return dual_objective / _best_ratio(known + better, duals), self._varied(better, reduced, duals)

    def _varied(self, duties: Columns, reduced: Floats, duals: Floats) -> Columns:
        return varied(duties, np.arange(len(duties)), reduced, duals[: self._trips])


def _best_ratio(duties: Columns, duals: Floats) -> float:
    """The highest ratio of a duty's duals to its cost, or 1 if that is higher."""
    return 1 + float((-duties.reduced_costs(duals) / duties.costs).max(initial=0))
