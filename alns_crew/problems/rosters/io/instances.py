"""Instances as JSON, and the choice between that, a planner's tables and a folder of runs."""

import os
import re
from datetime import date
from pathlib import Path
from typing import Any

from alns_crew.files.clock import DAY
from alns_crew.files.documents import read_versioned
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.faults import each
from alns_crew.files.fields import counted, fields, indexed, named, optional, refuse_unknown
from alns_crew.files.spreadsheets.sheets import is_table
from alns_crew.files.text import is_json, read_head
from alns_crew.files.words import plain
from alns_crew.problems.rosters.io import runs, spreadsheets
from alns_crew.problems.rosters.io.days import read_date, read_time_zone
from alns_crew.problems.rosters.io.spreadsheets import read_drivers as read_drivers
from alns_crew.problems.rosters.model import DAYS, MOST_DRIVERS, MOST_DUTIES, Driver, Duty, Instance

FORMAT_VERSION = 1
_DOCUMENT = ("format_version", "problem", "name", "first_date", "time_zone", "duties", "drivers", "notes")
_DUTY = ("name", "day", "start", "end", "paid", "depot", "details")
_DRIVER = ("name", "contract", "depot", "unavailable", "wishes_off", "prefers")
_MOST_NOTES = 10_000


def recognises(path: Path) -> bool:
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        return any(path.glob("*/run.json"))
    if spreadsheets.recognises(path):
        return True
    head = read_head(path).lower()
    has_duties = all(f'"{word}"' in head for word in ("duties", "day", "paid"))
    return is_json(path) and (has_duties or bool(re.search(r'"problem"\s*:\s*"rosters"', head)))


def read_instance(path: Path) -> Instance:
    if os.path.isdir(path):  # noqa: PTH112
        return runs.read_instance(path)
    return spreadsheets.read_instance(path) if is_table(path) and not is_json(path) else _from_json(path)


def instance_document(instance: Instance) -> dict[str, Any]:
    def filled(record: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in record.items() if value or value == 0}

    def driver_record(driver: Driver) -> dict[str, Any]:
        days = {"unavailable": sorted(driver.unavailable), "wishes_off": sorted(driver.wishes_off)}
        return filled(vars(driver) | days)

    return {"format_version": FORMAT_VERSION, "problem": instance.problem} | filled(
        {
            "name": instance.name,
            "first_date": instance.first_date and instance.first_date.isoformat(),
            "time_zone": instance.time_zone,
            "duties": [filled(vars(duty) | {"details": dict(duty.details)}) for duty in instance.duties],
            "drivers": [driver_record(driver) for driver in instance.drivers],
            "notes": list(instance.notes),
        }
    )


def _from_json(path: Path) -> Instance:
    document = read_versioned(path, FORMAT_VERSION)
    (listed,) = fields(path, "", document, ["duties"])
    refuse_unknown(path, "", document, _DOCUMENT)
    first_date: date | None = None
    if (given := optional(document, "first_date")) is not None:
        first_date = read_date(path, "first_date", given)
    if zone := _text(path, "", document, "time_zone"):
        zone = read_time_zone(path, "time_zone", zone, first_date)
    duties = each(indexed(path, "duties", listed, 1, MOST_DUTIES), lambda item: _duty(path, *item))
    staff = indexed(path, "drivers", optional(document, "drivers"), 0, MOST_DRIVERS)
    drivers = each(staff, lambda item: _driver(path, *item))
    _refuse_repeats(path, "duties", [(duty.day, duty.name) for duty in duties])
    _refuse_repeats(path, "drivers", [(0, plain(driver.name)) for driver in drivers])
    notes = tuple(
        str(note) for _, note in indexed(path, "notes", optional(document, "notes"), 0, _MOST_NOTES)
    )
    name = _text(path, "", document, "name") or path.stem
    return Instance(name, tuple(duties), first_date, zone, tuple(drivers), notes)


def _refuse_repeats(path: Path, table: str, keys: list[tuple[int, str]]) -> None:
    places: dict[tuple[int, str], int] = {}
    for at, key in enumerate(keys):
        if (first := places.setdefault(key, at)) != at:
            message = f"{table}[{first}] is called {shown(key[1])} too. Give each its own name."
            raise bad_input(path, f"{table}[{at}]", message)


def _text(path: Path, place: str, record: dict[str, Any], field: str) -> str:
    value = optional(record, field)
    return "" if value is None else named(path, f"{place}, {field}" if place else field, value)


def _duty(path: Path, place: str, record: Any) -> Duty:
    name, day, start, end, paid = fields(path, place, record, _DUTY[:5])
    refuse_unknown(path, place, record, _DUTY)
    is_early = type(start) is int and -DAY <= start < 0  # A duty may sign on before midnight.
    start = start if is_early else counted(path, f"{place}, start", start, 0, 3 * DAY)
    if not isinstance(details := optional(record, "details") or {}, dict):
        raise bad_input(path, f"{place}, details", 'it must be an object, such as {"type": "early"}.')
    return Duty(
        named(path, f"{place}, name", name),
        counted(path, f"{place}, day", day, 0, DAYS - 1),
        start,
        counted(path, f"{place}, end", end, start + 1, start + 2 * DAY),
        counted(path, f"{place}, paid", paid, 0, 2 * DAY),
        _text(path, place, record, "depot"),
        {key: str(value) for key, value in details.items()},
    )


def _driver(path: Path, place: str, record: Any) -> Driver:
    (name,) = fields(path, place, record, ["name"])
    refuse_unknown(path, place, record, _DRIVER)

    def days(field: str) -> frozenset[int]:
        items = indexed(path, f"{place}, {field}", optional(record, field), 0, DAYS)
        return frozenset(counted(path, where, day, 0, DAYS - 1) for where, day in items)

    return Driver(
        named(path, f"{place}, name", name),
        _text(path, place, record, "contract") or Driver.contract,
        _text(path, place, record, "depot"),
        days("unavailable"),
        days("wishes_off"),
        spreadsheets.preference(path, f"{place}, prefers", _text(path, place, record, "prefers")),
    )
