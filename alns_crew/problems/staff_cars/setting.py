"""What is fixed for a run: the trips, the travels, the fleet and the price of leaving a trip."""

from dataclasses import dataclass
from functools import cached_property

from alns_crew.engine.kernel import Mask
from alns_crew.problems.staff_cars.cars import Travels
from alns_crew.problems.staff_cars.layout import Layout
from alns_crew.problems.staff_cars.model import Fleet


@dataclass(frozen=True, eq=False)
class Setting:
    layout: Layout
    fleet: Fleet
    coverable: Mask  # False for the trips that are known to be in no duty
    dearest: float  # No duty costs more, and it is above 0.

    @property
    def penalty(self) -> float:
        """For each trip that is left out: more than a plan with a duty for each trip costs."""
        return (len(self.layout.trips) + 1) * self.dearest

    @cached_property
    def travels(self) -> Travels:
        return Travels.of(self.layout.travels)
