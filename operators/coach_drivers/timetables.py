"""The six operators of Ammann et al. (Table 5) that change a timetable. Each yields its neighbours."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import cheapest_timings

DIRECT = -1  # the station of a timing that has none
FIRM = 10_000  # the cost of a segment that is not shifted as asked, which outweighs all minutes

Neighbours = Callable[[Ints], Iterator[Ints]]


class Timetables:
    def __init__(self, network: Network, rng: Generator, perturbation: float) -> None:
        self._network, self._rng, self._perturbation = network, rng, perturbation
        timings = self._timings = network.timings
        self._station = np.where(
            np.diff(timings.legs) > 1, network.legs.destination[timings.legs[:-1]], DIRECT
        )
        self._minutes = timings.end - timings.start
        self._fitted = lru_cache(100_000)(self._fit)

    @property
    def operators(self) -> list[Neighbours]:
        ranks = (self._at_random, self._by_detour, self._by_visits)
        return [
            partial(self._shifted, 1),
            partial(self._shifted, -1),
            *(partial(self._with_station, rank) for rank in ranks),
            self._without_station,
        ]

    def _shifted(self, direction: int, timetable: Ints) -> Iterator[Ints]:
        """Postpone or prepone a ride by one step."""
        for ride in np.unique(self._network.ride_of_segment[timetable >= 0]).tolist():
            yield from self._changed(timetable, ride, direction, -1, DIRECT)

    def _with_station(self, rank: Callable[[Ints, Ints], Floats], timetable: Ints) -> Iterator[Ints]:
        """Insert a station, mostly into a long segment. It draws as many neighbours as there are rides."""
        timings, segments = self._timings, np.flatnonzero(timetable >= 0)
        rides = len(np.unique(self._network.ride_of_segment[segments]))
        has_station = np.maximum.reduceat(self._station, timings.of_segment[:-1]) != DIRECT
        segments = segments[has_station[segments] & (self._station[timetable[segments]] == DIRECT)]
        longest_first = segments[np.argsort(-self._minutes[timetable[segments]], kind="stable")]
        visits = np.bincount(
            self._station[timetable[timetable >= 0]] + 1, minlength=len(self._network.places) + 1
        )
        for segment in (self._drawn(longest_first) for _ in range(rides if len(segments) else 0)):
            choices = np.arange(*timings.of_segment[segment : segment + 2])
            stations, first = np.unique(self._station[choices], return_index=True)
            choices = choices[first[stations != DIRECT]]
            timing = self._drawn(choices[np.argsort(rank(choices, visits[1:]), kind="stable")])
            ride = self._network.ride_of_segment.item(segment)
            yield from self._changed(timetable, ride, 0, segment, self._station.item(timing))

    def _at_random(self, timings: Ints, visits: Ints) -> Floats:
        return self._rng.random(len(timings))

    def _by_detour(self, timings: Ints, visits: Ints) -> Floats:
        return self._minutes[timings].astype(float)

    def _by_visits(self, timings: Ints, visits: Ints) -> Floats:
        return -visits[self._station[timings]].astype(float)

    def _without_station(self, timetable: Ints) -> Iterator[Ints]:
        for segment in np.flatnonzero((timetable >= 0) & (self._station[timetable] != DIRECT)).tolist():
            yield from self._changed(
                timetable, self._network.ride_of_segment.item(segment), 0, segment, DIRECT
            )

    def _drawn(self, ranked: Ints) -> int:
        return int(ranked[int(self._rng.random() ** self._perturbation * len(ranked))])

    def _changed(
        self, timetable: Ints, ride: int, direction: int, segment: int, station: int
    ) -> Iterator[Ints]:
        own = slice(*self._timings.segments[ride : ride + 2])
        before = tuple(timetable[own].tolist())
        if (after := self._fitted(ride, before, direction, segment, station)) != before:
            changed = timetable.copy()
            changed[own] = after
            yield changed

    def _fit(
        self, ride: int, before: tuple[int, ...], direction: int, segment: int, station: int
    ) -> tuple[int, ...]:
        """The timings of a ride that are nearest to those `before`, with a shift or one other station."""
        timings = self._timings
        first, stop = timings.segments[ride : ride + 2]
        own = slice(timings.of_segment[first], timings.of_segment[stop])
        old = np.array(before)[timings.segment[own] - first]
        wanted = np.where(timings.segment[own] == segment, station, self._station[old])
        shift = timings.start[own] - timings.start[old]
        costs, timetable = np.empty(len(timings.start)), np.empty(len(timings.of_segment) - 1, np.int64)
        costs[own] = np.abs(shift) + FIRM * (shift * direction <= 0) * abs(direction)
        costs[own][self._station[own] != wanted] = np.inf
        timetable[first:stop] = before
        cheapest_timings(timings._replace(segments=timings.segments[ride : ride + 2]), costs, timetable)
        return tuple(timetable[first:stop].tolist())
