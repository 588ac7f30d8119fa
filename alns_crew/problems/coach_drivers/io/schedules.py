"""A run's schedule.csv read back, after a planner has edited it."""

from collections import defaultdict
from pathlib import Path

from alns_crew.files.faults import each
from alns_crew.files.fields import fields
from alns_crew.files.spreadsheets.retyped import Names, activity_in, on_day_of
from alns_crew.files.spreadsheets.schedules import by_owner, time_in
from alns_crew.problems.coach_drivers.model import Activity, Instance, Move, Ride, Solution

LEG = ("ride", "from", "start", "to", "end")
MOVES: dict[str, Activity] = {"steer": "steer", "ride": "ride", "left out": "steer"}
DERIVED = ("wait", "break")


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = by_owner(path, "driver", ("activity", *LEG), ("note",))
    ids, days = Names(instance.rides_by_id), defaultdict(list)
    halts = {ride.id: _halts(ride) for ride in instance.rides}
    places = Names(place for own in halts.values() for place in own)
    reasons = {
        ids(cells["ride"]): cells["note"]
        for _, cells in sheet.pop("", [])
        if cells["activity"].lower() == "left out" and cells["note"]
    }

    def read(name: str, place: str, cells: dict[str, str]) -> None:
        if not (cells["activity"] or cells["ride"]):
            return
        activity = activity_in(path, place, cells["activity"], (*MOVES, *DERIVED))
        if activity in MOVES:
            id, origin, leaves, destination, arrives = fields(path, place, cells, LEG)
            id, origin, destination = ids(id), places(origin), places(destination)
            start = on_day_of(time_in(path, f"{place}, start", leaves), halts.get(id, {}).get(origin, 0))
            end = on_day_of(time_in(path, f"{place}, end", arrives), start)
            days[name].append(Move(MOVES[activity], id, origin, start, destination, end))

    each(((name, *row) for name, rows in sheet.items() for row in rows), lambda row: read(*row))
    drivers = (tuple(sorted(day, key=lambda move: move.start)) for day in days.values())
    return Solution(tuple(drivers), reasons, tuple(days))


def _halts(ride: Ride) -> dict[str, int]:
    """For each place where it may halt, about the earliest time at which it leaves."""
    halts: dict[str, int] = {}
    for stop in reversed(ride.stops):
        leaves = min(stop.options, default=stop.departure)
        halts |= {station.place: leaves + station.before for station in stop.stations} | {stop.place: leaves}
    return halts
