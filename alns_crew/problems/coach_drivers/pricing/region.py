"""The part of the problem that is still open once some duties are fixed."""

import copy

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, Mask, kernel
from alns_crew.problems.coach_drivers.pricing.network import Network, Timings
from alns_crew.problems.coach_drivers.rules import TEAM


class Region:
    """The legs that still need a driver, and the timings that are still `possible`.

    Each possible timing is part of some timetable that agrees with all decisions so far.
    """

    def __init__(self, network: Network, rides: Mask, kept: Columns) -> None:
        """`rides` marks some whole components, and `kept` are the duties that are fixed in them."""
        self.network = network
        self.possible: Mask = rides[network.ride_of_segment[network.timings.segment]]
        self._steered = np.zeros(len(network.minutes), bool)
        self._aboard = np.zeros(len(network.minutes), np.int64)
        self.choose(network.legs.timing[kept.rows // 2])
        self._board(kept.rows)

    def copy(self) -> "Region":
        return copy.deepcopy(self, {id(self.network): self.network})

    @property
    def to_steer(self) -> Mask:
        """The legs that need a driver if their timing is chosen."""
        return self.possible[self.network.legs.timing] & ~self._steered

    @property
    def to_ride(self) -> Mask:
        """The legs that have room for a passenger."""
        seats = self.possible[self.network.legs.timing]
        if self.network.limits.whole_rides:
            seats &= self._aboard + ~self._steered < TEAM
        return seats

    @property
    def usable(self) -> Mask:
        """The entries that a new duty may list. On a leg that has a driver, it rides instead."""
        to_ride = self.to_ride
        return np.column_stack((self.to_steer | to_ride, to_ride)).ravel()

    @property
    def choices(self) -> Ints:
        """The number of possible timings of each segment."""
        timings = self.network.timings
        return np.bincount(timings.segment[self.possible], minlength=len(timings.of_segment) - 1)

    @property
    def untouched(self) -> Mask:
        """The segments of which no leg has a driver yet."""
        segment, size = self.network.legs.segment, len(self.network.earliest)
        return (self.choices > 0) & ~np.isin(np.arange(size), segment[self._steered], kind="table")

    def choose(self, timings: Ints) -> bool:
        """Fix these timings in turn. Stop and return False at the first that is not possible."""
        return _choose(
            self.network.timings, self.network.ride_of_segment, self.possible, timings.astype(np.int64)
        )

    def ban(self, timings: Ints) -> None:
        """Forbid some, but not all, of the possible timings of one segment."""
        self.possible[timings] = False
        ride = self.network.ride_of_segment[self.network.timings.segment[timings[0]]]
        _propagate(self.network.timings, self.possible, ride)

    def take(self, duty: Ints) -> Ints | None:
        """Fix a duty, and return it as it is then worked, or None if it does not fit.

        It rides the legs that already have a driver, and needless riding at either end is dropped. A duty
        that does not fit may still fix some timings.
        """
        network = self.network
        duty = duty | self._steered[duty // 2]
        if not len(steers := np.flatnonzero(duty % 2 == 0)):
            return None
        if network.limits.whole_rides:
            rides = network.legs.ride[duty // 2]
            steers = np.flatnonzero(np.isin(rides, rides[steers]))
        duty = duty[steers[0] : steers[-1] + 1]
        if not network.is_legal(duty) or (network.limits.whole_rides and not self._suits_teams(duty)):
            return None
        if not self.choose(network.legs.timing[duty[np.argsort(duty % 2, kind="stable")] // 2]):
            return None
        self._board(duty)
        return duty

    def cheapest(self, prices: Floats) -> tuple[float, Ints]:
        """Find the timetable whose open legs have the least total price.

        Return that price, and the timing of each segment, which is -1 outside the region.
        """
        timings = self.network.timings
        costs = np.bincount(self.network.legs.timing, np.where(self._steered, 0, prices), len(timings.start))
        timetable = np.full(len(timings.of_segment) - 1, -1)
        return cheapest_timings(timings, np.where(self.possible, costs, np.inf), timetable), timetable

    def _board(self, entries: Ints) -> None:
        self._steered[entries[entries % 2 == 0] // 2] = True
        np.add.at(self._aboard, entries // 2, 1)

    def _suits_teams(self, duty: Ints) -> bool:
        """Whether each of the duty's coaches has room, and one other driver can drive the rest."""
        legs, rides = duty // 2, self.network.legs.ride[duty // 2]
        if not self.usable[duty].all():
            return False
        if (np.bincount(rides)[rides] != np.diff(self.network.timings.segments)[rides]).any():
            return False
        firsts = (duty[rides == ride] for ride in np.unique(rides[self._aboard[legs] == 0]))
        return all(self.network.is_legal(entries ^ 1) for entries in firsts)


@kernel
def _choose(timings: Timings, ride_of: Ints, possible: Mask, chosen: Ints) -> bool:
    for timing in chosen:
        if not possible[timing]:
            return False
        segment = timings.segment[timing]
        possible[timings.of_segment[segment] : timings.of_segment[segment + 1]] = False
        possible[timing] = True
        _propagate(timings, possible, ride_of[segment])
    return True


@kernel
def _propagate(timings: Timings, possible: Mask, ride: int) -> None:
    """Forbid a ride's timings that leave before the coach can arrive, or arrive too late to go on."""
    first, stop = timings.segments[ride], timings.segments[ride + 1]
    earliest, latest = -np.inf, np.inf
    for segment in range(first, stop):
        arrival = np.inf
        for timing in range(timings.of_segment[segment], timings.of_segment[segment + 1]):
            possible[timing] &= timings.start[timing] >= earliest
            arrival = min(arrival, timings.end[timing]) if possible[timing] else arrival
        earliest = arrival
    for segment in range(stop - 1, first - 1, -1):
        departure = -np.inf
        for timing in range(timings.of_segment[segment], timings.of_segment[segment + 1]):
            possible[timing] &= timings.end[timing] <= latest
            departure = max(departure, timings.start[timing]) if possible[timing] else departure
        latest = departure


@kernel
def cheapest_timings(timings: Timings, costs: Floats, timetable: Ints) -> float:
    """Write each ride's cheapest timings into `timetable`, and return their cost.

    This is a shortest path through the ride's segments. It overwrites `costs`.
    """
    total, before = 0.0, np.full(len(costs), -1)
    for ride in range(len(timings.segments) - 1):
        first, last = timings.segments[ride], timings.segments[ride + 1] - 1
        for timing in range(timings.of_segment[first + 1], timings.of_segment[last + 1]):
            segment, least = timings.segment[timing], np.inf
            if costs[timing] < np.inf:
                for earlier in range(timings.of_segment[segment - 1], timings.of_segment[segment]):
                    if timings.end[earlier] <= timings.start[timing] and costs[earlier] < least:
                        least, before[timing] = costs[earlier], earlier
                costs[timing] += least
        best = timings.of_segment[last] + np.argmin(
            costs[timings.of_segment[last] : timings.of_segment[last + 1]]
        )
        if costs[best] < np.inf:
            total += costs[best]
            while best >= 0:
                timetable[timings.segment[best]], best = best, before[best]
    return total
