"""The part of a run's instance.json that binds it to the plan from which it started."""

import math
from dataclasses import replace
from typing import Any

from alns_crew.files.fields import counted, flag, measured
from alns_crew.problems.dial_a_ride.io.records import Record
from alns_crew.problems.dial_a_ride.model import NO_WAY, Break, Commitments, Hours, Instance, Kept, Stop
from alns_crew.problems.dial_a_ride.rules import MAX_BREAKS, MAX_DAYS, MAX_RIDES, MAX_VEHICLES

_ROUTE = ("day", "vehicle", "fixed", "closed", "pinned", "hours", "stops")
_STOP = ("node", "time", "promised", "late")
_BREAK = ("earliest", "latest", "minutes", "at_depot")
_MEND = "A run writes this section. Restore it, or remove all of it."


def commitments_document(given: Commitments) -> dict[str, Any]:
    def stop(day: str, kept: Kept, node: int, time: float | None) -> dict[str, Any]:
        values = node, time, given.promises.get((day, node)), kept.late.get(node)
        return {name: value for name, value in zip(_STOP, values, strict=True) if value is not None}

    def hours(one: Hours) -> dict[str, Any]:
        breaks = [{name: getattr(pause, name) for name in _BREAK} for pause in one.breaks]
        return {name: value for name, value in one._asdict().items() if value != math.inf} | {
            "breaks": breaks
        }

    routes = [
        {"day": day, "vehicle": vehicle, "fixed": kept.fixed, "closed": kept.is_closed}
        | {"pinned": (day, vehicle) in given.pinned, "hours": kept.hours and hours(kept.hours)}
        | {"stops": [stop(day, kept, *one) for one in kept.stops]}
        for (day, vehicle), kept in given.routes.items()
    ]
    return {"day": given.day, "now": given.now, "routes": routes}


def with_commitments(instance: Instance, document: Record) -> Instance:
    if document.get("commitments") is None:
        return instance
    section = Record.of(document.path, "commitments", document.get("commitments"), ("day", "now", "routes"))
    routes, promises, pinned, seen = {}, {}, set(), set()
    for record in section.records("routes", _ROUTE, MAX_DAYS * MAX_VEHICLES):
        day, vehicle = key = _day(record, instance), record.name("vehicle")
        if vehicle not in instance.fleet or key in routes:
            raise record.error(f"its vehicle is unknown, or has two routes. {_MEND}")
        stops, late = {}, {}
        for one in record.records("stops", _STOP, 2 * MAX_RIDES):
            node = counted(one.path, one.at("node"), one.need("node"), 1, 2 * len(instance.requests))
            is_open = instance.is_pickup(node) or node - len(instance.requests) in stops
            if (day, node) in seen or not is_open or day not in instance.request_at(node).days:
                raise one.error(f"this stop cannot be here. {_MEND}")
            seen.add((day, node))
            stops[node] = _time(one, "time")
            if one.get("promised") is not None and instance.is_pickup(node):
                promises[day, node] = _time(one, "promised")
            if one.get("late") is not None:
                late[node] = _time(one, "late")
        if 2 * sum(map(instance.is_pickup, stops)) != len(stops):
            raise record.error(f"a drop-off is missing. {_MEND}")
        fixed = counted(record.path, record.at("fixed"), record.get("fixed") or 0, 0, len(stops))
        closed, is_pinned = (flag(record.path, record.at(name), record.get(name)) for name in _ROUTE[3:5])
        routes[key] = Kept(tuple(map(Stop._make, stops.items())), fixed, closed, _hours(record), late)
        pinned |= {key} if is_pinned else set()
    today, now = (
        (None, None) if section.get("now") is None else (_day(section, instance), _time(section, "now"))
    )
    return replace(instance, commitments=Commitments(routes, today, now, promises, frozenset(pinned)))


def _day(record: Record, instance: Instance) -> str:
    if (day := record.name("day")) not in instance.days:
        raise record.error(f"its day is unknown. {_MEND}")
    return day


def _time(record: Record, name: str) -> float:
    return measured(record.path, record.at(name), record.need(name), -NO_WAY, NO_WAY)


def _hours(route: Record) -> Hours | None:
    if route.get("hours") is None:
        return None
    record = Record.of(route.path, route.at("hours"), route.get("hours"), Hours._fields)
    breaks = tuple(
        Break(
            _time(one, "earliest"), _time(one, "latest"), _time(one, "minutes"), (), bool(one.get("at_depot"))
        )
        for one in record.records("breaks", _BREAK, MAX_BREAKS)
    )
    latest, longest = (record.number(name, math.inf, 0, NO_WAY) for name in ("latest", "max_duration"))
    return Hours(_time(record, "earliest"), latest, longest, breaks)
