"""The checker. It is plain Python that shares no code with the search."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.check import riders
from alns_crew.problems.dial_a_ride.check.times import Timetable, at_time
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Vehicle
from alns_crew.problems.dial_a_ride.rules import Rules


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    notes, instance = list(_unfit_breaks(instance)), instance.under(rules)
    violations, known, cost = list[Violation](), list[Route](), 0.0
    sums = dict.fromkeys(("travel", "duty_minutes", "waiting_minutes", "changes"), 0.0)
    for route in solution.routes:
        where = f"day {route.day}, vehicle {route.vehicle}"
        if strangers := list(_strangers(instance, route)):
            violations += [Violation("unknown", where, message) for message in strangers]
        elif route.stops:
            known.append(route)
            vehicle = instance.fleet[route.vehicle]
            places = vehicle.start, *(instance.visit_at(node).place for node, _ in route.stops), vehicle.end
            travel = sum(instance.travel.cost(*leg) for leg in pairwise(places))
            timetable = Timetable(instance, route, rules, solution.rounding)
            violations += _load_faults(instance, route, vehicle, where)
            violations += riders.sharing_faults(instance, route, where)
            violations += list(_closed_ways(instance, places, where)) or timetable.faults(where)
            spent, changes = timetable.spent(), riders.changes(instance, route)
            cost += travel + vehicle.fixed_cost + timetable.cost(spent) + changes * rules.costs.change
            for name, value in zip(sums, (travel + spent.detour, *spent[:2], changes), strict=True):
                sums[name] += value
    violations += _fleet_faults(instance, known)
    violations += _consistency_faults(instance, known, rules)
    violations += riders.order_faults(instance, known, solution.rounding) if rules.rides_in_order else ()
    violations += riders.kept_faults(instance, known)
    violations += _service_faults(instance, known, solution)
    is_timed = rules.costs.wait_minute or any(one.minute_cost for one in instance.vehicles)
    shown = zip(sums.items(), (True, is_timed, is_timed, instance.commitments), strict=True)
    figures = {"vehicles": len(known)} | {
        name: round(total, 6) for (name, total), is_shown in shown if is_shown
    }
    return Verdict(cost, tuple(violations), figures, (*notes, *riders.long_rides(instance, known, rules)))


def muddles(instance: Instance, solution: Solution) -> Iterator[Violation]:
    """The faults that leave it unclear who rides with whom."""
    for route in solution.routes:
        where = f"day {route.day}, vehicle {route.vehicle}"
        if message := next(_strangers(instance, route), None):
            yield Violation("unknown", where, message)
            return
        faults = _load_faults(instance, route, instance.fleet[route.vehicle], where)
        yield from (fault for fault in faults if fault.rule == "pairing")
    yield from _fleet_faults(instance, [route for route in solution.routes if route.stops])
    yield from (fault for fault in _service_faults(instance, solution.routes, solution) if not fault.left_out)


def _unfit_breaks(instance: Instance) -> Iterator[str]:
    vehicles: dict[str, dict[str, None]] = defaultdict(dict)
    for vehicle in instance.vehicles:
        for day in vehicle.days if vehicle.breaks else ():
            on = f" on day {day}" * (len(instance.days) > 1)
            for one, reason in vehicle.unfit_breaks(day):
                vehicles[f"The {one.name} is left out, as {reason}"][f"vehicle {vehicle.id}{on}"] = None
    return (f"{text}: {some(list(names))}." for text, names in vehicles.items())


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
            aboard[request.id], needs = position, dict[str, int]()
            for at in aboard.values():
                for kind, amount in instance.request_at(route.stops[at].node).needs.items():
                    needs[kind] = needs.get(kind, 0) + amount
            is_plain = all(amount <= vehicle.capacity.get(kind, 0) for kind, amount in needs.items())
            if not is_plain and (lacking := _lacking(needs, vehicle.capacity, instance.upgrades)):
                message = f"after the pickup of request {request.id}{at_time(time)}"
                yield Violation(
                    "capacity", where, f"{message}, those aboard lack {lacking} place(s)", lacking
                )
        elif aboard.pop(request.id, None) is None:
            message = f"request {request.id} is dropped off{at_time(time)}, but is not aboard"
            yield Violation("pairing", where, message)
    for id, position in aboard.items():
        message = (
            f"request {id} is picked up{at_time(route.stops[position].time)}, but not dropped off afterwards"
        )
        yield Violation("pairing", where, message)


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


def _fleet_faults(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    for (day, vehicle), count in Counter((route.day, route.vehicle) for route in routes).items():
        where = f"day {day}, vehicle {vehicle}"
        if count > 1:
            yield Violation("vehicle", where, f"it has {count} routes, and may have one", count - 1)
        if day not in instance.fleet[vehicle].days and not instance.kept(day, vehicle).fixed:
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
