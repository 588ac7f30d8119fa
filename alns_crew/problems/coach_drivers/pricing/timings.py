"""The timing options of each segment of a ride, or the reason why the ride cannot be served."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from alns_crew.problems.coach_drivers.model import Ride, Station, Stop
from alns_crew.problems.coach_drivers.pricing.hours import Limits, fresh, is_legal, moved
from alns_crew.problems.coach_drivers.rules import Rules


class Timing(NamedTuple):
    start: int
    end: int
    station: Station | None


class UnservableError(Exception):
    """No timetable serves the ride. The message names the cause and what to do about it."""


def timings_of(ride: Ride, rules: Rules) -> list[list[Timing]]:
    """For each segment, the timings that are part of some timetable of the ride, sorted by their end."""
    segments = [_segment_timings(stop, following, rules) for stop, following in pairwise(ride.stops)]
    earliest = segments[0][0].start - rules.max_work
    for timings, (stop, following) in zip(segments, pairwise(ride.stops), strict=True):
        latest = max(following.departures(rules))
        timings[:] = [timing for timing in timings if earliest <= timing.start and timing.end <= latest]
        if not timings:
            raise UnservableError(
                f"from {stop.place} it cannot reach {following.place} within the window. "
                "Allow more time there, or widen rules.window"
            )
        earliest = timings[0].end
    for following_timings, timings in pairwise(reversed(segments)):
        latest = max(timing.start for timing in following_timings)
        timings[:] = [timing for timing in timings if timing.end <= latest]
    return segments


def team_plan(segments: Sequence[Sequence[Timing]], limits: Limits) -> list[tuple[int, int]]:
    """Find a timing and a driver, 0 or 1, for each segment, so that two rested drivers serve the ride."""
    span = segments[-1][0].end - max(timing.start for timing in segments[0])
    driving = sum(timings[0].end - timings[0].start for timings in segments)
    is_hopeless = span > limits.spread or driving > 2 * limits.driving
    starts = [] if is_hopeless else sorted({timing.start for timing in segments[0]}, reverse=True)
    stack = [((fresh(limits, time),) * 2, time, list[tuple[int, int]]()) for time in starts]
    seen = set()
    while stack:
        team, time, plan = stack.pop()
        if len(plan) == len(segments):
            return plan
        last = plan[-1][1] if plan else 0
        for (number, timing), wheel in product(list(enumerate(segments[len(plan)]))[::-1], (1 - last, last)):
            first, second = (
                moved(limits, team[who], timing.start, timing.end, who == wheel) for who in (0, 1)
            )
            state = len(plan), timing.end, first, second
            if (
                timing.start >= time
                and state not in seen
                and all(is_legal(one, timing.end) for one in state[2:])
            ):
                seen.add(state)
                stack.append(((first, second), timing.end, [*plan, (number, wheel)]))
    raise UnservableError("it is too long for two drivers who stay aboard. Set rules.exchanges to stops")


def _segment_timings(stop: Stop, following: Stop, rules: Rules) -> list[Timing]:
    direct, longest = following.arrival - stop.departure, rules.longest_leg
    choices: list[tuple[int, Station | None]] = [(direct, None)] if direct <= longest else []
    if rules.exchanges == "stations":
        choices += [
            (station.before + station.after, station)
            for station in stop.stations
            if max(station[1:]) <= longest and station.before + station.after <= direct + rules.max_detour
        ]
    if not choices:
        if direct > 2 * longest:
            mend = "One station cannot divide it either, so add a stop to it"
        elif rules.exchanges != "stations":
            mend = "Add a stop to it, or a station and set rules.exchanges to stations"
        else:
            mend = (
                f"Add a station near its middle, within a detour of {rules.max_detour} min, "
                "or import the feed with --assume-stations"
            )
        raise UnservableError(
            f"{stop.place} to {following.place} takes {direct} min, and a driver may steer {longest}. {mend}"
        )
    timings = [
        Timing(start, start + minutes, via) for start in stop.departures(rules) for minutes, via in choices
    ]
    return sorted(timings, key=lambda timing: timing.end)
