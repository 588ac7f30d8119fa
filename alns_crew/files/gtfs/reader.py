"""The trips of one day. Every trip of the feed is either taken or accounted for in the report."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

from alns_crew.files.errors import bad_input
from alns_crew.files.gtfs.calendar import Calendar
from alns_crew.files.gtfs.links import read_links, with_cuts
from alns_crew.files.gtfs.midnight import with_nights_last
from alns_crew.files.gtfs.model import Feed, Report, Route, Trip, clock_of, refuse_over
from alns_crew.files.gtfs.outliers import OTHER_SPEED, ROAD_SPEED
from alns_crew.files.gtfs.routes import is_on_road, read_routes
from alns_crew.files.gtfs.source import MAX_ROWS, Source
from alns_crew.files.gtfs.stops import read_stops
from alns_crew.files.gtfs.times import StopTime, Times, calls_of, scheduled
from alns_crew.files.gtfs.unused import tell_unused
from alns_crew.files.words import several

TABLES = ("agency", "routes", "trips", "calendar", "calendar_dates", "frequencies", "stop_times", "stops")
MAX_TRIPS = 100_000  # of a day, with each run of a frequency


def read_feed(
    path: Path,
    day: date | None = None,
    agencies: Sequence[str] = (),
    routes: Sequence[str] = (),
    most_trips: int = MAX_TRIPS,
    also_read: Collection[str] = (),
) -> Feed:
    """A zip archive or a folder, on `day` or else on its busiest. Agencies and routes are ids or names.

    `also_read` has the columns that the caller reads itself, which are not told as unused.
    """
    source, report = Source(path), Report()
    source.refuse_large([f"{name}.txt" for name in (*TABLES, "transfers")])
    listed, chosen = read_trips(source, agencies, routes, report)
    calendar, times = Calendar(source), Times(source)
    starts = times.starts()
    runs = {trip.id: sum(map(len, starts[trip.id])) if trip.id in starts else 1 for trip in chosen}
    services = Counter[str]()
    for trip in chosen:
        services[trip.service_id] += runs[trip.id]
    day = calendar.choose(day, services, report)
    due = [trip for trip in chosen if calendar.runs(trip.service_id, day)]
    refuse_over(path, day, sum(runs[trip.id] for trip in due), most_trips, "trip")
    undated = [trip.id for trip in chosen if trip.service_id not in calendar.services]
    report.warn(undated, "trip", "left out, whose service_id is in no calendar", "Add it to calendar.txt.")
    report.warn(
        sorted(starts.keys() - listed), "trip", "left out, in frequencies.txt only", "Add rows to trips.txt."
    )

    blocks = {trip.block_id for trip in due} - {""}
    in_blocks = [
        one for one in listed.values() if one.block_id in blocks and calendar.runs(one.service_id, day)
    ]
    all_rows = times.rows([trip.id for trip in (*due, *in_blocks)], listed, report)
    _mark_flaws(source, due, chosen, {service for service in services if calendar.runs(service, day)})
    rows = _usable(source, day, {trip.id: all_rows[trip.id] for trip in due}, report)
    if sum(runs[id] * len(calls) for id, calls in rows.items()) > MAX_ROWS:
        message = (
            f"its trips make more than the limit of {MAX_ROWS:,} calls. Check that headway_secs is seconds."
        )
        raise bad_input(source.path_of("frequencies.txt"), "", message)
    courses = [
        (rows[one.id], ROAD_SPEED if is_on_road(one.route) else OTHER_SPEED) for one in due if one.id in rows
    ]
    stops = read_stops(source, courses, report)
    source.flaws.refuse_used()
    taken = [trip._replace(calls=calls_of(rows[trip.id], stops)) for trip in due if trip.id in rows]
    fault = "whose times fall back at midnight, and are taken to go on into the next day"
    wrapped = (trip.id for trip in taken if trip.id in times.past_midnight)
    report.warn(wrapped, "trip", fault, "In the feed, write 00:10:00 as 24:10:00.")
    trips = with_nights_last([run for trip in taken for run in _runs(trip, starts)], report)
    trips = with_cuts(trips, (trip for trip in in_blocks if trip.id not in rows), all_rows)

    others = {
        "on other days": len(chosen) - len(due) - len(undated),
        "on other routes": len(listed) - len(chosen),
        "left out": len(undated) + len(due) - len(taken),
    }
    rest = "".join(f"; {count:,} {where}" for where, count in others.items() if count)
    report.notes.append(f"Took {len(taken):,} of {several(len(listed), 'trip')} for {day:%A} {day}{rest}.")
    _tell_assumptions(taken, trips, report)
    links = read_links(source, trips, report)
    source.flaws.warn_of_unused(report)
    tell_unused(source, report, also_read)
    block_ids = frozenset(trip.block_id for trip in listed.values())
    return Feed(path, day, tuple(sorted(trips, key=lambda trip: trip.start)), report, links, block_ids)


def read_trips(
    source: Source, agencies: Sequence[str], wanted: Sequence[str], report: Report
) -> tuple[dict[str, Trip], list[Trip]]:
    """All trips by id, and those that pass the filters, as yet without calls."""
    routes, passed = read_routes(source, agencies, wanted)
    records = source.records(
        "trips.txt", ("trip_id", "route_id", "service_id"), ("block_id",), labels=("trip_headsign",)
    )
    strays = [id for id, (_, cells) in records.items() if cells[0] not in routes]
    is_filtered = bool(agencies or wanted)
    fate = "left out by the filter" if is_filtered else "kept"
    report.warn(strays, "trip", f"{fate}, whose route_id is not in routes.txt", "Add the route there.")
    listed = {
        id: Trip(
            id,
            id,
            routes.get(route) or Route(route, route or id, "", None),
            service,
            block,
            (),
            headsign=headsign,
        )
        for id, (_, (route, service, block, headsign)) in records.items()
    }
    if not (trips := [trip for trip in listed.values() if trip.route.id in passed or not is_filtered]):
        mend = " on the chosen routes. Choose others." if records else ". Export the feed again."
        raise bad_input(source.path_of("trips.txt"), "", f"it has no trips{mend}")
    return listed, trips


def _mark_flaws(
    source: Source, due: Sequence[Trip], chosen: Sequence[Trip], services: Collection[str]
) -> None:
    """Mark the faulty rows that the day uses. The `services` are those that run on it."""
    ids, routes = {trip.id for trip in due}, {trip.route.id for trip in chosen}
    driven = {trip.route.id for trip in due}
    source.flaws.mark_used(
        "trips.txt", lambda row: row[0] in ids or (row[1] in routes and row[2] in services)
    )
    source.flaws.mark_used("routes.txt", lambda row: row[0] in driven)
    source.flaws.mark_used("stop_times.txt", lambda row: row[0] in ids)
    source.flaws.mark_used("frequencies.txt", lambda row: row[0] in ids or not row[0])


def _usable(
    source: Source, day: date, trips: Mapping[str, list[StopTime]], report: Report
) -> dict[str, list[StopTime]]:
    flexible = {id: scheduled(rows) for id, rows in trips.items() if any(row.on_demand for row in rows)}
    usable = {
        id: rows
        for id, rows in {**trips, **flexible}.items()
        if len(rows) > 1 and rows[0].times and rows[-1].times
    }
    if not usable:
        source.flaws.refuse_used()
        message = (
            f"the trips of {day} run on demand (GTFS-Flex), and have no timetable to plan drivers for. "
            "Plan their bookings as dial-a-ride."
            if flexible
            else f"no trip of {day} has times at its first and last stop. Compare trip_id with trips.txt."
        )
        raise bad_input(source.path_of("stop_times.txt"), "", message)
    if kept := len(flexible.keys() & usable):
        report.assume(f"Passed over the on-demand rows of {several(kept, 'trip')}, and kept the timed stops.")
    fault = "left out, running on demand without two timed stops"
    report.warn((id for id in flexible if id not in usable), "trip", fault, "Plan them as dial-a-ride.")
    report.warn(
        (id for id in trips if id not in usable and id not in flexible),
        "trip",
        "left out, without two stops or a time at each end",
        "Complete stop_times.txt.",
    )
    return usable


def _runs(trip: Trip, starts: Mapping[str, list[range]]) -> Iterator[Trip]:
    if trip.id not in starts:
        yield trip
    for start in sorted({start for period in starts.get(trip.id, ()) for start in period}):
        yield trip.later(start - trip.start)._replace(id=f"{trip.id}@{clock_of(start)}")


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
