"""A planner's tables: trips, and optionally stops and travel times."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from alns_crew.files.dates import iso_if_certain
from alns_crew.files.errors import shown
from alns_crew.files.faults import each
from alns_crew.files.fields import identifier, number_or_name
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry, Names, Sheets, tidy
from alns_crew.files.spreadsheets.stops import answers, minutes_between, named_depots, note_unused
from alns_crew.files.spreadsheets.trips import (
    NO_WAY,
    Trip,
    lacks_blocks,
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
_NO_STOPS = f"No table of stops: signing on and off takes no time, and a bus change {BUS_CHANGE} min."
TRIP_COLUMNS = (*LABELS, "date", "duty", "duty_type", "pinned")


def recognises(path: Path) -> bool:
    """A table of cars makes the same trips a matter of staff cars."""
    return bool(trip_sheets(path)) and trip_tables(path).find("cars") is None and not lacks_blocks(path)


def read_instance(path: Path) -> Instance:
    sheets, names = trip_tables(path), Names()
    trips = read_trips(sheets, names, MAX_LEGS, needed=("tour",), extras=TRIP_COLUMNS)
    trips.sort(key=lambda trip: trip.start)
    used = {stop for trip in trips for stop in (trip.origin, trip.destination)}
    refuse_large(path, positions=len(used), noun="stops")
    rows = read_stops(sheets, names, tuple(_DEFAULTS), ("depot", *places.COLUMNS))
    said = answers({stop: [row] for stop, row in rows.items()}, "depot")
    marked = {stop: rows[stop] for stop, is_depot in said.items() if is_depot}
    stops = sorted({*used, *marked}, key=lambda name: (len(name), name))  # as in JSON
    refuse_large(path, positions=len(stops), noun="stops")
    sign_on, sign_off, changes = _minutes_at(sheets, rows, stops)
    numbers = {stop: number for number, stop in enumerate(stops)}
    ways = read_ways(sheets, "travel", names, NO_WAY)
    distances = minutes_between(sheets, ways, trips, numbers, [numbers[depot] for depot in marked])
    for number, change in enumerate(changes):
        distances[number][number] = change
    known = {*rows, *(stop for ends in ways for stop in ends)}
    depots = tuple(numbers[depot] for depot in marked or named_depots(path, stops, known, said))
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


def from_legs(
    path: Path,
    work: Sequence[tuple[str, TripPart]],
    names: Sequence[str],
    minutes: Sequence[Sequence[int]],
    depots: Sequence[int],
) -> Instance:
    """Planned `work`, each part with its bus, among known places. Only the table of stops is read."""
    sheets, spelt = trip_tables(path), Names()
    stops = sorted(map(spelt.spelt, names), key=lambda name: (len(name), name))  # as in JSON
    refuse_large(path, len(work), len(stops), noun="stops")
    numbers = {stop: number for number, stop in enumerate(stops)}
    new = {name: numbers[spelt.spelt(name)] for name in names}
    old = sorted(range(len(names)), key=lambda number: new[names[number]])
    rows = read_stops(sheets, spelt, tuple(_DEFAULTS), ("depot", *places.COLUMNS))
    sign_on, sign_off, changes = _minutes_at(sheets, rows, stops)
    homes = tuple(new[names[depot]] for depot in depots)
    work = sorted(work, key=lambda pair: pair[1].start)
    legs = [
        Leg(number_or_name(bus), one.start, one.end, new[one.origin], new[one.destination])
        for bus, one in work
    ]
    listed = {numbers[stop]: [row] for stop, row in rows.items() if stop in numbers}
    return Instance(
        tuple(legs),
        tuple(stops),
        tuple(
            tuple(change if here == there else minutes[here][there] for there in old)
            for here, change in zip(old, changes, strict=True)
        ),
        sign_on,
        sign_off,
        frozenset(number for number, (_, part) in enumerate(work) if part.is_empty),
        () if rows else (_NO_STOPS,),
        depots=homes,
        places=places.read_places(listed, len(stops), homes),
        trips=trips_by_leg(
            (leg, part) for leg, (_, part) in zip(legs, work, strict=True) if not part.is_empty
        ),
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
        sheets.note(_NO_STOPS)
    note_unused(sheets, [rows[stop] for stop in rows if stop not in used])

    def read(row: Entry) -> list[int]:
        return [row.minutes(column, default=default) for column, default in _DEFAULTS.items()]

    listed = [stop for stop in stops if stop in rows]
    given = dict(zip(listed, each((rows[stop] for stop in listed), read), strict=True))
    return list(zip(*(given.get(stop, _DEFAULTS.values()) for stop in stops), strict=True))
