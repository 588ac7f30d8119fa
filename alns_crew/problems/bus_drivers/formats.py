"""Instances as the public collection keeps them: one JSON file, or three CSV files."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import fields, identifier, timed, whole_minutes
from alns_crew.files.gtfs.provenance import is_empty_run, provenance_fields, read_notes, read_provenance
from alns_crew.files.tables import folded, read_matrix, read_table
from alns_crew.files.text import read_head, read_text
from alns_crew.problems.bus_drivers import sheets
from alns_crew.problems.bus_drivers.model import Instance, Leg

FORMAT_VERSION = 1
MAX_LEGS = 30_000
MAX_POSITIONS = 2_000
FIELDS = ("tour", "start", "end", "startPos", "endPos")


def recognises(path: Path) -> bool:
    if sheets.recognises(path):
        return True
    head = folded(read_head(path))
    is_companion = path.stem.lower().endswith(("_dist", "_extra"))
    has_word = any(word in head for word in ("startpos", "endpos", '"legs"', '"distances"', '"startwork"'))
    return has_word or is_companion or _beside(path, "_dist").exists()


def read_instance(path: Path) -> Instance:
    if sheets.recognises(path):
        return sheets.read_instance(path)
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if is_json and (legs := text.lower().count('"startpos"')) > 2 * MAX_LEGS:
        _limit(path, legs, 0)  # Parsing so many would take seconds.
    return _from_json(path) if is_json else _from_tables(path)


def instance_document(instance: Instance) -> dict[str, Any]:
    names = instance.positions
    ids = [identifier(name) for name in names]
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        **({"notes": list(instance.notes)} if instance.notes else {}),
        "legs": [
            dict(zip(FIELDS, (*leg[:3], ids[leg.start_position], ids[leg.end_position]), strict=True))
            | ({"empty": True} if number in instance.empty_runs else {})
            for number, leg in enumerate(instance.legs)
        ],
        "distances": {
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, instance.distances, strict=True)
        },
        "extra": {
            name: {"startWork": start, "endWork": end}
            for name, start, end in zip(names, instance.start_work, instance.end_work, strict=True)
        },
        **provenance_fields(instance.provenance),
    }


def _from_json(path: Path) -> Instance:
    document = read_json(path)
    if isinstance(document, dict):
        require_version(path, document, FORMAT_VERSION)
    legs, distances, extra = fields(path, "", document, ("legs", "distances", "extra"))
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
        matrix.append([whole_minutes(path, f"distances.{name}.{other}", value) for other, value in row])
        keys = ("startWork", "endWork")
        values = zip(keys, fields(path, f"extra.{name}", entry, keys), strict=True)
        work.append([whole_minutes(path, f"extra.{name}.{key}", value) for key, value in values])
    rows = [(f"legs[{index}]", leg) for index, leg in enumerate(legs)]
    instance = _instance(path, rows, names, matrix, list(zip(*work, strict=True)))
    return replace(instance, notes=read_notes(path, document), provenance=read_provenance(path, document))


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
        [whole_minutes(path, f"row {line}, column {column}", cell) for column, cell in enumerate(cells, 1)]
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
    positions = {identifier(name): index for index, name in enumerate(names)}
    legs = sorted(
        ((_leg(path, place, row, positions), place) for place, row in rows), key=lambda pair: pair[0].start
    )

    by_tour = sorted(legs, key=lambda pair: (str(pair[0].tour), pair[0].start, pair[0].end))
    for (earlier, other), (leg, place) in pairwise(by_tour):
        if leg.tour == earlier.tour and leg.start < earlier.end:
            raise bad_input(
                path,
                place,
                f"it starts at {timed(leg.start)}, but tour {shown(leg.tour)} is on the road until "
                f"{timed(earlier.end)} ({other}). Correct the times, or give one of the two another tour.",
            )
    empty = {place for place, row in rows if is_empty_run(path, place, row)}
    return Instance(
        tuple(leg for leg, _ in legs),
        tuple(names),
        tuple(map(tuple, distances)),
        tuple(work[0]),
        tuple(work[1]),
        frozenset(number for number, (_, place) in enumerate(legs) if place in empty),
    )


def _leg(path: Path, place: str, row: Any, positions: dict[int | str, int]) -> Leg:
    tour, start, end, origin, destination = fields(path, place, row, FIELDS)
    start, end = whole_minutes(path, f"{place}, start", start), whole_minutes(path, f"{place}, end", end)
    if end < start:
        message = (
            f"end {timed(end)} is before start {timed(start)}. For a leg past midnight, write {end + 1440}."
        )
        raise bad_input(path, place, message)
    for field, value in (("tour", tour), ("startPos", origin), ("endPos", destination)):
        if type(value) not in (int, float, str) or str(value).lower() in ("nan", "inf", "-inf"):
            raise bad_input(
                path, f"{place}, {field}", f"{shown(value)} names nothing. Write a number or a name."
            )
        if field != "tour" and identifier(value) not in positions:
            message = f"position {shown(value)} is unknown. Use one of the distance table, or add it there."
            raise bad_input(path, f"{place}, {field}", message)
    return Leg(
        identifier(tour), start, end, positions[identifier(origin)], positions[identifier(destination)]
    )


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


def _limit(path: Path, legs: int, positions: int) -> None:
    for count, limit, what in ((legs, MAX_LEGS, "legs"), (positions, MAX_POSITIONS, "positions")):
        if count > limit:
            raise bad_input(
                path, "", f"it has {count:,} {what}, and the limit is {limit:,}. Split it by depot or line."
            )
