"""Instances as JSON: a duty list, or a timetable."""

from pathlib import Path
from typing import Any

from alns_crew.files.clock import DAY
from alns_crew.files.documents import read_versioned
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import (
    counted,
    fields,
    flag,
    listed,
    named,
    new_id,
    optional,
    placed,
    refuse_unknown,
    remark_unknown,
    timed,
    whole_minutes,
)
from alns_crew.files.gtfs.provenance import (
    FIELDS,
    is_empty_run,
    provenance_fields,
    read_notes,
    read_provenance,
)
from alns_crew.files.spreadsheets.sheets import is_table
from alns_crew.files.text import is_json, read_head, read_text
from alns_crew.files.undrivable import Drive, remark_undrivable
from alns_crew.problems.staff_cars.io import or_library, spreadsheets
from alns_crew.problems.staff_cars.io.duty_lines import packed
from alns_crew.problems.staff_cars.model import (
    SEATS,
    DutyList,
    Fleet,
    Instance,
    Run,
    Stop,
    Timetable,
    Travel,
    Trip,
)
from alns_crew.problems.staff_cars.rules import (
    MAX_CARS,
    MAX_DUTIES,
    MAX_SEATS,
    MAX_STOPS,
    MAX_TRIPS,
    MAX_WALKS,
)

FORMAT_VERSION = 1
MEGABYTES = 300
LATEST = 2 * DAY
RUN = ("from", "start", "to", "end")
_MOST = {"trips": MAX_TRIPS, "travels": 50_000, "duties": MAX_DUTIES, "stops": MAX_STOPS, "walks": MAX_WALKS}
_DOCUMENT = ("format_version", "problem", "name", "depot", "cars", "seats", *_MOST, "notes", *FIELDS)
_FIELDS = {"trips": ("id", *RUN, "bus", "empty"), "travels": ("id", *RUN), "walks": ("from", "to", "minutes")}


def recognises(path: Path) -> bool:
    if spreadsheets.recognises(path):
        return True
    head = read_head(path).lower()
    return any(f'"{word}"' in head for word in (DutyList.problem, "trips", "duties")) or (
        or_library.looks_like(head) and path.suffix.lower() != ".inp"
    )


def read_instance(path: Path) -> Instance:
    instance = (
        spreadsheets.read_instance(path)
        if spreadsheets.recognises(path) or is_table(path)
        else _from_text(path)
    )
    if isinstance(instance, Timetable):
        _remark_undrivable(path, instance)
    return instance


def _remark_undrivable(path: Path, instance: Timetable) -> None:
    """No way between two stops is shorter than the difference of their drives from the depot."""
    drives = {name: stop.car for name, stop in instance.stops.items()} | {instance.depot: 0}

    def minutes(here: str, there: str) -> int | None:
        one, other = drives[here], drives[there]
        if (here, there) in instance.walks:
            return 0
        return None if one is None or other is None else abs(one - other)

    trips = (Drive(trip.bus, *trip.run) for trip in instance.trips if trip.bus and trip.run)
    remark_undrivable(path, trips, minutes)


def _from_text(path: Path) -> Instance:
    if not is_json(path):
        return or_library.read_covering(path, read_text(path, MEGABYTES))
    document = read_versioned(path, FORMAT_VERSION, MEGABYTES)
    _, depot, cars = fields(path, "", document, ("trips", "depot", "cars"))
    refuse_unknown(path, "", document, _DOCUMENT)
    seats = SEATS if optional(document, "seats") is None else optional(document, "seats")
    fleet = Fleet(counted(path, "cars", cars, 0, MAX_CARS), counted(path, "seats", seats, 1, MAX_SEATS))
    is_list = optional(document, "duties") is not None
    if not is_list and optional(document, "stops") is None:
        raise bad_input(
            path, "", "it has neither 'duties' nor 'stops'. Give a list of duties, or a timetable's stops."
        )
    of_other_form = ("stops", "walks") if is_list else ("travels",)
    remark_unknown(path, "", [{name: None for name in of_other_form if optional(document, name)}], ())
    for name, known in _FIELDS.items():
        remark_unknown(path, name, _list(path, document, name), known)
    return (_duty_list if is_list else _timetable)(path, document, named(path, "depot", depot), fleet)


def instance_document(instance: Instance) -> dict[str, Any]:
    def record(id: str, run: Run | None, bus: str | None = None) -> dict[str, Any]:
        return {"id": id} | dict(zip(RUN, run or (), strict=False)) | ({"bus": bus} if bus else {})

    document = {"format_version": FORMAT_VERSION, "problem": instance.problem, "depot": instance.depot}
    document |= instance.fleet._asdict()
    trips = [record(*trip) for trip in instance.trips]
    if isinstance(instance, DutyList):
        travels = [record(travel.id, travel.run) for travel in instance.given_travels]
        return document | {"trips": trips, "travels": travels, "duties": instance.duties}
    return document | {
        **({"notes": list(instance.notes)} if instance.notes else {}),
        "stops": [
            {"name": name, "breaks": stop.breaks, "car_minutes": stop.car}
            for name, stop in instance.stops.items()
        ],
        "walks": [
            {"from": a, "to": b, "minutes": minutes}
            for (a, b), minutes in sorted(instance.walks.items())
            if a < b
        ],
        "trips": [trip | ({"empty": True} if trip["id"] in instance.empty_runs else {}) for trip in trips],
        **provenance_fields(instance.provenance),
    }


def _duty_list(path: Path, document: dict[str, Any], depot: str, fleet: Fleet) -> DutyList:
    lines = _list(path, document, "duties", least=1)
    places: dict[str, str] = {}
    trips = tuple(_trips(path, document, places, None))
    travels = []
    for place, record in _records(path, document, "travels"):
        id, run = new_id(path, place, record, places), _run(path, place, record, None)
        if (run.origin == depot) == (run.destination == depot):
            message = f"it goes from {shown(run.origin)} to {shown(run.destination)}."
            raise bad_input(
                path, place, f"{message} Exactly one of the two must be the depot, {shown(depot)}."
            )
        travels.append(Travel(id, run, run.origin == depot))
    for id, place in places.items():
        if len(id.split()) > 1:
            raise bad_input(
                path, f"{place}, id", f"{shown(id)} has a space, which divides a duty's ids. Write _ instead."
            )
    numbers = {id: number for number, id in enumerate(places)}
    return DutyList(depot, fleet, trips, tuple(travels), lines, packed(path, lines, numbers))


def _timetable(path: Path, document: dict[str, Any], depot: str, fleet: Fleet) -> Timetable:
    stops: dict[str, Stop] = {}
    places: dict[str, str] = {}
    for place, record in _records(path, document, "stops"):
        name = new_id(path, place, record, places, "name")
        refuse_unknown(path, place, record, ("name", "breaks", "car_minutes"))
        breaks = flag(path, f"{place}, breaks", optional(record, "breaks"))
        car = optional(record, "car_minutes")
        stops[name] = Stop(
            breaks, None if car is None else counted(path, f"{place}, car_minutes", car, 1, DAY)
        )
    _stop(path, "depot", depot, stops)
    walks: dict[tuple[str, str], int] = {}
    for place, record in _records(path, document, "walks"):
        *ends, minutes = fields(path, place, record, ("from", "to", "minutes"))
        here, there = (_stop(path, place, end, stops) for end in ends)
        minutes = counted(path, f"{place}, minutes", minutes, 0, DAY)
        if walks.get((here, there), minutes) != minutes:
            raise bad_input(
                path,
                place,
                f"this walk is given as {walks[here, there]} minutes too. One time serves both ways.",
            )
        if here != there:
            walks[here, there] = walks[there, here] = minutes
    trips = tuple(_trips(path, document, {}, stops))
    records = zip(trips, _records(path, document, "trips"), strict=True)
    empty = frozenset(trip.id for trip, record in records if is_empty_run(path, *record))
    notes, provenance = read_notes(path, document), read_provenance(path, document)
    return Timetable(depot, fleet, trips, stops, walks, empty, notes, provenance)


def _trips(
    path: Path, document: dict[str, Any], places: dict[str, str], stops: dict[str, Stop] | None
) -> list[Trip]:
    """In a duty list, which has no `stops`, a trip may be just its id."""
    _list(path, document, "trips", least=1)

    def read(place: str, given: Any) -> Trip:
        record = given if isinstance(given, dict) or stops is not None else {"id": given}
        id, bus = new_id(path, place, record, places), optional(record, "bus")
        has_run = stops is not None or any(optional(record, field) is not None for field in RUN)
        run = _run(path, place, record, stops) if has_run else None
        return Trip(id, run, None if bus is None else named(path, f"{place}, bus", bus))

    return each(_records(path, document, "trips"), lambda record: read(*record))


def _run(path: Path, place: str, record: Any, stops: dict[str, Stop] | None) -> Run:
    origin, start, destination, end = fields(path, place, record, RUN)
    start, end = whole_minutes(path, f"{place}, start", start), whole_minutes(path, f"{place}, end", end)
    if end <= start:
        mend = f"Past midnight, write {end + DAY}." if end < start else "Give it at least a minute."
        raise bad_input(path, place, f"end {timed(end)} is not after start {timed(start)}. {mend}")
    if end > LATEST:
        raise bad_input(
            path, place, f"end {timed(end)} is past the limit of {timed(LATEST)}. Plan one day at a time."
        )
    return Run(
        _stop(path, f"{place}, from", origin, stops),
        start,
        _stop(path, f"{place}, to", destination, stops),
        end,
    )


def _list(path: Path, document: dict[str, Any], name: str, least: int = 0) -> list[Any]:
    return listed(path, name, optional(document, name), least, _MOST[name])


def _records(path: Path, document: dict[str, Any], name: str) -> list[tuple[str, Any]]:
    return placed(path, name, _list(path, document, name))


def _stop(path: Path, place: str, value: Any, stops: dict[str, Stop] | None) -> str:
    name = named(path, place, value)
    if stops is not None and name not in stops:
        raise bad_input(path, place, f"{shown(name)} is not among the stops. {suggest(name, stops)}")
    return name
