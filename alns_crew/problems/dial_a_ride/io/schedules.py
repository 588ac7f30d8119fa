"""A run's schedule.csv read back, after a planner has edited it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from alns_crew.files.clock import DAY
from alns_crew.files.errors import shown
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import number
from alns_crew.problems.dial_a_ride.model import Instance, LeftOut, Reason, Route, Solution, Stop

STOPS = ("pick up", "drop off", "left out", "stand by")
DERIVED = ("leave depot", "back at depot", "break", "off duty")
ACTIVITIES = STOPS + DERIVED
ROUNDING = 0.5  # minutes

Rows = list[ScheduleRow]


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = _Sheet(instance)
    vehicles = by_owner(path, "vehicle", ("day", "time", "activity", "request"), ("stop", "note", "pinned"))
    left_out = tuple(sheet.left_out(vehicles.pop("", [])))
    return Solution(tuple(sheet.routes(vehicles)), left_out, ROUNDING, frozenset(sheet.pinned(vehicles)))


class _Sheet:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._nodes = {request.id: node for node, request in enumerate(instance.requests, 1)}
        self._days, self._ids = KnownNames(instance.days), KnownNames(self._nodes)
        self._vehicles = KnownNames(instance.fleet)

    def left_out(self, rows: Rows) -> Iterator[LeftOut]:
        for _, _, cells in rows:
            given, _, detail = cells["note"].partition(": ")
            for reason in get_args(Reason):
                if reason == given:
                    yield LeftOut(self._ids(cells["request"]), self._days(cells["day"]), reason, detail)

    def routes(self, vehicles: dict[str, Rows]) -> Iterator[Route]:
        routes: dict[tuple[str, str], Rows] = defaultdict(list)
        for vehicle, rows in vehicles.items():
            for row in rows:
                if (row.cells["activity"] or row.cells["request"]) and row.activity(ACTIVITIES) in STOPS:
                    routes[self._days(*row.filled("day")), self._vehicles(vehicle)].append(row)
        return (Route(day, vehicle, self._in_order(rows)) for (day, vehicle), rows in routes.items())

    def pinned(self, vehicles: dict[str, Rows]) -> Iterator[tuple[str, str]]:
        for vehicle, rows in vehicles.items():
            for row in rows:
                if row.cells["pinned"].lower() == "pinned" or Entry(*row).says_yes("pinned"):
                    yield self._days(*row.filled("day")), self._vehicles(vehicle)

    def _in_order(self, rows: Rows) -> tuple[Stop, ...]:
        """By time, and within a minute by `stop`. One without a time follows the row above it."""
        turn, stops = (-math.inf, 0.0), []
        for row in rows:
            for stop in self._stops(row):
                turn = turn if stop.time is None else (stop.time, number(row.cells["stop"]) or math.inf)
                stops.append((turn, stop))
        return tuple(stop for _, stop in sorted(stops, key=lambda pair: pair[0]))

    def _stops(self, row: ScheduleRow) -> Iterator[Stop]:
        """A ride that was left out and is given a vehicle goes straight to its drop-off."""
        if (id := self._ids(*row.filled("request"))) not in self._nodes:
            if row.activity(ACTIVITIES) == "stand by":
                remark(f"{row.path.name}: the rows 'stand by' are passed over outside their run's folder.")
                return
            raise row.error(
                f"the instance has no request {shown(id)}. Correct it, or delete the row.", "request"
            )
        pickup, activity = self._nodes[id], row.activity(ACTIVITIES)
        dropoff, request = pickup + len(self._nodes), self._instance.request_at(pickup)
        longest = 0 if activity == "drop off" else request.pickup.service + request.max_ride
        earliest = max(request.pickup.earliest, request.dropoff.earliest - longest, request.ready or 0)
        earliest = max(earliest, (request.appointment or 0) - DAY / 4)
        time = row.time("time", earliest) if row.cells["time"] else None
        yield Stop(dropoff if activity == "drop off" else pickup, time)
        if activity == "left out":
            yield Stop(dropoff)
        elif activity == "stand by":
            yield Stop(dropoff, time)
