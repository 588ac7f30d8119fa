"""What the report shows of a schedule."""

from datetime import timedelta

from alns_crew.engine.picture import Bar, Lane, Picture, Table, TimeLine, duration
from alns_crew.files.xlsx.writing import Cell
from alns_crew.problems.bus_drivers import check
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.model import Instance, Solution
from alns_crew.problems.bus_drivers.report.days import LEFT_OUT, Entry, leg_entry
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.problems.bus_drivers.report.sheets import TONES, duty_sheet, running_board
from alns_crew.problems.bus_drivers.report.summary import hours, leading_tables
from alns_crew.problems.bus_drivers.report.tables import duty_list


def picture(instance: Instance, solution: Solution, config: BusConfig) -> Picture:
    plan = Plan(instance, solution, config)
    drivers = [
        Lane(
            plan.title(day),
            [_bar(plan, one) for one in day.entries],
            "pinned" * (day.name in solution.pinned),
        )
        for day in plan.days
    ]
    buses = [Lane(f"Bus {tour}", [_bus_bar(plan, leg) for leg in legs]) for tour, legs in plan.tours.items()]
    listed = [{name: _text(cell) for name, cell in row.items()} for row in duty_list(plan)]
    return Picture(
        f"Bus drivers, {instance.service_date}" if instance.service_date else "Bus drivers",
        figures={
            "Drivers": len(plan.days),
            "Buses": len(instance.tours),
            "Paid hours": round(hours(plan.days, "paid")),
            "Platform hours": round(hours(plan.days, "platform")),
        },
        leading=leading_tables(plan),
        parts={"Cost by part": _cost_parts(plan)},
        time_lines=[
            TimeLine("By driver", drivers, TONES, "a bar names its bus, and changes shade with it"),
            TimeLine("By bus", buses, TONES, f"a bar names its {plan.noun}, and changes shade with it"),
        ],
        tables=[Table("All duties" if config.contract else "All shifts", listed)],
        sheets=[duty_sheet(plan, day) for day in plan.days],
        boards=[running_board(plan, tour) for tour in plan.tours],
    )


def _cost_parts(plan: Plan) -> dict[str, float]:
    parts = dict[str, float]()
    for day in plan.days:
        for name, amount in day.pay.items():
            parts[name] = parts.get(name, 0) + amount
    if plan.solution.earlier:
        parts["changes"] = parts.get("changes", 0) + plan.config.rules.costs.change * check.changes(
            plan.solution
        )
    return parts


def _bar(plan: Plan, entry: Entry) -> Bar:
    where = entry.origin if entry.origin == entry.destination else f"{entry.origin} → {entry.destination}"
    if entry.leg is None:
        return Bar(
            entry.start, entry.end, entry.activity, "", f"{entry.name} at {where}" if entry.name else where
        )
    tour = str(plan.instance.legs[entry.leg].tour)
    return Bar(entry.start, entry.end, entry.activity, tour, f"{where}, bus {tour}")


def _bus_bar(plan: Plan, number: int) -> Bar:
    bar = _bar(plan, leg_entry(plan.instance, number))
    if day := plan.driver.get(number):
        return bar._replace(label=day.name, detail=f"{bar.detail}, {plan.noun} {day.name}")
    return bar._replace(kind=LEFT_OUT, label="")


def _text(cell: Cell) -> str:
    if isinstance(cell, timedelta):
        return duration(cell / timedelta(minutes=1))
    return f"{cell:,.2f}" if isinstance(cell, float) else str(cell)
