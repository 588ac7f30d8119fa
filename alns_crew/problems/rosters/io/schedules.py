"""A run's roster.csv read back, after a planner has edited it."""

from collections import defaultdict
from pathlib import Path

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
from alns_crew.problems.rosters.model import DAYS, MOST_DUTIES, Driver, Instance, Solution, Week

DERIVED = ("day", "start", "end", "paid", "depot")  # columns that follow from the instance


def read_schedule(path: Path, instance: Instance) -> Solution:
    """A row without a driver leaves its duty out. A driver's first row gives the contract and the rota."""
    details = sorted({key for duty in instance.duties for key in duty.details})
    optional = ("contract", "rota", "line")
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

    each((row for row in rows if row.get("driver") and row.get("duty")), read)
    remark_rows([row for row in rows if row.get("driver") and not row.get("duty")], "no duty is given.")
    lines: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for driver, own in terms.items():
        if row := next((row for row in own if row.get("rota")), None):
            lines[tidy(row.get("rota"))].append((counted(*row.at("line"), 1, MOST_DUTIES), driver))
    return Solution(
        tuple(Week(driver, _contract(terms[driver]), tuple(duties)) for driver, duties in weeks.items()),
        tuple(tuple(driver for _, driver in sorted(rota)) for rota in lines.values()),
    )


def _contract(rows: list[Entry]) -> str:
    given = [row for row in rows if row.get("contract")]
    for row in given:
        if folded(row.get("contract")) != folded(given[0].get("contract")):
            message = f"{given[0].place} gives this driver another contract. Clear one of the two."
            raise row.error(message, "contract")
    return given[0].get("contract") if given else Driver.contract
