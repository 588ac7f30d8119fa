"""A planner's tables: requests and vehicles, and optionally travel times and costs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.clock import day_fraction, exact_clock
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import Faults, each
from alns_crew.files.fields import MAX_MINUTES, counted, listed
from alns_crew.files.midnight import NEXT_DAY
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.service_days import running
from alns_crew.files.spreadsheets.sheets import Entry, Layout, Names, Sheets, headed, name_key, remark_rows
from alns_crew.files.spreadsheets.travel_times import way_matrix
from alns_crew.files.tables import Sheet
from alns_crew.files.words import several
from alns_crew.problems.dial_a_ride.io.bookings import (
    carry_past_midnight,
    drop_own_columns,
    places_needed,
    refuse_unusable,
)
from alns_crew.problems.dial_a_ride.io.days import days_in, listed_days, spell_dates
from alns_crew.problems.dial_a_ride.io.fleet import joined_rows
from alns_crew.problems.dial_a_ride.io.layouts import ENDS, REQUESTS, VEHICLES, WINDOW
from alns_crew.problems.dial_a_ride.io.places import Place, located, point_of, with_matrices
from alns_crew.problems.dial_a_ride.io.records import FAR, Booking, Reader, Record
from alns_crew.problems.dial_a_ride.model import KINDS, UPGRADES, Instance, Travel
from alns_crew.problems.dial_a_ride.rules import MAX_PLACES, MAX_VEHICLES


def recognises(path: Path) -> bool:
    return bool(_request_sheets(path)) or (
        path.stem.lower().endswith(("requests", "vehicles")) and path.suffix.lower() in (".csv", ".xlsx")
    )


def read_instance(path: Path) -> Instance:
    if path.stem.lower().endswith("vehicles") and not _request_sheets(path):
        raise bad_input(path, "", "this is the table of vehicles. Name the table of requests beside it.")
    sheets = Sheets(path, REQUESTS.name, _request_sheets(path))
    requests, fleet, cancelled = _checked_rows(path, sheets)
    ends = [(row, end) for row in requests for end in ENDS.values()]
    ends += [(row, end) for row in fleet for end in ("start", "end") if row.get(end)]
    travel = _travel(path, sheets, _places(ends, cancelled))
    days = listed_days(requests, fleet)
    reader, fleet = Reader(travel, days), joined_rows(fleet, days)
    _spread_not_with(requests)
    instance = reader.instance(list(map(_booking, requests)), fleet, dict(UPGRADES), _limits(requests))
    sheets.log_notes()
    return instance


def _request_sheets(path: Path) -> list[Sheet]:
    def is_header(keys: set[str]) -> bool:
        return "user" in keys and any(key.startswith(("pickup", "dropoff", "from")) for key in keys)

    return headed(path, REQUESTS.columns, is_header)


def _checked_rows(path: Path, sheets: Sheets) -> tuple[list[Record], list[Record], list[Entry]]:
    """The requests, the vehicles and the cancelled rows, or one error with the faults of both tables."""
    users, places = Names(), Names()
    rows = sheets.entries(REQUESTS, check_times=False)
    if not (vehicles := sheets.entries(VEHICLES, check_times=False)):
        mend = "Add a sheet 'vehicles', or vehicles.csv in the same folder, with a row for each."
        raise bad_input(path, "", f"it needs a table of vehicles. {mend}")
    for number, row in enumerate(rows, 1):
        row.cells["id"] = row.get("id") or str(number)
    with Faults() as faults:
        standing, vehicles = running(rows, faults), running(vehicles, faults)
        for table in (standing, vehicles):
            refuse_unusable(table, table is standing)
            overnight = [row for row in table if carry_past_midnight(row)]
            remark_rows(overnight, NEXT_DAY)
        drop_own_columns(standing)
        spell_dates([*standing, *vehicles])
        requests = faults.each(standing, lambda row: _request(row, users, places))
        fleet = faults.each(vehicles, lambda row: _vehicle(row, places))
    planned = {row.place for row in standing}
    return requests, fleet, [row for row in rows if row.place not in planned]


def _request(row: Entry, users: Names, places: Names) -> Record:
    names = {"id": row.name("id"), "user": users(row, "user")}
    names |= {end: places(row, end) for end in ENDS.values()}
    terms: dict[str, object] = {"needs": places_needed(row), "alone": row.says_yes("alone")}
    record = _record(row, REQUESTS, ("from_", "to_"), names | terms)
    _, pickup, dropoff = _booking(record)
    for end in (pickup, dropoff):
        end.window()
    for duration in ("service", "max_ride"):
        record.minutes(duration, 0)
    return record


def _vehicle(row: Entry, places: Names) -> Record:
    if not (capacity := {kind: row.get(kind) for kind in KINDS if row.get(kind)}):
        raise row.error(f"it has no places. Give a number under one of {', '.join(KINDS)}.")
    names = {"id": row.name("vehicle"), "start": places(row, "start")}
    names |= {"end": places(row, "end")} if row.get("end") else {}
    record = _record(row, VEHICLES, ("start_", "end_"), names | {"capacity": capacity})
    record.window()
    record.minutes("max_duration", 0)
    record.amounts("capacity")
    return record


def _record(row: Entry, layout: Layout, ends: Sequence[str], values: dict[str, object]) -> Record:
    """The cells of a row and these further values, once its times, coordinates and days are readable."""
    for column in filter(row.get, layout.clocks):
        row.time(column)
    for limit in ("max_ride", "max_duration"):  # Neither is under a minute, so 0.25 is six hours.
        if row.get(limit).startswith(("0.", "0,")) and (minutes := day_fraction(row.get(limit))):
            row.cells[limit] = exact_clock(minutes)
    record = Record(row.path, row.place, dict.fromkeys(layout.columns.optional) | row.cells | values)
    for prefix in ends:
        point_of(record, prefix)
    if record.get("days") is not None:
        days_in(record)
    return record


def _booking(row: Record) -> Booking:
    ends = (
        row._replace(
            place=row.at(end),
            values={"place": row.get(column), "service": row.get("service")}
            | {edge: row.get(f"{end}_{edge}") for edge in WINDOW},
        )
        for end, column in ENDS.items()
    )
    return Booking(row, *ends)


def _spread_not_with(requests: Sequence[Record]) -> None:
    """The users under `not_with` in any row hold for all rows of that user."""
    users = {name_key(row.name("user")): row.name("user") for row in requests}
    shunned: dict[str, dict[str, None]] = {user: {} for user in users.values()}
    for row in requests:
        for part in re.split(r"[;|\n]", row.get("not_with") or ""):
            names = [part] if name_key(part) in users else part.split(",")  # A name may have a comma.
            for name in filter(None, map(str.strip, names)):
                shunned[row.name("user")][users.get(name_key(name), name)] = None
    for row in requests:
        row.values["not_with"] = list(shunned[row.name("user")]) or None


def _limits(requests: Sequence[Record]) -> dict[str, int]:
    limits: dict[str, int] = {}

    def add(row: Record) -> None:
        limit = counted(row.path, row.at("max_drivers"), row.get("max_drivers"), 1, MAX_VEHICLES)
        if (other := limits.setdefault(row.name("user"), limit)) != limit:
            raise row.error(f"this user has max_drivers {other} in an earlier row. Give one limit.")

    each((row for row in requests if row.get("max_drivers") is not None), add)
    return limits


def _places(ends: Sequence[tuple[Record, str]], cancelled: Sequence[Entry]) -> list[Place]:
    """A place needs its coordinates in one row only, which may be a cancelled one."""
    places: dict[str, Place] = {}

    def add(end: tuple[Record, str]) -> None:
        row, column = end
        place = Place(row, row.name(column), point_of(row, f"{column}_"))
        first = places.setdefault(place.name, place)
        if place.point and first.point and place.point != first.point:
            where = f"{first.record.path.name}, {first.record.place}"
            mend = "Correct them, or give the two places different names."
            raise row.error(f"{shown(place.name)} has other coordinates in {where}. {mend}")
        if place.point and not first.point:
            places[place.name] = place

    each(ends, add)
    unlocated = {name_key(name): name for name, place in places.items() if not place.point}
    for row in cancelled:
        for column in ENDS.values():
            if name := unlocated.get(name_key(row.get(column))):
                with suppress(InputError):
                    add((Record(row.path, row.place, row.cells | {column: name}), column))
    return list(places.values())


def _travel(path: Path, sheets: Sheets, places: list[Place]) -> Travel:
    names = tuple(place.name for place in listed(path, "places", places, 1, MAX_PLACES))
    times, costs = sheets.find("times"), sheets.find("costs")
    return with_matrices(
        Travel(names) if times else located(places, refuse_zero=True),
        _matrix(times, places, MAX_MINUTES, "minutes") if times else None,
        _matrix(costs, places, FAR, "cost") if costs else None,
        costs.source if costs else path,
    )


def _matrix(sheet: Sheet, places: Sequence[Place], most: float, column: str) -> NDArray[np.float64]:
    amounts, absent = way_matrix(sheet, [place.name for place in places], most, column)
    rows = {place.name: place.record for place in places}
    with Faults() as faults:
        for name in absent:
            message = f"it has no row for {shown(name)} of {rows[name].path.name}, {rows[name].place}"
            faults.add(bad_input(sheet.source, "", f"{message}, or no column. Add it, or correct the name."))
    if len(pairs := np.argwhere(np.triu(np.isnan(amounts)))):
        example = " and ".join(shown(places[number].name) for number in pairs[0])
        message = f"it lacks {several(len(pairs), 'pair')} of places, such as {example}"
        remark(f"{sheet.source.name}: {message}. No vehicle goes straight from one to the other.")
    return np.where(np.isnan(amounts), np.inf, amounts)
