"""The week's report: its main figures, each day's, the roster as a grid, and a sheet for each driver."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from alns_crew.engine.picture import Record, Sheet, Table, duration
from alns_crew.files.clock import clock
from alns_crew.files.words import several
from alns_crew.problems.bus_drivers.model import Instance
from alns_crew.problems.bus_drivers.report.days import SPLIT
from alns_crew.problems.bus_drivers.report.days import Day as DutyDay
from alns_crew.problems.rosters.check import WorkedWeek, rest_between, worked_weeks
from alns_crew.report.numbers import amount
from alns_crew.report.pages import page
from alns_crew.week.bridges import paid_minutes
from alns_crew.week.outcome import Figure, Outcome, PlannedDay, cost_gap
from alns_crew.week.stage import Plan

OFF = "day off"
NEARLY_CHEAPEST, MANY_DRIVERS = 0.02, 1.1  # a gap, and a multiple of the bound
_COSTS = {"buses": "the blocks' cost", "duties": "their cost", "drivers": "the roster's cost"}
_SINGULARS = {"buses": "bus", "duties": "duty", "drivers": "driver"}
_MEANINGS = {"buses": "on the busiest day", "duties": "in the week", "paid hours": "with guarantees"}


class Cell(NamedTuple):
    """A driver's day in the grid."""

    kind: str  # early, late, off or away
    duty: str = ""
    times: str = ""
    link: str = ""  # to the duty's own sheet


class Line(NamedTuple):
    driver: str
    detail: str
    cells: Sequence[Cell]
    paid: str


def headline(outcome: Outcome) -> Iterator[str]:
    for figure in outcome.figures():
        name = _SINGULARS.get(figure.name, figure.name) if figure.value == 1 else figure.name
        yield f"{_value(figure):>9} {name:<10}  {'; '.join(proofs(figure))}"


def shortages(outcome: Outcome) -> list[str]:
    """What each stage leaves out in the whole week. A long list would hide the later stages."""
    said, days = [], outcome.days
    if trips := sum(len(day.blocks.verdict.violations) for day in days):
        said.append(f"no bus for {several(trips, 'trip')}")
    if faults := sum(len(day.duties.verdict.violations) for day in days if day.duties):
        said.append(f"{faults:,} left out of the duties")
    if outcome.roster and (duties := len(outcome.roster.verdict.violations)):
        said.append(f"no driver for {duties:,} {'duty' if duties == 1 else 'duties'}")
    return said


def advice(outcome: Outcome) -> list[str]:
    """On a roster that is nearly the cheapest, and yet has many more drivers than its bound."""
    drivers = next(figure for figure in outcome.figures() if figure.name == "drivers")
    is_cheap = drivers.cost_gap is not None and drivers.cost_gap <= NEARLY_CHEAPEST
    is_priced = any(contract.fixed_cost for contract in outcome.configs.roster.rules.contracts.values())
    if is_priced or not (is_cheap and drivers.least and drivers.value > MANY_DRIVERS * drivers.least):
        return []
    return [
        "The roster minimises pay, and further drivers may cost less than overtime. To spare drivers, "
        "add --set roster.rules.contracts.full-time.fixed_cost=1000 --update."
    ]


def proofs(figure: Figure) -> list[str]:
    """What is proved of a figure, and nothing else."""
    said = []
    if figure.least is not None and figure.least >= figure.value:
        said.append("proved to be the fewest")
    elif figure.least is not None:
        least = f"{math.floor(10 * figure.least) / 10:,.1f}" if figure.name == "paid hours" else figure.least
        said.append(f"at least {least}, a gap of {_percent(1 - figure.least / figure.value)}")
    if figure.cost_gap is not None and (cost := _COSTS.get(figure.name)):
        said.append(
            f"{cost} is within {_percent(figure.cost_gap)} of the least"
            if figure.cost_gap
            else f"{cost} is optimal"
        )
    return [f"for {figure.given}, {said[0]}", *said[1:]] if said else ["no bound is proved"]


def week_report(outcome: Outcome) -> str:
    """One HTML file, which links to the reports of the stages."""
    timetable, planned = outcome.timetable, {day.date: day for day in outcome.days}
    weeks = []
    if outcome.week and outcome.roster:
        weeks = worked_weeks(outcome.week, outcome.roster.solution, outcome.configs.roster.rules)
    duties = {
        ((day.date - timetable.first).days, duty.name): _Duty(day, duty, number)
        for day in outcome.days
        for number, duty in enumerate(day.duty_days, 1)
    }
    left_out = [{"stage": title, "what": one.where, "why": one.message} for title, one in outcome.left_out()]
    notes = [*timetable.notes, *max(timetable.days, key=lambda day: len(day.trips.trips)).trips.notes]
    notes += outcome.roster.verdict.notes if outcome.roster else ()
    return page(
        "week.html",
        name=outcome.folder.resolve().name,
        title=f"Week from {timetable.first:%A} {timetable.first}",
        source=timetable.path.name,
        tiles=[
            (one.name, _MEANINGS.get(one.name, ""), _value(one), proofs(one)) for one in outcome.figures()
        ],
        left_out=Table("Left out", left_out, summary="; ".join(shortages(outcome))),
        days=[(_day_name(day), planned.get(day)) for day in timetable.dates],
        gap_of=_gap_of,
        hours_of=lambda day: f"{sum(map(paid_minutes, day.duty_days)) / 60:,.1f}",
        notes=[*notes, *advice(outcome)],
        make_up=sum(week.make_up for week in weeks) / 60,
        grid=[_line(week, duties) for week in weeks],
        late_after=clock(outcome.configs.roster.rules.late_after),
        sheets=[_sheet(week, timetable.dates, duties) for week in weeks],
    )


class _Duty(NamedTuple):
    day: PlannedDay
    own: DutyDay
    number: int  # of its sheet in the day's report


_Duties = Mapping[tuple[int, str], _Duty]  # by the day of the week and the name


def _value(figure: Figure) -> str:
    return f"{figure.value:,.1f}" if figure.name == "paid hours" else amount(figure.value)


def _percent(share: float) -> str:
    """Rounded up, so that it claims nothing that is not proved."""
    return f"{math.ceil(round(share * 1e4, 6)) / 100:.2f}%"


def _gap_of(plan: Plan | None) -> str:
    if plan and not plan.verdict.feasible:
        return "partial"
    share = cost_gap([plan])
    text = "no bound" if share is None else _percent(share) if share else "optimal"
    return text + ", edited" * bool(plan and plan.is_edited)


def _times(start: int, end: int) -> str:
    return f"{clock(start)}\u2013{clock(end)}"


def _day_name(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def _line(week: WorkedWeek, duties: _Duties) -> Line:
    cells = [Cell("away" if day in week.driver.unavailable else "off") for day in range(7)]
    for duty in week.duties:
        day, _, number = duties[duty.day, duty.name]
        kind = "late" if duty.end > week.rules.late_after else "early"
        times = _times(duty.start, duty.end)
        cells[duty.day] = Cell(kind, duty.name, times, f"{day.date}/report.html#sheet-{number}")
    details = [week.driver.contract] * (week.driver.contract != "full-time")
    details += week.depots if week.instance.depots[1:] else ()
    return Line(week.driver.name, ", ".join(details), cells, duration(week.paid + week.make_up))


def _sheet(week: WorkedWeek, dates: Sequence[date], duties: _Duties) -> Sheet:
    lines: list[Record | str] = []
    by_day, before = {duty.day: duty for duty in week.duties}, None
    for number, day in enumerate(dates):
        row = dict.fromkeys(("day", "duty", "sign on", "sign off", "paid", "rest before"), "")
        row["day"], row["duty"] = _day_name(day), "unavailable" if number in week.driver.unavailable else OFF
        lines.append(row)
        if duty := by_day.get(number):
            planned, own, _ = duties[number, duty.name]
            assert planned.legs
            row |= {"duty": duty.name, "sign on": clock(duty.start), "sign off": clock(duty.end)}
            row["paid"] = duration(duty.paid)
            row["rest before"] = duration(rest_between(week.instance, before, duty)) if before else ""
            lines += _pieces(planned.legs, own)
            before = duty
    facts = {
        "Week from": f"{dates[0]:%A} {dates[0]}",
        "Contract": week.driver.contract,
        "Depot": ", ".join(week.depots),
        "Paid": duration(week.paid),
        "Made up to": duration(week.paid + week.make_up) if week.make_up else "",
        "Overtime": duration(week.overtime) if week.overtime else "",
    }
    return Sheet(week.driver.name, lines, facts={name: value for name, value in facts.items() if value})


def _pieces(instance: Instance, duty: DutyDay) -> Iterator[str]:
    """The time on each bus, with where it is taken and left."""
    pieces: list[list[int]] = [[]]
    for entry in duty.entries:
        is_other = (
            entry.leg is not None
            and pieces[-1]
            and instance.legs[pieces[-1][0]].tour != instance.legs[entry.leg].tour
        )
        if entry.activity == SPLIT or is_other:
            pieces.append([])
        if entry.leg is not None:
            pieces[-1].append(entry.leg)
    for legs in filter(None, pieces):
        first, last = instance.trips_in(legs[0])[0], instance.trips_in(legs[-1])[-1]
        bus = instance.legs[legs[0]].tour
        yield f"{_times(first.start, last.end)} bus {bus}: {first.origin} \u2192 {last.destination}"
