"""Tables in delimited text, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.text import read_text

_SEPARATORS = ",;\t|"
TITLE_ROWS = 20  # how far down a header is looked for


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path) -> list[Row]:
    return list(rows_of(path, read_text(path)))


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
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(reader.line_num, cells)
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


def read_table(
    path: Path, names: Sequence[str], optional: Sequence[str] = (), telling: Sequence[str] = ()
) -> list[tuple[int, dict[str, str]]]:
    """The row number and the named cells of each row below the header, which may follow a title.

    Other columns are ignored, unless one is named like an absent `optional` one or with a `telling` word.
    """
    rows = read_rows(path)
    wanted = {folded(name): name for name in (*names, *optional)}
    header = max(rows[:TITLE_ROWS], key=lambda row: len(wanted.keys() & map(folded, row.cells)), default=None)
    if header is None:
        raise bad_input(path, "", f"it has no rows. It needs the columns {', '.join(names)}.")
    found = [folded(cell) for cell in header.cells]
    for key, name in wanted.items():
        if found.count(key) > 1 or (key not in found and name in names):
            fault = "appears twice" if key in found else "is missing"
            message = f"the column '{name}' {fault}. The header needs each of {', '.join(names)} once."
            raise bad_input(path, f"row {header.line}", message)
    for cell, key in zip(header.cells, found, strict=True):
        meant = get_close_matches(key, sorted(wanted.keys() - found), 1, 0.8)
        if (
            key not in wanted
            and not key.startswith("note")
            and (meant or any(word in key for word in telling))
        ):
            mend = f"Write '{wanted[meant[0]]}'" if meant else f"Use one of {', '.join(wanted.values())}"
            message = f"the column {shown(cell)} is unknown. {mend}, or put 'note' before it to be ignored."
            raise bad_input(path, f"row {header.line}", message)

    table = []
    for line, cells in rows[rows.index(header) + 1 :]:
        if len(cells) > len(found):
            message = (
                f"it has {len(cells)} cells and the header {len(found)}. Quote a cell that holds a separator."
            )
            raise bad_input(path, f"row {line}", message)
        table.append(
            (line, {wanted[key]: cell for key, cell in zip(found, cells, strict=False) if key in wanted})
        )
    return table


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
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def csv_for_people(rows: Iterable[Sequence[object]]) -> str:
    """The byte-order mark tells Excel that names are in UTF-8."""
    return "\ufeff" + csv_text(rows)
