"""Instances as the public collection keeps them: one JSON file, or three CSV files."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.faults import Faults, each
from alns_crew.files.fields import fields, identifier, remark_unknown, timed, whole_minutes
from alns_crew.files.gtfs.provenance import FIELDS as FEED_FIELDS
from alns_crew.files.gtfs.provenance import is_empty_run, provenance_fields, read_notes, read_provenance
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.service_days import CANCELLED, refuse_several_days, running
from alns_crew.files.spreadsheets.sheets import Entry, is_table
from alns_crew.files.spreadsheets.travel_times import says_no_way
from alns_crew.files.spreadsheets.trips import NO_WAY
from alns_crew.files.tables import Columns, first_sheet, folded, read_matrix, sheets_in
from alns_crew.files.text import read_head, read_text
from alns_crew.files.undrivable import Drive, remark_undrivable
from alns_crew.problems.bus_drivers.io import details, spreadsheets
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, refuse_large
from alns_crew.problems.bus_drivers.model import Instance, Leg, trips_by_leg

FORMAT_VERSION = 1
LITERAL_TOURS = 2  # the version in which the tour "1.0" is not the tour 1, written only where that matters
FIELDS = ("tour", "start", "end", "startPos", "endPos")
_DOCUMENT = ("format_version", "problem", "name", "legs", "distances", "extra", *details.FIELDS, *FEED_FIELDS)


def recognises(path: Path) -> bool:
    if spreadsheets.recognises(path) or (is_table(path) and _is_public(path)):
        return True
    head = folded(read_head(path))
    has_word = any(word in head for word in ("startpos", "endpos", '"legs"', '"distances"', '"startwork"'))
    return has_word or _is_one_of_three(path)


def read_instance(path: Path) -> Instance:
    is_planners = spreadsheets.recognises(path) or (is_table(path) and not _is_public(path))
    instance = spreadsheets.read_instance(path) if is_planners else _from_public(path)
    _remark_undrivable(path, instance)
    return instance


def _is_public(path: Path) -> bool:
    """Whether a table is one of the three files of the public form."""
    keys = {key for row in sheets_in(path)[0].head() for key in Columns(FIELDS).keys(row.cells)}
    return bool(keys & {"startpos", "endpos"}) or _is_one_of_three(path)


def _is_one_of_three(path: Path) -> bool:
    return path.stem.lower().endswith(("_dist", "_extra")) or _beside(path, "_dist").exists()


def _remark_undrivable(path: Path, instance: Instance) -> None:
    names = instance.positions
    numbers = {name: number for number, name in enumerate(names)}

    def minutes(here: str, there: str) -> int | None:
        distance = instance.distances[numbers[here]][numbers[there]]
        return distance if distance < NO_WAY else None

    drives = (
        Drive(leg.tour, names[leg.start_position], leg.start, names[leg.end_position], leg.end)
        for leg in instance.legs
    )
    remark_undrivable(path, drives, minutes)


def _from_public(path: Path) -> Instance:
    if is_table(path):
        return _from_tables(path)
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if is_json and (legs := text.lower().count('"startpos"')) > 2 * MAX_LEGS:
        refuse_large(path, legs)  # Parsing so many would take seconds.
    return _from_json(path) if is_json else _from_tables(path)


def instance_document(instance: Instance) -> dict[str, Any]:
    names = instance.positions
    ids = [identifier(name) for name in names]
    is_literal = any(str(identifier(tour)) != str(tour) for tour in instance.tours)
    return {
        "format_version": LITERAL_TOURS if is_literal and instance.provenance else FORMAT_VERSION,
        "problem": instance.problem,
        **({"notes": list(instance.notes)} if instance.notes else {}),
        **details.detail_fields(instance),
        "legs": [
            dict(zip(FIELDS, (*leg[:3], ids[leg.start_position], ids[leg.end_position]), strict=True))
            | ({"empty": True} if number in instance.empty_runs else {})
            | details.trip_fields(instance, number)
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
        require_version(path, document, LITERAL_TOURS if "gtfs" in document else FORMAT_VERSION)
    legs, distances, extra = fields(path, "", document, ("legs", "distances", "extra"))
    if not isinstance(legs, list):
        raise bad_input(path, "legs", f"it must be a list of legs, each with {', '.join(FIELDS)}.")
    if not isinstance(distances, dict):
        raise bad_input(
            path, "distances", 'it must map each position to its distances: {"0": {"0": 2, "1": 9}}.'
        )
    refuse_large(path, len(legs), len(distances))
    remark_unknown(path, "", [document], _DOCUMENT)
    remark_unknown(path, "legs", legs, (*FIELDS, "empty", "trips", *details.LABELS))
    remark_unknown(path, "extra", extra.values() if isinstance(extra, dict) else (), ("startWork", "endWork"))

    names = sorted(distances, key=lambda name: (len(name), name))  # The order of keys must not matter.
    matrix, work = [], []
    for name, entry in zip(names, _by_position(path, "extra", extra, names), strict=True):
        row = zip(names, _by_position(path, f"distances.{name}", distances[name], names), strict=True)
        matrix.append(
            [_distance(path, f"distances.{name}.{other}", value, name == other) for other, value in row]
        )
        keys = ("startWork", "endWork")
        values = zip(keys, fields(path, f"extra.{name}", entry, keys), strict=True)
        work.append([whole_minutes(path, f"extra.{name}.{key}", value) for key, value in values])
    rows = [(f"legs[{index}]", leg) for index, leg in enumerate(legs)]
    is_literal = document.get("format_version") == LITERAL_TOURS
    instance = _instance(path, rows, names, matrix, list(zip(*work, strict=True)), is_literal)
    notes, provenance = read_notes(path, document), read_provenance(path, document)
    return replace(
        instance, notes=notes, provenance=provenance, **details.read_details(path, document, names)
    )


def _distance(path: Path, place: str, value: Any, is_needed: bool) -> int:
    """Only a way may be left out. The diagonal is needed, as it holds the time to change buses."""
    if not is_needed and (value is None or (isinstance(value, str) and says_no_way(value))):
        remark(f"{path.name}: an empty or null distance is taken to mean that there is no way.")
        return NO_WAY
    return whole_minutes(path, place, value)


def _from_tables(path: Path) -> Instance:
    if path.stem.lower().endswith(("_dist", "_extra")) and not _beside(path, "_dist").exists():
        legs_file = path.with_stem(path.stem.rpartition("_")[0]).name
        raise bad_input(path, "", f"this is one of three files. Name the one with the legs, {legs_file}.")
    table = first_sheet(path).noted_table(Columns(FIELDS), CANCELLED)
    entries = [Entry(path, f"row {line}", cells) for line, cells in table]
    refuse_large(path, len(entries))
    with Faults() as faults:
        entries = running(entries, faults)
        refuse_several_days(entries)
    rows = [(entry.place, entry.cells) for entry in entries]
    distances = _minutes_table(_beside(path, "_dist"), True)
    work = _minutes_table(_beside(path, "_extra"), False)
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


def _minutes_table(path: Path, is_square: bool) -> list[list[int]]:
    if not path.exists():
        raise bad_input(
            path, "", "there is no such file. NAME.csv needs NAME_dist.csv and NAME_extra.csv beside it."
        )
    rows = read_matrix(path, is_square)
    refuse_large(path, positions=len(rows[0].cells))

    def read(number: int) -> list[int]:
        line, cells = rows[number]
        return [
            _distance(path, f"row {line}, column {column + 1}", cell, column == number or not is_square)
            for column, cell in enumerate(cells)
        ]

    return each(range(len(rows)), read)


def _instance(
    path: Path,
    rows: Sequence[tuple[str, Any]],
    names: Sequence[str],
    distances: Sequence[Sequence[int]],
    work: Sequence[Sequence[int]],
    is_literal: bool = False,
) -> Instance:
    if not rows:
        raise bad_input(path, "", "it has no legs. Add at least one.")
    positions = {identifier(name): index for index, name in enumerate(names)}
    legs = sorted(
        each(rows, lambda row: (_leg(path, *row, positions, is_literal), row[0])),
        key=lambda pair: pair[0].start,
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
    records = dict(rows)
    parts = (
        (leg, part)
        for leg, place in legs
        for part in details.read_parts(path, place, records[place], leg, names)
    )
    return Instance(
        tuple(leg for leg, _ in legs),
        tuple(names),
        tuple(map(tuple, distances)),
        tuple(work[0]),
        tuple(work[1]),
        frozenset(number for number, (_, place) in enumerate(legs) if place in empty),
        trips=trips_by_leg(parts),
    )


def _leg(path: Path, place: str, row: Any, positions: dict[int | str, int], is_literal: bool) -> Leg:
    tour, start, end, origin, destination = fields(path, place, row, FIELDS)
    start, end = whole_minutes(path, f"{place}, start", start), whole_minutes(path, f"{place}, end", end)
    if end < start:
        message = (
            f"end {timed(end)} is before start {timed(start)}. For a leg past midnight, write {end + 1440}."
        )
        raise bad_input(path, place, message)
    for field, value in (("tour", tour), ("startPos", origin), ("endPos", destination)):
        is_name = isinstance(value, str) and path.suffix.lower() == ".json"  # A stop may be named Nan.
        is_blank = str(value).lower() in ("nan", "inf", "-inf") and not is_name
        if type(value) not in (int, float, str) or is_blank:
            raise bad_input(
                path, f"{place}, {field}", f"{shown(value)} names nothing. Write a number or a name."
            )
        if field != "tour" and identifier(value) not in positions:
            message = f"position {shown(value)} is unknown. Use one of the distance table, or add it there."
            raise bad_input(path, f"{place}, {field}", message)
    if not (is_literal and isinstance(tour, str) and str(identifier(tour)) != tour):
        tour = identifier(tour)
    return Leg(tour, start, end, positions[identifier(origin)], positions[identifier(destination)])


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
