"""Stops, and the places that they belong to."""

from collections.abc import Collection

from alns_crew.files.geography import Position, position
from alns_crew.files.gtfs.model import Report, Stop, unique
from alns_crew.files.gtfs.source import Source
from alns_crew.files.words import several, some


class StopTable:
    def __init__(self, source: Source) -> None:
        self._path = source.path_of("stops.txt")
        self._records = source.records(
            "stops.txt", ("stop_id",), ("stop_name", "parent_station", "stop_lat", "stop_lon")
        )
        self.names = {id: " ".join(cells[0].split()) for id, (_, cells) in self._records.items()}

    def lineage(self, id: str) -> list[str]:
        """The stop, its parent station, and so on."""
        ids = [id]
        while ids[-1] in self._records and (parent := self._records[ids[-1]][1][1]) and parent not in ids:
            ids.append(parent)
        return ids

    def place(self, id: str) -> str:
        ids = self.lineage(id)
        return next(filter(None, map(self.names.get, reversed(ids))), f"stop {ids[-1]}")

    def position(self, id: str) -> Position | None:
        rows = (self._records[one] for one in self.lineage(id) if one in self._records)
        known = (position(self._path, f"row {line}", *cells[2:]) for line, cells in rows if any(cells[2:]))
        return next(known, None)


def read_stops(source: Source, used: Collection[str], report: Report) -> dict[str, Stop]:
    """The `used` stops by id. Those of one parent station are one place."""
    table = StopTable(source)
    roots = {id: table.lineage(id)[-1] for id in used}
    given: dict[str, str] = {}
    for id, root in roots.items():
        given.setdefault(root, table.place(id))
    names = unique(given)
    stops = {id: Stop(id, names[root], table.position(id), id in table.names) for id, root in roots.items()}

    missing = (root for root in roots.values() if root not in table.names)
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
