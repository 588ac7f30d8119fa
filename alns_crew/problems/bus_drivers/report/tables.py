"""A schedule for people: each shift's day, line by line, in clock times."""

from collections.abc import Iterator

from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers.check import Shift
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution
from alns_crew.problems.bus_drivers.rules import Rules

Line = tuple[object, ...]
HEADER = ("shift", "activity", "start", "end", "from", "to", "tour", "leg", "pinned", "note")


def schedule_table(instance: Instance, solution: Solution, rules: Rules) -> Iterator[Line]:
    yield HEADER
    for name, numbers in solution.named:
        for line in _day(Shift(instance, rules, numbers)) if numbers else ():
            yield name, *line, "yes" if name in solution.pinned and line[0] == "sign on" else "", ""
    driven = {number for numbers in solution.shifts for number in numbers}
    for number, leg in enumerate(instance.legs):
        if number not in driven:
            yield "", *_driving("left out", instance, leg, number), "", ""
    for note in instance.notes:
        yield "", "note", *[""] * (len(HEADER) - 3), note


def _day(shift: Shift) -> Iterator[Line]:
    instance, first, last = shift.instance, shift.legs[0], shift.legs[-1]
    yield _line("sign on", instance, shift.start, first.start, first.start_position, first.start_position)
    for number, leg, gap, following in zip(
        shift.numbers, shift.legs, shift.gaps, shift.legs[1:], strict=False
    ):
        yield _driving(_kind(instance, number), instance, leg, number)
        here, rest_ends = leg.end_position, gap.start + gap.rest
        if gap in shift.splits or gap in shift.rest_breaks:
            yield _line(
                "split" if gap in shift.splits else "rest", instance, gap.start, rest_ends, here, here
            )
        if here != following.start_position:
            yield _line("ride", instance, rest_ends, following.start, here, following.start_position)
    yield _driving(_kind(instance, shift.numbers[-1]), instance, last, shift.numbers[-1])
    yield _line("sign off", instance, last.end, shift.end, last.end_position, last.end_position)


def _kind(instance: Instance, number: int) -> str:
    return "empty run" if number in instance.empty_runs else "drive"


def _driving(activity: str, instance: Instance, leg: Leg, number: int) -> Line:
    cells = _cells(instance, leg.start, leg.end, leg.start_position, leg.end_position)
    return activity, *cells, leg.tour, number


def _line(activity: str, instance: Instance, start: int, end: int, origin: int, destination: int) -> Line:
    """A line of the day that is on no leg."""
    return activity, *_cells(instance, start, end, origin, destination), "", ""


def _cells(instance: Instance, start: int, end: int, origin: int, destination: int) -> Line:
    return clock(start), clock(end), instance.positions[origin], instance.positions[destination]
