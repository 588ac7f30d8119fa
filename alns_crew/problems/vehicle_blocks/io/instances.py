"""Instances as JSON, and the choice among the formats."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from alns_crew.engine.settings import explained
from alns_crew.files.clock import DAY
from alns_crew.files.documents import read_versioned
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import (
    counted,
    fields,
    indexed,
    listed,
    measured,
    named,
    new_id,
    optional,
    refuse_unknown,
    timed,
    whole_minutes,
)
from alns_crew.files.spreadsheets.sheets import is_table
from alns_crew.files.text import is_json, read_head, read_text
from alns_crew.problems.vehicle_blocks.io import public, spreadsheets
from alns_crew.problems.vehicle_blocks.model import NO_WAY, Instance, MatrixInstance, Trip
from alns_crew.problems.vehicle_blocks.rules import MAX_FLEETS, MAX_PLACES, MAX_TRIPS, Fleet

FORMAT_VERSION = 1
LATEST = 5 * DAY
_DOCUMENT = ("format_version", "problem", "name", "date", "notes", "places", "minutes", "depots", "fleets")
_TRIP = ("id", "from", "start", "to", "end")
_LABELS = ("route", "mode", "headsign")


def recognises(path: Path) -> bool:
    head = read_head(path)
    if is_json(path):
        return bool(re.search(r'"problem"\s*:\s*"vehicle-blocks"', head, re.IGNORECASE))
    return public.looks_like(path, head) or spreadsheets.recognises(path)


def read_instance(path: Path) -> Instance | MatrixInstance:
    if is_json(path):
        return _from_json(path)
    if not public.looks_like(path, read_head(path)) and (spreadsheets.recognises(path) or is_table(path)):
        return spreadsheets.read_instance(path)
    return public.read_matrix(path, read_text(path))


def instance_document(instance: Instance | MatrixInstance) -> dict[str, Any]:
    head = {"format_version": FORMAT_VERSION, "problem": instance.problem}
    if isinstance(instance, MatrixInstance):
        return head | {"matrix": public.matrix_lines(instance)}
    places, trips = instance.places, instance.trips

    def record(trip: Trip) -> dict[str, Any]:
        needed = (trip.id, places[trip.origin], trip.start, places[trip.destination], trip.end)
        further = {name: getattr(trip, name) for name in (*_LABELS, "km", "layover")}
        return dict(zip(_TRIP, needed, strict=True)) | {
            key: one for key, one in further.items() if one not in (None, "")
        }

    parts = {
        "date": instance.date,
        "notes": list(instance.notes),
        "places": list(places),
        "minutes": [[None if way >= NO_WAY else way for way in row] for row in instance.minutes],
        "depots": [places[depot] for depot in instance.depots],
        "fleets": [fleet.model_dump(mode="json", exclude_defaults=True) for fleet in instance.fleets],
        "trips": list(map(record, trips)),
        "own_blocks": [
            {"name": name, "trips": [trips[trip].id for trip in own]}
            for name, own in instance.own_blocks.items()
        ],
        "links": [[trips[trip].id for trip in pair] for pair in instance.links],
    }
    return head | {name: part for name, part in parts.items() if part}


def _from_json(path: Path) -> Instance | MatrixInstance:
    document = read_versioned(path, FORMAT_VERSION)
    if isinstance(document, dict) and "matrix" in document:
        refuse_unknown(path, "", document, (*_DOCUMENT[:3], "matrix"))
        lines = listed(path, "matrix", document["matrix"], 1, MAX_TRIPS)
        return public.read_matrix(path, "\n".join(map(str, lines)))
    given_places, minutes, depots, records = fields(
        path, "", document, ("places", "minutes", "depots", "trips")
    )
    refuse_unknown(path, "", document, (*_DOCUMENT, "trips", "own_blocks", "links"))
    places = _numbered(path, indexed(path, "places", given_places, 1, MAX_PLACES))
    ids: dict[str, str] = {}
    trips = each(indexed(path, "trips", records, 1, MAX_TRIPS), lambda item: _trip(path, *item, ids, places))
    homes = indexed(path, "depots", depots, 1, MAX_FLEETS)
    _numbered(path, homes)
    chains = _Chains(path, trips)
    names: dict[str, str] = {}
    return Instance(
        trips=tuple(trips),
        places=tuple(places),
        minutes=_minutes(path, minutes, len(places)),
        depots=tuple(_known(path, *item, places, "place") for item in homes),
        fleets=tuple(
            _fleet(path, *item)
            for item in indexed(path, "fleets", optional(document, "fleets"), 0, MAX_FLEETS)
        ),
        own_blocks={
            new_id(path, place, block, names, "name"): chains.read(
                place, *fields(path, place, block, ("trips",))
            )
            for place, block in indexed(path, "own_blocks", optional(document, "own_blocks"), 0, MAX_TRIPS)
        },
        links=_Chains(path, trips).links(optional(document, "links")),
        date=str(optional(document, "date") or ""),
        notes=tuple(map(str, listed(path, "notes", optional(document, "notes"), 0, MAX_TRIPS))),
    )


def _numbered(path: Path, items: Sequence[tuple[str, Any]]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, (place, value) in enumerate(items):
        if numbers.setdefault(name := named(path, place, value), number) != number:
            raise bad_input(path, place, f"{shown(name)} is in the list twice. Keep one.")
    return numbers


def _known(path: Path, place: str, value: Any, numbers: dict[str, int], noun: str) -> int:
    if (name := named(path, place, value)) not in numbers:
        raise bad_input(path, place, f"there is no {noun} {shown(name)}. {suggest(name, numbers)}")
    return numbers[name]


def _minutes(path: Path, rows: Any, count: int) -> tuple[tuple[int, ...], ...]:
    """null is no way. The way from a place to itself takes no time."""
    table = [listed(path, *item, 1, MAX_PLACES) for item in indexed(path, "minutes", rows, 1, MAX_PLACES)]
    if {len(table), *map(len, table)} != {count}:
        raise bad_input(
            path, "minutes", f"it needs a row for each of the {count} places, with {count} entries."
        )

    def way(here: int, there: int, given: Any) -> int:
        most = NO_WAY * (here != there)
        if type(given) is int and 0 <= given <= most:
            return given
        return most if given is None else counted(path, f"minutes[{here}][{there}]", given, 0, most)

    return tuple(tuple(way(here, *item) for item in enumerate(row)) for here, row in enumerate(table))


def _trip(path: Path, place: str, record: Any, ids: dict[str, str], places: dict[str, int]) -> Trip:
    id = new_id(path, place, record, ids)
    refuse_unknown(path, place, record, (*_TRIP, *_LABELS, "km", "layover"))
    _, origin, start, destination, end = fields(path, place, record, _TRIP)
    start, end = whole_minutes(path, f"{place}, start", start), whole_minutes(path, f"{place}, end", end)
    if not start <= end <= LATEST:
        message = f"end {timed(end)} must lie from start {timed(start)} to {timed(LATEST)}."
        raise bad_input(path, place, f"{message} Past midnight, count on from 1440.")
    route, mode, headsign = (
        "" if (label := optional(record, name)) is None else named(path, f"{place}, {name}", label)
        for name in _LABELS
    )
    km, layover = optional(record, "km"), optional(record, "layover")
    return Trip(
        id,
        route,
        _known(path, f"{place}, from", origin, places, "place"),
        start,
        _known(path, f"{place}, to", destination, places, "place"),
        end,
        None if km is None else measured(path, f"{place}, km", km, 0, 50_000),
        None if layover is None else counted(path, f"{place}, layover", layover, 0, DAY),
        mode,
        headsign,
    )


def _fleet(path: Path, place: str, record: Any) -> Fleet:
    try:
        return Fleet.model_validate(record)
    except ValidationError as error:
        keys, message = explained(error)
        raise bad_input(path, ", ".join((place, *keys)), message) from None


class _Chains:
    """Reads lists of trips that one bus drives in a row. A trip has one trip before it and one after."""

    def __init__(self, path: Path, trips: Sequence[Trip]) -> None:
        self._path, self._trips = path, trips
        self._numbers = {trip.id: number for number, trip in enumerate(trips)}
        self._seen: set[tuple[int, int]] = set()

    def read(self, place: str, ids: Any) -> tuple[int, ...]:
        chain = self._in_order(place, ids)
        self._claim(place, [(trip, 0) for trip in chain])
        return chain

    def links(self, given: Any) -> tuple[tuple[int, int], ...]:
        links = []
        for place, ids in indexed(self._path, "links", given, 0, MAX_TRIPS):
            if len(chain := self._in_order(place, ids)) != 2:
                raise bad_input(self._path, place, "a link has two trips. Give the earlier and the later.")
            self._claim(place, [(chain[0], 0), (chain[1], 1)])
            links.append((chain[0], chain[1]))
        return tuple(links)

    def _in_order(self, place: str, ids: Any) -> tuple[int, ...]:
        items, trips = indexed(self._path, place, ids, 1, MAX_TRIPS), self._trips
        chain = tuple(_known(self._path, *item, self._numbers, "trip") for item in items)
        for number, following in pairwise(chain):
            trip, later = trips[number], trips[following]
            if later.start < trip.end or (later.end == trip.start and following <= number):
                message = f"{shown(later.id)} does not come after {shown(trip.id)}."
                raise bad_input(self._path, place, f"{message} Correct the order or the times.")
        return chain

    def _claim(self, place: str, sides: Sequence[tuple[int, int]]) -> None:
        if twice := self._seen.intersection(sides):
            raise bad_input(
                self._path,
                place,
                f"{shown(self._trips[min(twice)[0]].id)} is in an earlier one too. Keep one.",
            )
        self._seen.update(sides)
