"""Stops, and the places that they belong to."""

from collections.abc import Sequence

from alns_crew.files.errors import InputError
from alns_crew.files.geography import Position, position
from alns_crew.files.gtfs.model import Report, Stop, unique
from alns_crew.files.gtfs.outliers import Course, misplaced
from alns_crew.files.gtfs.source import Source
from alns_crew.files.words import several, some

_NOWHERE = 1e-3  # degrees from 0,0, which exports write for a position that they lack


class StopTable:
    def __init__(self, source: Source) -> None:
        self._path = source.path_of("stops.txt")
        self._records = source.records(
            "stops.txt",
            ("stop_id",),
            ("stop_name", "parent_station", "stop_lat", "stop_lon", "location_type"),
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

    def line(self, id: str) -> int:
        return self._records[id][0]

    def is_halt(self, id: str) -> bool:
        """Whether a trip may call there, as it may not at a station or an entrance."""
        return id not in self._records or self._records[id][1][4].partition(".")[0] in ("", "0")

    def position(self, id: str) -> Position | None:
        """The position of a stop, or else that of its parent station."""
        return next((one for one in map(self.written, self.lineage(id)) if one and not _is_zero(one)), None)

    def written(self, id: str) -> Position | None:
        if id not in self._records or not any(cells := self._records[id][1][2:4]):
            return None
        return position(self._path, f"row {self.line(id)}", *cells)


def _is_zero(where: Position | None) -> bool:
    return where is not None and max(map(abs, where)) < _NOWHERE


def read_stops(source: Source, courses: Sequence[Course], report: Report) -> dict[str, Stop]:
    """The stops of the `courses` by id. Those of one parent station are one place."""
    table, used = StopTable(source), dict.fromkeys(row.stop for rows, _ in courses for row in rows)
    roots = {id: table.lineage(id)[-1] for id in used}
    given: dict[str, str] = {}
    for id, root in roots.items():
        given.setdefault(root, table.place(id))
    names = unique(given)
    positions = _positions(source, table, list(used), courses, report)
    stops = {id: Stop(id, names[root], positions.get(id), id in table.names) for id, root in roots.items()}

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


def _positions(
    source: Source, table: StopTable, used: Sequence[str], courses: Sequence[Course], report: Report
) -> dict[str, Position]:
    """The positions of the stops, without those that are unknown or implausible."""
    positions, zeros = {}, []
    for id in used:
        try:
            if where := table.position(id):
                positions[id] = where
            if any(_is_zero(table.written(one)) for one in (table.lineage(id) if not where else [id])):
                zeros.append(id)
        except InputError as error:
            source.flaws.add("stops.txt", table.line(id), error, (id,))
    lineages = {one for id in used for one in table.lineage(id)}
    source.flaws.mark_used("stops.txt", lambda cells: cells[0] in lineages)
    wrong = misplaced(courses, positions)
    for ids, fault in ((zeros, "at 0,0"), (wrong, "further from the others than a trip can go in its time")):
        names = (f"{table.place(id)} ({id})" for id in ids)
        report.warn(names, "stop", f"{fault}, so that position is not used", "Correct stops.txt.")
    return {id: positions[id] for id in positions.keys() - wrong}
