"""Tables saved in many ways. `python -m tests.spreadsheets` makes each template.xlsx from its CSV files."""

import csv
import re
from datetime import timedelta
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font

INSTANCES = Path(__file__).parents[1] / "instances"
MAIN = {
    "bus-drivers": "trips",
    "coach-drivers": "rides",
    "dial-a-ride": "requests",
    "staff-cars": "trips",
    "vehicle-blocks": "trips",
}
ADVICE = (
    "Put your own rows in place of these, and keep the names of the sheets and the columns.",
    "Write times as 6:05. Past midnight count on: 25:10 is 01:10 in the next night.",
    "Other columns are ignored, and so is a sheet whose name begins with 'note'.",
    "Then run: alns-crew solve THIS_FILE.xlsx",
)
OWN_ADVICE = {
    "dial-a-ride": (
        "Add --config paratransit for limits on rides and waiting, a lunch break, and prices on time.",
        "requests: give an appointment or a ready time, or else the edges of a window. priority is normal,",
        "high or urgent. not_with names the users who may not be aboard at the same time.",
        "vehicles: a further row for a vehicle gives other days' hours, a split shift or a further break.",
    ),
    "vehicle-blocks": (
        "trips: trip, route and km are optional. A column block gives today's blocks, as a baseline.",
        "fleet: a row for each type at each depot. An empty cell is no limit. range is km on one charge, and",
        "recharge is the stand at the depot that restores it.",
        "stops: layover is the least stand after a trip that ends there. travel: the minutes of empty runs.",
    ),
    "bus-drivers": (
        "For duties from and to the depot, add --config depot-eu, depot-de, depot-gb or depot-us.",
        "trips: route, trip, headsign and date are optional, and are printed on the drivers' sheets.",
        "To cost today's duties, fill in duty and run: alns-crew check THIS_FILE.xlsx THIS_FILE.xlsx",
        "stops: depot says where duties begin and end, relief where drivers may change, breaks where they",
        "may take one. unattended is the minutes for which a bus may stand there alone.",
    ),
}


def template(problem):
    """The rows of each table, the main one first."""
    paths = sorted((INSTANCES / problem).glob("*.csv"), key=lambda path: (path.stem != MAIN[problem], path))
    return {path.stem: list(csv.reader(path.read_text().splitlines())) for path in paths}


def minutes(cell):
    return 60 * int(match[1]) + int(match[2]) if (match := re.fullmatch(r"(\d+):(\d\d)", cell)) else None


def each_cell(tables, change):
    return {name: [[change(cell) for cell in row] for row in rows] for name, rows in tables.items()}


def save_csv(folder, tables, separator=",", encoding="utf-8"):
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    return folder / f"{next(iter(tables))}.csv"


def workbook(tables, time_format="[h]:mm"):
    """With the kinds of cell that typing the texts would give, but no formulas."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, 1):
            for column, text in enumerate(row, 1):
                cell = sheet.cell(line, column)
                if (time := minutes(text)) is not None:
                    cell.value, cell.number_format = timedelta(minutes=time) / timedelta(1), time_format
                elif re.fullmatch(r"\d+(\.\d+)?", text):
                    cell.value = float(text)
                elif text:
                    cell.value, cell.data_type = text, "s"
    return book


def save_xlsx(folder, tables, time_format="[h]:mm"):
    workbook(tables, time_format).save(folder / "day.xlsx")
    return folder / "day.xlsx"


def _make_template(problem):
    advice = (*ADVICE, *OWN_ADVICE.get(problem, ()))
    book = workbook(template(problem) | {"notes": [[line] for line in advice]})
    for sheet in book.worksheets[:-1]:
        sheet.freeze_panes = "A2"
        for cells in sheet.columns:
            cells[0].font = Font(bold=True)
            style = sheet.column_dimensions[cells[0].column_letter]
            style.width = 3 + max(7, *(len(cell.value) for cell in cells if cell.data_type == "s"))
            if any(cell.is_date for cell in cells):
                style.number_format = "[h]:mm"  # so that 25:10 shows as typed in new rows too
    book.properties.creator = "alns-crew"
    book.save(INSTANCES / problem / "template.xlsx")


if __name__ == "__main__":
    for problem in MAIN:
        _make_template(problem)
