import csv
import json
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import pytest
from click.testing import CliRunner
from tods_validate import validate_feed

import alns_crew
from alns_crew.cli import main
from alns_crew.files import atomic
from alns_crew.problems.bus_drivers.model import Solution
from tests.feeds import FREQUENCIES, TOWN_STOPS, archive, on_route, shuttles, town

EXPORT = "export run --to tods --out tods"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def planned(problem, options="", edit=None, **tables):
    archive(Path(), **tables)
    assert run(f"import-gtfs feed.zip --problem {problem} --out day.json {options}").exit_code == 0
    if edit:
        Path("day.json").write_text(edit(Path("day.json").read_text("utf-8")), "utf-8")
    result = alns_crew.solve("day.json", iterations=0, threads=1, out="run")
    Path("day.json").unlink()
    return result


def rows(name):
    return list(csv.DictReader(Path("tods", f"{name}.txt").read_text("utf-8").splitlines()))


def findings():
    return {finding.rule_id for finding in validate_feed("tods", gtfs="feed.zip").findings}


def merged(name, *key):
    """A table of the feed with its supplement applied as TODS says: a blank cell changes nothing."""
    with zipfile.ZipFile("feed.zip") as feed:
        given = list(csv.DictReader(feed.read(f"{name}.txt").decode().splitlines()))
    table = defaultdict(dict)
    for row in given + (
        rows(f"{name}_supplement") if Path("tods", f"{name}_supplement.txt").exists() else []
    ):
        table[tuple(row[column] for column in key)] |= {column: cell for column, cell in row.items() if cell}
    return {id[0] if len(key) == 1 else id: row for id, row in table.items()}


def assert_merged_feed_is_valid():
    """By the rules of GTFS on references, positions, location types and blocks. All trips run on one day."""
    stops, trips, routes = (
        merged("stops", "stop_id"),
        merged("trips", "trip_id"),
        merged("routes", "route_id"),
    )
    times, blocks = defaultdict(list), defaultdict(list)
    for call in merged("stop_times", "trip_id", "stop_sequence").values():
        assert stops[call["stop_id"]].get("location_type", "0") == "0"
        times[call["trip_id"]].append(call["arrival_time"].zfill(8))
    for id, trip in trips.items():
        assert routes[trip["route_id"]]["agency_id"] in merged("agency", "agency_id")
        assert (len(times[id]) > 1, sorted(times[id])) == (True, times[id])
        blocks[trip.get("block_id", id)].append(times[id])
    assert all(one[-1] <= later[0] for block in blocks.values() for one, later in pairwise(sorted(block)))
    assert all({"stop_name", "stop_lat", "stop_lon"} <= stop.keys() for stop in stops.values())


STATIONS = TOWN_STOPS.replace("parent_station", "parent_station,location_type") + (
    "Y,Yard,49.9,10,,1\nY0,Gate,49.9,10,Y,2\nY1,Bay,49.9,10,Y,0\nZ,Shed,49.9,10.1,,1\n"
)
CUT = "t1 b A 8:00 B 8:30", "t2 b B 8:35 C 9:05", "t3 b C 9:10 A 9:50"


@pytest.mark.parametrize("problem", ["bus-drivers", "staff-cars"])
@pytest.mark.parametrize(
    ("options", "tables"),
    [
        ("--depot Yard", town(*CUT, stops=STATIONS)),
        ("--depot Shed", town(*CUT, stops=STATIONS)),
        ("--route r1 --depot G", on_route(town(*CUT), "t2")),
        (
            "--route r2 --depot G",
            on_route(town(CUT[0], "t2 b B 8:35 C 8:50 B 9:05", "t3 b B 9:10 A 9:50"), "t2"),
        ),
        ("--route r1", on_route(town("t1 - A 8:00 B 8:30", "t2 auto-1 B 8:10 C 9:05"), "t2")),
    ],
)
def test_a_package_merged_into_its_feed_is_valid_gtfs(problem, options, tables):
    planned(problem, options, **tables)
    assert run(EXPORT).exit_code == 0
    assert_merged_feed_is_valid()
    assert findings() == set()


@pytest.mark.parametrize("options", ["--assume-stations", "--stations stations.csv"])
def test_the_stations_of_coaches_have_positions_in_the_merged_feed(options):
    Path("stations.csv").write_text("name,lat,lon\nRest,50.045,10.0\n")
    planned("coach-drivers", options, **town("t - A 6:00 C 12:00"))
    assert run(EXPORT).stderr == ""
    assert_merged_feed_is_valid()
    assert [stop["stop_lat"] for stop in rows("stops_supplement")] == ["50.045"]


@pytest.mark.parametrize(("problem", "column"), [("bus-drivers", "tour"), ("staff-cars", "bus")])
def test_ids_that_look_like_one_number_stay_apart_as_text(problem, column):
    ids = {"1", "1.0", "01", "2.00"}
    assert planned(problem, "--depot G", **town(*(f"{id} {id} A 6:00 C 7:00" for id in sorted(ids)))).feasible
    assert run(EXPORT).stderr == ""
    schedule = csv.DictReader(Path("run/schedule.csv").read_text("utf-8-sig").splitlines())
    assert {row[column] for row in schedule} - {""} == ids
    driven = {(row["trip_id"], row["block_id"]) for row in rows("run_events") if row["event_type"] == "drive"}
    assert driven == {(id, id) for id in ids}
    instance = json.loads(Path("run/run.json").read_text("utf-8"))["instance"]
    assert run(f"check run/{instance} run/schedule.csv").exit_code == 0


@pytest.mark.parametrize("problem", ["bus-drivers", "staff-cars"])
@pytest.mark.parametrize("options", ["", "--depot 49.955,10.0 --relief-points reliefs.csv"])
def test_the_validator_finds_nothing_and_every_trip_is_driven_once(problem, options):
    Path("reliefs.csv").write_text("stop\nSchool\n")
    assert planned(problem, options, **town(*shuttles())).feasible
    assert run(EXPORT).exit_code == 0
    assert findings() == set()
    events = rows("run_events")
    kinds = Counter(event["event_type"] for event in events)
    assert kinds["sign on"] == kinds["sign off"] == len({event["run_id"] for event in events})
    empty = [trip for trip in rows("trips_supplement") if trip["TODS_trip_type"]]
    assert kinds["empty run"] == len(empty) > 0
    trips = sorted(trip.split()[0] for trip in shuttles())
    for end in ("start_mid_trip", "end_mid_trip"):
        driven = (event["trip_id"] for event in events if (event["event_type"], event[end]) == ("drive", "2"))
        assert sorted(driven) == trips


def test_a_day_reads_as_the_timetable_and_the_rules_say():
    trips = "t1 b A 6:00:20 C 8:00", "t2 b D 8:50 A2 11:00:40", "t3 b A 11:05 B 11:30"
    planned("bus-drivers", "--depot G --speed 30", **town(*trips))
    run(EXPORT)
    columns = "event_type", "piece_id", "trip_id", "start_location", "start_time", "end_location", "end_time"
    assert [" ".join(filter(None, map(event.get, columns))) for event in rows("run_events")] == [
        "sign on G 05:34:00 G 05:49:00",
        "empty run 1-1 empty-20240101-1 G 05:49:20 A 06:00:20",
        "drive 1-1 t1 A 06:00:20 C 08:00:00",
        "empty run 1-1 empty-20240101-2 C 08:00:00 D 08:11:00",
        "break D 08:11:00 D 08:50:00",
        "drive 1-2 t2 D 08:50:00 A2 11:00:40",
        "change stop A2 11:00:40 A 11:05:00",
        "drive 1-2 t3 A 11:05:00 B 11:30:00",
        "empty run 1-2 empty-20240101-3 B 11:30:00 G 11:51:00",
        "sign off G 11:51:00 G 12:01:00",
    ]


@pytest.mark.parametrize("depot", ["G", "49.955,10.0"])
def test_under_a_contract_each_run_goes_from_the_depot_and_back_and_stays_with_its_bus(depot):
    trips = "t1 b A 6:00:20 C 9:30", "t2 b C 9:55 A2 13:00:40", "t3 b A 13:12 B 13:40"
    planned("bus-drivers", f"--depot {depot} --speed 30", **town(*trips))
    start = Solution(((0, 1), (2, 3, 4)), pinned=frozenset("12"))
    assert alns_crew.solve("run/instance.json", "depot-eu", start=start, iterations=0, out="duties").feasible
    assert run(EXPORT.replace("run", "duties")).stderr == ""
    assert_merged_feed_is_valid()
    assert findings() == set()
    events = rows("run_events")
    assert len({event["start_location"] for event in events if event["event_type"].startswith("sign")}) == 1
    columns = "run_id", "event_type", "start_location", "start_time", "end_time"
    lines = [" ".join(map(event.get, columns)) for event in events]
    stay = lines.index("1 stay with bus C 09:30:00 09:45:00")
    assert lines[stay + 1].startswith("1 travel C 09:45:00")
    assert lines[lines.index("2 drive C 09:55:00 13:00:40") - 1].startswith("2 travel")


def test_overlaps_frequencies_midnight_and_strange_stops_give_no_error():
    trips = "=1+1 b A 0:05 C 0:45", "t2 b A 0:10 X 0:50", "t3 c C 25:00 A 25:40", "t4 c A 6:00 B 6:20 A 6:40"
    stops = TOWN_STOPS.replace("Mill", '"<script>, =Mill"')
    tables = town(*trips, stops=stops, frequencies=FREQUENCIES + "t4,6:00:00,7:00:00,1200\n")
    assert planned("bus-drivers", "--depot G", **tables).feasible
    assert "1 stop added without a position: stop X" in run(EXPORT).stderr
    assert findings() == {"TODS-W316"}  # The runs of a frequency leave at other times than their trip.
    driven = Counter(event["trip_id"] for event in rows("run_events") if event["event_type"] == "drive")
    assert driven == {"=1+1": 1, "t2": 1, "t3": 1, "t4": 3}


def test_coach_drivers_halt_at_stations_that_the_export_adds():
    assert planned("coach-drivers", "--assume-stations").feasible
    assert run(EXPORT).exit_code == 0
    assert findings() <= {"TODS-W316"}  # A plan may shift departures.
    (station,) = rows("stops_supplement")
    night = [row for row in rows("run_events") if (row["trip_id"], row["event_type"]) == ("night", "drive")]
    assert sorted((row["start_location"], row["end_location"]) for row in night) == [
        ("KS", station["stop_id"]),
        (station["stop_id"], "M"),
    ]


def test_a_leg_moved_by_hand_and_one_left_out_are_both_reported():
    trips = "t1 b A 6:00 C 7:00", "t2 c A 8:00 C 14:00"
    planned("bus-drivers", edit=lambda text: text.replace('"start": 360', '"start": 365'), **town(*trips))
    result = run(EXPORT)
    assert "1 leg not as imported, and so tied to no trip: b 06:05-07:00" in result.stderr
    assert "1 task in no run: leg 1 (tour c" in result.stderr
    assert (result.exit_code, findings()) == (0, set())


def test_what_cannot_be_exported_is_refused_and_nothing_is_written():
    assert "this is no run's folder" in run(EXPORT).stderr
    alns_crew.solve("example:village", iterations=0, threads=1, out="village")
    assert "not from a GTFS feed" in run(EXPORT.replace("run", "village")).stderr
    planned("bus-drivers", **town("t1 b A 6:00 C 7:00", "t2 c A 6:30 C 7:30"))
    Path("run/solution.json").write_text(json.dumps({"shifts": [[0, 1]]}))
    result = run(EXPORT)
    assert (result.exit_code, "it breaks the rules" in result.stderr) == (2, True)
    assert not Path("tods").exists()


def test_an_export_overwrites_nothing_and_leaves_no_half_package(monkeypatch):
    planned("bus-drivers", **town("t1 b A 6:00 C 7:00"))
    assert "export overwrites nothing" in run(EXPORT.replace("out tods", "out run")).stderr
    room = [None]

    def fsync(file):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(atomic.os, "fsync", fsync)
    result = run(EXPORT)
    assert (result.exit_code, "No space left" in result.stderr, [*Path("tods").glob("*")]) == (2, True, [])
