"""Instances and solutions. Times are minutes after midnight, and run on past 24:00."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.problems.vehicle_blocks.rules import Fleet

NO_WAY = 99_999  # minutes between two places that no road joins
NO_ARC = -1


class Trip(NamedTuple):
    id: str  # No other trip has it. From a feed, it is `Trip.id` there.
    route: str
    origin: int  # a number among the places
    start: int
    destination: int
    end: int
    km: float | None = None
    layover: int | None = None  # the least stand after it, if the timetable gives one
    mode: str = ""  # No vehicle serves two modes, such as bus and tram.
    headsign: str = ""


@dataclass(frozen=True)
class Instance:
    """A day's timetable."""

    problem: ClassVar[str] = "vehicle-blocks"

    trips: tuple[Trip, ...]
    places: tuple[str, ...]
    minutes: tuple[tuple[int, ...], ...] = field(repr=False)  # of an empty run from each place to each
    depots: tuple[int, ...]  # their places
    fleets: tuple[Fleet, ...] = ()
    own_blocks: dict[str, tuple[int, ...]] = field(default_factory=dict)  # the timetable's, by name
    links: tuple[tuple[int, int], ...] = ()  # trips that one bus must drive in a row, whatever the layover
    date: str = ""
    notes: tuple[str, ...] = ()  # what was assumed in making it
    remarks: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def trip_ids(self) -> list[str]:
        return [trip.id for trip in self.trips]

    @cached_property
    def depot_names(self) -> list[str]:
        return [self.places[depot] for depot in self.depots]

    @cached_property
    def driving_order(self) -> NDArray[np.int64]:
        return np.lexsort(([trip.end for trip in self.trips], [trip.start for trip in self.trips]))


@dataclass(frozen=True, eq=False)
class MatrixInstance:
    """The form of the public benchmarks, which has the cost of each arc in place of times and places."""

    problem: ClassVar[str] = "vehicle-blocks"

    buses: tuple[int, ...]  # at each depot
    costs: NDArray[np.int32] = field(repr=False)  # from each depot or trip to each, depots first, or NO_ARC
    remarks: tuple[str, ...] = ()

    @property
    def trips(self) -> range:
        return range(len(self.costs) - len(self.buses))

    @cached_property
    def trip_ids(self) -> list[str]:
        return list(map(str, self.trips))

    @cached_property
    def depot_names(self) -> list[str]:
        return [str(depot) for depot in range(len(self.buses))]

    @cached_property
    def driving_order(self) -> NDArray[np.int64]:
        """The trips, such that every arc runs forwards. It lacks those on or after a cycle of arcs."""
        is_arc = self.costs[len(self.buses) :, len(self.buses) :] != NO_ARC
        waiting_for, levels = is_arc.sum(axis=0), [np.zeros(0, np.int64)]
        while len(level := np.flatnonzero(waiting_for == 0)):
            levels.append(level)
            waiting_for -= is_arc[level].sum(axis=0)
            waiting_for[level] = -1
        return np.concatenate(levels)


class Block(NamedTuple):
    """The day of one bus. Its empty runs and visits to the depot follow from the rules."""

    depot: int  # a number among the depots
    trips: tuple[int, ...]  # in driving order
    type: str = ""  # Without one, it is the first type at that depot.
    name: str = ""


@dataclass(frozen=True)
class Solution:
    blocks: tuple[Block, ...]

    @property
    def names(self) -> list[str]:
        return [block.name or str(number) for number, block in enumerate(self.blocks, 1)]
