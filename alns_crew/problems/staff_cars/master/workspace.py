"""What all states of one run share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alns_crew.colgen.bounds import stronger
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnStore, StoreSettings
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask
from alns_crew.engine.settings import Settings
from alns_crew.problems.staff_cars.master.formulation import BARRED, Prices
from alns_crew.problems.staff_cars.master.model import Setting
from alns_crew.problems.staff_cars.model import DutyList, Instance
from alns_crew.problems.staff_cars.pricing.duty_list import ListSupply, Supply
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
    setting: Setting
    supply: Supply
    network: Network | None  # unless the supply is a list of all duties
    grain: float  # Every cost is a multiple of this, or it is 0.
    settings: DutySettings
    seed: int
    store: ColumnStore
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
        store: StoreSettings,
        seed: int,
        budget: Budget,
        fault_price: float = Setting.fault_price,
    ) -> "Workspace":
        trips, network, duties = len(instance.trips), None, None
        if isinstance(instance, DutyList):
            layout, duties = laid_out(instance)
        else:
            layout, network = network_of(instance, rules)
            duties = all_duties(network, settings.listed)
        supply: Supply
        if duties is None:
            assert network
            supply, coverable = Pricer(network, trips), np.ones(trips, bool)
            dearest, grain = float(max(network.limits.work, rules.min_paid)), 1.0
        else:
            supply, coverable, network = ListSupply(duties, trips), layout.cover(duties) > 0, None
            dearest, grain = duties.costs.max(initial=0), _grain(duties)
        setting = Setting(layout, instance.fleet.under(rules), coverable, float(dearest or 1), fault_price)
        prices = Prices.none(setting)
        prices.steps[:trips, 0] = (
            dearest / 10 if duties is None else duties.costs.sum() / max(len(duties.rows), 1)
        )
        return Workspace(
            instance,
            setting,
            supply,
            network,
            grain,
            settings,
            seed,
            ColumnStore(store, layout.rows),
            budget,
            prices,
        )

    @cached_property
    def listed(self) -> Columns:
        """All duties, or a sample where they are priced."""
        if isinstance(self.supply, ListSupply):
            return self.supply.duties
        assert self.network
        allowed, rng = np.ones(self.setting.layout.rows, bool), np.random.default_rng(self.seed)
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
        cars = self.setting.fleet.cars
        return (
            f"it needs a staff car, and with a fleet of {cars} the search found none to take and bring back"
        )

    @cached_property
    def _reachable(self) -> tuple[Mask, Mask]:
        layout = self.setting.layout
        on_foot = layout.travel_of < 0
        if isinstance(self.supply, ListSupply):
            return self.setting.coverable, layout.cover(self.listed.take(self.listed.inside(on_foot))) > 0
        return self._priced_trips(np.ones(layout.rows, bool)), self._priced_trips(on_foot)

    def _priced_trips(self, allowed: Mask) -> Mask:
        layout, rng = self.setting.layout, np.random.default_rng(0)
        duals, found = np.where(allowed, 0, BARRED), np.zeros(len(layout.trips), bool)
        while not found.all():
            duals[: len(found)] = np.where(found, 1e-6, self.setting.penalty)
            if not (new := (layout.cover(self.supply.offer(duals, rng, Budget())) > 0) & ~found).any():
                break
            found |= new
        return found


def _grain(duties: Columns) -> float:
    hundredths = np.round(100 * duties.costs)
    is_exact = np.allclose(hundredths, 100 * duties.costs, rtol=0, atol=1e-7)
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if is_exact else 0.0
