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
from alns_crew.rules.checker import Judged
from alns_crew.rules.contract import Contract
from alns_crew.rules.report import quota_table
from alns_crew.rules.verdicts import pay_by_part

TONES: dict[str, Tone] = {
    "drive": "work",
    "drive car": "support",
    "ride in car": "support",
    "ride": "travel",
    "walk": "travel",
    "change bus": "travel",
    "stay with bus": "support",
    "break": "rest",
    "split": "off",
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
    view, fleet = View(instance, solution, config.rules, config.contract), instance.fleet.under(config.rules)
    rows = records(view.schedule(), without=("spare", "travel", "number", "type"))
    journeys = records(view.cars(), without=("travel",))
    sheets = {f"Duty {name}": day for name, day in grouped(rows, "duty").items()}
    drivers = [Lane(name, bars(day, "bus")) for name, day in sheets.items()]
    trips = grouped((row for row in rows if row["activity"] in ("drive", "left out")), "bus")
    buses = [Lane(name, bars(day, "duty")) for name, day in trips.items()]
    cars = [Lane(f"Car {name}", _car_bars(day)) for name, day in grouped(journeys, "car").items()]
    judged = list(view.judged.values())
    if config.contract:
        parts: Mapping[str, float] = pay_by_part(judged)
        summaries = [_summary(one) for one in judged]
    elif isinstance(instance, DutyList):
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
        leading=[_types(config.contract, judged), quota_table(config.contract, [one.duty for one in judged])]
        if config.contract
        else [],
    )


def _summary(judged: Judged) -> str:
    duty = judged.duty
    lengths = ", ".join(f"{name} {duration(duty[name])}" for name in ("paid", "platform", "travel"))
    return f"{duty.type}, {clock(duty.start)} to {clock(duty.end)}: {lengths}, pay {judged.cost:,.2f}"


def _types(contract: Contract, judged: Sequence[Judged]) -> Table:
    def row(name: str, some: Sequence[Judged]) -> Record:
        hours = {
            f"{of} hours": sum(one.duty[of] for one in some) / 60 for of in ("paid", "platform", "travel")
        }
        return {
            "type": name,
            "duties": f"{len(some):,}",
            **{key: f"{one:,.1f}" for key, one in hours.items()},
        }

    rows = [row(name, [one for one in judged if one.duty.type == name]) for name in contract.types]
    return Table("Duties by type", [*rows, row("all", judged)])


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
