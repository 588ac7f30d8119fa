"""Stops, and the places that they belong to."""

from collections.abc import Collection

from alns_crew.files.geography import position
from alns_crew.files.gtfs.model import Report, Stop, several, some, unique
from alns_crew.files.gtfs.source import Source


def read_stops(source: Source, used: Collection[str], report: Report) -> dict[str, Stop]:
    """The `used` stops by id. Those of one parent station are one place."""
    path = source.path_of("stops.txt")
    records = source.records(
        "stops.txt", ("stop_id",), ("stop_name", "parent_station", "stop_lat", "stop_lon")
    )

    def lineage(id: str) -> list[str]:
        ids = [id]
        while ids[-1] in records and (parent := records[ids[-1]][1][1]) and parent not in ids:
            ids.append(parent)
        return ids

    lineages = {id: lineage(id) for id in used}
    given: dict[str, str] = {}
    for ids in lineages.values():
        known = (records[id][1][0] for id in reversed(ids) if id in records)
        given.setdefault(ids[-1], " ".join(next(filter(None, known), f"stop {ids[-1]}").split()))
    names = unique(given)
    stops = {}
    for id, ids in lineages.items():
        rows = (records[one] for one in ids if one in records)
        positions = (position(path, f"row {line}", *cells[2:]) for line, cells in rows if any(cells[2:]))
        stops[id] = Stop(id, names[ids[-1]], next(positions, None))

    missing = (ids[-1] for ids in lineages.values() if ids[-1] not in records)
    report.warn(
        missing, "stop", "with no row in stops.txt, kept all the same", "Add a name and a position there."
    )
    if len(given) < len(stops):
        report.notes.append(f"Parent stations make {several(len(given), 'place')} of {len(stops):,} stops.")
    if shared := [name for id, name in names.items() if name != given[id]]:
        report.notes.append(
            f"{len(shared):,} places share a name, so each has its stop_id added: {some(sorted(shared))}. "
            "A common parent_station would make them one place."
        )
    return stops
