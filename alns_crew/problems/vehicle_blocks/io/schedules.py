"""A run's schedule.csv read back, after a planner has edited it."""

from pathlib import Path
from typing import get_args

from alns_crew.files.errors import shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
from alns_crew.problems.vehicle_blocks.model import Block, Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.timeline import Kind

ACTIVITIES = (*get_args(Kind), "left out")


def read_schedule(path: Path, instance: Instance | MatrixInstance) -> Solution:
    """Only `block`, `depot`, `type` and `trip` count, as the rest follows from them."""
    sheet = by_owner(path, "block", ("trip", "depot"), ("type", "activity", "start", "end", "km", "note"))
    ids, depots = KnownNames(instance.trip_ids), KnownNames(instance.depot_names)
    numbers = {id: number for number, id in enumerate(instance.trip_ids)}
    ranks = {int(number): rank for rank, number in enumerate(instance.driving_order)}

    def trip(row: ScheduleRow) -> int:
        if (id := ids(*row.filled("trip"))) not in numbers:
            raise row.error(f"there is no trip {shown(id)}. {suggest(id, numbers)}", "trip")
        return numbers[id]

    def block(name: str, rows: list[ScheduleRow]) -> Block | None:
        driven = [
            row
            for row in rows
            if row.activity(ACTIVITIES, "trip") in ("trip", "left out")
            and any(row.cells[key] for key in ("trip", "activity"))
        ]
        if not driven:
            return None
        first, depot = _usual(rows, "depot")
        if (depot := depots(depot) or instance.depot_names[0]) not in instance.depot_names:
            raise first.error(
                f"there is no depot {shown(depot)}. {suggest(depot, instance.depot_names)}", "depot"
            )
        trips = sorted(each(driven, trip), key=ranks.__getitem__)
        return Block(instance.depot_names.index(depot), tuple(trips), _usual(rows, "type")[1], name)

    blocks = each(((name, rows) for name, rows in sheet.items() if name), lambda item: block(*item))
    return Solution(tuple(filter(None, blocks)))


def _usual(rows: list[ScheduleRow], column: str) -> tuple[ScheduleRow, str]:
    """A block's depot or type stands in its first row only, so that a trip can be given to another block."""
    filled = [row for row in rows if row.cells[column]]
    for row in filled[1:]:
        if row.cells[column].casefold() != filled[0].cells[column].casefold():
            message = (
                f"{filled[0].place} gives this block the {column} {shown(filled[0].cells[column])}. Keep one."
            )
            raise row.error(message, column)
    return (filled[0], filled[0].cells[column]) if filled else (rows[0], "")
