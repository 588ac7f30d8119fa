"""The states of the search: drivers' days for every ride that can be served."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.coach_drivers.construction import constructed
from alns_crew.problems.coach_drivers.master.formulation import Guess, Relaxation
from alns_crew.problems.coach_drivers.master.workspace import Workspace
from alns_crew.problems.coach_drivers.model import Solution
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region

LEFT_OUT_PRICE = 1000  # of a ride


@dataclass(frozen=True, eq=False)
class Plan:
    space: Workspace
    days: Columns

    @staticmethod
    def first(space: Workspace) -> "Plan":
        """The construction heuristic on the earliest timetable."""
        network = space.network
        return Plan(space, constructed(network, network.earliest) if network.rides else Columns.of())

    def __len__(self) -> int:
        return len(self.days)

    @property
    def network(self) -> Network:
        return self.space.network

    def objective(self) -> float:
        return len(self.days) + self.penalty

    @property
    def penalty(self) -> float:
        return LEFT_OUT_PRICE * len(self.network.reasons)

    @property
    def lower_bound(self) -> float:
        return float(self.space.bounds.sum())

    @property
    def notes(self) -> list[str]:
        return self.space.notes

    @property
    def can_improve(self) -> bool | None:
        if self.space.second.objective and len(self):
            return not self.space.is_polished
        return None if self.gaps.any() else False

    @cached_property
    def tiebreak(self) -> int:
        objective = self.space.second.objective
        if objective is None or not len(self):
            return 0
        if objective == "ride_time":
            ways, ends = self.network.ways, self.network.ways.segments
            return int((ways.end[self.timetable[ends[1:] - 1]] - ways.start[self.timetable[ends[:-1]]]).sum())
        return int(np.ptp(self.loads) if objective.endswith("range") else self.loads.sum())

    def solution(self) -> Solution:
        network = self.network
        days = (tuple(map(network.move, day.tolist())) for day in self.days)
        return Solution(tuple(sorted(days, key=lambda day: (day[0].start, day))), network.reasons)

    @cached_property
    def part(self) -> Ints:
        """Of each day."""
        return self.network.part_of(self.days)

    @cached_property
    def counts(self) -> Ints:
        """The days of each part."""
        return np.bincount(self.part, minlength=self.network.parts)

    @property
    def gaps(self) -> Ints:
        return self.counts - self.space.bounds

    @property
    def is_polishing(self) -> bool:
        """Whether the search has turned to the second objective."""
        second = self.space.second
        is_due = self.space.budget.progress >= 1 - second.share or not self.gaps.any()
        return second.objective is not None and is_due

    @cached_property
    def timetable(self) -> Ints:
        """The way of each segment."""
        return np.unique(self.network.legs.way[self.days.rows // 2])

    @cached_property
    def work(self) -> Ints:
        legs, days = self.network.legs, self.days
        return legs.end[days.rows[days.starts[1:] - 1] // 2] - legs.start[days.rows[days.starts[:-1]] // 2]

    @cached_property
    def steering(self) -> Ints:
        minutes = self.network.minutes[self.days.rows // 2] * (self.days.rows % 2 == 0)
        return np.bincount(self.days.owners, minutes, len(self)).astype(np.int64)

    @property
    def loads(self) -> Ints:
        """What the second objective counts of each day."""
        return self.steering if self.space.second.objective in ("steering", "steering_range") else self.work

    def waste(self, guess: Guess) -> Floats:
        """The share of each day's cost that its legs do not earn."""
        return self.days.reduced_costs(guess.of_entries)

    def without(self, days: Ints) -> "Partial":
        return Partial(self, days)

    def improved_by(self, days: Columns) -> "Plan":
        """It takes those parts that `days` serves with fewer drivers. They must serve whole parts."""
        part = self.network.part_of(days)
        counts = np.bincount(part, minlength=self.network.parts)
        is_better: Mask = (counts > 0) & (counts < self.counts)
        if not is_better.any():
            return self
        return Plan(self.space, self.days.take(~is_better[self.part]) + days.take(is_better[part]))


@dataclass(frozen=True, eq=False)
class Partial:
    """A plan less some days. These are in the order of their choice, so the first few belong together."""

    origin: Plan
    removed: Ints

    @cached_property
    def is_kept(self) -> Mask:
        return ~np.isin(np.arange(len(self.origin)), self.removed)

    def region(self) -> Region:
        plan, parts = self.origin, np.unique(self.origin.part[self.removed])
        kept = plan.days.take(self.is_kept & np.isin(plan.part, parts))
        return Region(plan.network, np.isin(plan.network.part_of_ride, parts), kept)

    def relaxation(self, stored: Columns, guess: Guess, budget: Budget) -> Relaxation:
        """It starts from the removed days and the best of the stored."""
        days = self.origin.days.take(self.removed)
        lp = Relaxation(self.region(), days, np.ones(len(days)), guess, budget)
        lp.add(lp.fitting(stored))
        return lp

    def completed(self, days: Columns | None) -> Plan:
        """The origin, if there are no such days or too many."""
        if days is None or len(days) > len(self.removed):
            return self.origin
        return Plan(self.origin.space, self.origin.days.take(self.is_kept) + days)
