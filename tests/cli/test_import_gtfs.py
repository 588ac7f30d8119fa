import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from alns_crew.cli import main
from tests.feeds import archive, edited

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
        (edited("stop_times", "27:01", "03:01"), "", "stop_times.txt, row 8: trip 'night' runs backwards"),
        (edited("trips", "service_id", "days"), "", "trips.txt, row 1: the column 'service_id' is missing"),
        ({}, "--date 2024-02-10", "feed.zip: no trip runs on 2024-02-10. There is service on 23 days"),
        ({}, "--date 01/02/2024", "--date: '01/02/2024' is no date"),
        ({}, "--route 101", "Did you mean '100'?"),
        ({}, "--stations absent.csv", "absent.csv: there is no such file"),
        ({}, "--problem dial-a-ride", "dial-a-ride cannot be made from a feed"),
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
