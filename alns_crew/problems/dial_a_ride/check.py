"""The checker. It is plain Python that shares no code with the search."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Vehicle
from alns_crew.problems.dial_a_ride.rules import Rules

TOLERANCE = 1e-6  # minutes


class Limit(NamedTuple):
    """The time at `later` less that at `earlier` is at most `most`. None stands for midnight."""

    earlier: int | None
    later: int | None
    most: float
    rule: str
    fault: str


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    instance = instance.under(rules)
    violations, known, travel, fixed = [], [], 0.0, 0.0
    for route in solution.routes:
        where = f"day {route.day}, vehicle {route.vehicle}"
        if strangers := list(_strangers(instance, route)):
            violations += [Violation("unknown", where, message) for message in strangers]
        elif route.stops:
            known.append(route)
            vehicle = instance.fleet[route.vehicle]
            places = vehicle.start, *(instance.visit_at(node).place for node, _ in route.stops), vehicle.end
            travel += sum(instance.travel.cost(*leg) for leg in pairwise(places))
            fixed += vehicle.fixed_cost
            violations += _load_faults(instance, route, vehicle, where)
            closed = list(_closed_ways(instance, places, where))
            violations += closed or _time_faults(instance, route, vehicle, where, solution.rounding)
    violations += _fleet_faults(instance, known)
    violations += _consistency_faults(instance, known, rules)
    violations += _service_faults(instance, known, solution)
    return Verdict(travel + fixed, tuple(violations), {"vehicles": len(known), "travel": travel})


def _strangers(instance: Instance, route: Route) -> Iterator[str]:
    if route.day not in instance.days:
        yield f"there is no such day. The first is {instance.days[0]}"
    if route.vehicle not in instance.fleet:
        yield f"there is no such vehicle. The first is {instance.vehicles[0].id}"
    for node, _ in route.stops:
        if not 1 <= node <= 2 * len(instance.requests):
            yield f"there is no node {node}. They run from 1 to {2 * len(instance.requests)}, without depots"


def _closed_ways(instance: Instance, places: Sequence[int], where: str) -> Iterator[Violation]:
    names = instance.travel.names
    for here, there in pairwise(places):
        if not instance.travel.has_way(here, there):
            yield Violation("travel", where, f"there is no way from {names[here]} to {names[there]}")


def _load_faults(instance: Instance, route: Route, vehicle: Vehicle, where: str) -> Iterator[Violation]:
    aboard: dict[str, int] = {}  # the position of each open request's pickup
    for position, (node, time) in enumerate(route.stops):
        request = instance.request_at(node)
        if instance.is_pickup(node):
            aboard[request.id] = position
            needs = sum(
                (Counter(instance.request_at(route.stops[at].node).needs) for at in aboard.values()),
                Counter[str](),
            )
            if lacking := _lacking(needs, vehicle.capacity, instance.upgrades):
                message = f"after the pickup of request {request.id}{_at(time)}"
                yield Violation(
                    "capacity", where, f"{message}, those aboard lack {lacking} place(s)", lacking
                )
        elif aboard.pop(request.id, None) is None:
            message = f"request {request.id} is dropped off{_at(time)}, but is not aboard"
            yield Violation("pairing", where, message)
    for id, position in aboard.items():
        message = (
            f"request {id} is picked up{_at(route.stops[position].time)}, but not dropped off afterwards"
        )
        yield Violation("pairing", where, message)


def _time_faults(
    instance: Instance, route: Route, vehicle: Vehicle, where: str, rounding: float
) -> list[Violation]:
    """Where times are missing or rounded, it is enough that exact ones exist which agree with them."""
    limits, faults = list(_limits(instance, route, vehicle)), []
    times = {position: time for position, (_, time) in enumerate(route.stops) if time is not None}
    for earlier, later, most, rule, fault in limits:
        if (ends := {earlier, later} - {None}) <= times.keys():
            begin, end = (0 if at is None else times[at] for at in (earlier, later))
            if (excess := end - begin - most) > TOLERANCE + rounding * len(ends):
                faults.append(Violation(rule, where, f"{fault} by {excess:.4g} min", excess))
    is_exact = len(times) == len(route.stops) and not rounding
    if faults or is_exact or _can_be_met([*limits, *_pinned(times, rounding)], len(route.stops)):
        return faults
    subject = "no times that agree with those given" if times else "no times"
    return [Violation("timing", where, f"{subject} keep its windows, its ride limits and its hours at once")]


def _at(time: float | None) -> str:
    return "" if time is None else f" at {clock(round(time))}"


def _lacking(
    needs: Mapping[str, int], capacity: Mapping[str, int], upgrades: Mapping[str, Sequence[str]]
) -> int:
    """The number of places that are missing.

    By Hall's theorem, everyone has a place exactly if each set of needs has enough places that it may use.
    """
    groups = (group for size in range(len(needs) + 1) for group in combinations(needs, size))
    return max(
        sum(needs[kind] for kind in group)
        - sum(
            capacity.get(usable, 0)
            for usable in set(group).union(*(upgrades.get(kind, ()) for kind in group))
        )
        for group in groups
    )


def _limits(instance: Instance, route: Route, vehicle: Vehicle) -> Iterator[Limit]:
    """Every rule on time, between positions in the route. The vehicle does not wait at its depots."""
    nodes = [stop.node for stop in route.stops]
    visits, minutes = [instance.visit_at(node) for node in nodes], instance.travel.minutes
    kinds = ["pickup" if instance.is_pickup(node) else "drop-off" for node in nodes]
    names = [
        f"the {kind} of request {instance.request_at(node).id}{_at(time)}"
        for kind, (node, time) in zip(kinds, route.stops, strict=True)
    ]
    for at, (visit, name) in enumerate(zip(visits, names, strict=True)):
        yield Limit(at, None, -visit.earliest, "window", f"{name} is before {clock(round(visit.earliest))}")
        if math.isfinite(visit.latest):
            yield Limit(None, at, visit.latest, "window", f"{name} is after {clock(round(visit.latest))}")
    for at, (here, there) in enumerate(pairwise(visits)):
        least = here.service + minutes(here.place, there.place)
        yield Limit(at + 1, at, -least, "travel", f"{names[at + 1]} begins before the vehicle can be there")
    aboard = {}
    for at, node in enumerate(nodes):
        request = instance.request_at(node)
        if instance.is_pickup(node):
            aboard[request.id] = at
        elif (pickup := aboard.pop(request.id, None)) is not None:
            fault = f"{names[at]} ends a ride that is longer than {request.max_ride:g} min"
            yield Limit(pickup, at, request.pickup.service + request.max_ride, "ride limit", fault)

    last = len(visits) - 1
    out = minutes(vehicle.start, visits[0].place)
    home = visits[last].service + minutes(visits[last].place, vehicle.end)
    yield Limit(
        0, None, -vehicle.earliest - out, "hours", f"for {names[0]} it must leave its depot too early"
    )
    yield Limit(
        None, last, vehicle.latest - home, "hours", f"after {names[last]} it is back at its depot too late"
    )
    fault = f"it is out for longer than {vehicle.max_duration:g} min"
    yield Limit(0, last, vehicle.max_duration - out - home, "duration", fault)


def _pinned(times: Mapping[int, float], rounding: float) -> Iterator[Limit]:
    for position, time in times.items():
        yield Limit(None, position, time + rounding, "", "")
        yield Limit(position, None, rounding - time, "", "")


def _can_be_met(limits: Sequence[Limit], stops: int) -> bool:
    """Whether the difference constraints have a solution, which is so exactly if Bellman-Ford converges."""
    times: dict[int | None, float] = defaultdict(float)
    for _ in range(stops + 2):
        is_at_rest = True
        for earlier, later, most, *_ in limits:
            if times[earlier] < times[later] - most - TOLERANCE:
                times[earlier], is_at_rest = times[later] - most - TOLERANCE / 2, False
        if is_at_rest:
            return True
    return False


def _fleet_faults(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    for (day, vehicle), count in Counter((route.day, route.vehicle) for route in routes).items():
        where = f"day {day}, vehicle {vehicle}"
        if count > 1:
            yield Violation("vehicle", where, f"it has {count} routes, and may have one", count - 1)
        if day not in instance.fleet[vehicle].days:
            yield Violation("vehicle", where, "it does not work on this day")


def _consistency_faults(instance: Instance, routes: Sequence[Route], rules: Rules) -> Iterator[Violation]:
    drivers: dict[str, set[str]] = defaultdict(set)
    for route in routes:
        for node, _ in route.stops:
            drivers[instance.request_at(node).user].add(route.vehicle)
    for user, met in drivers.items():
        if (limit := instance.driver_limit(user, rules)) is not None and len(met) > limit:
            message = f"meets {len(met)} drivers ({', '.join(sorted(met))}), and may meet {limit}"
            yield Violation("consistency", f"user {user}", message, len(met) - limit)


def _service_faults(instance: Instance, routes: Sequence[Route], solution: Solution) -> Iterator[Violation]:
    pickups = Counter((node, route.day) for route in routes for node, _ in route.stops)
    reasons = {(one.request, one.day): f"{one.reason}: {one.detail}" for one in solution.left_out}
    for node, request in enumerate(instance.requests, 1):
        for day in instance.days:
            count, where = pickups[node, day], f"request {request.id} (user {request.user}, day {day})"
            if count and day not in request.days:
                yield Violation("service", where, "it is served, but is not booked for this day")
            elif count > 1:
                yield Violation("service", where, f"it is picked up {count} times", count - 1)
            elif not count and day in request.days:
                reason = reasons.get((request.id, day), "no route serves it")
                yield Violation("unserved", where, reason, left_out=True)
