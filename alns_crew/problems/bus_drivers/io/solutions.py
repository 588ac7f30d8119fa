"""Solutions as our JSON, an edited schedule, a depot's own duties, or the public collection's matrix."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_json, require_version
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.fields import identifier, indexed, named, placed, remark_unknown, whole_minutes
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.trips import trip_sheets
from alns_crew.files.tables import number, read_matrix
from alns_crew.files.text import MAX_MEGABYTES, is_json
from alns_crew.files.tods import reading as tods
from alns_crew.problems.bus_drivers.io import own_duties, run_events, schedules
from alns_crew.problems.bus_drivers.io.details import position_named
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS
from alns_crew.problems.bus_drivers.io.pieces import Finder, assembled, pieces_of
from alns_crew.problems.bus_drivers.model import Instance, Piece, Solution, in_driving_order

FORMAT_VERSION = 1
_DOCUMENT = (
    "format_version",
    "problem",
    "shifts",
    "left_out",
    "names",
    "pinned",
    "earlier",
    "legs",
    "types",
    "depots",
)
NO_MATRIX = (
    f"matrix.csv is left out if it would exceed {MAX_MEGABYTES} MB. solution.json holds the same plan."
)


def read_solution(path: Path, instance: Instance) -> Solution:
    return in_driving_order(instance, _read(path, instance))


def _read(path: Path, instance: Instance) -> Solution:
    if is_json(path):
        return _from_json(path, instance)
    if tods.recognises(path):
        return run_events.read_runs(path, instance)
    if trip_sheets(path) and not schedules.is_of_a_run(path):
        return own_duties.read_own_duties(path, instance)
    if schedules.recognises(path):
        return schedules.read_schedule(path, instance)
    return Solution(tuple(tuple(shift) for shift in _from_matrix(path, len(instance.legs)) if shift))


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    driven = {leg for shift in solution.shifts for leg in shift}
    further: dict[str, list[Any]] = {
        "types": [name or None for name in solution.types],
        "depots": [identifier(instance.positions[one]) if one >= 0 else None for one in solution.depots],
        "names": list(solution.names),
        "pinned": sorted(solution.pinned),
        "earlier": [list(shift) for shift in solution.earlier],
    }
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "shifts": [list(shift) for shift in solution.shifts],
        "left_out": [leg for leg in range(len(instance.legs)) if leg not in driven],
        **{name: values for name, values in further.items() if values},
        "legs": [list(piece) for piece in pieces_of(instance)],
    }


def fits_matrix(instance: Instance, shifts: int) -> bool:
    """Whether the matrix of so many shifts is small enough to be read again. A cell takes two bytes."""
    return 2 * len(instance.legs) * shifts <= MAX_MEGABYTES * 2**20


def matrix_text(instance: Instance, solution: Solution) -> str:
    lines = []
    for shift in solution.shifts or [()]:  # A row of zeros stands for no shift.
        cells = ["0"] * len(instance.legs)
        for leg in shift:
            cells[leg] = "1"
        lines.append(",".join(cells) + "\n")
    return "".join(lines)


def _from_json(path: Path, instance: Instance) -> Solution:
    document = read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("shifts"), list):
        mend = "Name a run's solution.json or schedule.csv, or a matrix of 0 and 1."
        raise bad_input(path, "shifts", f"this list is missing. {mend}")
    require_version(path, document, FORMAT_VERSION)
    remark_unknown(path, "", [document], _DOCUMENT)
    legs, names, pinned, earlier = (
        indexed(path, key, document.get(key), 0, MAX_LEGS) for key in ("legs", "names", "pinned", "earlier")
    )
    pieces = [_piece(path, *leg) for leg in legs] or pieces_of(instance)
    shifts, before = (
        [_numbers(path, *shift, len(pieces)) for shift in some]
        for some in (placed(path, "shifts", document["shifts"]), earlier)
    )
    called = [named(path, *name) for name in names]
    called = called or [str(number) for number in range(1, len(shifts) + 1)]
    if not len(called) == len(set(called)) == len(shifts):
        raise bad_input(path, "names", f"give each of the {len(shifts)} shifts a name of its own.")
    pins = frozenset(named(path, *name) for name in pinned)
    for name in pins.difference(called):
        raise bad_input(path, "pinned", f"there is no shift {shown(name)}. {suggest(name, called[:10])}")

    finder = Finder(instance)
    found = [finder.find(piece, number) for number, piece in enumerate(pieces)]
    by_name = {
        name: [pieces[leg] if (number := found[leg]) is None else number for leg in shift]
        for name, shift in zip(called, shifts, strict=True)
    }
    known = (tuple(number for leg in shift if (number := found[leg]) is not None) for shift in before)
    types = {name: named(path, *given) for name, given in _of_shifts(path, document, "types", called)}
    depots = {}
    for name, (place, depot) in _of_shifts(path, document, "depots", called):
        if (position := position_named(depot, instance.positions)) is None:
            stop = shown(named(path, place, depot))
            remark(f"{path.name}: the timetable has no stop {stop}, so its duties get another depot.")
        else:
            depots[name] = position
    return replace(assembled(by_name, pins, types, depots), earlier=tuple(known))


def _of_shifts(
    path: Path, document: dict[str, Any], key: str, names: list[str]
) -> list[tuple[str, tuple[str, Any]]]:
    """Each shift's name, with the place and value of its entry in a list. Null leaves the choice open."""
    entries = indexed(path, key, document.get(key), 0, MAX_LEGS)
    if entries and len(entries) != len(names):
        message = (
            f"it has {len(entries)} entries for {len(names)} shifts. Give one for each, or remove the list."
        )
        raise bad_input(path, key, message)
    return [(name, entry) for name, entry in zip(names, entries, strict=False) if entry[1] not in (None, "")]


def _piece(path: Path, place: str, leg: Any) -> Piece:
    if not isinstance(leg, list) or len(leg) != len(Piece._fields):
        raise bad_input(path, place, "write a leg as [tour, start, end, from, to], or remove the whole list.")
    tour, origin, destination = (named(path, place, leg[field]) for field in (0, 3, 4))
    return Piece(
        tour, whole_minutes(path, place, leg[1]), whole_minutes(path, place, leg[2]), origin, destination
    )


def _numbers(path: Path, place: str, shift: Any, legs: int) -> list[int]:
    if not isinstance(shift, list):
        raise bad_input(path, place, "a shift is a list of leg numbers. Write it as [0, 3, 7].")
    for leg in shift:
        if type(leg) not in (int, float) or not 0 <= leg < legs or leg % 1:
            message = f"{shown(leg)} is no leg of this instance, whose legs are the numbers 0 to {legs - 1}."
            raise bad_input(path, place, f"{message} Check that the two files belong together.")
    return [int(leg) for leg in shift]


def _from_matrix(path: Path, legs: int) -> list[list[int]]:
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
