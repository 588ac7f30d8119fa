"""A schedule.csv as a solution. Its legs, types and depots count, and all else follows from them."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

from alns_crew.files.clock import DAY
from alns_crew.files.errors import shown
from alns_crew.files.faults import Faults
from alns_crew.files.fields import counted, identifier
from alns_crew.files.gtfs.model import mend_among
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import TITLE_ROWS, folded, read_rows, sheets_in
from alns_crew.files.words import plain
from alns_crew.problems.bus_drivers.io.pieces import Finder, assembled
from alns_crew.problems.bus_drivers.model import Instance, Piece, Solution

_PIECE = ("tour", "start", "end", "from", "to")
_DRIVING = ("drive", "emptyrun", "leftout")


def recognises(path: Path) -> bool:
    rows = islice(read_rows(path), TITLE_ROWS)
    return any(len({"shift", "activity", *_PIECE} & set(map(folded, row.cells))) > 2 for row in rows)


def is_of_a_run(path: Path) -> bool:
    """Whether a table has our own columns, where it could otherwise be a timetable with its duties."""
    heads = (set(map(folded, row.cells)) for sheet in sheets_in(path) for row in sheet.head())
    return any(
        ("activity" in keys and keys & {"shift", "leg"}) or keys >= {"shift", *_PIECE} for keys in heads
    )


def read_schedule(path: Path, instance: Instance) -> Solution:
    finder = Finder(instance)
    owners = by_owner(path, "shift", _PIECE, ("activity", "leg", "pinned"), ("type", "depot"))
    owners.pop("", None)

    def leg_in(row: ScheduleRow) -> int | Piece:
        cells = row.cells
        if cells["leg"] and not any(cells[name] for name in _PIECE):
            return counted(path, f"{row.place}, leg", cells["leg"], 0, len(instance.legs) - 1)
        start, end = row.time("start"), row.time("end")
        tour = cells["tour"] if cells["tour"] in instance.tours else str(identifier(cells["tour"]))
        piece = Piece(tour, start, end + DAY * (end < start), cells["from"], cells["to"])
        number = identifier(cells["leg"])
        # A spreadsheet may have turned 25:10 into 01:10. Then the leg's number tells which day is meant.
        days = (piece._replace(start=start + shift, end=piece.end + shift) for shift in (0, DAY))
        found = [finder.find(one, number if isinstance(number, int) else None) for one in days]
        return int(number) if number in found else next((leg for leg in found if leg is not None), piece)

    shifts, depots, position = {}, {}, KnownNames(instance.positions)
    entries = {name: [Entry(*row) for row in rows] for name, rows in owners.items()}
    with Faults() as faults:
        for name, rows in owners.items():
            shifts[name] = faults.each(filter(_is_leg, rows), leg_in)
        pinned = [name for name, some in entries.items() if any(faults.each(some, is_pinned))]
        types = {name: row.get("type") for name, row in stated(entries, "type", faults).items()}
        for name, row in stated(entries, "depot", faults).items():
            if (depot := position(row.get("depot"))) in instance.positions:
                depots[name] = instance.positions.index(depot)
            else:
                mend = mend_among(
                    depot, [instance.positions[one] for one in instance.depots], instance.positions
                )
                mend = mend if mend.startswith("Did") else "Name a depot, or leave the cell empty."
                faults.add(row.error(f"the timetable has no stop {shown(depot)}. {mend}", "depot"))
    return assembled(shifts, pinned, types, depots)


def stated(shifts: Mapping[str, Sequence[Entry]], column: str, faults: Faults) -> dict[str, Entry]:
    """For each shift that fills a column in any row, the first such row. The others must agree."""
    firsts: dict[str, Entry] = {}
    for name, rows in shifts.items():
        for row in (row for row in rows if row.get(column)):
            if plain((first := firsts.setdefault(name, row)).get(column)) != plain(row.get(column)):
                message = f"{first.place} has {shown(first.get(column))} for the same duty, {shown(name)}."
                faults.add(row.error(f"{message} Keep one of the two, or empty both.", column))
    return firsts


def _is_leg(row: ScheduleRow) -> bool:
    return bool(row.cells["tour"] or row.cells["leg"]) or folded(row.cells["activity"]) in _DRIVING


def is_pinned(row: Entry) -> bool:
    return row.get("pinned").lower() == "pinned" or row.says_yes("pinned")
