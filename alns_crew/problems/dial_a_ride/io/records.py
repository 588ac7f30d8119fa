"""From records, whichever file they stand in, to an instance. Each fault is named with its place."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.files.clock import DAY, clock, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown, suggest
from alns_crew.files.faults import Faults
from alns_crew.files.fields import (
    MAX_MINUTES,
    counted,
    fields,
    listed,
    measured,
    named,
    new_id,
    optional,
    refuse_unknown,
)
from alns_crew.problems.dial_a_ride.model import Instance, Request, Travel, Vehicle, Visit
from alns_crew.problems.dial_a_ride.rules import MAX_AMOUNT, MAX_DAYS, MAX_KINDS, MAX_RIDES, MAX_VEHICLES
from alns_crew.problems.dial_a_ride.search.capacities import Seating

FAR = 1e9  # the greatest coordinate or cost
ONE_DAY = ("1",)


class Record(NamedTuple):
    path: Path
    place: str
    values: dict[str, Any]

    @staticmethod
    def of(path: Path, place: str, values: Any, known: Sequence[str]) -> "Record":
        """An object in JSON."""
        if not isinstance(values, dict):
            raise bad_input(path, place, f"it must be an object with fields of {', '.join(known)}.")
        refuse_unknown(path, place, values, known)
        return Record(path, place, values)

    def at(self, name: str) -> str:
        return f"{self.place}, {name}" if self.place else name

    def get(self, name: str) -> Any:
        value = self.values[name] if name in self.values else optional(self.values, name)
        return None if value == "" else value

    def need(self, name: str) -> Any:
        return fields(self.path, self.place, self.values, (name,))[0]

    def error(self, message: str) -> InputError:
        return bad_input(self.path, self.place, message)

    def name(self, field: str) -> str:
        return named(self.path, self.at(field), self.need(field))

    def number(self, name: str, default: float | None, least: float = 0, most: float = MAX_MINUTES) -> float:
        """Without a `default`, it must be given."""
        if default is not None and self.get(name) is None:
            return default
        return measured(self.path, self.at(name), self.need(name), least, most)

    def minutes(self, name: str, default: float) -> float:
        """A number of minutes, or a clock time."""
        if (value := self.get(name)) is None:
            return default
        time = minutes_of(value) if isinstance(value, str) else None
        what = "a time such as 1:15, or minutes"
        return measured(self.path, self.at(name), value if time is None else time, 0, MAX_MINUTES, what)

    def window(self) -> tuple[float, float]:
        earliest, latest = self.minutes("earliest", 0), self.minutes("latest", math.inf)
        if latest < earliest:
            closes, opens = (f"{time:g} ({clock(round(time))})" for time in (latest, earliest))
            mend = f"Swap the two, or past midnight write {latest + DAY:g} ({clock(round(latest) + DAY)})."
            raise self.error(f"the window closes at {closes}, before it opens at {opens}. {mend}")
        return earliest, latest

    def amounts(self, name: str) -> dict[str, int]:
        """Places by kind. A bare number counts seats."""
        given = self.need(name)
        amounts: dict[str, int] = {}
        for kind, value in (given if isinstance(given, dict) else {"seat": given}).items():
            amounts[kind.strip().lower()] = counted(
                self.path, f"{self.at(name)} of {kind}", value, 0, MAX_AMOUNT
            )
        return {kind: amount for kind, amount in amounts.items() if amount}


class Booking(NamedTuple):
    """The records of a request and of its two ends."""

    request: Record
    pickup: Record
    dropoff: Record


class Reader:
    """Builds an instance from records. `days` are the instance's days, in order."""

    def __init__(self, travel: Travel, days: Sequence[str]) -> None:
        self._travel, self._days = travel, tuple(days)
        self._places = {name: number for number, name in enumerate(travel.names)}

    def instance(
        self,
        bookings: Sequence[Booking],
        fleet: Sequence[Record],
        upgrades: dict[str, tuple[str, ...]],
        max_drivers: dict[str, int],
    ) -> Instance:
        path = bookings[0].request.path
        listed(fleet[0].path, "vehicles", list(fleet), 1, MAX_VEHICLES)
        listed(path, "days", list(self._days), 1, MAX_DAYS)
        request_ids: dict[str, str] = {}
        vehicle_ids: dict[str, str] = {}
        requests, vehicles = list[Request](), list[Vehicle]()
        with Faults() as faults:
            for number, booking in enumerate(bookings, 1):
                with faults.caught():
                    requests.append(self._request(booking, _id(booking.request, number, request_ids)))
            for number, record in enumerate(fleet, 1):
                with faults.caught():
                    vehicles.append(self._vehicle(record, _id(record, number, vehicle_ids)))
        listed(path, "requests on all days", [day for one in requests for day in one.days], 1, MAX_RIDES)
        instance = Instance(self._days, self._travel, tuple(requests), tuple(vehicles), upgrades, max_drivers)
        if (
            len({kind for one in requests for kind in one.needs}) > MAX_KINDS
            or not Seating.of(instance).fits_a_word
        ):
            mend = f"Use at most {MAX_KINDS}, with fewer upgrades or smaller amounts."
            raise bad_input(path, "needs", f"there are too many kinds of place. {mend}")
        return instance

    def _request(self, booking: Booking, id: str) -> Request:
        record = booking.request
        return Request(
            id,
            id if record.get("user") is None else record.name("user"),
            self._days_of(record),
            self._visit(booking.pickup),
            self._visit(booking.dropoff),
            record.minutes("max_ride", math.inf),
            {"seat": 1} if record.get("needs") is None else record.amounts("needs"),
        )

    def _visit(self, record: Record) -> Visit:
        return Visit(self._place(record, "place"), *record.window(), record.minutes("service", 0))

    def _vehicle(self, record: Record, id: str) -> Vehicle:
        return Vehicle(
            id,
            self._days_of(record, 0),
            self._place(record, "start"),
            self._place(record, "start" if record.get("end") is None else "end"),
            *record.window(),
            record.minutes("max_duration", math.inf),
            record.amounts("capacity"),
            record.number("fixed_cost", 0, 0, FAR),
        )

    def _place(self, record: Record, field: str) -> int:
        if (name := record.name(field)) not in self._places:
            mend = suggest(name, self._places) if len(self._places) < 20 else "Correct it, or add it to them."
            raise record.error(f"{shown(name)} is not among the places. {mend}")
        return self._places[name]

    def _days_of(self, record: Record, least: int = 1) -> tuple[str, ...]:
        if record.get("days") is None:
            return self._days
        given = day_names(record, least)
        for day in given:
            if day not in self._days:
                raise record.error(
                    f"{shown(day)} is not among the instance's days. {suggest(day, self._days)}"
                )
        return tuple(day for day in self._days if day in given)


def day_names(record: Record, least: int = 1) -> list[str]:
    given = record.get("days")
    days = listed(
        record.path, record.at("days"), given if isinstance(given, list) else [given], least, MAX_DAYS
    )
    return list(dict.fromkeys(named(record.path, record.at("days"), day) for day in days))


def _id(record: Record, number: int, places: dict[str, str]) -> str:
    values = {"id": number} if record.get("id") is None else record.values
    return new_id(record.path, record.place, values, places)
