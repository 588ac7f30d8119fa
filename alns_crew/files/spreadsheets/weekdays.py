"""The days on which a row of a week's table runs, as planners write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from alns_crew.files.dates import certain_date
from alns_crew.files.errors import shown
from alns_crew.files.faults import each
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import Sheet
from alns_crew.files.words import plain

NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {
    **dict.fromkeys(("daily", "all", "everyday", "alldays"), range(7)),
    **dict.fromkeys(("weekday", "workday", "workingday", "wkdy", "wd", "m-f", "mf"), range(5)),
    **dict.fromkeys(("weekend", "wknd"), range(5, 7)),
}
_MEND = "Write days as in Mon-Fri, 'Sat, Sun', daily or 1111100, or a date as in 2026-03-02."

Days = tuple[int | date, ...]  # weekdays, of which 0 is Monday, and dates


class NoService(Exception):
    """No row runs on the day."""


@dataclass
class Selection:
    """The day whose rows the readers take, and what they have seen of the others."""

    day: date
    columns: set[str] = field(default_factory=set)  # the headers that gave the days
    has_sheets: bool = False  # whether the names of sheets gave them
    dates: set[date] = field(default_factory=set)  # those that any row names
    depot: str = ""  # the terminal to take for the depot, if the tables name none


_SELECTION: ContextVar[Selection | None] = ContextVar("selection", default=None)


@contextmanager
def selecting(chosen: Selection) -> Iterator[None]:
    """The readers of trips inside take the rows of one day, where they would refuse a table of several."""
    token = _SELECTION.set(chosen)
    try:
        yield
    finally:
        _SELECTION.reset(token)


def selection() -> Selection | None:
    return _SELECTION.get()


@lru_cache(maxsize=2**10)
def days_in(text: str) -> Days | None:
    """The days in `Mon-Fri`, `Sat, Sun`, `weekdays`, `1111100` or dates, or None."""
    if day := certain_date(text):
        return (day,)
    text = plain(text).removesuffix(" only")
    if re.fullmatch("[01]{7}", text):
        return tuple(day for day, flag in enumerate(text) if flag == "1")
    text = re.sub(r"\s*(?:[-\u2013\u2014]|\b(?:to|through|thru)\b)\s*", "-", text)
    text = re.sub(r"\b(every|all|week|work|working) (day|end)", r"\1\2", text)
    words = re.split(r"(?:[\s,;+&]|(?<!\d)/)+", text)  # A slash after a digit is part of a date.
    parts = [_days_in_word(word) for word in words if word not in ("", "and")]
    return tuple(dict.fromkeys(day for part in parts for day in part)) if parts and all(parts) else None


def rows_of_the_day(rows: Sequence[Entry], cells: Sequence[dict[str, str]], chosen: Selection) -> list[Entry]:
    """`cells` has each row's cells in the columns of days, which either name days or are named after them."""
    marks = {header: days for header in cells[0] if (days := days_in(header))}
    chosen.columns.update(cells[0])

    def runs(number: int) -> bool:
        row, own = rows[number]._replace(cells=cells[number]), list[Days]()
        if marks:
            own.append(tuple(day for header in marks if row.says_yes(header) for day in marks[header]))
        filled = [header for header, cell in row.cells.items() if cell and header not in marks]
        for header in filled:
            if (days := days_in(row.get(header))) is None:
                mend = f"If the column does not give the days, put 'note' before its name. {_MEND}"
                raise row.error(f"{shown(row.get(header))} names no day for certain. {mend}", header)
            own.append(days)
        if not own or not all(own):
            raise row.error(f"it runs on no day. Give its days, or remove the row. {_MEND}")
        chosen.dates.update(day for days in own for day in days if isinstance(day, date))
        return all(chosen.day in days or chosen.day.weekday() in days for days in own)

    if not (taken := [row for row, is_due in zip(rows, each(range(len(rows)), runs), strict=True) if is_due]):
        raise NoService
    return taken


def sheets_of_the_day(sheets: Sequence[Sheet]) -> Sequence[Sheet]:
    """Of sheets of trips that are all named after days, the day's own. A date goes before a weekday."""
    named = [(sheet, days_in(sheet.name) or ()) for sheet in sheets]
    if not (chosen := selection()) or not named or not all(days for _, days in named):
        return sheets
    chosen.has_sheets = True
    chosen.dates.update(day for _, days in named for day in days if isinstance(day, date))
    for key in (chosen.day, chosen.day.weekday()):
        if due := [sheet for sheet, days in named if key in days]:
            return due
    raise NoService


def _days_in_word(word: str) -> Sequence[int | date]:
    if day := certain_date(word):
        return (day,)
    if group := _GROUPS.get(word) or _GROUPS.get(word.removesuffix("s")):
        return group
    ends = [_weekday(end) for end in word.split("-")]
    if len(ends) > 2 or (first := ends[0]) is None or (last := ends[-1]) is None:
        return ()
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _weekday(word: str) -> int | None:
    word = word.removesuffix(".")
    stem = word.removesuffix("s") if len(word) > 3 else word
    return next((day for day, name in enumerate(NAMES) if len(stem) > 1 and name.startswith(stem)), None)
