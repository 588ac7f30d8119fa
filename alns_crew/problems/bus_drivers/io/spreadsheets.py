"""A planner's tables: trips, and optionally stops and travel times."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from alns_crew.files.dates import iso_if_certain
from alns_crew.files.errors import shown
from alns_crew.files.faults import each
from alns_crew.files.fields import identifier
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry, Names, Sheets, tidy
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
from alns_crew.files.words import several, some
from alns_crew.problems.bus_drivers.io import places
from alns_crew.problems.bus_drivers.io.details import LABELS
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, refuse_large
from alns_crew.problems.bus_drivers.model import Instance, Leg, TripPart, trips_by_leg

BUS_CHANGE = 2
_DEFAULTS = {"sign_on": 0, "sign_off": 0, "bus_change": BUS_CHANGE}
TRIP_COLUMNS = (*LABELS, "date", "duty", "duty_type", "pinned")
# Depot Road and Scotland Yard are ordinary stops, so the name must say no more than this.
_DEPOT = re.compile(r"(the |bus )?(d[eé]p[oô]t|yard|garage)", re.IGNORECASE)

Ways = Mapping[tuple[str, str], tuple[Entry, int]]


def recognises(path: Path) -> bool:
    """A table of cars makes the same trips a matter of staff cars."""
    return bool(trip_sheets(path)) and trip_tables(path).find("cars") is None


def read_instance(path: Path) -> Instance:
    sheets, names = trip_tables(path), Names()
    trips = read_trips(sheets, names, MAX_LEGS, needed=("tour",), extras=TRIP_COLUMNS)
    trips.sort(key=lambda trip: trip.start)
    used = {stop for trip in trips for stop in (trip.origin, trip.destination)}
    refuse_large(path, positions=len(used), noun="stops")
    rows = read_stops(sheets, names, tuple(_DEFAULTS), ("depot", *places.COLUMNS))
    said = places.answers({stop: [row] for stop, row in rows.items()}, "depot")
    marked = {stop: rows[stop] for stop, is_depot in said.items() if is_depot}
    stops = sorted({*used, *marked}, key=lambda name: (len(name), name))  # as in JSON
    refuse_large(path, positions=len(stops), noun="stops")
    sign_on, sign_off, changes = _minutes_at(sheets, rows, stops)
    numbers = {stop: number for number, stop in enumerate(stops)}
    ways = read_ways(sheets, "travel", names, NO_WAY)
    distances = _distances(sheets, ways, trips, numbers, [numbers[depot] for depot in marked])
    for number, change in enumerate(changes):
        distances[number][number] = change
    known = {*rows, *(stop for ends in ways for stop in ends)}
    depots = tuple(numbers[depot] for depot in marked or _named_depots(path, stops, known, said))
    _check_travel(path, stops, used, distances, depots, marked)
    _remark_duties(trips)
    legs = [
        Leg(identifier(one.tour or ""), one.start, one.end, numbers[one.origin], numbers[one.destination])
        for one in trips
    ]
    listed = {numbers[stop]: [row] for stop, row in rows.items() if stop in numbers}
    return Instance(
        tuple(legs),
        tuple(stops),
        tuple(map(tuple, distances)),
        sign_on,
        sign_off,
        notes=sheets.notes(),
        depots=depots,
        places=places.read_places(listed, len(stops), depots),
        trips=trips_by_leg((leg, part) for leg, part in zip(legs, map(_part, trips), strict=True) if part),
        date=iso_if_certain(next(filter(None, (trip.row.get("date") for trip in trips)), "")),
    )


def _part(trip: Trip) -> TripPart | None:
    route, name, headsign = (tidy(trip.row.get(label)) for label in LABELS)
    part = TripPart(route, name, headsign, trip.origin, trip.start, trip.destination, trip.end)
    return part if route or name or headsign else None


def _remark_duties(trips: Sequence[Trip]) -> None:
    if row := next((trip.row for trip in trips if trip.row.get("duty")), None):
        remark(
            f"{row.path.name}: the column {shown(row.called('duty'))} does not bind the plan. Its duties "
            "count where this file is given as the solution to check, or as --start."
        )


def _named_depots(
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


def _check_travel(
    path: Path,
    stops: Sequence[str],
    used: Collection[str],
    distances: Sequence[Sequence[int]],
    depots: Sequence[int],
    marked: Mapping[str, Entry],
) -> None:
    served = [number for number, stop in enumerate(stops) if stop in used]

    def are_joined(depot: int, stop: int) -> bool:
        return max(distances[depot][stop], distances[stop][depot]) < NO_WAY

    for depot in depots:
        if not any(are_joined(depot, stop) for stop in served):
            raise marked[stops[depot]].error(
                f"no trip starts or ends at the depot {shown(stops[depot])}, and no way leads there. "
                "Check its spelling, or give its minutes to the stops in a table 'travel'."
            )
    lost = [shown(stops[stop]) for stop in served if not any(are_joined(depot, stop) for depot in depots)]
    if depots and lost:
        remark(
            f"{path.name}: no way leads from a depot to {several(len(lost), 'stop')}: {some(lost)}. Under a "
            "contract, no duty can begin or end there. Give the minutes in a table 'travel'."
        )


def _minutes_at(sheets: Sheets, rows: Mapping[str, Entry], stops: Sequence[str]) -> list[tuple[int, ...]]:
    """Each of `_DEFAULTS` at each stop."""
    used = set(stops)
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
    sheets: Sheets, ways: Ways, trips: Sequence[Trip], numbers: dict[str, int], depots: Sequence[int]
) -> list[list[int]]:
    minutes = quickest(trips, list(numbers))
    given = np.eye(len(numbers), dtype=bool)
    strange = {stop for ends in ways for stop in ends} - numbers.keys()
    used = {row.place for ends, (row, _) in ways.items() if strange.isdisjoint(ends)}
    _note_unused(sheets, list({row.place: row for row, _ in ways.values() if row.place not in used}.values()))
    for (origin, destination), (row, way) in ways.items():
        if origin in numbers and destination in numbers:
            here, there = numbers[origin], numbers[destination]
            minutes[here, there], minutes[there, here] = way, ways.get((destination, origin), (row, way))[1]
            given[here, there] = given[there, here] = True
    places.join_depots(minutes, depots, given)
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
