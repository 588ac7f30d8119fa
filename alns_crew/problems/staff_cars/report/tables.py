"""A plan for people: each duty's day and each car's, line by line, in clock times."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from alns_crew.files.clock import clock
from alns_crew.problems.staff_cars.check import Day
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.model import Duty, Instance, Run, Solution, Step, Timetable
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.rules.contract import Contract
from alns_crew.rules.duty import Activity

Line = tuple[object, ...]


class View:
    """Of the duties on one trip or travel, the first drives and the others are passengers."""

    def __init__(
        self, instance: Instance, solution: Solution, rules: Rules, contract: Contract | None = None
    ) -> None:
        self._instance, self._solution, self._rules = instance, solution, rules
        self._duties = Duties(instance, rules, contract) if contract else None
        self.judged = self._duties.of_plan(solution) if self._duties else {}  # by place, counted from 0
        self._travels = {travel.id: travel for travel in instance.travels(rules)}
        self._cars = {
            id: number for number, car in enumerate(solution.cars, 1) for pair in car for id in pair
        }
        self._aboard = defaultdict(list)
        for place, duty in enumerate(solution.duties, 1):
            for step in duty.steps:
                self._aboard[step].append(place)

    def schedule(self) -> Iterator[Line]:
        """The columns after `car` are for reading it back."""
        last = ("spare",) if isinstance(self._instance, Timetable) else ("travel", "number")
        header = ("duty", "activity", "start", "end", "from", "to", "trip", "bus", "car", *last)
        header += ("type", "details", "pay") if self._duties else ()
        yield header
        for line in self._lines():
            yield line + ("",) * (len(header) - len(line))

    def _lines(self) -> Iterator[Line]:
        for place, duty in enumerate(self._solution.duties, 1):
            for activity, run, *more in self._day(place, duty):
                yield place, activity, *_cells(run), *more
        for trip in self._instance.trips:
            if trip.id in self._solution.reasons:
                yield "", "left out", *_cells(trip.run), trip.id, trip.bus

    def cars(self) -> Iterator[Line]:
        yield "car", "way", "start", "end", "from", "to", "driver", "passengers", "travel"
        for number, car in enumerate(self._solution.cars, 1):
            for round_trip in car:
                for way, id in round_trip._asdict().items():
                    driver, *passengers = (f"duty {place}" for place in self._aboard[Step("car", id)])
                    yield number, way, *_cells(self._travels[id].run), driver, ", ".join(passengers), id

    def _day(self, place: int, duty: Duty) -> Iterator[tuple[Any, ...]]:
        steps = [self._step(place, step) for step in duty.steps]
        if not isinstance(self._instance, Timetable):
            for line, (activity, id) in zip(steps, duty.steps, strict=True):
                yield *line, id if activity == "car" else "", duty.number
            return
        steps = [
            (*line, "yes" if (line[0], step.activity) == ("ride", "drive") else "")
            for line, step in zip(steps, duty.steps, strict=True)
        ]
        if self._duties:
            yield from self._under_contract(self._duties, place, iter(steps))
            return
        day, depot = Day(self._instance, self._rules, self._travels, duty.steps), self._instance.depot
        ready, back = day.start + self._rules.sign_on, day.end - self._rules.sign_off
        yield "sign on", Run(depot, day.start, depot, ready)
        yield from _walk(Run(depot, ready, day.runs[0].origin, day.runs[0].start))
        for step, run, gap, following in zip(steps, day.runs, day.gaps, day.runs[1:], strict=False):
            yield step
            rests_first = gap.is_break and self._instance.stops[run.destination].breaks
            leaves = run.end + gap.pause * rests_first
            walk = Run(run.destination, leaves, following.origin, leaves + (gap.walk or 0))
            if rests_first:
                yield "break", Run(run.destination, run.end, run.destination, leaves)
            yield from _walk(walk)
            if gap.is_break and not rests_first:
                yield "break", Run(following.origin, walk.end, following.origin, walk.end + gap.pause)
        yield steps[-1]
        yield from _walk(Run(day.runs[-1].destination, day.runs[-1].end, depot, back))
        yield "sign off", Run(depot, back, depot, day.end)

    def _under_contract(self, duties: Duties, place: int, steps: Iterator[Line]) -> Iterator[Line]:
        """The type is in the first line alone, so a trip that is moved to another duty takes none along."""
        judged, blank = self.judged[place - 1], ("",) * 4
        for number, (one, step) in enumerate(duties.day(self._solution.duties[place - 1].steps).time_line):
            run = Run(one.origin, one.start, one.destination, one.end)
            if step:
                yield next(steps)
            elif one.what == "signing":
                yield ("sign off", run) if number else ("sign on", run, *blank, judged.duty.type)
            elif one.what == "attending":
                yield "stay with bus", run
            elif one.what == "travel":
                yield "change bus" if one.origin == one.destination else "walk", run
            elif kinds := _break_kinds(duties.contract, one):
                is_split = any(duties.contract.gaps[kind].ends_piece for kind in kinds)
                yield "split" if is_split else "break", run, *blank, "", ", ".join(kinds)
        for part, amount in judged.pay.items():
            if amount:
                yield "pay", None, *blank, "", part, round(amount, 4)

    def _step(self, place: int, step: Step) -> tuple[Any, ...]:
        drives = self._aboard[step][0] == place
        if step.activity == "car":
            activity = "drive car" if drives else "ride in car"
            return activity, self._travels[step.id].run, "", "", self._cars[step.id]
        trip = self._instance.trips_by_id[step.id]
        return "drive" if drives and step.activity == "drive" else "ride", trip.run, trip.id, trip.bus, ""


def _break_kinds(contract: Contract, rest: Activity) -> list[str]:
    """The kinds of a gap that ask for some rest."""
    return [name for name, kind in contract.gaps.items() if name in rest.kinds and kind.min]


def _walk(run: Run) -> Iterator[tuple[str, Run]]:
    if run.origin != run.destination:
        yield "walk", run


def _cells(run: Run | None) -> Line:
    return (clock(run.start), clock(run.end), run.origin, run.destination) if run else ("",) * 4
