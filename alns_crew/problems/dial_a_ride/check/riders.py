"""The rules between riders, between the rides of one rider, and against the plan that a run started from."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.problem import Violation
from alns_crew.files.words import several, some
from alns_crew.problems.dial_a_ride.check.times import TOLERANCE, at_time
from alns_crew.problems.dial_a_ride.model import Instance, Request, Route
from alns_crew.problems.dial_a_ride.rules import Rules

LONG_FACTOR, LONG_EXTRA = 3, 30  # A ride is long if it exceeds its direct time both so often and by so much.


def sharing_faults(instance: Instance, route: Route, where: str) -> Iterator[Violation]:
    aboard: dict[str, Request] = {}
    fixed = instance.kept(*route[:2]).fixed
    for at, (node, time) in enumerate(route.stops):
        new = instance.request_at(node)
        if not instance.is_pickup(node):
            aboard.pop(new.id, None)
            continue
        for old in aboard.values() if at >= fixed else ():
            if new.alone or old.alone or new.user in old.not_with or old.user in new.not_with:
                message = f"request {new.id} boards{at_time(time)}, and may not share with request {old.id}"
                yield Violation("sharing", where, message)
        aboard[new.id] = new


def order_faults(instance: Instance, routes: Sequence[Route], rounding: float) -> Iterator[Violation]:
    """Without a time, a stop counts as in order only if its window or its place in one route makes it so."""
    stops = {
        (route.day, node): (time, route.vehicle, at)
        for route in routes
        for at, (node, time) in enumerate(route.stops)
    }
    fixed, size = instance.commitments.times if instance.commitments else {}, len(instance.requests)
    for day, nodes in instance.sequences():
        served = [node for node in nodes if (day, node) in stops and (day, node + size) in stops]
        for one, other in combinations(served, 2):
            first, second = instance.request_at(one), instance.request_at(other)
            (ends, vehicle, at), (begins, then, next_at) = stops[day, one + size], stops[day, other]
            if (day, other) in fixed or (vehicle == then and at < next_at):
                continue
            over = (first.dropoff.latest if ends is None else ends - rounding) + first.dropoff.service
            excess = over - (second.pickup.earliest if begins is None else begins + rounding)
            where = f"user {first.user}, day {day}"
            if excess > TOLERANCE and None in (ends, begins):
                message = f"requests {first.id} and {second.id} may overlap. Give their stops times"
                yield Violation("order", where, message)
            elif excess > TOLERANCE:
                message = f"request {second.id} begins{at_time(begins)}, before request {first.id} is over"
                yield Violation("order", where, message, excess)


def kept_faults(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    nodes = {route[:2]: [stop.node for stop in route.stops] for route in routes}
    for (day, vehicle), kept in instance.commitments.routes.items() if instance.commitments else ():
        where, given = f"day {day}, vehicle {vehicle}", nodes.get((day, vehicle), [])
        for at, (node, time) in enumerate(kept.stops[: kept.fixed]):
            if given[at : at + 1] != [node]:
                message = f"its stop {at + 1} must stay that of request {instance.request_at(node).id}"
                yield Violation("kept", where, f"{message}{at_time(time)}")
                break
        if kept.is_closed and any(map(instance.is_pickup, given[kept.fixed :])):
            yield Violation("kept", where, "it may take no further ride")


def changes(instance: Instance, route: Route) -> int:
    """The rides that come from another vehicle, and the vehicle's own stops that follow a later one."""
    if not instance.commitments:
        return 0
    own = {stop.node: at for at, stop in enumerate(instance.kept(*route[:2]).stops)}
    planned = instance.commitments.planned
    nodes = [stop.node for stop in route.stops]
    moved = sum(
        instance.is_pickup(node) and node not in own and (route.day, node) in planned for node in nodes
    )
    return moved + sum(one > other for one, other in pairwise(own[node] for node in nodes if node in own))


def long_rides(instance: Instance, routes: Sequence[Route], rules: Rules) -> Iterator[str]:
    """A warning of the rides that no rule keeps from taking many times their direct time."""
    found = []
    for route in routes if rules.max_wait == NO_LIMIT else ():
        times = {node: time for node, time in route.stops if time is not None}
        for node in filter(instance.is_pickup, times):
            request, ends = instance.request_at(node), times.get(node + len(instance.requests))
            if ends is not None and request.max_ride > NO_LIMIT:
                direct = instance.travel.minutes(request.pickup.place, request.dropoff.place)
                aboard = ends - times[node] - request.pickup.service
                if aboard > max(LONG_FACTOR * direct, direct + LONG_EXTRA):
                    name = f"request {request.id} of user {request.user}"
                    found.append((direct - aboard, f"{name} ({aboard:.0f} min, and {direct:.0f} if direct)"))
    if found:
        names = some([name for _, name in sorted(found)], 3)
        mend = "Give max_ride, set rules.ride_factor or rules.max_wait, or use --config paratransit."
        yield f"Over {LONG_FACTOR} times the direct time in {several(len(found), 'ride')}: {names}. {mend}"
