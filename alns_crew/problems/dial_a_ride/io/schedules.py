"""A run's schedule.csv read back, after a planner has edited it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import fields
from alns_crew.files.spreadsheets.retyped import Names, activity_in, on_day_of
from alns_crew.files.spreadsheets.schedules import by_owner, time_in
from alns_crew.files.tables import number
from alns_crew.problems.dial_a_ride.model import Instance, LeftOut, Reason, Route, Solution, Stop

STOPS, DERIVED = ("pick up", "drop off", "left out"), ("leave depot", "back at depot")
ROUNDING = 0.5  # minutes

Rows = list[tuple[str, dict[str, str]]]


def read_schedule(path: Path, instance: Instance) -> Solution:
    sheet = _Sheet(path, instance)
    vehicles = by_owner(path, "vehicle", ("day", "time", "activity", "request"), ("stop", "note"))
    left_out = tuple(sheet.left_out(vehicles.pop("", [])))
    return Solution(tuple(sheet.routes(vehicles)), left_out, ROUNDING)


class _Sheet:
    def __init__(self, path: Path, instance: Instance) -> None:
        self._path, self._instance = path, instance
        self._nodes = {request.id: node for node, request in enumerate(instance.requests, 1)}
        self._days, self._ids, self._vehicles = (
            Names(instance.days),
            Names(self._nodes),
            Names(instance.fleet),
        )

    def left_out(self, rows: Rows) -> Iterator[LeftOut]:
        for _, cells in rows:
            given, _, detail = cells["note"].partition(": ")
            for reason in get_args(Reason):
                if reason == given:
                    yield LeftOut(self._ids(cells["request"]), self._days(cells["day"]), reason, detail)

    def routes(self, vehicles: dict[str, Rows]) -> Iterator[Route]:
        routes: dict[tuple[str, str], Rows] = defaultdict(list)
        for vehicle, rows in vehicles.items():
            for place, cells in rows:
                if (cells["activity"] or cells["request"]) and self._activity(place, cells) in STOPS:
                    day = self._days(*fields(self._path, place, cells, ("day",)))
                    routes[day, self._vehicles(vehicle)].append((place, cells))
        return (Route(day, vehicle, self._in_order(rows)) for (day, vehicle), rows in routes.items())

    def _in_order(self, rows: Rows) -> tuple[Stop, ...]:
        """By time, and within a minute by `stop`. One without a time follows the row above it."""
        turn, stops = (-math.inf, 0.0), []
        for place, cells in rows:
            for stop in self._stops(place, cells):
                turn = turn if stop.time is None else (stop.time, number(cells["stop"]) or math.inf)
                stops.append((turn, stop))
        return tuple(stop for _, stop in sorted(stops, key=lambda pair: pair[0]))

    def _stops(self, place: str, cells: dict[str, str]) -> Iterator[Stop]:
        """A ride that was left out and is given a vehicle goes straight to its drop-off."""
        if (id := self._ids(*fields(self._path, place, cells, ("request",)))) not in self._nodes:
            message = f"the instance has no request {shown(id)}. Correct it, or delete the row."
            raise bad_input(self._path, f"{place}, request", message)
        pickup, activity = self._nodes[id], self._activity(place, cells)
        dropoff, request = pickup + len(self._nodes), self._instance.request_at(pickup)
        longest = 0 if activity == "drop off" else request.pickup.service + request.max_ride
        earliest, time = max(request.pickup.earliest, request.dropoff.earliest - longest), None
        if cells["time"]:
            time = on_day_of(time_in(self._path, f"{place}, time", cells["time"]), earliest)
        yield Stop(dropoff if activity == "drop off" else pickup, time)
        if activity == "left out":
            yield Stop(dropoff)

    def _activity(self, place: str, cells: dict[str, str]) -> str:
        return activity_in(self._path, place, cells["activity"], STOPS + DERIVED)
