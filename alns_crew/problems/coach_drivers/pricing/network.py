"""An instance under its rules, as arrays.

A *segment* lies between two stops of a ride. It has several timing options, or *timings*, each of which is a
departure time and perhaps a station on the way. A timing has one *leg*, or two if it passes a station. A duty
is a column whose *entries* are 2 * leg where the driver drives and 2 * leg + 1 where the driver rides as a
passenger.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns, offsets
from alns_crew.engine.kernel import Ints, Mask, kernel
from alns_crew.files.errors import InputError
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride
from alns_crew.problems.coach_drivers.pricing.hours import Hours, Limits, fresh, is_legal, moved
from alns_crew.problems.coach_drivers.pricing.relief_cuts import ReliefCuts
from alns_crew.problems.coach_drivers.pricing.timings import Timing, UnservableError, team_plan, timings_of
from alns_crew.problems.coach_drivers.rules import Rules

MAX_TIMINGS = 500_000


class Legs(NamedTuple):
    origin: Ints
    start: Ints
    destination: Ints
    end: Ints
    timing: Ints
    segment: Ints
    ride: Ints


class Timings(NamedTuple):
    """The first three arrays are by timing. The last three are offsets, as in a sparse matrix."""

    start: Ints
    end: Ints
    segment: Ints
    legs: Ints  # the first leg of each timing
    of_segment: Ints  # the first timing of each segment
    segments: Ints  # the first segment of each ride


@dataclass(frozen=True, eq=False)
class Network:
    rides: tuple[Ride, ...]  # those that can be served
    reasons: dict[str, str]  # why the others cannot
    limits: Limits
    places: list[str]  # A name recurs where the rules keep drivers from changing coaches.
    legs: Legs
    timings: Timings
    earliest: Ints  # each segment's timing in the earliest timetable that can be served
    wheel: Ints  # which of two drivers drives each segment of that timetable, if they stay aboard

    @staticmethod
    def of(instance: Instance, rules: Rules) -> "Network":
        limits, served, reasons, plans, count = Limits.of(rules), [], {}, list[tuple[int, int]](), 0
        for ride in instance.rides:
            try:
                segments = timings_of(ride, rules)
                plans += team_plan(segments, limits) if limits.whole_rides else _earliest(segments)
                served.append((ride, segments))
                count += sum(map(len, segments))
            except UnservableError as reason:
                reasons[ride.id] = str(reason)
            if count > MAX_TIMINGS:
                raise InputError(
                    f"The rides can be driven in more than {MAX_TIMINGS:,} ways, which is the limit. "
                    "Lengthen rules.step, lower rules.max_detour, or split the problem."
                )
        places, legs, timings = _as_arrays(served, rules)
        choice, wheel = np.array(plans, np.int64).reshape(-1, 2).T.copy()
        rides = tuple(ride for ride, _ in served)
        return Network(rides, reasons, limits, places, legs, timings, timings.of_segment[:-1] + choice, wheel)

    @cached_property
    def minutes(self) -> Ints:
        return self.legs.end - self.legs.start

    @cached_property
    def ride_of_segment(self) -> Ints:
        return np.repeat(np.arange(len(self.rides)), np.diff(self.timings.segments))

    @cached_property
    def least_minutes(self) -> Ints:
        """The shortest driving time of each segment."""
        least: Ints = np.minimum.reduceat(self.timings.end - self.timings.start, self.timings.of_segment[:-1])
        return least

    @cached_property
    def latest_departure(self) -> Ints:
        latest: Ints = np.maximum.reduceat(self.timings.start, self.timings.of_segment[:-1])
        return latest

    @cached_property
    def cuts(self) -> ReliefCuts:
        pauses = self.latest_departure - np.roll(self.timings.end[self.timings.of_segment[:-1]], 1)
        return ReliefCuts.of(self.least_minutes, pauses, self.timings.segments, self.limits)

    @cached_property
    def onward(self) -> tuple[Ints, Ints]:
        """For each leg, the segment that the coach drives next, and its latest departure on that."""
        legs = self.legs
        is_at_station = self.timings.legs[legs.timing + 1] > np.arange(len(legs.timing)) + 1
        segment = legs.segment + ~is_at_station
        until = np.append(self.latest_departure, 0)[segment] + is_at_station * self.minutes
        return segment, until

    @cached_property
    def opens(self) -> Mask:
        """The legs with which a duty may begin."""
        is_first: Mask = self.legs.segment == self.timings.segments[self.legs.ride]
        return is_first | (not self.limits.whole_rides)

    @cached_property
    def closes(self) -> Mask:
        is_last: Mask = self.legs.segment == self.timings.segments[self.legs.ride + 1] - 1
        return is_last | (not self.limits.whole_rides)

    @cached_property
    def stops(self) -> Ints:
        """The place where each segment begins, and in a second row where it ends."""
        first = self.timings.of_segment[:-1]
        begin, end = self.timings.legs[first], self.timings.legs[first + 1] - 1
        return np.array([self.legs.origin[begin], self.legs.destination[end]])

    @cached_property
    def component_of_ride(self) -> Ints:
        """Rides that share places form a connected component, which is solved by itself.

        See Ammann et al., 4.1.
        """
        rides, places = np.tile(self.legs.ride, 2), np.append(self.legs.origin, self.legs.destination)
        component = np.arange(len(self.rides))
        while True:
            lowest, before = np.full(len(self.places), len(self.rides)), component.copy()
            np.minimum.at(lowest, places, component[rides])
            np.minimum.at(component, rides, lowest[places])
            if (component == before).all():
                return np.unique(component, return_inverse=True)[1]

    @property
    def components(self) -> int:
        return int(self.component_of_ride.max(initial=-1)) + 1

    def component_of(self, duties: Columns) -> Ints:
        return self.component_of_ride[self.legs.ride[duties.rows[duties.starts[:-1]] // 2]]

    def move(self, entry: int) -> Move:
        origin, start, destination, end, _, _, ride = (field.item(entry // 2) for field in self.legs)
        here, there = self.places[origin], self.places[destination]
        return Move("ride" if entry % 2 else "steer", self.rides[ride].id, here, start, there, end)

    def is_legal(self, duty: Ints) -> bool:
        """Whether a duty keeps the limits on hours."""
        hours = fresh(self.limits, self.legs.start.item(duty[0] // 2))
        return can_follow(self.limits, self.legs, hours, duty.astype(np.int64))


def _earliest(segments: list[list[Timing]]) -> list[tuple[int, int]]:
    """For each segment of a ride, the timing that arrives first. It has the form of `team_plan`."""
    plan, time = [], min(timing.start for timing in segments[0])
    for timings in segments:
        fitting = (number for number, timing in enumerate(timings) if timing.start >= time)
        number = min(fitting, key=lambda number: (timings[number].end, bool(timings[number].station)))
        plan.append((number, 0))
        time = timings[number].end
    return plan


def _as_arrays(
    served: list[tuple[Ride, list[list[Timing]]]], rules: Rules
) -> tuple[list[str], Legs, Timings]:
    numbers: dict[tuple[object, ...], int] = {}

    def place(name: str, ride: Ride, stop: int | None = None) -> int:
        is_closed = rules.exchanges == "none" and stop not in (0, len(ride.stops) - 1)
        key = (ride.id, stop) if is_closed else (ride.line,) if rules.lines_alone else ()
        return numbers.setdefault((name, *key), len(numbers))

    legs, timings, counts = list[tuple[int, ...]](), list[tuple[int, ...]](), list[int]()
    for number, (ride, segments) in enumerate(served):
        stops = [place(stop.place, ride, position) for position, stop in enumerate(ride.stops)]
        for (here, there), choices in zip(pairwise(stops), segments, strict=True):
            for start, end, station in choices:
                via = [(place(station.place, ride), start + station.before)] if station else []
                for first, second in pairwise([(here, start), *via, (there, end)]):
                    legs.append((*first, *second, len(timings), len(counts), number))
                timings.append((start, end, len(counts), 1 + len(via)))
            counts.append(len(choices))
    starts, ends, owners, lengths = np.array(timings, np.int64).reshape(-1, 4).T.copy()
    groups = offsets(lengths), offsets(counts), offsets([len(segments) for _, segments in served])
    return (
        [str(key[0]) for key in numbers],
        Legs(*np.array(legs, np.int64).reshape(-1, 7).T.copy()),
        Timings(starts, ends, owners, *groups),
    )


@kernel
def can_follow(limits: Limits, legs: Legs, hours: Hours, entries: Ints) -> bool:
    """Whether a driver with these `hours` left can work the `entries`."""
    for entry in entries:
        hours = moved(limits, hours, legs.start[entry // 2], legs.end[entry // 2], entry % 2 == 0)
        if not is_legal(hours, legs.end[entry // 2]):
            return False
    return True
