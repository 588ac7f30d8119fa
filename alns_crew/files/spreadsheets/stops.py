"""What a planner's tables say of the stops: which are depots, and how long the ways between them take."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import shown
from alns_crew.files.faults import Faults
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry, Sheets, is_yes_or_no
from alns_crew.files.spreadsheets.trips import NO_WAY, Trip, quickest
from alns_crew.files.words import some

# Depot Road and Scotland Yard are ordinary stops, so the name must say no more than this.
_DEPOT = re.compile(r"(the |bus )?(d[eé]p[oô]t|yard|garage)", re.IGNORECASE)

Ways = Mapping[tuple[str, str], tuple[Entry, int]]


def answers(rows: Mapping[Any, Sequence[Entry]], column: str) -> dict[Any, bool]:
    """The filled cells of a column of yes and no. A column that holds neither is the planner's own."""
    filled = [(key, row) for key, some in rows.items() for row in some if row.get(column)]
    if filled and not any(is_yes_or_no(row.get(column)) for _, row in filled):
        row = filled[0][1]
        remark(f"{row.path.name}: the column {shown(row.called(column))} is not used. Write yes or no in it.")
        return {}
    said: dict[Any, bool] = {}
    with Faults() as faults:
        for key, row in filled:
            with faults.caught():
                said[key] = row.says_yes(column) or said.get(key, False)
    return said


def named_depots(
    path: Path, stops: Sequence[str], known: Collection[str], denied: Collection[str]
) -> list[str]:
    """The depots of tables that mark none. `known` has the stops of the other tables."""
    named = [stop for stop in stops if _DEPOT.fullmatch(stop) and stop not in denied]
    idle = sorted(stop for stop in known if _DEPOT.fullmatch(stop) and stop not in denied)
    mend = "yes in a column 'depot' of the table of stops."
    if named:
        remark(f"{path.name}: {some(list(map(shown, named)))} is taken as the depot. To choose, write {mend}")
    elif idle:
        remark(f"{path.name}: no trip starts or ends at {shown(idle[0])}. To make it the depot, write {mend}")
    return named


def minutes_between(
    sheets: Sheets, ways: Ways, trips: Sequence[Trip], numbers: dict[str, int], depots: Sequence[int]
) -> list[list[int]]:
    """From each stop to each: as the `ways` give them, or else as the quickest trips take."""
    minutes = quickest(trips, list(numbers))
    given = np.eye(len(numbers), dtype=bool)
    strange = {stop for ends in ways for stop in ends} - numbers.keys()
    used = {row.place for ends, (row, _) in ways.items() if strange.isdisjoint(ends)}
    note_unused(sheets, list({row.place: row for row, _ in ways.values() if row.place not in used}.values()))
    for (origin, destination), (row, way) in ways.items():
        if origin in numbers and destination in numbers:
            here, there = numbers[origin], numbers[destination]
            minutes[here, there], minutes[there, here] = way, ways.get((destination, origin), (row, way))[1]
            given[here, there] = given[there, here] = True
    join_depots(minutes, depots, given)
    if guessed := int((~given).sum()) // 2:
        apart = int((~given & (minutes == NO_WAY)).sum()) // 2
        sheets.note(
            f"Travel times are estimates for {guessed:,} of the pairs of stops: those of the quickest trips"
            + (f", and no way for the {apart:,} that no trips join" if apart else "")
            + ". Give yours in a table 'travel'."
        )
    return [row.tolist() for row in minutes]


def note_unused(sheets: Sheets, rows: Sequence[Entry]) -> None:
    sheets.note_rows(rows, "not used, as no trip starts or ends at such a stop. Check its spelling.")


def join_depots(minutes: NDArray[np.integer], depots: Collection[int], given: NDArray[np.bool_]) -> None:
    """Where no way to or from a depot is known or `given`, estimate one that leads through other places."""
    for depot in depots:
        for table, is_given in ((minutes, given), (minutes.T, given.T)):
            is_open = (table[depot] >= NO_WAY) & ~is_given[depot]
            if is_open.any():
                from scipy.sparse.csgraph import dijkstra  # It is slow to import, and seldom needed.

                quickest = dijkstra(np.where(table < NO_WAY, table.clip(1), 0), indices=[depot])[0]
                table[depot, is_open] = quickest[is_open].clip(max=NO_WAY)
