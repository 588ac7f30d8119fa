"""A run's schedule.csv, read back after someone has edited it in a spreadsheet."""

import re
from collections.abc import Sequence
from pathlib import Path

from alns_crew.files.clock import DAY, compact_time, minutes_of
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import identifier
from alns_crew.files.tables import read_table
from alns_crew.files.words import plain

# Columns that a run writes for people. They follow from the others, so they need no remark.
_FOR_PEOPLE = ("from", "to", "bus", "line", "swap", "place", "user", "needs", "people_aboard")


def by_owner(
    path: Path, owner_column: str, names: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, list[tuple[str, dict[str, str]]]]:
    """The place and the cells of each owner's rows. Owners that differ only in letter case are one."""
    columns = [name for name in names if name != owner_column]
    blank = dict.fromkeys((owner_column, *columns, *optional), "")
    owners: dict[str, list[tuple[str, dict[str, str]]]] = {}
    spelling: dict[str, str] = {}
    for line, cells in read_table(path, (owner_column, *columns), optional, unsaid=_FOR_PEOPLE):
        owner = str(identifier(cells.get(owner_column, "")))
        owners.setdefault(spelling.setdefault(plain(owner), owner), []).append((f"row {line}", blank | cells))
    return owners


def time_in(path: Path, place: str, cell: str) -> int:
    """Whole minutes after midnight. It reads all that `clock` writes."""
    earlier = re.fullmatch(r"(.*)\(day (-\d{1,3})\)", cell, re.IGNORECASE)
    time, day = earlier.groups() if earlier else (cell, 0)
    if (minutes := compact_time(time) if len(time) == 4 and time.isdigit() else minutes_of(time)) is None:
        raise bad_input(path, place, f"{shown(cell)} is no time. Write it as 06:05, or 25:10 past midnight.")
    return round(minutes) + DAY * int(day)
