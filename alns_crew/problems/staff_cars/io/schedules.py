"""A run's schedule.csv read back, after a planner has edited it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import bad_input
from alns_crew.files.faults import Faults, each
from alns_crew.files.fields import fields, identifier
from alns_crew.files.spreadsheets.retyped import Names, activity_in, on_day_of
from alns_crew.files.spreadsheets.schedules import by_owner, time_in
from alns_crew.problems.staff_cars.io.list_index import ListIndex
from alns_crew.problems.staff_cars.master.cars import Travels, matched
from alns_crew.problems.staff_cars.model import (
    Duty,
    DutyList,
    Instance,
    RoundTrip,
    Run,
    Solution,
    Step,
    Timetable,
    Travel,
)

TRIPS, TRAVELS = ("drive", "ride", "left out"), ("drive car", "ride in car")
DERIVED = ("sign on", "walk", "break", "sign off", "")


class Row(NamedTuple):
    place: str
    activity: str
    cells: dict[str, str]


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = _ListSheet(path, instance) if isinstance(instance, DutyList) else _TimetableSheet(path, instance)
    duties = dict(zip(sheet.rows, each(sheet.rows.values(), sheet.duty), strict=True))
    cars = dict(sheet.cars())
    return Solution(tuple(duties.values()), tuple(cars.values()), {}, tuple(duties), tuple(cars))


class _Sheet:
    """The rows of each duty that are trips or travels. All others follow from these."""

    def __init__(self, path: Path, instance: Instance, names: tuple[str, ...], optional: tuple[str, ...]):
        self._path, self._trips, self._trip_ids = path, instance.trips_by_id, Names(instance.trips_by_id)
        self._car_of: dict[Travel, str] = {}
        self.rows: dict[str, list[Row]] = defaultdict(list)
        duties = by_owner(path, "duty", ("activity", "trip", *names), ("car", *optional))
        duties.pop("", None)
        with Faults() as faults:
            for name, rows in duties.items():
                for row in faults.each(rows, lambda row: self._row(*row)):
                    if row.activity not in DERIVED:
                        self.rows[name].append(row)

    def _row(self, place: str, cells: dict[str, str]) -> Row:
        given = cells["activity"] or ("drive" if cells["trip"] else "")
        row = Row(place, activity_in(self._path, place, given, TRIPS + TRAVELS + DERIVED), cells)
        if row.activity in TRIPS:
            self._trip(row)  # Its faults are listed with those of the other rows.
        return row

    def cars(self) -> Iterator[tuple[str, tuple[RoundTrip, ...]]]:
        """Once the duties are read. Travels that name no car get as few further cars as will do."""
        named = defaultdict(list)
        for travel, name in self._car_of.items():
            named[name].append(travel)
        for name, travels in named.items():
            matching = matched(Travels.of(travels), np.arange(len(travels)))
            for number, car in enumerate([matching.round_trips] if name else matching.cars, 1):
                round_trips = (RoundTrip(travels[out].id, travels[home].id) for out, home in car)
                yield name or f"without a name ({number})", tuple(round_trips)

    def _trip(self, row: Row) -> tuple[str, Run | None]:
        id = self._trip_ids(*fields(self._path, row.place, row.cells, ("trip",)))
        if run := self._trips[id].run if id in self._trips else None:
            for column, time in (("start", run.start), ("end", run.end)):
                place, cell = f"{row.place}, {column}", row.cells[column]
                if cell and (time_in(self._path, place, cell) - time) % DAY:
                    message = f"trip {id} {column}s at {clock(time)}, not at {cell}"
                    raise bad_input(self._path, place, f"{message}. Change the instance, or empty the cell.")
        return id, run

    def _board(self, row: Row, travel: Travel) -> None:
        """The driver's row names the car, if it names any."""
        if not self._car_of.get(travel) or (row.activity == "drive car" and row.cells["car"]):
            self._car_of[travel] = row.cells["car"]


class _ListSheet(_Sheet):
    def __init__(self, path: Path, instance: DutyList) -> None:
        super().__init__(path, instance, (), ("start", "end", "travel", "number"))
        self._travels = {travel.id: travel for travel in instance.given_travels}
        self._index, self._travel_ids = ListIndex(instance), Names(self._travels)

    def duty(self, rows: list[Row]) -> Duty:
        number = identifier(rows[0].cells["number"])
        steps = tuple(each(rows, self._step))
        return self._index.listed(Duty(steps, number if isinstance(number, int) else None))

    def _step(self, row: Row) -> Step:
        """A duty of the list covers all its trips, whoever is shown at the wheel."""
        if row.activity in TRIPS:
            return Step("drive", self._trip(row)[0])
        id = self._travel_ids(*fields(self._path, row.place, row.cells, ("travel",)))
        if id in self._travels:
            self._board(row, self._travels[id])
        return Step("car", id)


class _TimetableSheet(_Sheet):
    def __init__(self, path: Path, timetable: Timetable) -> None:
        super().__init__(path, timetable, ("start", "from", "to"), ("end", "spare"))
        self._timetable, self._stops = timetable, Names(timetable.stops)
        rows = (row for own in self.rows.values() for row in own)
        self._driven = {self._trip(row)[0] for row in rows if row.activity in ("drive", "left out")}

    def duty(self, rows: list[Row]) -> Duty:
        steps = [self._on_trip(row) for row in rows if row.activity in TRIPS]
        first = min((start for start, _ in steps), default=0)
        steps += each(
            (row for row in rows if row.activity in TRAVELS), lambda row: self._on_travel(row, first)
        )
        return Duty(tuple(step for _, step in sorted(steps, key=lambda pair: pair[0])))

    def _on_trip(self, row: Row) -> tuple[int, Step]:
        """A spare driver counts as driving, but takes the wheel only if the sheet says so."""
        id, run = self._trip(row)
        drives = row.activity != "ride" or (row.cells["spare"] and id in self._driven)
        return run.start if run else 0, Step("drive" if drives else "ride", id)

    def _on_travel(self, row: Row, first_trip: int) -> tuple[int, Step]:
        cell, origin, destination = fields(self._path, row.place, row.cells, ("start", "from", "to"))
        origin, destination, depot = self._stops(origin), self._stops(destination), self._timetable.depot
        if depot not in (origin, destination):
            message = f"a car goes from or to the depot. Write {depot} under 'from' or 'to'."
            raise bad_input(self._path, row.place, message)
        start, is_out = (
            on_day_of(time_in(self._path, f"{row.place}, start", cell), first_trip),
            origin == depot,
        )
        name = destination if is_out else origin
        id = f"{clock(start)} {'to' if is_out else 'from'} {name}"
        if (stop := self._timetable.stops.get(name)) and stop.car is not None:
            self._board(row, Travel(id, Run(origin, start, destination, start + stop.car), is_out))
        return start, Step("car", id)
