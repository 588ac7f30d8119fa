"""Solutions as JSON, and a run's schedule.csv after a planner has edited it."""

from pathlib import Path
from typing import Any, get_args

from alns_crew.files.documents import read_solution_document
from alns_crew.files.errors import shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import counted, fields, named, optional, placed, remark_unknown
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.schedules import ScheduleRow, by_owner
from alns_crew.files.text import is_json
from alns_crew.problems.vehicle_blocks.model import Block, Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.timeline import Kind

FORMAT_VERSION = 1
ACTIVITIES = (*get_args(Kind), "left out")


def solution_document(instance: Instance | MatrixInstance, solution: Solution) -> dict[str, Any]:
    def record(block: Block) -> dict[str, Any]:
        names = {"name": block.name, "type": block.type}
        return {key: name for key, name in names.items() if name} | {
            "depot": block.depot,
            "trips": list(block.trips),
        }

    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "blocks": list(map(record, solution.blocks)),
    }


def read_solution(path: Path, instance: Instance | MatrixInstance) -> Solution:
    if not is_json(path):
        return _read_schedule(path, instance)
    document = read_solution_document(path, FORMAT_VERSION, "blocks")
    items = placed(path, "blocks", optional(document, "blocks"))
    blocks = tuple(_block(path, *item, instance) for item in items)
    remark_unknown(path, "", [document], ("format_version", "problem", "blocks"))
    remark_unknown(path, "blocks", (record for _, record in items), Block._fields)
    return Solution(tuple(block for block in blocks if block.trips))


def _block(path: Path, place: str, record: Any, instance: Instance | MatrixInstance) -> Block:
    depot, trips = fields(path, place, record, ("depot", "trips"))
    type, name = (
        "" if (given := optional(record, key)) is None else named(path, f"{place}, {key}", given)
        for key in ("type", "name")
    )
    return Block(
        counted(path, f"{place}, depot", depot, 0, len(instance.depot_names) - 1),
        tuple(
            counted(path, *item, 0, len(instance.trips) - 1) for item in placed(path, f"{place}.trips", trips)
        ),
        type,
        name,
    )


def _read_schedule(path: Path, instance: Instance | MatrixInstance) -> Solution:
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
