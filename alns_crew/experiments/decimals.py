"""The numbers of a table that a spreadsheet may have saved with decimal commas or thousands separators."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.text import read_head
from alns_crew.files.xlsx.workbooks import is_workbook

LARGEST = 1e100  # Sums of squares stay finite.
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[,.]\d+)?")


class Decimals:
    """The table's `cells` tell what `1,234` means, or else its `fractions`, which have no thousands."""

    def __init__(self, path: Path, cells: Iterable[str], fractions: Iterable[str] = ()) -> None:
        self._path = path
        clear = (cell for cell in cells if not _AMBIGUOUS.fullmatch(cell))
        self._marks = _decimal_marks(clear) or _decimal_marks(fractions)
        # Where spreadsheets put semicolons between cells, they put points between thousands.
        self._takes_points = not self._marks and (is_workbook(path) or ";" not in read_head(path))

    def __call__(self, place: str, cell: str) -> float:
        text = cell.replace("\u2212", "-")
        if _AMBIGUOUS.fullmatch(text):
            if self._takes_points and "." in text:
                return float(text)
            if len(self._marks) != 1:
                mend = f"Write {text[:-4]}{text[-3:]} or {text}0."
                raise bad_input(self._path, place, f"{shown(cell)} may have decimals or thousands. {mend}")
            if text[-4] not in self._marks:
                text = text.replace(text[-4], "")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        value = math.nan
        with suppress(ValueError):
            value = float(text.replace(",", "."))
        if not abs(value) < LARGEST:
            raise bad_input(self._path, place, f"{shown(cell)} will not do. Write a number, such as 1234.5.")
        return value


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    found = (re.fullmatch(r".*([,.])\d+", cell) for cell in cells)
    return {match[1] for match in found if match and match[0].count(match[1]) == 1}
