"""The trips of one day. Every trip of the feed is either taken or accounted for in the report."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

from alns_crew.files.errors import bad_input
from alns_crew.files.gtfs.calendar import Calendar
from alns_crew.files.gtfs.model import Call, Feed, Report, Route, Trip, clock_of
from alns_crew.files.gtfs.routes import is_on_road, read_routes
from alns_crew.files.gtfs.source import MAX_ROWS, Source
from alns_crew.files.gtfs.stops import read_stops
from alns_crew.files.gtfs.times import StopTime, calls_of, read_starts, read_stop_times
from alns_crew.files.words import several

TABLES = ("agency", "routes", "trips", "calendar", "calendar_dates", "frequencies", "stop_times", "stops")


def read_feed(
    path: Path, day: date | None = None, agencies: Sequence[str] = (), routes: Sequence[str] = ()
) -> Feed:
    """A zip archive or a folder, on `day` or else on its busiest. Agencies and routes are ids or names."""
    source, report = Source(path), Report()
    source.refuse_large([f"{name}.txt" for name in TABLES])
    listed, chosen = _trips(source, agencies, routes, report)
    calendar, starts = Calendar(source), read_starts(source)
    runs = {trip.id: sum(map(len, starts[trip.id])) if trip.id in starts else 1 for trip in chosen}
    services = Counter[str]()
    for trip in chosen:
        services[trip.service_id] += runs[trip.id]
    day = calendar.choose(day, services, report)
    due = [trip for trip in chosen if calendar.runs(trip.service_id, day)]
    undated = [trip.id for trip in chosen if trip.service_id not in calendar.services]
    report.warn(undated, "trip", "left out, whose service_id is in no calendar", "Add it to calendar.txt.")
    report.warn(
        sorted(starts.keys() - listed), "trip", "left out, in frequencies.txt only", "Add rows to trips.txt."
    )

    rows = _usable(read_stop_times(source, [trip.id for trip in due], listed, report), report)
    if not rows:
        message = f"no trip of {day} has times at its first and last stop. Compare trip_id with trips.txt."
        raise bad_input(source.path_of("stop_times.txt"), "", message)
    if sum(runs[id] * len(times) for id, times in rows.items()) > MAX_ROWS:
        message = (
            f"its trips make more than the limit of {MAX_ROWS:,} calls. Check that headway_secs is seconds."
        )
        raise bad_input(source.path_of("frequencies.txt"), "", message)
    stops = read_stops(source, dict.fromkeys(row.stop for times in rows.values() for row in times), report)
    taken = [trip._replace(calls=calls_of(rows[trip.id], stops)) for trip in due if trip.id in rows]
    trips = [run for trip in taken for run in _runs(trip, starts)]

    others = {
        "on other days": len(chosen) - len(due) - len(undated),
        "on other routes": len(listed) - len(chosen),
        "left out": len(undated) + len(due) - len(taken),
    }
    rest = "".join(f"; {count:,} {where}" for where, count in others.items() if count)
    report.notes.append(f"Took {len(taken):,} of {several(len(listed), 'trip')} for {day:%A} {day}{rest}.")
    _tell_assumptions(taken, trips, report)
    return Feed(path, day, tuple(sorted(trips, key=lambda trip: trip.start)), report)


def _trips(
    source: Source, agencies: Sequence[str], wanted: Sequence[str], report: Report
) -> tuple[set[str], list[Trip]]:
    """The ids of all trips, and those trips that pass the filters, as yet without calls."""
    routes, passed = read_routes(source, agencies, wanted)
    records = source.records("trips.txt", ("trip_id", "route_id", "service_id"), ("block_id",))
    strays = [id for id, (_, cells) in records.items() if cells[0] not in routes]
    is_filtered = bool(agencies or wanted)
    fate = "left out by the filter" if is_filtered else "kept"
    report.warn(strays, "trip", f"{fate}, whose route_id is not in routes.txt", "Add the route there.")
    trips = [
        Trip(id, id, routes.get(route) or Route(route, route or id, "", None), service, block, ())
        for id, (_, (route, service, block)) in records.items()
        if route in passed or not is_filtered
    ]
    if not trips:
        mend = " on the chosen routes. Choose others." if records else ". Export the feed again."
        raise bad_input(source.path_of("trips.txt"), "", f"it has no trips{mend}")
    return set(records), trips


def _usable(trips: Mapping[str, list[StopTime]], report: Report) -> dict[str, list[StopTime]]:
    usable = {
        id: rows
        for id, rows in trips.items()
        if len(rows) > 1 and rows[0].times and rows[-1].times and all(row.stop for row in rows)
    }
    report.warn(
        (id for id in trips if id not in usable),
        "trip",
        "left out, without two stops or a time at each end",
        "Complete stop_times.txt.",
    )
    return usable


def _runs(trip: Trip, starts: Mapping[str, list[range]]) -> Iterator[Trip]:
    if trip.id not in starts:
        yield trip
    for start in sorted({start for period in starts.get(trip.id, ()) for start in period}):
        later = start - trip.start
        calls = (
            Call(stop, arrival + later, leaves + later, flag) for stop, arrival, leaves, flag in trip.calls
        )
        yield trip._replace(id=f"{trip.id}@{clock_of(start)}", calls=tuple(calls))


def _tell_assumptions(taken: list[Trip], trips: list[Trip], report: Report) -> None:
    if repeated := [trip.trip_id for trip in trips if trip.id != trip.trip_id]:
        report.notes.append(
            f"frequencies.txt turns {several(len(set(repeated)), 'trip')} into "
            f"{several(len(repeated), 'run')}, each taken to leave exactly on its headway."
        )
    if blanks := sum(call.interpolated for trip in taken for call in trip.calls):
        report.notes.append(f"Interpolated {several(blanks, 'blank stop time')}.")
    report.warn(
        (trip.route.name for trip in taken if not is_on_road(trip.route)),
        "route",
        "kept, whose route_type is no road vehicle",
        "Choose others with --agency or --route.",
    )
