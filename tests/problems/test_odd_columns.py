"""Columns and cells that bear on the plan get the same treatment in the tables of every problem."""

import json
from datetime import date

import pytest
from click.testing import CliRunner

from alns_crew import InputError, read_instance
from alns_crew.cli import main
from alns_crew.files.dates import date_in_words
from alns_crew.files.spreadsheets.retyped import KnownNames

SIDE_TABLES = {
    "requests": {"vehicles": "vehicle,start,start_x,start_y,seat\nvan,Yard,0,1,4"},
    "legs": {"legs_dist": "2", "legs_extra": "0\n0"},
}
TABLES = {
    "trips": "block,from,start,to,end,{0}\n1,A,6:00,B,6:30,{1}\n2,B,6:40,A,7:10,{2}",
    "legs": "tour,start,end,startPos,endPos,{0}\n1,600,630,0,0,{1}\n2,700,730,0,0,{2}",
    "rides": "ride,stop,departure,{0}\n1,A,6:00,{1}\n1,B,7:00,{1}\n2,B,8:00,{2}\n2,A,9:00,{2}",
    "requests": "user,from,from_x,from_y,to,to_x,to_y,{0}\nu,A,1,1,B,5,5,{1}\nw,A,1,1,B,5,5,{2}",
}
every_table = pytest.mark.parametrize("table", TABLES)


def saved(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return folder / f"{next(iter(texts))}.csv"


def with_column(folder, table, *cells):
    return read_instance(saved(folder, **{table: TABLES[table].format(*cells)}, **SIDE_TABLES.get(table, {})))


@every_table
@pytest.mark.parametrize(
    "column",
    [("When", "2026-12-21", "2026-12-22"), ("Runs", "Monday", "Sunday"), ("Runs", "1111100", "0000010")],
)
def test_rows_of_different_days_are_never_planned_as_one_day(tmp_path, table, column):
    with pytest.raises(InputError, match=f"the column '{column[0]}'"):
        with_column(tmp_path, table, *column)


@every_table
def test_several_dates_under_an_unknown_header_are_pointed_out(tmp_path, table):
    instance = with_column(tmp_path, table, "Jour", "21 Dec 2026", "22 Dec 2026")
    assert "'Jour' has several dates" in " ".join(instance.remarks)


@every_table
def test_a_cancelled_row_is_not_planned_and_its_column_counts_as_used(tmp_path, table):
    instance = with_column(tmp_path, table, "Cancelled?", "no", "yes")
    assert len(getattr(instance, table.replace("trips", "legs"))) == 1
    assert "not used" not in " ".join(instance.remarks)


@every_table
def test_the_word_cancelled_in_any_other_column_is_pointed_out(tmp_path, table):
    instance = with_column(tmp_path, table, "Comment", "", "CANCELLED")
    assert "planned, though a cell says cancelled" in " ".join(instance.remarks)


@pytest.mark.parametrize("table", ["trips", "rides"])
def test_a_column_of_shifts_is_said_not_to_bind_the_plan(tmp_path, table):
    assert "'Shift' does not bind" in " ".join(with_column(tmp_path, table, "Shift", "S1", "S2").remarks)


@pytest.mark.parametrize("text", ["21 Dec 2026", "21-Dec-26", "Dec 21, 2026", "Monday, 21st December 2026"])
def test_a_date_may_name_its_month(tmp_path, text):
    assert with_column(tmp_path, "requests", "date", f'"{text}"', "2026-12-22").days[0] == "2026-12-21"
    assert KnownNames(["2026-12-21", "2026-12-22"])(text) == "2026-12-21"


@pytest.mark.parametrize("text", ["30 Feb 2026", "21 Market 2026", "Mon-Fri"])
def test_what_is_in_no_calendar_is_no_date(text):
    assert (date_in_words(text), date_in_words("29 Feb 2028")) == (None, date(2028, 2, 29))


def test_two_spellings_of_a_coach_stop_are_pointed_out(tmp_path):
    rides = "ride,stop,departure\n1,St. John,6:00\n1,B,7:00\n2,B,8:00\n2,St John,9:00"
    assert "count as two stops" in " ".join(read_instance(saved(tmp_path, rides=rides)).remarks)


def test_a_car_takes_no_minutes_to_the_depot_and_null_where_it_cannot_go(tmp_path):
    trips = TABLES["trips"].format("note", "", "")
    path = saved(tmp_path, trips=trips, cars="cars,depot\n1,A", stops="stop,car_minutes\nA,0\nB,null")
    assert [stop.car for stop in read_instance(path).stops.values()] == [None, None]


def test_minutes_in_json_may_carry_the_noise_of_a_formula(tmp_path):
    stops = [{"place": "A", "departure": 600.0000000000002}, {"place": "B", "arrival": 699.9999999999999}]
    (path := tmp_path / "day.json").write_text(json.dumps({"rides": [{"id": 1, "stops": stops}]}))
    assert [stop.departure for stop in read_instance(path).rides[0].stops] == [600, 700]


def test_a_line_break_in_a_name_begins_no_line_on_the_terminal(tmp_path):
    stops = [{"place": "A", "departure": 600}, {"place": "B", "arrival": 700}]
    (day := tmp_path / "day.json").write_text(json.dumps({"rides": [{"id": "1\nValid", "stops": stops}]}))
    (plan := tmp_path / "plan.json").write_text('{"drivers": []}')
    output = CliRunner().invoke(main, ["check", str(day), str(plan)]).output
    assert "1 Valid" in output
    assert "\nValid" not in output


def test_a_run_records_the_users_headers_and_is_repeated_from_its_record(tmp_path):
    path = saved(tmp_path, trips="block,Von,start,to,end\n1,A,6:00,B,6:30")
    solve = ["solve", str(path), "--threads", "1", "--iterations", "0", "--out"]
    CliRunner().invoke(main, [*solve, str(tmp_path / "a"), "--column", "from=Von"])
    CliRunner().invoke(main, [*solve, str(tmp_path / "b"), "--config", str(tmp_path / "a" / "run.json")])
    for run in "ab":
        assert json.loads((tmp_path / run / "run.json").read_text())["columns"] == {"from": "Von"}


def test_a_stop_that_no_trip_or_walk_uses_is_pointed_out(tmp_path):
    trips = TABLES["trips"].format("note", "", "")
    path = saved(tmp_path, trips=trips, cars="cars,depot\n1,A", stops="stop,car_minutes\nA,\nB,9\nTotal,9")
    assert "stops.csv, 1 row (4): not used" in " ".join(read_instance(path).remarks)
