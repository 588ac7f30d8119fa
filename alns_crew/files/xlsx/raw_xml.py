"""A workbook's XML, measured against the limits and mended before calamine lays out its cells."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from functools import reduce
from pathlib import Path

from alns_crew.files.errors import bad_input

MAX_UNPACKED_MEGABYTES, MAX_CELLS, MAX_TEXT_MEGABYTES = 60, 10_000_000, 100
UNSAVED = "#UNSAVED!"  # stands for a formula that no spreadsheet has worked out
_TOO_MUCH = "Copy the tables into a workbook of their own, or save them as CSV."
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # The others unpack without a bound.
_NEEDED = re.compile(r"(?!xl/(?:calcChain|drawings|externalLinks|pivotCache)).*\.(?:xml|rels)")
_FILLED = re.compile(rb"""r\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>(?!</)""")
_UNNUMBERED_CELL = re.compile(rb"<c(?=[\s/>])(?! r=)(?![^<>]*\sr\s*=)")
_ROW_NUMBER = re.compile(rb"""<row\s(?:[^<>]*\s)?r\s*=\s*["'](\d{1,12})""")
_SHARED_TEXT = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>(?:\s*<f[^v]*?>)?\s*<v[^<>]*>\s*(\d{1,12})""")
_FORMULA = re.compile(
    rb"<c(?P<attributes>\s[^<>]*|)>\s*<f(?:\s[^<>]*)?(?:/>|>[^<]*</f>)\s*"
    rb"(?:<v\s*/>|<v>(?P<value>[^<]*)</v>)?\s*</c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")


def screened(path: Path, data: bytes) -> io.BytesIO:
    """The workbook without its pictures and caches, once it is known to fit into memory."""
    parts = _unpacked(path, data)
    sheets = {name: _without_prefix(xml, b"sheetData") for name, xml in parts.items() if b"sheetData" in xml}
    cells = 0
    for xml in sheets.values():
        width, height = _extent(xml)
        if (cells := cells + width * height) > MAX_CELLS:
            message = f"a sheet reaches to cell {_letters(width)}{height}, and the limit is {MAX_CELLS:,}"
            raise bad_input(
                path, "", f"{message} cells in all. Delete what lies below and beside the tables."
            )
    for name, xml in parts.items():
        if name.lower().endswith("sharedstrings.xml"):
            _refuse_much_text(path, _without_prefix(xml, b"sst"), sheets.values())

    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as kept:
        for name, xml in parts.items():
            kept.writestr(name, _mended(sheets[name], awaits_calculation) if name in sheets else xml)
    copy.seek(0)
    return copy


def _unpacked(path: Path, data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {one.filename: one for one in archive.infolist() if _NEEDED.fullmatch(one.filename)}
        if sum(part.file_size for part in parts.values()) > MAX_UNPACKED_MEGABYTES * 2**20:
            message = f"unpacked, it is larger than the limit of {MAX_UNPACKED_MEGABYTES} MB."
            raise bad_input(path, "", f"{message} {_TOO_MUCH}")
        unpacked = {}
        for name, part in parts.items():
            if part.compress_type not in _METHODS:
                raise zipfile.BadZipFile
            with archive.open(part) as file:
                unpacked[name] = file.read(part.file_size)
        return unpacked


def _without_prefix(xml: bytes, tag: bytes) -> bytes:
    """Some programs write `<x:c>` for `<c>`. The prefix is taken from a tag that the part must have."""
    if not (match := re.search(rb"<(\w{1,40}:)?" + tag, xml)) or not match[1]:
        return xml
    return xml.replace(b"<" + match[1], b"<").replace(b"</" + match[1], b"</")


def _extent(xml: bytes) -> tuple[int, int]:
    """The columns and rows from A1 to the far corner of all that is filled, all of which calamine keeps."""
    filled = _FILLED.findall(xml)
    column = max({column.upper() for column, _ in filled}, key=lambda one: (len(one), one), default=b"")[:9]
    width = reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, column, 0)
    height = max(map(int, {row for _, row in filled}), default=0)
    if _UNNUMBERED_CELL.search(xml):  # A cell or a row without a reference follows the one before it.
        numbers = _ROW_NUMBER.findall(xml)
        height = max(height, max(map(int, numbers), default=0) + xml.count(b"<row") - len(numbers))
        rows = xml.split(b"<row") if height <= MAX_CELLS else []
        width += max((row.count(b"<c") - row.count(b"<c r=") for row in rows[1:]), default=1)
    return width, height


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return _letters(before) + chr(ord("A") + last) if column else ""


def _refuse_much_text(path: Path, shared: bytes, sheets: Iterable[bytes]) -> None:
    """A workbook stores a text once, but calamine copies it into each cell that shows it."""
    lengths = [len(text) for text in shared.split(b"<si")[1:]]
    size = 0
    for xml in sheets:
        uses = Counter(map(int, _SHARED_TEXT.findall(xml)))
        size += sum(count * lengths[index] for index, count in uses.items() if index < len(lengths))
    if size > MAX_TEXT_MEGABYTES * 2**20:
        message = f"its cells hold more than the limit of {MAX_TEXT_MEGABYTES} MB of text."
        raise bad_input(path, "", f"{message} Delete the columns with long texts.")


def _mended(xml: bytes, awaits_calculation: bool) -> bytes:
    """calamine takes an error, or a formula without a value, for an empty cell.

    It also takes a hair before 24:00, which a filled series of times comes to, for 00:00.
    """
    if b"<f" in xml:
        # XlsxWriter saves 0 for every formula, and asks the spreadsheet to work them out on opening.
        are_zeros_false = awaits_calculation and all(
            formula["value"] in (None, b"", b"0") for formula in _FORMULA.finditer(xml)
        )
        xml = _FORMULA.sub(lambda formula: _marked_if_unsaved(formula, are_zeros_false), xml)
    xml = xml.replace(b' t="e"', b' t="str"').replace(b" t='e'", b' t="str"')
    return re.sub(rb"<v>0\.99999999\d*</v>", rb"<v>1</v>", xml)


def _marked_if_unsaved(formula: re.Match[bytes], are_zeros_false: bool) -> bytes:
    attributes, value = formula["attributes"], formula["value"]
    is_empty_text = _TYPE.findall(attributes) == [b"str"] and b"<v" in formula[0]
    if (value or is_empty_text) and not (are_zeros_false and value == b"0"):
        return formula[0]
    return b'<c%b t="str"><v>%b</v></c>' % (_TYPE.sub(b"", attributes), UNSAVED.encode())
