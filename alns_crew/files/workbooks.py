"""The sheets of an xlsx workbook, with each cell as the text that it would have in CSV."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache, reduce
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alns_crew.files.clock import exact_clock
from alns_crew.files.errors import bad_input
from alns_crew.files.text import HEAD_BYTES, first_bytes, read_bytes

MAX_UNPACKED_MEGABYTES, MAX_CELLS = 60, 10_000_000
_TOO_MUCH = "Copy the tables into a workbook of their own, or save them as CSV."
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # The others unpack without a bound.
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, OSError)
_NEEDED = re.compile(r"(?!xl/(?:calcChain|drawings|externalLinks|pivotCache)).*\.(?:xml|rels)")
_FILLED = re.compile(rb""" r=["']([A-Za-z]+)(\d{1,12})["'][^>]*(?<!/)>(?!</)""")
# calamine takes an error, or a formula that was never worked out, for an empty cell, and a hair before
# 24:00, which a filled series of times comes to, for 00:00.
_MENDS = (
    (re.compile(rb' t="e"'), rb' t="str"'),
    (
        re.compile(rb'(<c r="\w+")(?:(?! t=)[^>])*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'),
        rb'\1 t="str"><v>=\2</v></c>',
    ),
    (re.compile(rb"<v>0\.99999999\d*</v>"), rb"<v>1</v>"),
)
_DAY_ZERO = {1899: datetime(1899, 12, 31), 1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        self._path = path
        self._sheets: dict[str, CalamineSheet] = {}
        with self._intact():
            self._book = CalamineWorkbook.from_filelike(_screened(path, data))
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


def _screened(path: Path, data: bytes) -> io.BytesIO:
    """The workbook without its pictures and caches, once it is known to fit into memory."""
    copy, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as kept:
        parts = {one.filename: one for one in archive.infolist() if _NEEDED.fullmatch(one.filename)}
        if sum(part.file_size for part in parts.values()) > MAX_UNPACKED_MEGABYTES * 2**20:
            message = f"unpacked, it is larger than the limit of {MAX_UNPACKED_MEGABYTES} MB."
            raise bad_input(path, "", f"{message} {_TOO_MUCH}")
        for name, part in parts.items():
            if part.compress_type not in _METHODS:
                raise zipfile.BadZipFile
            with archive.open(part) as file:
                xml = file.read(part.file_size)
            if b"sheetData" in xml:
                area, corner = _extent(xml)
                if (cells := cells + area) > MAX_CELLS:
                    message = (
                        f"a sheet reaches to cell {corner}, and the limit is {MAX_CELLS:,} cells in all."
                    )
                    raise bad_input(path, "", f"{message} Delete what lies below and beside the tables.")
                for pattern, mended in _MENDS:
                    xml = pattern.sub(mended, xml)
            kept.writestr(name, xml)
    copy.seek(0)
    return copy


def _extent(xml: bytes) -> tuple[int, str]:
    """The cells from A1 to the far corner of all that is filled, since calamine keeps every one of them."""
    filled = _FILLED.findall(xml)
    column = max({column.upper() for column, _ in filled}, key=lambda one: (len(one), one), default=b"")[:9]
    height = max(map(int, {row for _, row in filled}), default=0)
    width = reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, column, 0)
    return width * height, f"{column.decode()}{height}"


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
