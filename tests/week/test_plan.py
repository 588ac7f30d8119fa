import csv
import json
import shutil
from collections import Counter, defaultdict
from datetime import date
from itertools import pairwise
from pathlib import Path
from threading import Event
from time import monotonic

import pytest
from click.testing import CliRunner
from tods_validate import validate_feed

import alns_crew
from alns_crew.cli import main
from alns_crew.engine.events import Step
from alns_crew.engine.run import Run
from alns_crew.week.clock import Clock
from alns_crew.week.configs import load_configs
from alns_crew.week.planning import Request, plan_week
from alns_crew.week.runner import Interrupted
from alns_crew.week.timetable import Choice
from tests.feeds import CALENDAR, archive, town

# Monday to Thursday one bus drives a, b and c. On Friday it has the trip f1 in place of b.
TRIPS = "a - A 6:00 B 6:30:40", "b - B 6:50 A 7:20", "c - A 15:00 C 15:50", "f1 - B 6:40 D 9:00"
AGENCY = "agency_id,agency_name,agency_timezone\nN,Nordbus,Europe/Berlin\nS,Südbus,Europe/Berlin\n"
QUICK = "--depot Garage --speed 30 --set stop.iterations=0 --threads 1 --out week"
PLAN = f"plan feed.zip --week 2024-01-08 {QUICK}"
MONDAY, FRIDAY = Path("week/2024-01-08"), Path("week/2024-01-12")
BLOCKS = Path("week/blocks/2024-01-08/schedule.csv")


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def edit(path, change):
    table = [row | change(row) for row in rows(path)]
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(table[0]))
        writer.writeheader()
        writer.writerows(table)
    return Path(path).read_bytes()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("planned"))
        archive(Path(), **town(*TRIPS, agency=AGENCY))
        assert run(PLAN).exit_code == 0
    return folder


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _week(planned, tmp_path):
    shutil.copytree(planned, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def searches(monkeypatch):
    """The problem of each run that is searched."""
    problems, solve = [], Run.solve
    monkeypatch.setattr(
        Run, "solve", lambda run, *more: problems.append(run._instance.problem) or solve(run, *more)
    )
    return problems


def assert_stages_agree():
    """Every folder passes its checker, and the roster has each duty once, with the times of its day."""
    for record in (*Path("week").glob("[!e]*/run.json"), *Path("week").glob("blocks/*/run.json")):
        assert alns_crew.check(record.with_name("instance.json"), record.parent, record).feasible
    duties = {}
    for folder in Path("week").glob("2*"):
        for row in (row for row in rows(folder / "schedule.csv") if row["shift"]):
            start, _ = duties.get((folder.name, row["shift"]), (row["start"], None))
            duties[folder.name, row["shift"]] = start, row["end"]
            assert row["date"] in ("", folder.name)
    roster = [((row["date"], row["duty"]), (row["start"], row["end"])) for row in rows("week/roster.csv")]
    assert sorted(roster) == sorted(duties.items())


@pytest.mark.usefixtures("_week")
def test_each_day_with_service_has_a_whole_run_and_the_roster_has_its_duties():
    assert_stages_agree()
    days = sorted(Path("week").glob("2*"))
    assert [day.name for day in days] == [f"2024-01-{day:02}" for day in range(8, 13)]
    assert len({tuple(sorted(file.name for file in day.iterdir())) for day in days}) == 1
    stops = [json.loads((day / "run.json").read_text())["stopped_by"] for day in days]
    assert [stop == "copied" for stop in stops] == [False, True, True, True, False]
    assert alns_crew.read_instance("week/roster/instance.json").time_zone == "Europe/Berlin"
    assert Path("week/report.html").read_text("utf-8").count("no service") == 2


@pytest.mark.usefixtures("_week")
def test_the_legs_of_the_duties_are_the_movements_of_the_blocks():
    for day in (MONDAY, FRIDAY):
        movements = rows(f"week/blocks/{day.name}/schedule.csv")
        legs = [row for row in rows(day / "schedule.csv") if row["leg"]]
        columns = "start", "end", "from", "to", "trip"
        assert sorted((row["tour"], *map(row.get, columns)) for row in legs) == sorted(
            (row["block"], *map(row.get, columns)) for row in movements if row["block"]
        )


@pytest.mark.usefixtures("_week")
def test_a_finished_plan_is_left_as_it_is_and_another_plan_is_refused(searches):
    before = contents("week")
    assert run(f"{PLAN} --time-limit 5").exit_code == 0
    for other, named in (
        ("--week 2024-01-15", "the week from 2024-01-08"),
        ("--set roster.rules.min_rest=600", "roster.rules.min_rest"),
        ("--layover 9", "--layover"),
    ):
        result = run(f"{PLAN} {other}")
        assert (result.exit_code, "holds another plan" in result.stderr, named in result.stderr) == (
            2,
            True,
            True,
        )
    assert (contents("week"), searches) == (before, [])


@pytest.mark.usefixtures("_week")
def test_too_few_drivers_give_a_partial_plan_and_only_the_roster_is_planned_again(searches):
    Path("drivers.csv").write_text("driver,unavailable\n<b>D1,Tue\n")
    result = run(f"{PLAN} --drivers drivers.csv --update")
    assert (result.exit_code, searches) == (1, ["rosters"])
    assert "on 2024-01-09" in result.stderr
    assert "unavailable" in result.stderr
    assert "In all: no driver for " in result.stderr
    report = Path("week/report.html").read_text("utf-8")
    assert ("Partial plan" in report, "&lt;b&gt;D1" in report, "<b>D1" in report) == (True, True, False)


@pytest.mark.usefixtures("_week")
def test_an_edit_to_blocks_reaches_the_duties_of_all_days_with_those_trips(searches):
    friday = contents(FRIDAY)
    saved = edit(BLOCKS, lambda row: {"block": "spare"} if row["trip"] == "c" else {})
    assert "edited" in run("export week --to tods --out tods").stderr
    assert run(PLAN).exit_code == 0
    assert (searches.count("vehicle-blocks"), searches.count("bus-drivers")) == (0, 1)
    assert {row["tour"] for row in rows("week/2024-01-11/schedule.csv") if row["trip"] == "c"} == {"spare"}
    assert contents(FRIDAY) == friday
    assert saved in contents("week/earlier").values()
    assert_stages_agree()


@pytest.mark.usefixtures("_week")
def test_an_edit_to_duties_reaches_the_roster_and_later_edits_outlast_an_earlier_one(searches):
    edit(MONDAY / "schedule.csv", lambda row: {"shift": "early"} if row["shift"] == "1" else {})
    assert run(PLAN).exit_code == 0
    assert [row["date"] for row in rows("week/roster.csv") if row["duty"] == "early"] == ["2024-01-08"]
    edit("week/roster.csv", lambda row: {"driver": "D12"} if row["duty"] == "early" else {})
    for _ in range(2):
        assert run(PLAN).exit_code == 0
        assert [row["duty"] for row in rows("week/roster.csv") if row["driver"] == "D12"] == ["early"]
    assert searches == ["rosters"]

    edit(BLOCKS, lambda row: {"block": "renamed"} if row["block"] else {})
    assert run(PLAN).exit_code == 0
    assert {row["tour"] for row in rows(MONDAY / "schedule.csv") if row["shift"] == "early"} == {
        "",
        "renamed",
    }
    assert [row["duty"] for row in rows("week/roster.csv") if row["driver"] == "D12"] == ["early"]
    assert_stages_agree()


@pytest.mark.usefixtures("_week")
def test_an_edit_that_breaks_a_rule_is_refused_and_stays_in_its_place():
    edit(
        path := Path("week/blocks/2024-01-12/schedule.csv"),
        lambda row: {"block": "1"} if row["block"] else {},
    )
    before, result = contents("week"), run(PLAN)
    assert (result.exit_code, f"{path}: this edit breaks" in result.stderr) == (2, True)
    assert contents("week") == before
    path.unlink()  # as the message advises
    assert run(PLAN).exit_code == 0
    assert len({row["block"] for row in rows(path)} - {""}) == 2


def test_an_interrupted_plan_goes_on_without_repeating_what_is_finished(searches):
    archive(Path(), **town(*TRIPS))
    interrupt = Event()

    def listen(event, title):
        if isinstance(event, Step) and title.startswith("Duties of Fri"):
            interrupt.set()

    request = Request(
        "feed.zip", Path("week"), date(2024, 1, 8), Choice(options={"depot": ("Garage",), "speed": 30})
    )
    with pytest.raises(Interrupted):
        plan_week(
            request, load_configs((), {"stop.iterations": 0, "threads": 1}), monotonic(), listen, interrupt
        )
    assert "not finished" in run("export week --to tods --out tods").stderr
    searches.clear()
    assert run(PLAN).exit_code == 0
    assert searches == ["bus-drivers", "rosters"]
    assert_stages_agree()


def test_too_few_buses_give_a_partial_plan_of_the_other_trips():
    archive(Path(), **town("f1 - A 6:00 B 6:30", "f2 - A 6:10 B 6:40"))
    result = run(f"{PLAN} --set blocks.rules.fleets=[{{buses:\\ 1}}]")
    assert (result.exit_code, result.stderr.count("Left out: Blocks of 2024-01-12")) == (1, 1)
    assert len(rows("week/roster.csv")) == 1
    assert ("In all: no bus for 1 trip." in result.stderr, " 1 bus " in result.stdout) == (True, True)


def assert_package_is_the_week():
    assert run("export week --to tods --out tods").exit_code == 0
    assert validate_feed("tods", gtfs="feed.zip").findings == []
    assigned = rows("tods/employee_run_dates.txt")
    assert sorted((row["date"], row["run_id"], row["employee_id"]) for row in assigned) == sorted(
        (row["date"].replace("-", ""), row["duty"], row["driver"]) for row in rows("week/roster.csv")
    )
    driven, blocks = Counter(), defaultdict(list)
    for row in assigned:
        for event in rows("tods/run_events.txt"):
            if (event["service_id"], event["run_id"], event["event_type"]) == (
                row["service_id"],
                row["run_id"],
                "drive",
            ):
                driven[event["trip_id"]] += 1
                blocks[row["date"], event["block_id"]].append((event["start_time"], event["end_time"]))
    assert driven == {"a": 5, "b": 5, "c": 5, "f1": 1}
    assert all(block for _, block in blocks)
    assert all(one[1] <= later[0] for times in blocks.values() for one, later in pairwise(sorted(times)))


@pytest.mark.usefixtures("_week")
def test_the_week_is_one_valid_package():
    assert_package_is_the_week()
    assert len({row["service_id"] for row in rows("tods/calendar_dates_supplement.txt")}) == 2


def test_a_package_is_valid_where_the_feed_has_blocks_and_the_days_disagree_on_them():
    archive(
        Path(), **town("a 1 A 6:00 B 6:30", "b 2 B 6:50 A 7:20", "c 2 A 15:00 C 15:50", "f1 1 B 6:40 D 9:00")
    )
    assert run(PLAN).exit_code == 0
    assert_package_is_the_week()
    assert any("-Fri" in row["block_id"] for row in rows("tods/trips_supplement.txt"))


def test_days_with_their_own_ids_for_the_same_trips_are_solved_once_and_keep_their_blocks(searches):
    calendar = CALENDAR + "week,1,0,0,0,0,0,0,20240101,20240131\nfriday,0,0,0,0,1,0,0,20240101,20240131\n"
    trips = "a x A 6:00 B 6:30", "b y B 6:50 A 7:20", "fb v B 6:50 A 7:20", "fa u A 6:00 B 6:30"
    archive(Path(), **town(*trips, calendar=calendar))
    result = run(f"{PLAN} --keep-blocks")
    assert result.exit_code == 0
    assert "for the kept blocks, proved to be the fewest" in result.stdout  # The timetable needs only one.
    assert searches == ["vehicle-blocks", "bus-drivers", "rosters"]
    assert {row["trip"]: row["tour"] for row in rows(FRIDAY / "schedule.csv") if row["trip"]} == {
        "fa": "u",
        "fb": "v",
    }


def test_a_week_is_planned_from_a_table_with_its_stops():
    Path("trips.csv").write_text(
        "trip,from,start,to,end,days\n1,Market,6:00,Mill,7:00,Sat-Sun\n2,Mill,7:10,Market,8:00,Sat\n"
    )
    Path("stops.csv").write_text("stop,depot,sign_on,breaks,layover\nMarket,yes,20,yes,\nMill,,,no,3\n")
    result = run("plan trips.csv --week 2024-01-10 --set stop.iterations=0 --out week")
    assert (result.exit_code, "not used" in result.stderr) == (0, False)
    assert [(row["date"], row["start"], row["end"]) for row in rows("week/roster.csv")] == [
        ("2024-01-13", "05:40", "08:00"),
        ("2024-01-14", "05:40", "08:00"),
    ]
    assert_stages_agree()


def test_a_day_without_any_legal_duty_is_named():
    Path("trips.csv").write_text(
        "from,start,to,end,days\nMill,6:00,Mill,7:00,Mon\nMill,6:00,Mill,13:00,Sun\n"
    )
    result = run("plan trips.csv --week 2024-01-08 --set stop.iterations=0 --out week")
    assert (result.exit_code, "Error: Duties of Sun 2024-01-14: " in result.stderr) == (2, True)


@pytest.mark.usefixtures("_week")
def test_a_check_under_other_rules_than_the_stage_had_says_so():
    line, hint = f"check {MONDAY}/instance.json {MONDAY}", f"--config {MONDAY}/run.json"
    assert hint in run(line).stderr
    assert hint not in run(f"{line} {hint}").stderr
    assert "--config" not in run("check week/roster/instance.json week/roster").stderr


def test_a_stage_that_had_no_time_to_search_says_so(monkeypatch):
    monkeypatch.setattr(Clock, "share", lambda *_: 0.0)
    archive(Path(), **town("f1 - A 6:00 B 6:30", "f2 - B 6:40 A 7:40"))
    result = run(PLAN.replace("--set stop.iterations=0", ""))
    assert (result.exit_code, "Duties of Fri 2024-01-12: no time was left" in result.stderr) == (0, True)


def test_a_roster_that_prefers_drivers_to_overtime_says_how_to_spare_them():
    """Each day has two duties of nine hours. Four drivers work them without overtime, and three with it."""
    Path("trips.csv").write_text("from,start,to,end\n" + "Mill,6:00,Mill,10:30\nMill,11:15,Mill,15:45\n" * 2)
    line = "plan trips.csv --week 2024-01-08 --set stop.iterations=0 --out week"
    line += " --set roster.rules.contracts.full-time.guarantee=0"
    mend = "--set roster.rules.contracts.full-time.fixed_cost=1000 --update"
    result = run(line)
    assert (" 4 drivers" in result.stdout, mend in result.stderr) == (True, True)
    result = run(f"{line} {mend}")
    assert (" 3 drivers" in result.stdout, mend in result.stderr) == (True, False)
