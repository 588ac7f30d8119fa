"""A timetable's duties as a contract sees them. It is part of the checker, and uses no kernel."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.files.errors import bad_input, suggest
from alns_crew.problems.staff_cars.check import Day, Fault, Gap, plan_violations, unreadable
from alns_crew.problems.staff_cars.model import Instance, Run, Solution, Step, Timetable
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.rules import checker, duty
from alns_crew.rules.checker import Judged
from alns_crew.rules.contract import CHANGES, Contract
from alns_crew.rules.duty import Activity
from alns_crew.rules.function import function_of
from alns_crew.rules.quotas import choose
from alns_crew.rules.verdicts import figures, violations


class Duties:
    """Judges the duties of one timetable."""

    def __init__(self, instance: Instance, rules: Rules, contract: Contract) -> None:
        if not isinstance(instance, Timetable):
            message = "a duty list has its own costs, so no contract applies to it."
            raise bad_input("config", "contract", f"{message} Give a timetable, or leave the contract out.")
        self.timetable, self.rules, self.contract = instance, rules, contract
        self.travels = {travel.id: travel for travel in instance.travels(rules)}
        self.trip_numbers = {trip.id: number for number, trip in enumerate(instance.trips)}
        stops, self._function = instance.stops_under(contract), function_of(contract)
        self.has_breaks = dict(zip(stops.names, stops.has_breaks, strict=True))
        self.has_relief = dict(zip(stops.names, stops.has_relief, strict=True))
        self.unattended = dict(zip(stops.names, stops.unattended, strict=True))
        # The pairs of trips that a bus makes one after the other, the second from where the first ends.
        self.after = {
            id: following.id
            for id, following in instance.next_trips.items()
            if (run := instance.trips_by_id[id].run) and following.run
            if run.destination == following.run.origin
        }
        self.before = {following: id for id, following in self.after.items()}

    def day(self, steps: Sequence[Step]) -> "ContractDay":
        return ContractDay(self.timetable, self.rules, self.travels, steps, self)

    def options(self, steps: Sequence[Step], duty_type: str = "") -> list[Judged]:
        """The duty as one of this type, or as one of each if the contract has no such type."""
        day, names = self.day(steps), self.contract.type_names
        flaws = [checker.Fault(rule, excess or 1, message) for rule, message, excess in day.faults()]
        activities = [activity for activity, _ in day.time_line]
        return [
            Judged(duty.Duty(self.contract, name, self.timetable.depot, activities), flaws, self._function)
            for name in ([duty_type] if duty_type in names else names)
        ]

    def of_plan(self, solution: Solution) -> dict[int, Judged]:
        """By their places in the plan, but for those with unknown steps. Missing types are chosen."""
        options = {
            place: self.options(one.steps, solution.type_of(place))
            for place, one in enumerate(solution.duties)
            if not unreadable(self.timetable, self.travels, one)
        }
        return dict(zip(options, choose(self.contract, list(options.values())), strict=True))

    def surcharge(self, duty_type: str, steps: Sequence[Step]) -> float:
        """What the planner's function adds to a duty that is otherwise legal, or infinity."""
        assert self._function
        activities = [activity for activity, _ in self.day(steps).time_line]
        answer = self._function(duty.Duty(self.contract, duty_type, self.timetable.depot, activities))
        return math.inf if isinstance(answer, str) else answer

    def check(self, solution: Solution) -> Verdict:
        judged, names = self.of_plan(solution), self.contract.type_names
        named = [(solution.duty(place).removeprefix("duty "), one) for place, one in judged.items()]
        found, seen = list(violations(self.contract, named)), dict[object, int]()
        for place, one in enumerate(solution.duties):
            faults = unreadable(self.timetable, self.travels, one)
            if (given := solution.type_of(place)) and given not in names:
                faults.append(("type", f"the contract has no type '{given}'. {suggest(given, names)}", None))
            if self.contract.quotas and place in judged:
                first = seen.setdefault((one.steps, judged[place].duty.type), place)
                faults += [("repeated", f"it is the same as {solution.duty(first)}", None)] * (first < place)
            found += (Violation(rule, solution.duty(place), text, excess) for rule, text, excess in faults)
        found += plan_violations(self.timetable, solution, self.rules, self.travels)
        cost = sum(one.cost for one in judged.values())
        return Verdict(cost, tuple(found), figures(self.contract, list(judged.values())))


@dataclass(frozen=True)
class ContractDay(Day):
    """The steps of a duty, with the time that its driver attends a bus. The contract judges its limits."""

    duties: Duties

    @cached_property
    def gaps(self) -> list[Gap]:
        """`is_break` says only whether a stop has facilities, and `pause` is the rest."""
        gaps = []
        for place, (run, following) in enumerate(pairwise(self.runs)):
            walk, same_bus, change = self.way(place)
            pause = following.start - run.end - self._attending(place) - max(walk or 0, change)
            has_facilities = any(self.duties.has_breaks[stop] for stop in (run.destination, following.origin))
            gaps.append(Gap(walk, pause, has_facilities, same_bus))
        return gaps

    def longest_pause(self, place: int) -> int:
        """A split is possible with facilities near the depot, but not between a travel and its trip."""
        timetable, stops = self.timetable, (self.runs[place].destination, self.runs[place + 1].origin)
        is_near = any(timetable.walk(timetable.depot, stop) is not None for stop in stops)
        step, following = self.steps[place : place + 2]
        is_lift = (step.activity == "car" and self.travels[step.id].is_out) or (
            following.activity == "car" and not self.travels[following.id].is_out
        )
        may_split = self.gaps[place].is_break and is_near and not is_lift
        return NO_LIMIT if may_split else super().longest_pause(place)

    def faults(self) -> Iterator[Fault]:
        yield from self.step_faults()
        duties = self.duties
        for place, ((activity, id), run) in enumerate(zip(self.steps, self.runs, strict=True)):
            joins = activity == "drive" and id in duties.before and not self._continues(place - 1)
            leaves = activity == "drive" and id in duties.after and not self._continues(place)
            for changes, verb, stop, time in (
                (joins, "takes over", run.origin, run.start),
                (leaves, "leaves", run.destination, run.end),
            ):
                if changes and not duties.has_relief[stop]:
                    yield "relief", f"it {verb} a bus at {stop} at {clock(time)}, which has no relief", None

    @cached_property
    def time_line(self) -> list[tuple[Activity, Step | None]]:
        """The activities from signing on to signing off, each with its step if it is one."""
        depot, first, last = self.timetable.depot, self.runs[0], self.runs[-1]
        ready, leaves = self.start + self.rules.sign_on, last.end + self._attending(len(self.runs) - 1)
        back = leaves + (self.walks_at_depot[1] or 0)
        line: list[tuple[Activity, Step | None]] = [
            (Activity("signing", self.start, ready, depot, depot), None)
        ]
        line += [(one, None) for one in _travel(Run(depot, ready, first.origin, first.start))]
        for place, (step, run) in enumerate(zip(self.steps, self.runs, strict=True)):
            bus = None if step.activity == "car" else self.timetable.trips_by_id[step.id].bus
            activity = Activity("travel", run.start, run.end, run.origin, run.destination)
            if step.activity == "drive":
                activity = activity._replace(
                    what="driving", task=self.duties.trip_numbers[step.id], vehicle=bus
                )
            line.append((activity, step))
            if minutes := self._attending(place):
                stop = run.destination
                line.append((Activity("attending", run.end, run.end + minutes, stop, stop, None, bus), None))
            if place < len(self.gaps):
                line += [(one, None) for one in self._rest_and_travel(place)]
        line += [(one, None) for one in _travel(Run(last.destination, leaves, depot, back))]
        return [*line, (Activity("signing", back, back + self.rules.sign_off, depot, depot), None)]

    def _rest_and_travel(self, place: int) -> list[Activity]:
        contract, has_breaks, gap = self.duties.contract, self.duties.has_breaks, self.gaps[place]
        here = self.runs[place].destination
        there = self.runs[place + 1].origin
        until = self.runs[place + 1].start
        free, minutes = self.runs[place].end + self._attending(place), max(gap.pause, 0)
        drove, drives = (step.activity == "drive" for step in self.steps[place : place + 2])
        drives_again = drives and any(step.activity == "drive" for step in self.steps[: place + 1])
        continues = self._continues(place)
        traits = (
            continues,
            continues and here != self.timetable.depot,
            drives_again and not (drove and gap.same_bus),
        )
        near = duty.Gap(free, free + minutes, here, has_breaks[here], *traits)
        far = duty.Gap(until - minutes, until, there, has_breaks[there], *traits)
        walks_first = far.score(contract) > near.score(contract)
        rest = (far if walks_first else near).rest(contract, self.start)
        if not drives_again:
            rest = rest._replace(kinds=tuple(kind for kind in rest.kinds if kind != CHANGES), on_the_way=True)
        if walks_first:
            return [*_travel(Run(here, free, there, rest.start)), rest]
        return [rest, *_travel(Run(here, rest.end, there, until))]

    def _continues(self, place: int) -> bool:
        """Whether the driver goes on from this step with the same bus's next trip."""
        if not 0 <= place < len(self.steps) - 1:
            return False
        step, following = self.steps[place : place + 2]
        return (
            step.activity == following.activity == "drive" and self.duties.after.get(step.id) == following.id
        )

    def _attending(self, place: int) -> int:
        """The minutes for which the driver stays with the bus after this step."""
        (activity, id), run = self.steps[place], self.runs[place]
        following, alone = self.timetable.next_trips.get(id), self.duties.unattended[run.destination]
        if (
            activity != "drive"
            or self._continues(place)
            or alone is None
            or not following
            or not following.run
        ):
            return 0
        return max(following.run.start - run.end - alone, 0)


def _travel(run: Run) -> list[Activity]:
    """A walk or a change of buses, unless there is none."""
    is_any = run.origin != run.destination or run.end > run.start
    return [Activity("travel", run.start, max(run.end, run.start), run.origin, run.destination)] * is_any
