"""What a depot gets to work from: sheets, running boards, the scheduler's tables and the workbook."""

import csv
import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import alns_crew
from alns_crew.engine.registry import find_problem
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution, TripPart
from tests.sweeps import command, rows

ROOT = Path(__file__).parents[2]
LEGS = (
    Leg(7, 360, 420, 0, 1),
    Leg(7, 460, 520, 1, 2),
    Leg(7, 550, 610, 2, 1),
    Leg(8, 560, 600, 1, 0),
    Leg(7, 615, 645, 1, 0),
)
DAY = Instance(
    LEGS,
    ("Yard", "Cross", "Mill"),
    ((2, 10, 20), (10, 2, 12), (20, 12, 2)),
    (15, 0, 0),
    (10, 0, 0),
    depots=(0,),
    date="2026-03-02",
    trips={
        LEGS[0]: (TripPart("X44", "T1", "Town", "Yard", 360, "Cross Set-down", 420),),
        LEGS[1]: (
            TripPart("X44", "T2", "Quay", "Cross Stand A", 460, "Quay", 480),
            TripPart("X45", "T3", "Mill Lane", "Quay", 485, "Mill", 520),
        ),
    },
)
PLAN = Solution(((0, 1, 3), (2, 4)), names=("A", "B"))


def config_of(preset="depot-eu", keys=None):
    return alns_crew.Config.load("bus-drivers", preset, keys or {})


def picture_of(solution=PLAN, preset="depot-eu", keys=None, instance=DAY):
    return find_problem("bus-drivers").picture(instance, solution, config_of(preset, keys))


def files_of(solution=PLAN, preset="depot-eu", instance=DAY):
    return dict(find_problem("bus-drivers").views(instance, solution, config_of(preset)))


def read_aloud(sheet):
    return [
        line if isinstance(line, str) else " | ".join(filter(None, line.values())) for line in sheet.lines
    ]


def leading(picture, title):
    (table,) = (table for table in picture.leading if table.title == title)
    return [list(row.values()) for row in table.rows]


def test_a_sheet_tells_a_driver_the_whole_day_from_depot_to_depot():
    first, second = picture_of().sheets
    assert read_aloud(first) == [
        "05:45 | 06:00 | sign on | Yard",
        "Take bus 7 at Yard at 06:00, where its day begins.",
        "06:00 | 07:00 | drive | 7 | X44 | Yard | Cross Set-down | Town | T1",
        "07:00 | 07:40 | meal | 40 min at Cross Set-down, with the bus",
        "07:40 | 08:00 | drive | 7 | X44 | Cross Stand A | Quay | Quay | T2",
        "08:05 | 08:40 | drive | 7 | X45 | Quay | Mill | Mill Lane | T3",
        "08:40 | 09:00 | stay with bus | Mill",
        "Leave bus 7 at Mill at 09:00. Duty B takes it over at 09:10.",
        "09:00 | 09:08 | wait | Mill",
        "09:08 | 09:20 | travel | Mill | Cross",
        "Take bus 8 at Cross at 09:20, where its day begins.",
        "09:20 | 10:00 | drive | 8 | Cross | Yard",
        "Leave bus 8 at Yard at 10:00, where its day ends.",
        "10:00 | 10:10 | sign off | Yard",
    ]
    assert read_aloud(second)[:3] == [
        "08:35 | 08:50 | sign on | Yard",
        "08:50 | 09:10 | travel | Yard | Mill",
        "Take over bus 7 at Mill at 09:10 from duty A, who leaves it at 09:00.",
    ]
    facts = [first.facts[name] for name in ("Date", "Depot", "Pieces", "Spread", "Paid", "Made up to")]
    assert facts == ["Monday 2026-03-02", "Yard", "2", "4 h 25", "3 h 45", "7 h 00"]
    assert first.footer == {"paid time": "420.00", "further pieces": "15.00", "Pay in all": "435.00"}


@pytest.mark.parametrize(
    ("preset", "between"),
    [
        (
            "depot-eu",
            ["08:40 | 09:00 | driver stays | A | Mill", "09:00 | 09:10 | stands alone | 10 min at Mill"],
        ),
        ("default", ["08:40 | 09:10 | stands alone | 30 min at Mill"]),
    ],
)
def test_a_board_shows_how_long_its_bus_stands_alone_at_a_relief(preset, between):
    board = picture_of(preset=preset).boards[0]
    lines = read_aloud(board)
    assert (board.title, lines[3:-3]) == ("Bus 7", between)
    assert re.fullmatch(r"(Duty|Shift) B takes over from \w+ A at 09:10.", lines[-3])
    assert between[-1].endswith(f"{board.facts['Stands alone']} at Mill")


def test_without_a_contract_a_sheet_has_the_trips_the_reliefs_and_the_cost():
    picture = picture_of(preset="default")
    lines = read_aloud(picture.sheets[0])
    assert "07:40 | 08:00 | drive | 7 | X44 | Cross Stand A | Quay | Quay | T2" in lines
    assert "Leave bus 7 at Mill at 08:40. Shift B takes it over at 09:10." in lines
    costs = [float(sheet.footer["Cost in all"].replace(",", "")) for sheet in picture.sheets]
    assert sum(costs) == alns_crew.check(DAY, PLAN).objective


def test_a_leg_without_a_driver_is_named_on_the_sheet_and_the_board():
    picture = picture_of(Solution(((0, 1, 3),)))
    assert "Leave bus 7 at Mill at 09:00. Its next leg, at 09:10, has no driver." in picture.sheets[0].lines
    assert [row["activity"] for row in picture.boards[0].rows[-3:]] == [
        "left out",
        "stands alone",
        "left out",
    ]


def test_the_hours_and_the_list_of_duties_are_those_worked_out_by_hand():
    picture = picture_of()
    hours = {
        name.partition(":")[0]: amount for name, amount, _ in leading(picture, "Paid against platform hours")
    }
    # A is on the platform for 200 minutes and B for 95. They are paid 225 and 140, and 420 each at least.
    assert (hours["platform"], hours["paid"], hours["paid, with the make-up"]) == ("4.9", "6.1", "14.0")
    listed = [cell for cell in picture.tables[0].rows[0].values() if cell]
    assert listed == [
        "A",
        "Yard",
        "05:45",
        "10:10",
        "7, 8",
        "2",
        "4 h 25",
        "3 h 20",
        "3 h 45",
        "3 h 15",
        "435.00",
    ]
    assert sum(picture.parts["Cost by part"].values()) == alns_crew.check(DAY, PLAN, "depot-eu").objective


def test_types_are_counted_and_a_quota_is_met_binds_or_is_missed():
    picture = picture_of(
        replace(PLAN, types=("straight", "tripper")), "depot-us", {"contract.quotas.trippers.max": 1}
    )
    counts = [row[:2] for row in leading(picture, "Duties by type")]
    assert counts == [["straight", "1"], ["split", "0"], ["tripper", "1"], ["all", "2"]]
    assert leading(picture, "Quotas") == [
        ["straights", "at least 60%", "1", "50.0%", "NOT MET, by 1"],
        ["trippers", "at most 1", "1", "50.0%", "met, and binds"],
    ]


def test_the_limit_that_a_duty_sits_at_comes_first():
    keys = {"contract.limits.spread.max": "4:25", "contract.limits.driving.max": "2:45"}
    assert leading(picture_of(keys=keys), "Which limits bind")[:2] == [
        ["spread", "≤ 4 h 25", "2", "1", "0", ""],
        ["driving", "≤ 2 h 45", "2", "0", "1", ""],
    ]


def test_the_saving_against_the_start_is_the_checkers():
    plan = replace(PLAN, earlier=((0, 1), (3,), (2, 4)))
    cost, drivers, *_ = leading(picture_of(plan), "Against the start")
    assert (cost, drivers) == (["cost", "1,260.0", "855.0", "405.0"], ["drivers", "3", "2", "1"])
    assert alns_crew.check(DAY, plan, "depot-eu").figures["saved cost"] == 405


def test_the_schedule_has_a_row_for_each_leg_with_its_trips():
    table = list(csv.DictReader(files_of()["schedule.csv"].lstrip("\ufeff").splitlines()))
    assert sorted(row["leg"] for row in table if row["tour"]) == list("01234")
    (row,) = (row for row in table if row["leg"] == "1")
    cells = [row[name] for name in ("from", "from_stop", "route", "trip")]
    assert cells == ["Cross", "Cross Stand A", "X44 / X45", "T2 / T3"]
    assert [table[0][name] for name in ("type", "depot", "date")] == ["duty", "Yard", "2026-03-02"]


@pytest.mark.parametrize("preset", ["depot-eu", "default"])
def test_the_workbook_reads_back_as_it_is_and_after_an_edit(tmp_path, preset):
    (path := tmp_path / "duties.xlsx").write_bytes(files_of(preset=preset)["duties.xlsx"])
    assert alns_crew.check(DAY, path, preset).objective == alns_crew.check(DAY, PLAN, preset).objective
    book = openpyxl.load_workbook(path)
    (moved,) = (row for row in book["Duties"].iter_rows() if row[7].value == 3)
    moved[0].value = "C"
    book.save(path)
    verdict, meant = (alns_crew.check(DAY, one, preset) for one in (path, Solution(((0, 1), (2, 4), (3,)))))
    assert (verdict.feasible, verdict.objective) == (True, meant.objective)


@pytest.mark.parametrize("name", ["=1+1", "'=1", "007", "<r>&</r>", "http://example.com", "_x0041_"])
def test_a_name_stays_text_in_the_workbook(tmp_path, name):
    instance = replace(DAY, positions=("Yard", "Cross", name), trips={})
    (path := tmp_path / "duties.xlsx").write_bytes(files_of(instance=instance)["duties.xlsx"])
    assert alns_crew.check(instance, path, "depot-eu").feasible
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink or cell.value == 7 for cell in cells)


def test_the_workbook_has_numbers_to_sum_and_no_trace_of_when_it_was_written():
    data = files_of()["duties.xlsx"]
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert book.sheetnames == ["Duties", "Duty list", "Running boards"]
    first = dict(zip(*book["Duty list"].iter_rows(max_row=2, values_only=True), strict=True))
    assert (first["spread"], first["pay"], first["pay: further pieces"]) == (timedelta(minutes=265), 435, 15)
    assert {one.date_time[0] for one in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}
    assert (book.properties.modified.year, data) == (2000, files_of()["duties.xlsx"])


def test_a_plan_without_duties_has_a_workbook_and_boards():
    assert files_of(Solution(()))["duties.xlsx"].startswith(b"PK")
    assert picture_of(Solution(())).boards[1].rows[0]["activity"] == "left out"


def test_the_planners_sweep_puts_a_price_on_a_shorter_spread(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (sweep,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/planners.md").read_text("utf-8"), re.DOTALL)
    Path("spread.yaml").write_text(sweep.replace("time_limit: 30", "iterations: 2\nthreads: 1"))
    assert command("template", "bus-drivers", "--out", "monday.xlsx").exit_code == 0
    assert command("sweep", "spread.yaml", "--out", "spread", "--jobs", 1).exit_code == 0
    assert command("compare", "spread").exit_code == 0
    tight, _, loose = runs = rows("spread")
    assert {run["feasible"] for run in runs} == {"True"}
    assert float(tight["lower_bound"]) > float(loose["objective"])
    folder = Path("spread", tight["folder"])
    verdict = alns_crew.check("monday.xlsx", folder / "duties.xlsx", folder / "run.json")
    assert (verdict.feasible, verdict.objective) == (True, float(tight["objective"]))
