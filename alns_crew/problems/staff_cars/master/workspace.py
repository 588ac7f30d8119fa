"""What all states of one run share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alns_crew.colgen.bounds import stronger
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask
from alns_crew.engine.settings import Settings
from alns_crew.problems.staff_cars.master.formulation import BARRED, Prices
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.model import DutyList, Instance
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer, DutyPricer
from alns_crew.problems.staff_cars.pricing.elements import laid_out
from alns_crew.problems.staff_cars.pricing.enumeration import all_duties, sampled_duties
from alns_crew.problems.staff_cars.pricing.network import Network, network_of
from alns_crew.problems.staff_cars.pricing.timetable import Pricer
from alns_crew.problems.staff_cars.rules import Duties, Rules


class DutySettings(Settings):
    """How the duties of a timetable are had."""

    listed: Duties = 100_000  # If the legal duties are no more, they are all listed. Else they are priced.
    sampled: Duties = 500_000  # for the operators that need a list


@dataclass(eq=False)
class Workspace:
    """Only the loop's thread changes it."""

    instance: Instance
    model: StaffCarModel
    supply: DutyPricer
    network: Network | None  # unless the supply is a list of all duties
    granularity: float  # Every cost is a multiple of this, or it is 0.
    settings: DutySettings
    seed: int
    store: ColumnPool
    budget: Budget
    prices: Prices  # of the LP over all trips
    bound: float | None = None
    memory: dict[str, object] = field(default_factory=dict)  # for an operator to keep things in
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def of(
        instance: Instance,
        rules: Rules,
        settings: DutySettings,
        store: PoolSettings,
        seed: int,
        budget: Budget,
        fault_price: float = StaffCarModel.fault_price,
    ) -> "Workspace":
        trips, network, duties = len(instance.trips), None, None
        if isinstance(instance, DutyList):
            elements, duties = laid_out(instance)
        else:
            elements, network = network_of(instance, rules)
            duties = all_duties(network, settings.listed)
        supply: DutyPricer
        if duties is None:
            assert network
            supply, coverable = Pricer(network, trips), np.ones(trips, bool)
            dearest, granularity = float(max(network.limits.work, rules.min_paid)), 1.0
        else:
            supply, coverable, network = DutyListPricer(duties, trips), elements.cover(duties) > 0, None
            dearest, granularity = duties.costs.max(initial=0), _grain(duties)
        model = StaffCarModel(
            elements, instance.fleet.under(rules), coverable, float(dearest or 1), fault_price
        )
        prices = Prices.none(model)
        prices.steps[:trips, 0] = (
            dearest / 10 if duties is None else duties.costs.sum() / max(len(duties.rows), 1)
        )
        return Workspace(
            instance,
            model,
            supply,
            network,
            granularity,
            settings,
            seed,
            ColumnPool(store, elements.rows),
            budget,
            prices,
        )

    @cached_property
    def listed(self) -> Columns:
        """All duties, or a sample where they are priced."""
        if isinstance(self.supply, DutyListPricer):
            return self.supply.duties
        assert self.network
        allowed, rng = np.ones(self.model.elements.rows, bool), np.random.default_rng(self.seed)
        return sampled_duties(self.network, allowed, Columns.of(), self.settings.sampled, rng, self.budget)

    def learn(self, bound: float | None) -> None:
        self.bound = stronger(self.bound, bound)

    def reason(self, trip: int) -> str:
        """Why a trip may have been left out."""
        anyhow, without_car = self._reachable
        if not anyhow[trip]:
            is_list = isinstance(self.instance, DutyList)
            return "no duty of the list covers it" if is_list else "no legal duty was found that drives it"
        if without_car[trip]:
            return "the search ended before it was covered"
        cars = self.model.fleet.cars
        return (
            f"it needs a staff car, and with a fleet of {cars} the search found none to take and bring back"
        )

    @cached_property
    def _reachable(self) -> tuple[Mask, Mask]:
        elements = self.model.elements
        on_foot = elements.travel_of < 0
        if isinstance(self.supply, DutyListPricer):
            return self.model.coverable, elements.cover(self.listed.take(self.listed.inside(on_foot))) > 0
        return self._priced_trips(np.ones(elements.rows, bool)), self._priced_trips(on_foot)

    def _priced_trips(self, allowed: Mask) -> Mask:
        elements, rng = self.model.elements, np.random.default_rng(0)
        duals, found = np.where(allowed, 0, BARRED), np.zeros(len(elements.trips), bool)
        while not found.all():
            duals[: len(found)] = np.where(found, 1e-6, self.model.penalty)
            if not (new := (elements.cover(self.supply.price(duals, rng, Budget())) > 0) & ~found).any():
                break
            found |= new
        return found


def _grain(duties: Columns) -> float:
    hundredths = np.round(100 * duties.costs)
    is_exact = np.allclose(hundredths, 100 * duties.costs, rtol=0, atol=1e-7)
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if is_exact else 0.0
