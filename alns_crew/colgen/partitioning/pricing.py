"""What column generation asks of a problem's pricers, and a pricer that only looks through a list."""

from concurrent.futures import Executor
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import Links
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats

COLUMNS_PER_WORK = 20


class Wanted(NamedTuple):
    """The columns that keep `links` and whose reduced cost is below `ceiling`."""

    duals: Floats
    cuts: Cuts
    links: Links
    ceiling: float

    def reduced_costs(self, columns: Columns) -> Floats:
        return self.cuts.reduced_costs(columns, self.duals)


class Pricer(Protocol):
    def __call__(self, wanted: Wanted, rng: Generator) -> Columns:
        """Some of the wanted columns. Others may come too, if they keep the links."""


class Priced(NamedTuple):
    columns: Columns
    floors: Floats  # No column that begins with a row has a lower reduced cost than that row's floor.

    @staticmethod
    def among(columns: Columns, wanted: Wanted) -> "Priced":
        """Where `columns` are all that are wanted."""
        floors, reduced_costs = (
            np.where(wanted.links.heads(), wanted.ceiling, np.inf),
            wanted.reduced_costs(columns),
        )
        np.minimum.at(floors, columns.rows[columns.starts[:-1]], reduced_costs)
        return Priced(columns.take(smallest(reduced_costs, 2 * len(floors))), floors)


class ExactPricer(Protocol):
    def price(self, wanted: Wanted, helpers: Executor | None = None) -> Priced:
        """The best of the wanted columns. If it is cut short, its floors are lower, but they hold."""

    def enumerate(self, wanted: Wanted, room: int) -> Columns | None:
        """All wanted columns, or None if they are too many or too hard to find."""


class Listed:
    """Both kinds of pricer, once all columns that matter are known."""

    def __init__(self, columns: Columns, budget: Budget) -> None:
        self._columns, self._budget = columns, budget

    def __deepcopy__(self, memo: object) -> Self:
        """Pricing changes nothing in it, so threads share it."""
        return self

    def __call__(self, wanted: Wanted, rng: Generator) -> Columns:
        return self.price(wanted).columns

    def price(self, wanted: Wanted, helpers: Executor | None = None) -> Priced:
        return Priced.among(self._all(wanted), wanted)

    def enumerate(self, wanted: Wanted, room: int) -> Columns | None:
        columns = self._all(wanted)
        return columns if len(columns) <= room else None

    def _all(self, wanted: Wanted) -> Columns:
        self._budget.spend(len(self._columns) // COLUMNS_PER_WORK)
        columns = self._columns.take(self._columns.reduced_costs(wanted.duals) < wanted.ceiling)
        return columns.take(wanted.links.allow(columns) & (wanted.reduced_costs(columns) < wanted.ceiling))
