"""A table of service stations, and which of them lie on a segment."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import fields, listed, new_id
from alns_crew.files.geography import Position, kilometres, position, remoteness
from alns_crew.files.gtfs.model import Stop
from alns_crew.files.reading import remark
from alns_crew.files.tables import read_table
from alns_crew.files.words import some
from alns_crew.problems.coach_drivers.model import Station

MAX_LISTED = 20_000
SAME_PLACE = 1  # kilometres between a station and a stop of its name
NEAR = 100  # kilometres that a station may lie beyond the area of the other places
COLUMNS = ("name", "lat", "lon")


class Stations:
    def __init__(self, path: Path, stops: Iterable[Stop]) -> None:
        namesakes = {stop.place: stop.position for stop in stops}
        rows: dict[str, str] = {}
        positions: list[Position] = []
        for line, record in listed(path, "", read_table(path, COLUMNS), 1, MAX_LISTED):
            name = new_id(path, place := f"row {line}", record, rows, "name")
            positions.append(position(path, place, *fields(path, place, record, COLUMNS)[1:]))
            if (namesake := namesakes.get(name)) and kilometres(namesake, positions[-1]) > SAME_PLACE:
                raise bad_input(
                    path, place, f"a stop elsewhere is named {shown(name)} too. Rename the station."
                )
        self.names, self._positions = list(rows), np.array(positions)
        self.positions = dict(zip(rows, positions, strict=True))
        _remark_misplaced(path, self.positions, [one for one in namesakes.values() if one])

    def between(self, here: Stop, there: Stop, minutes: int, max_detour: int) -> list[Station]:
        """The stations on a segment, least detour first. Their minutes assume the segment's speed."""
        if (
            not here.position
            or not there.position
            or not (length := kilometres(here.position, there.position))
        ):
            return []
        to, on = (minutes / length * kilometres(end.position, self._positions) for end in (here, there))
        before, total = np.rint(to), np.rint(to + on)
        near = np.flatnonzero((total <= minutes + max_detour) & (before >= 1) & (before < total))
        return [
            Station(self.names[index], int(before[index]), int(total[index] - before[index]))
            for index in sorted(near, key=lambda index: total[index])
            if self.names[index] not in (here.place, there.place)
        ]


def _remark_misplaced(path: Path, stations: dict[str, Position], stops: list[Position]) -> None:
    """No ride passes a station with wrong coordinates, so it would be dropped without a word."""
    distances, usual = remoteness(np.array([*stations.values(), *stops]))
    listed_ones = zip(stations.items(), distances, strict=False)
    wrong = [name for (name, point), distance in listed_ones if distance > usual + NEAR or point == (0, 0)]
    if wrong:
        names = some([shown(name) for name in wrong])
        remark(f"{path.name}: at 0,0 or far from the rest: {names}. Check the coordinates.")
