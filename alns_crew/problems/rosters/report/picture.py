"""What the report shows of a roster: the grid, how evenly it shares the work, and each driver's week."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import fmean, pstdev

from alns_crew.engine.picture import Picture, Record, Sheet, Table, duration
from alns_crew.files.clock import clock
from alns_crew.files.xlsx.writing import Cell
from alns_crew.problems.rosters.check import WorkedWeek, rest_between
from alns_crew.problems.rosters.config import RosterConfig
from alns_crew.problems.rosters.model import DAYS, Instance, Solution
from alns_crew.problems.rosters.report.tables import Plan


def picture(instance: Instance, solution: Solution, config: RosterConfig) -> Picture:
    plan, parts = Plan(instance, solution, config.rules), Counter[str]()
    for week in plan.weeks:
        parts.update(week.costs())
    grid = [{name: _text(cell) for name, cell in row.items()} for row in plan.grid()]
    if len({week.driver.contract for week in plan.weeks}) == 1:
        grid = [row | {"contract": ""} for row in grid]
    return Picture(
        f"Roster, week of {instance.first_date}" if instance.first_date else "Roster",
        figures={
            "Drivers": len(plan.weeks),
            "Duties": sum(len(week.duties) for week in plan.weeks),
            "Paid hours": round(sum(week.paid + week.make_up for week in plan.weeks) / 60),
        },
        leading=[
            Table("Spread among drivers", list(_spread(plan.weeks))),
            Table("By day", [_day(plan, day) for day in range(DAYS)]),
        ],
        parts={"Cost by part": {name: cost for name, cost in parts.items() if cost}},
        tables=[Table("Roster", grid, "each day's duty and sign-on")],
        sheets=[_sheet(plan, week) for week in plan.weeks],
    )


def _spread(weeks: Sequence[WorkedWeek]) -> Iterator[Record]:
    contracts = sorted({week.driver.contract for week in weeks})
    for contract in contracts:
        own = [week for week in weeks if week.driver.contract == contract]
        measures: dict[str, tuple[list[int], Callable[[float], str]]] = {
            "paid time": ([week.paid for week in own], duration),
            "duties": ([len(week.duties) for week in own], _count),
            "late duties": ([week.late_duties for week in own], _count),
            "weekend duties": ([week.weekend_duties for week in own], _count),
            "spread of starts": ([week.start_spread for week in own], duration),
        }
        for name, (values, spelt) in measures.items():
            summary = {
                "least": min(values),
                "mean": fmean(values),
                "most": max(values),
                "deviation": pstdev(values),
            }
            heading = {"contract": f"{contract} ({len(own)})" if contracts[1:] else "", "in a week": name}
            yield heading | {key: spelt(value) for key, value in summary.items()}


def _day(plan: Plan, day: int) -> Record:
    duties = [duty for duty in plan.instance.duties if duty.day == day]
    left_out = sum(plan.instance.duties[number].day == day for number in plan.left_out)
    return {
        "day": plan.heading(day),
        "duties": str(len(duties)),
        "late": str(sum(duty.end > plan.rules.late_after for duty in duties)),
        "drivers off": str(sum(day not in week.days for week in plan.weeks)),
        "left out": str(left_out or ""),
    }


def _sheet(plan: Plan, week: WorkedWeek) -> Sheet:
    instance, name = plan.instance, week.driver.name
    rests = {id(one): rest_between(instance, one, other) for one, other in pairwise(week.duties)}
    details = dict.fromkeys((key for duty in week.duties for key in duty.details), "")
    blank = dict.fromkeys(("activity", "duty", "sign on", "sign off", "paid", "rest after"), "")
    lines: list[Record] = []
    for day in range(DAYS):
        when = {"day": instance.weekday(day), "date": str(instance.date_of(day) or "")}
        row = when | blank | details | when | {"note": ""}
        lines += [
            row
            | dict(duty.details)
            | when
            | {
                "activity": "work",
                "duty": duty.name,
                "sign on": clock(duty.start),
                "sign off": clock(duty.end),
                "paid": duration(duty.paid),
                "rest after": duration(rests[id(duty)]) if id(duty) in rests else "",
                "note": ", ".join(f"wished for {wish}" for wish in week.denied(duty)),
            }
            for duty in week.duties
            if duty.day == day
        ] or [row | {"activity": "away" if day in week.driver.unavailable else "off"}]
    facts = {"Contract": week.driver.contract, "Depot": ", ".join(week.depots)}
    if name in plan.lines:
        facts["Rota"] = "{}, line {}".format(*plan.lines[name])
        facts["Next week"] = f"the line of {plan.next_drivers[name]}"
    footer = {"Paid": week.paid, "Make-up": week.make_up, "Overtime": week.overtime}
    return Sheet(
        name,
        lines,
        facts={key: value for key, value in facts.items() if value},
        footer={key: duration(minutes) for key, minutes in footer.items() if minutes},
        tones={"work": "work", "off": "off", "away": "off"},
    )


def _count(value: float) -> str:
    return f"{round(value, 1):g}"


def _text(cell: Cell) -> str:
    return duration(cell / timedelta(minutes=1)) if isinstance(cell, timedelta) else str(cell)
