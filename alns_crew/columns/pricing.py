"""What column generation asks of a problem's pricers, and a pricer that only looks through a list."""

from concurrent.futures import Executor
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from alns_crew.columns.links import Links
from alns_crew.columns.pool import Columns, smallest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats

COLUMNS_PER_WORK = 100


class Pricer(Protocol):
    def __call__(self, duals: Floats, links: Links, ceiling: float, rng: Generator) -> Columns:
        """Columns that keep `links`, with a reduced cost below `ceiling` or little above it."""


class Priced(NamedTuple):
    columns: Columns
    floors: Floats  # No column that begins with a row has a lower reduced cost than that row's floor.


class ExactPricer(Protocol):
    """It answers for all columns that keep `links`."""

    def price(self, duals: Floats, links: Links, ceiling: float, helpers: Executor | None = None) -> Priced:
        """The best columns whose reduced cost is below `ceiling`. Cut short, it gives lower floors."""

    def enumerate(self, duals: Floats, links: Links, ceiling: float, room: int) -> Columns | None:
        """All columns whose reduced cost is below `ceiling`, or None if they are too many to find."""


class Listed:
    """Both kinds of pricer, once all columns that matter are known."""

    def __init__(self, columns: Columns, budget: Budget) -> None:
        self._columns, self._budget = columns, budget

    def __call__(self, duals: Floats, links: Links, ceiling: float, rng: Generator) -> Columns:
        return self.price(duals, links, ceiling).columns

    def price(self, duals: Floats, links: Links, ceiling: float, helpers: Executor | None = None) -> Priced:
        columns, reduced_costs = self._below(duals, links, ceiling)
        floors = np.where(links.heads(), ceiling, np.inf)
        np.minimum.at(floors, columns.rows[columns.starts[:-1]], reduced_costs)
        return Priced(columns.take(smallest(reduced_costs, len(duals))), floors)

    def enumerate(self, duals: Floats, links: Links, ceiling: float, room: int) -> Columns | None:
        columns = self._below(duals, links, ceiling)[0]
        return columns if len(columns) <= room else None

    def _below(self, duals: Floats, links: Links, ceiling: float) -> tuple[Columns, Floats]:
        self._budget.spend(len(self._columns) // COLUMNS_PER_WORK)
        columns = self._columns.take(self._columns.reduced_costs(duals) < ceiling)
        columns = columns.take(links.allow(columns))
        return columns, columns.reduced_costs(duals)
