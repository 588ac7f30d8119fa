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
    penalty: float  # for each trip that is left out

    @cached_property
    def travels(self) -> Travels:
        return Travels.of(self.layout.travels)
