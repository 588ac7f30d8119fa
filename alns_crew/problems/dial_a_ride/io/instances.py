"""Instances: which reader a file needs, and our JSON."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.documents import read_versioned
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.faults import each
from alns_crew.files.fields import (
    MAX_MINUTES,
    counted,
    listed,
    measured,
    named,
    new_id,
    number_or_name,
)
from alns_crew.files.reading import remark
from alns_crew.files.text import is_json, read_head, read_text
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.io import classic, road, spreadsheets
from alns_crew.problems.dial_a_ride.io.commitments import commitments_document, with_commitments
from alns_crew.problems.dial_a_ride.io.places import Place, located, point_of, with_matrices
from alns_crew.problems.dial_a_ride.io.records import FAR, ONE_DAY, Booking, Reader, Record, day_names
from alns_crew.problems.dial_a_ride.model import Instance, Request, Travel, Vehicle, Visit
from alns_crew.problems.dial_a_ride.rules import (
    DETOURS,
    MAX_KINDS,
    MAX_PLACES,
    MAX_RIDES,
    MAX_VEHICLES,
    SPEEDS,
)

FORMAT_VERSION = 2
_DOCUMENT = (
    *("format_version", "problem", "name", "days", "places", "speed", "detour", "times", "costs"),
    *("upgrades", "users", "vehicles", "requests", "commitments"),
)
_NO_WAY = (None, "", "inf", "Infinity")
_REQUEST = (*Request._fields, "passengers")


def recognises(path: Path) -> bool:
    head = read_head(path)
    if is_json(path):
        return bool(re.search(r'"(requests|places)"\s*:|"problem"\s*:\s*"dial-a-ride"', head, re.IGNORECASE))
    return road.looks_like(head) or classic.looks_like(head) or spreadsheets.recognises(path)


def read_instance(path: Path) -> Instance:
    head = read_head(path)
    if is_json(path):
        return _from_json(path)
    if road.looks_like(head):
        return road.read_road(path, read_text(path))
    if not classic.looks_like(head) and (
        spreadsheets.recognises(path) or path.suffix.lower() in (".csv", ".xlsx")
    ):
        return spreadsheets.read_instance(path)
    return classic.read_classic(path, read_text(path))


def instance_document(instance: Instance) -> dict[str, Any]:
    travel, names = instance.travel, instance.travel.names

    def finite(record: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in record.items() if value != math.inf}

    def given(one: Any) -> dict[str, Any]:
        """Its fields, but for those that stand at their defaults."""
        defaults = one._field_defaults
        return finite(
            {key: value for key, value in one._asdict().items() if value != defaults.get(key, math.inf)}
        )

    def vehicle(one: Vehicle) -> dict[str, Any]:
        lists = {
            key: list(map(given, getattr(one, key))) for key in ("shifts", "breaks") if getattr(one, key)
        }
        return given(one) | {"start": names[one.start], "end": names[one.end]} | lists

    def visit(one: Visit) -> dict[str, Any]:
        return finite(one._asdict() | {"place": names[one.place]})

    axes = ("lat", "lon") if travel.on_globe else ("x", "y")
    points = [dict(zip(axes, point, strict=True)) for point in travel.points] or [{}] * len(names)
    matrices = {key: list(rows) for key, rows in (("times", travel.times), ("costs", travel.costs)) if rows}
    return {
        "format_version": version_of(instance),
        "problem": instance.problem,
        "days": tuple(map(number_or_name, instance.days)),
        **({} if travel.times else {"speed": travel.speed, "detour": travel.detour}),
        "upgrades": dict(instance.upgrades),
        "vehicles": list(map(vehicle, instance.vehicles)),
        "users": [{"id": user, "max_drivers": limit} for user, limit in instance.max_drivers.items()],
        "requests": [
            given(one) | {"pickup": visit(one.pickup), "dropoff": visit(one.dropoff)}
            for one in instance.requests
        ],
        "places": [{"name": name} | point for name, point in zip(names, points, strict=True)],
        **matrices,
        **({"commitments": commitments_document(instance.commitments)} if instance.commitments else {}),
    }


def version_of(instance: Instance) -> int:
    """1 if the first release can read it, which knew none of the fields that have defaults."""
    records: tuple[Request | Vehicle, ...] = (*instance.requests, *instance.vehicles)
    is_new = any(getattr(one, key) != value for one in records for key, value in one._field_defaults.items())
    return 2 if is_new or instance.commitments else 1


def _from_json(path: Path) -> Instance:
    values = read_versioned(path, FORMAT_VERSION)
    if isinstance(values, dict) and "routes" in values:
        raise bad_input(path, "", "this is a solution. Name the instance first.")
    document = Record.of(path, "", values, _DOCUMENT)
    bookings = [
        Booking(
            one,
            *(Record.of(path, one.at(end), one.need(end), Visit._fields) for end in ("pickup", "dropoff")),
        )
        for one in document.records("requests", _REQUEST, MAX_RIDES, 1)
    ]
    fleet = document.records("vehicles", Vehicle._fields, MAX_VEHICLES, 1)
    users = document.records("users", ("id", "max_drivers"), MAX_RIDES)
    ids: dict[str, str] = {}
    limits = {
        new_id(path, one.place, one.values, ids): counted(path, one.at("max_drivers"), limit, 1, MAX_VEHICLES)
        for one in users
        if (limit := one.get("max_drivers")) is not None
    }
    days = ONE_DAY if document.get("days") is None else day_names(document)
    instance = Reader(_travel(document), days).instance(bookings, fleet, _upgrades(document), limits)
    for user in sorted(limits.keys() - set(instance.users)):
        raise bad_input(
            path, ids[user], f"no request has the user {shown(user)}. Correct the id, or remove it."
        )
    return with_commitments(instance, document)


def _travel(document: Record) -> Travel:
    ids: dict[str, str] = {}
    places = each(
        document.records("places", ("name", "x", "y", "lat", "lon"), MAX_PLACES, 1),
        lambda one: Place(one, new_id(one.path, one.place, one.values, ids, "name"), point_of(one)),
    )
    times = _matrix(document, "times", list(ids), MAX_MINUTES)
    costs = _matrix(document, "costs", list(ids), FAR)
    travel = Travel(tuple(ids))
    if times is None:
        travel = located(places)
        speed = document.number("speed", travel.speed, *SPEEDS)
        travel = replace(travel, speed=speed, detour=document.number("detour", travel.detour, *DETOURS))
    return with_matrices(travel, times, costs, document.path)


def _matrix(document: Record, name: str, places: list[str], most: float) -> NDArray[np.float64] | None:
    """The matrix in a field, if given. It is infinite where there is no way, and 0 on the diagonal."""
    if (rows := document.get(name)) is None:
        return None
    loops = []

    def sized(place: str, items: Any) -> list[Any]:
        if not isinstance(items, list) or len(items) != len(places):
            message = f"it must be a list with an entry for each of the {len(places)} places."
            raise bad_input(document.path, place, message)
        return items

    def amount(place: str, value: Any) -> float:
        if value in _NO_WAY or (type(value) in (int, float) and (value > most or value != value)):
            return math.inf
        return measured(document.path, place, value, 0, most, "null for no way, or a number")

    def numbers(number: int) -> list[float]:
        row = sized(place := f"{name}[{number}]", rows[number])
        if row[number] not in (0, "0", *_NO_WAY):
            loops.append(shown(places[number]))
        row[number] = 0
        if all(type(value) in (int, float) and 0 <= value <= most for value in row):
            return row
        return [amount(f"{place}[{at}]", value) for at, value in enumerate(row)]

    matrix = np.array(each(range(len(sized(name, rows))), numbers), float)
    if loops:
        remark(f"{document.path.name}, {name}: the way from a place to itself is not used ({some(loops)}).")
    return matrix


def _upgrades(document: Record) -> dict[str, tuple[str, ...]]:
    path, upgrades = document.path, document.get("upgrades") or {}
    if not isinstance(upgrades, dict):
        raise bad_input(path, "upgrades", 'it must map kinds to lists, as in {"staff": ["seat"]}.')
    return {
        kind.strip().lower(): tuple(
            named(path, f"upgrades, {kind}", other).lower()
            for other in listed(path, f"upgrades, {kind}", others, 0, MAX_KINDS)
        )
        for kind, others in upgrades.items()
    }
