"""A planner's table of trips, and tables of the minutes between its stops."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.faults import Faults, each
from alns_crew.files.headers import folded, key_of
from alns_crew.files.midnight import NEXT_DAY, counted_on, may_follow, night_trips
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.service_days import obeyed, refuse_several_days, running
from alns_crew.files.spreadsheets.sheets import (
    END_ALIASES,
    Entry,
    Layout,
    Names,
    Sheets,
    headed,
    name_key,
    remark_rows,
)
from alns_crew.files.spreadsheets.travel_times import ways_in
from alns_crew.files.spreadsheets.weekdays import selection, sheets_of_the_day
from alns_crew.files.tables import MAX_ROWS, Columns, Sheet

NO_WAY = 99_999
LATEST = 2 * DAY
_RUN = ("from", "start", "to", "end")
TIME_ALIASES = {
    "start": ("departure", "departure_time", "dep", "dep_time", "depart", "departs", "leave", "leaves"),
    "end": ("arrival", "arrival_time", "arr", "arr_time", "arrive", "arrives"),
}
_ALIASES = {
    "tour": ("block", "block_id", "bus", "vehicle"),
    "trip": ("trip_id", "id"),
    "stop": ("stop_name", "name"),
    **END_ALIASES,
    "start": ("start_time", *TIME_ALIASES["start"], "starts", "begin", "from_time"),
    "end": ("end_time", *TIME_ALIASES["end"], "ends", "finish", "to_time"),
}
# These stand in only for a tour that is needed, as they may name a type of vehicle or a registration.
_TOUR_ALIASES = (
    *_ALIASES["tour"],
    *(f"{noun}_{kind}" for noun in ("tour", *_ALIASES["tour"]) for kind in ("id", "no", "nr", "number")),
    *("blk", "veh", "running_board"),
)
_EXTRA_ALIASES = {
    "route": ("route_short_name", "line", "route_name", "route_no", "route_number", "line_no", "route_id"),
    "trip": ("trip_id", "trip_no", "trip_number", "journey", "journey_no", "id"),
    "headsign": ("trip_headsign", "destination_sign", "blind"),
    "date": ("service_date", "operating_date", "day"),
    "duty": tuple(
        f"{noun}{kind}"
        for noun in ("duty", "run", "shift", "crew", "driver")
        for kind in ("", "_id", "_no", "_nr", "_number", "_name")
    ),
    "duty_type": ("run_type", "shift_type"),
    "km": ("kilometres", "kilometers", "distance_km", "length_km"),
    "layover": ("min_layover", "minimum_layover", "recovery", "recovery_time"),
    "depot": ("is_depot", "garage"),
    "relief": ("relief_point", "reliefs"),
    "breaks": ("break",),
    "unattended": ("unattended_minutes", "max_unattended"),
}
_OF_STOPS = ("depot", "layover", "sign_on", "sign_off", "bus_change", "relief", "breaks", "unattended")
_TELLING = ("minutes", "work", "break", "change")  # words in a stop's column that is meant to count
_SCHEDULES = ({"shift", "leg", "pinned"}, {"duty", "trip", "car"}, {"driver", "ride", "note"})  # of our runs
_DRIVER = re.compile(r"(shift|duty|driver|crew)(id|no|nr|number|name)?")
_MORNING = "taken to run before the day's other trips. For the night after, write 25:10."
_NO_BLOCKS = (
    "If the trips have no buses yet, add --problem vehicle-blocks, or use 'alns-crew plan' for a whole week."
)
_LONGEST_TRIP = 8 * 60  # that is taken to cross midnight


class Trip(NamedTuple):
    row: Entry
    tour: str | None
    origin: str
    start: int
    destination: str
    end: int


def trip_sheets(path: Path) -> list[Sheet]:
    def is_header(keys: set[str]) -> bool:
        is_request = "user" in keys and (
            "tour" not in keys or any(key.startswith(("pickup", "dropoff")) for key in keys)
        )
        is_ride = "stop" in keys and not {"from", "to"} <= keys
        is_other = is_request or is_ride or keys & {"startpos", "endpos"} or _is_schedule(keys)
        return bool(keys & {"from", "to"} and keys & {"start", "end"}) and not is_other

    return headed(path, Columns(_RUN, ("tour",), aliases=_ALIASES), is_header)


def _is_schedule(keys: set[str]) -> bool:
    return "activity" in keys and any(names <= keys for names in _SCHEDULES)


def trip_tables(path: Path) -> Sheets:
    due = sheets_of_the_day(candidates := trip_sheets(path))
    return Sheets(path, "trips", due, [sheet for sheet in candidates if sheet not in due])


def lacks_blocks(path: Path) -> bool:
    """Whether a table of trips asks for vehicle blocks: it has no column for them, and a table `fleet`."""
    if (sheets := trip_tables(path)).find("fleet") is None or sheets.find("cars"):
        return False
    columns = Columns(("tour", *_RUN), aliases=_ALIASES | {"tour": _TOUR_ALIASES})
    return not headed(path, columns, lambda keys: "tour" in keys and "from" in keys)


def read_trips(
    sheets: Sheets,
    stops: Names,
    most: int,
    needed: Sequence[str] = (),
    optional: Sequence[str] = (),
    extras: Sequence[str] = (),
) -> list[Trip]:
    """The trips in the order of their rows. `needed` and `optional` may add `tour` and `trip`."""
    aliases = _ALIASES | ({"tour": _TOUR_ALIASES} if "tour" in needed else {})
    columns = Columns(
        (*needed, *_RUN),
        (*optional, *extras),
        aliases=_with_extras(aliases, extras),
        extras=extras,
        if_missing={"tour": _NO_BLOCKS},
    )
    layout, tours = Layout("trips", columns, most, ("start", "end"), obeyed()), Names()
    rows = sheets.entries(layout, check_times=False)
    if _is_schedule(set(map(folded, rows[0].headers()))):
        raise bad_input(rows[0].path, "", "this is the schedule of a run. Name the table of trips.")
    _carry_tours_down(rows, "tour" in needed)

    def read(row: Entry) -> Trip:
        tour = tours(row, "tour") if "tour" in needed or row.get("tour") else None
        origin, start, destination = stops(row, "from"), row.time("start"), stops(row, "to")
        if (end := counted_on(row.time("end"), start, _LONGEST_TRIP)) < start:
            mend = f"Correct one of them. Past midnight, write {clock(end + DAY)}."
            raise row.error(f"end {clock(end)} is before start {clock(start)}. {mend}")
        if end > LATEST:
            raise row.error(f"end {clock(end)} is past {clock(LATEST)}. Plan one day at a time.")
        return Trip(row, tour, origin, start, destination, end)

    with Faults() as faults:
        rows = running(rows, faults)
        refuse_several_days(rows, "date")
        trips = _past_midnight(faults.each(rows, read))
        sheets.note_rounding(rows, layout)
        _follow_tours(sheets, trips, faults)
    sheets.note_twins(stop for trip in trips for stop in (trip.origin, trip.destination))
    remark_drivers(rows)
    return trips


def _with_extras(aliases: Mapping[str, Sequence[str]], extras: Sequence[str]) -> dict[str, Sequence[str]]:
    return {**aliases, **{name: _EXTRA_ALIASES.get(name, ()) for name in extras}}


def remark_drivers(rows: Sequence[Entry]) -> None:
    """Say that a column which gives the trips to drivers, as last year's plan may, does not bind the plan."""
    for header in rows[0].others() if rows else ():
        if _DRIVER.fullmatch(key_of(header)):
            remark(
                f"{rows[0].path.name}: the column {shown(header)} does not bind the plan, whose drivers are "
                "assigned anew. To begin from a plan, give a run's schedule.csv as --start."
            )


def _carry_tours_down(rows: Sequence[Entry], is_needed: bool) -> None:
    """Fill empty `tour` cells from the row above, if the table names each tour in its first row only."""
    pairs = list(pairwise(rows))
    blanks = [(above, row) for above, row in pairs if not row.get("tour")]
    is_repeated = any(row.get("tour") and row.get("tour") == above.get("tour") for above, row in pairs)
    if not rows[0].get("tour") or is_repeated:
        return
    if not is_needed and any(name_key(above.get("to")) != name_key(row.get("from")) for above, row in blanks):
        remark_rows([row for _, row in blanks], "no vehicle is named. Name it in each row that has one.")
        return
    for above, row in blanks:
        row.cells["tour"] = above.get("tour")
    remark_rows([row for _, row in blanks], f"the {shown(rows[0].called('tour'))} is that of the row above.")


def _past_midnight(given: Sequence[Trip]) -> list[Trip]:
    """Move the trips that follow a vehicle's evening to the next day."""
    trips, tours = list(given), defaultdict(list)
    for number, trip in enumerate(given):
        if trip.tour is not None:
            tours[trip.tour].append(number)
    for numbers in tours.values():
        for night in night_trips([(given[number].start, given[number].end) for number in numbers]):
            trip = given[numbers[night]]
            trips[numbers[night]] = trip._replace(start=trip.start + DAY, end=trip.end + DAY)
    remark_rows([trip.row for trip in trips if trip.end >= DAY and trip.end > trip.row.time("end")], NEXT_DAY)
    return trips


def tours_of(trips: Sequence[Trip]) -> list[list[Trip]]:
    """The trips of each named tour, in order."""
    tours = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: (trip.start, trip.end)):
        if trip.tour is not None:
            tours[trip.tour].append(trip)
    return list(tours.values())


def _follow_tours(sheets: Sheets, trips: Sequence[Trip], faults: Faults) -> None:
    jumps, nights, tours = [], [], tours_of(trips)
    for earlier, trip in (pair for tour in tours for pair in pairwise(tour)):
        if trip.start < earlier.end:
            message = (
                f"it starts at {clock(trip.start)}, but {shown(trip.tour)} is on the road until "
                f"{clock(earlier.end)} ({earlier.row.place}). Correct the times, or give one another vehicle."
            )
            faults.add(trip.row.error(message))
        if trip.start - earlier.end > DAY // 2 and earlier.start < 4 * 60:
            nights.append(earlier.row)
        elif trip.origin != earlier.destination:
            jumps.append(trip.row)
    sheets.note_rows(nights, _MORNING)
    successions = chain(pairwise(trips), ((tour[-1], tour[0]) for tour in tours))
    doubts = {one.row.place for late, one in successions if may_follow(one.start, late.end)}
    doubts -= {row.place for row in nights}
    remark_rows([trip.row for trip in trips if trip.row.place in doubts], _MORNING)
    sheets.note_rows(
        jumps, "the vehicle's last trip ended elsewhere. To give its empty run a driver, add a row for that."
    )


def read_stops(
    sheets: Sheets, stops: Names, optional: Sequence[str], extras: Sequence[str] = ()
) -> dict[str, Entry]:
    """The row of each stop in the table of stops."""
    rows: dict[str, Entry] = {}
    if selection():  # The stages of a week share one table, and each reads its own columns.
        extras = (*extras, *(name for name in _OF_STOPS if name not in (*optional, *extras)))

    def read(row: Entry) -> None:
        if (first := rows.setdefault(stops(row, "stop"), row)) is not row:
            raise row.error(f"{shown(row.get('stop'))} is in {first.place} too. Keep one of the two.")

    columns = Columns(
        ("stop",), (*optional, *extras), _TELLING, _with_extras(_ALIASES, extras), extras=extras
    )
    each(sheets.entries(Layout("stops", columns, MAX_ROWS)), read)
    return rows


def read_ways(sheets: Sheets, name: str, stops: Names, most: int) -> dict[tuple[str, str], tuple[Entry, int]]:
    """The row and the whole minutes of each way from one stop to another, or `NO_WAY`."""
    sheet, ways = sheets.find(name), dict[tuple[str, str], tuple[Entry, int]]()
    spelt = cache(stops.spelt)
    for row, origin, destinations, amounts in ways_in(sheet, most) if sheet else ():
        here = spelt(origin)
        for there, minutes in zip(map(spelt, destinations), amounts, strict=True):
            if not math.isnan(minutes):
                ways.setdefault((here, there), (row, math.ceil(min(minutes, NO_WAY))))
    return ways


def quickest(trips: Sequence[Trip], stops: Sequence[str]) -> NDArray[np.int32]:
    """Estimate travel times as shortest paths over the trips, in either direction and without waiting."""
    numbers = {stop: number for number, stop in enumerate(stops)}
    minutes = np.full((len(stops), len(stops)), NO_WAY, np.int32)
    for trip in trips:
        here, there = numbers[trip.origin], numbers[trip.destination]
        minutes[here, there] = minutes[there, here] = min(minutes[here, there], trip.end - trip.start)
    for via in range(len(stops)):
        np.minimum(minutes, minutes[:, via, None] + minutes[via], out=minutes)
    return minutes
