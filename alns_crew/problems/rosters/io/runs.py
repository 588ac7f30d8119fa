"""A folder of our own runs of duties, such as `plan` writes, with one for each day or for like days."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.engine.adapter import json_object
from alns_crew.files.errors import bad_input, refuse_over, shown
from alns_crew.files.gtfs.provenance import FIELDS
from alns_crew.files.reading import reading, remark
from alns_crew.files.spreadsheets.schedules import ScheduleRow
from alns_crew.files.spreadsheets.sheets import Entry, Names, Sheets
from alns_crew.files.spreadsheets.weekdays import days_in
from alns_crew.files.tables import Columns, Sheet, first_sheet
from alns_crew.problems.rosters.io.days import Day, first_date_of, number_of
from alns_crew.problems.rosters.io.spreadsheets import drivers_in, read_week
from alns_crew.problems.rosters.model import MOST_DUTIES, Duty, Instance

PROBLEMS = ("bus-drivers", "staff-cars")
_SCHEDULE = Columns(("duty", "activity", "start", "end"), ("type", "depot"), aliases={"duty": ("shift",)})
_DUTY_LIST = Columns(("duty", "paid"), ("make-up", "sign on", "sign off"), aliases={"duty": ("shift",)})


class Run(NamedTuple):
    folder: Path
    record: dict[str, Any]
    days: list[Day]


class _Beside(Sheets):
    """The tables in a folder of runs. There is no main one."""

    def __init__(self, folder: Path) -> None:
        self._path, self._main, self._own, self._found = folder / "duties.csv", "duties", [], {}


def read_instance(folder: Path) -> Instance:
    """The tables `drivers` and `week` may lie beside the runs."""
    runs, depots = list(_runs(folder)), Names()
    if not runs:
        mend = "Put each day's run in a folder inside it, named like 2027-01-04, Sat or Mon-Fri."
        raise bad_input(folder, "", f"it holds no run of {' or '.join(PROBLEMS)}. {mend}")
    sheets = _Beside(folder)
    first_date, time_zone = read_week(sheets, first_date_of(day for run in runs for day in run.days))
    duties: list[Duty] = []
    sources: dict[int, Path] = {}
    for run in runs:
        own = list(_duties(run, depots))
        for day in run.days:
            if (number := number_of(day, first_date)) is None:
                message = f"{day} lies outside the week from {first_date}. Plan one week at a time."
                raise bad_input(run.folder, "", message)
            if (other := sources.setdefault(number, run.folder)) != run.folder:
                raise bad_input(run.folder, "", f"{shown(other.name)} is for the same day. Keep one of them.")
            duties += [replace(duty, day=number) for duty in own]
    refuse_over(folder, len(duties), MOST_DUTIES, "duties in the week")
    daily = [{duty.depot for duty in duties if duty.day == day} for day in sources]
    if all(len(names) <= 1 for names in daily) and len({duty.depot for duty in duties} - {""}) > 1:
        remark(f"{folder.name}: each run has one depot, under several names. They count as the same.")
        duties = [replace(duty, depot="") for duty in duties]
    duties.sort(key=lambda duty: duty.day)
    drivers = drivers_in(sheets, first_date, depots)
    return Instance(folder.resolve().name, tuple(duties), first_date, time_zone, drivers)


def _runs(folder: Path) -> Iterator[Run]:
    for path in sorted(folder.glob("*/run.json")):
        if (record := json_object(path)).get("problem") in PROBLEMS:
            yield Run(
                path.parent, record, list(days_in(path.parent.name) or ()) or _days_of_instance(path.parent)
            )


def _days_of_instance(folder: Path) -> list[Day]:
    instance = json_object(folder / "instance.json")
    feed = instance.get(FIELDS[0])
    if days := days_in(str(instance.get("date") or (feed.get("date", "") if isinstance(feed, dict) else ""))):
        return list(days)
    raise bad_input(folder, "", "this run has no date. Name its folder like 2027-01-04, Sat or Mon-Fri.")


def _duties(run: Run, depots: Names) -> Iterator[Duty]:
    """Those of a run, on day 0."""
    path, lines = run.folder / "schedule.csv", defaultdict[str, list[ScheduleRow]](list)
    if not run.record.get("feasible"):
        remark(f"{run.folder.name}: this run is a partial plan, and the roster has only its duties.")
    with reading():  # The user's column names are not those of a run.
        for line, cells in first_sheet(path).table(_SCHEDULE):
            if cells.get("duty") and cells.get("start"):
                blank = dict.fromkeys((*_SCHEDULE.needed, *_SCHEDULE.optional), "")
                lines[cells["duty"]].append(ScheduleRow(path, f"row {line}", blank | cells))
        listed = _listed(run.folder / "duties.xlsx")
    is_guessed = False
    for name, rows in lines.items():
        if (rows[0].cells["activity"], rows[-1].cells["activity"]) != ("sign on", "sign off"):
            raise rows[0].error(f"duty {name} does not run from a sign on to a sign off. {_mend(run)}")
        start = rows[0].time("start")
        end = rows[-1].time("end", start)
        if listed:
            if name not in listed or listed[name].get("sign off") != rows[-1].cells["end"]:
                raise rows[0].error(f"duty {name} differs from that in duties.xlsx. {_mend(run)}")
            paid = listed[name].minutes("paid") + listed[name].minutes("make-up", default=0)
        elif (known := _paid_without_contract(run, rows, end - start)) is not None:
            paid = known
        else:
            paid, is_guessed = end - start - sum(_lengths(rows, "split")), True
        kind, depot = rows[0].cells["type"], rows[0].cells["depot"]
        yield Duty(name, 0, start, end, paid, depots.spelt(depot), {"type": kind} if kind else {})
    if is_guessed:
        message = "the run does not list the paid time, so it is taken as the spread less any split"
        remark(f"{run.folder.name}: {message}.")


def _listed(path: Path) -> dict[str, Entry]:
    if not path.is_file():
        return {}
    sheet = Sheet(path, "Duty list")
    return {
        cells["duty"]: Entry(sheet.source, f"row {line}", cells) for line, cells in sheet.table(_DUTY_LIST)
    }


def _paid_without_contract(run: Run, rows: list[ScheduleRow], spread: int) -> int | None:
    """The staff cars' own rules leave so much of each break unpaid, and guarantee a least."""
    match run.record:
        case {
            "problem": "staff-cars",
            "config": {"rules": {"max_unpaid": most, "min_paid": int(least)}} as config,
        }:
            if not config.get("contract") and isinstance(most, int | None):
                unpaid = sum(
                    length if most is None else min(length, most) for length in _lengths(rows, "break")
                )
                return max(spread - unpaid, least)
    return None


def _lengths(rows: list[ScheduleRow], activity: str) -> list[int]:
    return [row.time("end") - row.time("start") for row in rows if row.cells["activity"] == activity]


def _mend(run: Run) -> str:
    return f"After an edit, plan {run.folder.name} again with solve --start, and use the new run."
