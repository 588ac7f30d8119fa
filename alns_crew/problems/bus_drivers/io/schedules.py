"""A schedule.csv as a solution. Only its legs count, since the rests and rides between them follow."""

from itertools import islice
from pathlib import Path

from alns_crew.files.clock import DAY
from alns_crew.files.faults import Faults
from alns_crew.files.fields import counted, identifier
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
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

    shifts, pinned = {}, []
    with Faults() as faults:
        for name, rows in owners.items():
            shifts[name] = faults.each(filter(_is_leg, rows), leg_in)
            if any(faults.each(rows, _is_pinned)):
                pinned.append(name)
    return assembled(shifts, pinned)


def _is_leg(row: ScheduleRow) -> bool:
    return bool(row.cells["tour"] or row.cells["leg"]) or folded(row.cells["activity"]) in _DRIVING


def _is_pinned(row: ScheduleRow) -> bool:
    return row.cells["pinned"].lower() == "pinned" or Entry(*row).says_yes("pinned")
