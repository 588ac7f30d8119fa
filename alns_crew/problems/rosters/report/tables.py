"""A roster as tables: a row for each duty, the grid of drivers by days, and both in a workbook."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from alns_crew.files.clock import clock
from alns_crew.files.xlsx.writing import Cell, Worksheet, workbook_bytes
from alns_crew.problems.rosters.check import WorkedWeek, left_out, worked_weeks
from alns_crew.problems.rosters.model import DAYS, Instance, Solution
from alns_crew.problems.rosters.rules import Rules

HEADER = (
    "driver",
    "date",
    "duty",
    "start",
    "end",
    "day",
    "paid",
    "depot",
    "contract",
    "rota",
    "line",
    "note",
)
Row = dict[str, Cell]


class Plan:
    """A solution with what the checker has measured of it."""

    def __init__(self, instance: Instance, solution: Solution, rules: Rules) -> None:
        self.instance, self.rules = instance, rules
        self.weeks = worked_weeks(instance, solution, rules)
        self.left_out = left_out(instance, self.weeks, rules)
        self.lines = {
            driver: (number, line)
            for number, rota in enumerate(solution.rotas, 1)
            for line, driver in enumerate(rota, 1)
        }
        self.next_drivers = {
            driver: rota[line % len(rota)] for rota in solution.rotas for line, driver in enumerate(rota, 1)
        }

    def heading(self, day: int) -> str:
        date = self.instance.date_of(day)
        return self.instance.weekday(day)[:3] + (f" {date.day}" if date else "")

    def duty_table(self) -> list[Sequence[Cell]]:
        details = {key: None for duty in self.instance.duties for key in duty.details if key not in HEADER}
        header = (*HEADER, *details)
        return [header, *([row.get(column, "") for column in header] for row in self._duty_rows())]

    def grid(self) -> list[Row]:
        """A row for each driver. Lengths of time are `timedelta`."""
        return [
            {"driver": week.driver.name}
            | self._terms(week)
            | {"depot": ", ".join(week.depots)}
            | {self.heading(day): self._cell(week, day) for day in range(DAYS)}
            | {
                "paid": timedelta(minutes=week.paid),
                "make-up": timedelta(minutes=week.make_up) if week.make_up else "",
                "overtime": timedelta(minutes=week.overtime) if week.overtime else "",
            }
            for week in self.weeks
        ]

    def workbook(self) -> bytes:
        """The first sheet can be edited and read back."""
        header, *rows = self.duty_table()
        grid = self.grid()
        columns = [name for name in grid[0] if any(row[name] != "" for row in grid)] if grid else ["driver"]
        return workbook_bytes(
            [
                Worksheet("Roster", list(map(str, header)), rows),
                Worksheet("Grid", columns, [[row[name] for name in columns] for row in grid]),
            ]
        )

    def _terms(self, week: WorkedWeek) -> Row:
        rota, line = self.lines.get(week.driver.name, ("", ""))
        return {"contract": week.driver.contract, "rota": rota, "line": line}

    def _cell(self, week: WorkedWeek, day: int) -> str:
        worked = [f"{duty.name} {clock(duty.start)}" for duty in week.duties if duty.day == day]
        return ", ".join(worked) or ("away" if day in week.driver.unavailable else "off")

    def _duty_rows(self) -> Iterator[Row]:
        for week in self.weeks:
            for number in week.numbers:
                wishes = " and ".join(week.denied(self.instance.duties[number]))
                own: Row = {"driver": week.driver.name, "note": wishes and f"against the wish for {wishes}"}
                yield self._duty_row(number) | own | self._terms(week)
        for number, why in self.left_out.items():
            yield self._duty_row(number) | {"note": f"left out: {why}"}

    def _duty_row(self, number: int) -> Row:
        duty = self.instance.duties[number]
        details: Row = {key: value for key, value in duty.details.items() if key not in HEADER}
        return details | {
            "date": self.instance.day_name(duty.day),
            "duty": duty.name,
            "start": clock(duty.start),
            "end": clock(duty.end),
            "day": self.instance.weekday(duty.day)[:3],
            "paid": clock(duty.paid),
            "depot": duty.depot,
        }
