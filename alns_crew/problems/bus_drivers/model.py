"""A day's legs, and a division of them into shifts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import ClassVar, NamedTuple

from alns_crew.files.gtfs.provenance import Provenance
from alns_crew.rules.contract import Contract, Place
from alns_crew.rules.stops import Stops

# The minutes that generated and imported instances assume for a change of bus and at the depot.
SWITCH_MINUTES = 2
SIGN_ON_AT_DEPOT, SIGN_OFF_AT_DEPOT = 15, 10


class Leg(NamedTuple):
    """A stretch of a vehicle's tour between two positions where drivers may change. Times are minutes."""

    tour: int | str
    start: int
    end: int
    start_position: int
    end_position: int


class TripPart(NamedTuple):
    """A trip, or the part of one that lies in a leg, as the timetable words it. Times are minutes.

    The stops have the trip's own names, whereas a position may stand for several stops.
    """

    route: str
    trip: str
    headsign: str
    origin: str
    start: int
    destination: str
    end: int
    trip_from: tuple[str, int] | None = None  # the trip's first stop and time, if the part begins later
    trip_to: tuple[str, int] | None = None  # the trip's last stop and time, if the part ends sooner
    is_empty: bool = False  # an empty run, which has no route, trip or headsign


@dataclass(frozen=True)
class Instance:
    """The legs are sorted by start, with ties in file order.

    A position is an index into `positions`, `distances`, `start_work` and `end_work`.
    """

    legs: tuple[Leg, ...]
    positions: tuple[str, ...]
    distances: tuple[tuple[int, ...], ...]
    start_work: tuple[int, ...]
    end_work: tuple[int, ...]
    empty_runs: frozenset[int] = frozenset()  # the legs that carry no passengers
    notes: tuple[str, ...] = ()  # what is estimated or assumed
    provenance: Provenance | None = field(default=None, repr=False, compare=False)
    remarks: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)  # from the reader
    # The positions where a contract's duties begin and end, and what single positions allow.
    depots: tuple[int, ...] = field(default=(), kw_only=True)
    places: Mapping[int, Place] = field(default_factory=dict, hash=False, kw_only=True)
    # These two are for the sheets, and do not bear on the plan.
    trips: Mapping[Leg, tuple[TripPart, ...]] = field(
        default_factory=dict, repr=False, compare=False, kw_only=True
    )
    date: str = field(default="", compare=False, kw_only=True)  # YYYY-MM-DD, or the planner's own words
    problem: ClassVar[str] = "bus-drivers"

    def trips_in(self, number: int) -> tuple[TripPart, ...]:
        """What a leg consists of, in order. Where the timetable says no more, it is the leg itself."""
        leg = self.legs[number]
        origin, destination = self.positions[leg.start_position], self.positions[leg.end_position]
        plain = TripPart("", "", "", origin, leg.start, destination, leg.end)
        return self.trips.get(leg) or (plain._replace(is_empty=number in self.empty_runs),)

    @property
    def service_date(self) -> str:
        """The day that the timetable is for, or an empty text."""
        return self.date or (self.provenance.date.isoformat() if self.provenance else "")

    def without_details(self) -> "Instance":
        """Only what decides a run without a contract. A sweep knows its stored runs by this."""
        return replace(self, depots=(), places={}, trips={}, date="")

    @cached_property
    def tours(self) -> dict[int | str, list[int]]:
        """The leg numbers of each tour."""
        tours: dict[int | str, list[int]] = {}
        for number, leg in enumerate(self.legs):
            tours.setdefault(leg.tour, []).append(number)
        return tours


class Piece(NamedTuple):
    """A leg named by its tour, times and places, so that it is found again in a renumbered timetable."""

    tour: str
    start: int
    end: int
    origin: str
    destination: str


@dataclass(frozen=True)
class Solution:
    """The leg numbers of each shift. The other fields are for replanning, and may be empty."""

    shifts: tuple[tuple[int, ...], ...]
    names: tuple[str, ...] = ()  # of the shifts, where they are not just counted from 1
    pinned: frozenset[str] = frozenset()  # by name
    earlier: tuple[tuple[int, ...], ...] = ()  # the shifts against which changes are counted
    strangers: tuple[tuple[str, Piece], ...] = ()  # a shift's name, and a leg that the timetable lacks
    # Under a contract, each shift's duty type and its depot's position. Without them the checker chooses.
    types: tuple[str, ...] = ()
    depots: tuple[int, ...] = ()

    @property
    def named(self) -> list[tuple[str, tuple[int, ...]]]:
        names = self.names or [str(number) for number in range(1, len(self.shifts) + 1)]
        return list(zip(names, self.shifts, strict=True))


def trips_by_leg(parts: Iterable[tuple[Leg, TripPart]]) -> dict[Leg, tuple[TripPart, ...]]:
    """The value of `Instance.trips`. Legs of no length may be equal, and then share their trips."""
    trips: dict[Leg, dict[TripPart, None]] = {}
    for leg, part in parts:
        trips.setdefault(leg, {})[part] = None
    return {leg: tuple(some) for leg, some in trips.items()}


def driving_order(legs: Sequence[Leg]) -> list[int]:
    """The numbers of all legs in the order in which a shift would drive them.

    This is the order of their starts. Legs of no length come first in their minute, tour by tour.
    """

    def moment(number: int) -> tuple[int, bool, str]:
        tour, start, end, _, _ = legs[number]
        return start, end > start, "" if end > start else str(tour)

    order, last_position = [], dict[int | str, int]()
    for (_, has_length, _), group in groupby(sorted(range(len(legs)), key=moment), moment):
        tied = list(group)
        for number in tied if has_length else _chained(legs, tied, last_position.get(legs[tied[0]].tour)):
            order.append(number)
            last_position[legs[number].tour] = legs[number].end_position
    return order


def in_driving_order(instance: Instance, solution: Solution) -> Solution:
    """The solution with the legs of each shift as they are driven."""
    places = {number: place for place, number in enumerate(driving_order(instance.legs))}
    shifts = (tuple(sorted(shift, key=places.__getitem__)) for shift in solution.shifts)
    return replace(solution, shifts=tuple(shifts))


def _chained(legs: Sequence[Leg], numbers: Sequence[int], here: int | None) -> Iterator[int]:
    """Order one tour's legs of no length in one minute as an Euler path from `here` (Hierholzer)."""
    leaving: dict[int, list[int]] = {}
    for number in sorted(numbers, key=lambda number: (legs[number][3:], number), reverse=True):
        leaving.setdefault(legs[number].start_position, []).append(number)
    arrivals = Counter(legs[number].end_position for number in numbers)
    for origin in sorted(leaving, key=lambda one: (len(leaving[one]) <= arrivals[one], one != here, one)):
        walk, backwards = list[int](), []
        while (onward := leaving.get(legs[walk[-1]].end_position if walk else origin)) or walk:
            if onward:
                walk.append(onward.pop())
            else:
                backwards.append(walk.pop())
        yield from reversed(backwards)


def stops_of(instance: Instance, contract: Contract) -> Stops:
    """A timetable without a depot takes its busiest terminal as one."""
    return Stops.of(contract, instance.positions, instance.depots or (_busiest(instance),), instance.places)


def depot_notes(instance: Instance, contract: Contract | None) -> list[str]:
    """What a plan under the contract should say, if nobody has named the depot."""
    if contract is None or contract.depots or instance.depots:
        return []
    depot = instance.positions[_busiest(instance)]
    signing = [name for name, minutes in zip(instance.positions, instance.start_work, strict=True) if minutes]
    mend = (
        f"Signing on takes time only at '{signing[0]}'. If that is the depot, name it in contract.depots."
        if len(signing) == 1 and signing != [depot]
        else "To choose another, use the column 'depot' of the stops, import-gtfs --depot or contract.depots."
    )
    return [f"No depot is marked, so duties begin and end at the busiest terminal, '{depot}'. {mend}"]


def _busiest(instance: Instance) -> int:
    calls = Counter(position for leg in instance.legs for position in (leg.start_position, leg.end_position))
    return min(calls, key=lambda position: (-calls[position], position))
