"""The column pool, for later repairs and for the background task (Kletzander et al., 6.1 and 6.3)."""

import copy
from typing import Literal, Self

import numpy as np

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.formulation import Duals
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.engine.settings import Count, Settings

KEPT_WHEN_FULL = 0.75


class PoolSettings(Settings):
    # `all` keeps every column that an LP solution used, and the whole root LP of branch and price. `best`
    # keeps only the columns of integer solutions.
    keep: Literal["all", "best"] = "all"
    capacity: Count = 200_000  # The most columns. A full pool drops the quarter of highest reduced cost.
    reuse: bool = True  # whether a repair starts from the pool's columns


class ColumnPool:
    """Distinct columns, ranked by the duals of the whole problem.

    Its arrays are replaced and never changed, so a snapshot is a shallow copy.
    """

    def __init__(self, settings: PoolSettings, duals: Duals) -> None:
        self.settings, self.duals = settings, duals
        self.columns = Columns.of()
        self.reduced_costs: Floats = np.zeros(0)
        self.chosen: Mask = np.zeros(0, bool)  # whether each has been part of an integer solution
        self._places: dict[int, int] = {}
        self._deferred: list[tuple[Columns, bool] | Duals] | None = None  # the changes to a snapshot

    @property
    def reusable(self) -> Columns:
        """The columns that a repair may start from."""
        return self.columns if self.settings.reuse else Columns.of()

    def add(self, columns: Columns, chosen: bool) -> None:
        """Take columns that were `chosen` for an integer solution, or only used by an LP."""
        if not len(columns) or (not chosen and self.settings.keep == "best"):
            return
        if self._deferred is not None:
            self._deferred.append((columns, chosen))
            return
        keys, first = np.unique(columns.keys(), return_index=True)
        order, known, places = np.argsort(first), len(self.columns), self._places
        found = np.array([places.setdefault(key, len(places)) for key in keys[order].tolist()], int)
        new = columns.take(first[order][found >= known])
        self.columns += new
        self.reduced_costs = np.concatenate((self.reduced_costs, self.duals.reduced_costs(new)))
        self.chosen = np.concatenate((self.chosen, np.zeros(len(new), bool)))
        self.chosen[found] |= chosen
        if len(self.columns) > self.settings.capacity:
            self._keep(smallest(self.reduced_costs, int(KEPT_WHEN_FULL * self.settings.capacity)))

    def reprice(self, duals: Duals) -> None:
        if self._deferred is not None:
            self._deferred.append(duals)
        elif duals is not self.duals:
            self.duals, self.reduced_costs = duals, duals.reduced_costs(self.columns)

    def snapshot(self) -> Self:
        """A view for another thread. Changes to it take effect only when this pool `absorb`s it."""
        snapshot = copy.copy(self)
        snapshot._deferred = []
        return snapshot

    def absorb(self, snapshot: Self) -> None:
        changes, snapshot._deferred = snapshot._deferred or [], []
        for change in changes:
            if isinstance(change, Duals):
                self.reprice(change)
            else:
                self.add(*change)

    def _keep(self, which: Ints) -> None:
        self.columns, self.chosen = self.columns.take(which), self.chosen[which]
        self.reduced_costs = self.reduced_costs[which]
        self._places = {key: place for place, key in enumerate(self.columns.keys().tolist())}
