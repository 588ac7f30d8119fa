"""The two kinds of instance, and a plan of duties and cars. Times are minutes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Literal, NamedTuple

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.files.clock import clock
from alns_crew.files.errors import bad_input
from alns_crew.files.gtfs.provenance import Provenance
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.rules.contract import Contract, Place
from alns_crew.rules.stops import Stops

SEATS = 4  # in a car, with its driver's, unless an instance says otherwise


class Run(NamedTuple):
    """When and where a bus or a car goes."""

    origin: str
    start: int
    destination: str
    end: int


class Trip(NamedTuple):
    id: str
    run: Run | None  # A duty list need not say.
    bus: str | None = None


class Travel(NamedTuple):
    """A journey by staff car between the depot and a stop."""

    id: str
    run: Run
    is_out: bool

    @property
    def stop(self) -> str:
        return self.run.destination if self.is_out else self.run.origin


class Stop(NamedTuple):
    breaks: bool  # whether it has facilities for one
    car: int | None  # minutes to or from the depot, if a car may be left here


class Fleet(NamedTuple):
    cars: int
    seats: int

    def under(self, rules: Rules) -> "Fleet":
        return Fleet(self.cars if rules.cars is None else rules.cars, rules.seats or self.seats)


class Packed(NamedTuple):
    """Duties as arrays. An entry is the number of a trip, or that of a travel counted on from the trips."""

    starts: Ints
    entries: Ints
    costs: Floats


@dataclass(frozen=True, eq=False)
class _Service:
    depot: str
    fleet: Fleet
    trips: tuple[Trip, ...] = field(repr=False)
    remarks: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)  # on its file
    problem: ClassVar[str] = "staff-cars"

    @cached_property
    def trips_by_id(self) -> dict[str, Trip]:
        return {trip.id: trip for trip in self.trips}


@dataclass(frozen=True, eq=False)
class DutyList(_Service):
    """Each of `duties` is a line of text: its cost, then the ids of its trips and travels."""

    given_travels: tuple[Travel, ...] = field(repr=False)
    duties: list[str] = field(repr=False)
    packed: Packed = field(repr=False)

    def travels(self, rules: Rules) -> tuple[Travel, ...]:
        return self.given_travels


@dataclass(frozen=True, eq=False)
class Timetable(_Service):
    """Every trip has its `run`. The duties are all that the rules allow."""

    stops: Mapping[str, Stop] = field(repr=False)
    walks: Mapping[tuple[str, str], int] = field(repr=False)  # in both directions
    empty_runs: frozenset[str] = field(default=frozenset(), repr=False)  # the trips without passengers
    notes: tuple[str, ...] = field(default=(), repr=False)  # what is estimated or assumed
    provenance: Provenance | None = field(default=None, repr=False)

    def walk(self, origin: str, destination: str) -> int | None:
        return 0 if origin == destination else self.walks.get((origin, destination))

    @cached_property
    def next_trips(self) -> dict[str, Trip]:
        """The trip that a bus makes next, by the id of the one before."""
        known = [(trip.bus, trip.run.start, trip) for trip in self.trips if trip.run and trip.bus is not None]
        ordered = [trip for *_, trip in sorted(known, key=lambda entry: entry[:2])]
        return {trip.id: following for trip, following in pairwise(ordered) if trip.bus == following.bus}

    def stops_under(self, contract: Contract) -> Stops:
        if set(contract.depots) - {self.depot}:
            message = f"staff cars have one depot, which is '{self.depot}' in this timetable."
            raise bad_input("config", "contract.depots", f"{message} Remove the key.")
        given = {number: Place(breaks=stop.breaks) for number, stop in enumerate(self.stops.values())}
        return Stops.of(contract, list(self.stops), [list(self.stops).index(self.depot)], given)

    def travels(self, rules: Rules) -> tuple[Travel, ...]:
        """Cars set off at multiples of `car_step`, whenever that may serve a trip."""
        runs = [trip.run for trip in self.trips if trip.run]
        margin = rules.longest_lead + rules.bus_change + max(self.walks.values(), default=0)
        first, last = min(run.start for run in runs) - margin, max(run.end for run in runs) + margin
        travels = []
        for name, stop in self.stops.items():
            if stop.car is None or name == self.depot:
                continue
            for start in range(
                (first - stop.car) // rules.car_step * rules.car_step, last + 1, rules.car_step
            ):
                end = start + stop.car
                travels.append(Travel(f"{clock(start)} to {name}", Run(self.depot, start, name, end), True))
                travels.append(
                    Travel(f"{clock(start)} from {name}", Run(name, start, self.depot, end), False)
                )
        return tuple(travels)


Instance = DutyList | Timetable
Activity = Literal["drive", "ride", "car"]


class Step(NamedTuple):
    """Driving a trip, riding on it as a passenger, or a travel by car."""

    activity: Activity
    id: str


class Duty(NamedTuple):
    steps: tuple[Step, ...]
    number: int | None = None  # its place in a duty list


class RoundTrip(NamedTuple):
    """The ids of the travel that takes a car to a stop and of the one that brings it back."""

    out: str
    home: str


@dataclass(frozen=True)
class Solution:
    duties: tuple[Duty, ...]
    cars: tuple[tuple[RoundTrip, ...], ...]
    reasons: Mapping[str, str] = field(default_factory=dict)  # why the search left out a trip, by its id
    duty_names: tuple[str, ...] = field(default=(), compare=False)  # in a planner's file
    car_names: tuple[str, ...] = field(default=(), compare=False)
    types: tuple[str, ...] = ()  # of the duties, under a contract; "" where the checker is to choose

    def type_of(self, place: int) -> str:
        return self.types[place] if place < len(self.types) else ""

    def duty(self, place: int) -> str:
        return f"duty {self.duty_names[place] if self.duty_names else place + 1}"

    def car(self, place: int) -> str:
        return f"car {self.car_names[place] if self.car_names else place + 1}"
