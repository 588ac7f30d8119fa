"""Solutions as JSON, and the choice between that and an edited schedule."""

from pathlib import Path
from typing import Any, get_args

from alns_crew.files.documents import read_versioned
from alns_crew.files.fields import (
    MAX_MINUTES,
    counted,
    fields,
    flag,
    indexed,
    listed,
    measured,
    named,
    number_or_name,
    optional,
)
from alns_crew.files.text import is_json
from alns_crew.problems.dial_a_ride.io.schedules import read_schedule
from alns_crew.problems.dial_a_ride.model import Instance, LeftOut, Reason, Route, Solution, Stop
from alns_crew.problems.dial_a_ride.rules import MAX_RIDES

FORMAT_VERSION = 2
MOST = 2 * MAX_RIDES
_NEW = ("break", "order", "promise")  # the reasons that version 1 lacks


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    is_new = instance.commitments or solution.pinned or any(one.reason in _NEW for one in solution.left_out)
    return {
        "format_version": 2 if is_new else 1,
        "problem": instance.problem,
        "routes": [
            {
                "day": number_or_name(day),
                "vehicle": number_or_name(vehicle),
                "stops": [stop._asdict() for stop in stops],
            }
            | ({"pinned": True} if (day, vehicle) in solution.pinned else {})
            for day, vehicle, stops in solution.routes
        ],
        "left_out": [one._asdict() | {"day": number_or_name(one.day)} for one in solution.left_out],
    }


def read_solution(path: Path, instance: Instance) -> Solution:
    if not is_json(path):
        return read_schedule(path, instance)
    document = read_versioned(path, FORMAT_VERSION)
    routes = listed(path, "routes", fields(path, "", document, ("routes",))[0], 0, MOST)
    reasons = listed(path, "left_out", optional(document, "left_out"), 0, MOST)
    read = tuple(_route(path, index, route, instance) for index, route in enumerate(routes))
    pinned = frozenset(
        read[index][:2]
        for index, route in enumerate(routes)
        if isinstance(route, dict) and flag(path, f"routes[{index}], pinned", optional(route, "pinned"))
    )
    return Solution(
        read,
        tuple(
            LeftOut(str(one.get("request")), str(one.get("day")), one["reason"], str(one.get("detail", "")))
            for one in reasons
            if isinstance(one, dict) and one.get("reason") in get_args(Reason)
        ),
        pinned=pinned,
    )


def _route(path: Path, index: int, route: Any, instance: Instance) -> Route:
    """A bare list of nodes is a route of the first day, for the vehicle at the same position."""
    place = f"routes[{index}]"
    if isinstance(route, list):
        vehicle = instance.vehicles[index].id if index < len(instance.vehicles) else index + 1
        route = {"day": instance.days[0], "vehicle": vehicle, "stops": route}
    day, vehicle, stops = fields(path, place, route, Route._fields)
    stops = indexed(path, f"{place}, stops", stops, 0, MOST)
    return Route(
        named(path, f"{place}, day", day),
        named(path, f"{place}, vehicle", vehicle),
        tuple(_stop(path, *stop) for stop in stops),
    )


def _stop(path: Path, place: str, stop: Any) -> Stop:
    stop = stop if isinstance(stop, dict) else {"node": stop}
    node, time = *fields(path, place, stop, ("node",)), optional(stop, "time")
    return Stop(
        counted(path, f"{place}, node", node, 0, 10**9),
        None
        if time is None
        else measured(path, f"{place}, time", time, -MAX_MINUTES, 10 * MAX_MINUTES, "minutes"),
    )
