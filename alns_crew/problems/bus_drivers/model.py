"""A day's legs, and a division of them into shifts."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple


class Leg(NamedTuple):
    """A stretch of a vehicle's tour between two positions where drivers may change. Times are minutes."""

    tour: int | str
    start: int
    end: int
    start_position: int
    end_position: int


@dataclass(frozen=True)
class Instance:
    """Legs in order of start, ties in file order. A position is an index into the other four fields."""

    legs: tuple[Leg, ...]
    positions: tuple[str, ...]
    distances: tuple[tuple[int, ...], ...]
    start_work: tuple[int, ...]
    end_work: tuple[int, ...]
    problem: ClassVar[str] = "bus-drivers"

    @cached_property
    def tours(self) -> dict[int | str, list[int]]:
        """The leg numbers of each tour."""
        tours: dict[int | str, list[int]] = {}
        for number, leg in enumerate(self.legs):
            tours.setdefault(leg.tour, []).append(number)
        return tours


@dataclass(frozen=True)
class Solution:
    """The leg numbers of each shift."""

    shifts: tuple[tuple[int, ...], ...]
