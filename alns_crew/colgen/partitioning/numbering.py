"""Solutions of a listed problem under other rules.

Such a solution is a list of column numbers, and the numbers change when the rules change the matrix. A
solution therefore keeps the rows of its columns, by which they are found again.
"""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from alns_crew.colgen.partitioning.catalogue import Catalogue, Matrix
from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.engine.adapter import COLUMN_ROWS, column_rows_of, json_object
from alns_crew.engine.problem import Violation
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.reading import remark

SHIFTED = (
    "it gives columns by their numbers alone, and the rules differ from {}, so the numbers may have "
    "shifted. Use the rules that it was made under, or run solve --start with them to write it anew."
)


class ChosenColumns(tuple[int, ...]):
    """The numbers of the chosen columns, in order. `column_rows` has the rows of each, as JSON."""

    column_rows: dict[str, list[int]]


def chosen_columns(rows: Mapping[int, list[int]]) -> ChosenColumns:
    chosen = ChosenColumns(sorted(rows))
    chosen.column_rows = {str(number): rows[number] for number in chosen}
    return chosen


def renumbered(
    solution: Iterable[int], matrix: Callable[[], Matrix], config: PartitionConfig, path: Path | None
) -> tuple[Iterable[int], tuple[Violation, ...]]:
    """The solution's numbers in the present matrix, and a violation for each column that it no longer has.

    `path` is the file that the solution was read from, if any.
    """
    recorded = (_recorded_rows(path) if path else column_rows_of(solution)) or {}
    is_doubtful = False
    if path and any(str(number) not in recorded for number in solution):
        origin, rules = _earlier_rules(path, config)
        if is_doubtful := rules != _rules(config):
            remark(f"Warning: {path}: {SHIFTED.format(origin)}")
    if not recorded and not is_doubtful:
        return solution, ()

    catalogue, numbers, lost = Catalogue(matrix()), [], []
    for number in solution:
        rows = recorded.get(str(number))
        if (present := catalogue.present_number(number, rows)) is not None:
            numbers.append(present)
        else:
            what = "this number" if rows is None else f"its rows {shown(rows)}"
            message = f"it no longer exists, since no column has {what} under these rules"
            lost.append(Violation("unknown column", f"column {number}", message))
    return solution if numbers == list(solution) else tuple(sorted(numbers)), tuple(lost)


def _recorded_rows(path: Path) -> dict[str, list[int]]:
    recorded = json_object(path).get(COLUMN_ROWS, {})
    if not isinstance(recorded, dict) or not all(
        isinstance(rows, list) and all(type(row) is int for row in rows) for rows in recorded.values()
    ):
        raise bad_input(path, COLUMN_ROWS, "give a list of rows for each column's number, or remove the key.")
    return recorded


def _rules(config: PartitionConfig) -> dict[str, Any]:
    """The keys that the problem has added to its config."""
    return config.model_dump(mode="json", exclude=set(PartitionConfig.model_fields))


def _earlier_rules(path: Path, config: PartitionConfig) -> tuple[str, dict[str, Any]]:
    """The rules that a solution file was presumably made under, after some words for their origin."""
    if isinstance(keys := json_object(path.with_name("run.json")).get("config"), dict):
        own = {key: value for key, value in keys.items() if key not in PartitionConfig.model_fields}
        return "those in its run.json", own
    return "the defaults", _rules(type(config).model_construct())
