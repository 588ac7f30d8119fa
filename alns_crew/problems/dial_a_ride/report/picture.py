"""What the report shows of a plan. A vehicle keeps its driver, so one time line serves for both."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, cast

from alns_crew.engine.picture import (
    Bar,
    Lane,
    Maps,
    Picture,
    Record,
    Shape,
    Spot,
    Table,
    TimeLine,
    Tone,
    grouped,
    records,
)
from alns_crew.files.clock import clock
from alns_crew.problems.dial_a_ride.check.riders import changes
from alns_crew.problems.dial_a_ride.check.times import Timetable
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution
from alns_crew.problems.dial_a_ride.report import tables
from alns_crew.problems.dial_a_ride.report.itinerary import Step, itinerary
from alns_crew.problems.dial_a_ride.rules import Rules

LOADED, EMPTY, DEPOT = "with passengers", "empty between rides", "from and to the depot"
TONES: dict[str, Tone] = {LOADED: "work", EMPTY: "support", DEPOT: "travel", "wait": "off"}
TONES |= {"break": "rest", "off duty": "off"}
SHAPES: dict[str, Shape] = {"depot": "square", "pick up": "dot", "drop off": "ring", "stand by": "ring"}


class Halt(NamedTuple):
    kind: str
    place: int
    start: float
    end: float
    aboard: int = 0  # requests, as the vehicle leaves
    user: str = ""


def picture(instance: Instance, solution: Solution, config: DialARideConfig) -> Picture:
    instance = instance.under(config.rules)
    routes = {route: _halts(instance, route) for route in solution.routes}
    days = grouped(records(tables.schedule(instance, solution), without=("stop", "pinned")), "day")
    sheets = [
        Table(_name(instance, day, vehicle), rows, f"{rows[0]['time']} to {rows[-1]['time']}")
        for day, lines in days.items()
        for vehicle, rows in grouped(lines, "vehicle").items()
    ]
    lanes = [
        Lane(
            _name(instance, route.day, route.vehicle),
            list(_bars(instance, halts, itinerary(instance, route))),
        )
        for route, halts in routes.items()
    ]
    parts = dict.fromkeys((LOADED, EMPTY, DEPOT), 0.0)
    for here, there in (pair for halts in routes.values() for pair in pairwise(halts)):
        parts[_way(here, there)] += instance.travel.cost(here.place, there.place)
    parts |= _further_costs(instance, solution.routes, config.rules)
    paths: dict[str, dict[str, list[Spot]]] = {}
    for route, halts in routes.items() if instance.travel.points else ():
        spots = [_spot(instance, halt) for halt in halts]
        paths.setdefault(f"Day {route.day}", {})[f"Vehicle {route.vehicle}"] = spots
    return Picture(
        "Dial-a-ride",
        figures={
            "Rides served": sum(halt.kind == "pick up" for halts in routes.values() for halt in halts),
            "Users": len({one.user for one in instance.requests if not one.is_call}),
            "Days": len(instance.days),
            "Vehicles in use": f"{len({route.vehicle for route in routes})} of {len(instance.vehicles)}",
        },
        notes=_notes(instance),
        parts={"Cost by part": parts},
        time_lines=[TimeLine("By driver and vehicle", lanes, TONES)],
        maps=[Maps("Routes", paths, SHAPES)],
        tables=[Table("The drivers whom each user meets", _drivers_met(instance, solution.routes))],
        sheets=sheets,
    )


def _name(instance: Instance, day: str, vehicle: str) -> str:
    return f"Vehicle {vehicle}, day {day}" if len(instance.days) > 1 else f"Vehicle {vehicle}"


def _further_costs(instance: Instance, routes: Sequence[Route], rules: Rules) -> dict[str, float]:
    parts: dict[str, float] = defaultdict(float)
    for route in routes:
        vehicle, spent = instance.fleet[route.vehicle], Timetable(instance, route, rules).spent()
        parts["to the depot between shifts"] += spent.detour
        parts["vehicles used"] += vehicle.fixed_cost
        parts["time on duty"] += spent.duty * vehicle.minute_cost
        parts["waiting with passengers"] += spent.waiting * rules.costs.wait_minute
        parts["changes"] += changes(instance, route) * rules.costs.change
    return {name: cost for name, cost in parts.items() if cost > 1e-6}


def _notes(instance: Instance) -> list[str]:
    travel, given, notes = instance.travel, instance.commitments, []
    if given and given.now is not None:
        day = f" on day {given.day}" * (len(instance.days) > 1)
        notes.append(f"Planned again at {clock(round(given.now))}{day}. What was driven by then is kept.")
    if not travel.points:
        notes.append("The places have no coordinates, so the routes are not drawn.")
    elif travel.on_globe and not travel.times:
        notes.append(
            f"Travel times are estimates: {travel.detour:g} times the direct line, at {travel.speed:g} km/h."
        )
    return notes


def _halts(instance: Instance, route: Route) -> list[Halt]:
    halts, aboard = [], 0
    for node, time in route.stops:
        visit, start, boards = instance.visit_at(node), cast(float, time), instance.is_pickup(node)
        aboard += 1 if boards else -1
        kind, user = "pick up" if boards else "drop off", instance.request_at(node).user
        if instance.request_at(node).is_call:
            kind, user = "stand by", ""
        halts.append(Halt(kind, visit.place, start, start + visit.service, aboard, user))
    vehicle, minutes = instance.fleet[route.vehicle], instance.travel.minutes
    leaves = halts[0].start - minutes(vehicle.start, halts[0].place)
    is_back = halts[-1].end + minutes(halts[-1].place, vehicle.end)
    return [
        Halt("depot", vehicle.start, leaves, leaves),
        *halts,
        Halt("depot", vehicle.end, is_back, is_back),
    ]


def _way(here: Halt, there: Halt) -> str:
    return DEPOT if "depot" in (here.kind, there.kind) else LOADED if here.aboard else EMPTY


def _bars(instance: Instance, halts: Sequence[Halt], legs: Sequence[Sequence[Step]]) -> Iterator[Bar]:
    names = instance.travel.names

    def name(place: int | None) -> str:
        return "on the way" if place is None else names[place]

    for (here, there), steps in zip(pairwise(halts), legs, strict=True):
        time = here.end
        for kind, start, end, place, to in steps:
            if round(start - time) > 0:
                yield Bar(time, start, "wait", "", name(place))
            if kind == "drive":
                yield Bar(start, end, _way(here, there), "", f"{name(place)} → {name(to)}")
            else:
                yield Bar(start, end, kind, "", name(place))
            time = end
        if round(there.start - time) > 0:
            yield Bar(time, there.start, "wait", "", names[there.place])
        if there.user:
            yield Bar(there.start, there.end, there.kind, "", f"user {there.user} at {names[there.place]}")


def _spot(instance: Instance, halt: Halt) -> Spot:
    travel = instance.travel
    x, y = travel.points[halt.place]
    if travel.on_globe:
        x, y = y * math.cos(math.radians(travel.points[0][0])), x
    who = f" user {halt.user}" if halt.user else ""
    return Spot(x, y, halt.kind, f"{clock(round(halt.start))} {halt.kind}{who}\n{travel.names[halt.place]}")


def _drivers_met(instance: Instance, routes: Sequence[Route]) -> list[Record]:
    """On a single day there is little to say."""
    met: dict[str, list[str]] = {user: [] for user in instance.users}
    for route in routes if len(instance.days) > 1 else ():
        for node, _ in route.stops:
            if instance.is_pickup(node) and not instance.request_at(node).is_call:
                met[instance.request_at(node).user].append(route.vehicle)
    return [
        {"user": user, "rides": str(len(vehicles)), "vehicles": ", ".join(dict.fromkeys(vehicles))}
        for user, vehicles in met.items()
        if vehicles
    ]
