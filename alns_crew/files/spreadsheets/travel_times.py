"""A table of the minutes, or the costs, from place to place: a list of pairs or a square."""

import math
import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.clock import minutes_of
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import Faults
from alns_crew.files.fields import measured
from alns_crew.files.headers import Columns, is_note, quoted
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import END_ALIASES, Entry, name_key
from alns_crew.files.tables import TITLE_ROWS, Row, Sheet
from alns_crew.files.words import several, some
from alns_crew.files.xlsx.workbooks import refuse_uncomputed

_NO_WAY = re.compile(r"|-+|[x\u2013\u2014\u221e]|null|none|nan|n/?a|inf(inity)?|no way", re.IGNORECASE)
_AMOUNTS = (
    "min",
    "mins",
    "time",
    "travel_time",
    "duration",
    "travel_minutes",
    "time (min)",
    "duration (min)",
)


class Ways(NamedTuple):
    """What one row says of the ways from a place. An amount is `inf` for no way, and NaN if not given."""

    row: Entry
    origin: str
    destinations: Sequence[str]
    amounts: Sequence[float]


class WayMatrix(NamedTuple):
    amounts: NDArray[np.float64]  # 0 on the diagonal, `inf` for no way, and NaN if neither direction is given
    absent: list[str]  # the places that the table does not name


def ways_in(sheet: Sheet, most: float, column: str = "minutes", places: Sequence[str] = ()) -> list[Ways]:
    """The rows of a list `from, to, column`, or of a square with the places along its top and left.

    The `places` that are expected tell a square's header from a title. The way from a place to itself is NaN.
    """
    aliases = {**END_ALIASES, column: _AMOUNTS if column == "minutes" else (f"{column}s", "minutes", "km")}
    columns = Columns(("from", "to", column), aliases=aliases)
    is_list = any({"from", "to"} <= set(columns.keys(row.cells)) for row in sheet.head())
    reader = _Reader(sheet, most, column)
    with Faults() as faults:
        ways = reader.listed(columns, faults) if is_list else reader.square(columns, places, faults)
    reader.remark()
    return ways


def says_no_way(cell: str) -> bool:
    return bool(_NO_WAY.fullmatch(cell))


def way_matrix(sheet: Sheet, places: Sequence[str], most: float, column: str = "minutes") -> WayMatrix:
    """The ways among `places`. One that is not given is as long as the way back."""
    numbers = {name_key(place): number for number, place in enumerate(places)}
    amounts = np.full((len(places) + 1, len(places) + 1), np.nan)  # The last row and column take the rest.
    named: dict[str, int] = {}
    ways = ways_in(sheet, most, column, places)
    for _, origin, destinations, some_amounts in ways:
        for name in (origin, *destinations):
            if name not in named:
                named[name] = numbers.get(name_key(name), -1)
        amounts[named[origin], [named[name] for name in destinations]] = some_amounts
    if strangers := [shown(name) for name, number in named.items() if number < 0]:
        remark(f"{sheet.source.name}: not used, as nothing starts or ends there: {some(strangers)}.")
    amounts = amounts[:-1, :-1]
    amounts = np.where(np.isnan(amounts), amounts.T, amounts)
    np.fill_diagonal(amounts, 0)
    present = set(named.values())
    if strangers and len(ways[0].destinations) > 1:  # In a square, one of the two names may be misspelt.
        present = {named[way.origin] for way in ways} & {named[name] for name in ways[0].destinations}
    return WayMatrix(amounts, [place for number, place in enumerate(places) if number not in present])


class _Reader:
    def __init__(self, sheet: Sheet, most: float, column: str) -> None:
        self._sheet, self._most, self._column = sheet, most, column
        self._amounts: dict[str, float] = {}
        self._blanks = 0
        self._loops: list[str] = []

    def listed(self, columns: Columns, faults: Faults) -> list[Ways]:
        firsts: dict[tuple[str, str], Ways] = {}

        def read(row: Entry) -> Ways:
            here, there = row.name("from"), row.name("to")
            ends, cell = (name_key(here), name_key(there)), row.get(self._column)
            amount = self._loop(here, cell) if ends[0] == ends[1] else self._amount(row, self._column, cell)
            self._blanks += not cell and ends[0] != ends[1]
            first = firsts.setdefault(ends, ways := Ways(row, here, [there], [amount]))
            if ends[0] != ends[1] and first.amounts[0] != amount:
                given = (
                    f"{first.amounts[0]:g} minutes" if self._column == "minutes" else f"{first.amounts[0]:g}"
                )
                raise row.error(f"{first.row.place} gives this way as {given}. Keep one of the two.")
            return ways

        source = self._sheet.source
        rows = (Entry(source, f"row {line}", cells) for line, cells in self._sheet.noted_table(columns))
        return faults.each(rows, read)

    def square(self, columns: Columns, places: Sequence[str], faults: Faults) -> list[Ways]:
        header, rows = self._square_header(columns, places)
        ats = [at for at, cell in enumerate(header.cells) if at and cell and self._is_place(cell, rows)]
        names = [header.cells[at] for at in ats]
        order = {name_key(name): number for number, name in enumerate(names)}
        for number, name in enumerate(names):
            if order[name_key(name)] != number:
                message = f"{shown(name)} has two columns. Keep one of the two."
                raise bad_input(self._sheet.source, f"row {header.line}", message)
        firsts: dict[str, Entry] = {}
        grid = [(row, [row.cells[at] if at < len(row.cells) else "" for at in ats]) for row in rows]
        is_triangle = _is_triangle([(order.get(name_key(row.cells[0])), cells) for row, cells in grid])

        def read(item: tuple[Row, list[str]]) -> Ways:
            (line, whole), cells = item
            row = Entry(self._sheet.source, f"row {line}", {"place": whole[0]})
            key = name_key(here := row.name("place"))
            if (first := firsts.setdefault(key, row)) is not row:
                raise row.error(f"{shown(here)} is in {first.place} too. Keep one of the two.")
            if len(whole) > len(header.cells):
                raise row.error("it has more cells than the header. Name a place above each column.")
            own, amounts = order.get(key), []
            for number, (name, cell) in enumerate(zip(names, cells, strict=True)):
                if number == own:
                    amounts.append(self._loop(here, cell))
                else:
                    amounts.append(math.nan if is_triangle and not cell else self._amount(row, name, cell))
                    self._blanks += not cell and not is_triangle
            return Ways(row, here, names, amounts)

        return faults.each(grid, read)

    def remark(self) -> None:
        name = self._sheet.source.name
        if self._blanks:
            remark(f"{name}: {several(self._blanks, 'empty cell')} taken to mean that there is no way.")
        if self._loops:
            remark(f"{name}: the way from a place to itself is not used ({some(self._loops)}).")

    def _is_place(self, header: str, rows: Sequence[Row]) -> bool:
        return not is_note(header) or any(name_key(row.cells[0]) == name_key(header) for row in rows)

    def _square_header(self, columns: Columns, places: Sequence[str]) -> tuple[Row, list[Row]]:
        rows, needs = list(self._sheet.rows()), ", ".join(columns.needed)
        forms = f"It needs the columns {needs}, or a row and a column for each place."
        if not rows:
            raise bad_input(self._sheet.source, "", f"it has no rows. {forms}")
        keys = set(map(name_key, chain(places, (row.cells[0] for row in rows))))

        def places_in(row: Row) -> int:
            return len(keys.intersection(map(name_key, row.cells[1:])))

        # A title names no place. In a list of unknown headers, the first row of places has a header above it.
        head = rows[:TITLE_ROWS]
        widest = max(head, key=lambda row: len(row.cells))
        most = max(map(places_in, head))
        header = next(row for row in head if 2 * places_in(row) >= most)
        is_mostly_places = 2 * places_in(header) > sum(map(bool, header.cells[1:]))
        if not is_mostly_places or (header.line > widest.line and len(header.cells) >= len(widest.cells)):
            mend = 'Rename the columns, or say which they are, as in --column from="Your header".'
            raise bad_input(
                self._sheet.source, f"row {widest.line}", f"it has {quoted(widest.cells)}. {forms} {mend}"
            )
        return header, rows[rows.index(header) + 1 :]

    def _loop(self, place: str, cell: str) -> float:
        if not says_no_way(cell) and cell.strip("0.,:"):
            self._loops.append(shown(place))
        return math.nan

    def _amount(self, row: Entry, column: str, cell: str) -> float:
        if cell not in self._amounts:
            self._amounts[cell] = self._parsed(row, column, cell)
        return self._amounts[cell]

    def _parsed(self, row: Entry, column: str, cell: str) -> float:
        """Routing tools write no way as null, as a row of nines, or as the largest integer."""
        if says_no_way(cell):
            return math.inf
        refuse_uncomputed(row.path, f"{row.place}, {row.called(column)}", cell)
        time = minutes_of(cell) if ":" in cell else None
        value, place = cell if time is None else time, f"{row.place}, {row.called(column)}"
        what = "minutes" if self._column == "minutes" else "a number"
        try:
            amount = measured(row.path, place, value, 0, self._most, what)
            return float(round(amount)) if abs(amount - round(amount)) < 1e-6 else amount  # a formula's noise
        except InputError as error:
            if re.fullmatch(r"9{4,}|\d{7,}(\.0*)?|[\d.]+e\+?(0?[6-9]|[1-9]\d+)", cell, re.IGNORECASE):
                return math.inf
            raise InputError(f"{error} Leave it empty for no way.") from None


def _is_triangle(grid: Sequence[tuple[int | None, Sequence[str]]]) -> bool:
    """Whether one side of the diagonal is empty, as in a road atlas. Each row comes with its own column."""
    sides = [(any(cells[:own]), any(cells[own + 1 :])) for own, cells in grid if own is not None]
    return any(before for before, _ in sides) != any(after for _, after in sides)
