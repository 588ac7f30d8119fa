"""What set partitioning asks of a pricer, and a pricer that looks through a list."""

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
    """It asks for the columns that keep `follow_ons` and whose reduced cost is below `threshold`."""

    duals: Floats
    cuts: Cuts
    follow_ons: FollowOns
    threshold: float

    def reduced_costs(self, columns: Columns) -> Floats:
        return self.cuts.reduced_costs(columns, self.duals)


class HeuristicPricer(Protocol):
    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        """Some of the requested columns. Others may come too, if they keep the follow-ons."""


class Priced(NamedTuple):
    columns: Columns
    least: Floats  # for each task: no column that begins with it has a lower reduced cost

    @staticmethod
    def among(columns: Columns, request: PricingRequest) -> "Priced":
        """Where `columns` are all that were requested."""
        least = np.where(request.follow_ons.heads(), request.threshold, np.inf)
        reduced_costs = request.reduced_costs(columns)
        np.minimum.at(least, columns.rows[columns.starts[:-1]], reduced_costs)
        return Priced(columns.take(smallest(reduced_costs, 2 * len(least))), least)


class ExactPricer(Protocol):
    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        """The best of the requested columns. If it is cut short, `least` is lower, but still holds."""

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        """All requested columns, or None if they are more than `room` or too hard to find."""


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
        columns = self._columns.take(self._columns.reduced_costs(request.duals) < request.threshold)
        is_below = request.reduced_costs(columns) < request.threshold
        return columns.take(request.follow_ons.allow(columns) & is_below)
