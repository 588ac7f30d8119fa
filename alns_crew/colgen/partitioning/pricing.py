"""What column generation asks of a problem's pricers, and a pricer that only looks through a list."""

from concurrent.futures import Executor
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats

COLUMNS_PER_WORK = 20


class PricingRequest(NamedTuple):
    """The columns that keep `links` and whose reduced cost is below `ceiling`."""

    duals: Floats
    cuts: Cuts
    follow_ons: FollowOns
    ceiling: float

    def reduced_costs(self, columns: Columns) -> Floats:
        return self.cuts.reduced_costs(columns, self.duals)


class Pricer(Protocol):
    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        """Some of the wanted columns. Others may come too, if they keep the links."""


class Priced(NamedTuple):
    columns: Columns
    floors: Floats  # No column that begins with a row has a lower reduced cost than that row's floor.

    @staticmethod
    def among(columns: Columns, request: PricingRequest) -> "Priced":
        """Where `columns` are all that are wanted."""
        floors, reduced_costs = (
            np.where(request.follow_ons.heads(), request.ceiling, np.inf),
            request.reduced_costs(columns),
        )
        np.minimum.at(floors, columns.rows[columns.starts[:-1]], reduced_costs)
        return Priced(columns.take(smallest(reduced_costs, 2 * len(floors))), floors)


class ExactPricer(Protocol):
    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        """The best of the wanted columns. If it is cut short, its floors are lower, but they hold."""

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        """All wanted columns, or None if they are too many or too hard to find."""


class ListPricer:
    """Both kinds of pricer, once all columns that matter are known."""

    def __init__(self, columns: Columns, budget: Budget) -> None:
        self._columns, self._budget = columns, budget

    def __deepcopy__(self, memo: object) -> Self:
        """Pricing changes nothing in it, so threads share it."""
        return self

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        return self.price(request).columns

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        return Priced.among(self._all(request), request)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        columns = self._all(request)
        return columns if len(columns) <= room else None

    def _all(self, request: PricingRequest) -> Columns:
        self._budget.spend(len(self._columns) // COLUMNS_PER_WORK)
        columns = self._columns.take(self._columns.reduced_costs(request.duals) < request.ceiling)
        return columns.take(
            request.follow_ons.allow(columns) & (request.reduced_costs(columns) < request.ceiling)
        )
