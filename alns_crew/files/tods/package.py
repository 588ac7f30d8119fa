"""The files of a TODS package: the run events, and the supplements for what the feed lacks."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from alns_crew.files.gtfs.model import Report, clock_of
from alns_crew.files.gtfs.provenance import AddedStop, Part, Provenance
from alns_crew.files.tods.blocks import TripBlocks
from alns_crew.files.tods.events import CHANGE, DRIVE, EMPTY_RUN, STAND, Event, Events, Roster
from alns_crew.files.words import several

EMPTY_ROUTE, BUS = "alns-crew-empty-runs", 3
ADDED = 1  # a service's exception_type
MID_TRIP = {True: 1, False: 2}

Record = dict[str, object]


class Service(NamedTuple):
    """Runs that are worked alike on each of the `dates`."""

    roster: Roster
    dates: Sequence[date]

    @property
    def id(self) -> str:
        return f"alns-crew-{self.roster.provenance.date:%Y%m%d}"


class Assignment(NamedTuple):
    date: date
    run: str
    employee: str


def tables(roster: Roster, report: Report) -> dict[str, str]:
    """The text of each file that has rows. The runs have a service of their own, for the one day planned."""
    return tables_of_days([Service(roster, [roster.provenance.date])], (), report)


def tables_of_days(
    services: Sequence[Service], assignments: Iterable[Assignment], report: Report, has_blocks: bool = True
) -> dict[str, str]:
    """One package for several days. `has_blocks` says whether the feed gives any trip a block_id."""
    blocks = TripBlocks([service.roster.provenance for service in services], has_blocks)
    files = defaultdict[str, list[Record]](list)
    strangers: list[str] = []
    for service in services:
        events, days = Events(service.roster), service.roster.days
        runs = [row for name, day in days.items() for row in _run(service.id, name, events.of(day), blocks)]
        files["run_events"] += runs
        files["calendar_dates_supplement"] += (
            {"service_id": service.id, "date": f"{day:%Y%m%d}", "exception_type": ADDED}
            for day in service.dates
        )
        files["trips_supplement"] += _empty_trips(service.id, events.empty_runs)
        files["stop_times_supplement"] += _stop_times(events.empty_runs)
        strangers += events.strangers
        dates = ", ".join(map(str, service.dates))
        report.notes.append(f"{several(len(days), 'run')} with {several(len(runs), 'event')} for {dates}.")

    stops = {stop.id: stop for service in services for stop in _added_stops(service.roster)}.values()
    files["stops_supplement"] += (
        {"stop_id": id, "stop_name": name, "stop_lat": lat, "stop_lon": lon} for id, name, lat, lon in stops
    )
    if files["stop_times_supplement"]:
        files["routes_supplement"].append(_empty_route(services[0].roster.provenance))
    files["trips_supplement"] += ({"trip_id": id, "block_id": block} for id, block in blocks.new.items())
    service_on = {day: service.id for service in services for day in service.dates}
    files["employee_run_dates"] += (
        {"date": f"{day:%Y%m%d}", "service_id": service_on[day], "run_id": run, "employee_id": employee}
        for day, run, employee in sorted(assignments)
    )

    blocks.tell(report)
    fault = "not as imported, and so tied to no trip"
    report.warn(strangers, "leg", fault, "Change the feed and import it again.")
    lost = (stop.name for stop in stops if stop.lat is None)
    report.warn(lost, "stop", "added without a position", "Complete stops_supplement.txt.")
    return {f"{name}.txt": _text(rows) for name, rows in files.items() if rows}


def _run(service: str, name: str, events: Sequence[Event], blocks: TripBlocks) -> Iterator[Record]:
    """A piece is the work on one vehicle without a break."""
    pieces, aboard = 0, None
    for number, (kind, vehicle, part) in enumerate(events, 1):
        drives = kind in (DRIVE, EMPTY_RUN)
        pieces += drives and vehicle != aboard
        aboard = vehicle if drives else aboard if kind in (CHANGE, STAND) else None
        yield {
            "service_id": service,
            "run_id": name,
            "event_sequence": 10 * number,
            "piece_id": f"{name}-{pieces}" if drives else "",
            "block_id": blocks.of(part),
            "job_type": "driver",
            "event_type": kind,
            "trip_id": part.trip_id,
            "start_location": part.origin,
            "start_time": clock_of(part.start),
            "start_mid_trip": MID_TRIP[part.starts_midway] if part.trip_id else "",
            "end_location": part.destination,
            "end_time": clock_of(part.end),
            "end_mid_trip": MID_TRIP[part.ends_midway] if part.trip_id else "",
        }


def _added_stops(roster: Roster) -> list[AddedStop]:
    provenance = roster.provenance
    places = {row[side] for day in roster.days.values() for row in day for side in ("from", "to")}
    others = sorted(places - provenance.stop_ids.keys())
    return [*provenance.added_stops, *(AddedStop(provenance.stop_id(place), place) for place in others)]


def _empty_route(provenance: Provenance) -> Record:
    name = {"route_long_name": "Empty runs", "route_type": BUS}
    return {"route_id": EMPTY_ROUTE, "agency_id": provenance.agency_id, **name}


def _empty_trips(service: str, empty_runs: Mapping[Part, str]) -> Iterator[Record]:
    columns = ("trip_id", "block_id", "route_id", "service_id", "TODS_trip_type")
    for part, id in empty_runs.items():
        yield dict(zip(columns, (id, part.block_id, EMPTY_ROUTE, service, "deadhead"), strict=True))


def _stop_times(empty_runs: Mapping[Part, str]) -> Iterator[Record]:
    for part, id in empty_runs.items():
        for sequence, (stop, time) in enumerate(((part.origin, part.start), (part.destination, part.end)), 1):
            times = dict.fromkeys(("arrival_time", "departure_time"), clock_of(time))
            yield {"trip_id": id, "stop_sequence": sequence, "stop_id": stop, **times}


def _text(rows: Sequence[Record]) -> str:
    """For programs, so an id stays as it is, even where a spreadsheet would take it for a formula."""
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
