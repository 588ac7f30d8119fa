"""A planner's table of trips, and tables of the minutes between its stops."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import shown
from alns_crew.files.sheets import Entry, Layout, Names, Sheets, headed
from alns_crew.files.tables import MAX_ROWS, Columns, Sheet
from alns_crew.files.words import plain

NO_WAY = 99_999
LATEST = 2 * DAY
_RUN = ("from", "start", "to", "end")
_ALIASES = {
    "tour": ("block", "block_id", "bus", "vehicle"),
    "trip": ("trip_id", "id"),
    "stop": ("stop_name", "name"),
    "from": ("from_stop", "start_stop", "origin"),
    "to": ("to_stop", "end_stop", "destination"),
    "start": ("start_time", "departure", "departure_time"),
    "end": ("end_time", "arrival", "arrival_time"),
}
_TELLING = ("minutes", "work", "break", "change")  # words in a stop's column that is meant to count
_FOREIGN = {"startpos", "endpos", "user", "activity"}  # of the public form, requests and a run's schedule


class Trip(NamedTuple):
    row: Entry
    tour: str | None
    origin: str
    start: int
    destination: str
    end: int


def trip_sheets(path: Path) -> list[Sheet]:
    def is_header(keys: set[str]) -> bool:
        return bool(keys & {"from", "to"} and keys & {"start", "end"}) and not keys & _FOREIGN

    return headed(path, Columns(_RUN, aliases=_ALIASES), is_header)


def trip_tables(path: Path) -> Sheets:
    return Sheets(path, "trips", trip_sheets(path))


def read_trips(
    sheets: Sheets, stops: Names, most: int, needed: Sequence[str] = (), optional: Sequence[str] = ()
) -> list[Trip]:
    """In the order of their rows. Beside its stops and times, a trip may have a `tour` and a `trip` id."""
    layout = Layout("trips", Columns((*needed, *_RUN), optional, aliases=_ALIASES), most, ("start", "end"))
    rows, tours, trips = sheets.entries(layout), Names(), []
    for row in rows:
        tour = tours(row, "tour") if "tour" in needed or row.get("tour") else None
        trip = Trip(row, tour, stops(row, "from"), row.time("start"), stops(row, "to"), row.time("end"))
        if trip.end < trip.start:
            mend = f"Past midnight, write {clock(trip.end + DAY)}, and count on in later trips too."
            raise row.error(f"end {clock(trip.end)} is before start {clock(trip.start)}. {mend}")
        if trip.end > LATEST:
            raise row.error(f"end {clock(trip.end)} is past {clock(LATEST)}. Plan one day at a time.")
        trips.append(trip)
    sheets.note_rounding(rows, layout)
    _follow_tours(sheets, trips)
    _note_twins(sheets, trips)
    return trips


def tours_of(trips: Sequence[Trip]) -> list[list[Trip]]:
    """The trips of each named tour, in order."""
    tours = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: (trip.start, trip.end)):
        if trip.tour is not None:
            tours[trip.tour].append(trip)
    return list(tours.values())


def _follow_tours(sheets: Sheets, trips: Sequence[Trip]) -> None:
    jumps, nights = [], []
    for earlier, trip in (pair for tour in tours_of(trips) for pair in pairwise(tour)):
        if trip.start < earlier.end:
            raise trip.row.error(
                f"it starts at {clock(trip.start)}, but {shown(trip.tour)} is on the road until "
                f"{clock(earlier.end)} ({earlier.row.place}). Correct the times, or give one another vehicle."
            )
        if trip.start - earlier.end > DAY // 2 and earlier.start < 4 * 60:
            nights.append(earlier.row)
        elif trip.origin != earlier.destination:
            jumps.append(trip.row)
    sheets.note_rows(nights, "taken to run before the day's other trips. For the night after, write 25:10.")
    sheets.note_rows(
        jumps, "the vehicle's last trip ended elsewhere. To give its empty run a driver, add a row for that."
    )


def _note_twins(sheets: Sheets, trips: Sequence[Trip]) -> None:
    """`St. John` and `St John` stay two stops, since `1.2` and `12` may well be."""
    first: dict[str, str] = {}
    for stop in dict.fromkeys(stop for trip in trips for stop in (trip.origin, trip.destination)):
        letters = "".join(filter(str.isalnum, plain(stop)))
        if (twin := first.setdefault(letters, stop)) != stop:
            sheets.note(
                f"{shown(twin)} and {shown(stop)} count as two stops. If they are one, spell it one way."
            )


def read_stops(sheets: Sheets, stops: Names, optional: Sequence[str]) -> dict[str, Entry]:
    """The row of each stop in the table of stops."""
    rows: dict[str, Entry] = {}
    for row in sheets.entries(Layout("stops", Columns(("stop",), optional, _TELLING, _ALIASES), MAX_ROWS)):
        if (first := rows.setdefault(stops(row, "stop"), row)) is not row:
            raise row.error(f"{shown(row.get('stop'))} is in {first.place} too. Keep one of the two.")
    return rows


def read_ways(sheets: Sheets, name: str, stops: Names, most: int) -> dict[tuple[str, str], tuple[Entry, int]]:
    """The row and the minutes of each way from one stop to another."""
    ways: dict[tuple[str, str], tuple[Entry, int]] = {}
    for row in sheets.entries(Layout(name, Columns(("from", "to", "minutes"), aliases=_ALIASES), MAX_ROWS)):
        ends, minutes = (stops(row, "from"), stops(row, "to")), row.minutes("minutes", 0, most)
        first, known = ways.setdefault(ends, (row, minutes))
        if known != minutes:
            raise row.error(f"{first.place} gives this way as {known} minutes. Keep one of the two.")
    return {(here, there): way for (here, there), way in ways.items() if here != there}


def quickest(trips: Sequence[Trip], stops: Sequence[str]) -> NDArray[np.int32]:
    """The minutes among `stops` along the quickest trips, in either direction and with no waiting."""
    numbers = {stop: number for number, stop in enumerate(stops)}
    minutes = np.full((len(stops), len(stops)), NO_WAY, np.int32)
    for trip in trips:
        here, there = numbers[trip.origin], numbers[trip.destination]
        minutes[here, there] = minutes[there, here] = min(minutes[here, there], trip.end - trip.start)
    for via in range(len(stops)):
        np.minimum(minutes, minutes[:, via, None] + minutes[via], out=minutes)
    return minutes
