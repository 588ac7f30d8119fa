"""What an instance's JSON adds to the public format: depots, places, the date, and the trips of each leg."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import (
    counted,
    flag,
    identifier,
    indexed,
    named,
    refuse_unknown,
    remark_unknown,
    whole_minutes,
)
from alns_crew.files.gtfs.model import mend_among
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, MAX_POSITIONS
from alns_crew.problems.bus_drivers.model import Instance, Leg, TripPart
from alns_crew.rules.contract import LONGEST_SPREAD, Place

FIELDS = ("date", "depots", "places")
LABELS = ("route", "trip", "headsign")
_PART = (*LABELS, "from", "start", "to", "end", "tripFrom", "tripTo", "empty")  # in the order of `TripPart`


def detail_fields(instance: Instance) -> dict[str, Any]:
    names = instance.positions
    fields = {
        "date": instance.date,
        "depots": [identifier(names[depot]) for depot in instance.depots],
        "places": {names[number]: place.model_dump() for number, place in sorted(instance.places.items())},
    }
    return {key: value for key, value in fields.items() if value}


def trip_fields(instance: Instance, number: int) -> dict[str, Any]:
    """A part has only the fields that say more than its leg does."""
    plain = _plain(instance.legs[number], instance.positions, number in instance.empty_runs)
    parts = [
        {key: value for key, value, usual in zip(_PART, part, plain, strict=True) if value != usual}
        for part in instance.trips_in(number)
    ]
    return {"trips": parts} if parts != [{}] else {}


def read_details(path: Path, document: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The fields `date`, `depots` and `places` of an `Instance`."""
    written, places = list(document["distances"]), document.get("places") or {}
    if not isinstance(places, dict):
        raise bad_input(path, "places", 'write what each position allows, as in {"3": {"relief": false}}.')
    depots = indexed(path, "depots", document.get("depots"), 0, MAX_POSITIONS)
    return {
        "date": _text(path, "date", document.get("date")),
        "depots": tuple(dict.fromkeys(_position(path, *depot, names, written) for depot in depots)),
        "places": {
            _position(path, "places", name, names, written): _place(path, f"places.{name}", keys)
            for name, keys in places.items()
        },
    }


def read_parts(
    path: Path, place: str, record: Mapping[str, Any], leg: Leg, names: Sequence[str]
) -> list[TripPart]:
    """The parts in a leg's `trips`. A leg that is one trip may have the `LABELS` itself."""
    plain = _plain(leg, names, bool(record.get("empty")))
    if record.get("trips") is None:
        route, trip, headsign = (_text(path, f"{place}, {key}", record.get(key)) for key in LABELS)
        return (
            [plain._replace(route=route, trip=trip, headsign=headsign)] if route or trip or headsign else []
        )
    parts = indexed(path, f"{place}.trips", record["trips"], 0, MAX_LEGS)
    remark_unknown(path, "trips of legs", (part for _, part in parts), _PART)
    return [_part(path, *part, plain) for part in parts]


def position_named(value: Any, names: Sequence[str]) -> int | None:
    """The position with this key or, where no key is a number, the one with this number from 0."""
    if isinstance(value, str) and value in names:
        return names.index(value)
    keys = [identifier(name) for name in names]
    if type(value) in (int, float, str) and identifier(value) in keys:
        return keys.index(identifier(value))
    is_counted = type(value) is int and not any(isinstance(key, int) for key in keys)
    return value if is_counted and 0 <= value < len(names) else None


def _position(path: Path, place: str, value: Any, names: Sequence[str], written: Sequence[str]) -> int:
    if (number := position_named(value, names)) is None:
        mend = mend_among(str(value), list(names), ())
        raise bad_input(path, place, f"{shown(value)} is no position of the distance table. {mend}")
    if identifier(value) != identifier(names[number]) and written[number] != names[number]:
        both = f"{shown(written[number])} or {shown(names[number])}"
        raise bad_input(path, place, f"the number {number} may mean {both}. Write the position's name.")
    return number


def _place(path: Path, place: str, keys: Any) -> Place:
    if not isinstance(keys, dict):
        raise bad_input(path, place, 'write what it allows, as in {"relief": false, "unattended": 10}.')
    refuse_unknown(path, place, keys, list(Place.model_fields))
    given: dict[str, Any] = {
        key: flag(path, f"{place}.{key}", keys[key])
        for key in ("relief", "breaks")
        if keys.get(key) is not None
    }
    if "unattended" in keys:
        limit, where = keys["unattended"], f"{place}.unattended"
        given["unattended"] = None if limit is None else counted(path, where, limit, 0, LONGEST_SPREAD)
    if unread := sorted(keys.keys() - Place.model_fields.keys() - {"note"}):
        raise bad_input(path, place, f"the field {shown(unread[0])} is unknown. Write it in lower case.")
    return Place(**given)


def _plain(leg: Leg, names: Sequence[str], is_empty: bool) -> TripPart:
    origin, destination = names[leg.start_position], names[leg.end_position]
    return TripPart("", "", "", origin, leg.start, destination, leg.end, is_empty=is_empty)


def _part(path: Path, place: str, record: Any, plain: TripPart) -> TripPart:
    if not isinstance(record, dict):
        raise bad_input(path, place, 'write a trip as in {"route": "X44", "trip": "901"}.')
    readers = (_text, _text, _text, named, whole_minutes, named, whole_minutes, _call, _call, flag)
    values: list[Any] = [
        usual if record.get(key) is None else read(path, f"{place}.{key}", record[key])
        for key, read, usual in zip(_PART, readers, plain, strict=True)
    ]
    return TripPart(*values)


def _text(path: Path, place: str, value: Any) -> str:
    return "" if value in (None, "") else named(path, place, value)


def _call(path: Path, place: str, value: Any) -> tuple[str, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise bad_input(path, place, 'write a stop and a time, as in ["Market", 365].')
    return named(path, place, value[0]), whole_minutes(path, place, value[1])
