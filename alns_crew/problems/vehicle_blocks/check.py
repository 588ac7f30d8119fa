"""The independent checker. It follows each bus through its day, and uses nothing of the search."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.files.errors import InputError, shown
from alns_crew.files.words import several
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.model import NO_ARC, Block, Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.rules import Fleet
from alns_crew.problems.vehicle_blocks.terms import Terms
from alns_crew.problems.vehicle_blocks.timeline import BusDay, Course, Fault

DEPOT = -1  # in a list of trips


def check(instance: Instance | MatrixInstance, solution: Solution, config: BlocksConfig) -> Verdict:
    for block in solution.blocks:
        if not (0 <= block.depot < len(instance.depot_names) and block.trips) or not all(
            0 <= trip < len(instance.trips) for trip in block.trips
        ):
            raise InputError(
                "solution: it has trips or depots that the instance lacks. Check that they belong together."
            )
    if isinstance(instance, MatrixInstance):
        return _check_matrix(instance, solution)
    terms = Terms(instance, config)
    courses = [BusDay(terms, block).course for block in solution.blocks]
    violations = [
        Violation(rule, f"block {name}", message)
        for name, block, course in zip(solution.names, solution.blocks, courses, strict=True)
        for rule, message in (*_fleet_faults(terms, block), *_order_faults(terms, block), *course.faults)
    ]
    used = Counter((block.depot, terms.fleet_of(block)) for block in solution.blocks)
    for depot, fleet in terms.fleets:
        violations += _too_many(
            f"{fleet.type} at {instance.depot_names[depot]}", used[depot, fleet], fleet.buses
        )
    violations += _repeated(instance, solution)
    for number in left_out(instance, solution):
        trip = instance.trips[number]
        where = f"trip {trip.id} ({clock(trip.start)} from {instance.places[trip.origin]})"
        violations.append(Violation("coverage", where, why_left_out(terms, number, used), left_out=True))
    return Verdict(sum(course.cost for course in courses), tuple(violations), figures(instance, courses))


def figures(instance: Instance, courses: list[Course]) -> dict[str, float]:
    activities = [activity for course in courses for activity in course.activities]
    routes = [
        [instance.trips[one.trip].route for one in course.activities if one.trip is not None]
        for course in courses
    ]
    return {
        "buses": len(courses),
        "empty_minutes": sum(one.end - one.start for one in activities if one.trip is None),
        "standing_minutes": sum(course.standing for course in courses),
        "line_changes": sum(route != later for own in routes for route, later in pairwise(own)),
    }


def left_out(instance: Instance | MatrixInstance, solution: Solution) -> list[int]:
    driven = {trip for block in solution.blocks for trip in block.trips}
    return [number for number in range(len(instance.trips)) if number not in driven]


def why_left_out(terms: Terms, number: int, used: Mapping[tuple[int, Fleet | None], int]) -> str:
    route = terms.instance.trips[number].route
    able = [(depot, fleet) for depot, fleet in terms.fleets if _serves(fleet, route)]
    if not able:
        return f"no fleet may serve the route {shown(route)}"
    faults = [BusDay(terms, Block(depot, (number,), fleet.type)).course.faults for depot, fleet in able]
    if all(faults):
        return f"no bus can drive even this trip alone: {faults[0][0][1]}"
    able = [pair for pair, own in zip(able, faults, strict=True) if not own]
    if all(fleet.buses is not None and used.get((depot, fleet), 0) >= fleet.buses for depot, fleet in able):
        buses = sum(fleet.buses or 0 for _, fleet in able)
        return f"there are too few buses: the fleets that may drive it have {buses:,}, and all are in use"
    return "it is in no block"


def _serves(fleet: Fleet, route: str) -> bool:
    return fleet.routes is None or route in fleet.routes


def _fleet_faults(terms: Terms, block: Block) -> Iterator[Fault]:
    if (fleet := terms.fleet_of(block)) is None:
        kind = f"fleet of the type {shown(block.type)}" if block.type else "fleet"
        yield "fleet", f"{terms.instance.depot_names[block.depot]} has no {kind}"
    elif barred := [
        one for trip in block.trips if not _serves(fleet, (one := terms.instance.trips[trip]).route)
    ]:
        yield (
            "routes",
            f"the type {shown(fleet.type)} may not serve route {barred[0].route} (trip {barred[0].id})",
        )


def _order_faults(terms: Terms, block: Block) -> Iterator[Fault]:
    trips, followers, leaders = terms.instance.trips, terms.followers, terms.leaders
    for number, following in pairwise((DEPOT, *block.trips, DEPOT)):
        if followers.get(number) == following:
            continue
        for one, other in ((number, followers.get(number)), (leaders.get(following), following)):
            if one is not None and other is not None:
                yield "link", f"the timetable puts trip {trips[other].id} directly after {trips[one].id}"
        if DEPOT not in (number, following):
            if terms.kept & {number, following}:
                yield (
                    "keep_blocks",
                    f"no block of the timetable has {trips[following].id} after {trips[number].id}",
                )
            if trips[number].mode != trips[following].mode:
                yield "mode", f"trips {trips[number].id} and {trips[following].id} need different vehicles"


def _too_many(name: str, used: int, buses: int | None) -> list[Violation]:
    if buses is None or used <= buses:
        return []
    return [Violation("buses", name, f"it drives {several(used, 'block')}, and has {buses:,}", used - buses)]


def _repeated(instance: Instance | MatrixInstance, solution: Solution) -> list[Violation]:
    counts = Counter(trip for block in solution.blocks for trip in block.trips)
    return [
        Violation("coverage", f"trip {instance.trip_ids[trip]}", f"it is driven {count} times")
        for trip, count in counts.items()
        if count > 1
    ]


def _check_matrix(instance: MatrixInstance, solution: Solution) -> Verdict:
    depots, cost, violations = len(instance.buses), 0, []
    nodes = [*(f"depot {depot}" for depot in range(depots)), *(f"trip {trip}" for trip in instance.trips)]
    for name, block in zip(solution.names, solution.blocks, strict=True):
        for tail, head in pairwise((block.depot, *(depots + trip for trip in block.trips), block.depot)):
            if (arc := int(instance.costs[tail, head])) == NO_ARC:
                violations.append(
                    Violation("arc", f"block {name}", f"none leads from {nodes[tail]} to {nodes[head]}")
                )
            cost += max(arc, 0)
    used = Counter(block.depot for block in solution.blocks)
    for depot, buses in enumerate(instance.buses):
        violations += _too_many(nodes[depot], used[depot], buses)
    violations += _repeated(instance, solution)
    is_full = len(solution.blocks) >= sum(instance.buses)
    why = "there are too few buses: all are in use" if is_full else "it is in no block"
    violations += [
        Violation("coverage", f"trip {trip}", why, left_out=True) for trip in left_out(instance, solution)
    ]
    return Verdict(cost, tuple(violations), {"buses": len(solution.blocks)})
