"""A vehicle's tour, cut where drivers may change."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from alns_crew.files.clock import clock
from alns_crew.files.gtfs.model import Call, Stop, Trip, minute
from alns_crew.files.gtfs.places import Places
from alns_crew.files.gtfs.provenance import Part, label, part_of

Longest = Callable[[Stop, Stop], int]  # the most minutes of a piece from one place to another


class Piece(NamedTuple):
    """A piece of work, which one driver takes whole. Times are minutes, and stops stand for places."""

    tour: str
    origin: Stop
    start: int
    destination: Stop
    end: int
    parts: tuple[Part, ...]
    trip: str  # the trip's id, if the piece is just that trip
    trips: tuple[Trip, ...] = ()  # the whole trip or empty run of each part

    @property
    def label(self) -> str:
        return label(self.tour, clock(self.start), clock(self.end))

    @property
    def is_empty(self) -> bool:
        return not any(part.trip_id for part in self.parts)


class _Hop(NamedTuple):
    trip: Trip
    leaves: Call
    reaches: Call


class Cutting:
    """Cuts one tour into pieces of work. Halt `i` is where hop `i` leaves, and the last ends the tour."""

    def __init__(self, tour: str, trips: Sequence[Trip], places: Places) -> None:
        self._tour, self._places = tour, places
        self._hops = [_Hop(trip, *pair) for trip in trips for pair in pairwise(trip.calls)]
        self._terminals = {0}
        self._terminals |= {
            halt for halt, hop in enumerate(self._hops, 1) if hop.reaches is hop.trip.calls[-1]
        }
        self.forced: list[Stop] = []  # the places of cuts that only a driver's limit called for

    def pieces(self, relief_points: Collection[Stop] | None, longest: Longest) -> Iterator[Piece]:
        """Without `relief_points`, a piece is a trip. Each lasts a minute at least."""
        wanted = self._terminals if relief_points is None else self._reliefs(relief_points)
        cuts = sorted({0, *wanted, len(self._hops)})
        first = 0
        for last in (cut for ends in pairwise(cuts) for cut in self._divided(*ends, longest)):
            if last == len(self._hops) or self._departure(first) < self._departure(last):
                yield self._piece(first, last)
                first = last

    def _reliefs(self, points: Collection[Stop]) -> Iterator[int]:
        """A visit to a place may pass several of its stops, and gives one cut unless trips end in it."""
        places = {self._places[stop.id] for stop in points}
        for place, group in groupby(range(len(self._hops) + 1), self._place):
            if place in places:
                halts = list(group)
                yield from self._terminals.intersection(halts) or [
                    max(halts, key=lambda halt: (self._stop(halt) in points, self._stand(halt)))
                ]

    def _divided(self, first: int, last: int, longest: Longest) -> Iterator[int]:
        """The halts at which to cut a stretch that is too long: a terminal if possible, near the middle."""
        start, end = self._departure(first), self._arrival(last)
        if last > first + 1 and end - start > longest(self._place(first), self._place(last)):

            def merit(halt: int) -> tuple[bool, int]:
                return halt in self._terminals, min(end - self._arrival(halt), self._departure(halt) - start)

            cut = max(range(first + 1, last), key=merit)
            self.forced.append(self._place(cut))
            yield from self._divided(first, cut, longest)
            yield from self._divided(cut, last, longest)
        else:
            yield last

    def _piece(self, first: int, last: int) -> Piece:
        cuts = [first, *(halt for halt in range(first + 1, last) if halt in self._terminals), last]
        parts = tuple(
            part_of(*self._hops[since][:2], self._hops[until - 1].reaches) for since, until in pairwise(cuts)
        )
        is_trip = len(parts) == 1 and {first, last} <= self._terminals
        start, end = self._departure(first), max(self._arrival(last), self._departure(first) + 1)
        id = self._hops[first].trip.id if is_trip else ""
        trips = tuple(self._hops[since].trip for since in cuts[:-1])
        return Piece(self._tour, self._place(first), start, self._place(last), end, parts, id, trips)

    def _stop(self, halt: int) -> Stop:
        return (self._hops[halt - 1].reaches if halt else self._hops[0].leaves).stop

    def _place(self, halt: int) -> Stop:
        return self._places[self._stop(halt).id]

    def _arrival(self, halt: int) -> int:
        return minute(self._hops[halt - 1].reaches.arrival)

    def _departure(self, halt: int) -> int:
        return minute(self._hops[halt].leaves.departure)

    def _stand(self, halt: int) -> int:
        return self._departure(halt) - self._arrival(halt)
