"""What is fixed for a run: the trips, the travels, the fleet and the price of leaving a trip."""

from dataclasses import dataclass
from functools import cached_property

from alns_crew.engine.kernel import Mask
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.model import Fleet
from alns_crew.problems.staff_cars.pricing.elements import Elements


@dataclass(frozen=True, eq=False)
class StaffCarModel:
    elements: Elements
    fleet: Fleet
    coverable: Mask  # False for the trips that are known to be in no duty
    dearest: float  # No duty costs more, and it is above 0.
    fault_price: float = 2  # in trips left out

    @property
    def penalty(self) -> float:
        """For each trip that is left out. No plan needs more than a duty for each trip and each travel."""
        return (len(self.elements.trips) + len(self.elements.travels) + 1) * self.dearest

    @property
    def fault_penalty(self) -> float:
        """For each unmatched travel, and each car or passenger too many."""
        return self.fault_price * self.penalty

    @cached_property
    def travels(self) -> Travels:
        return Travels.of(self.elements.travels)
