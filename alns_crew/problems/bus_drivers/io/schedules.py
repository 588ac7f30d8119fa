"""A schedule.csv as a solution. Only its legs count, since the rests and rides between them follow."""

from itertools import islice
from pathlib import Path

from alns_crew.files.clock import DAY
from alns_crew.files.faults import Faults
from alns_crew.files.fields import counted, identifier
from alns_crew.files.spreadsheets.schedules import by_owner, time_in
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import TITLE_ROWS, folded, read_rows
from alns_crew.problems.bus_drivers.io.pieces import Finder, assembled
from alns_crew.problems.bus_drivers.model import Instance, Piece, Solution

_PIECE = ("tour", "start", "end", "from", "to")
_DRIVING = ("drive", "emptyrun", "leftout")


def recognises(path: Path) -> bool:
    rows = islice(read_rows(path), TITLE_ROWS)
    return any(len({"shift", "activity", *_PIECE} & set(map(folded, row.cells))) > 2 for row in rows)


def read_schedule(path: Path, instance: Instance) -> Solution:
    finder, owners = Finder(instance), by_owner(path, "shift", _PIECE, ("activity", "leg", "pinned"))
    owners.pop("", None)

    def leg_in(place: str, cells: dict[str, str]) -> int | Piece:
        if cells["leg"] and not any(cells[name] for name in _PIECE):
            return counted(path, f"{place}, leg", cells["leg"], 0, len(instance.legs) - 1)
        start, end = (time_in(path, f"{place}, {name}", cells[name]) for name in ("start", "end"))
        tour = cells["tour"] if cells["tour"] in instance.tours else str(identifier(cells["tour"]))
        piece = Piece(tour, start, end + DAY * (end < start), cells["from"], cells["to"])
        number = identifier(cells["leg"])
        # A spreadsheet may have turned 25:10 into 01:10. Then the leg's number tells which day is meant.
        days = (piece._replace(start=start + shift, end=piece.end + shift) for shift in (0, DAY))
        found = [finder.find(one, number if isinstance(number, int) else None) for one in days]
        return int(number) if number in found else next((leg for leg in found if leg is not None), piece)

    shifts, pinned = {}, []
    with Faults() as faults:
        for name, rows in owners.items():
            shifts[name] = faults.each((row for row in rows if _is_leg(row[1])), lambda row: leg_in(*row))
            if any(faults.each(rows, lambda row: _is_pinned(path, *row))):
                pinned.append(name)
    return assembled(shifts, pinned)


def _is_leg(cells: dict[str, str]) -> bool:
    return bool(cells["tour"] or cells["leg"]) or folded(cells["activity"]) in _DRIVING


def _is_pinned(path: Path, place: str, cells: dict[str, str]) -> bool:
    return cells["pinned"].lower() == "pinned" or Entry(path, place, cells).says_yes("pinned")
