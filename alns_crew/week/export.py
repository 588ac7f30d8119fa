"""A run, or a week of them, as a TODS package."""

from collections.abc import Hashable
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.engine.config import Config
from alns_crew.engine.instances import read_instance
from alns_crew.engine.problem import Violation
from alns_crew.engine.registry import find_problem
from alns_crew.files.documents import read_json
from alns_crew.files.errors import bad_input
from alns_crew.files.fields import fields
from alns_crew.files.gtfs.model import Report
from alns_crew.files.tods.events import Roster
from alns_crew.files.tods.package import Assignment, Service, tables, tables_of_days
from alns_crew.week.folder import BLOCKS, RECORD, ROSTER, edited_roster, read_record
from alns_crew.week.stage import edited_files


class _Run(NamedTuple):
    instance: Any
    solution: Any
    config: Config
    left_out: tuple[Violation, ...]


def tods_files(folder: Path, report: Report) -> dict[str, str]:
    """The text of each file."""
    if not (folder / "run.json").is_file() and (record := read_record(folder)):
        return _of_week(folder, record, report)
    run = _checked_run(folder)
    if not (roster := _runs(folder, run)).days:
        raise bad_input(folder, "", "its plan has no duties. See run.json for why they are left out.")
    report.warn(
        (one.where for one in run.left_out), "task", "in no run", "The plan is partial; see run.json."
    )
    return tables(roster, report)


def _of_week(root: Path, record: dict[str, Any], report: Report) -> dict[str, str]:
    if not record.get("finished"):
        raise bad_input(root, "", "its plan is not finished. Run the same plan command again.")
    days = {root / day.name: date.fromisoformat(day.name) for day in _folders(root, record)}
    for stage in (*root.glob(f"{BLOCKS}/????-??-??"), *days, root / ROSTER):
        for file in (*edited_files(stage), *edited_roster(root)):
            message = (
                "it was edited after the week was planned. Run the same plan command again, and then export."
            )
            raise bad_input(file, "", message)
    if not days:
        raise bad_input(root, "", f"its plan has no duties. See {RECORD} for why they are left out.")

    services: dict[Hashable, tuple[Roster, list[date]]] = {}
    for folder, day in days.items():
        roster = _runs(folder, _checked_run(folder))
        services.setdefault(_likeness(roster), (roster, []))[1].append(day)
    week = _checked_run(root / ROSTER)
    assignments = [
        Assignment(week.instance.first_date + timedelta(duty.day), duty.name, worked.driver)
        for worked in week.solution.weeks
        for duty in map(week.instance.duties.__getitem__, worked.duties)
    ]
    if left_out := record.get("left_out"):
        report.warnings.append(f"The plan is partial, with {len(left_out):,} left out. See {RECORD}.")
    files = tables_of_days(
        [Service(*pair) for pair in services.values()],
        assignments,
        report,
        bool(record.get("feed_has_blocks")),
    )
    drivers = len({assignment.employee for assignment in assignments})
    report.notes.append(f"employee_run_dates.txt gives {len(assignments):,} runs to {drivers:,} drivers.")
    return files


def _folders(root: Path, record: dict[str, Any]) -> list[Path]:
    """Those of the days that have duties."""
    try:
        return [root / str(date.fromisoformat(day)) for day, one in record["days"].items() if one["duties"]]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise bad_input(root / RECORD, "days", "this is not as plan wrote it. Run plan again.") from None


def _likeness(roster: Roster) -> Hashable:
    """Days on which the same runs drive the same trips share a service."""
    rows = [[(name, row | {"date": ""}) for row in map(dict, some)] for name, some in roster.days.items()]
    return repr((rows, roster.provenance.parts))


def _checked_run(folder: Path) -> _Run:
    if not (folder / "run.json").is_file():
        message = (
            "this is no run's folder. Name one that solve wrote, with a run.json, or one that plan wrote."
        )
        raise bad_input(folder, "", message)
    [instance_file] = fields(folder / "run.json", "", read_json(folder / "run.json"), ["instance"])
    instance = read_instance(folder / str(instance_file))
    problem, config = find_problem(instance.problem), Config.load(instance.problem, folder / "run.json")
    solution = problem.read_solution(folder / "solution.json", instance)
    violations = problem.check(instance, solution, config).violations
    if broken := [violation for violation in violations if not violation.left_out]:
        message = f"it breaks the rules ({broken[0]}). Mend it with solve --start, and export that run."
        raise bad_input(folder / "solution.json", "", message)
    return _Run(instance, solution, config, violations)


def _runs(folder: Path, run: _Run) -> Roster:
    roster: Roster | None = find_problem(run.instance.problem).roster(run.instance, run.solution, run.config)
    if not roster:
        message = "its instance is not from a GTFS feed, whose trips and stops TODS refers to."
        raise bad_input(folder, "", f"{message} Solve one that import-gtfs wrote, or plan a feed.")
    return roster
