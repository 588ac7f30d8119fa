"""Solutions as JSON, and the choice between that and an edited schedule."""

from pathlib import Path
from typing import Any, get_args

from alns_crew.files.documents import read_solution_document
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import named, placed, remark_unknown
from alns_crew.files.text import is_json
from alns_crew.problems.staff_cars.io.schedules import read_schedule
from alns_crew.problems.staff_cars.model import Activity, Duty, Instance, RoundTrip, Solution, Step

FORMAT_VERSION = 2  # A plan without duty types is written as version 1.
_DOCUMENT = ("format_version", "problem", "duties", "types", "cars", "left_out")


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION if solution.types else 1,
        "problem": instance.problem,
        "duties": [
            ({} if number is None else {"number": number})
            | {"steps": [{activity: id} for activity, id in steps]}
            for steps, number in solution.duties
        ],
        **({"types": [name or None for name in solution.types]} if solution.types else {}),
        "cars": [[round_trip._asdict() for round_trip in car] for car in solution.cars],
        "left_out": dict(solution.reasons),
    }


def read_solution(path: Path, instance: Instance) -> Solution:
    if not is_json(path):
        return read_schedule(path, instance)
    document = read_solution_document(path, FORMAT_VERSION, "duties and cars")
    duties = [_duty(path, *item) for item in placed(path, "duties", document.get("duties"))]
    cars = [
        tuple(_round_trip(path, *item) for item in placed(path, *car))
        for car in placed(path, "cars", document.get("cars", []))
    ]
    remark_unknown(path, "", [document], _DOCUMENT)
    remark_unknown(path, "duties", document["duties"], Duty._fields)
    remark_unknown(
        path, "cars", (pair for car in document.get("cars", []) for pair in car), RoundTrip._fields
    )
    given = placed(path, "types", document.get("types") or [])
    types = tuple("" if name is None else str(named(path, place, name)) for place, name in given)
    if types and len(types) != len(duties):
        raise bad_input(path, "types", f"give a type, or null, for each of the {len(duties)} duties.")
    reasons = document.get("left_out")
    return Solution(
        tuple(duties),
        tuple(cars),
        {id: str(why) for id, why in reasons.items()} if isinstance(reasons, dict) else {},
        types=types,
    )


def _duty(path: Path, place: str, duty: Any) -> Duty:
    if not isinstance(duty, dict) or type(duty.get("number")) not in (int, type(None)):
        raise bad_input(
            path, place, f'{shown(duty)} is no duty of a solution. Write {{"number": 7, "steps": [...]}}.'
        )
    return Duty(
        tuple(_step(path, *item) for item in placed(path, f"{place}.steps", duty.get("steps"))),
        duty.get("number"),
    )


def _step(path: Path, place: str, step: Any) -> Step:
    activity, id = next(iter(step.items())) if isinstance(step, dict) and len(step) == 1 else ("", None)
    if activity not in get_args(Activity) or type(id) not in (int, str):
        raise bad_input(
            path, place, f'{shown(step)} is no step. Write {{"drive": ID}}, {{"ride": ID}} or {{"car": ID}}.'
        )
    return Step(activity, str(id))  # type: ignore[arg-type]


def _round_trip(path: Path, place: str, pair: Any) -> RoundTrip:
    if not isinstance(pair, dict) or any(type(pair.get(way)) not in (int, str) for way in RoundTrip._fields):
        raise bad_input(path, place, f'{shown(pair)} is no round trip. Write {{"out": ID, "home": ID}}.')
    return RoundTrip(str(pair["out"]), str(pair["home"]))
