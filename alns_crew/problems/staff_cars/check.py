"""The checker. It reads like the rules in docs/staff-cars.md and shares no code with the kernels."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.problems.staff_cars.model import (
    Duty,
    DutyList,
    Fleet,
    Instance,
    Run,
    Solution,
    Step,
    Timetable,
    Travel,
)
from alns_crew.problems.staff_cars.rules import Rules

Fault = tuple[str, str, float | None]  # the rule, what is wrong, and by how much


class Gap(NamedTuple):
    """The time between two steps. `pause` is what is left of it after walking or changing buses."""

    walk: int | None
    pause: int
    is_break: bool
    same_bus: bool


@dataclass(frozen=True)
class Day:
    """The steps of a duty in a timetable, measured by the rules."""

    timetable: Timetable
    rules: Rules
    travels: Mapping[str, Travel]
    steps: Sequence[Step]

    @cached_property
    def runs(self) -> list[Run]:
        trips = self.timetable.trips_by_id
        runs = (self.travels[id].run if activity == "car" else trips[id].run for activity, id in self.steps)
        return [run for run in runs if run]

    @cached_property
    def gaps(self) -> list[Gap]:
        gaps, stops = [], self.timetable.stops
        for place, (run, following) in enumerate(pairwise(self.runs)):
            walk, same_bus, change = self.way(place)
            pause = following.start - run.end - max(walk or 0, change)
            has_facilities = stops[run.destination].breaks or stops[following.origin].breaks
            gaps.append(Gap(walk, pause, has_facilities and pause >= self.rules.min_break, same_bus))
        return gaps

    def way(self, place: int) -> tuple[int | None, bool, int]:
        """From a step to the next: the walk, whether both are on one bus, and the time to change buses."""
        trips = self.timetable.trips_by_id
        buses = [trips[id].bus for activity, id in self.steps[place : place + 2] if activity != "car"]
        same_bus = len(buses) == 2 and buses[0] == buses[1] and buses[0] is not None
        change = self.rules.bus_change if len(buses) == 2 and not same_bus else 0
        return (
            self.timetable.walk(self.runs[place].destination, self.runs[place + 1].origin),
            same_bus,
            change,
        )

    def longest_pause(self, place: int) -> int:
        gap = self.gaps[place]
        return self.rules.max_break if gap.is_break or gap.same_bus else self.rules.max_wait

    @property
    def walks_at_depot(self) -> tuple[int | None, int | None]:
        depot, walk = self.timetable.depot, self.timetable.walk
        return walk(depot, self.runs[0].origin), walk(self.runs[-1].destination, depot)

    @property
    def start(self) -> int:
        return self.runs[0].start - (self.walks_at_depot[0] or 0) - self.rules.sign_on

    @property
    def end(self) -> int:
        return self.runs[-1].end + (self.walks_at_depot[1] or 0) + self.rules.sign_off

    @property
    def work(self) -> int:
        unpaid = sum(min(gap.pause, self.rules.max_unpaid) for gap in self.gaps if gap.is_break)
        return self.end - self.start - unpaid

    @property
    def longest_block(self) -> list[Run]:
        """The trips with the most minutes of bus driving between two breaks."""
        blocks: list[list[Run]] = [[]]
        for step, run, gap in zip(self.steps, self.runs, [None, *self.gaps], strict=True):
            if gap and gap.is_break:
                blocks.append([])
            if step.activity == "drive":
                blocks[-1].append(run)
        return max(blocks, key=_minutes)

    @property
    def cost(self) -> int:
        return max(self.work, self.rules.min_paid)

    def step_faults(self) -> Iterator[Fault]:
        """The faults in how its steps connect, which a contract does not change."""
        activities = [step.activity for step in self.steps]
        if "drive" not in activities:
            yield "drives", "it drives no trip", None
        places = self.runs[0].origin, self.runs[-1].destination
        for walk, verb, stop in zip(self.walks_at_depot, ("begins", "ends"), places, strict=True):
            if walk is None:
                yield "depot", f"it {verb} at {stop}, which is not within walking distance of the depot", None
        for place, (run, following) in enumerate(pairwise(self.runs)):
            between = f"between {run.destination} at {clock(run.end)} "
            between += f"and {following.origin} at {clock(following.start)}"
            gap, longest = self.gaps[place], self.longest_pause(place)
            if gap.walk is None:
                yield "connection", f"there is no way {between}", None
            elif gap.pause < 0:
                yield "connection", f"it lacks {-gap.pause} min {between}", -gap.pause
            elif gap.pause > longest:
                yield (
                    "pause",
                    f"it waits {gap.pause} min {between}, and the limit is {longest}",
                    gap.pause - longest,
                )
        for before, step, after in zip(
            [None, *activities], self.steps, [*activities[1:], None], strict=False
        ):
            if step.activity == "car" and (after if self.travels[step.id].is_out else before) != "drive":
                yield "car_use", f"travel {step.id} leads neither to nor from a trip that it drives", None

    def faults(self) -> Iterator[Fault]:
        yield from self.step_faults()
        rules, block = self.rules, self.longest_block
        unbroken = block and f"from {clock(block[0].start)} to {clock(block[-1].end)} with no break"
        for rule, words, minutes, limit in (
            (
                "spread",
                f"from {clock(self.start)} to {clock(self.end)} it lasts",
                self.end - self.start,
                rules.max_spread,
            ),
            ("work", f"from {clock(self.start)} to {clock(self.end)} it works", self.work, rules.max_work),
            ("driving_break", f"{unbroken} it drives", _minutes(block), rules.max_block_driving),
        ):
            if minutes > limit:
                yield (
                    rule,
                    f"{words} {minutes} min, {minutes - limit} more than the limit of {limit}",
                    minutes - limit,
                )


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    travels = {travel.id: travel for travel in instance.travels(rules)}
    violations: list[Violation] = []
    cost = 0.0
    for place, duty in enumerate(solution.duties):
        price, faults = judged(instance, rules, travels, duty)
        cost += price
        violations += (Violation(rule, solution.duty(place), text, excess) for rule, text, excess in faults)
    return Verdict(cost, (*violations, *plan_violations(instance, solution, rules, travels)))


def plan_violations(
    instance: Instance, solution: Solution, rules: Rules, travels: Mapping[str, Travel]
) -> Iterator[Violation]:
    """The broken rules on cars, and the trips that nobody drives."""
    yield from _travel_faults(solution, travels, instance.fleet.under(rules))
    yield from _car_faults(solution, travels, instance.fleet.under(rules))
    driven = {id for duty in solution.duties for activity, id in duty.steps if activity == "drive"}
    for trip in instance.trips:
        if trip.id not in driven:
            reason = solution.reasons.get(trip.id, "no duty of the plan drives it")
            yield Violation("cover", _named("trip", trip.id, trip.run), reason, left_out=True)


def unreadable(instance: Instance, travels: Mapping[str, Travel], duty: Duty) -> list[Fault]:
    """The fault of a duty that cannot be measured at all, if it is one."""
    for activity, id in duty.steps:
        if id not in (travels if activity == "car" else instance.trips_by_id):
            return [("unknown", f"there is no {'travel' if activity == 'car' else 'trip'} {id}", None)]
    return [] if duty.steps else [("drives", "it has no steps", None)]


def judged(
    instance: Instance, rules: Rules, travels: Mapping[str, Travel], duty: Duty
) -> tuple[float, list[Fault]]:
    """A duty's cost, and the rules that it breaks by itself."""
    if faults := unreadable(instance, travels, duty):
        return 0, faults
    if not isinstance(instance, DutyList):
        day = Day(instance, rules, travels, duty.steps)
        return day.cost, list(day.faults())
    if duty.number not in range(len(instance.duties)) or duty.number is None:
        return 0, [("listed", "it matches no duty of the list", None)]
    cost, *ids = instance.duties[duty.number].split()
    if list(duty.steps) != [("car" if id in travels else "drive", id) for id in ids]:
        return float(cost), [("listed", f"number {duty.number} of the list is {' '.join(ids)}", None)]
    return float(cost), []


def _travel_faults(solution: Solution, travels: Mapping[str, Travel], fleet: Fleet) -> Iterator[Violation]:
    drivers = defaultdict(list)
    for place, duty in enumerate(solution.duties):
        for activity, id in duty.steps:
            if activity == "car" and id in travels:
                drivers[id].append(solution.duty(place))
    cars = Counter(id for car in solution.cars for round_trip in car for id in round_trip)
    for id in dict.fromkeys([*drivers, *cars]):
        if id not in travels:
            yield Violation("unknown", f"travel {id}", "there is no such travel")
            continue
        where, aboard = _named("travel", id, travels[id].run), drivers[id]
        if not aboard:
            yield Violation("car_driver", where, "a car makes it, but no duty drives that car")
        elif not cars[id]:
            lack = "leaves a car that nobody fetches" if travels[id].is_out else "finds no car to take home"
            yield Violation("match", where, f"{aboard[0]} {lack}")
        elif cars[id] > 1:
            yield Violation("match", where, f"it must be part of one round trip, not of {cars[id]}")
        if (excess := len(aboard) - fleet.seats) > 0:
            yield Violation("seats", where, f"{', '.join(aboard)} share {fleet.seats} seats", excess)


def _car_faults(solution: Solution, travels: Mapping[str, Travel], fleet: Fleet) -> Iterator[Violation]:
    """A car is out from the minute it leaves to the minute it is back, both included."""
    for place, car in enumerate(solution.cars):
        where = solution.car(place)
        pairs = [(travels[out], travels[home]) for out, home in car if out in travels and home in travels]
        for out, home in pairs:
            if not out.is_out or home.is_out:
                yield Violation("match", where, f"{out.id} and {home.id} are not a way out and a way home")
            elif out.stop != home.stop:
                yield Violation("match", where, f"it is left at {out.stop} but fetched from {home.stop}")
            elif out.run.end > home.run.start:
                message = (
                    f"it reaches {out.stop} at {clock(out.run.end)} but is fetched at {clock(home.run.start)}"
                )
                yield Violation("match", where, message, out.run.end - home.run.start)
        for (_, home), (out, _) in pairwise(sorted(pairs, key=lambda pair: pair[0].run.start)):
            if out.run.start <= home.run.end:
                message = f"it leaves at {clock(out.run.start)} but is out until {clock(home.run.end)}"
                yield Violation("car_out", where, message, home.run.end + 1 - out.run.start)
    if (used := sum(map(bool, solution.cars))) > fleet.cars:
        yield Violation(
            "fleet", "cars", f"the plan uses {used}, and there are {fleet.cars}", used - fleet.cars
        )


def _minutes(runs: Sequence[Run]) -> int:
    return sum(run.end - run.start for run in runs)


def _named(kind: str, id: str, run: Run | None) -> str:
    if run is None:
        return f"{kind} {id}"
    origin, start, destination, end = run
    return f"{kind} {id} ({origin} {clock(start)} to {destination} {clock(end)})"
