"""The files of a TODS package: the run events, and the supplements for what the feed lacks."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence

from alns_crew.files.gtfs.model import Report, clock_of
from alns_crew.files.gtfs.provenance import AddedStop, Part, Provenance
from alns_crew.files.tods.events import CHANGE, DRIVE, EMPTY_RUN, STAND, Event, Events, Roster
from alns_crew.files.words import several

EMPTY_ROUTE, BUS = "alns-crew-empty-runs", 3
ADDED = 1  # a service's exception_type
MID_TRIP = {True: 1, False: 2}

Record = dict[str, object]


def tables(roster: Roster, report: Report) -> dict[str, str]:
    """The text of each file that has rows. The runs have a service of their own, for the one day planned."""
    provenance, events = roster.provenance, Events(roster)
    service = f"alns-crew-{provenance.date:%Y%m%d}"
    runs = [row for name, day in roster.days.items() for row in _run(service, name, events.of(day))]
    stops = _added_stops(roster)
    files: dict[str, Iterable[Record]] = {
        "run_events": runs,
        "calendar_dates_supplement": [
            {"service_id": service, "date": f"{provenance.date:%Y%m%d}", "exception_type": ADDED}
        ],
        "stops_supplement": [
            {"stop_id": id, "stop_name": name, "stop_lat": lat, "stop_lon": lon}
            for id, name, lat, lon in stops
        ],
        "routes_supplement": [_empty_route(provenance)] if events.empty_runs else [],
        "trips_supplement": _trips(service, provenance, events.empty_runs),
        "stop_times_supplement": _stop_times(events.empty_runs),
    }
    report.notes.append(
        f"{several(len(roster.days), 'run')} with {several(len(runs), 'event')} for {provenance.date}."
    )
    fault = "not as imported, and so tied to no trip"
    report.warn(events.strangers, "leg", fault, "Change the feed and import it again.")
    lost = (stop.name for stop in stops if stop.lat is None)
    report.warn(lost, "stop", "added without a position", "Complete stops_supplement.txt.")
    return {f"{name}.txt": _text(rows) for name, some in files.items() if (rows := list(some))}


def _run(service: str, name: str, events: Sequence[Event]) -> Iterator[Record]:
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
            "block_id": part.block_id,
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


def _trips(service: str, provenance: Provenance, empty_runs: Mapping[Part, str]) -> Iterator[Record]:
    """The empty runs, and the new block of each trip that was matched. A blank cell changes nothing."""
    columns = ("trip_id", "block_id", "route_id", "service_id", "TODS_trip_type")
    for part, id in empty_runs.items():
        yield dict(zip(columns, (id, part.block_id, EMPTY_ROUTE, service, "deadhead"), strict=True))
    blocks = {part.trip_id: part.block_id for parts in provenance.parts.values() for part in parts}
    added = set(provenance.added_blocks)
    for id, block in blocks.items():
        if id and block in added:
            yield {"trip_id": id, "block_id": block}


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
