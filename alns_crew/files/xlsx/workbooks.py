"""The sheets of an xlsx workbook, with each cell as the text that it would have in CSV."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alns_crew.files.clock import exact_clock
from alns_crew.files.errors import bad_input
from alns_crew.files.text import HEAD_BYTES, first_bytes, read_bytes
from alns_crew.files.xlsx.raw_xml import UNSAVED, screened

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, OSError)
_ERROR = re.compile(r"#(N/A|NV|GETTING_DATA|DIV/0!|[A-Z]{3,}[!?])|Err:5\d\d")
_DAY_ZERO = {1899: datetime(1899, 12, 31), 1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        self._path = path
        self._sheets: dict[str, CalamineSheet] = {}
        with self._intact():
            self._book = CalamineWorkbook.from_filelike(screened(path, data))
        sheets = [one for one in self._book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        self.names = [
            one.name for one in sorted(sheets, key=lambda one: one.visible != SheetVisibleEnum.Visible)
        ]
        if not self.names:
            raise bad_input(path, "", "it has no sheet with cells. Check that it is the right file.")

    def rows(self, name: str, most: int | None = None) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row. A cell that is merged downwards counts in all its rows."""
        with self._intact():
            if name not in self._sheets:
                self._sheets[name] = self._book.get_sheet_by_name(name)
            sheet = self._sheets[name]
            rows, (top, left) = sheet.to_python(nrows=most), sheet.start or (0, 0)
        for (first, column), (last, _) in sheet.merged_cell_ranges or ():
            if first >= top and 0 <= column - left < sheet.width:
                for row in rows[first - top + 1 : last - top + 1]:
                    row[column - left] = rows[first - top][column - left]
        return (
            (line, list(map(_text, row)))
            for line, row in enumerate(rows, top + 1)
            if row.count("") < len(row)
        )

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE:
            message = "it is no xlsx workbook, or a damaged one. Open it, and save it as xlsx or CSV."
            raise bad_input(self._path, "", message) from None


def is_workbook(path: Path) -> bool:
    head = first_bytes(path, HEAD_BYTES)
    return head.startswith(b"PK\x03\x04") and (path.suffix.lower() == ".xlsx" or b"xl/work" in head)


def workbook(path: Path) -> Workbook:
    return _opened(path, read_bytes(path))


_opened = lru_cache(maxsize=1)(Workbook)  # Each problem in turn looks whether the file is its own.


def is_uncomputed(cell: str) -> bool:
    return cell == UNSAVED or bool(_ERROR.fullmatch(cell))


def refuse_uncomputed(source: Path, place: str, cell: str) -> None:
    """Refuse a cell that shows a spreadsheet's error, or whose formula has no saved value."""
    if cell == UNSAVED:
        mend = "Open the workbook in a spreadsheet and save it, or write the value in place of the formula."
        raise bad_input(source, place, f"its formula has no saved value. {mend}")
    if _ERROR.fullmatch(cell):
        raise bad_input(
            source, place, f"{cell} is a spreadsheet's error. Mend the formula, or write the value."
        )


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    elif isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time.min)
        if moment.year not in _DAY_ZERO:
            return str(cell)
        cell = moment - _DAY_ZERO[moment.year]  # A time past 24:00 comes as one of the calendar's first days.
    return exact_clock(cell.total_seconds() / 60) if isinstance(cell, timedelta) else str(cell)
