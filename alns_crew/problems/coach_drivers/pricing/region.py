"""What is still to be decided once some drivers' days are fixed."""

import copy

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, Mask, kernel
from alns_crew.problems.coach_drivers.pricing.network import Network, Ways
from alns_crew.problems.coach_drivers.rules import TEAM


class Region:
    """Each way that is `possible` is part of some timetable that agrees with all decisions so far."""

    def __init__(self, network: Network, rides: Mask, kept: Columns) -> None:
        """Some whole parts of the network, less the days that are `kept` in them."""
        self.network = network
        self.possible: Mask = rides[network.ride_of_segment[network.ways.segment]]
        self._steered = np.zeros(len(network.minutes), bool)
        self._aboard = np.zeros(len(network.minutes), np.int64)
        self.choose(network.legs.way[kept.rows // 2])
        self._board(kept.rows)

    def copy(self) -> "Region":
        return copy.deepcopy(self, {id(self.network): self.network})

    @property
    def to_steer(self) -> Mask:
        """The legs that need a driver if their way is chosen."""
        return self.possible[self.network.legs.way] & ~self._steered

    @property
    def to_ride(self) -> Mask:
        """The legs that take a passenger."""
        seats = self.possible[self.network.legs.way]
        if self.network.limits.whole_rides:
            seats &= self._aboard + ~self._steered < TEAM
        return seats

    @property
    def usable(self) -> Mask:
        """The entries that a day may have. Whoever would steer a leg that has a driver rides instead."""
        to_ride = self.to_ride
        return np.column_stack((self.to_steer | to_ride, to_ride)).ravel()

    @property
    def choices(self) -> Ints:
        """How many ways each segment has left."""
        ways = self.network.ways
        return np.bincount(ways.segment[self.possible], minlength=len(ways.of_segment) - 1)

    @property
    def untouched(self) -> Mask:
        """The segments of which nothing is steered yet."""
        segment, size = self.network.legs.segment, len(self.network.earliest)
        return (self.choices > 0) & ~np.isin(np.arange(size), segment[self._steered], kind="table")

    def choose(self, ways: Ints) -> bool:
        """Decide on these ways in turn, and stop at the first that is not possible."""
        return _choose(self.network.ways, self.network.ride_of_segment, self.possible, ways.astype(np.int64))

    def ban(self, ways: Ints) -> None:
        """They must be some, but not all, of the possible ways of one segment."""
        self.possible[ways] = False
        ride = self.network.ride_of_segment[self.network.ways.segment[ways[0]]]
        _propagate(self.network.ways, self.possible, ride)

    def take(self, day: Ints) -> Ints | None:
        """Fix a day, and return it as it is then worked. One that does not fit may still fix some ways."""
        network = self.network
        day = day | self._steered[day // 2]
        if not len(steers := np.flatnonzero(day % 2 == 0)):
            return None
        if network.limits.whole_rides:
            rides = network.legs.ride[day // 2]
            steers = np.flatnonzero(np.isin(rides, rides[steers]))
        day = day[steers[0] : steers[-1] + 1]
        if not network.is_legal(day) or (network.limits.whole_rides and not self._suits_teams(day)):
            return None
        if not self.choose(network.legs.way[day[np.argsort(day % 2, kind="stable")] // 2]):
            return None
        self._board(day)
        return day

    def cheapest(self, prices: Floats) -> tuple[float, Ints]:
        """The timetable whose legs to steer cost least: that cost, and its way for each segment or -1."""
        ways = self.network.ways
        costs = np.bincount(self.network.legs.way, np.where(self._steered, 0, prices), len(ways.start))
        timetable = np.full(len(ways.of_segment) - 1, -1)
        return cheapest_ways(ways, np.where(self.possible, costs, np.inf), timetable), timetable

    def _board(self, entries: Ints) -> None:
        self._steered[entries[entries % 2 == 0] // 2] = True
        np.add.at(self._aboard, entries // 2, 1)

    def _suits_teams(self, day: Ints) -> bool:
        """Whether each of its coaches has room, and one more driver at most can steer the rest."""
        legs, rides = day // 2, self.network.legs.ride[day // 2]
        if not self.usable[day].all():
            return False
        if (np.bincount(rides)[rides] != np.diff(self.network.ways.segments)[rides]).any():
            return False
        firsts = (day[rides == ride] for ride in np.unique(rides[self._aboard[legs] == 0]))
        return all(self.network.is_legal(entries ^ 1) for entries in firsts)


@kernel
def _choose(ways: Ways, ride_of: Ints, possible: Mask, chosen: Ints) -> bool:
    for way in chosen:
        if not possible[way]:
            return False
        segment = ways.segment[way]
        possible[ways.of_segment[segment] : ways.of_segment[segment + 1]] = False
        possible[way] = True
        _propagate(ways, possible, ride_of[segment])
    return True


@kernel
def _propagate(ways: Ways, possible: Mask, ride: int) -> None:
    first, stop = ways.segments[ride], ways.segments[ride + 1]
    earliest, latest = -np.inf, np.inf
    for segment in range(first, stop):
        arrival = np.inf
        for way in range(ways.of_segment[segment], ways.of_segment[segment + 1]):
            possible[way] &= ways.start[way] >= earliest
            arrival = min(arrival, ways.end[way]) if possible[way] else arrival
        earliest = arrival
    for segment in range(stop - 1, first - 1, -1):
        departure = -np.inf
        for way in range(ways.of_segment[segment], ways.of_segment[segment + 1]):
            possible[way] &= ways.end[way] <= latest
            departure = max(departure, ways.start[way]) if possible[way] else departure
        latest = departure


@kernel
def cheapest_ways(ways: Ways, costs: Floats, timetable: Ints) -> float:
    """Write each ride's cheapest ways into `timetable`, and return their cost. It spoils `costs`."""
    total, before = 0.0, np.full(len(costs), -1)
    for ride in range(len(ways.segments) - 1):
        first, last = ways.segments[ride], ways.segments[ride + 1] - 1
        for way in range(ways.of_segment[first + 1], ways.of_segment[last + 1]):
            segment, least = ways.segment[way], np.inf
            if costs[way] < np.inf:
                for earlier in range(ways.of_segment[segment - 1], ways.of_segment[segment]):
                    if ways.end[earlier] <= ways.start[way] and costs[earlier] < least:
                        least, before[way] = costs[earlier], earlier
                costs[way] += least
        best = ways.of_segment[last] + np.argmin(costs[ways.of_segment[last] : ways.of_segment[last + 1]])
        if costs[best] < np.inf:
            total += costs[best]
            while best >= 0:
                timetable[ways.segment[best]], best = best, before[best]
    return total
