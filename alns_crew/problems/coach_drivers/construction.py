"""The construction heuristic of Ammann et al. (3.4.3), which assigns drivers to a timetable ride by ride.

A timetable is an array with the timing of each segment, or -1 for the rides that it leaves aside.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns, places_by_row
from alns_crew.engine.kernel import Ints, Record, Records, Whole, inlined, kernel
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.pricing.hours import Hours, Limits, fresh, is_legal, moved
from alns_crew.problems.coach_drivers.pricing.network import Legs, Network, Timings, can_follow
from alns_crew.problems.coach_drivers.pricing.region import Region

LONGEST_WAIT = 4  # A relieved driver gets off if a coach leaves within this many break lengths.
ALONE = -1  # the role of a driver who drives a whole ride; those of a team are 0 and 1
DRIVER = np.dtype([(name, "i8") for name in ("began", "ended", "free", "next", *Hours._fields)])


class Score(NamedTuple):
    """Lower is better. Among plans with as many drivers, less work means a higher θ in the paper."""

    drivers: int
    work: int


def score(network: Network, timetable: Ints) -> Score:
    """Score the construction. The count is NEVER if a ride is too long for two drivers who stay aboard."""
    return Score(*_assign(network.limits, network.legs, network.timings, network.wheel, timetable)[:2])


def constructed(network: Network, timetable: Ints) -> Columns:
    count, _, log = _assign(network.limits, network.legs, network.timings, network.wheel, timetable)
    order, starts = places_by_row(log[::2], count)
    duties = np.split(log[1::2][order], starts[1:-1]) if count else []
    if not network.limits.whole_rides:
        duties = [duty[: np.flatnonzero(duty % 2 == 0)[-1] + 1] for duty in duties]
    return Columns.ones(duties)


@kernel
def _assign(
    limits: Limits, legs: Legs, timings: Timings, wheel: Ints, timetable: Ints
) -> tuple[int, int, Ints]:
    """Return the two figures of the score, and a flat list of pairs of a driver and an entry."""
    driven = np.array(
        [
            leg
            for timing in timetable
            if timing >= 0
            for leg in range(timings.legs[timing], timings.legs[timing + 1])
        ]
    )
    departures = np.sort(legs.origin[driven] * NEVER + legs.start[driven])
    begins = np.searchsorted(legs.ride[driven], np.arange(len(timings.segments)))
    rides = np.flatnonzero(begins[1:] > begins[:-1])
    drivers, log, count = np.empty(2 * len(driven), DRIVER), [np.int64(0)][:0], 0
    waiting = np.full(max(legs.origin.max(), legs.destination.max()) + 1 if len(driven) else 0, -1)
    for ride in rides[np.argsort(legs.start[driven[begins[rides]]], kind="mergesort")]:
        route = driven[begins[ride] : begins[ride + 1]]
        if limits.whole_rides:
            count = _serve_whole(limits, legs, wheel, route, drivers, count, waiting, log)
        else:
            count = _serve(limits, legs, departures, route, drivers, count, waiting, log)
        if count == NEVER:
            return NEVER, 0, np.zeros(0, np.int64)
    return count, (drivers["ended"] - drivers["began"])[:count].sum(), np.array(log)


@kernel
def _serve(
    limits: Limits,
    legs: Legs,
    departures: Ints,
    route: Ints,
    drivers: Records,
    count: int,
    waiting: Ints,
    log: list[np.int64],
) -> int:
    """Assign drivers to the legs of one ride, relieving them as needed. Return the new number of drivers.

    `waiting` has for each place the head of a linked list of the drivers who are there.
    """
    aboard = [0][:0]  # The first of them is at the wheel.
    for leg in route:
        place, start, end = legs.origin[leg], legs.start[leg], legs.end[leg]
        if not aboard or not _can_steer(limits, drivers[aboard[0]], start, end):
            now = place * NEVER + start
            later = departures[np.searchsorted(departures, now + limits.pause) :]
            if aboard and len(later) and later[0] <= now + LONGEST_WAIT * limits.pause:
                _wait(drivers, waiting, place, aboard.pop(0))
            rested = [seat for seat, one in enumerate(aboard) if _can_steer(limits, drivers[one], start, end)]
            if rested:
                driver = aboard.pop(rested[0])
            else:
                driver, other = -1, waiting[place]
                while other >= 0:
                    if _can_steer(limits, drivers[other], start, end) and _is_before(drivers, other, driver):
                        driver = other
                    other = drivers[other].next
                driver, count = _call(limits, drivers, count, waiting, place, start, driver)
            aboard.insert(0, driver)
        for seat, driver in enumerate(aboard):
            _move(limits, legs, drivers, driver, 2 * leg + (seat > 0), log)
    for driver in aboard:
        _wait(drivers, waiting, legs.destination[route[-1]], driver)
    return count


@kernel
def _serve_whole(
    limits: Limits,
    legs: Legs,
    wheel: Ints,
    route: Ints,
    drivers: Records,
    count: int,
    waiting: Ints,
    log: list[np.int64],
) -> int:
    """Assign one driver or a team of two to a whole ride. Return the new number of drivers, or NEVER."""
    place, start = legs.origin[route[0]], legs.start[route[0]]
    is_short = can_follow(limits, legs, fresh(limits, start), 2 * route)
    for role in range(ALONE, 0) if is_short else range(2):
        entries = 2 * route + (wheel[legs.segment[route]] != role) * (role != ALONE)
        if not can_follow(limits, legs, fresh(limits, start), entries):
            return NEVER
        driver, other = -1, waiting[place]
        while other >= 0:
            is_able = can_follow(limits, legs, _hours(drivers[other]), entries)
            if drivers[other].free <= start and is_able and _is_before(drivers, other, driver):
                driver = other
            other = drivers[other].next
        driver, count = _call(limits, drivers, count, waiting, place, start, driver)
        for entry in entries:
            _move(limits, legs, drivers, driver, entry, log)
        _wait(drivers, waiting, legs.destination[route[-1]], driver)
    return count


@inlined
def _hours(one: Record) -> Hours:
    return Hours(one.deadline, one.driving, one.continuous, one.since, one.has_part)


@inlined
def _can_steer(limits: Limits, one: Record, start: Whole, end: Whole) -> bool:
    return bool(one.free <= start and is_legal(moved(limits, _hours(one), start, end, True), end))


@inlined
def _is_before(drivers: Records, one: Whole, other: Whole) -> bool:
    """Whether driver `one` is preferred to `other`, because that duty must end sooner."""
    return bool(other < 0 or drivers[one].deadline < drivers[other].deadline)


@inlined
def _wait(drivers: Records, waiting: Ints, place: Whole, driver: Whole) -> None:
    drivers[driver].next, waiting[place] = waiting[place], driver


@kernel
def _call(
    limits: Limits, drivers: Records, count: int, waiting: Ints, place: Whole, time: Whole, driver: int
) -> tuple[int, int]:
    """Take `driver` off the waiting list, or start a new one for -1. Return the driver and the new count."""
    if driver < 0:
        one = drivers[count]
        one.deadline, one.driving, one.continuous, one.since, one.has_part = fresh(limits, time)
        one.began = time
        return count, count + 1
    if waiting[place] == driver:
        waiting[place] = drivers[driver].next
    else:
        before = waiting[place]
        while drivers[before].next != driver:
            before = drivers[before].next
        drivers[before].next = drivers[driver].next
    return driver, count


@inlined
def _move(
    limits: Limits, legs: Legs, drivers: Records, driver: int, entry: Whole, log: list[np.int64]
) -> None:
    one, start, end = drivers[driver], legs.start[entry // 2], legs.end[entry // 2]
    hours = moved(limits, _hours(one), start, end, entry % 2 == 0)
    (one.deadline, one.driving, one.continuous, one.since, one.has_part), one.free = hours, end
    if entry % 2 == 0 or limits.whole_rides:
        one.ended = end
    log.append(np.int64(driver))
    log.append(np.int64(entry))


def further_duties(network: Network, kept: Columns) -> Columns:
    """Duties that complete `kept` to a plan.

    Rides with nobody aboard get the construction heuristic. On the others, each open leg gets a driver of its
    own, or each ride does if drivers stay aboard.
    """
    is_begun = np.isin(np.arange(len(network.rides)), network.legs.ride[kept.rows // 2])
    timetable = Region(network, is_begun, kept).cheapest(np.zeros(len(network.minutes)))[1]
    legs = np.flatnonzero(np.isin(network.legs.timing, timetable))
    pieces = network.legs.ride[legs] if network.limits.whole_rides else legs
    duties = np.split(2 * legs + np.isin(2 * legs, kept.rows), np.flatnonzero(np.diff(pieces)) + 1)
    further = Columns.ones([duty for duty in duties if (duty % 2 == 0).any()])
    if is_begun.all():
        return further
    return further + constructed(network, np.where(is_begun[network.ride_of_segment], -1, network.earliest))
