"""A plan seen from both sides: the drivers' days, and what happens to each bus between its legs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.model import Instance, Solution, driving_order, stops_of
from alns_crew.problems.bus_drivers.report.days import SPLIT, STAY, Day, Entry, days_of, leg_entry


class Handover(NamedTuple):
    """The time between two legs of a bus, where its driver does not simply go on."""

    giver: Day | None  # None if the leg is left out
    taker: Day | None
    stop: str  # where the bus arrives, in the trip's own words
    arrives: int
    left: int  # when the giver goes
    taken: int
    is_depot: bool


class Plan:
    def __init__(self, instance: Instance, solution: Solution, config: BusConfig) -> None:
        self.instance, self.solution, self.config = instance, solution, config
        self.noun = "duty" if config.contract else "shift"
        self.days = days_of(instance, solution, config)
        self.driver = {leg: day for day in self.days for leg in day.legs}
        self.tours: dict[int | str, list[int]] = {tour: [] for tour in instance.tours}  # in driving order
        for number in driving_order(instance.legs):
            self.tours[instance.legs[number].tour].append(number)
        self._depots = stops_of(instance, config.contract).depots if config.contract else instance.depots
        self._next = {one: other for legs in self.tours.values() for one, other in pairwise(legs)}
        self._previous = {other: one for one, other in self._next.items()}
        self.handovers = dict(self._handovers())  # by the leg after which each happens

    def title(self, day: Day) -> str:
        return f"{self.noun.capitalize()} {day.name}"

    def left_out(self) -> list[Entry]:
        legs = range(len(self.instance.legs))
        return [leg_entry(self.instance, number) for number in legs if number not in self.driver]

    def taking_over(self, number: int) -> str:
        """What a driver is told before this leg. It is nothing if they have the bus already."""
        first = self.instance.trips_in(number)[0]
        bus, where = f"bus {self.instance.legs[number].tour}", f"at {first.origin} at {clock(first.start)}"
        if number not in self._previous:
            return f"Take {bus} {where}, where its day begins."
        if not (handover := self.handovers.get(self._previous[number])):
            return ""
        if not handover.giver:
            return f"Take {bus} {where}. Its leg before has no driver."
        if handover.giver is handover.taker:
            return f"Take {bus} again {where}."
        giver, left = f"{self.noun} {handover.giver.name}", clock(handover.left)
        there = "" if handover.stop == first.origin else f" at {handover.stop}"
        return f"Take over {bus} {where} from {giver}, who leaves it{there} at {left}."

    def handing_over(self, number: int) -> str:
        """What a driver is told after this leg and any stay with the bus."""
        last, bus = self.instance.trips_in(number)[-1], f"bus {self.instance.legs[number].tour}"
        if number not in self._next:
            return f"Leave {bus} at {last.destination} at {clock(last.end)}, where its day ends."
        if not (handover := self.handovers.get(number)):
            return ""
        leave, taken = f"Leave {bus} at {handover.stop} at {clock(handover.left)}.", clock(handover.taken)
        if not handover.taker:
            return f"{leave} Its next leg, at {taken}, has no driver."
        if handover.taker is handover.giver:
            return f"{leave} You take it again at {taken}."
        return f"{leave} {self.title(handover.taker)} takes it over at {taken}."

    def _handovers(self) -> Iterator[tuple[int, Handover]]:
        stays, kept = dict[int, int](), set[tuple[int, int]]()
        for day in self.days:
            last, is_away = -1, False
            for entry in day.entries:
                if entry.leg is not None:
                    kept |= set() if is_away else {(last, entry.leg)}
                    last, is_away = entry.leg, False
                elif entry.activity == STAY:
                    stays[last] = entry.end
                elif entry.activity == SPLIT and not entry.with_bus:
                    is_away = True
        for number, following in self._next.items():
            leg, then = self.instance.legs[number], self.instance.legs[following]
            if (number, following) not in kept or leg.end_position != then.start_position:
                drivers = self.driver.get(number), self.driver.get(following)
                stop, left = self.instance.trips_in(number)[-1].destination, stays.get(number, leg.end)
                is_depot = leg.end_position in self._depots
                yield number, Handover(*drivers, stop, leg.end, left, then.start, is_depot)
