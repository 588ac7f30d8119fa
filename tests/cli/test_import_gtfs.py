import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew.cli import main
from alns_crew.engine.registry import find_problem
from alns_crew.files.documents import json_text
from alns_crew.files.errors import InputError
from tests.conftest import public
from tests.feeds import archive, edited, shuttles, town

IMPORT = "import-gtfs feed.zip --problem coach-drivers --out day.json"


@pytest.fixture(autouse=True)
def _folder_with_a_feed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    archive(tmp_path)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def written():
    return json.loads(Path("day.json").read_text(encoding="utf-8"))


def test_an_import_says_what_it_took_and_warns_apart():
    result = run(IMPORT)
    assert result.exit_code == 0
    assert "the busiest day, 2024-01-05" in result.stdout
    assert result.stdout.endswith("Wrote day.json\n")
    assert result.stderr.startswith("Warning: 1 ride cannot be served (night)")


@pytest.mark.parametrize(
    ("options", "rides"),
    [
        ("--date 2024-01-02", ["out", "back"]),
        ("--date 20240112 --agency südbus", ["night"]),
        ("--route 100 --route Nachtlinie", ["out", "back", "night"]),
    ],
)
def test_date_agency_and_route_choose_the_rides(options, rides):
    assert run(f"{IMPORT} {options}").exit_code == 0
    assert [ride["id"] for ride in written()["rides"]] == rides


@pytest.mark.parametrize(
    ("options", "assumed"),
    [
        ("", 1),
        ("--stations stations.csv", 0),
        ("--set rules.max_block_steering=310", 0),
        ("--config my.yaml", 0),
    ],
)
def test_stations_are_assumed_where_the_table_and_the_rules_leave_a_need(options, assumed):
    Path("stations.csv").write_text("Name;Lat;Lon\nRhoen;50,0;10,0\n")
    Path("my.yaml").write_text("rules: {max_block_steering: 310}")
    result = run(f"{IMPORT} --assume-stations {options}")
    assert (result.exit_code, result.stderr, len(written()["assumed_stations"])) == (0, "", assumed)


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (edited("stop_times", "27:01", "13:01"), "", "stop_times.txt, row 8: trip 'night' runs backwards"),
        (edited("trips", "service_id", "days"), "", "trips.txt, row 1: the column 'service_id' is missing"),
        ({}, "--date 2024-02-10", "feed.zip: no trip runs on 2024-02-10. There is service on 23 days"),
        ({}, "--date 01/02/2024", "--date: '01/02/2024' is no date"),
        ({}, "--route 101", "Did you mean '100'?"),
        ({}, "--stations absent.csv", "absent.csv: there is no such file"),
        ({}, "--problem dial-a-ride", "dial-a-ride cannot be made from a feed"),
        (
            {},
            "--layover 0",
            "--layover: it is for bus-drivers, staff-cars, vehicle-blocks, and means nothing",
        ),
        ({}, "--problem bus-drivers --assume-stations", "--assume-stations: it is for coach-drivers"),
        (edited("stop_times", "27:01:00,27:01", "49:00:00,49:00"), "--problem staff-cars", "limit is 48:00"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, tables, options, message):
    archive(tmp_path, **tables)
    result = run(f"{IMPORT} {options}")
    assert (result.exit_code, result.stdout, Path("day.json").exists()) == (2, "", False)
    assert message in result.stderr


def test_an_existing_file_is_kept():
    Path("day.json").write_text("mine")
    assert run(IMPORT).exit_code == 2
    assert Path("day.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "tours"), [("", 2), ("--layover 0", 1), ("--layover 0 --walk-radius 0", 2)]
)
def test_an_option_of_zero_counts(tmp_path, options, tours):
    archive(tmp_path, **town("t1 - C 6:00 A2 6:40", "t2 - A 6:40 C 7:20"))
    run(f"{IMPORT} --problem bus-drivers {options}")
    assert len({leg["tour"] for leg in written()["legs"]}) == tours


@pytest.mark.parametrize("problem", ["bus-drivers", "staff-cars", "coach-drivers"])
def test_an_instance_is_recognised_and_reads_back_with_all_that_it_keeps(tmp_path, problem):
    archive(tmp_path, **town(*shuttles()))
    run(f"{IMPORT} --problem {problem}")
    text, instance = Path("day.json").read_text("utf-8"), alns_crew.read_instance("day.json")
    assert json_text(find_problem(problem).instance_document(instance)) == text
    assert len({part.trip_id for parts in instance.provenance.parts.values() for part in parts} - {""}) == 36
    Path("day.json").write_text(text.replace('"2024-01-01"', '"Monday"'), "utf-8")
    with pytest.raises(InputError, match=r"gtfs\.date: this is not as import-gtfs wrote it"):
        alns_crew.read_instance("day.json")


def test_bus_drivers_sign_on_at_the_depot_and_legs_obey_the_rules(tmp_path):
    archive(tmp_path, **town("t1 b A 6:00 B 7:00 C 8:00"))
    result = run(f"{IMPORT} --problem bus-drivers --depot Garage --set rules.max_block_driving=90")
    instance = alns_crew.read_instance("day.json")
    assert (len(instance.legs), instance.empty_runs) == (4, {0, 3})
    assert dict(zip(instance.positions, instance.start_work, strict=True))["Garage"] == 15
    assert "All travel times are estimates" in " ".join(instance.notes)
    assert set(instance.notes) <= set(result.stdout.splitlines())


@pytest.mark.parametrize(("options", "cars"), [("", 4), ("--set rules.cars=0", 0)])
def test_staff_cars_start_from_the_busiest_terminal(tmp_path, options, cars):
    archive(tmp_path, **town(*shuttles()))
    run(f"{IMPORT} --problem staff-cars --speed 30 {options}")
    instance = alns_crew.read_instance("day.json")
    assert (instance.depot, instance.fleet.cars, len(instance.empty_runs)) == ("Market", cars, 4)
    assert {name: stop.car for name, stop in instance.stops.items()} == {
        "Market": None,
        "Mill": 21,
        "Lake": 31,
    }


@pytest.mark.parametrize(("name", "trips"), [("weho_us", 125), ("bullrunner_us", 643), ("cairns_au", 636)])
def test_a_public_feed_has_a_leg_for_each_trip(name, trips):
    run(f"import-gtfs {public('gtfs') / name}.zip --problem bus-drivers --out day.json")
    assert sum("empty" not in leg for leg in written()["legs"]) == trips
