"""Tables as a formatted workbook. The same tables always give the same bytes."""

import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from alns_crew.files.atomic import encoded

Cell = str | float | timedelta

CREATED = datetime(2000, 1, 1)  # The time of writing would make each file differ.
WIDEST_COLUMN = 48  # in letters
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#2458A6"}
FORMATS: dict[type, str] = {str: "@", timedelta: "[h]:mm", float: "#,##0.00", int: "0"}
_QUOTED_FORMULA = re.compile(r"'+[-=+@\t\r\n]")  # The readers take one apostrophe off such a text.


class Worksheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    fills: Mapping[int, str] = {}  # the colours of some rows, by their index
    group_starts: Collection[int] = ()  # Each of these rows has a line above it, and begins a printed page.


def workbook_bytes(sheets: Iterable[Worksheet]) -> bytes:
    """A text is always written as text, even if it looks like a formula, a link or a number."""
    from xlsxwriter import Workbook

    with Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        for sheet in sheets:
            _add(book, sheet)
    return data.getvalue()


def _add(book: Any, sheet: Worksheet) -> None:
    @cache
    def style(shown: str, fill: str | None, has_line: bool) -> Any:
        return book.add_format(
            {"num_format": shown, "top": int(has_line)} | ({"bg_color": fill} if fill else {})
        )

    page, starts, header = book.add_worksheet(sheet.name), set(sheet.group_starts), book.add_format(HEADER)
    for column, cells in enumerate(zip(sheet.header, *sheet.rows, strict=True)):
        width = max(len(cells[0]) + 2, *(len(str(cell)) for cell in set(cells)))  # A filter has a button.
        # In a column of text, a spreadsheet also leaves what is typed later as it is, such as 007 or 25:10.
        kind = str if all(isinstance(cell, str) for cell in cells) else int
        page.set_column(column, column, min(width + 2, WIDEST_COLUMN), style(FORMATS[kind], None, False))
        _write(page, 0, column, cells[0], header)
    for number, row in enumerate(sheet.rows):
        fill, has_line = sheet.fills.get(number), number in starts
        for column, cell in enumerate(row):
            if cell != "" or fill or has_line:
                _write(
                    page, number + 1, column, cell, style(FORMATS.get(type(cell), "General"), fill, has_line)
                )
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_h_pagebreaks([number + 1 for number in sorted(starts) if number])


def _write(page: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if not isinstance(cell, str):
        page.write_number(row, column, cell / timedelta(1) if isinstance(cell, timedelta) else cell, style)
    elif not cell:
        page.write_blank(row, column, None, style)
    else:
        text = "'" * bool(_QUOTED_FORMULA.match(cell)) + encoded(cell).decode()
        if text.startswith("<r>"):  # XlsxWriter would take it for the XML of a formatted text.
            page.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            page.write_string(row, column, text, style)
