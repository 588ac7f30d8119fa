"""A planner's tables: trips, and optionally stops and travel times."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from alns_crew.files.faults import each
from alns_crew.files.fields import identifier
from alns_crew.files.spreadsheets.sheets import Entry, Names, Sheets
from alns_crew.files.spreadsheets.trips import (
    NO_WAY,
    Trip,
    quickest,
    read_stops,
    read_trips,
    read_ways,
    trip_sheets,
    trip_tables,
)
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, refuse_large
from alns_crew.problems.bus_drivers.model import Instance, Leg

BUS_CHANGE = 2
_DEFAULTS = {"sign_on": 0, "sign_off": 0, "bus_change": BUS_CHANGE}


def recognises(path: Path) -> bool:
    """A table of cars makes the same trips a matter of staff cars."""
    return bool(trip_sheets(path)) and trip_tables(path).find("cars") is None


def read_instance(path: Path) -> Instance:
    sheets, names = trip_tables(path), Names()
    trips = read_trips(sheets, names, MAX_LEGS, needed=("tour",))
    used = {stop for trip in trips for stop in (trip.origin, trip.destination)}
    refuse_large(path, positions=len(used), noun="stops")
    stops = sorted(used, key=lambda name: (len(name), name))  # as in JSON
    sign_on, sign_off, changes = _minutes_at(sheets, names, stops)
    numbers = {stop: number for number, stop in enumerate(stops)}
    distances = _distances(sheets, names, trips, numbers)
    for number, change in enumerate(changes):
        distances[number][number] = change
    legs = (
        Leg(identifier(one.tour or ""), one.start, one.end, numbers[one.origin], numbers[one.destination])
        for one in sorted(trips, key=lambda trip: trip.start)
    )
    return Instance(
        tuple(legs), tuple(stops), tuple(map(tuple, distances)), sign_on, sign_off, notes=sheets.notes()
    )


def _minutes_at(sheets: Sheets, names: Names, stops: Sequence[str]) -> list[tuple[int, ...]]:
    """Each of `_DEFAULTS` at each stop."""
    rows, used = read_stops(sheets, names, tuple(_DEFAULTS)), set(stops)
    if not rows:
        sheets.note(
            f"No table of stops: signing on and off takes no time, and a bus change {BUS_CHANGE} min."
        )
    _note_unused(sheets, [rows[stop] for stop in rows if stop not in used])

    def read(row: Entry) -> list[int]:
        return [row.minutes(column, default=default) for column, default in _DEFAULTS.items()]

    listed = [stop for stop in stops if stop in rows]
    given = dict(zip(listed, each((rows[stop] for stop in listed), read), strict=True))
    return list(zip(*(given.get(stop, _DEFAULTS.values()) for stop in stops), strict=True))


def _distances(
    sheets: Sheets, names: Names, trips: Sequence[Trip], numbers: dict[str, int]
) -> list[list[int]]:
    minutes, ways = quickest(trips, list(numbers)), read_ways(sheets, "travel", names, NO_WAY)
    given = np.eye(len(numbers), dtype=bool)
    strange = {stop for ends in ways for stop in ends} - numbers.keys()
    used = {row.place for ends, (row, _) in ways.items() if strange.isdisjoint(ends)}
    _note_unused(sheets, list({row.place: row for row, _ in ways.values() if row.place not in used}.values()))
    for (origin, destination), (row, way) in ways.items():
        if origin in numbers and destination in numbers:
            here, there = numbers[origin], numbers[destination]
            minutes[here, there], minutes[there, here] = way, ways.get((destination, origin), (row, way))[1]
            given[here, there] = given[there, here] = True
    if guessed := int((~given).sum()) // 2:
        apart = int((~given & (minutes == NO_WAY)).sum()) // 2
        sheets.note(
            f"Travel times are estimates for {guessed:,} of the pairs of stops: those of the quickest trips"
            + (f", and no way for the {apart:,} that no trips join" if apart else "")
            + ". Give yours in a table 'travel'."
        )
    return [row.tolist() for row in minutes]


def _note_unused(sheets: Sheets, rows: Sequence[Entry]) -> None:
    sheets.note_rows(rows, "not used, as no trip starts or ends at such a stop. Check its spelling.")
