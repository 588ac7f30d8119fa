"""Turns the legs of a shift into a duty under a contract, for the checker and the reports."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from alns_crew.files.clock import clock
from alns_crew.files.errors import suggest
from alns_crew.problems.bus_drivers.model import Instance, Solution, driving_order, stops_of
from alns_crew.rules.checker import Fault, Judged
from alns_crew.rules.contract import LONGEST_SPREAD, ONLY_TYPE, Contract
from alns_crew.rules.duty import Activity, Duty, Gap
from alns_crew.rules.function import function_of
from alns_crew.rules.quotas import best_of, choose


class Duties:
    """Builds and judges the duties of one timetable. It shares no code with the kernels."""

    def __init__(self, instance: Instance, contract: Contract) -> None:
        self.instance, self.contract = instance, contract
        self.stops = stops_of(instance, contract)
        self.function = function_of(contract)
        order, tours = driving_order(instance.legs), dict[int | str, list[int]]()
        self._places = {number: place for place, number in enumerate(order)}
        for number in order:
            tours.setdefault(instance.legs[number].tour, []).append(number)
        self.next_leg = {one: other for tour in tours.values() for one, other in pairwise(tour)}  # of its bus
        self.previous_leg = {other: one for one, other in self.next_leg.items()}

    def of_plan(self, solution: Solution) -> list[tuple[str, Judged]]:
        """The name and the duty of each shift that has legs. Missing types and depots are chosen."""
        names, options = [], []
        for at, (name, legs) in enumerate(solution.named):
            if legs:
                names.append(name)
                options.append(self.options(legs, *stated(solution, at)))
        return list(zip(names, choose(self.contract, options), strict=True))

    def best(self, legs: Sequence[int], duty_type: str = "", depot: int = -1) -> Judged:
        """The cheapest legal duty on these legs, or else the one that is nearest to legal."""
        return best_of(self.options(legs, duty_type, depot))

    def options(self, legs: Sequence[int], duty_type: str = "", depot: int = -1) -> list[Judged]:
        """The legs as a duty of each type from each depot, or only of the type and depot that are given."""
        legs = sorted(legs, key=self._places.__getitem__)
        types, names, flaws = self.contract.type_names, self.stops.names, list(self._flaws(legs))
        # A plan that was made with no types, or is checked with none, has no type to get wrong.
        if self.contract.types and duty_type not in ("", ONLY_TYPE, *types):
            flaws.append(
                Fault("type", 1, f"the contract has no type '{duty_type}'. {suggest(duty_type, types)}")
            )
        if depot >= 0 and depot not in self.stops.depots:
            depots = ", ".join(names[one] for one in self.stops.depots)
            flaws.append(Fault("depot", 1, f"{names[depot]} is no depot. The depots are: {depots}"))
        found = []
        for home in [depot] if depot in self.stops.depots else self.stops.depots:
            activities, all_flaws = self._activities(legs, home), [*flaws, *self._depot_flaws(legs, home)]
            for name in [duty_type] if duty_type in types else types:
                found.append(
                    Judged(Duty(self.contract, name, names[home], activities), all_flaws, self.function)
                )
        return found

    def is_legal(self, legs: Sequence[int]) -> bool:
        """Whether legs in driving order make a legal duty of some type, from some depot."""
        return not any(self._flaws(legs)) and any(one.is_legal for one in self.options(legs))

    def continues(self, number: int, following: int) -> bool:
        legs = self.instance.legs
        is_next = self.next_leg.get(number) == following
        return is_next and legs[number].end_position == legs[following].start_position

    def inseparable(self, number: int) -> list[int]:
        """The leg with those of its bus that the same driver must take, for want of relief between them."""
        legs = [number]
        while self._is_tied(self.previous_leg.get(legs[0], -1), legs[0]):
            legs.insert(0, self.previous_leg[legs[0]])
        while self._is_tied(legs[-1], self.next_leg.get(legs[-1], -1)):
            legs.append(self.next_leg[legs[-1]])
        return legs

    def surcharge(self, legs: Sequence[int], duty_type: str, depot: int) -> float:
        """What the contract's function adds to a duty that keeps the other rules. Infinity forbids it."""
        (judged,) = self.options(legs, duty_type, depot)
        answer = "" if judged.flaws else self.function(judged.duty) if self.function else 0
        return math.inf if isinstance(answer, str) else answer

    def _is_tied(self, number: int, following: int) -> bool:
        stop = self.instance.legs[number].end_position
        return self.continues(number, following) and not self.stops.has_relief[stop]

    def _stay(self, number: int) -> int:
        """How long a driver who leaves the bus after this leg must attend it."""
        leg = self.instance.legs[number]
        alone = self.stops.unattended[leg.end_position]
        if alone is None or number not in self.next_leg:
            return 0
        return max(self.instance.legs[self.next_leg[number]].start - leg.end - alone, 0)

    def _way(self, origin: int, destination: int) -> int:
        """The travel to or from a depot."""
        return 0 if origin == destination else self.instance.distances[origin][destination]

    def _activities(self, numbers: Sequence[int], depot: int) -> list[Activity]:
        instance, names = self.instance, self.stops.names
        first, last, home = instance.legs[numbers[0]], instance.legs[numbers[-1]], names[depot]
        leaves = first.start - self._way(depot, first.start_position)
        start = leaves - instance.start_work[depot]
        found = [
            Activity("signing", start, leaves, home, home),
            Activity("travel", leaves, first.start, home, names[first.start_position]),
        ]
        for number, following in pairwise(numbers):
            found += [self._driving(number), *self._gap(number, following, start)]
        stay = self._attending(numbers[-1])
        back = stay.end + self._way(last.end_position, depot)
        found += [
            self._driving(numbers[-1]),
            stay,
            Activity("travel", stay.end, back, stay.origin, home),
            Activity("signing", back, back + instance.end_work[depot], home, home),
        ]
        return [one for one in found if one.minutes or one.what not in ("travel", "attending")]

    def _driving(self, number: int) -> Activity:
        (tour, start, end, origin, destination), names = self.instance.legs[number], self.stops.names
        return Activity("driving", start, end, names[origin], names[destination], number, str(tour))

    def _attending(self, number: int) -> Activity:
        leg = self.instance.legs[number]
        stop = self.stops.names[leg.end_position]
        return Activity("attending", leg.end, leg.end + self._stay(number), stop, stop, vehicle=str(leg.tour))

    def _gap(self, number: int, following: int, duty_start: int) -> list[Activity]:
        leg, then = self.instance.legs[number], self.instance.legs[following]
        stops, contract, here, there = self.stops, self.contract, leg.end_position, then.start_position
        continues = self.continues(number, following)

        def gap(stop: int, start: int, end: int) -> Gap:
            with_bus, changes_bus = continues and stop not in stops.depots, leg.tour != then.tour
            end = max(start, end)  # A connection that cannot be made has no rest.
            return Gap(
                start, end, stops.names[stop], stops.has_breaks[stop], continues, with_bus, changes_bus
            )

        def travel(start: int) -> Activity:
            return Activity("travel", start, start + distance, stops.names[here], stops.names[there])

        if continues:
            return [gap(here, leg.end, then.start).rest(contract, duty_start)]
        stay, distance = self._attending(number), self.instance.distances[here][there]
        near, far = gap(here, stay.end, then.start - distance), gap(there, stay.end + distance, then.start)
        if far.score(contract) > near.score(contract):
            return [stay, travel(stay.end), far.rest(contract, duty_start)]
        return [stay, near.rest(contract, duty_start), travel(near.end)]

    def _flaws(self, numbers: Sequence[int]) -> Iterator[Fault]:
        legs, pairs = self.instance.legs, list(pairwise(numbers))
        for number, following in pairs:
            leg, then = legs[number], legs[following]
            stay = self._stay(number)
            distance = self.instance.distances[leg.end_position][then.start_position]
            stay, distance = (0, 0) if self.continues(number, following) else (stay, distance)
            if (short := leg.end + stay + distance - then.start) > 0:
                has = (
                    f"leg {number} ends at {clock(leg.end)} and leg {following} starts at {clock(then.start)}"
                )
                needs = f"{stay} min of attending the bus and " * bool(stay) + f"a change of {distance} min"
                yield Fault("connection", short, f"{has}, {short} min too soon for {needs}")
        for number in numbers:
            leg = legs[number]
            for verb, pair, stop, time in (
                ("joins", (self.previous_leg.get(number, -1), number), leg.start_position, leg.start),
                ("leaves", (number, self.next_leg.get(number, -1)), leg.end_position, leg.end),
            ):
                if self._is_tied(*pair) and pair not in pairs:
                    where = f"at {self.stops.names[stop]} at {clock(time)}"
                    yield Fault(
                        "relief", 1, f"it {verb} tour {leg.tour} {where}, where drivers may not change"
                    )

    def _depot_flaws(self, numbers: Sequence[int], depot: int) -> Iterator[Fault]:
        legs, names = self.instance.legs, self.stops.names
        for origin, to in ((depot, legs[numbers[0]].start_position), (legs[numbers[-1]].end_position, depot)):
            if self._way(origin, to) > LONGEST_SPREAD:
                yield Fault("depot", 1, f"there is no way from {names[origin]} to {names[to]}")


def stated(solution: Solution, at: int) -> tuple[str, int]:
    """The type and the depot that a solution gives for one of its shifts, with "" and -1 for none."""
    return solution.types[at] if solution.types else "", solution.depots[at] if solution.depots else -1
