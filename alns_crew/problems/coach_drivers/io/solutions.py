"""Solutions as JSON, and the choice between that and an edited schedule."""

from pathlib import Path
from typing import Any, get_args

from alns_crew.files.documents import read_solution_document
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.fields import fields, named, optional, placed, remark_unknown, whole_minutes
from alns_crew.files.text import is_json
from alns_crew.problems.coach_drivers.io.schedules import read_schedule
from alns_crew.problems.coach_drivers.model import Activity, Instance, Move, Solution

FORMAT_VERSION = 1
_DOCUMENT = ("format_version", "problem", "assumed_stations", "drivers", "left_out")
MOVE = ("activity", "ride", "from", "start", "to", "end")


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "assumed_stations": sorted(
            instance.assumed & {move.origin for day in solution.drivers for move in day}
        ),
        "drivers": [[dict(zip(MOVE, move, strict=True)) for move in day] for day in solution.drivers],
        "left_out": dict(solution.reasons),
    }


def read_solution(path: Path, instance: Instance) -> Solution:
    if not is_json(path):
        return read_schedule(path, instance)
    document = read_solution_document(path, FORMAT_VERSION, "drivers")
    drivers = tuple(
        tuple(_move(path, *item) for item in placed(path, *day))
        for day in placed(path, "drivers", optional(document, "drivers"))
    )
    remark_unknown(path, "", [document], _DOCUMENT)
    remark_unknown(path, "drivers", (move for day in optional(document, "drivers") for move in day), MOVE)
    reasons = optional(document, "left_out")
    given = reasons.items() if isinstance(reasons, dict) else ()
    return Solution(drivers, {id: str(why) for id, why in given if why})


def _move(path: Path, place: str, record: Any) -> Move:
    given, ride, origin, start, destination, end = fields(path, place, record, MOVE)
    activity: Any = str(given).strip().lower()
    if activity not in get_args(Activity):
        message = f"{shown(given)} is no activity. {suggest(given, get_args(Activity))}"
        raise bad_input(path, f"{place}, activity", message)
    return Move(
        activity,
        named(path, f"{place}, ride", ride),
        named(path, f"{place}, from", origin),
        _time(path, f"{place}, start", start),
        named(path, f"{place}, to", destination),
        _time(path, f"{place}, end", end),
    )


def _time(path: Path, place: str, value: Any) -> int:
    """A ride that is scheduled for 00:00 may leave before midnight."""
    if isinstance(value, int | float | str) and str(value).startswith("-"):
        return -whole_minutes(path, place, str(value)[1:])
    return whole_minutes(path, place, value)
