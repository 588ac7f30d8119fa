import csv
from datetime import date
from pathlib import Path

import pytest

import alns_crew
from alns_crew.engine.instances import instance_text
from alns_crew.files.clock import minutes_of
from alns_crew.files.errors import InputError
from alns_crew.files.spreadsheets.weekdays import days_in
from alns_crew.problems.rosters.generate import generate
from alns_crew.problems.rosters.io.instances import read_drivers
from alns_crew.problems.staff_cars.check import Day

BUNDLED = Path(__file__).parents[3] / "instances" / "rosters"
HEADER = "duty,day,start,end,paid\n"


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_template_is_the_same_week_as_a_workbook_and_as_files():
    book, files = (alns_crew.read_instance(BUNDLED / name) for name in ("template.xlsx", "duties.csv"))
    assert (book.duties, book.drivers) == (files.duties, files.drivers)
    assert (len(book.duties), book.first_date, book.time_zone) == (30, date(2027, 3, 22), "Europe/Vienna")
    assert (book.drivers[1].unavailable, book.drivers[2].wishes_off) == ({2}, {5, 6})
    assert read_drivers(BUNDLED / "drivers.csv", date(2027, 3, 24))[6].unavailable == {5, 6, 0}


def test_json_reads_back_as_it_was(tmp_path):
    instance = generate(40, 1, depots=2, named=True, wishes=1)
    (tmp_path / "week.json").write_text(instance_text(instance))
    assert alns_crew.read_instance(tmp_path / "week.json") == instance


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Fri - Mon", [4, 5, 6, 0]),
        ("tues; THURSDAY", [1, 3]),
        ("weekend", [5, 6]),
        ("4 Jan 2027", [date(2027, 1, 4)]),
        ("2027-01-04, Wed", [date(2027, 1, 4), 2]),
        ("04/01/2027", None),
        ("04.01.2027 3/24/2027", [date(2027, 1, 4), date(2027, 3, 24)]),
        ("S", None),
    ],
)
def test_days_are_read_as_planners_write_them(text, days):
    assert list(days_in(text) or ()) == (days or [])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,Mon,6:00,14:00,7.5", "row 2, paid: '7.5' is ambiguous"),
        ("1,04/01/2027,6:00,14:00,450", "row 2, day: '04/01/2027' is ambiguous"),
        ("1,Mon-Fri,6:00,14:00,450\n1,Tue,7:00,15:00,450", "row 3: row 2 has duty '1' on the same day"),
        ("1,2027-01-04,6:00,14:00,450\n1,2027-01-11,6:00,14:00,450", "row 3, day: 2027-01-11 lies outside"),
    ],
)
def test_a_faulty_table_names_the_row(tmp_path, rows, message):
    (tmp_path / "duties.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=message):
        alns_crew.read_instance(tmp_path / "duties.csv")


def test_an_edited_roster_is_checked(tmp_path):
    instance, rota = alns_crew.read_instance(BUNDLED / "template.xlsx"), {"rules.rota": True}
    result = alns_crew.solve(instance, overrides=rota, iterations=0, out=tmp_path / "run")
    for name in ("solution.json", "schedule.csv", "roster.csv", "roster.xlsx"):
        verdict = alns_crew.check(instance, tmp_path / "run" / name, overrides=rota)
        assert (verdict.feasible, verdict.objective) == (True, result.objective)
    assert "Spread among drivers" in (tmp_path / "run" / "report.html").read_text()

    rows = rows_of(tmp_path / "run" / "roster.csv")
    next(row for row in rows if row["date"] == "2027-03-24")["driver"] = "driver 2"
    next(row for row in rows if row["date"] == "2027-03-22")["driver"] = ""
    with (tmp_path / "edited.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows([rows[0], *(row.values() for row in rows)])
    assert {"unavailable", "cover"} <= {
        one.rule for one in alns_crew.check(instance, tmp_path / "edited.csv").violations
    }


@pytest.mark.parametrize("example", ["village", "country"])
def test_a_folder_of_runs_gives_their_duties_and_their_pay(tmp_path, example):
    run = alns_crew.solve(
        f"example:{example}", overrides={"opening": []}, iterations=0, out=tmp_path / "Mon-Wed"
    )
    (tmp_path / "week.csv").write_text("first_date,time_zone\n2027-01-06,europe/london\n")
    instance, rows = alns_crew.read_instance(tmp_path), rows_of(tmp_path / "Mon-Wed" / "schedule.csv")
    starts = [minutes_of(row["start"]) for row in rows if row["activity"] == "sign on"]
    assert [(duty.day, duty.start) for duty in instance.duties] == [
        (day, at) for day in (0, 5, 6) for at in starts
    ]
    assert instance.time_zone == "Europe/London"
    if example == "village":
        assert all(390 <= duty.paid <= 600 for duty in instance.duties)
    else:
        timetable, rules = run.instance, run.config.rules
        travels = {travel.id: travel for travel in timetable.travels(rules)}
        costs = [Day(timetable, rules, travels, duty.steps).cost for duty in run.solution.duties]
        assert [duty.paid for duty in instance.duties] == 3 * costs
