"""A planner's tables: requests and vehicles, and optionally travel times and costs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from alns_crew.files.clock import minutes_of
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import MAX_MINUTES, counted, listed, measured
from alns_crew.files.tables import folded, read_rows, read_table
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


def looks_like(path: Path, head: str) -> bool:
    rows = map(folded, head.splitlines()[:20])
    has_header = any(
        "user" in row and any(word in row for word in ("pickup", "dropoff", "from")) for row in rows
    )
    return has_header or path.name.lower().endswith(("requests.csv", "vehicles.csv"))


def read_sheets(path: Path) -> Instance:
    if path.stem.lower().endswith("vehicles"):
        raise bad_input(path, "", "this is the table of vehicles. Name the table of requests beside it.")
    requests = _rows(path, ("user", "from", "to"), _REQUEST, MAX_RIDES)
    if (fleet_path := _beside(path, "vehicles")) is None:
        raise bad_input(
            path, "", "it needs a table of vehicles. Save that as vehicles.csv in the same folder."
        )
    fleet = _rows(fleet_path, ("vehicle", "start"), _VEHICLE, MAX_VEHICLES)
    ends = [(row, end) for row in requests for end in _ENDS.values()]
    ends += [(row, end) for row in fleet for end in ("start", "end") if end == "start" or row.get(end)]
    travel = _travel(path, ends)
    _spell_alike([(row, "user") for row in requests])
    days = listed_days(requests, fleet)

    vehicles = []
    for row in fleet:
        if not (capacity := _amounts(row)):
            raise row.error(f"it has no places. Give a number under one of {', '.join(KINDS)}.")
        values = {"id": row.need("vehicle"), "capacity": capacity} | _window(row, "")
        vehicles.append(row._replace(values=row.values | values))
    return Reader(travel, days).instance(
        list(map(_booking, requests)), vehicles, dict(UPGRADES), _limits(requests)
    )


def _rows(path: Path, names: Sequence[str], optional: Sequence[str], most: int) -> list[Record]:
    rows = listed(path, "rows", read_table(path, names, optional, _TELLING), 1, most)
    return [Record(path, f"row {line}", cells) for line, cells in rows]


def _beside(path: Path, name: str) -> Path | None:
    """For `may_requests.csv` that is `may_vehicles.csv`, or else `vehicles.csv`, in any letter case."""
    stem, files = path.stem.lower(), {file.name.lower(): file for file in sorted(path.parent.glob("*"))}
    stems = (stem.replace("requests", name), f"{stem}_{name}", name)
    names = (f"{one}{suffix}" for one in stems if one != stem for suffix in (path.suffix.lower(), ".csv"))
    return next((files[one] for one in names if one in files), None)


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
    """A bare 8 or 830 could mean several things, so only clock times are taken."""
    window = {edge: row.get(prefix + edge) for edge in _WINDOW}
    for edge, cell in window.items():
        if cell is not None and minutes_of(cell) is None:
            message = f"{shown(cell)} is no clock time. Write it as 8:30, or as 25:10 past midnight."
            raise bad_input(row.path, row.at(prefix + edge), message)
    return window


def _limits(requests: Sequence[Record]) -> dict[str, int]:
    limits: dict[str, int] = {}
    for row in requests:
        if row.get("max_drivers") is not None:
            limit = counted(row.path, row.at("max_drivers"), row.get("max_drivers"), 1, MAX_VEHICLES)
            if (other := limits.setdefault(row.name("user"), limit)) != limit:
                raise row.error(f"this user has max_drivers {other} in an earlier row. Give one limit.")
    return limits


def _spell_alike(cells: Sequence[tuple[Record, str]]) -> None:
    """Names that differ only in letter case or spacing are given their first spelling."""
    spellings: dict[str, str] = {}
    for row, column in cells:
        row.values[column] = spellings.setdefault(_key(row.name(column)), row.name(column))


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _travel(path: Path, ends: Sequence[tuple[Record, str]]) -> Travel:
    """A place needs its coordinates in one row only, and none if there is a table of times."""
    _spell_alike(ends)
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
    times, costs = _beside(path, "times"), _beside(path, "costs")
    travel = (
        Travel(names, times=_matrix(times, places, MAX_MINUTES)) if times else located(list(places.values()))
    )
    return replace(travel, costs=_matrix(costs, places, FAR)) if costs else travel


def _matrix(path: Path, places: dict[str, tuple[Record, str, Any]], most: float) -> Matrix:
    """Places stand above the columns and before the rows, and a row holds the ways from its place."""
    rows, names, keys = read_rows(path), list(places), set(map(_key, places))
    if not rows:
        raise bad_input(path, "", "it has no rows. It needs a row and a column for each place.")
    header = max(rows[:20], key=lambda row: len(keys.intersection(map(_key, row.cells[1:]))))
    columns = {_key(cell): at for at, cell in enumerate(header.cells) if at}
    by_place = {_key(row.cells[0]): row for row in rows[rows.index(header) + 1 :]}
    for name, (row, *_) in places.items():
        for known, kind in ((columns, "column"), (by_place, "row")):
            if _key(name) not in known:
                message = f"it has no {kind} for {shown(name)} of {row.path.name}, {row.place}."
                raise bad_input(path, "", f"{message} Add one, or correct the name.")
    wanted = [(name, columns[_key(name)]) for name in names]
    matrix = []
    for name in names:
        line, cells = by_place[_key(name)]
        cells = cells + [""] * (len(header.cells) - len(cells))
        cells[columns[_key(name)]] = cells[columns[_key(name)]] or "0"
        matrix.append(
            tuple(measured(path, f"row {line}, {other}", cells[at], 0, most) for other, at in wanted)
        )
    return tuple(matrix)
