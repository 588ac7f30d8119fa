"""Rosters as JSON, and the choice between that and an edited table."""

from pathlib import Path
from typing import Any

from alns_crew.files.documents import read_solution_document
from alns_crew.files.fields import counted, fields, named, optional, placed, remark_unknown
from alns_crew.files.text import is_json
from alns_crew.problems.rosters.io.schedules import read_schedule
from alns_crew.problems.rosters.model import Driver, Instance, Solution, Week

FORMAT_VERSION = 1


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "problem": instance.problem,
        "weeks": [week._asdict() | {"duties": list(week.duties)} for week in solution.weeks],
        "rotas": list(map(list, solution.rotas)),
    }


def read_solution(path: Path, instance: Instance) -> Solution:
    if not is_json(path):
        return read_schedule(path, instance)
    document = read_solution_document(path, FORMAT_VERSION, "weeks")

    def week(place: str, record: Any) -> Week:
        driver, duties = fields(path, place, record, ("driver", "duties"))
        last = len(instance.duties) - 1
        return Week(
            named(path, f"{place}, driver", driver),
            named(path, f"{place}, contract", optional(record, "contract") or Driver.contract),
            tuple(counted(path, *item, 0, last) for item in placed(path, f"{place}, duties", duties)),
        )

    weeks = tuple(week(*item) for item in placed(path, "weeks", optional(document, "weeks")))
    rotas = tuple(
        tuple(named(path, *item) for item in placed(path, *rota))
        for rota in placed(path, "rotas", optional(document, "rotas") or [])
    )
    remark_unknown(path, "", [document], ("format_version", "problem", "weeks", "rotas"))
    remark_unknown(path, "weeks", optional(document, "weeks"), Week._fields)
    return Solution(weeks, rotas)
