"""From records, whichever file they stand in, to an instance. Each fault is named with its place."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.files.clock import DAY, clock, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown, suggest
from alns_crew.files.faults import Faults, each
from alns_crew.files.fields import (
    MAX_MINUTES,
    counted,
    fields,
    flag,
    indexed,
    listed,
    measured,
    named,
    new_id,
    optional,
    refuse_unknown,
)
from alns_crew.files.reading import remark
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.model import Break, Instance, Request, Shift, Travel, Vehicle, Visit
from alns_crew.problems.dial_a_ride.rules import (
    MAX_AMOUNT,
    MAX_APART,
    MAX_BREAKS,
    MAX_DAYS,
    MAX_KINDS,
    MAX_PRIORITY,
    MAX_RIDES,
    MAX_VEHICLES,
)
from alns_crew.problems.dial_a_ride.search.capacities import Seating

FAR = 1e9  # the greatest coordinate or cost
ONE_DAY = ("1",)
PRIORITIES = {"normal": 1, "high": 10, "urgent": MAX_PRIORITY}
BREAK_FIELDS = ("earliest", "latest", "minutes", "days")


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

    def records(self, name: str, known: Sequence[str], most: int, least: int = 0) -> list["Record"]:
        """The objects in a list."""
        items = indexed(self.path, self.at(name), self.need(name) if least else self.get(name), least, most)
        return each(
            items, lambda item: item[1] if type(item[1]) is Record else Record.of(self.path, *item, known)
        )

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

    def time(self, name: str) -> float | None:
        return None if self.get(name) is None else self.minutes(name, 0)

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
        if unknown := sorted({user for one in requests for user in one.not_with}.difference(instance.users)):
            remark(f"{path.name}: not_with names users who have no ride: {some(list(map(shown, unknown)))}.")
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
            _needs(record),
            record.time("appointment"),
            record.time("ready"),
            _priority(record),
            record.get("alone") is not None and flag(record.path, record.at("alone"), record.get("alone")),
            _names(record, "not_with"),
            record.get("is_call") is True,
        )

    def _visit(self, record: Record) -> Visit:
        return Visit(self._place(record, "place"), *record.window(), record.minutes("service", 0))

    def _vehicle(self, record: Record, id: str) -> Vehicle:
        shifts = record.records("shifts", Shift._fields, MAX_DAYS * MAX_BREAKS)
        breaks = record.records("breaks", BREAK_FIELDS, MAX_DAYS * MAX_BREAKS)
        vehicle = Vehicle(
            id,
            self._days_of(record, 0),
            self._place(record, "start"),
            self._place(record, "start" if record.get("end") is None else "end"),
            *record.window(),
            record.minutes("max_duration", math.inf),
            record.amounts("capacity"),
            record.number("fixed_cost", 0, 0, FAR),
            record.number("minute_cost", 0, 0, FAR),
            tuple(
                Shift(self._days_of(one), *one.window(), one.minutes("max_duration", math.inf))
                for one in shifts
            ),
            tuple(map(self._break, breaks)),
        )
        for day in self._days if shifts or breaks else ():
            today = sorted((one[1:3], at) for at, one in enumerate(vehicle.shifts) if day in one.days)
            for ((_, ends), at), ((begins, _), other) in pairwise(today):
                if begins < ends:
                    message = f"these hours of vehicle {shown(id)} overlap those of {shifts[at].place}"
                    raise shifts[other].error(f"{message}. Correct them, or give each vehicle its own id.")
            if len(vehicle.hours(day).breaks) > MAX_BREAKS:
                message = f"a day may have {MAX_BREAKS} breaks, counting the gaps between shifts"
                raise record.error(f"{message}, and day {day} has more. Remove some.")
        return vehicle

    def _break(self, record: Record) -> Break:
        for name in ("earliest", "minutes"):
            record.need(name)
        earliest, latest = record.window()
        days = () if record.get("days") is None else self._days_of(record)
        return Break(earliest, earliest if latest == math.inf else latest, record.minutes("minutes", 0), days)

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


def _needs(record: Record) -> dict[str, int]:
    """Those of the `passengers` who have no other place take seats. Companions do not count."""
    needs = {} if record.get("needs") is None else record.amounts("needs")
    if record.get("passengers") is None:
        return {"seat": 1} if record.get("needs") is None else needs
    placed = sum(amount for kind, amount in needs.items() if kind != "staff")
    people = counted(record.path, record.at("passengers"), record.get("passengers"), placed or 1, MAX_AMOUNT)
    return needs | {"seat": needs.get("seat", 0) + people - placed} if people > placed else needs


def _priority(record: Record) -> int:
    given = record.get("priority")
    if isinstance(given, str) and not any(map(str.isdigit, given)):
        if (word := given.strip().lower()) not in PRIORITIES:
            mend = f"Write {', '.join(PRIORITIES)}, or a number from 1 (normal) to {MAX_PRIORITY}."
            raise bad_input(record.path, record.at("priority"), f"{shown(given)} is no priority. {mend}")
        return PRIORITIES[word]
    return 1 if given is None else counted(record.path, record.at("priority"), given, 1, MAX_PRIORITY)


def _names(record: Record, field: str) -> tuple[str, ...]:
    if (given := record.get(field)) is None:
        return ()
    if len(given := given if isinstance(given, list) else [given]) > MAX_APART:
        mend = "For a rider who shares with hardly anybody, give 'alone'."
        raise bad_input(record.path, record.at(field), f"it may name {MAX_APART} users. {mend}")
    return tuple(named(record.path, record.at(field), name) for name in given)


def day_names(record: Record, least: int = 1) -> list[str]:
    given = record.get("days")
    days = listed(
        record.path, record.at("days"), given if isinstance(given, list) else [given], least, MAX_DAYS
    )
    return list(dict.fromkeys(named(record.path, record.at("days"), day) for day in days))


def _id(record: Record, number: int, places: dict[str, str]) -> str:
    values = {"id": number} if record.get("id") is None else record.values
    return new_id(record.path, record.place, values, places)
