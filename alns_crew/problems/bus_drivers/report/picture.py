"""What the report shows of a schedule."""

from alns_crew.engine.picture import Lane, Picture, Table, TimeLine, Tone, bars, duration, grouped, records
from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers import check
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.model import Instance, Solution
from alns_crew.problems.bus_drivers.report import tables

TONES: dict[str, Tone] = {
    "drive": "work",
    "empty run": "support",
    "ride": "travel",
    "rest": "rest",
    "split": "off",
    "left out": "missing",
}


def picture(instance: Instance, solution: Solution, config: BusConfig) -> Picture:
    rows = records(tables.schedule_table(instance, solution, config.rules), without=("leg", "pinned"))
    days, tours = grouped(rows, "shift"), grouped(rows, "tour")
    shifts = {name: check.Shift(instance, config.rules, legs) for name, legs in solution.named if legs}
    drivers = [
        Lane(f"Shift {name}", bars(days[name], "tour"), "pinned" if name in solution.pinned else "")
        for name in shifts
    ]
    vehicles = [Lane(f"Tour {tour}", bars(tours.get(str(tour), ()), "shift")) for tour in instance.tours]
    return Picture(
        "Bus drivers",
        figures={
            "Drivers": len(shifts),
            "Vehicles": len(instance.tours),
            "Legs": len(instance.legs),
            "Hours of work": round(sum(shift.work for shift in shifts.values()) / 60),
            "Split shifts": sum(bool(shift.splits) for shift in shifts.values()),
        },
        parts={"Cost by part": check.cost_parts(instance, solution, config.rules)},
        time_lines=[
            TimeLine("By driver", drivers, TONES, "a bar names its tour, and changes shade with it"),
            TimeLine("By vehicle", vehicles, TONES, "a bar names its shift, and changes shade with it"),
        ],
        sheets=[Table(f"Shift {name}", days[name], _summary(shift)) for name, shift in shifts.items()],
    )


def _summary(shift: check.Shift) -> str:
    hours = f"{duration(shift.work)} of work, {duration(shift.driving)} at the wheel"
    return f"{clock(shift.start)} to {clock(shift.end)}: {hours}"
