"""The checker. It reads like docs/coach-drivers.md and shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Stop
from alns_crew.problems.coach_drivers.rules import TEAM, Rules

Fault = tuple[str, str] | tuple[str, str, int]  # the rule, what is wrong, and by how many minutes


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    violations = []
    for ride in instance.rides:
        if legs := solution.timetable.get(ride.id):
            violations += _at(f"ride {ride.id}", _timetable_faults(ride, legs, solution, rules))
        else:
            reason = solution.reasons.get(ride.id, "nobody steers it")
            violations.append(Violation("coverage", f"ride {ride.id}", reason, left_out=True))
    for place, day in enumerate(solution.drivers):
        violations += _at(solution.driver(place), _route_faults(day, instance, solution, rules))
        violations += _at(solution.driver(place), hours_faults(day, rules))
    if rules.exchanges == "none":
        violations += _team_violations(solution)
    return Verdict(sum(map(bool, solution.drivers)), tuple(violations), _figures(instance, solution))


def breaks(day: Sequence[Move], rules: Rules) -> Iterator[tuple[int, int, bool]]:
    """The start and end of each pause that counts, and whether it resets the continuous driving."""
    steered = [place for place, move in enumerate(day) if move.activity == "steer"]
    has_first_part = False
    for before, after in pairwise(steered):
        start, end = day[before].end, day[after].start
        if rules.breaks == "one_arc":
            times = [start, *(time for move in day[before + 1 : after] for time in (move.start, move.end))]
            start, end = max(pairwise([*times, end]), key=lambda arc: arc[1] - arc[0])
        if end - start >= (rules.second_part if has_first_part else rules.min_break):
            has_first_part = False
            yield start, end, True
        elif rules.breaks == "split" and not has_first_part and end - start >= rules.first_part:
            has_first_part = True
            yield start, end, False


def steering(moves: Sequence[Move]) -> int:
    return sum(move.end - move.start for move in moves if move.activity == "steer")


def hours_faults(day: Sequence[Move], rules: Rules) -> Iterator[Fault]:
    if not day:
        return
    start, end = day[0].start, day[-1].end
    if (excess := end - start - rules.max_work) > 0:
        yield "work", f"{clock(start)} to {clock(end)} is {excess} min more than {rules.max_work}", excess
    if (excess := steering(day) - rules.max_steering) > 0:
        message = f"{steering(day)} min at the wheel from {clock(start)} to {clock(end)}"
        yield "steering", f"{message} is more than {rules.max_steering}", excess
    renewals = [end for _, end, renews in breaks(day, rules) if renews]
    for since, until in pairwise([start, *renewals, end]):
        block = [move for move in day if move.activity == "steer" and since <= move.start < until]
        if (excess := steering(block) - rules.max_block_steering) > 0:
            message = (
                f"{steering(block)} min at the wheel from {clock(block[0].start)} to {clock(block[-1].end)} "
                f"with no break is more than {rules.max_block_steering}"
            )
            yield "break", message, excess


def _timetable_faults(ride: Ride, legs: list[Move], solution: Solution, rules: Rules) -> Iterator[Fault]:
    for leg, following in pairwise(legs):
        if following[2:] == leg[2:]:
            days = enumerate(solution.drivers)
            drivers = (solution.driver(place) for place, day in days for move in day if move == leg)
            yield "coverage", f"{' and '.join(drivers)} steer it {_told(leg)}"
            return
        if following.start < leg.end:
            message = f"it leaves {following.origin} at {clock(following.start)}"
            yield "timetable", f"{message}, but reaches {leg.destination} at {clock(leg.end)}"
    waiting = list(legs)
    for stop, following_stop in pairwise(ride.stops):
        is_direct = bool(waiting) and waiting[0].destination == following_stop.place
        way, waiting = (waiting[:1], waiting[1:]) if is_direct else (waiting[:2], waiting[2:])
        ends = (way[0].origin, way[0].destination, way[-1].destination) if way else ()
        if ends != (stop.place, way[-1].origin if way[1:] else following_stop.place, following_stop.place):
            due = f"scheduled {clock(stop.departure)} to {clock(following_stop.arrival)}"
            yield (
                "coverage",
                f"nobody steers it all the way from {stop.place} to {following_stop.place} ({due})",
            )
            return
        yield from _segment_faults(stop, following_stop, way, rules)
    if waiting:
        yield "timetable", f"it does not run {_told(waiting[0])}"
    elif (late := legs[-1].end - max(ride.stops[-1].departures(rules))) > 0:
        yield "window", f"it ends at {clock(legs[-1].end)}, which is {late} min too late", late


def _segment_faults(stop: Stop, following: Stop, way: list[Move], rules: Rules) -> Iterator[Fault]:
    if way[0].start not in (possible := stop.departures(rules)):
        times = " or ".join(map(clock, possible))
        yield "window", f"it leaves {stop.place} at {clock(way[0].start)}, and may leave at {times}"
    direct = following.arrival - stop.departure
    minutes = [direct]
    if len(way) > 1:
        place = way[0].destination
        if not (station := next((one for one in stop.stations if one.place == place), None)):
            yield "station", f"{place} is no station between {stop.place} and {following.place}"
            return
        minutes = [station.before, station.after]
        if rules.exchanges != "stations":
            yield "station", f"it halts at {place}, but rules.exchanges is {rules.exchanges}"
        if (excess := sum(minutes) - direct - rules.max_detour) > 0:
            yield "station", f"the detour by {place} is {excess} min more than {rules.max_detour}", excess
        if way[1].start > way[0].end:
            yield "station", f"it waits at {place} until {clock(way[1].start)}, and must drive on at once"
    for leg, needed in zip(way, minutes, strict=True):
        if leg.end - leg.start != needed:
            yield "timetable", f"it runs {_told(leg)}, but that drive takes {needed} min"


def _route_faults(
    day: Sequence[Move], instance: Instance, solution: Solution, rules: Rules
) -> Iterator[Fault]:
    for move in day:
        if move.ride not in instance.rides_by_id:
            yield "unknown_ride", f"there is no ride {move.ride}"
            return
        if move._replace(activity="steer") not in solution.timetable.get(move.ride, ()):
            yield "passenger", f"nobody steers ride {move.ride} {_told(move)}"
    for move, following in pairwise(day):
        if following.origin != move.destination or following.start < move.end:
            message = f"reaches {move.destination} at {clock(move.end)}"
            yield "continuity", f"{message}, and leaves {following.origin} at {clock(following.start)}"
    if rules.lines_alone and len(lines := {instance.rides_by_id[move.ride].line for move in day}) > 1:
        yield "line", f"works on the lines {', '.join(sorted(lines))}, but rules.lines_alone is set"


def _team_violations(solution: Solution) -> Iterator[Violation]:
    aboard: dict[str, dict[int, int]] = defaultdict(dict)  # the most legs in a row, by ride and driver
    for place, day in enumerate(solution.drivers):
        for ride, moves in groupby(day, lambda move: move.ride):
            aboard[ride][place] = max(aboard[ride].get(place, 0), len(list(moves)))
    for ride, team in aboard.items():
        if len(team) > TEAM:
            yield Violation("exchange", f"ride {ride}", f"{len(team)} drivers are aboard, and {TEAM} may be")
        for place, legs in team.items():
            if legs < len(solution.timetable.get(ride, ())):
                yield Violation(
                    "exchange", solution.driver(place), f"is aboard ride {ride} for only a part of it"
                )


def _figures(instance: Instance, solution: Solution) -> dict[str, float]:
    """The five second objectives (Ammann et al., Appendix A), and the assumed stations in use."""
    days = [day for day in solution.drivers if day]
    work, steered = [day[-1].end - day[0].start for day in days], [steering(day) for day in days]
    return {
        "work": sum(work),
        "work_range": max(work, default=0) - min(work, default=0),
        "steering": sum(steered),
        "steering_range": max(steered, default=0) - min(steered, default=0),
        "ride_time": sum(legs[-1].end - legs[0].start for legs in solution.timetable.values()),
        "assumed_stations": len(instance.assumed & {move.origin for day in days for move in day}),
    }


def _at(where: str, faults: Iterator[Fault]) -> list[Violation]:
    return [Violation(fault[0], where, *fault[1:]) for fault in faults]


def _told(move: Move) -> str:
    return f"from {move.origin} at {clock(move.start)} to {move.destination} at {clock(move.end)}"
