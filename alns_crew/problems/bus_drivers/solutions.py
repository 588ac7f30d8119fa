"""Solutions as our JSON and as the public collection's matrix."""

from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.tables import number, read_matrix
from alns_crew.files.text import read_text
from alns_crew.problems.bus_drivers.model import Instance, Solution

FORMAT_VERSION = 1


def read_solution(path: Path, instance: Instance) -> Solution:
    is_json = path.suffix.lower() == ".json" or read_text(path).lstrip().startswith("{")
    shifts = _from_json(path, len(instance.legs)) if is_json else _from_matrix(path, len(instance.legs))
    return Solution(tuple(tuple(sorted(shift)) for shift in shifts if shift))


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    driven = {leg for shift in solution.shifts for leg in shift}
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "shifts": [list(shift) for shift in solution.shifts],
        "left_out": [leg for leg in range(len(instance.legs)) if leg not in driven],
    }


def matrix_text(instance: Instance, solution: Solution) -> str:
    lines = []
    for shift in solution.shifts or [()]:  # A row of zeros stands for no shift.
        cells = ["0"] * len(instance.legs)
        for leg in shift:
            cells[leg] = "1"
        lines.append(",".join(cells) + "\n")
    return "".join(lines)


def _from_json(path: Path, legs: int) -> list[list[int]]:
    document = read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("shifts"), list):
        raise bad_input(
            path, "shifts", "this list is missing. Name a run's solution.json, or a matrix of 0 and 1."
        )
    require_version(path, document, FORMAT_VERSION)
    shifts: list[list[int]] = document["shifts"]
    for index, shift in enumerate(shifts):
        if not isinstance(shift, list):
            raise bad_input(
                path, f"shifts[{index}]", "a shift is a list of leg numbers. Write it as [0, 3, 7]."
            )
        for leg in shift:
            if type(leg) not in (int, float) or not 0 <= leg < legs or leg % 1:
                message = (
                    f"{shown(leg)} is no leg of this instance, whose legs are the numbers 0 to {legs - 1}."
                )
                raise bad_input(
                    path, f"shifts[{index}]", f"{message} Check that the two files belong together."
                )
    return [[int(leg) for leg in shift] for shift in shifts]


def _from_matrix(path: Path, legs: int) -> list[list[int]]:
    if read_text(path).startswith("shift"):
        raise bad_input(path, "", "this is a schedule for people to read. Name solution.json or matrix.csv.")
    rows = read_matrix(path)
    if len(rows[0].cells) != legs:
        message = (
            f"it has {len(rows[0].cells)} cells, but the instance has {legs} legs. Give a 0 or 1 for each leg"
        )
        raise bad_input(
            path, f"row {rows[0].line}", f"{message}, and check that the two files belong together."
        )
    shifts = []
    for line, cells in rows:
        marks = {leg: number(cell) for leg, cell in enumerate(cells) if cell != "0"}
        for leg, mark in marks.items():
            if mark not in (0, 1):
                message = f"{shown(cells[leg])} is neither 0 nor 1. Write 1 where the driver takes the leg."
                raise bad_input(path, f"row {line}, column {leg + 1}", message)
        shifts.append([leg for leg, mark in marks.items() if mark])
    return shifts
