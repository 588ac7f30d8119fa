"""Routes, and the choice among them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.fields import counted
from alns_crew.files.gtfs.model import Route, mend_among, unique
from alns_crew.files.gtfs.source import Source
from alns_crew.files.words import plain

_ROAD_TYPES, _ROAD_HUNDREDS = (3, 11), (2, 7, 8, 15)  # bus, trolleybus; coach, bus, trolleybus, taxi
# The basic route_type for hundreds of the extended ones: rail, coach, metro, bus, trolleybus, tram, ferry.
_BASIC_TYPES = {1: 2, 2: 3, 4: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4}
_BUS = 3


def mode_of(route: Route) -> int:
    """Routes of one mode can share vehicles. One without a type is taken for a bus route."""
    if route.type is None:
        return _BUS
    return route.type if route.type < 100 else _BASIC_TYPES.get(route.type // 100, route.type // 100 * 100)


def is_on_road(route: Route) -> bool:
    return route.type is None or route.type in _ROAD_TYPES or route.type // 100 in _ROAD_HUNDREDS


def read_routes(
    source: Source, agencies: Sequence[str], wanted: Sequence[str]
) -> tuple[dict[str, Route], set[str]]:
    """All routes by id, and the ids of those that both filters pass. An empty filter passes all."""
    path = source.path_of("routes.txt")
    columns = ("route_short_name", "route_long_name", "agency_id", "route_type")
    records = source.records("routes.txt", ("route_id",), columns)
    known = _agencies(source, bool(agencies))
    only = next(iter(known)) if len(known) == 1 else ""
    names = unique({id: cells[0] or cells[1] or id for id, (_, cells) in records.items()})
    routes = {}
    for id, (line, (_, _, agency, kind)) in records.items():
        routes[id] = Route(id, names[id], agency or only, None)
        with source.flaws.caught("routes.txt", line, (id,)):
            if kind:
                routes[id] = routes[id]._replace(type=counted(path, f"row {line}, route_type", kind, 0, 9999))
    unlisted = {route.agency: () for route in routes.values()}
    try:
        chosen = _matching(source.path_of("agency.txt"), "agency", agencies, {**unlisted, **known})
    except InputError:
        source.flaws.mark_used("agency.txt", lambda _: True)  # The name may be in a faulty row.
        source.flaws.refuse_used()
        raise
    others = {
        id: (*cells[:2], names[id]) for id, (_, cells) in records.items() if routes[id].agency in chosen
    }
    return routes, _matching(path, "route of that agency" if agencies else "route", wanted, others)


def _agencies(source: Source, is_needed: bool) -> dict[str, tuple[str, ...]]:
    rows = source.table("agency.txt", (), ("agency_id", "agency_name"), must=False)
    try:
        return {id: (name,) for _, (id, name) in rows}
    except InputError as error:
        if is_needed:
            raise
        source.flaws.add("agency.txt", 0, error)
        return {}


def _matching(path: Path, kind: str, wanted: Sequence[str], names: Mapping[str, Sequence[str]]) -> set[str]:
    """A wanted text is an id, or else a name in any letter case."""
    chosen: set[str] = set()
    for text in map(str.strip, wanted):
        alike = {id for id in names if text and plain(text) in map(plain, (id, *names[id]))}
        if not alike:
            known = [next(filter(None, (*names[id], id)), "") for id in names]
            mend = mend_among(text, known, names)
            raise bad_input(path, "", f"there is no {kind} {shown(text)}. {mend}")
        chosen |= {text} if text in names else alike
    return chosen if wanted else set(names)
