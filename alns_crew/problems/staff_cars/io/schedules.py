"""A run's schedule.csv read back, after a planner has edited it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from alns_crew.files.clock import DAY, clock
from alns_crew.files.faults import Faults, each
from alns_crew.files.fields import identifier
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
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
DERIVED = ("sign on", "walk", "change bus", "stay with bus", "break", "split", "sign off", "pay", "")


def _activity(row: ScheduleRow) -> str:
    """A row that names a trip and no activity drives it."""
    return row.activity(TRIPS + TRAVELS + DERIVED, "drive" if row.cells["trip"] else "")


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = _ListSheet(path, instance) if isinstance(instance, DutyList) else _TimetableSheet(path, instance)
    duties = dict(zip(sheet.rows, each(sheet.rows.values(), sheet.duty), strict=True))
    cars = dict(sheet.cars())
    types = tuple(sheet.types.get(name, "") for name in duties) if sheet.types else ()
    return Solution(tuple(duties.values()), tuple(cars.values()), {}, tuple(duties), tuple(cars), types)


class _Sheet:
    """The rows of each duty that are trips or travels. All others follow from these."""

    def __init__(self, path: Path, instance: Instance, names: tuple[str, ...], optional: tuple[str, ...]):
        self._trips, self._trip_ids = instance.trips_by_id, KnownNames(instance.trips_by_id)
        self._car_of: dict[Travel, str] = {}
        self.rows: dict[str, list[ScheduleRow]] = defaultdict(list)
        self.types: dict[str, str] = {}
        duties = by_owner(path, "duty", ("activity", "trip", *names), ("car", *optional))
        duties.pop("", None)
        with Faults() as faults:
            for name, rows in duties.items():
                for row in faults.each(rows, self._checked):
                    if _activity(row) not in DERIVED:
                        self.rows[name].append(row)
                    if (given := row.cells.get("type")) and self.types.setdefault(name, given) != given:
                        message = f"duty {name} is already of the type {self.types[name]}. Name one type."
                        raise row.error(message, "type")

    def _checked(self, row: ScheduleRow) -> ScheduleRow:
        if _activity(row) in TRIPS:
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

    def _trip(self, row: ScheduleRow) -> tuple[str, Run | None]:
        id = self._trip_ids(*row.filled("trip"))
        if run := self._trips[id].run if id in self._trips else None:
            for column, time in (("start", run.start), ("end", run.end)):
                if (cell := row.cells[column]) and (row.time(column) - time) % DAY:
                    message = f"trip {id} {column}s at {clock(time)}, not at {cell}"
                    raise row.error(f"{message}. Change the instance, or empty the cell.", column)
        return id, run

    def _board(self, row: ScheduleRow, travel: Travel) -> None:
        """The driver's row names the car, if it names any."""
        if not self._car_of.get(travel) or (_activity(row) == "drive car" and row.cells["car"]):
            self._car_of[travel] = row.cells["car"]


class _ListSheet(_Sheet):
    def __init__(self, path: Path, instance: DutyList) -> None:
        super().__init__(path, instance, (), ("start", "end", "travel", "number"))
        self._travels = {travel.id: travel for travel in instance.given_travels}
        self._index, self._travel_ids = ListIndex(instance), KnownNames(self._travels)

    def duty(self, rows: list[ScheduleRow]) -> Duty:
        number = identifier(rows[0].cells["number"])
        steps = tuple(each(rows, self._step))
        return self._index.listed(Duty(steps, number if isinstance(number, int) else None))

    def _step(self, row: ScheduleRow) -> Step:
        """A duty of the list covers all its trips, whoever is shown at the wheel."""
        if _activity(row) in TRIPS:
            return Step("drive", self._trip(row)[0])
        id = self._travel_ids(*row.filled("travel"))
        if id in self._travels:
            self._board(row, self._travels[id])
        return Step("car", id)


class _TimetableSheet(_Sheet):
    def __init__(self, path: Path, timetable: Timetable) -> None:
        super().__init__(path, timetable, ("start", "from", "to"), ("end", "spare", "type", "pay"))
        self._timetable, self._stops = timetable, KnownNames(timetable.stops)
        rows = (row for own in self.rows.values() for row in own)
        self._driven = {self._trip(row)[0] for row in rows if _activity(row) in ("drive", "left out")}

    def duty(self, rows: list[ScheduleRow]) -> Duty:
        steps = [self._on_trip(row) for row in rows if _activity(row) in TRIPS]
        first = min((start for start, _ in steps), default=0)
        steps += each(
            (row for row in rows if _activity(row) in TRAVELS), lambda row: self._on_travel(row, first)
        )
        return Duty(tuple(step for _, step in sorted(steps, key=lambda pair: pair[0])))

    def _on_trip(self, row: ScheduleRow) -> tuple[int, Step]:
        """A spare driver counts as driving, but takes the wheel only if the sheet says so."""
        id, run = self._trip(row)
        drives = _activity(row) != "ride" or (row.cells["spare"] and id in self._driven)
        return run.start if run else 0, Step("drive" if drives else "ride", id)

    def _on_travel(self, row: ScheduleRow, first_trip: int) -> tuple[int, Step]:
        _, origin, destination = row.filled("start", "from", "to")
        origin, destination, depot = self._stops(origin), self._stops(destination), self._timetable.depot
        if depot not in (origin, destination):
            raise row.error(f"a car goes from or to the depot. Write {depot} under 'from' or 'to'.")
        start, is_out = row.time("start", first_trip), origin == depot
        name = destination if is_out else origin
        id = f"{clock(start)} {'to' if is_out else 'from'} {name}"
        if (stop := self._timetable.stops.get(name)) and stop.car is not None:
            self._board(row, Travel(id, Run(origin, start, destination, start + stop.car), is_out))
        return start, Step("car", id)
