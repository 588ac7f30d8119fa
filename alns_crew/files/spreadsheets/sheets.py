"""A planner's tables: the sheets of one workbook, or files side by side."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, clock, compact_time, day_fraction, exact_clock, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import each
from alns_crew.files.fields import counted, identifier, measured
from alns_crew.files.headers import Cells, Header, is_note
from alns_crew.files.reading import current, remark
from alns_crew.files.tables import Columns, Row, Sheet, first_sheet, folded, sheets_in
from alns_crew.files.text import read_head
from alns_crew.files.words import plain, several, some

LATEST = 5 * DAY
END_ALIASES = {
    "from": (
        *("from_stop", "start_stop", "origin", "start_location", "start_place", "start_point"),
        *("from_location", "from_place", "origin_stop", "departure_stop", "dep_stop", "first_stop", "orig"),
    ),
    "to": (
        *("to_stop", "end_stop", "destination", "end_location", "end_place", "end_point"),
        *("to_location", "to_place", "destination_stop", "arrival_stop", "arr_stop", "last_stop", "dest"),
    ),
}
_MANY_TIMES = 20
_SIDE_TABLES = ("stops", "travel", "cars", "walks", "stations", "vehicles", "fleet", "times", "costs")
_ERROR = re.compile(r"#(N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!|NAME\?)")
_YES, _NO = ("yes", "y", "x", "true", "1"), ("no", "n", "false", "0", "-", "")


class Layout(NamedTuple):
    """The name, the columns and the row limit of one table."""

    name: str
    columns: Columns
    most: int  # rows
    clocks: Sequence[str] = ()  # the columns with times of day
    obeyed: Sequence[str] = ()  # headers that the reader looks for among `Entry.others`


class Entry(NamedTuple):
    """A row below the header."""

    path: Path
    place: str
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    def called(self, column: str) -> str:
        """The user's name for a column."""
        return self.cells.header.called(column) if isinstance(self.cells, Cells) else column

    def written(self, column: str) -> str:
        """A column's header, letter for letter."""
        used = self.cells.header.used if isinstance(self.cells, Cells) else {}
        return self.headers()[used[column]] if column in used else column

    def headers(self) -> Sequence[str]:
        return self.cells.header.cells if isinstance(self.cells, Cells) else list(self.cells)

    def others(self) -> dict[str, str]:
        """The cells of the columns that the layout does not have, by their headers."""
        return self.cells.others() if isinstance(self.cells, Cells) else {}

    def filled(self, column: str) -> str:
        if not (cell := self.cells.get(column)):
            raise self.error(f"'{self.called(column)}' is missing. Fill it in.")
        return cell

    def at(self, column: str) -> tuple[Path, str, str]:
        """The file, the place and the content of a cell that must be filled."""
        return self.path, f"{self.place}, {self.called(column)}", self.filled(column)

    def error(self, message: str, column: str = "") -> InputError:
        return bad_input(self.path, f"{self.place}, {self.called(column)}" if column else self.place, message)

    def name(self, column: str) -> str:
        if _ERROR.fullmatch(cell := self.filled(column)):
            raise self.error(f"{cell} is a spreadsheet's error. Mend the formula, or write the name.", column)
        return cell

    def time(self, column: str) -> int:
        """The nearest minute, a half going up. Times keep their order, so that makes no overlap."""
        if (time := minutes_of(text := self.filled(column))) is None:
            mend = "Write it as 8:30, or as 25:10 past midnight."
            raise self.error(f"{shown(text)} is no clock time{_doubt(text)}. {mend}", column)
        if time > LATEST:
            message = f"{exact_clock(time)} is past the limit of {clock(LATEST)}."
            raise self.error(f"{message} Write a time of day, with a colon.", column)
        return math.floor(time + 0.5)

    def minutes(self, column: str, least: int = 0, most: int = DAY, default: int | None = None) -> int:
        """A duration such as `7`, `6,5` or `0:07`, rounded up. A formula's 5.000000000000022 is 5."""
        if default is not None and not self.get(column):
            return default
        path, place, cell = self.at(column)
        time = minutes_of(cell)
        return math.ceil(
            measured(path, place, _denoised(cell) if time is None else time, least, most, "minutes")
        )

    def number(self, column: str, least: int, most: int, default: int) -> int:
        return counted(*self.at(column), least, most) if self.get(column) else default

    def says_yes(self, column: str) -> bool:
        if (word := str(identifier(self.get(column))).lower()) not in _YES + _NO:
            raise self.error(f"{shown(self.get(column))} is not clear. Write yes or no.", column)
        return word in _YES


class Names:
    """Names that differ only in letter case or spacing are one, and keep their first spelling."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def __call__(self, row: Entry, column: str) -> str:
        return self.spelt(row.name(column))

    def spelt(self, name: str) -> str:
        return self._spellings.setdefault(name_key(name), tidy(name))


def is_yes_or_no(cell: str) -> bool:
    return str(identifier(cell)).lower() in _YES + _NO


def _denoised(cell: str) -> str:
    is_noisy = re.fullmatch(r"-?\d{1,9}([.,]\d{7,}|([.,]\d+)?e-\d+)", cell, re.IGNORECASE)
    return f"{float(cell.replace(',', '.')):.6f}" if is_noisy else cell


@lru_cache(maxsize=2**14)
def name_key(name: str) -> str:
    return plain(tidy(name))


@lru_cache(maxsize=2**14)
def tidy(name: str) -> str:
    return str(identifier(" ".join(unicodedata.normalize("NFC", name).split())))


def about(rows: Sequence[Entry], text: str) -> str:
    places = some([row.place.removeprefix("row ") for row in rows])
    return f"{rows[0].path.name}, {several(len(rows), 'row')} ({places}): {text}"


def remark_rows(rows: Sequence[Entry], text: str) -> None:
    if rows:
        remark(about(rows, text))


def headed(path: Path, columns: Columns, is_header: Callable[[set[str]], bool]) -> list[Sheet]:
    """The sheets with a row near their top that `is_header` accepts, given its folded column names."""
    current().sought.append(columns)
    return [
        sheet
        for sheet in sheets_in(path)
        if any(is_header(set(columns.keys(row.cells))) for row in sheet.head())
    ]


def is_table(path: Path) -> bool:
    """Whether a file is a workbook, or text with a row of several names."""
    first = sheets_in(path)[0]
    is_json = not first.name and read_head(path).lstrip().startswith(("{", "["))
    names = (sum(any(map(str.isalpha, cell)) for cell in row.cells) for row in first.head())
    return bool(first.name) or (not is_json and any(count > 1 for count in names))


def nearest(path: Path, sought: Sequence[Columns]) -> tuple[Sheet, Row, Columns] | None:
    """The row that comes closest to being the header of one of the `sought` tables."""

    def likeness(candidate: tuple[Sheet, Row, Columns]) -> tuple[bool, bool, int, int]:
        sheet, row, columns = candidate
        known = len(set(map(folded, (*columns.needed, *columns.optional))) & set(columns.keys(row.cells)))
        return not is_note(sheet.name), folded(sheet.name) not in _SIDE_TABLES, known, len(row.cells)

    rows = ((sheet, row) for sheet in sheets_in(path) for row in sheet.head())
    return max(
        ((sheet, row, columns) for sheet, row in rows for columns in sought), key=likeness, default=None
    )


def unknown_table(path: Path, sought: Sequence[Columns]) -> tuple[Path, str, str] | None:
    """The place of a header that no reader knows, and what it has and lacks."""
    if not is_table(path) or not (found := nearest(path, sought)):
        return None
    sheet, row, columns = found
    if not (fault := next(Header(row.cells, columns).faults(), None)):
        return None
    others = dict.fromkeys(", ".join(one.needed) for one in sought if one.needed != columns.needed)
    return sheet.source, f"row {row.line}", f"{fault} Other problems need {'; or '.join(others)}."


def companion(path: Path, main: str, name: str) -> Path:
    """The stops of `may_trips.csv` or `may.csv` are in `may_stops.csv`."""
    stem, found = re.subn(main, name, path.stem, flags=re.IGNORECASE)
    return path.with_stem(stem if found else f"{path.stem}_{name}")


class Sheets:
    """The main table, which is one of the `candidates` in `path`, and the others by their names."""

    def __init__(
        self, path: Path, main: str, candidates: Sequence[Sheet], of_other_days: Sequence[Sheet] = ()
    ) -> None:
        self._path, self._main, self._own = path, main, sheets_in(path)
        self._of_other_days = of_other_days
        named = [sheet for sheet in self._own if folded(sheet.name) == main]
        likely = None if named or candidates else nearest(path, current().sought)
        first, *others = named or candidates or ([likely[0]] if likely else self._own[:1])
        if others:
            names = some([shown(sheet.name) for sheet in candidates])
            raise bad_input(path, "", f"the sheets {names} all hold {main}. Name the one to plan '{main}'.")
        self._found = {main: first}
        self._notes: list[str] = []

    def find(self, name: str) -> Sheet | None:
        if name not in self._found and (sheet := next(self._places_of(name), None)):
            self._found[name] = sheet
        return self._found.get(name)

    def entries(self, layout: Layout, check_times: bool = True) -> list[Entry]:
        """The rows of a table, or none if it is absent. Times are respelt as `06:05` or `25:10:30`.

        Without `check_times`, a faulty time is left for `Entry.time` to refuse, among a row's other faults.
        """
        if (sheet := self.find(layout.name)) is None:
            return []
        table = islice(sheet.noted_table(layout.columns, layout.obeyed), layout.most + 1)
        entries = [Entry(sheet.source, f"row {line}", cells) for line, cells in table]
        if len(entries) > layout.most:
            message = f"it has more than the limit of {layout.most:,} {layout.name}. Split the problem."
            raise bad_input(sheet.source, "", message)
        if not entries and layout.name == self._main:
            raise bad_input(sheet.source, "", f"it has no {layout.name}. Add at least one below the header.")
        _spell_times([(row, column) for row in entries for column in layout.clocks if row.get(column)])
        if check_times:
            each(entries, lambda row: [row.time(column) for column in layout.clocks if row.get(column)])
        return entries

    def note(self, text: str) -> None:
        self._notes.append(text)

    def note_rows(self, rows: Sequence[Entry], fault: str) -> None:
        if rows:
            self.note(about(rows, fault))

    def note_rounding(self, rows: Sequence[Entry], layout: Layout) -> None:
        exact = [row for row in rows if any(row.get(column).count(":") > 1 for column in layout.clocks)]
        self.note_rows(exact, "seconds are rounded to the nearest minute.")

    def note_twins(self, stops: Iterable[str]) -> None:
        """`St. John` and `St John` stay two stops, since `1.2` and `12` may well be."""
        first: dict[str, str] = {}
        for stop in dict.fromkeys(stops):
            letters = "".join(filter(str.isalnum, plain(stop)))
            if (twin := first.setdefault(letters, stop)) != stop:
                self.note(
                    f"{shown(twin)} and {shown(stop)} count as two stops. If they are one, spell it one way."
                )

    def notes(self) -> tuple[str, ...]:
        """What was assumed or passed over."""
        unread = [
            shown(sheet.name)
            for sheet in self._own
            if sheet not in (*self._found.values(), *self._of_other_days)
            and not is_note(sheet.name)
            and sheet.head()
        ]
        passed = (
            f"{self._path.name}: {several(len(unread), 'sheet')} of no known name, not read: {some(unread)}."
        )
        return (*self._notes, passed) if unread else tuple(self._notes)

    def log_notes(self) -> None:
        """Pass the notes on as remarks, for an instance whose JSON keeps none."""
        for note in self.notes():
            remark(note)

    def _places_of(self, name: str) -> Iterator[Sheet]:
        """Where a side table may be: a sheet of the workbook or, if that has only one, a file beside it."""
        yield from (sheet for sheet in self._own if folded(sheet.name) == name and sheet.head())
        if len(self._own) > 1:
            return
        path = self._path
        files = {file.name.lower(): file for file in sorted(path.parent.glob("*")) if file != path}
        for stem in (companion(path, self._main, name).stem, f"{path.stem}_{name}", name):
            for suffix in (path.suffix, ".csv", ".xlsx"):
                if (file := files.get(f"{stem}{suffix}".lower())) and file.is_file():
                    yield first_sheet(file)


def _spell_times(cells: Sequence[tuple[Entry, str]]) -> None:
    """Respell times as `06:05`. Only the other times show whether a bare 1.25 counts days."""
    texts = {row.get(column) for row, column in cells}
    has_fractions = any(re.fullmatch(r"[0-4][.,]\d{3,}", text) for text in texts) or all(
        re.fullmatch(r"0[.,]\d+", text) for text in texts
    )
    lacks_colons = _lacks_colons(texts)
    spelt: dict[str, str] = {}
    for text in texts:
        if lacks_colons and text.isdigit():
            time: float | None = compact_time(text)
        else:
            time = day_fraction(text) if has_fractions and ":" not in text else minutes_of(text)
        spelt[text] = text if time is None else exact_clock(time)
    for row, column in cells:
        row.cells[column] = spelt[row.get(column)]
    if lacks_colons and not any(re.fullmatch(r"0\d{3}", text) for text in texts):
        example = max(filter(str.isdigit, texts))
        remark(f"{cells[0][0].path.name}: times such as {example} are read as {spelt[example]}.")


def _lacks_colons(texts: Collection[str]) -> bool:
    """Whether 1230 is 12:30. A time such as 0543 shows it, and so do many times that all end below 60."""
    bare = [text for text in texts if text.isdigit()]
    return any(re.fullmatch(r"0\d{3}", text) for text in bare) or (
        len(bare) >= _MANY_TIMES and all(compact_time(text) is not None for text in bare)
    )


def _doubt(text: str) -> str:
    if text.isdigit():
        return ": a bare number is ambiguous, as it may count hours or minutes, or lack a colon"
    if re.fullmatch(r"\d+[.,]\d+", text):
        return ": it is ambiguous, as the decimals may be minutes, or part of an hour or of a day"
    return ": it has a date" if re.match(r"\d+[-./]\d+[-./]\d+", text) else ""
