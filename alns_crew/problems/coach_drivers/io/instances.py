"""Instances as JSON."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

from alns_crew.files.clock import DAY
from alns_crew.files.documents import read_versioned
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import (
    counted,
    fields,
    indexed,
    named,
    new_id,
    optional,
    refuse_unknown,
    timed,
    whole_minutes,
)
from alns_crew.files.gtfs.provenance import FIELDS, provenance_fields, read_provenance
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import is_table
from alns_crew.files.text import read_head
from alns_crew.files.words import some
from alns_crew.problems.coach_drivers.io import spreadsheets
from alns_crew.problems.coach_drivers.model import Instance, Ride, Station, Stop
from alns_crew.problems.coach_drivers.rules import MAX_DEPARTURES, MAX_RIDES, MAX_STATIONS, MAX_STOPS

FORMAT_VERSION = 1
LATEST = 5 * DAY
_DOCUMENT = ("format_version", "problem", "name", "assumed_stations", "rides", *FIELDS)
_STOP = ("place", "arrival", "departure", "departures", "stations")


def recognises(path: Path) -> bool:
    if spreadsheets.recognises(path):
        return True
    return bool(re.search(r'"rides"\s*:|"problem"\s*:\s*"coach-drivers"', read_head(path), re.IGNORECASE))


def read_instance(path: Path) -> Instance:
    if spreadsheets.recognises(path) or is_table(path):
        return spreadsheets.read_instance(path)
    document = read_versioned(path, FORMAT_VERSION)
    (records,) = fields(path, "", document, ("rides",))
    refuse_unknown(path, "", document, _DOCUMENT)
    places: dict[str, str] = {}
    rides = tuple(
        each(indexed(path, "rides", records, 1, MAX_RIDES), lambda item: _ride(path, *item, places))
    )
    _remark_stands(path, rides)
    stations = {station.place for ride in rides for stop in ride.stops for station in stop.stations}
    assumed = set()
    given = optional(document, "assumed_stations")
    for place, value in indexed(path, "assumed_stations", given, 0, MAX_RIDES * MAX_STOPS):
        if (name := named(path, place, value)) not in stations:
            raise bad_input(path, place, f"no ride has the station {shown(name)}. {suggest(name, stations)}")
        assumed.add(name)
    return Instance(rides, frozenset(assumed), read_provenance(path, document))


def instance_document(instance: Instance) -> dict[str, Any]:
    def record(stop: Stop) -> dict[str, Any]:
        further = {"departures": list(stop.options), "stations": [one._asdict() for one in stop.stations]}
        times = {"place": stop.place, "arrival": stop.arrival, "departure": stop.departure}
        return times | {name: items for name, items in further.items() if items}

    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "assumed_stations": sorted(instance.assumed),
        "rides": [
            {"id": id, "line": line, "stops": [record(stop) for stop in stops]}
            for id, line, stops in instance.rides
        ],
        **provenance_fields(instance.provenance),
    }


def _remark_stands(path: Path, rides: tuple[Ride, ...]) -> None:
    """Warn of two successive stops at one place. The segment is kept, as stored plans refer to it."""
    stands = [
        f"{shown(stop.place)} in ride {shown(ride.id)}"
        for ride in rides
        for stop, following in pairwise(ride.stops)
        if stop.place == following.place
    ]
    if stands:
        mend = "For a halt, give one stop with its arrival and its departure."
        remark(
            f"{path.name}: the time between two stops at one place counts as steering: {some(stands)}. {mend}"
        )


def _ride(path: Path, place: str, record: Any, places: dict[str, str]) -> Ride:
    id = new_id(path, place, record, places)
    refuse_unknown(path, place, record, Ride._fields)
    (records,) = fields(path, place, record, ("stops",))
    items = indexed(path, f"{place}.stops", records, 0, MAX_STOPS)
    if len(items) < 2:
        raise bad_input(path, f"{place}.stops", "a ride needs two stops at least. Add its first and last.")
    stops = tuple(_stop(path, *item) for item in items)
    for ((here, _), (there, _)), (stop, following) in zip(pairwise(items), pairwise(stops), strict=True):
        if following.arrival <= stop.departure:
            message = f"arrival {timed(following.arrival)} is not after the departure from "
            mend = _mend(following.arrival, stop.departure)
            raise bad_input(path, there, f"{message}{shown(stop.place)}, {timed(stop.departure)}. {mend}")
        for station in stop.stations:
            if station.place in (stop.place, following.place):
                message = f"{shown(station.place)} is an end of this segment. Name a place on the way."
                raise bad_input(path, f"{here}.stations", message)
    if stops[-1].stations:
        message = "the ride ends here. List a station with the stop before it."
        raise bad_input(path, f"{items[-1][0]}.stations", message)
    line = optional(record, "line")
    return Ride(id, id if line is None else named(path, f"{place}, line", line), stops)


def _stop(path: Path, place: str, record: Any) -> Stop:
    name = named(path, f"{place}, place", *fields(path, place, record, ("place",)))
    refuse_unknown(path, place, record, _STOP)
    times = [
        _time(path, f"{place}, {field}", value)
        for field in ("arrival", "departure")
        if (value := optional(record, field)) is not None
    ]
    if not times:
        raise bad_input(path, place, "it has no time. Give 'arrival', 'departure' or both.")
    arrival, departure = times[0], times[-1]
    if departure < arrival:
        message = f"departure {timed(departure)} is before arrival {timed(arrival)}."
        raise bad_input(path, place, f"{message} {_mend(departure, arrival)}")
    options = indexed(path, f"{place}.departures", optional(record, "departures"), 0, MAX_DEPARTURES)
    stations = indexed(path, f"{place}.stations", optional(record, "stations"), 0, MAX_STATIONS)
    places: dict[str, str] = {}
    return Stop(
        name,
        arrival,
        departure,
        tuple(_station(path, *item, places) for item in stations),
        tuple(sorted({_time(path, *item) for item in options})),
    )


def _station(path: Path, place: str, record: Any, places: dict[str, str]) -> Station:
    name = new_id(path, place, record, places, "place")
    refuse_unknown(path, place, record, Station._fields)
    before, after = fields(path, place, record, Station._fields)[1:]
    return Station(
        name,
        counted(path, f"{place}, before", before, 1, LATEST),
        counted(path, f"{place}, after", after, 1, LATEST),
    )


def _time(path: Path, place: str, value: Any) -> int:
    if (minutes := whole_minutes(path, place, value)) > LATEST:
        message = f"{timed(minutes)} is past the limit of {timed(LATEST)}. Plan one day's rides at a time."
        raise bad_input(path, place, message)
    return minutes


def _mend(time: int, earlier: int) -> str:
    if time == earlier:
        return "Give the drive at least a minute."
    return f"Correct one of them; past midnight, write {time + DAY}."
