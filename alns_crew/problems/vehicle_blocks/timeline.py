"""The day of one bus, minute by minute. The checker, the report and the drivers' duties all rest on it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from alns_crew.files.clock import clock
from alns_crew.problems.vehicle_blocks.model import NO_WAY, Block
from alns_crew.problems.vehicle_blocks.rules import Fleet
from alns_crew.problems.vehicle_blocks.terms import STEPS_PER_KM, Terms, range_steps

Kind = Literal["pull-out", "trip", "empty run", "to depot", "from depot", "pull-in"]
Fault = tuple[str, str]  # a rule, and how it is broken


class Activity(NamedTuple):
    """A movement of the bus between two places. A `trip` has its number among the instance's trips."""

    kind: Kind
    origin: int
    start: int
    destination: int
    end: int
    trip: int | None = None


class Course(NamedTuple):
    """A way through the first trips of a block. Courses are ranked by their faults, and then their cost."""

    faults: tuple[Fault, ...]
    cost: int
    steps: int  # driven since the last charge
    activities: tuple[Activity, ...]
    standing: int = 0  # minutes
    visits: Mapping[int, int] = {}  # by the time at which it reaches the depot between trips, when it leaves

    def rank(self) -> tuple[int, int]:
        return len(self.faults), self.cost


class BusDay:
    """The bus goes to its depot between two trips wherever that makes the cheapest legal day.

    It runs empty as soon as it arrives, and leaves the depot as late as it can. An empty run within one
    place is no activity.
    """

    def __init__(self, terms: Terms, block: Block) -> None:
        self._terms, self._instance, self._rules = terms, terms.instance, terms.rules
        self._fleet, self._home = terms.fleet_of(block) or Fleet(), terms.instance.depots[block.depot]
        first, last = (self._instance.trips[block.trips[side]] for side in (0, -1))
        begun = Course((), terms.bus_cost(self._fleet), 0, ())
        courses = [self._driven(self._run(begun, "pull-out", first.origin, first.start), block.trips[0])]
        for pair in pairwise(block.trips):
            courses = self._undominated(
                [self._driven(later, pair[1]) for course in courses for later in self._ways(course, *pair)]
            )
        ended = (self._run(course, "pull-in", last.destination, last.end) for course in courses)
        self.course = min(map(self._charged, ended), key=Course.rank)

    def _ways(self, course: Course, number: int, following: int) -> Iterator[Course]:
        rules, trip, later = self._rules, self._instance.trips[number], self._instance.trips[following]
        is_tied = self._terms.followers.get(number) == following
        if trip.route != later.route:
            course = course._replace(cost=course.cost + rules.costs.line_change)
            if not rules.change_line and not is_tied:
                course = _faulty(course, "change_line", f"route {later.route} follows route {trip.route}")
        # A trip of no length takes a minute, so that two such trips cannot follow each other in a circle.
        layover = 0 if is_tied else max(self._terms.layovers[number], trip.start + 1 - trip.end)
        yield self._by_road(course, number, following, layover, is_tied)

        minutes, recharge = self._instance.minutes, self._fleet.recharge if self._fleet.range else 0
        there, back = minutes[trip.destination][self._home], minutes[self._home][later.origin]
        stand = later.start - back - trip.end - there
        if rules.depot_visits and stand >= max(rules.min_depot_stand, recharge, layover):
            course = self._charged(self._run(course, "to depot", trip.destination, trip.end))
            course = course._replace(visits={**course.visits, trip.end + there: later.start - back})
            yield self._run(course, "from depot", later.origin, later.start)

    def _by_road(self, course: Course, number: int, following: int, layover: int, is_tied: bool) -> Course:
        instance, rules = self._instance, self._rules
        trip, later = instance.trips[number], instance.trips[following]
        gap, minutes = later.start - trip.end, instance.minutes[trip.destination][later.origin]
        way = f"from {instance.places[trip.destination]} to {instance.places[later.origin]}"
        if gap < 0:
            message = (
                f"trip {later.id} starts at {clock(later.start)}, before {trip.id} ends at {clock(trip.end)}"
            )
            course = _faulty(course, "overlap", message)
        elif is_tied:
            pass  # The timetable says that it can be done, and travel times are often estimates.
        elif minutes >= NO_WAY:
            course = _faulty(course, "travel", f"no way leads {way}")
        elif minutes + layover > gap:
            needs = f"{minutes} min {way} and " * bool(minutes) + f"a layover of {layover} min"
            message = f"trip {later.id} starts {gap} min after {trip.id} ends, but the bus needs {needs}"
            course = _faulty(course, "layover", message)
        elif minutes > rules.max_empty_run:
            course = _faulty(course, "max_empty_run", f"the way {way} takes {minutes} min")
        minutes = min(minutes, max(gap, 0))
        stand = max(gap, 0) - minutes
        course = course._replace(
            cost=course.cost + rules.costs.standing_minute * stand, standing=course.standing + stand
        )
        return self._empty(
            course, Activity("empty run", trip.destination, trip.end, later.origin, trip.end + minutes)
        )

    def _run(self, course: Course, kind: Kind, place: int, time: int) -> Course:
        """From the depot to be at `place` at `time`, or to the depot from there and then."""
        is_out = kind in ("pull-out", "from depot")
        here, there = (self._home, place) if is_out else (place, self._home)
        if (minutes := self._instance.minutes[here][there]) >= NO_WAY:
            names = self._instance.places
            course = _faulty(course, "travel", f"no way leads from {names[here]} to {names[there]}")
            minutes = 0
        start = time - minutes if is_out else time
        return self._empty(course, Activity(kind, here, start, there, start + minutes))

    def _empty(self, course: Course, run: Activity) -> Course:
        minutes = run.end - run.start
        return course._replace(
            cost=course.cost + self._rules.costs.empty_minute * minutes,
            steps=course.steps + self._terms.steps(minutes),
            activities=course.activities + (run,) * (run.origin != run.destination),
        )

    def _driven(self, course: Course, number: int) -> Course:
        trip = self._instance.trips[number]
        activity = Activity("trip", trip.origin, trip.start, trip.destination, trip.end, number)
        return course._replace(
            steps=course.steps + self._terms.trip_steps(trip), activities=(*course.activities, activity)
        )

    def _charged(self, course: Course) -> Course:
        """On arrival at the depot."""
        if course.steps > range_steps(self._fleet):
            driven = f"{course.steps / STEPS_PER_KM:g} km on one charge by {clock(course.activities[-1].end)}"
            course = _faulty(course, "range", f"it drives {driven}, and its range is {self._fleet.range:g}")
        return course._replace(steps=0)

    def _undominated(self, courses: list[Course]) -> list[Course]:
        kept: list[Course] = []
        for course in sorted(courses, key=Course.rank):
            if not kept or (self._fleet.range and course.steps < kept[-1].steps):
                kept.append(course)
        return kept


def _faulty(course: Course, rule: str, message: str) -> Course:
    return course._replace(faults=(*course.faults, (rule, message)))
