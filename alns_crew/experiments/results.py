"""What a sweep's folder says about its runs."""

import csv
import math
import unicodedata
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from alns_crew.experiments.decimals import Decimals
from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import counted, identifier
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import TITLE_ROWS, Columns, Sheet, folded, sheets_in

FORMAT_VERSION = 1
# In results.csv the grid's keys stand between `config` and `seed`.
COLUMNS = (
    "instance",
    "group",
    "config",
    "seed",
    "objective",
    "feasible",
    "seconds",
    "iterations",
    "lower_bound",
    "optimal",
    "error",
    "folder",
)
_NEEDED = ("instance", "config", "seed", "objective", "feasible", "seconds")
# Spreadsheets save a truth value in their own language.
_TRUE = ("true", "yes", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_FALSE = ("false", "no", "0", "falsch", "faux", "falso", "onwaar")

Trace = list[tuple[float, float]]  # the seconds and the cost of each new best valid solution


class Run(NamedTuple):
    instance: str
    group: str
    variant: str
    seed: str
    cost: float | None  # None unless the solution is valid, so that a partial plan never passes for one
    seconds: float | None
    optimal: bool
    error: str
    folder: str


class Results(NamedTuple):
    runs: list[Run]
    grid: list[str]  # the keys that tell variants apart
    planned: int | None


def read_results(folder: Path) -> Results:
    path = folder / "results.csv"
    if not path.is_file():
        raise bad_input(folder, "", "this is no sweep's folder. Name one that holds a results.csv.")
    planned = _planned(folder / "sweep.json")
    sheet = sheets_in(path)[0]
    keys = _grid_keys(sheet)
    table = sheet.table(Columns(_NEEDED, [*(name for name in COLUMNS if name not in _NEEDED), *keys]))
    rows = [Entry(path, f"row {line}", cells) for line, cells in table]
    if not rows:
        raise bad_input(path, "", "it has no runs yet. Compare when the sweep has finished some.")

    grid = [key for key in keys if len({row.get(key) for row in rows}) > 1]
    has_configs = len({row.get("config") for row in rows}) > 1
    seconds = [row.get("seconds") for row in rows]
    decimals = Decimals(path, [*seconds, *(row.get("objective") for row in rows)], seconds)
    places: dict[tuple[str, str, str], str] = {}
    groups: dict[str, str] = {}
    runs = []
    for row in rows:
        run = _run(row, _variant(row, grid, has_configs), decimals)
        if (first := places.setdefault((run.instance, run.variant, run.seed), row.place)) != row.place:
            raise row.error(f"it has the instance, config, grid values and seed of {first}. Keep one.")
        if (group := groups.setdefault(run.instance, run.group)) != run.group:
            raise row.error(f"{shown(run.instance)} is in {shown(group)} above. Give it one group.", "group")
        runs.append(run)
    return Results(runs, grid, planned)


def read_trace(folder: Path, run: Run) -> Trace | None:
    """None if it is missing or damaged. Nobody edits these, and there are many, so it is plain CSV."""
    if not run.folder:
        return None
    try:
        with (folder / run.folder / "trace.csv").open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        seconds, cost, feasible = map(header.index, ("seconds", "objective", "feasible"))
        trace = [(float(row[seconds]), float(row[cost])) for row in rows if row[feasible] == "True"]
    except (OSError, ValueError, IndexError, csv.Error):
        return None
    return trace if trace and math.isfinite(sum(map(sum, trace))) else None


def _planned(path: Path) -> int | None:
    if not path.exists():
        return None
    if not isinstance(document := read_json(path), dict):
        raise bad_input(path, "", "a sweep did not write this. Remove it.")
    require_version(path, document, FORMAT_VERSION)
    return counted(path, "runs", document.get("runs"), 0, 10**9)


def _grid_keys(sheet: Sheet) -> list[str]:
    fixed = set(map(folded, COLUMNS))
    head = (row.cells for row in islice(sheet.rows(), TITLE_ROWS))
    header = max(head, key=lambda cells: len(fixed.intersection(map(folded, cells))), default=[])
    return [cell for cell in header if (key := folded(cell)) and key not in fixed and key[:4] != "note"]


def _variant(row: Entry, grid: list[str], has_configs: bool) -> str:
    """Its name leaves out what all variants share."""
    config = row.at("config")[2]
    values = [f"{key}={row.get(key)}" for key in grid if row.get(key)]
    return ", ".join([config, *values] if has_configs or not values else values)


def _run(row: Entry, variant: str, decimals: Decimals) -> Run:
    def number(column: str) -> float:
        return decimals(*row.at(column)[1:])

    is_valid = _is_true(row, "feasible")
    if is_valid and row.get("error"):
        raise row.error("the run is feasible, yet it has an error. Correct one of the two.")
    seconds = number("seconds") if row.get("seconds") else None
    if seconds is not None and seconds < 0:
        raise row.error(f"{shown(row.get('seconds'))} is below 0. Write how long the run took.", "seconds")
    has_failed = not is_valid and not row.get("objective")
    return Run(
        instance=_composed(row.at("instance")[2]),
        group=_composed(row.get("group")),
        variant=_composed(variant),
        seed=str(identifier(row.at("seed")[2])),
        cost=number("objective") if is_valid else None,
        seconds=seconds,
        optimal=is_valid and bool(row.get("optimal")) and _is_true(row, "optimal"),
        error=row.get("error") or ("no result" if has_failed else ""),
        folder=row.get("folder"),
    )


def _composed(name: str) -> str:
    """Systems differ in whether an accent in a file's name is part of its letter."""
    return unicodedata.normalize("NFC", name)


def _is_true(row: Entry, column: str) -> bool:
    if (word := row.at(column)[2].lower()) not in _TRUE + _FALSE:
        raise row.error(f"{shown(row.get(column))} is not clear. Write True or False.", column)
    return word in _TRUE
