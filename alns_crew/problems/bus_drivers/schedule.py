"""The state of the search for bus drivers."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alns_crew.columns.bounds import grain_of
from alns_crew.columns.cuts import Cuts
from alns_crew.columns.partition import Partition, Workspace
from alns_crew.columns.pool import Columns
from alns_crew.columns.proof import Proof, ProofSettings
from alns_crew.columns.store import ColumnStore, StoreSettings
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.exact import ExactShiftPricer
from alns_crew.problems.bus_drivers.greedy import greedy_shifts
from alns_crew.problems.bus_drivers.model import Instance, Solution
from alns_crew.problems.bus_drivers.network import Network, shift_cost
from alns_crew.problems.bus_drivers.pricing import ShiftPricer
from alns_crew.problems.bus_drivers.replanning import named_after, salvaged
from alns_crew.problems.bus_drivers.rules import Rules


@dataclass(frozen=True, eq=False)
class Schedule(Partition):
    """A partition whose rows are legs and whose columns are shifts."""

    instance: Instance
    earlier: Solution  # that the run goes on from, or one with no shifts
    notes: tuple[str, ...]

    @staticmethod
    def first(
        instance: Instance,
        rules: Rules,
        store: StoreSettings,
        proof: ProofSettings,
        budget: Budget,
        start: Solution | None = None,
    ) -> "Schedule":
        """What is legal of `start`, and greedy shifts for the other legs."""
        earlier, pinned, kept, notes = salvaged(instance, start or Solution(()), rules)
        network = Network.of(instance, rules, earlier.shifts)
        fixed, shifts = (
            Columns.of(some, (shift_cost(*network, np.array(one, np.int32)) for one in some))
            for some in (pinned, kept)
        )
        longest = min(rules.max_block_driving, rules.max_driving, rules.max_span, rules.max_work)
        space = Workspace(
            coverable=(network.legs["end"] - network.legs["start"] <= longest)
            & ~fixed.covered(len(instance.legs)),
            penalty=_dearer_than_any_shift(rules),
            cost=lambda legs: shift_cost(*network, legs),
            pricer=partial(ShiftPricer, network),
            exact_pricer=partial(ExactShiftPricer, network),
            cheapest=rules.costs.paid_minute * rules.min_paid,
            grain=grain_of(weight for _, weight in rules.costs),
            construct=partial(greedy_shifts, network),
            store=ColumnStore(store, len(instance.legs)),
            proof=Proof(proof),
            budget=budget,
            fixed=fixed,
            most=(rules.max_shifts or len(instance.legs)) - len(fixed),
        )
        shifts += space.construct(np.flatnonzero(space.coverable & ~shifts.covered(len(instance.legs))))
        space.store.add(shifts, chosen=True)
        shares = np.zeros(len(instance.legs))
        shares[shifts.rows] = (shifts.costs / shifts.lengths)[shifts.owners]
        space.store.reprice(shares, Cuts.none())
        return Schedule(space, shifts, instance, earlier, (*instance.notes, *notes))

    def shifts_on(self, tour: int | str) -> set[int]:
        """The shifts that drive some leg of a tour."""
        shifts = self.owners[self.instance.tours[tour]]
        return set(shifts[shifts >= 0].tolist())

    def solution(self) -> Solution:
        shifts = sorted(tuple(np.asarray(shift).tolist()) for shift in self.allowed + self.space.fixed)
        return named_after(self.earlier, shifts)


def _dearer_than_any_shift(rules: Rules) -> float:
    costs = rules.costs
    per_minute = costs.paid_minute + costs.span_minute + costs.ride_minute
    return (
        3.0 * (per_minute * max(rules.max_span, rules.min_paid) + 10 * costs.tour_change + 3 * costs.split)
        + 1
    )
