from datetime import date
from pathlib import Path

import openpyxl
import pytest

from alns_crew import InputError, read_instance
from alns_crew.files.spreadsheets.weekdays import days_in
from alns_crew.week import clock
from alns_crew.week.configs import load_configs
from alns_crew.week.timetable import Choice, read_timetable
from tests.feeds import DATES, archive, town

MONDAY = date(2024, 1, 8)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def usual():
    return load_configs((), {})


@pytest.fixture
def trips_by_day(usual):
    def read(source, first=MONDAY):
        days = read_timetable(str(source), first, Choice(), usual.blocks).days
        return {f"{day.date:%a}": "".join(trip.id for trip in day.trips.trips) for day in days}

    return read


@pytest.mark.parametrize("first", [date(2025, 1, 6), date(2024, 1, 29), date(2023, 12, 27), date(1, 1, 1)])
def test_a_week_outside_the_calendar_lists_those_inside(first, trips_by_day):
    with pytest.raises(
        InputError, match="covers the weeks from 2024-01-01, 2024-01-08 and so on to 2024-01-22"
    ):
        trips_by_day(archive(Path(), **town("a - A 6:00 B 6:30")), first)


def test_a_holiday_and_a_weekend_without_service_are_no_error(trips_by_day):
    feed = archive(Path(), **town("a - A 6:00 B 6:30", calendar_dates=DATES + "week,20240101,2\n"))
    assert list(trips_by_day(feed, date(2023, 12, 31))) == ["Tue", "Wed", "Thu", "Fri"]


def test_the_bundled_feed_has_three_kinds_of_day_in_any_year(trips_by_day):
    assert trips_by_day("example:riverside", None) == (
        week := trips_by_day("example:riverside", date(2050, 1, 3))
    )
    assert (len(week), len(set(week.values()))) == (7, 3)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon - Fri", "01234"),
        ("monday to Thursday, Sat", "01235"),
        ("Fri\u2013Mon", "0456"),
        ("Tues & Thurs.", "13"),
        ("Saturdays only", "5"),
        ("Every day", "0123456"),
        ("0000011", "56"),
        ("Mon-Fri except holidays", ""),
        ("school days", ""),
        ("03/04/2026", ""),
        ("S", ""),
    ],
)
def test_days_are_read_only_where_they_are_certain(text, days):
    assert sorted(days_in(text) or ()) == list(map(int, days))


A, B = "a,Market,6:00,Mill,7:00", "b,Market,6:30,Mill,7:30"
HEAD = "trip,from,start,to,end"


@pytest.mark.parametrize(
    "table",
    [
        f"{HEAD},Days\n{A},Fri-Sat\n{B},sat\n",
        f"{HEAD},Fri,Sat,Sun\n{A},x,x,\n{B},,yes,\n",
        f"{HEAD},date\n{A},2024-01-12\n{A},13 Jan 2024\n{B},2024-01-13\n{B},2024-01-20\n",
    ],
)
def test_each_way_to_give_the_days_is_the_same_week(table, trips_by_day):
    Path("trips.csv").write_text(table)
    assert trips_by_day("trips.csv") == {"Fri": "a", "Sat": "ab"}


def test_the_sheet_of_a_date_goes_before_that_of_its_weekday(trips_by_day):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, row in (("Mon-Wed", A), ("2024-01-09", B)):
        sheet = book.create_sheet(name)
        for line in (HEAD, row):
            sheet.append(line.split(","))
    book.save("week.xlsx")
    assert trips_by_day("week.xlsx") == {"Mon": "a", "Tue": "b", "Wed": "a"}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("Mon", "term time"), "row 3, days: 'term time' names no day"),
        (("Mon", ""), "row 3: it runs on no day"),
        (("2024-02-06", "2024-02-14"), "covers the weeks from 2024-02-05, 2024-02-12"),
    ],
)
def test_unclear_days_are_refused(cells, message, trips_by_day):
    Path("trips.csv").write_text(f"{HEAD},days\n{A},{cells[0]}\n{B},{cells[1]}\n")
    with pytest.raises(InputError, match=message):
        trips_by_day("trips.csv")


def test_one_file_and_its_overrides_reach_all_three_stages(usual):
    Path("base.yaml").write_text("blocks: {rules: {layover: 4}}\nseed: 7\nstop: {time_limit: 33}\n")
    Path("own.yaml").write_text("extends: base.yaml\nroster: {rules: {min_rest: '12:00'}, seed: 8}\n")
    configs = load_configs(["own.yaml"], {"blocks.rules.costs.bus": 5, "contract.unattended": 3})
    assert (configs.blocks.rules.layover, configs.blocks.rules.costs.bus) == (4, 5)
    assert (configs.roster.rules.min_rest, configs.time_limit) == (720, 33)
    assert [config.seed for config in configs[:3]] == [7, 7, 8]
    assert configs.duties.contract == usual.duties.contract.model_copy(update={"unattended": 3})
    assert usual == load_configs(["depot-eu"], {}) != load_configs(["depot-de"], {})
    assert load_configs(["rules-eu"], {}).duties.contract is None
    with pytest.raises(InputError, match=r"under roster, rules\.min_rst"):
        load_configs([], {"roster.rules.min_rst": 1})
    with pytest.raises(InputError, match=r"For the roster, write roster\.rules\.min_rest"):
        load_configs([], {"rules.min_rest": 600})


def test_time_that_a_run_leaves_goes_to_the_later_ones(monkeypatch):
    now = [0]
    monkeypatch.setattr(clock, "monotonic", lambda: now[0])
    monkeypatch.setattr(clock, "MARGIN", 0)
    shared = clock.Clock(104, 0)
    for name, weight in (("first", 2), ("second", 1), ("third", 1)):
        shared.expect(name, clock.Claim(weight, 1))
    shared.expect("copy", clock.Claim(2, 1, is_copy=True))
    assert shared.share("first") == 50
    now[0] = 21
    shared.done("first", 1)
    assert shared.share("second") == 40
    shared.done_before("second")
    assert shared.share("third") == 41


def test_a_short_limit_still_leaves_the_roster_its_least_time(monkeypatch):
    now = [0]
    monkeypatch.setattr(clock, "monotonic", lambda: now[0])
    monkeypatch.setattr(clock, "MARGIN", 0)
    shared = clock.Clock(5, 0)
    shared.expect("duties", clock.Claim(9, 0))
    shared.expect("roster", clock.Claim(1, 0, least=1))
    assert shared.share("duties") == 4
    now[0] = 7
    shared.done("duties")
    assert shared.share("roster") == 1


def test_trips_without_blocks_are_pointed_to_the_commands_that_make_them():
    Path("trips.csv").write_text(f"{HEAD}\n{A}\n")
    with pytest.raises(InputError, match=r"'tour' is missing.*--problem vehicle-blocks.*alns-crew plan"):
        read_instance("trips.csv")


def test_a_table_without_a_depot_has_the_same_one_all_week(usual):
    Path("trips.csv").write_text(f"{HEAD},days\n{A},Mon\n{B},Mon\nc,Mill,8:00,Market,9:00,Sun\n")
    days = read_timetable("trips.csv", MONDAY, Choice(), usual.blocks).days
    assert [day.trips.places[day.trips.depots[0]] for day in days] == ["Market", "Market"]
