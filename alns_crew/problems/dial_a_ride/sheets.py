"""A planner's tables: requests and vehicles, and optionally travel times and costs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from alns_crew.files.clock import day_fraction, exact_clock, minutes_of
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import MAX_MINUTES, counted, listed, measured
from alns_crew.files.sheets import Entry, Layout, Names, Sheets, headed, name_key
from alns_crew.files.tables import TITLE_ROWS, Columns, Sheet
from alns_crew.problems.dial_a_ride.days import listed_days
from alns_crew.problems.dial_a_ride.model import KINDS, UPGRADES, Instance, Matrix, Travel
from alns_crew.problems.dial_a_ride.records import FAR, Booking, Reader, Record, located, point_of
from alns_crew.problems.dial_a_ride.rules import MAX_PLACES, MAX_RIDES, MAX_VEHICLES

_ENDS = {"pickup": "from", "dropoff": "to"}
_WINDOW = ("earliest", "latest")
# A column with such a word in its name is probably meant to limit the plan.
_TELLING = (
    "ride",
    "pickup",
    "drop",
    "earliest",
    "latest",
    "time",
    "appointment",
    "need",
    "max",
    "limit",
    "capacity",
)
_AXES = ("lat", "lon", "x", "y")
_REQUEST = (
    *("id", "days", "service", "max_ride", "max_drivers", *KINDS),
    *(f"{end}_{edge}" for end in _ENDS for edge in _WINDOW),
    *(f"{end}_{axis}" for end in _ENDS.values() for axis in _AXES),
)
_VEHICLE = (
    "days",
    "end",
    "max_duration",
    *_WINDOW,
    *KINDS,
    *(f"{end}_{axis}" for end in ("start", "end") for axis in _AXES),
)
_REQUESTS = Layout(
    "requests",
    Columns(("user", "from", "to"), _REQUEST, _TELLING),
    MAX_RIDES,
    [f"{end}_{edge}" for end in _ENDS for edge in _WINDOW],
)
_VEHICLES = Layout("vehicles", Columns(("vehicle", "start"), _VEHICLE, _TELLING), MAX_VEHICLES, _WINDOW)


def recognises(path: Path) -> bool:
    return bool(_request_sheets(path)) or (
        path.stem.lower().endswith(("requests", "vehicles")) and path.suffix.lower() in (".csv", ".xlsx")
    )


def read_instance(path: Path) -> Instance:
    if path.stem.lower().endswith("vehicles") and not _request_sheets(path):
        raise bad_input(path, "", "this is the table of vehicles. Name the table of requests beside it.")
    sheets, places = Sheets(path, _REQUESTS.name, _request_sheets(path)), Names()
    requests = _records(sheets.entries(_REQUESTS), {"user": Names(), "from": places, "to": places})
    if not (fleet := _records(sheets.entries(_VEHICLES), {"start": places, "end": places})):
        mend = "Add a sheet 'vehicles', or vehicles.csv in the same folder, with a row for each."
        raise bad_input(path, "", f"it needs a table of vehicles. {mend}")
    ends = [(row, end) for row in requests for end in _ENDS.values()]
    ends += [(row, end) for row in fleet for end in ("start", "end") if end == "start" or row.get(end)]
    travel = _travel(path, sheets, ends)
    days = listed_days(requests, fleet)

    vehicles = []
    for row in fleet:
        if not (capacity := _amounts(row)):
            raise row.error(f"it has no places. Give a number under one of {', '.join(KINDS)}.")
        values = {"id": row.need("vehicle"), "capacity": capacity} | _window(row, "")
        vehicles.append(row._replace(values=row.values | values))
    bookings = list(map(_booking, requests))
    instance = Reader(travel, days).instance(bookings, vehicles, dict(UPGRADES), _limits(requests))
    sheets.log_notes()
    return instance


def _request_sheets(path: Path) -> list[Sheet]:
    def is_header(keys: set[str]) -> bool:
        return "user" in keys and any(key.startswith(("pickup", "dropoff", "from")) for key in keys)

    return headed(path, _REQUESTS.columns, is_header)


def _records(rows: Sequence[Entry], names: dict[str, Names]) -> list[Record]:
    for row in rows:
        row.cells.update({column: spelt(row, column) for column, spelt in names.items() if row.get(column)})
        for limit in ("max_ride", "max_duration"):  # Neither is under a minute, so 0.25 is six hours.
            if row.get(limit).startswith(("0.", "0,")) and (minutes := day_fraction(row.get(limit))):
                row.cells[limit] = exact_clock(minutes)
    return [Record(*row) for row in rows]


def _booking(row: Record) -> Booking:
    ends = (
        row._replace(
            place=row.at(end),
            values={"place": row.need(column), "service": row.get("service")} | _window(row, f"{end}_"),
        )
        for end, column in _ENDS.items()
    )
    row.need("user")
    needs = {kind: cell for kind, cell in _amounts(row).items() if cell != "0"}
    needs |= {} if needs.keys() - {"staff"} else {"seat": 1}  # A companion does not ride alone.
    return Booking(row._replace(values=row.values | {"needs": needs}), *ends)


def _amounts(row: Record) -> dict[str, Any]:
    return {kind: row.get(kind) for kind in KINDS if row.get(kind) is not None}


def _window(row: Record, prefix: str) -> dict[str, str | None]:
    return {edge: row.get(prefix + edge) for edge in _WINDOW}


def _limits(requests: Sequence[Record]) -> dict[str, int]:
    limits: dict[str, int] = {}
    for row in requests:
        if row.get("max_drivers") is not None:
            limit = counted(row.path, row.at("max_drivers"), row.get("max_drivers"), 1, MAX_VEHICLES)
            if (other := limits.setdefault(row.name("user"), limit)) != limit:
                raise row.error(f"this user has max_drivers {other} in an earlier row. Give one limit.")
    return limits


def _travel(path: Path, sheets: Sheets, ends: Sequence[tuple[Record, str]]) -> Travel:
    """A place needs its coordinates in one row only, and none if there is a table of times."""
    places: dict[str, tuple[Record, str, Any]] = {}
    for row, column in ends:
        name, point = row.name(column), point_of(row, f"{column}_")
        first, _, known = places.setdefault(name, (row, name, point))
        if point and known and point != known:
            message = f"{shown(name)} has other coordinates in {first.path.name}, {first.place}."
            raise row.error(f"{message} Correct them, or give the two places different names.")
        if point and not known:
            places[name] = row, name, point
    names = tuple(listed(path, "places", list(places), 1, MAX_PLACES))
    times, costs = sheets.find("times"), sheets.find("costs")
    travel = (
        Travel(names, times=_matrix(times, places, MAX_MINUTES)) if times else located(list(places.values()))
    )
    return replace(travel, costs=_matrix(costs, places, FAR)) if costs else travel


def _matrix(sheet: Sheet, places: dict[str, tuple[Record, str, Any]], most: float) -> Matrix:
    """Places stand above the columns and before the rows, and a row holds the ways from its place."""
    path, rows, names, keys = sheet.source, list(sheet.rows()), list(places), set(map(name_key, places))
    if not rows:
        raise bad_input(path, "", "it has no rows. It needs a row and a column for each place.")
    header = max(rows[:TITLE_ROWS], key=lambda row: len(keys.intersection(map(name_key, row.cells[1:]))))
    columns = {name_key(cell): at for at, cell in enumerate(header.cells) if at}
    by_place = {name_key(row.cells[0]): row for row in rows[rows.index(header) + 1 :]}
    for name, (row, *_) in places.items():
        for known, kind in ((columns, "column"), (by_place, "row")):
            if name_key(name) not in known:
                message = f"it has no {kind} for {shown(name)} of {row.path.name}, {row.place}."
                raise bad_input(path, "", f"{message} Add one, or correct the name.")
    wanted = [(name, columns[name_key(name)]) for name in names]
    matrix = []
    for name in names:
        line, cells = by_place[name_key(name)]
        cells = cells + [""] * (len(header.cells) - len(cells))
        cells[columns[name_key(name)]] = cells[columns[name_key(name)]] or "0"
        matrix.append(tuple(_amount(path, f"row {line}, {other}", cells[at], most) for other, at in wanted))
    return tuple(matrix)


def _amount(path: Path, place: str, cell: str, most: float) -> float:
    time = minutes_of(cell) if ":" in cell else None
    return measured(path, place, cell if time is None else time, 0, most)
