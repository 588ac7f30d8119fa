"""A run's schedule.csv read back, after a planner has edited it."""

from collections import defaultdict
from pathlib import Path

from alns_crew.files.faults import each
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
from alns_crew.problems.coach_drivers.model import Activity, Instance, Move, Ride, Solution

LEG = ("ride", "from", "start", "to", "end")
MOVES: dict[str, Activity] = {"steer": "steer", "ride": "ride", "left out": "steer"}
DERIVED = ("wait", "break")


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = by_owner(path, "driver", ("activity", *LEG), ("note",))
    ids, days = KnownNames(instance.rides_by_id), defaultdict(list)
    halts = {ride.id: _halts(ride) for ride in instance.rides}
    places = KnownNames(place for own in halts.values() for place in own)
    reasons = {
        ids(cells["ride"]): cells["note"]
        for _, _, cells in sheet.pop("", [])
        if cells["activity"].lower() == "left out" and cells["note"]
    }

    def read(name: str, row: ScheduleRow) -> None:
        if not (row.cells["activity"] or row.cells["ride"]):
            return
        if (activity := row.activity((*MOVES, *DERIVED))) in MOVES:
            id, origin, _, destination, _ = row.filled(*LEG)
            id, origin, destination = ids(id), places(origin), places(destination)
            start = row.time("start", halts.get(id, {}).get(origin, 0))
            days[name].append(Move(MOVES[activity], id, origin, start, destination, row.time("end", start)))

    each(((name, row) for name, rows in sheet.items() for row in rows), lambda pair: read(*pair))
    drivers = (tuple(sorted(day, key=lambda move: move.start)) for day in days.values())
    return Solution(tuple(drivers), reasons, tuple(days))


def _halts(ride: Ride) -> dict[str, int]:
    """For each place where it may halt, about the earliest time at which it leaves."""
    halts: dict[str, int] = {}
    for stop in reversed(ride.stops):
        leaves = min(stop.options, default=stop.departure)
        halts |= {station.place: leaves + station.before for station in stop.stations} | {stop.place: leaves}
    return halts
