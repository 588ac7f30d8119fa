"""A day's rides, and the drivers' days that serve them. Times are minutes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

from alns_crew.files.gtfs.provenance import Provenance
from alns_crew.problems.coach_drivers.rules import Rules


class Station(NamedTuple):
    """A service station between two stops, with the minutes of driving to it and on from it."""

    place: str
    before: int
    after: int


class Stop(NamedTuple):
    place: str
    arrival: int  # as scheduled
    departure: int
    stations: tuple[Station, ...] = ()  # on the way to the next stop
    options: tuple[int, ...] = ()  # its possible departures, where the rules' window is not to decide

    def departures(self, rules: Rules) -> tuple[int, ...]:
        """At a ride's last stop, the latest of them is the latest arrival."""
        earliest = self.departure - rules.window // 2
        return self.options or tuple(range(earliest, earliest + rules.window + 1, rules.step))


class Ride(NamedTuple):
    id: str
    line: str
    stops: tuple[Stop, ...]


@dataclass(frozen=True, eq=False)
class Instance:
    rides: tuple[Ride, ...] = field(repr=False)
    assumed: frozenset[str] = frozenset()  # the stations that nobody has confirmed
    provenance: Provenance | None = field(default=None, repr=False)  # with a part for each segment of a ride
    remarks: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)  # on its file
    problem: ClassVar[str] = "coach-drivers"

    @cached_property
    def rides_by_id(self) -> dict[str, Ride]:
        return {ride.id: ride for ride in self.rides}


Activity = Literal["steer", "ride"]


class Move(NamedTuple):
    """A driver goes with a coach from one place where it halts to the next."""

    activity: Activity
    ride: str
    origin: str
    start: int
    destination: str
    end: int


@dataclass(frozen=True)
class Solution:
    """The moves that are steered are also the coaches' final timetable."""

    drivers: tuple[tuple[Move, ...], ...]
    reasons: Mapping[str, str] = field(default_factory=dict)  # why the search left out a ride, by its id
    names: tuple[str, ...] = field(default=(), compare=False)  # of the drivers in a planner's file

    def driver(self, place: int) -> str:
        return f"driver {self.names[place] if self.names else place + 1}"

    @cached_property
    def timetable(self) -> dict[str, list[Move]]:
        """The steered moves of each ride, in order."""
        rides: dict[str, list[Move]] = {}
        for move in sorted((move for day in self.drivers for move in day), key=lambda move: move.start):
            if move.activity == "steer":
                rides.setdefault(move.ride, []).append(move)
        return rides
