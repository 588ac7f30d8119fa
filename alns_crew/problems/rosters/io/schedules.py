"""A run's roster.csv read back, after a planner has edited it."""

from collections import defaultdict
from pathlib import Path

from alns_crew.files.clock import DAY, minutes_of
from alns_crew.files.dates import IN_DIGITS
from alns_crew.files.errors import shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import counted
from alns_crew.files.headers import folded
from alns_crew.files.reading import own_headers
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.spreadsheets.sheets import Entry, Names, remark_rows, tidy
from alns_crew.files.tables import Columns, first_sheet
from alns_crew.problems.rosters.io.days import number_of, read_days
from alns_crew.problems.rosters.model import DAYS, MOST_DUTIES, Driver, Duty, Instance, Solution, Week

DERIVED = ("day", "paid", "depot")  # columns that follow from the instance


def read_schedule(path: Path, instance: Instance) -> Solution:
    """A row without a driver leaves its duty out."""
    details = sorted({key for duty in instance.duties for key in duty.details})
    optional = ("contract", "rota", "line", "start", "end")
    columns = Columns(
        ("driver", "date", "duty"), optional, aliases={"date": ("day",)}, unsaid=(*DERIVED, *details)
    )
    with own_headers({}):  # The user's headers are those of the instance.
        sheet = first_sheet(path)
        rows = [Entry(sheet.source, f"row {line}", cells) for line, cells in sheet.noted_table(columns)]
    numbers = [
        {duty.name: at for at, duty in enumerate(instance.duties) if duty.day == day} for day in range(DAYS)
    ]
    names, spellings = [KnownNames(of_day) for of_day in numbers], Names()
    drivers = KnownNames(driver.name for driver in instance.drivers)
    dates = KnownNames(instance.day_name(day) for day in range(DAYS))
    weeks: dict[str, list[int]] = defaultdict(list)
    terms: dict[str, list[Entry]] = defaultdict(list)
    retimed: list[Entry] = []

    def read(row: Entry) -> None:
        source, place, cell = row.at("date")
        # Within one week, 04/01/2027 can be only one of its readings.
        days = read_days(source, place, dates(cell) if IN_DIGITS.fullmatch(cell) else cell)
        if len(days) > 1 or (day := number_of(days[0], instance.first_date)) is None:
            week = f"{instance.day_name(0)} to {instance.day_name(DAYS - 1)}"
            raise row.error(f"{shown(cell)} is not one day of the week from {week}.", "date")
        name = row.name("duty")
        if (name := name if name in numbers[day] else names[day](name)) not in numbers[day]:
            mend = suggest(name, numbers[day]) if len(numbers[day]) < 20 else "Compare it with the instance."
            raise row.error(f"there is no duty {shown(name)} on {instance.day_name(day)}. {mend}", "duty")
        driver = drivers(row.name("driver")) if instance.drivers else spellings(row, "driver")
        weeks[driver].append(numbers[day][name])
        terms[driver].append(row)
        retimed.extend([row] if _is_retimed(row, instance.duties[numbers[day][name]]) else [])

    each((row for row in rows if row.get("driver") and row.get("duty")), read)
    remark_rows([row for row in rows if row.get("driver") and not row.get("duty")], "no duty is given.")
    remark_rows(retimed, "the times differ from the instance's, which count. Change a duty there.")
    lines: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for driver, own in terms.items():
        if row := _usual(own, "rota", "line"):
            lines[tidy(row.filled("rota"))].append((counted(*row.at("line"), 1, MOST_DUTIES), driver))
    contracts = {driver: _usual(own, "contract") for driver, own in terms.items()}
    return Solution(
        tuple(
            Week(driver, row.get("contract") if row else Driver.contract, tuple(weeks[driver]))
            for driver, row in contracts.items()
        ),
        tuple(tuple(driver for _, driver in sorted(rota)) for rota in lines.values()),
    )


def _usual(rows: list[Entry], *columns: str) -> Entry | None:
    """A row with what most of a driver's rows say, since one that was moved may still say something else."""
    alike: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
    for row in rows:
        if any(cells := tuple(folded(tidy(row.get(column))) for column in columns)):
            alike[cells].append(row)
    most, *others = sorted(alike.values(), key=len, reverse=True) or [[]]
    text = f"the driver's other rows decide the {' and '.join(columns)}."
    remark_rows([row for other in others for row in other], text)
    return most[0] if most else None


def _is_retimed(row: Entry, duty: Duty) -> bool:
    """A spreadsheet may show 25:10 as 1:10."""
    given = (
        (minutes_of(row.get(column)), time) for column, time in (("start", duty.start), ("end", duty.end))
    )
    return any(minutes is not None and (round(minutes) - time) % DAY for minutes, time in given)
