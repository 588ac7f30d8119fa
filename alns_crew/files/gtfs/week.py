"""Seven days of a feed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.gtfs.calendar import Calendar
from alns_crew.files.gtfs.model import Feed, Report, Trip
from alns_crew.files.gtfs.reader import TABLES, read_feed, read_trips
from alns_crew.files.gtfs.source import Source
from alns_crew.files.words import some

DAYS = 7
ZONE = "agency_timezone"
LAST_WEEK = date.max.toordinal() - 2 * DAYS  # A roster looks into the week after its own.


class FeedWeek(NamedTuple):
    days: dict[date, Feed | None]  # None where there is no service
    time_zone: str  # an IANA name, or nothing
    notes: list[str]


def read_week(
    path: Path, first: date | None, agencies: Sequence[str], routes: Sequence[str], most_trips: int
) -> FeedWeek:
    """The week from `first`, or else the busiest from a Monday. Days of the same services are read once."""
    source, notes = Source(path), list[str]()
    source.refuse_large([f"{name}.txt" for name in TABLES])
    calendar = Calendar(source)
    trips = read_trips(source, agencies, routes, Report())[1]
    services = Counter(trip.service_id for trip in trips)
    first = _first_day(path, first, calendar, services, notes)

    days: dict[date, Feed | None] = {}
    feeds: dict[frozenset[str], Feed] = {}
    for day in (first + timedelta(number) for number in range(DAYS)):
        if not (running := frozenset(service for service in services if calendar.runs(service, day))):
            calendar.refuse_flaws_on(day, services)
            days[day] = None
            continue
        if running not in feeds:
            feed = read_feed(path, day, agencies, routes, most_trips, (ZONE,))
            feeds[running] = replace(feed, trips=tuple(sorted(feed.trips, key=_timetable_order)))
        days[day] = replace(feeds[running], day=day)
    return FeedWeek(days, _time_zone(source, {trip.route.agency for trip in trips}, notes), notes)


def _timetable_order(trip: Trip) -> tuple[int, int, str, str, str]:
    """Days with the same trips have them in the same order, even if each day has its own ids."""
    return trip.start, trip.end, trip.route.id, trip.calls[0].stop.id, trip.calls[-1].stop.id


def _first_day(
    path: Path, wanted: date | None, calendar: Calendar, services: Mapping[str, int], notes: list[str]
) -> date:
    counts = calendar.daily(services)
    counts = np.pad(counts, (0, DAYS))
    trips, covered = _weekly(counts), _weekly(_is_covered(calendar, services, counts)) == DAYS
    covered &= trips > 0
    is_short = not covered.any()  # Then any week with service will do.
    starts = np.flatnonzero((trips > 0 if is_short else covered)[:LAST_WEEK])
    mondays = starts[starts % DAYS == 1]
    choice = mondays if len(mondays) else starts
    if not len(choice):
        raise bad_input(path, "", "its service lies too far ahead. Correct the dates of its calendar.")
    busiest = date.fromordinal(int(choice[trips[choice].argmax()]))
    if wanted is None:
        notes.append(f"No week was given, so this is the busiest, from {busiest}. --week names another.")
    elif wanted.toordinal() not in starts:
        nearest = date.fromordinal(int(choice[np.abs(choice - wanted.toordinal()).argmin()]))
        has_some = wanted.toordinal() < len(trips) and trips[wanted.toordinal()]
        raise bad_input(
            path,
            "",
            f"it does not cover {'all of ' * bool(has_some)}the week from {wanted}. It covers the weeks "
            f"from {_listed(choice)}. Give one as --week: the nearest is {nearest}, and the busiest "
            f"{busiest}.",
        )
    if is_short:
        notes.append("The feed covers no whole week, so the days outside its calendar have no service.")
    return wanted or busiest


def _is_covered(
    calendar: Calendar, services: Mapping[str, int], counts: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """A day is covered if the calendar speaks of it, or if its weekday never has service."""
    is_covered = counts > 0
    for first, last in set(calendar.spans(services)):
        is_covered[first : last + 1] = True
    for weekday in range(DAYS):
        if not counts[weekday::DAYS].any():
            is_covered[weekday::DAYS] = True
    return is_covered


def _weekly(daily: NDArray[np.int64] | NDArray[np.bool_]) -> NDArray[np.int64]:
    """The sum over the week that begins on each day."""
    sums = np.concatenate(([0], daily.cumsum(dtype=np.int64)))
    return sums[DAYS:] - sums[:-DAYS]


def _listed(starts: NDArray[np.intp]) -> str:
    """The first days of weeks. A long row of them is given by its ends."""
    rows = np.split(starts, np.flatnonzero(np.diff(starts) > DAYS) + 1)
    texts = []
    for row in rows:
        days = [str(date.fromordinal(int(day))) for day in (row if len(row) < 4 else row[[0, 1, -1]])]
        texts.append(", ".join(days) if len(row) < 4 else "{}, {} and so on to {}".format(*days))
    return some(texts, 8)


def _time_zone(source: Source, agencies: set[str], notes: list[str]) -> str:
    try:
        rows = [cells for _, cells in source.table("agency.txt", (), ("agency_id", ZONE), False)]
    except InputError:  # The import warns of it.
        rows = []
    zones = [zone for id, zone in sorted(rows, key=lambda row: row[0] not in agencies) if zone]
    try:
        return ZoneInfo(zones[0]).key
    except (LookupError, ValueError, OSError):
        fault = f"has the unknown time zone {shown(zones[0])}" if zones else "names no time zone"
        notes.append(f"agency.txt {fault}, so rest is measured as if the clocks never changed.")
        return ""
