"""Solutions as JSON, and the choice between that and an edited schedule."""

from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_solution_document
from alns_crew.files.fields import counted, fields, named, optional, placed, remark_unknown
from alns_crew.files.text import is_json
from alns_crew.problems.vehicle_blocks.io.schedules import read_schedule
from alns_crew.problems.vehicle_blocks.model import Block, Instance, MatrixInstance, Solution

FORMAT_VERSION = 1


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
        return read_schedule(path, instance)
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
