"""Instances as the public collection keeps them: one JSON file, or three CSV files."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from alns_crew.files.clock import clock
from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.tables import folded, number, read_matrix, read_table
from alns_crew.files.text import read_text
from alns_crew.problems.bus_drivers.model import Instance, Leg

FORMAT_VERSION = 1
MAX_LEGS = 30_000
MAX_POSITIONS = 2_000
MAX_MINUTES = 1_000_000
FIELDS = ("tour", "start", "end", "startPos", "endPos")


def recognises(path: Path) -> bool:
    return "startpos" in folded(read_text(path)[:1_000_000]) or _beside(path, "_dist").exists()


def read_instance(path: Path) -> Instance:
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if is_json and (legs := text.lower().count('"startpos"')) > 2 * MAX_LEGS:
        _limit(path, legs, 0)  # Parsing so many would take seconds.
    return _from_json(path) if is_json else _from_tables(path)


def instance_document(instance: Instance) -> dict[str, Any]:
    names = instance.positions
    ids = [_identifier(name) for name in names]
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "legs": [
            dict(zip(FIELDS, (*leg[:3], ids[leg.start_position], ids[leg.end_position]), strict=True))
            for leg in instance.legs
        ],
        "distances": {
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, instance.distances, strict=True)
        },
        "extra": {
            name: {"startWork": start, "endWork": end}
            for name, start, end in zip(names, instance.start_work, instance.end_work, strict=True)
        },
    }


def _from_json(path: Path) -> Instance:
    document = read_json(path)
    if isinstance(document, dict):
        require_version(path, document, FORMAT_VERSION)
    legs, distances, extra = _fields(path, "", document, ("legs", "distances", "extra"))
    if not isinstance(legs, list):
        raise bad_input(path, "legs", f"it must be a list of legs, each with {', '.join(FIELDS)}.")
    if not isinstance(distances, dict):
        raise bad_input(
            path, "distances", 'it must map each position to its distances: {"0": {"0": 2, "1": 9}}.'
        )
    _limit(path, len(legs), len(distances))

    names = sorted(distances, key=lambda name: (len(name), name))  # The order of keys must not matter.
    matrix, work = [], []
    for name, entry in zip(names, _by_position(path, "extra", extra, names), strict=True):
        row = zip(names, _by_position(path, f"distances.{name}", distances[name], names), strict=True)
        matrix.append([_minutes(path, f"distances.{name}.{other}", value) for other, value in row])
        keys = ("startWork", "endWork")
        values = zip(keys, _fields(path, f"extra.{name}", entry, keys), strict=True)
        work.append([_minutes(path, f"extra.{name}.{key}", value) for key, value in values])
    rows = [(f"legs[{index}]", leg) for index, leg in enumerate(legs)]
    return _instance(path, rows, names, matrix, list(zip(*work, strict=True)))


def _from_tables(path: Path) -> Instance:
    if path.stem.lower().endswith(("_dist", "_extra")) and not _beside(path, "_dist").exists():
        legs_file = path.with_stem(path.stem.rpartition("_")[0]).name
        raise bad_input(path, "", f"this is one of three files. Name the one with the legs, {legs_file}.")
    rows = [(f"row {line}", cells) for line, cells in read_table(path, FIELDS)]
    _limit(path, len(rows), 0)
    distances, work = _minutes_table(_beside(path, "_dist")), _minutes_table(_beside(path, "_extra"))
    count = len(distances)
    if len(distances[0]) != count:
        mend = "It needs a row and a column for each position, and no header."
        raise bad_input(
            _beside(path, "_dist"), "", f"it has {count} rows of {len(distances[0])} cells. {mend}"
        )
    if (len(work), len(work[0])) != (2, count):
        message = f"it needs a row of start-work and a row of end-work minutes, each for {count} positions."
        raise bad_input(_beside(path, "_extra"), "", message)
    return _instance(path, rows, [str(position) for position in range(count)], distances, work)


def _beside(path: Path, ending: str) -> Path:
    """The companion of a legs file, in any letter case."""
    wanted = path.with_name(f"{path.stem}{ending}{path.suffix}")
    if wanted.exists():
        return wanted
    return next((file for file in path.parent.glob("*") if file.name.lower() == wanted.name.lower()), wanted)


def _minutes_table(path: Path) -> list[list[int]]:
    if not path.exists():
        raise bad_input(
            path, "", "there is no such file. NAME.csv needs NAME_dist.csv and NAME_extra.csv beside it."
        )
    rows = read_matrix(path)
    _limit(path, 0, len(rows[0].cells))
    return [
        [_minutes(path, f"row {line}, column {column}", cell) for column, cell in enumerate(cells, 1)]
        for line, cells in rows
    ]


def _instance(
    path: Path,
    rows: Sequence[tuple[str, Any]],
    names: Sequence[str],
    distances: Sequence[Sequence[int]],
    work: Sequence[Sequence[int]],
) -> Instance:
    if not rows:
        raise bad_input(path, "", "it has no legs. Add at least one.")
    positions = {_identifier(name): index for index, name in enumerate(names)}
    legs = sorted(
        ((_leg(path, place, row, positions), place) for place, row in rows), key=lambda pair: pair[0].start
    )

    by_tour = sorted(legs, key=lambda pair: (str(pair[0].tour), pair[0].start, pair[0].end))
    for (earlier, other), (leg, place) in pairwise(by_tour):
        if leg.tour == earlier.tour and leg.start < earlier.end:
            raise bad_input(
                path,
                place,
                f"it starts at {_time(leg.start)}, but tour {shown(leg.tour)} is on the road until "
                f"{_time(earlier.end)} ({other}). Correct the times, or give one of the two another tour.",
            )
    return Instance(
        tuple(leg for leg, _ in legs),
        tuple(names),
        tuple(map(tuple, distances)),
        tuple(work[0]),
        tuple(work[1]),
    )


def _leg(path: Path, place: str, row: Any, positions: dict[int | str, int]) -> Leg:
    tour, start, end, origin, destination = _fields(path, place, row, FIELDS)
    start, end = _minutes(path, f"{place}, start", start), _minutes(path, f"{place}, end", end)
    if end < start:
        message = (
            f"end {_time(end)} is before start {_time(start)}. For a leg past midnight, write {end + 1440}."
        )
        raise bad_input(path, place, message)
    for field, value in (("tour", tour), ("startPos", origin), ("endPos", destination)):
        if type(value) not in (int, float, str) or str(value).lower() in ("nan", "inf", "-inf"):
            raise bad_input(
                path, f"{place}, {field}", f"{shown(value)} names nothing. Write a number or a name."
            )
        if field != "tour" and _identifier(value) not in positions:
            message = f"position {shown(value)} is unknown. Use one of the distance table, or add it there."
            raise bad_input(path, f"{place}, {field}", message)
    return Leg(
        _identifier(tour), start, end, positions[_identifier(origin)], positions[_identifier(destination)]
    )


def _fields(path: Path, place: str, record: Any, names: Sequence[str]) -> list[Any]:
    if not isinstance(record, dict):
        raise bad_input(path, place, f"it must be an object with the fields {', '.join(names)}.")
    if any(name not in record for name in names):
        record = {folded(key): value for key, value in record.items()} | record
    values = [record.get(name, record.get(folded(name))) for name in names]
    for name, value in zip(names, values, strict=True):
        if value is None or value == "":
            raise bad_input(path, place, f"'{name}' is missing. Give each of {', '.join(names)}.")
    return values


def _by_position(path: Path, place: str, entries: Any, names: Sequence[str]) -> list[Any]:
    if not isinstance(entries, dict):
        raise bad_input(path, place, "it must be an object with a field for each position.")
    for name in names:
        if name not in entries:
            raise bad_input(
                path, place, f"position {shown(name)} is missing. Give a value for every position."
            )
    if len(entries) > len(names):
        stranger = next(name for name in entries if name not in names)
        raise bad_input(
            path, place, f"position {shown(stranger)} has no row in distances. Add one, or remove it here."
        )
    return [entries[name] for name in names]


def _minutes(path: Path, place: str, value: Any) -> int:
    minutes = number(value) if isinstance(value, str) else value
    if type(minutes) not in (int, float) or minutes is None or not 0 <= minutes <= MAX_MINUTES or minutes % 1:
        message = f"{shown(value)} is not a number of minutes. Write a whole number from 0 to {MAX_MINUTES}"
        raise bad_input(path, place, f"{message}, in digits alone, such as 1100 for 18:20.")
    return int(minutes)


def _identifier(value: float | str) -> int | str:
    """7, 7.0 and "7" name the same tour or position; "07" is a name of its own."""
    if isinstance(value, float) and math.isfinite(value) and value.is_integer():
        return int(value)
    text = str(value).strip()
    whole, _, decimals = text.replace(",", ".").partition(".")
    is_number = whole.isascii() and whole.isdigit() and len(whole) < 16 and str(int(whole)) == whole
    return int(whole) if is_number and decimals in ("", "0", "00") else text


def _limit(path: Path, legs: int, positions: int) -> None:
    for count, limit, what in ((legs, MAX_LEGS, "legs"), (positions, MAX_POSITIONS, "positions")):
        if count > limit:
            raise bad_input(
                path, "", f"it has {count:,} {what}, and the limit is {limit:,}. Split it by depot or line."
            )


def _time(minutes: int) -> str:
    return f"{minutes} ({clock(minutes)})"
