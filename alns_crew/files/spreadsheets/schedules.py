"""A run's schedule.csv, read back after someone has edited it in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, compact_time, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown, suggest
from alns_crew.files.fields import fields, identifier
from alns_crew.files.headers import folded
from alns_crew.files.reading import own_headers
from alns_crew.files.tables import Columns, first_sheet
from alns_crew.files.words import plain

# Columns that a run writes for people. They follow from the others, so they need no remark.
_FOR_PEOPLE = (
    *("from", "to", "bus", "line", "swap", "place", "user", "needs", "people_aboard"),
    *("date", "route", "trip", "headsign", "from_stop", "to_stop", "details"),
)


class ScheduleRow(NamedTuple):
    """A row of a schedule. It has a cell for every column that was asked for, even if that is absent."""

    path: Path
    place: str
    cells: dict[str, str]

    def error(self, message: str, column: str = "") -> InputError:
        return bad_input(self.path, f"{self.place}, {column}" if column else self.place, message)

    def filled(self, *columns: str) -> list[str]:
        """The cells of columns that must not be empty."""
        return fields(self.path, self.place, self.cells, columns)

    def time(self, column: str, earliest: float = 0) -> int:
        """Whole minutes after midnight, from any text that `clock` writes.

        A spreadsheet may show 25:10 as 1:10 AM, so a time over 12 hours before `earliest` is of a later day.
        """
        earlier = re.fullmatch(r"(.*)\(day (-\d{1,3})\)", cell := self.cells[column], re.IGNORECASE)
        text, day = earlier.groups() if earlier else (cell, 0)
        if (minutes := compact_time(text) if len(text) == 4 and text.isdigit() else minutes_of(text)) is None:
            raise self.error(f"{shown(cell)} is no time. Write it as 06:05, or 25:10 past midnight.", column)
        time = round(minutes) + DAY * int(day)
        return time + DAY * max(round((earliest - time) / DAY), 0) if 0 <= time < DAY else time

    def activity(self, activities: Iterable[str], default: str = "") -> str:
        """The one of the `activities` that the row names, in any letter case."""
        known, cell = {folded(one): one for one in activities}, self.cells["activity"] or default
        if folded(cell) not in known:
            mend = suggest(cell, filter(None, known.values()))
            raise self.error(f"{shown(cell)} is no activity. {mend}", "activity")
        return known[folded(cell)]


def by_owner(
    path: Path,
    owner_column: str,
    names: Sequence[str],
    optional: Sequence[str] = (),
    extras: Sequence[str] = (),
) -> dict[str, list[ScheduleRow]]:
    """The rows of each driver or vehicle. Names that differ only in letter case are one."""
    columns = [name for name in names if name != owner_column]
    blank = dict.fromkeys((owner_column, *columns, *optional, *extras), "")
    owners: dict[str, list[ScheduleRow]] = {}
    spelling: dict[str, str] = {}
    wanted = Columns((owner_column, *columns), (*optional, *extras), unsaid=_FOR_PEOPLE, extras=extras)
    with own_headers({}):  # The user's headers are those of the timetable.
        table = list(first_sheet(path).noted_table(wanted))
    for line, cells in table:
        owner = str(identifier(cells.get(owner_column, "")))
        row = ScheduleRow(path, f"row {line}", blank | cells)
        owners.setdefault(spelling.setdefault(plain(owner), owner), []).append(row)
    return owners
