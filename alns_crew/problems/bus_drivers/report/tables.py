"""A plan as tables: each driver's day line by line, the list of duties, and both in a workbook."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from alns_crew.engine.picture import Tone
from alns_crew.files.clock import clock
from alns_crew.files.xlsx.writing import Cell, Worksheet, workbook_bytes
from alns_crew.problems.bus_drivers.report.days import LEFT_OUT, SIGN_ON, Day, Entry
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.problems.bus_drivers.report.sheets import BOARD_TONES, TONES, own_stops, running_board

HEADER = (
    *("shift", "activity", "start", "end", "from", "to", "tour", "leg", "pinned", "note"),
    *("type", "depot", "date", "route", "trip", "headsign", "from_stop", "to_stop", "details"),
)
DUTIES, DUTY_LIST, BOARDS = "Duties", "Duty list", "Running boards"  # the sheets of the workbook
FILLS: dict[Tone | None, str] = {
    "travel": "#FBEAD1",
    "rest": "#DEF1E5",
    "off": "#E3E8EF",
    "missing": "#F6D4D4",
}


def schedule_table(plan: Plan) -> list[Sequence[Cell]]:
    return [HEADER, *([row.get(column, "") for column in HEADER] for row in _schedule_rows(plan))]


def duty_list(plan: Plan) -> list[dict[str, Cell]]:
    """A row for each duty. Lengths of time are `timedelta`."""
    return [
        {
            plan.noun: day.name,
            "type": day.type if plan.config.contract and plan.config.contract.types else "",
            "depot": day.depot,
            "sign on": clock(day.start),
            "sign off": clock(day.end),
            "buses": ", ".join(dict.fromkeys(str(plan.instance.legs[leg].tour) for leg in day.legs)),
            "pieces": day.pieces,
            **{name: timedelta(minutes=day.minutes[name]) for name in ("spread", "platform", "paid")},
            "make-up": timedelta(minutes=day.make_up) if day.make_up else "",
            "pay" if day.duty else "cost": float(day.cost),
        }
        for day in plan.days
    ]


def workbook(plan: Plan) -> bytes:
    parts = list(dict.fromkeys(part for day in plan.days for part in day.pay))
    listed = [
        row | {f"{'pay' if day.duty else 'cost'}: {part}": float(day.pay.get(part, 0)) for part in parts}
        for row, day in zip(duty_list(plan), plan.days, strict=True)
    ]
    boards: list[dict[str, Cell]] = [
        {"bus": str(tour), **row} for tour in plan.tours for row in running_board(plan, tour).rows
    ]
    return workbook_bytes(
        [
            _worksheet(DUTIES, schedule_table(plan), TONES),
            _worksheet(DUTY_LIST, _filled(listed, plan.noun), {}),
            _worksheet(BOARDS, _filled(boards, "bus"), BOARD_TONES),
        ]
    )


def _filled(rows: Sequence[dict[str, Cell]], first: str) -> list[Sequence[Cell]]:
    """A header and rows, without the columns that are empty throughout."""
    header = [name for name in rows[0] if any(row[name] != "" for row in rows)] if rows else [first]
    return [header, *([row[name] for name in header] for row in rows)]


def _worksheet(name: str, table: Sequence[Sequence[Cell]], tones: dict[str, Tone]) -> Worksheet:
    """With `tones`, the rows are shaded by their activity and grouped by their first cell."""
    header, rows = list(map(str, table[0])), table[1:]
    if not tones or not rows:
        return Worksheet(name, header, rows)
    activity = header.index("activity")
    fills = {at: fill for at, row in enumerate(rows) if (fill := FILLS.get(tones.get(str(row[activity]))))}
    return Worksheet(
        name, header, rows, fills, [at for at in range(1, len(rows)) if rows[at][0] != rows[at - 1][0]]
    )


def _schedule_rows(plan: Plan) -> Iterator[dict[str, Cell]]:
    for day in plan.days:
        for entry, origin, destination in own_stops(plan.instance, day):
            row = _row(plan, entry) | {"shift": day.name, "from_stop": origin, "to_stop": destination}
            yield (
                row
                | (_heading(plan, day) if entry.activity == SIGN_ON else {})
                | {"details": _details(plan, entry)}
            )
    for entry in plan.left_out():
        yield _row(plan, entry) | {"activity": LEFT_OUT}
    for note in plan.instance.notes:
        yield {"activity": "note", "note": note}


def _heading(plan: Plan, day: Day) -> dict[str, Cell]:
    """Only the first row has these, so a leg that is moved to another duty takes none of them along."""
    pinned = "yes" if day.name in plan.solution.pinned else ""
    return {"pinned": pinned, "type": day.type, "depot": day.depot, "date": plan.instance.service_date}


def _row(plan: Plan, entry: Entry) -> dict[str, Cell]:
    row: dict[str, Cell] = {"activity": entry.activity, "start": clock(entry.start), "end": clock(entry.end)}
    row |= {"from": entry.origin, "to": entry.destination}
    if entry.leg is not None:
        parts = plan.instance.trips_in(entry.leg)
        row |= {"tour": str(plan.instance.legs[entry.leg].tour), "leg": entry.leg}
        row |= {"from_stop": parts[0].origin, "to_stop": parts[-1].destination}
        for name in ("route", "trip", "headsign"):
            row[name] = " / ".join(filter(None, dict.fromkeys(getattr(part, name) for part in parts)))
    return row


def _details(plan: Plan, entry: Entry) -> str:
    if entry.leg is None:
        return entry.name + ", with the bus" * bool(entry.name and entry.with_bus)
    return f"{plan.taking_over(entry.leg)} {plan.handing_over(entry.leg)}".strip()
