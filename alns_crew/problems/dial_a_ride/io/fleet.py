"""The rows of one vehicle in a planner's table: hours by day, split shifts and breaks."""

import math
from collections.abc import Sequence
from typing import Any

from alns_crew.files.errors import shown
from alns_crew.files.faults import each
from alns_crew.files.spreadsheets.sheets import name_key
from alns_crew.problems.dial_a_ride.io.layouts import BREAK
from alns_crew.problems.dial_a_ride.io.records import FAR, Record


def joined_rows(rows: Sequence[Record], days: Sequence[str]) -> list[Record]:
    """A record for each vehicle, with the `shifts` and `breaks` of its rows."""
    vehicles: dict[str, list[Record]] = {}
    for row in rows:
        vehicles.setdefault(row.name("id"), []).append(row)
    return each(vehicles.values(), lambda some: _vehicle(some, days))


def _vehicle(rows: Sequence[Record], all_days: Sequence[str]) -> Record:
    first, shifts, breaks = rows[0], dict[tuple[str, float, float], Record](), list[Record]()
    for row in rows:
        for what, one, other in zip(_TRAITS, _traits(first), _traits(row), strict=True):
            if one != other:
                message = f"vehicle {shown(row.name('id'))} has {what} in {first.place}"
                raise row.error(f"{message}. Make its rows agree, or give each vehicle its own name.")
        days = all_days if row.get("days") is None else row.get("days")
        pause = _break(row, days)
        breaks += [pause] if pause and days else []
        for day in days:
            key = day, *row.window()
            if key in shifts and (
                not pause or _break(shifts[key], days) == pause._replace(place=shifts[key].place)
            ):
                message = f"{shown(row.name('id'))} is the id of {shifts[key].place} too, with the same hours"
                raise row.error(f"{message}. Give each its own.")
            shifts.setdefault(key, row)
    values: dict[str, Any] = {"breaks": breaks}
    if rows[1:]:
        values |= {"earliest": None, "latest": None, "max_duration": None}
        values["days"] = [day for day in all_days if any(key[0] == day for key in shifts)]
        values["shifts"] = [
            row._replace(values=row.values | {"days": [key[0]]}) for key, row in shifts.items()
        ]
    return first._replace(values=first.values | values)


_TRAITS = ("another start", "another end", "other places", "another fixed_cost", "another minute_cost")


def _traits(row: Record) -> tuple[object, ...]:
    start, end = row.name("start"), row.name("start" if row.get("end") is None else "end")
    costs = (row.number(name, 0, 0, FAR) for name in ("fixed_cost", "minute_cost"))
    return name_key(start), name_key(end), row.amounts("capacity"), *costs


def _break(row: Record, days: Sequence[str]) -> Record | None:
    """`break_end` is when it must be over. Without a length, it lasts until then."""
    earliest, latest, ends, minutes = (row.minutes(column, math.nan) for column in BREAK)
    if minutes == 0 or all(map(math.isnan, (earliest, latest, ends, minutes))):
        return None
    if math.isnan(earliest) or (math.isnan(minutes) and math.isnan(ends)):
        raise row.error(
            "its break lacks a time or a length. Give break_earliest, and break_minutes or break_end."
        )
    if math.isnan(minutes):
        minutes = ends - (earliest if math.isnan(latest) else latest)
    if minutes <= 0 or ends - minutes < earliest:
        raise row.error("its break does not fit between break_earliest and break_end. Correct the times.")
    begins = min((at for at in (latest, ends - minutes) if not math.isnan(at)), default=earliest)
    values = {"days": list(days), "earliest": earliest, "latest": begins, "minutes": minutes}
    return Record(row.path, row.place, values)
