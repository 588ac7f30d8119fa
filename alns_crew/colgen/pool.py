"""Columns that are kept for later repairs and for the master (Kletzander et al., 6.1 and 6.3)."""

from typing import Literal

import numpy as np

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.engine.settings import Count, Settings

KEPT_WHEN_FULL = 0.75


class PoolSettings(Settings):
    keep: Literal["all", "best"] = "all"  # every column that a repair's LP used, or only those that it chose
    capacity: Count = 200_000
    reuse: bool = True  # whether a repair starts from the stored columns


class ColumnPool:
    """Distinct columns, with the duals and cuts of the whole problem that rank them.

    Its arrays are replaced and never changed, so another thread can go on reading those that it has.
    """

    def __init__(self, settings: PoolSettings, rows: int) -> None:
        self.settings = settings
        self.duals: Floats = np.zeros(rows)
        self.cuts = Cuts.none()
        self.columns = Columns.of()
        self.reduced_costs: Floats = np.zeros(0)
        self.chosen: Mask = np.zeros(0, bool)  # whether each has been part of an integer solution
        self._places: dict[int, int] = {}

    def add(self, columns: Columns, chosen: bool) -> None:
        """Take columns that were `chosen` for an integer solution, or only used by an LP."""
        if not chosen and self.settings.keep == "best":
            return
        known = len(self.columns)
        places = np.array(
            [self._places.setdefault(key, len(self._places)) for key in columns.keys().tolist()], int
        )
        distinct, first = np.unique(places, return_index=True)
        new = columns.take(first[distinct >= known])
        self.columns += new
        self.reduced_costs = np.concatenate((self.reduced_costs, self.cuts.reduced_costs(new, self.duals)))
        self.chosen = np.concatenate((self.chosen, np.zeros(len(self.columns) - known, bool)))
        self.chosen[places] |= chosen
        if len(self.columns) > self.settings.capacity:
            self._keep(smallest(self.reduced_costs, int(KEPT_WHEN_FULL * self.settings.capacity)))

    def reprice(self, duals: Floats, cuts: Cuts) -> None:
        if duals is not self.duals:
            self.duals, self.cuts, self.reduced_costs = duals, cuts, cuts.reduced_costs(self.columns, duals)

    def inside(self, rows: Mask) -> Columns:
        """The columns that cover only these rows."""
        return self.columns.take(self.columns.inside(rows))

    def _keep(self, which: Ints) -> None:
        self.columns, self.chosen = self.columns.take(which), self.chosen[which]
        self.reduced_costs = self.reduced_costs[which]
        self._places = {key: place for place, key in enumerate(self.columns.keys().tolist())}
