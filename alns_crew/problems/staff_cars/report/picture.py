"""What the report shows of a plan."""

from collections import Counter
from collections.abc import Mapping, Sequence

from alns_crew.engine.picture import (
    Bar,
    Lane,
    Picture,
    Record,
    Table,
    TimeLine,
    Tone,
    bars,
    duration,
    grouped,
    records,
)
from alns_crew.files.clock import clock
from alns_crew.problems.staff_cars.check import Day
from alns_crew.problems.staff_cars.config import StaffCarConfig
from alns_crew.problems.staff_cars.model import DutyList, Instance, Solution
from alns_crew.problems.staff_cars.report.tables import View

TONES: dict[str, Tone] = {
    "drive": "work",
    "drive car": "support",
    "ride in car": "support",
    "ride": "travel",
    "walk": "travel",
    "break": "rest",
    "left out": "missing",
}
CAR_TONES: dict[str, Tone] = {"out": "support", "parked": "off", "home": "travel"}
PARTS = {
    "drive": "driving buses",
    "drive car": "in cars",
    "ride in car": "in cars",
    "ride": "riding on buses",
}


def picture(instance: Instance, solution: Solution, config: StaffCarConfig) -> Picture:
    view, fleet = View(instance, solution, config.rules), instance.fleet.under(config.rules)
    rows = records(view.schedule(), without=("spare", "travel", "number"))
    journeys = records(view.cars(), without=("travel",))
    sheets = {f"Duty {name}": day for name, day in grouped(rows, "duty").items()}
    drivers = [Lane(name, bars(day, "bus")) for name, day in sheets.items()]
    trips = grouped((row for row in rows if row["activity"] in ("drive", "left out")), "bus")
    buses = [Lane(name, bars(day, "duty")) for name, day in trips.items()]
    cars = [Lane(f"Car {name}", _car_bars(day)) for name, day in grouped(journeys, "car").items()]
    if isinstance(instance, DutyList):
        parts, summaries = _listed_parts(instance, solution), [""] * len(sheets)
    else:
        travels = {travel.id: travel for travel in instance.travels(config.rules)}
        days = [Day(instance, config.rules, travels, duty.steps) for duty in solution.duties]
        parts = _timetable_parts(days, drivers)
        summaries = [f"{clock(day.start)} to {clock(day.end)}: {duration(day.work)} of work" for day in days]
    return Picture(
        "Duties with staff cars",
        figures={
            "Duties": len(solution.duties),
            "Trips": len(instance.trips),
            "Cars in use": f"{len(cars)} of {fleet.cars}",
            "Round trips by car": sum(map(len, solution.cars)),
        },
        parts={"Cost by part": parts},
        time_lines=[
            TimeLine("By driver", sorted(drivers, key=_start), TONES, "a bar names its bus"),
            TimeLine("By vehicle", sorted(buses, key=_start), TONES, "a bar names its duty"),
            TimeLine("By car", cars, CAR_TONES, "a parked car names its stop"),
        ],
        tables=[Table("The cars' plan", journeys)],
        sheets=[Table(*sheet, summary) for sheet, summary in zip(sheets.items(), summaries, strict=True)],
    )


def _start(lane: Lane) -> float:
    return lane.bars[0].start if lane.bars else 0


def _car_bars(journeys: Sequence[Record]) -> list[Bar]:
    """The journeys come in pairs, out and home."""
    made = []
    for pair in zip(journeys[::2], journeys[1::2], strict=True):
        out, home = (bars([row | {"activity": row["way"]}], "driver")[0]._replace(label="") for row in pair)
        made += [out, Bar(out.end, home.start, "parked", pair[0]["to"], pair[0]["to"]), home]
    return made


def _listed_parts(instance: DutyList, solution: Solution) -> Mapping[str, float]:
    """A list gives only the cost of a whole duty."""
    parts = {"duties without a car": 0.0, "duties with a car": 0.0}
    for steps, number in solution.duties:
        assert number is not None
        by_car = any(step.activity == "car" for step in steps)
        parts["duties with a car" if by_car else "duties without a car"] += float(
            instance.packed.costs[number]
        )
    return parts


def _timetable_parts(days: Sequence[Day], lanes: Sequence[Lane]) -> Mapping[str, float]:
    parts = Counter(dict.fromkeys(PARTS.values(), 0))
    for bar in (bar for lane in lanes for bar in lane.bars if bar.kind != "break"):
        parts[PARTS.get(bar.kind, "walking, signing on and off")] += round(bar.end - bar.start)
    parts["waits and paid breaks"] = sum(day.work for day in days) - parts.total()
    parts["make-up to the least pay"] = sum(day.cost - day.work for day in days)
    return parts
