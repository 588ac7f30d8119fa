"""Tables in delimited text or in a workbook, as spreadsheets save them."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import Faults
from alns_crew.files.headers import Cells, Header, is_note, quoted
from alns_crew.files.headers import Columns as Columns
from alns_crew.files.headers import folded as folded
from alns_crew.files.reading import remark
from alns_crew.files.text import read_head, read_text
from alns_crew.files.xlsx.workbooks import is_uncomputed, is_workbook, refuse_uncomputed, workbook

_SEPARATORS = ",;\t|"
TITLE_ROWS = 20  # how far down a header is looked for
MAX_ROWS = 250_000
MAX_LINES, MAX_CELLS = 1_100_000, 30_000_000  # with the empty ones, which Excel may write to its last row
MAX_ROW_CELLS, MAX_ROW_CHARACTERS = 50_000, 1_000_000
_DERIVED = ("dutylist", "runningboards")  # the sheets of a run's workbook that follow from its duties
_FORMULA = re.compile(r"'*[-=+@\t\r\n]")  # The apostrophes count too, so that each text reads back as itself.


class Row(NamedTuple):
    line: int
    cells: list[str]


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
        """The rows that are not empty, without the apostrophes that `csv_text` adds."""
        rows = _filled(workbook(self.path).rows(self.name)) if self.name else _text_rows(self.path)
        for count, (line, cells) in enumerate(rows):
            if count > MAX_ROWS:
                message = f"it has more than the limit of {MAX_ROWS:,} rows. Split the problem."
                raise bad_input(self.source, "", message)
            yield Row(line, [_as_given(cell) if "'" in cell else cell for cell in cells])

    def table(self, columns: Columns) -> Iterator[tuple[int, Cells]]:
        """The row number and the named cells of each row below the header, which may follow a title."""
        rows = self.rows()
        head = list(islice(rows, TITLE_ROWS))
        wanted = set(map(folded, (*columns.needed, *columns.optional)))
        top = max(head, key=lambda row: len(wanted.intersection(columns.keys(row.cells))), default=None)
        if top is None:
            message = f"it has no rows. It needs the columns {', '.join(columns.needed)}."
            raise bad_input(self.source, "", message)
        if wanted.isdisjoint(columns.keys(top.cells)):
            top = max(head, key=lambda row: len(row.cells))  # A title is narrower than the header.
        header = Header(top.cells, columns)
        if fault := next(header.faults(), None):
            raise bad_input(self.source, f"row {top.line}", fault)
        with Faults() as faults:
            for line, cells in chain(head[head.index(top) + 1 :], rows):
                if len(cells) > len(top.cells):
                    mend = "Name every column, and in CSV quote a cell that holds a separator."
                    message = f"it has {len(cells)} cells and the header {len(top.cells)}. {mend}"
                    faults.add(bad_input(self.source, f"row {line}", message))
                    continue
                named = Cells(header, cells)
                try:
                    for column, cell in named.items() if self.name else ():  # In CSV, a run may write #N/A.
                        if column in columns.extras and is_uncomputed(cell):
                            named[column], called = "", shown(header.called(column))
                            remark(
                                f"{self.source.name}: formulas without a value in {called} count as empty."
                            )
                        else:
                            refuse_uncomputed(self.source, f"row {line}, {header.called(column)}", cell)
                except InputError as error:
                    faults.add(error)
                else:
                    yield line, named

    def noted_table(self, columns: Columns, obeyed: Sequence[str] = ()) -> Iterator[tuple[int, Cells]]:
        """`table`, with a remark on the other columns, except those that the caller has `obeyed`."""
        cells, filled = None, set[int]()
        for line, cells in self.table(columns):
            filled.update(at for at in cells.header.others if at < len(cells.row) and cells.row[at])
            yield line, cells
        if cells is not None:
            cells.header.remark_unused(self.source, filled, obeyed)


def sheets_in(path: Path) -> list[Sheet]:
    return [Sheet(path, name) for name in workbook(path).names] if is_workbook(path) else [Sheet(path)]


def read_rows(path: Path) -> list[Row]:
    """The rows of a text file, or of a workbook's first sheet."""
    # A large matrix repeats few texts many times, so its cells share them.
    return [Row(line, list(map(sys.intern, cells))) for line, cells in first_sheet(path).rows()]


def read_table(
    path: Path,
    names: Sequence[str],
    optional: Sequence[str] = (),
    telling: Sequence[str] = (),
    unsaid: Sequence[str] = (),
) -> list[tuple[int, dict[str, str]]]:
    """The table in a text file or in a workbook's first sheet, with remarks on all that is not used."""
    return list(first_sheet(path).noted_table(Columns(names, optional, telling, unsaid=unsaid)))


def first_sheet(path: Path) -> Sheet:
    """The sheet of a file that should hold one table. A workbook's other sheets get a remark."""
    sheets = sheets_in(path)
    first, *others = [sheet for sheet in sheets if folded(sheet.name) not in _DERIVED] or sheets
    if unread := [sheet.name for sheet in others if not is_note(sheet.name) and sheet.head()]:
        remark(f"{path.name}: only the first sheet is read, and not {quoted(unread)}.")
    return first


def rows_of(path: Path, text: str) -> Iterator[Row]:
    """The rows that are not empty, without spaces around cells or empty cells at the end."""
    if declared := re.match(r"sep=(.)\n", text):  # Excel's hint
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        lines = [line for line in text.split("\n", 100)[:100] if line.strip()]
        # Decimal commas are many too, so of two separators that are in as many lines, the comma loses.
        separator = max(_SEPARATORS, key=lambda mark: (sum(mark in line for line in lines), mark != ","))

    yield from _filled(_parsed(path, text, separator))


def _parsed(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """A row is measured before it is split into cells, each of which takes some 60 bytes."""
    row_length = 0

    def too_long(line: int) -> InputError:
        limit = f"{MAX_ROW_CELLS:,} cells or {MAX_ROW_CHARACTERS:,} characters"
        message = f"it is longer than the limit of {limit}. Check that each row ends with a line break."
        return bad_input(path, f"row {line}", message)

    def measured_lines() -> Iterator[str]:
        nonlocal row_length
        for line in _lines(text):
            if (row_length := row_length + len(line)) > MAX_ROW_CHARACTERS:
                raise too_long(reader.line_num + 1)
            yield line

    reader = csv.reader(measured_lines(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > MAX_ROW_CELLS:
                raise too_long(reader.line_num)
            row_length = 0
            yield reader.line_num, cells
    except csv.Error as error:
        message = f"not valid CSV ({error}). Look for a quote that is never closed."
        raise bad_input(path, f"row {reader.line_num}", message) from None


def _lines(text: str) -> Iterator[str]:
    """The lines of a text, split in chunks because StringIO takes four bytes for a character."""
    start = 0
    while start < len(text):
        furthest = start + 2**20 + MAX_ROW_CHARACTERS + 1
        end = text.find("\n", start + 2**20, furthest) + 1 or furthest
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


def read_matrix(path: Path, is_square: bool = False) -> list[Row]:
    """Rows of one length, after any title. Those of a square may end in empty cells."""
    rows = read_rows(path)
    while rows and all(number(cell) is None for cell in rows[0].cells):
        del rows[0]
    if not rows:
        raise bad_input(path, "", "it holds no numbers. Check that it is the right file.")
    if is_square and len(rows[-1].cells) == len(rows) and _has_every_cell(path, rows):
        rows = [Row(line, cells + [""] * (len(rows) - len(cells))) for line, cells in rows]
    for row in rows:
        for cell in set(row.cells):
            refuse_uncomputed(path, f"row {row.line}", cell)
        if len(row.cells) != len(rows[0].cells):
            message = f"it has {len(row.cells)} cells, but row {rows[0].line} has {len(rows[0].cells)}."
            raise bad_input(path, f"row {row.line}", f"{message} Make all rows equally long.")
    return rows


def _has_every_cell(path: Path, rows: Sequence[Row]) -> bool:
    """Whether short rows end in empty cells. A cell that is left out may be missing anywhere in its row."""
    if is_workbook(path) or all(len(row.cells) == len(rows) for row in rows):
        return True
    lines = read_text(path).split("\n")
    return all(max(map(lines[row.line - 1].count, _SEPARATORS)) >= len(rows) - 1 for row in rows)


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

    return csv_for_programs([inert(cell) for cell in row] for row in rows)


def csv_for_programs(rows: Iterable[Iterable[object]]) -> str:
    """CSV with each cell as it is, and a line feed after each row."""
    lines: list[str] = []
    # The writer quotes a carriage return only if its own line ending holds one.
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def csv_for_people(rows: Iterable[Sequence[object]]) -> str:
    """CSV text that Excel reads as UTF-8, by its byte-order mark. No text in it is taken for a formula."""
    return "\ufeff" + csv_text(rows)
