"""A day's legs, and a division of them into shifts."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

from alns_crew.files.gtfs.provenance import Provenance


class Leg(NamedTuple):
    """A stretch of a vehicle's tour between two positions where drivers may change. Times are minutes."""

    tour: int | str
    start: int
    end: int
    start_position: int
    end_position: int


@dataclass(frozen=True)
class Instance:
    """Legs in order of start, ties in file order. A position is an index into the next four fields."""

    legs: tuple[Leg, ...]
    positions: tuple[str, ...]
    distances: tuple[tuple[int, ...], ...]
    start_work: tuple[int, ...]
    end_work: tuple[int, ...]
    empty_runs: frozenset[int] = frozenset()  # the legs that carry no passengers
    notes: tuple[str, ...] = ()  # what is estimated or assumed
    provenance: Provenance | None = field(default=None, repr=False, compare=False)
    remarks: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)  # on its file
    problem: ClassVar[str] = "bus-drivers"

    @cached_property
    def tours(self) -> dict[int | str, list[int]]:
        """The leg numbers of each tour."""
        tours: dict[int | str, list[int]] = {}
        for number, leg in enumerate(self.legs):
            tours.setdefault(leg.tour, []).append(number)
        return tours


class Piece(NamedTuple):
    """A leg as a plan describes it, which holds when the timetable's legs are numbered anew."""

    tour: str
    start: int
    end: int
    origin: str
    destination: str


@dataclass(frozen=True)
class Solution:
    """The leg numbers of each shift. The other fields serve planning again, and may be empty."""

    shifts: tuple[tuple[int, ...], ...]
    names: tuple[str, ...] = ()  # of the shifts, where they are not just counted from 1
    pinned: frozenset[str] = frozenset()  # by name
    earlier: tuple[tuple[int, ...], ...] = ()  # the shifts against which changes are counted
    strangers: tuple[tuple[str, Piece], ...] = ()  # a shift's name, and a leg that the timetable lacks

    @property
    def named(self) -> list[tuple[str, tuple[int, ...]]]:
        names = self.names or [str(number) for number in range(1, len(self.shifts) + 1)]
        return list(zip(names, self.shifts, strict=True))
