"""The data of the master problem, which no run changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.side_rows import SideRows
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Mask
from alns_crew.paths.categories import cost_granularity, quota_rows
from alns_crew.problems.staff_cars.config import StaffCarConfig
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.model import DutyList, Fleet, Instance
from alns_crew.problems.staff_cars.pricing.contract import ContractDuties, ContractPricer
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer, DutyPricer
from alns_crew.problems.staff_cars.pricing.elements import BARRED, Elements, elements_of
from alns_crew.problems.staff_cars.pricing.enumeration import all_duties
from alns_crew.problems.staff_cars.pricing.network import Network, network_of
from alns_crew.problems.staff_cars.pricing.timetable import TimetablePricer


@dataclass(frozen=True, eq=False)
class StaffCarModel:
    config: StaffCarConfig
    elements: Elements
    fleet: Fleet
    duties: Columns | None  # all legal duties, if they are listed
    network: Network | None  # the pricing network, if they are not, and there is no contract
    contract: ContractDuties | None = None

    @staticmethod
    def of(instance: Instance, config: StaffCarConfig) -> "StaffCarModel":
        fleet = instance.fleet.under(config.rules)
        if contract := config.contract:
            checker = Duties(instance, config.rules, contract)
            surcharge = checker.surcharge if contract.function else None
            allowed = ContractDuties.of(checker.timetable, config.rules, contract, surcharge)
            duties = allowed.all(config.duties.listed)
            return StaffCarModel(config, allowed.elements, fleet, duties, None, allowed)
        if isinstance(instance, DutyList):
            elements, listed = elements_of(instance)
            return StaffCarModel(config, elements, fleet, listed, None)
        elements, network = network_of(instance, config.rules)
        duties = all_duties(network, config.duties.listed)
        return StaffCarModel(config, elements, fleet, duties, network if duties is None else None)

    @property
    def trips(self) -> int:
        return len(self.elements.trips)

    @cached_property
    def travels(self) -> Travels:
        return Travels.of(self.elements.travels)

    @property
    def is_priced(self) -> bool:
        """Whether the legal duties are too many to list."""
        return self.duties is None

    @cached_property
    def quotas(self) -> SideRows:
        if not self.contract or not self.config.contract:
            return SideRows.of([], [""], 0)
        categories = self.contract.categories
        rows = list(quota_rows(self.config.contract, categories))
        return SideRows.of(rows, [category.name for category in categories], 0)

    @property
    def pricer(self) -> DutyPricer:
        """One for the caller's thread."""
        return ContractPricer(self.contract) if self.contract and self.is_priced else self._shared_pricer

    @cached_property
    def _shared_pricer(self) -> DutyPricer:
        return (
            TimetablePricer(self.network, self.trips)
            if self.network
            else DutyListPricer(self._listed, self.trips)
        )

    @cached_property
    def coverable(self) -> Mask:
        """False for the trips that are known to be in no duty."""
        return np.ones(self.trips, bool) if self.is_priced else self.elements.cover(self._listed) > 0

    @cached_property
    def max_duty_cost(self) -> float:
        """A positive upper bound on the cost of a duty."""
        if self.network:
            return float(max(self.network.limits.work, self.config.rules.min_paid))
        if self.contract and self.is_priced:
            return self.contract.dearest
        return float(self._listed.costs.max(initial=0)) or 1.0

    @cached_property
    def long_duty_cost(self) -> float:
        """The scale of the duals. Under a contract, `max_duty_cost` is far too high for that."""
        if not self.contract or not self.is_priced:
            return self.max_duty_cost
        duals = np.where(np.arange(self.elements.rows) < self.trips, self.max_duty_cost, 0)
        found = self.pricer.price(duals, np.random.default_rng(0), Budget())
        return float(found.costs.max(initial=0)) or self.max_duty_cost

    @cached_property
    def granularity(self) -> float:
        """A number of which every cost is a multiple, or 0 if none is known."""
        if self.network:
            return 1.0
        if self.config.contract and self.is_priced:
            return cost_granularity(self.config.contract, [])
        hundredths = np.round(100 * self._listed.costs)
        is_exact = np.allclose(hundredths, 100 * self._listed.costs, rtol=0, atol=1e-7)
        return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if is_exact else 0.0

    @property
    def penalty(self) -> float:
        """The price of a trip left out. It exceeds the cost of one duty for every trip and travel."""
        return (self.trips + len(self.elements.travels) + 1) * self.max_duty_cost

    @property
    def fault_penalty(self) -> float:
        """The price of each unmatched travel, and of each car or passenger too many."""
        return self.config.fault_price * self.penalty

    @property
    def first_dual(self) -> float:
        """A first estimate of a trip's dual."""
        return (
            self.long_duty_cost / 10
            if self.is_priced
            else self._listed.costs.sum() / max(len(self._listed.rows), 1)
        )

    @cached_property
    def drivable(self) -> tuple[Mask, Mask]:
        """The trips for which a legal duty is found, and those for which one without a car is."""
        on_foot = self.elements.travel_of < 0
        if self.is_priced:
            return self._priced_trips(np.ones(self.elements.rows, bool)), self._priced_trips(on_foot)
        return self.coverable, self.elements.cover(self._listed.take(self._listed.inside(on_foot))) > 0

    @property
    def _listed(self) -> Columns:
        assert self.duties is not None
        return self.duties

    def _priced_trips(self, allowed: Mask) -> Mask:
        """The trips for which heuristic pricing finds a duty with only `allowed` elements."""
        duals: Floats = np.where(allowed, 0, BARRED)
        found, rng = np.zeros(self.trips, bool), np.random.default_rng(0)
        while not found.all():
            duals[: self.trips] = np.where(found, 1e-6, self.penalty)
            if not (new := (self.elements.cover(self.pricer.price(duals, rng, Budget())) > 0) & ~found).any():
                break
            found |= new
        return found
