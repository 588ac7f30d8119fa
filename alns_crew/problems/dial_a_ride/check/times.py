"""The rules on the times of one route, as difference constraints, and the costs that depend on them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.problem import Violation
from alns_crew.files.clock import clock
from alns_crew.problems.dial_a_ride.model import Break, Instance, Route
from alns_crew.problems.dial_a_ride.rules import Rules

TOLERANCE = 1e-6  # minutes

Legs = tuple[int, ...]  # For each break, the number of stops before it.


class Limit(NamedTuple):
    """The time at `later` less that at `earlier` is at most `most`. None stands for midnight."""

    earlier: int | None
    later: int | None
    most: float
    rule: str = ""
    fault: str = ""


class Spent(NamedTuple):
    """What a route takes besides the travel from stop to stop."""

    duty: float = 0  # minutes
    waiting: float = 0  # minutes with somebody aboard
    detour: float = 0  # the cost of going to the depot between shifts


class Timetable:
    """A route with the times that are given for it, each of which may be off by `rounding`.

    Where times are missing or rounded, it is enough that exact ones exist which agree with them.
    """

    def __init__(self, instance: Instance, route: Route, rules: Rules, rounding: float = 0) -> None:
        self._instance, self._route, self._rules, self._rounding = instance, route, rules, rounding
        self._vehicle, self._kept = instance.fleet[route.vehicle], instance.kept(*route[:2])
        self._hours = instance.hours(*route[:2])
        self._nodes = [stop.node for stop in route.stops]
        self._visits = visits = [instance.visit_at(node) for node in self._nodes]
        self._given = {at: time for at, (_, time) in enumerate(route.stops) if time is not None}
        self._is_exact = len(self._given) == len(visits) and not rounding
        minutes = instance.travel.minutes
        self._lags = [here.service + minutes(here.place, there.place) for here, there in pairwise(visits)]
        self._out = minutes(self._vehicle.start, visits[0].place)
        self._home = visits[-1].service + minutes(visits[-1].place, self._vehicle.end)
        self._aboard = list(accumulate(1 if instance.is_pickup(node) else -1 for node in self._nodes))

    def faults(self, where: str) -> list[Violation]:
        faults = [
            Violation(limit.rule, where, f"{limit.fault} by {excess:.4g} min", excess)
            for limit in self._limits
            if (excess := self._excess(limit))
        ]
        if faults:
            return faults
        if not self._can_be_met(()):
            subject = "no times that agree with those given" if self._given else "no times"
            message = f"{subject} keep its windows, its ride limits and its hours at once"
            return [Violation("timing", where, message)]
        breaks = self._hours.breaks
        for count, one in enumerate(breaks, 1):
            if next(self._placements(breaks[:count]), None) is None:
                at = " at the depot" * one.at_depot
                return [Violation("break", where, f"it is never empty{at} for its {one.name}")]
        return []

    def spent(self) -> Spent:
        """At the given times, or else at the cheapest that agree with them. It is nothing if none do."""
        is_priced = self._vehicle.minute_cost or self._rules.costs.wait_minute
        options = []
        for legs in self._placements(self._hours.breaks):
            times = self._cheapest(legs) if is_priced else None
            options.append(self._spent_at(times, legs))
            if self._is_exact:
                break
        if not options and len(self._given) == len(self._nodes):
            return self._spent_at(list(self._given.values()), ())
        return min(options, key=self.cost, default=Spent())

    def cost(self, spent: Spent) -> float:
        return (
            spent.duty * self._vehicle.minute_cost
            + spent.waiting * self._rules.costs.wait_minute
            + spent.detour
        )

    def exact_times(self) -> list[float] | None:
        """Legal times that agree with those given, if there are any."""
        if self.faults(""):
            return None
        return self._cheapest(next(self._placements(self._hours.breaks)))

    def _spent_at(self, times: Sequence[float] | None, legs: Legs) -> Spent:
        travel, depot, places = (
            self._instance.travel,
            self._vehicle.start,
            [one.place for one in self._visits],
        )
        gaps = [
            (leg, one.minutes)
            for leg, one in zip(legs, self._hours.breaks, strict=False)
            if one.at_depot and 0 < leg < len(places)
        ]
        ways = [(places[leg - 1], places[leg]) for leg in dict(gaps)]
        detour = sum(
            max(travel.cost(a, depot) + travel.cost(depot, b) - travel.cost(a, b), 0) for a, b in ways
        )
        if times is None:
            return Spent(detour=detour)
        duty = self._out + times[-1] - times[0] + self._home - sum(minutes for _, minutes in gaps)
        waits = (times[at + 1] - times[at] - lag for at, lag in enumerate(self._lags) if self._aboard[at])
        return Spent(duty, sum(max(wait, 0) for wait in waits), detour)

    def _cheapest(self, legs: Legs) -> list[float] | None:
        if self._is_exact:
            return list(self._given.values())
        from scipy.optimize import linprog  # It is slow to import, and seldom needed.

        size, limits = len(self._nodes), [*self._limits, *self._pins, *self._break_limits(legs)]
        limits = [one for one in limits if one.most < math.inf]
        rows = [[(at == one.later) - (at == one.earlier) for at in range(size)] for one in limits]
        costs = [0.0] * size
        costs[0] -= self._vehicle.minute_cost
        costs[-1] += self._vehicle.minute_cost
        for at in range(size - 1):
            costs[at] -= self._rules.costs.wait_minute * bool(self._aboard[at])
            costs[at + 1] += self._rules.costs.wait_minute * bool(self._aboard[at])
        for slack in (0, TOLERANCE):
            found = linprog(costs, rows, [one.most + slack for one in limits])
            if found.success and found.x is not None:
                return [float(time) for time in found.x]
        return None

    def _placements(self, breaks: Sequence[Break], legs: Legs = ()) -> Iterator[Legs]:
        """Each way to place the `breaks` after those on `legs`, such that legal times exist."""
        if len(legs) == len(breaks):
            yield legs
            return
        for leg in range(legs[-1] if legs else 0, len(self._nodes) + 1):
            if (not leg or not self._aboard[leg - 1]) and self._can_be_met(more := (*legs, leg)):
                yield from self._placements(breaks, more)

    def _excess(self, limit: Limit) -> float:
        """By how much the given times alone break the limit, beyond all rounding."""
        earlier, later, most, _, _ = limit
        begin, end = (
            (0 if earlier is None else self._given.get(earlier)),
            (0 if later is None else self._given.get(later)),
        )
        if begin is None or end is None or (excess := end - begin - most) <= TOLERANCE:
            return 0
        return excess if excess > TOLERANCE + self._rounding * (2 - limit[:2].count(None)) else 0

    def _can_be_met(self, legs: Legs) -> bool:
        """Whether the constraints have a solution, which is so exactly if Bellman-Ford converges."""
        further = list(self._break_limits(legs))
        if any(map(self._excess, further)):
            return False
        if self._is_exact:
            return True
        limits = [*self._limits, *self._pins, *further]
        times: dict[int | None, float] = defaultdict(float)
        for _ in range(len(self._nodes) + 2):
            is_at_rest = True
            for earlier, later, most, *_ in limits:
                if times[earlier] < times[later] - most - TOLERANCE:
                    times[earlier], is_at_rest = times[later] - most - TOLERANCE / 2, False
            if is_at_rest:
                return True
        return False

    @cached_property
    def _pins(self) -> list[Limit]:
        off = self._rounding
        given = self._given.items()
        return [
            one for at, time in given for one in (Limit(None, at, time + off), Limit(at, None, off - time))
        ]

    @cached_property
    def _limits(self) -> list[Limit]:
        """Every rule on time but the breaks. A fixed stop is held to its time and to nothing else."""
        fixed = self._kept.fixed
        limits = [*self._stop_limits(), *(one for one in self._ride_limits() if (one.later or 0) >= fixed)]
        for at, (_, time) in enumerate(self._kept.stops[: min(fixed, len(self._nodes))]):
            fault = f"{self._names[at]} moves from {clock(round(time or 0))}"
            limits += Limit(None, at, time or 0, "kept", fault), Limit(at, None, -(time or 0), "kept", fault)
        return [*limits, *self._hours_limits()]

    @cached_property
    def _names(self) -> list[str]:
        instance = self._instance
        return [
            f"the {'pickup' if instance.is_pickup(node) else 'drop-off'} of request "
            f"{instance.request_at(node).id}{at_time(time)}"
            for node, time in self._route.stops
        ]

    def _stop_limits(self) -> Iterator[Limit]:
        given, margin = self._instance.commitments, self._rules.promise_margin
        now = self._instance.now_on(self._route.day)
        for at, (node, visit, name) in enumerate(zip(self._nodes, self._visits, self._names, strict=True)):
            if at < self._kept.fixed:
                continue
            yield Limit(
                at, None, -visit.earliest, "window", f"{name} is before {clock(round(visit.earliest))}"
            )
            if math.isfinite(latest := max(visit.latest, self._kept.late.get(node, 0))):
                yield Limit(None, at, latest, "window", f"{name} is after {clock(round(latest))}")
            if given and (promised := given.promises.get((self._route.day, node))) is not None:
                fault = (
                    f"{name} exceeds the margin of {margin} min around the promised {clock(round(promised))}"
                )
                yield Limit(None, at, promised + margin, "promise", fault)
                yield Limit(at, None, margin - promised, "promise", fault)
            if now:
                yield Limit(at, None, -now, "kept", f"{name} is in the past")
            if at:
                fault = f"{name} begins before the vehicle can be there"
                yield Limit(at, at - 1, -self._lags[at - 1], "travel", fault)

    def _ride_limits(self) -> Iterator[Limit]:
        aboard, patience = {}, self._rules.max_wait
        for at, node in enumerate(self._nodes):
            request = self._instance.request_at(node)
            if self._instance.is_pickup(node):
                aboard[request.id] = at
            elif (pickup := aboard.pop(request.id, None)) is not None:
                most = request.pickup.service + request.max_ride
                if pickup < self._kept.fixed and node in self._kept.late:
                    most = max(most, self._kept.late[node] - (self._kept.stops[pickup].time or 0))
                fault = f"{self._names[at]} ends a ride that is longer than {request.max_ride:g} min"
                yield Limit(pickup, at, most, "ride limit", fault)
                if patience < NO_LIMIT and pickup >= self._kept.fixed:
                    fault = f"{self._names[at]} ends a ride with more than {patience} min of waiting"
                    yield Limit(pickup, at, sum(self._lags[pickup:at]) + patience, "waiting", fault)

    def _hours_limits(self) -> Iterator[Limit]:
        """The vehicle does not wait at its depots."""
        hours, names, last = self._hours, self._names, len(self._nodes) - 1
        fault = f"for {names[0]} it must leave its depot too early"
        yield Limit(0, None, -hours.earliest - self._out, "hours", fault)
        fault = f"after {names[last]} it is back at its depot too late"
        yield Limit(None, last, hours.latest - self._home, "hours", fault)
        fault = f"it is out for longer than {hours.max_duration:g} min"
        yield Limit(0, last, hours.max_duration - self._out - self._home, "duration", fault)

    def _break_limits(self, legs: Legs) -> Iterator[Limit]:
        """A break before the first stop or after the last is not due, and so takes no time."""
        minutes, visits, vehicle = self._instance.travel.minutes, self._visits, self._vehicle
        placed = list(zip(legs, self._hours.breaks, strict=False))
        for number, (leg, one) in enumerate(placed):
            is_inner = 0 < leg < len(visits)
            before, after = (
                sum(other.minutes for at, other in some if at == leg and not other.at_depot and is_inner)
                for some in (placed[:number], placed[number + 1 :])
            )
            is_first_gap = not any(at == leg and other.at_depot for at, other in placed[:number])
            is_last_gap = not any(at == leg and other.at_depot for at, other in placed[number + 1 :])
            if leg:
                here, way = visits[leg - 1], 0.0
                if one.at_depot and is_first_gap:
                    way = before + minutes(here.place, vehicle.start if is_inner else vehicle.end)
                yield Limit(None, leg - 1, one.latest - way - here.service)
            if leg < len(visits):
                way = after + minutes(vehicle.start, visits[leg].place) if one.at_depot and is_last_gap else 0
                yield Limit(leg, None, -(one.earliest + one.minutes + way))
            if is_inner and not one.at_depot:
                yield Limit(leg, leg - 1, -(self._lags[leg - 1] + before + one.minutes))


def at_time(time: float | None) -> str:
    return "" if time is None else f" at {clock(round(time))}"
