"""A planner's tables: the stops of each ride, and optionally service stations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import shown
from alns_crew.files.sheets import Entry, Layout, Names, Sheets, headed
from alns_crew.files.tables import MAX_ROWS, Columns, Sheet
from alns_crew.problems.coach_drivers.model import Instance, Ride, Station, Stop
from alns_crew.problems.coach_drivers.rules import MAX_RIDES, MAX_STATIONS, MAX_STOPS

_TIMES = ("arrival", "departure")
_ALIASES = {
    "ride": ("trip", "trip_id"),
    "stop": ("stop_name", "place"),
    "arrival": ("arrival_time",),
    "departure": ("departure_time", "time"),
}
_RIDES = Layout(
    "rides", Columns(("ride", "stop", "departure"), ("arrival", "line"), (), _ALIASES), MAX_ROWS, _TIMES
)
_STATIONS = Layout("stations", Columns(("station", "from", "to", "before", "after")), MAX_ROWS)


class _Listed(NamedTuple):
    row: Entry
    station: Station


Segments = dict[tuple[str, str], dict[str, _Listed]]  # the stations between two stops, by name


def recognises(path: Path) -> bool:
    return bool(_ride_sheets(path))


def read_instance(path: Path) -> Instance:
    sheets, places, lines = Sheets(path, _RIDES.name, _ride_sheets(path)), Names(), Names()
    rows = sheets.entries(_RIDES)
    by_ride = _by_ride(rows)
    sheets.note_rounding(rows, _RIDES)
    stops = {id: _stops(calls, places) for id, calls in by_ride.items()}
    segments = _segments(sheets, places)
    driven = {frozenset((one.place, other.place)) for some in stops.values() for one, other in pairwise(some)}
    sheets.note_rows(
        [
            one.row
            for ends, listed in segments.items()
            if frozenset(ends) not in driven
            for one in listed.values()
        ],
        "not used, as no ride goes straight from the one stop to the other. Check their spelling.",
    )
    rides = tuple(
        Ride(id, _line(calls, lines) or id, tuple(_with_stations(stops[id], segments)))
        for id, calls in by_ride.items()
    )
    sheets.log_notes()
    return Instance(rides)


def _ride_sheets(path: Path) -> list[Sheet]:
    def is_header(keys: set[str]) -> bool:
        return {"ride", "stop"} <= keys or len(keys & {"ride", "stop", *_TIMES}) > 2

    return headed(path, _RIDES.columns, is_header)


def _by_ride(rows: Sequence[Entry]) -> dict[str, list[Entry]]:
    """A row that names no ride goes on with the one above."""
    rides: dict[str, list[Entry]] = defaultdict(list)
    ids, id = Names(), ""
    for row in rows:
        id = ids(row, "ride") if row.get("ride") or not id else id
        rides[id].append(row)
        if len(rides) > MAX_RIDES or len(rides[id]) > MAX_STOPS:
            raise row.error(
                f"the limits are {MAX_RIDES:,} rides and {MAX_STOPS} stops each. Split the problem."
            )
    return rides


def _stops(rows: Sequence[Entry], places: Names) -> list[Stop]:
    stops: list[Stop] = []
    for row in rows:
        if not (times := [row.time(column) for column in _TIMES if row.get(column)]):
            raise row.error("it has no time. Give 'arrival', 'departure' or both.")
        stop = Stop(places(row, "stop"), times[0], times[-1])
        if stop.departure < stop.arrival:
            message = f"departure {clock(stop.departure)} is before arrival {clock(stop.arrival)}."
            raise row.error(f"{message} Past midnight, write {clock(stop.departure + DAY)}.")
        if stops and stop.arrival <= stops[-1].departure:
            raise row.error(
                f"arrival {clock(stop.arrival)} is not after the departure from {shown(stops[-1].place)}, "
                f"{clock(stops[-1].departure)}. List a ride's stops in order, at least a minute apart; "
                f"past midnight, write {clock(stop.arrival + DAY)}."
            )
        stops.append(stop)
    if len(stops) < 2:
        raise rows[0].error("this ride has only one stop. Give each of its stops a row.")
    return stops


def _line(rows: Sequence[Entry], lines: Names) -> str | None:
    named = [(row, lines(row, "line")) for row in rows if row.get("line")]
    for (earlier, line), (row, other) in pairwise(named):
        if other != line:
            raise row.error(f"this ride has the line {shown(line)} in {earlier.place}. Give it one line.")
    return named[0][1] if named else None


def _segments(sheets: Sheets, places: Names) -> Segments:
    segments: Segments = {}
    for row in sheets.entries(_STATIONS):
        name, ends = places(row, "station"), (places(row, "from"), places(row, "to"))
        if name in ends:
            raise row.error(f"{shown(name)} is an end of this segment. Name a place on the way.")
        listed = segments.setdefault(ends, {})
        if name in listed:
            raise row.error(f"{listed[name].row.place} has this station on this segment too. Keep one.")
        listed[name] = _Listed(row, Station(name, row.minutes("before", 1), row.minutes("after", 1)))
        if len(listed.keys() | segments.get((ends[1], ends[0]), {})) > MAX_STATIONS:
            raise row.error(f"a segment may have {MAX_STATIONS} stations. Keep those with the least detour.")
    return segments


def _with_stations(stops: Sequence[Stop], segments: Segments) -> Iterator[Stop]:
    """A station serves the way back too, unless that has a row of its own."""
    for stop, following in pairwise(stops):
        back = segments.get((following.place, stop.place), {})
        stations = {name: Station(name, one.station.after, one.station.before) for name, one in back.items()}
        stations |= {
            name: one.station for name, one in segments.get((stop.place, following.place), {}).items()
        }
        yield stop._replace(stations=tuple(sorted(stations.values(), key=lambda station: station.before)))
    yield stops[-1]
