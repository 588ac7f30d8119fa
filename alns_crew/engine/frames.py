"""Tables as pandas DataFrames. pandas is optional, and is imported only when one is asked for."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from alns_crew.files.tables import csv_for_programs, csv_text

if TYPE_CHECKING:
    from pandas import DataFrame

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")  # A name such as 007 is none.


def frame(rows: Iterable[Sequence[object]], columns: Sequence[str]) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        message = "A DataFrame needs pandas. Install it with: pip install 'alns-crew[notebook]'"
        raise ImportError(message) from error
    return pandas.DataFrame(list(rows), columns=list(columns))


def frame_of_csv(text: str) -> "DataFrame":
    """A table that `csv_for_people` wrote. A column holds numbers if all its filled cells are numbers."""
    header, *rows = list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""))) or [[]]
    columns = [_typed([row[at] if at < len(row) else "" for row in rows]) for at in range(len(header))]
    return frame(zip(*columns, strict=True), header)


def _typed(cells: list[str]) -> Sequence[object]:
    if any(cells) and all(_NUMBER.fullmatch(cell) for cell in cells if cell):
        return [None if not cell else float(cell) if "." in cell else int(cell) for cell in cells]
    return [_without_guard(cell) for cell in cells]


def _without_guard(cell: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    is_guarded = cell.startswith("'") and csv_text([[cell[1:]]]) == csv_for_programs([[cell]])
    return cell[1:] if is_guarded else cell
