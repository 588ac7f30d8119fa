"""A planner's tables: the stops of each ride, and optionally service stations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import shown
from alns_crew.files.faults import Faults
from alns_crew.files.midnight import NEXT_DAY, counted_on
from alns_crew.files.spreadsheets.service_days import CANCELLED, refuse_several_days, running
from alns_crew.files.spreadsheets.sheets import (
    END_ALIASES,
    LATEST,
    Entry,
    Layout,
    Names,
    Sheets,
    headed,
    remark_rows,
)
from alns_crew.files.spreadsheets.trips import TIME_ALIASES, remark_drivers
from alns_crew.files.tables import MAX_ROWS, Columns, Sheet
from alns_crew.problems.coach_drivers.model import Instance, Ride, Station, Stop
from alns_crew.problems.coach_drivers.rules import MAX_RIDES, MAX_STATIONS, MAX_STOPS

_TIMES = ("arrival", "departure")
_ALIASES = {
    "ride": ("trip", "trip_id", "ride_id", "trip_no", "ride_no", "journey"),
    "stop": ("stop_name", "place", "location", "stop_id"),
    "arrival": TIME_ALIASES["end"],
    "departure": ("departure_time", "time", *TIME_ALIASES["start"]),
}
_COLUMNS = Columns(("ride", "stop", "departure"), ("arrival", "line"), (), _ALIASES)
_RIDES = Layout("rides", _COLUMNS, MAX_ROWS, _TIMES, CANCELLED)
_STATIONS = Layout(
    "stations", Columns(("station", "from", "to", "before", "after"), aliases=END_ALIASES), MAX_ROWS
)
_LONGEST_DRIVE = 12 * 60  # that is taken to cross midnight


class _Listed(NamedTuple):
    row: Entry
    station: Station


Segments = dict[tuple[str, str], dict[str, _Listed]]  # the stations between two stops, by name


def recognises(path: Path) -> bool:
    return bool(_ride_sheets(path))


def read_instance(path: Path) -> Instance:
    sheets, places, lines = Sheets(path, _RIDES.name, _ride_sheets(path)), Names(), Names()
    rows = sheets.entries(_RIDES, check_times=False)
    with Faults() as faults:
        by_ride = _running(_by_ride(rows), faults)
        sheets.note_rounding(rows, _RIDES)
        halts = _Halts(places, faults)
        stops = {id: halts.of(calls) for id, calls in by_ride.items()}
        line_of = dict(faults.each(by_ride, lambda id: (id, _line(by_ride[id], lines))))
        segments = _segments(sheets, places, faults)
    halts.remark()
    remark_drivers(rows)
    sheets.note_twins(stop.place for own in stops.values() for stop in own)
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
    rides = tuple(Ride(id, line_of[id] or id, tuple(_with_stations(stops[id], segments))) for id in by_ride)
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


def _running(rides: dict[str, list[Entry]], faults: Faults) -> dict[str, list[Entry]]:
    """Without the rides that are cancelled in every row."""
    kept = {row.place for row in running([row for rows in rides.values() for row in rows], faults)}
    for rows in rides.values():
        if len({row.place in kept for row in rows}) > 1:
            mend = "To cancel the ride, mark each of its rows. To pass a stop by, remove its row."
            first = next(row for row in rows if row.place not in kept)
            faults.add(first.error(f"only a part of this ride is cancelled. {mend}"))
    rides = {id: rows for id, rows in rides.items() if rows[0].place in kept}
    # A night ride changes its date on the way, so only the rows of its first stop tell the day.
    refuse_several_days(
        [row for rows in rides.values() for row in rows[:-1] if row.get("stop") == rows[0].get("stop")]
    )
    return rides


class _Halts:
    """Reads the stops of rides, and keeps the rows that it did not take at their word."""

    def __init__(self, places: Names, faults: Faults) -> None:
        self._places, self._faults = places, faults
        self._nights: list[Entry] = []
        self._repeats: list[Entry] = []

    def of(self, rows: Sequence[Entry]) -> list[Stop]:
        stops: list[Stop] = []
        is_round_trip = len(rows) == 2  # Its two rows may well name one place.
        is_sound = len(self._faults.each(rows, lambda row: self._add(row, stops, is_round_trip))) == len(rows)
        if is_sound and len(stops) < 2:
            self._faults.add(rows[0].error("this ride has only one stop. Give each of its stops a row."))
        return stops

    def remark(self) -> None:
        remark_rows(self._nights, NEXT_DAY)
        remark_rows(self._repeats, "the stop is that of the row above, so the two rows are one halt.")

    def _add(self, row: Entry, stops: list[Stop], is_round_trip: bool) -> None:
        if not (times := [row.time(column) for column in _TIMES if row.get(column)]):
            raise row.error("it has no time. Give 'arrival', 'departure' or both.")
        place, left = self._places(row, "stop"), stops[-1].departure if stops else 0
        arrival = counted_on(times[0], left, _LONGEST_DRIVE)
        departure = counted_on(times[-1], arrival, _LONGEST_DRIVE)
        if departure < arrival:
            message = f"departure {clock(departure)} is before arrival {clock(arrival)}."
            raise row.error(f"{message} Past midnight, write {clock(departure + DAY)}.")
        if departure > LATEST:
            raise row.error(f"{clock(departure)} is past the limit of {clock(LATEST)}. Split the ride.")
        if stops and stops[-1].place == place and not is_round_trip and departure >= left:
            stops[-1] = stops[-1]._replace(arrival=min(arrival, stops[-1].arrival), departure=departure)
            self._repeats.append(row)
        elif stops and arrival <= left:
            raise row.error(
                f"arrival {clock(arrival)} is not after the departure from {shown(stops[-1].place)}, "
                f"{clock(left)}. List a ride's stops in order, at least a minute apart; "
                f"past midnight, write {clock(arrival + DAY)}."
            )
        else:
            stops.append(Stop(place, arrival, departure))
        if departure != times[-1]:
            self._nights.append(row)


def _line(rows: Sequence[Entry], lines: Names) -> str | None:
    named = [(row, lines(row, "line")) for row in rows if row.get("line")]
    for (earlier, line), (row, other) in pairwise(named):
        if other != line:
            raise row.error(f"this ride has the line {shown(line)} in {earlier.place}. Give it one line.")
    return named[0][1] if named else None


def _segments(sheets: Sheets, places: Names, faults: Faults) -> Segments:
    segments: Segments = {}

    def read(row: Entry) -> None:
        name, ends = places(row, "station"), (places(row, "from"), places(row, "to"))
        if name in ends:
            raise row.error(f"{shown(name)} is an end of this segment. Name a place on the way.")
        listed = segments.setdefault(ends, {})
        if name in listed:
            raise row.error(f"{listed[name].row.place} has this station on this segment too. Keep one.")
        listed[name] = _Listed(row, Station(name, row.minutes("before", 1), row.minutes("after", 1)))
        if len(listed.keys() | segments.get((ends[1], ends[0]), {})) > MAX_STATIONS:
            raise row.error(f"a segment may have {MAX_STATIONS} stations. Keep those with the least detour.")

    faults.each(sheets.entries(_STATIONS), read)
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
