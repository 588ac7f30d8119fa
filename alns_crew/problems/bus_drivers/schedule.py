"""The state of the search for bus drivers."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alns_crew.columns.partition import Partition, Workspace
from alns_crew.columns.store import ColumnStore, StoreSettings
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.greedy import greedy_shifts
from alns_crew.problems.bus_drivers.model import Instance, Solution
from alns_crew.problems.bus_drivers.network import Network, shift_cost
from alns_crew.problems.bus_drivers.pricing import ShiftPricer
from alns_crew.problems.bus_drivers.rules import Rules


@dataclass(frozen=True, eq=False)
class Schedule(Partition):
    """A partition whose rows are legs and whose columns are shifts."""

    instance: Instance

    @staticmethod
    def greedy(instance: Instance, rules: Rules, store: StoreSettings, budget: Budget) -> "Schedule":
        network = Network.of(instance, rules)
        longest = min(rules.max_block_driving, rules.max_driving, rules.max_span, rules.max_work)
        space = Workspace(
            coverable=network.legs["end"] - network.legs["start"] <= longest,
            penalty=_dearer_than_any_shift(rules),
            cost=lambda legs: shift_cost(*network, legs),
            pricer=partial(ShiftPricer, network),
            construct=partial(greedy_shifts, network),
            store=ColumnStore(store, len(instance.legs)),
            budget=budget,
        )
        shifts = space.construct(np.flatnonzero(space.coverable))
        space.store.add(shifts, chosen=True)
        space.store.duals[shifts.rows] = (shifts.costs / shifts.lengths)[shifts.owners]
        return Schedule(space, shifts, instance)

    def shifts_on(self, tour: int | str) -> set[int]:
        """The shifts that drive some leg of a tour."""
        shifts = self.owners[self.instance.tours[tour]]
        return set(shifts[shifts >= 0].tolist())

    def solution(self) -> Solution:
        return Solution(tuple(sorted(tuple(np.asarray(shift).tolist()) for shift in self.columns)))


def _dearer_than_any_shift(rules: Rules) -> float:
    costs = rules.costs
    per_minute = costs.paid_minute + costs.span_minute + costs.ride_minute
    return (
        3.0 * (per_minute * max(rules.max_span, rules.min_paid) + 10 * costs.tour_change + 3 * costs.split)
        + 1
    )
