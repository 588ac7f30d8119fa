"""Cells that a planner or a spreadsheet has retyped."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from alns_crew.files.clock import DAY
from alns_crew.files.dates import IN_DIGITS, date_in_words
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.tables import folded
from alns_crew.files.words import plain


class Names:
    """Finds the instance's name that a cell stands for after a spreadsheet has reformatted it.

    The cell may differ in letter case, show `007` as `7` or `7.0`, or show a date in another form.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._alike: dict[object, set[str]] = defaultdict(set)
        for name in names:
            self._alike[_gist(name)].add(name)

    def __call__(self, cell: str) -> str:
        """The one name that is meant, or else the cell as it is."""
        alike = self._alike.get(_gist(cell), ())
        return next(iter(alike)) if len(alike) == 1 else cell


def activity_in(path: Path, place: str, cell: str, activities: Iterable[str]) -> str:
    known = {folded(activity): activity for activity in activities}
    if folded(cell) not in known:
        message = f"{shown(cell)} is no activity. {suggest(cell, filter(None, known.values()))}"
        raise bad_input(path, f"{place}, activity", message)
    return known[folded(cell)]


def on_day_of(time: int, earliest: float) -> int:
    """A spreadsheet may show 25:10 as 1:10 AM, so a time over 12 hours too early is of a later day."""
    return time + DAY * max(round((earliest - time) / DAY), 0) if 0 <= time < DAY else time


def _gist(name: str) -> object:
    """What all spellings of a name have in common."""
    if date := IN_DIGITS.fullmatch(str(date_in_words(name) or name)):
        return tuple(sorted(int(part) % 100 for part in date.groups()))
    if re.fullmatch(r"\d+(?:[.,]\d+)?", name):
        whole, _, decimals = name.replace(",", ".").partition(".")
        return whole.lstrip("0"), decimals.rstrip("0")
    return plain(name)
