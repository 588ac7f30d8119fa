"""Tables in delimited text or in a workbook, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.text import read_head, read_text
from alns_crew.files.workbooks import is_workbook, workbook

_SEPARATORS = ",;\t|"
TITLE_ROWS = 20  # how far down a header is looked for
MAX_ROWS = 250_000
MAX_LINES, MAX_CELLS = 1_100_000, 30_000_000  # with the empty ones, which Excel may write to its last row
_FORMULA = re.compile(r"'*[-=+@\t\r]")  # The apostrophes count too, so that each text reads back as itself.


class Row(NamedTuple):
    line: int
    cells: list[str]


class Columns(NamedTuple):
    """Others are ignored, unless one is named like an absent `optional` one or with a `telling` word."""

    needed: Sequence[str]
    optional: Sequence[str] = ()
    telling: Sequence[str] = ()
    aliases: Mapping[str, Sequence[str]] = {}  # The first that is there stands in for an absent column.

    def keys(self, cells: Sequence[str]) -> list[str]:
        """The folded names in a header."""
        found = [folded(cell) for cell in cells]
        for name in (*self.needed, *self.optional):
            spellings = map(folded, (name, *self.aliases.get(name, ())))
            if alias := next((one for one in spellings if one in found), None):
                found = [folded(name) if key == alias else key for key in found]
        return found


class Sheet(NamedTuple):
    """A text file, or the sheet of a workbook that has this `name`."""

    path: Path
    name: str = ""

    @property
    def source(self) -> Path:
        """What errors call it."""
        return Path(f"{self.path}, sheet {self.name}") if self.name else self.path

    def head(self) -> list[Row]:
        """The first rows, quickly, and well enough to tell what the table is. JSON has none."""
        if self.name:
            return list(islice(_filled(workbook(self.path).rows(self.name, 1000)), TITLE_ROWS))
        text, rows = re.sub(r"\r\n?", "\n", read_head(self.path)[: 2**16]), list[Row]()
        if self.path.suffix.lower() != ".json" and not text.lstrip().startswith("{"):
            with suppress(InputError):
                rows.extend(islice(rows_of(self.path, text), TITLE_ROWS))
        return rows

    def rows(self) -> Iterator[Row]:
        """Those that are not empty, without the apostrophes that `csv_text` adds."""
        rows = _filled(workbook(self.path).rows(self.name)) if self.name else _text_rows(self.path)
        for count, (line, cells) in enumerate(rows):
            if count > MAX_ROWS:
                message = f"it has more than the limit of {MAX_ROWS:,} rows. Split the problem."
                raise bad_input(self.source, "", message)
            yield Row(line, [_as_given(cell) if "'" in cell else cell for cell in cells])

    def table(self, columns: Columns) -> Iterator[tuple[int, dict[str, str]]]:
        """The row number and the named cells of each row below the header, which may follow a title."""
        rows = self.rows()
        head = list(islice(rows, TITLE_ROWS))
        wanted = {folded(name): name for name in (*columns.needed, *columns.optional)}
        header = max(head, key=lambda row: len(wanted.keys() & columns.keys(row.cells)), default=None)
        if header is None:
            message = f"it has no rows. It needs the columns {', '.join(columns.needed)}."
            raise bad_input(self.source, "", message)
        found = columns.keys(header.cells)
        if fault := next(_faults(header.cells, found, wanted, columns), None):
            raise bad_input(self.source, f"row {header.line}", fault)
        for line, cells in chain(head[head.index(header) + 1 :], rows):
            if len(cells) > len(found):
                mend = "Name every column, and in CSV quote a cell that holds a separator."
                message = f"it has {len(cells)} cells and the header {len(found)}. {mend}"
                raise bad_input(self.source, f"row {line}", message)
            yield line, {wanted[key]: cell for key, cell in zip(found, cells, strict=False) if key in wanted}


def sheets_in(path: Path) -> list[Sheet]:
    return [Sheet(path, name) for name in workbook(path).names] if is_workbook(path) else [Sheet(path)]


def read_rows(path: Path) -> list[Row]:
    """Of a text file, or of a workbook's first sheet."""
    return list(sheets_in(path)[0].rows())


def read_table(
    path: Path, names: Sequence[str], optional: Sequence[str] = (), telling: Sequence[str] = ()
) -> list[tuple[int, dict[str, str]]]:
    """`Sheet.table` of a text file, or of a workbook's first sheet."""
    return list(sheets_in(path)[0].table(Columns(names, optional, telling)))


def rows_of(path: Path, text: str) -> Iterator[Row]:
    """The rows that are not empty, without spaces around cells or empty cells at the end."""
    if declared := re.match(r"sep=(.)\n", text):  # Excel's hint
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        lines = [line for line in text.split("\n", 100)[:100] if line.strip()]
        # Decimal commas are many too, so of two separators that are in as many lines, the comma loses.
        separator = max(_SEPARATORS, key=lambda mark: (sum(mark in line for line in lines), mark != ","))

    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from _filled((reader.line_num, raw) for raw in reader)
    except csv.Error as error:
        message = f"not valid CSV ({error}). Look for a quote that is never closed."
        raise bad_input(path, f"row {reader.line_num}", message) from None


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, because StringIO takes four bytes for a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _filled(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, raw in rows:
        if any(raw):
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)


def _text_rows(path: Path) -> Iterator[Row]:
    text = read_text(path)
    for marks, most, what in (("\n", MAX_LINES, "rows"), (_SEPARATORS, MAX_CELLS, "cells")):
        if len(text) > most and max(map(text.count, marks)) > most:
            message = f"with the empty ones, it has more than the limit of {most:,} {what}."
            raise bad_input(path, "", f"{message} Split the problem.")
    last = Row(0, [])
    for row in rows_of(path, text):
        if row.line > last.line + 1 and any(_holds_a_row(cell, len(last.cells)) for cell in row.cells):
            raise bad_input(path, f"row {last.line + 1}", "a quote is not closed here. Close or remove it.")
        yield (last := row)


def _holds_a_row(cell: str, width: int) -> bool:
    """Whether a cell of several lines has swallowed the rows below it."""
    lines = cell.split("\n", 2)[1:2] if width > 1 else []
    return any(line.count(mark) >= max(width - 1, 2) for line in lines for mark in _SEPARATORS)


def _as_given(cell: str) -> str:
    return cell[1:].strip() if cell.startswith("'") and _FORMULA.match(cell) else cell


def _faults(cells: list[str], found: list[str], wanted: dict[str, str], columns: Columns) -> Iterator[str]:
    """Of a header."""
    for key, name in wanted.items():
        if found.count(key) > 1 or (key not in found and name in columns.needed):
            fault = "appears twice" if key in found else "is missing"
            yield f"the column '{name}' {fault}. The header needs each of {', '.join(columns.needed)} once."
    for cell, key in zip(cells, found, strict=True):
        meant = get_close_matches(key, sorted(wanted.keys() - found), 1, 0.8)
        is_telling = any(word in key for word in columns.telling)
        if key not in wanted and not key.startswith("note") and (meant or is_telling):
            mend = f"Write '{wanted[meant[0]]}'" if meant else f"Use one of {', '.join(wanted.values())}"
            yield f"the column {shown(cell)} is unknown. {mend}, or put 'note' before it to be ignored."


def read_matrix(path: Path) -> list[Row]:
    """Rows of one length, after any title."""
    rows = read_rows(path)
    while rows and all(number(cell) is None for cell in rows[0].cells):
        del rows[0]
    if not rows:
        raise bad_input(path, "", "it holds no numbers. Check that it is the right file.")
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            message = f"it has {len(row.cells)} cells, but row {rows[0].line} has {len(rows[0].cells)}."
            raise bad_input(path, f"row {row.line}", f"{message} Make all rows equally long.")
    return rows


def folded(name: str) -> str:
    """A column's or field's name without letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).lower()


def number(cell: str) -> float | None:
    """The number in a cell, which may have a decimal comma. `1,000` and `1.000` are ambiguous, so none."""
    try:
        return None if re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", cell) else float(cell.replace(",", "."))
    except ValueError:
        return None


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text is taken for a formula by a spreadsheet."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def csv_for_people(rows: Iterable[Sequence[object]]) -> str:
    """The byte-order mark tells Excel that names are in UTF-8."""
    return "\ufeff" + csv_text(rows)
