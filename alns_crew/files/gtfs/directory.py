"""The stops that a planner means by an id or a name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import fields, listed
from alns_crew.files.geography import Position, coordinates, kilometres, position
from alns_crew.files.gtfs.model import Feed, Stop, mend_among
from alns_crew.files.gtfs.source import Source
from alns_crew.files.gtfs.stops import StopTable
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import Columns, first_sheet
from alns_crew.files.words import plain, some

DEPOT_ID, DEPOT_NAME = "alns-crew-depot", "Depot"  # of a depot that is given by its position
DEPOT_KILOMETRES = 1  # between stops that may stand for one depot
FAR_DEPOT_KILOMETRES = 50  # from the nearest stop of the day
MAX_RELIEF_POINTS = 20_000
_POSITION = re.compile(r"\s*(-?\d+\.\d+)\s*[,; ]\s*(-?\d+\.\d+)\s*")


class Directory:
    """Finds stops in all of stops.txt, since a planner's lists serve other days and routes too."""

    def __init__(self, feed: Feed, depots: Sequence[str] = ()) -> None:
        self._feed, self._known = feed, dict(feed.stops)
        self._added: dict[str, Stop] = {}  # the depots that stops.txt lacks, by id
        self._by_position: dict[str, Stop] = {}  # those of them that were given as a position, by name
        self.depots = [self._depot(text) for text in dict.fromkeys(depots)]
        for depot in self.depots:
            if depot.position:
                self._warn_if_far(depot)

    def name_of(self, id: str) -> str:
        """A stop's own name, after that of its station if it does not hold it already."""
        if id in self._added:
            return self._added[id].place.removesuffix(f" ({id})")
        station, own = self._table.place(id), self._table.names.get(id, "")
        return own if plain(station) in plain(own) else ", ".join(filter(None, (station, own)))

    def find(self, source: str | Path, place: str, text: str) -> list[Stop]:
        """The stops with this id, or else with this name in any letter case. A station means its stops."""
        if plain(text) in self._by_position:
            return [self._by_position[plain(text)]]
        by_id, by_name = self._index
        if not (ids := by_id.get(text) or by_name.get(plain(text))):
            mend = mend_among(text, [*filter(None, self._table.names.values())], by_id)
            raise bad_input(source, place, f"the feed has no stop {shown(text)}. {mend}")
        return [self._known.get(id) or self._unserved(id) for id in ids]

    def relief_points(self, path: Path, extras: Sequence[str] = ()) -> list[tuple[Entry, list[Stop]]]:
        """Each row of a table, with its stops."""
        table = list(first_sheet(path).noted_table(Columns(("stop",), extras, extras=extras)))
        points = []
        for line, record in listed(path, "", table, 1, MAX_RELIEF_POINTS):
            (text,) = fields(path, row := f"row {line}", record, ("stop",))
            points.append((Entry(path, row, record), self.find(path, row, text)))
        return points

    def _depot(self, text: str) -> Stop:
        if match := _POSITION.fullmatch(text):
            name = f"{DEPOT_NAME} {len(self._by_position) + 1}" if self._by_position else DEPOT_NAME
            self._by_position[plain(name)] = self._add(
                name, position(Path("--depot"), "", match[1], match[2])
            )
            return self._by_position[plain(name)]
        stops = self.find("--depot", "", text.strip())
        points = coordinates(stop.position for stop in stops)
        if (kilometres(points[0], points) > DEPOT_KILOMETRES).any():
            ids = some([stop.id for stop in stops])
            raise bad_input("--depot", "", f"stops far apart are named {shown(text)}. Give one's id: {ids}.")
        if halts := [stop for stop in stops if stop.id in self._feed.stops or self._table.is_halt(stop.id)]:
            return min(halts, key=lambda stop: stop.id not in self._feed.stops)
        # No trip may call at a station itself, so one without stops gets a stop of ours.
        station = stops[0]
        self._known[station.id] = self._add(self._table.place(station.id), station.position)
        return self._known[station.id]

    def _add(self, name: str, where: Position | None) -> Stop:
        id = f"{DEPOT_ID}-{len(self._added) + 1}" if self._added else DEPOT_ID
        self._added[id] = Stop(id, f"{name} ({id})", where, listed=False)
        return self._added[id]

    def _warn_if_far(self, depot: Stop) -> None:
        points = coordinates(stop.position for stop in self._feed.stops.values() if stop.position)
        if len(points) and (nearest := kilometres(depot.position, points).min()) > FAR_DEPOT_KILOMETRES:
            self._feed.report.warnings.append(
                f"The depot, {depot.place}, lies {nearest:,.0f} km from the nearest stop. "
                "Check its position: the latitude comes first."
            )

    def _unserved(self, id: str) -> Stop:
        return Stop(id, f"{self._table.place(id)} ({id})", self._table.position(id))

    @cached_property
    def _table(self) -> StopTable:
        return StopTable(Source(self._feed.path))

    @cached_property
    def _index(self) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        by_id, by_name, served = defaultdict(list), defaultdict(list), self._feed.stops
        for id in {**self._table.names, **served}:
            lineage = self._table.lineage(id)
            names = [*map(self._table.names.get, lineage), served[id].place if id in served else None]
            for ancestor in lineage:
                by_id[ancestor].append(id)
            for name in {plain(name) for name in names if name}:
                by_name[name].append(id)
        return dict(by_id), dict(by_name)
