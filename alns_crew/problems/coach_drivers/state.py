"""The state of the search: duties for every ride that can be served."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.colgen.state import ColumnState, Removal, RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.coach_drivers.config import CoachConfig, SecondSettings
from alns_crew.problems.coach_drivers.construction import constructed, further_duties
from alns_crew.problems.coach_drivers.master.bounds import constructive_bounds
from alns_crew.problems.coach_drivers.master.diving import dive_timetable
from alns_crew.problems.coach_drivers.master.formulation import CoachFormulation, CoachMaster, first_duals
from alns_crew.problems.coach_drivers.model import Instance, Solution
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region

LEFT_OUT_PRICE = 1000  # for each ride that cannot be served
SECOND_IS_PROVED = "second objective proved"  # a key of the run's memory
CAREFUL_ROUNDS, CAREFUL_PACE, CAREFUL_STEPS, TOLERANCE = 10, 0.1, 3, 30


@dataclass(frozen=True, eq=False)
class Plan(ColumnState[Network]):
    """Each column is a driver's duty. pricing/network.py explains its entries."""

    second: SecondSettings

    @staticmethod
    def first(instance: Instance, config: CoachConfig, budget: Budget) -> "Plan":
        """The construction heuristic on the earliest timetable."""
        network = Network.of(instance, config.rules)
        run = RunState(
            ColumnPool(config.store, first_duals(network)), budget, constructive_bounds(network).astype(float)
        )
        if instance.assumed:
            run.notes.append("Some stations are only assumed. Confirm those that the plan uses.")
        duties = constructed(network, network.earliest) if network.rides else Columns.of()
        return Plan(instance, network, run, duties, config.second)

    @property
    def network(self) -> Network:
        return self.model

    def objective(self) -> float:
        return len(self.columns) + self.penalty

    @property
    def penalty(self) -> float:
        return LEFT_OUT_PRICE * len(self.network.reasons)

    @property
    def can_improve(self) -> bool | None:
        if self.second.objective and len(self):
            return not self.run.memory.get(SECOND_IS_PROVED)
        return None if self.gaps.any() else False

    @cached_property
    def tiebreak(self) -> int:
        """The value of the second objective."""
        objective = self.second.objective
        if objective is None or not len(self):
            return 0
        if objective == "ride_time":
            timings, ends = self.network.timings, self.network.timings.segments
            return int(
                (timings.end[self.timetable[ends[1:] - 1]] - timings.start[self.timetable[ends[:-1]]]).sum()
            )
        return int(np.ptp(self.loads) if objective.endswith("range") else self.loads.sum())

    def solution(self) -> Solution:
        network = self.network
        duties = (tuple(map(network.move, duty.tolist())) for duty in self.columns)
        return Solution(tuple(sorted(duties, key=lambda duty: (duty[0].start, duty))), network.reasons)

    @cached_property
    def component(self) -> Ints:
        """The connected component of each duty."""
        return self.network.component_of(self.columns)

    @property
    def part(self) -> Ints:
        """Another name for `component`."""
        return self.component

    @cached_property
    def counts(self) -> Ints:
        """The number of duties in each component."""
        return np.bincount(self.component, minlength=self.network.components)

    @property
    def gaps(self) -> Ints:
        return self.counts - self.run.bounds.astype(np.int64)

    @property
    def is_polishing(self) -> bool:
        """Whether the search has turned to the second objective."""
        second = self.second
        is_due = self.run.budget.progress >= 1 - second.share or not self.gaps.any()
        return second.objective is not None and is_due

    @cached_property
    def timetable(self) -> Ints:
        """The timing of each segment."""
        return np.unique(self.network.legs.timing[self.columns.rows // 2])

    @cached_property
    def work(self) -> Ints:
        """The minutes from the start of each duty to its end."""
        legs, duties = self.network.legs, self.columns
        return (
            legs.end[duties.rows[duties.starts[1:] - 1] // 2]
            - legs.start[duties.rows[duties.starts[:-1]] // 2]
        )

    @cached_property
    def steering(self) -> Ints:
        """The minutes that each duty drives."""
        minutes = self.network.minutes[self.columns.rows // 2] * (self.columns.rows % 2 == 0)
        return np.bincount(self.columns.owners, minutes, len(self)).astype(np.int64)

    @property
    def loads(self) -> Ints:
        """Each duty's minutes of driving or of work, whichever the second objective counts."""
        return self.steering if self.second.objective in ("steering", "steering_range") else self.work

    def without(self, duties: Iterable[int]) -> "Partial":
        """Mark these duties for replacement. A destroy operator returns the result."""
        return Partial.of(self, duties)

    def columns_from(self, lists: Iterable[Iterable[int]]) -> Columns:
        duties = self._checked(lists, 2 * len(self.network.minutes))
        costs = np.array([1.0 if self._is_legal(duty) else np.inf for duty in duties])
        return replace(Columns.ones(duties), costs=costs)

    def _is_legal(self, duty: Ints) -> bool:
        """Whether its legs connect, agree on a timetable and keep the rules."""
        network, legs = self.network, self.network.legs
        before, after = duty[:-1] // 2, duty[1:] // 2
        connects = (legs.destination[before] == legs.origin[after]) & (legs.end[before] <= legs.start[after])
        if not len(duty) or not connects.all() or not network.is_legal(duty):
            return False
        return Region(network, np.ones(len(network.rides), bool), Columns.of()).take(duty) is not None

    def fit_together(self, kept: Columns, new: Columns) -> bool:
        """Whether both agree on the timetable. Where drivers stay aboard, that is never enough."""
        network = self.network
        region = Region(network, np.ones(len(network.rides), bool), kept)
        return not network.limits.whole_rides and region.choose(network.legs.timing[new.rows // 2])

    def join(self, origin: "Plan", result: "Plan") -> "Plan":
        """Crossover only counts drivers, so a result with a better second objective is taken whole."""
        candidates = super().join(origin, result), replace(result, run=self.run)
        return min(candidates, key=lambda plan: (len(plan), plan.tiebreak))

    def improved_by(self, columns: Columns) -> "Plan":
        """Crossover: it takes the components that `columns` serve with fewer drivers, each as a whole."""
        component = self.network.component_of(columns)
        counts = np.bincount(component, minlength=self.network.components)
        is_better: Mask = (counts > 0) & (counts < self.counts)
        if not is_better.any():
            return self
        return self.with_columns(
            self.columns.take(~is_better[self.component]) + columns.take(is_better[component])
        )


@dataclass(frozen=True, eq=False)
class Partial(Removal[Plan]):
    """A plan of which some duties are to be replaced. The first of `numbers` are the most closely related."""

    def region(self) -> Region:
        plan, components = self.origin, np.unique(self.origin.component[self.removed])
        kept = plan.columns.take(~self.removed & np.isin(plan.component, components))
        return Region(plan.network, np.isin(plan.network.component_of_ride, components), kept)

    def master(self, budget: Budget, tolerance: int, pooled: Columns | None = None) -> CoachMaster:
        """The restricted master over the removed duties and the best of the pool."""
        pool, formulation = self.origin.run.pool, CoachFormulation(self.region(), tolerance)
        master = RestrictedMaster(formulation, self.old, pool.duals, budget)
        pooled = pool.columns if pooled is None else pooled
        master.add(pooled.take(formulation.allows(pooled)))
        return master

    def dived(self, budget: Budget, rng: Generator, cutoff: float = math.inf) -> Plan:
        """Repair by a dive with small steps and many rounds of pricing."""
        master = self.master(budget, TOLERANCE)
        master.generate(rng, CAREFUL_ROUNDS)
        self.origin.run.pool.add(master.support(), chosen=False)
        return self.completed(
            dive_timetable(master, rng, CAREFUL_PACE, CAREFUL_STEPS, TOLERANCE, cutoff).solution
        )

    def completed(self, duties: Columns | Iterable[Iterable[int]] | None) -> Plan:
        """The plan with these duties for the removed ones, or the origin if it would have more drivers.

        Duties that come as plain lists must be legal. One that clashes with the others is skipped, and
        further drivers take the legs that stay open. None gives the origin.
        """
        if duties is not None and not isinstance(duties, Columns):
            region = self.region()
            taken = [region.take(duty) for duty in self._legal(duties)]
            duties = Columns.ones([duty for duty in taken if duty is not None])
            duties += further_duties(self.origin.network, self.kept + duties)
        if duties is None or len(duties) > len(self.old):
            return self.origin
        return self.origin.with_columns(self.kept + duties)
