"""A planner's tables: the sheets of one workbook, or files side by side."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, clock, day_fraction, exact_clock, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.fields import counted, fields, identifier, measured
from alns_crew.files.tables import Columns, Sheet, folded, sheets_in
from alns_crew.files.words import plain, several, some

LATEST = 5 * DAY
_ERROR = re.compile(r"#(N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!|NAME\?)")
_YES, _NO = ("yes", "y", "x", "true", "1"), ("no", "n", "false", "0", "-", "")


class Layout(NamedTuple):
    """What one table holds."""

    name: str
    columns: Columns
    most: int  # rows
    clocks: Sequence[str] = ()  # the columns with times of day


class Entry(NamedTuple):
    """A row below the header."""

    path: Path
    place: str
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    def at(self, column: str) -> tuple[Path, str, str]:
        """The file, the place and the content of a cell that must be filled."""
        return self.path, f"{self.place}, {column}", fields(self.path, self.place, self.cells, (column,))[0]

    def error(self, message: str, column: str = "") -> InputError:
        return bad_input(self.path, f"{self.place}, {column}" if column else self.place, message)

    def time(self, column: str) -> int:
        """The nearest minute, a half going up. Times keep their order, so that makes no overlap."""
        return math.floor((minutes_of(self.at(column)[2]) or 0) + 0.5)

    def minutes(self, column: str, least: int = 0, most: int = DAY, default: int | None = None) -> int:
        """A duration such as `7`, `6,5` or `0:07`, rounded up."""
        if default is not None and not self.get(column):
            return default
        path, place, cell = self.at(column)
        time = minutes_of(cell)
        return math.ceil(measured(path, place, cell if time is None else time, least, most, "minutes"))

    def number(self, column: str, least: int, most: int, default: int) -> int:
        return counted(*self.at(column), least, most) if self.get(column) else default

    def says_yes(self, column: str) -> bool:
        if (word := self.get(column).lower()) not in _YES + _NO:
            raise self.error(f"{shown(self.get(column))} is not clear. Write yes or no.", column)
        return word in _YES


class Names:
    """Names that differ only in letter case or spacing are one, and keep their first spelling."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def __call__(self, row: Entry, column: str) -> str:
        if _ERROR.fullmatch(cell := row.at(column)[2]):
            raise row.error(f"{cell} is a spreadsheet's error. Mend the formula, or write the name.", column)
        return self._spellings.setdefault(name_key(cell), _tidy(cell))


def name_key(name: str) -> str:
    return plain(_tidy(name))


def _tidy(name: str) -> str:
    return str(identifier(" ".join(unicodedata.normalize("NFC", name).split())))


def headed(path: Path, columns: Columns, is_header: Callable[[set[str]], bool]) -> list[Sheet]:
    """The sheets of a file that have such a row near their top. It is given by its folded names."""
    return [
        sheet
        for sheet in sheets_in(path)
        if any(is_header(set(columns.keys(row.cells))) for row in sheet.head())
    ]


def companion(path: Path, main: str, name: str) -> Path:
    """The stops of `may_trips.csv` or `may.csv` are in `may_stops.csv`."""
    stem, found = re.subn(main, name, path.stem, flags=re.IGNORECASE)
    return path.with_stem(stem if found else f"{path.stem}_{name}")


class Sheets:
    """The main table, which is one of the `candidates` in `path`, and the others by their names."""

    def __init__(self, path: Path, main: str, candidates: Sequence[Sheet]) -> None:
        self._path, self._main, self._own = path, main, sheets_in(path)
        named = [sheet for sheet in self._own if folded(sheet.name) == main]
        first, *others = named or candidates or self._own[:1]
        if others:
            names = some([shown(sheet.name) for sheet in candidates])
            raise bad_input(path, "", f"the sheets {names} all hold {main}. Name the one to plan '{main}'.")
        self._found = {main: first}
        self._notes: list[str] = []

    def find(self, name: str) -> Sheet | None:
        if name not in self._found and (sheet := next(self._places_of(name), None)):
            self._found[name] = sheet
        return self._found.get(name)

    def entries(self, layout: Layout) -> list[Entry]:
        """Empty if there is no such table. Times of day come as `06:05` or `25:10:30`."""
        if (sheet := self.find(layout.name)) is None:
            return []
        table = islice(sheet.table(layout.columns), layout.most + 1)
        entries = [Entry(sheet.source, f"row {line}", cells) for line, cells in table]
        if len(entries) > layout.most:
            message = f"it has more than the limit of {layout.most:,} {layout.name}. Split the problem."
            raise bad_input(sheet.source, "", message)
        if not entries and layout.name == self._main:
            raise bad_input(sheet.source, "", f"it has no {layout.name}. Add at least one below the header.")
        _spell_times([(row, column) for row in entries for column in layout.clocks if row.get(column)])
        return entries

    def note(self, text: str) -> None:
        self._notes.append(text)

    def note_rows(self, rows: Sequence[Entry], fault: str) -> None:
        if rows:
            places = some([row.place.removeprefix("row ") for row in rows])
            self.note(f"{rows[0].path.name}, {several(len(rows), 'row')} ({places}): {fault}")

    def note_rounding(self, rows: Sequence[Entry], layout: Layout) -> None:
        exact = [row for row in rows if any(row.get(column).count(":") > 1 for column in layout.clocks)]
        self.note_rows(exact, "seconds are rounded to the nearest minute.")

    def notes(self) -> tuple[str, ...]:
        """What was assumed or passed over."""
        unread = [
            shown(sheet.name)
            for sheet in self._own
            if sheet not in self._found.values()
            and not folded(sheet.name).startswith("note")
            and sheet.head()
        ]
        passed = (
            f"{self._path.name}: {several(len(unread), 'sheet')} of no known name, not read: {some(unread)}."
        )
        return (*self._notes, passed) if unread else tuple(self._notes)

    def log_notes(self) -> None:
        """For an instance that keeps no notes. Unless logging is set up, they go to standard error."""
        for note in self.notes():
            logging.getLogger("alns_crew").warning(note)

    def _places_of(self, name: str) -> Iterator[Sheet]:
        """A workbook of several sheets stands alone."""
        yield from (sheet for sheet in self._own if folded(sheet.name) == name and sheet.head())
        if len(self._own) > 1:
            return
        path = self._path
        files = {file.name.lower(): file for file in sorted(path.parent.glob("*")) if file != path}
        for stem in (companion(path, self._main, name).stem, f"{path.stem}_{name}", name):
            for suffix in (path.suffix, ".csv", ".xlsx"):
                if (file := files.get(f"{stem}{suffix}".lower())) and file.is_file():
                    yield sheets_in(file)[0]


def _spell_times(cells: Sequence[tuple[Entry, str]]) -> None:
    """A bare 1.25 may be 1:25 or a day and a quarter. Only the table's other times can tell."""
    texts = {row.get(column) for row, column in cells}
    has_fractions = any(re.fullmatch(r"[0-4][.,]\d{3,}", text) for text in texts) or all(
        re.fullmatch(r"0[.,]\d+", text) for text in texts
    )
    spelt: dict[str, str] = {}
    for row, column in cells:
        if (text := row.get(column)) not in spelt:
            time = day_fraction(text) if has_fractions and ":" not in text else minutes_of(text)
            if time is None:
                mend = "Write it as 8:30, or as 25:10 past midnight."
                raise row.error(f"{shown(text)} is no clock time{_doubt(text)}. {mend}", column)
            if time > LATEST:
                message = f"{exact_clock(time)} is past the limit of {clock(LATEST)}."
                raise row.error(f"{message} Write a time of day, with a colon.", column)
            spelt[text] = exact_clock(time)
        row.cells[column] = spelt[text]


def _doubt(text: str) -> str:
    if text.isdigit():
        return ": a bare number is ambiguous, as it may count hours or minutes, or lack a colon"
    if re.fullmatch(r"\d+[.,]\d+", text):
        return ": it is ambiguous, as the decimals may be minutes, or part of an hour or of a day"
    return ": it has a date" if re.match(r"\d+[-./]\d+[-./]\d+", text) else ""
