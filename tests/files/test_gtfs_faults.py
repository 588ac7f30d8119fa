"""Feeds as operators really publish them, with their flaws."""

import json
import zipfile
from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import alns_crew
from alns_crew.cli import main
from alns_crew.files.errors import InputError
from alns_crew.files.gtfs import reader
from alns_crew.files.gtfs.model import clock_of
from alns_crew.files.gtfs.reader import read_feed
from alns_crew.files.gtfs.vehicles import Needs, Options, work_of
from alns_crew.problems.vehicle_blocks.io.gtfs import fewest_tours
from tests.feeds import (
    DATES,
    FREQUENCIES,
    STOP_TIMES,
    TABLES,
    TOWN_STOPS,
    TRANSFERS,
    archive,
    edited,
    folder,
    on_route,
    town,
)

MONDAY = date(2024, 1, 1)
PROBLEMS = ["bus-drivers", "staff-cars", "coach-drivers"]
FLEX = STOP_TIMES.replace("\n", ",location_id,start_pickup_drop_off_window\n")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(tables, **filters):
    return read_feed(folder(Path(), **tables), MONDAY, **filters)


def planned(tables, routes=(), **options):
    """The trips of each tour, with `-` for an empty run, and the report."""
    feed, tours = read(tables, routes=routes), {}
    for piece in work_of(feed, Options(**options), Needs(240, 100, 100, fewest_tours)).pieces:
        tours.setdefault(piece.tour, []).append(piece.trip or "-")
    return {name: " ".join(trips) for name, trips in tours.items()}, feed.report


def imported(problem, tables, options=""):
    folder(Path(), **tables)
    Path("day.json").unlink(missing_ok=True)
    line = f"import-gtfs feed --problem {problem} --out day.json {options}"
    return CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.mark.parametrize("position", ["0,0", "0.000000,0.0", "10.0,50.045", "5.0045,10.0", "50.045,-10.0"])
def test_a_stop_at_a_wrong_position_is_named_and_does_not_change_the_speed(position):
    trips = "t1 - A 7:00 B 7:15 C 7:30", "t2 - A 7:40 B 7:55 C 8:10"
    tours, report = planned(town(*trips, stops=TOWN_STOPS.replace("50.045,10.0", position)))
    assert len(tours) == 2
    assert "straight lines at 20 km/h" in " ".join(report.notes)  # 10 km in half an hour
    assert ["School (B)" in warning for warning in report.warnings] == [True]


def test_several_wrong_stops_in_a_row_are_all_found():
    stops = TOWN_STOPS + "X,X,10,50.1,\nY,Y,10,50.11,\nZ,Z,10,50.12,\n"
    feed = read(town("t - G 6:50 A 7:00 B 7:10 X 7:15 Y 7:20 Z 7:25 C 7:30 D 7:40", stops=stops))
    assert {id for id, stop in feed.stops.items() if not stop.position} == {"X", "Y", "Z"}


def test_a_far_stop_that_the_trip_has_time_for_keeps_its_position():
    feed = read(town("t - A 7:00 B 7:10 C 7:20 X 11:00", stops=TOWN_STOPS + "X,Port,53,10,\n"))
    assert (feed.stops["X"].position, feed.report.warnings) == ((53, 10), [])


def test_a_depot_with_latitude_and_longitude_swapped_is_named():
    _, report = planned(town("t - A 7:00 C 7:30"), depot="10.0,49.955")
    assert "km from the nearest stop" in report.warnings[0]


def test_a_trip_with_a_mistyped_hour_does_not_change_the_speed():
    _, report = planned(town("t1 - A 7:00 C 7:30", "t2 - C 8:00 A 8:30", "t3 - A 9:00 C 19:30"))
    assert "straight lines at 20 km/h" in " ".join(report.notes)


def test_a_block_that_jumps_150_km_in_10_minutes_is_two_tours():
    stops = TOWN_STOPS + "P,Pier,51.5,10,\nQ,Cliff,51.55,10,\n"
    tours, report = planned(town("t1 b A 8:00 C 8:50", "t2 b P 9:00 Q 9:20", stops=stops))
    assert sorted(tours.values()) == ["t1", "t2"]
    assert "too far apart for the time between them: b (t1 and t2)" in report.warnings[0]


def test_a_block_that_a_filter_cuts_gets_no_empty_run_where_its_bus_is_busy():
    trips = "t1 b A 8:00 B 8:30", "t2 b B 8:35 C 9:05", "t3 b C 9:10 A 9:50"
    tours, report = planned(on_route(town(*trips), "t2"), routes=["r1"], depot="G")
    assert tours == {"b": "- t1", "b (2)": "t3 -"}
    assert "1 block cut where the vehicle drives trips that are not taken" in report.warnings[0]


@pytest.mark.parametrize("block", ["-", "b"])
@pytest.mark.parametrize(("kind", "count"), [(0, 2), (900, 2), (700, 1)])
def test_a_tram_and_a_bus_are_never_one_vehicle(block, kind, count):
    tables = on_route(town(f"t1 {block} A 8:00 B 8:30", f"t2 {block} B 8:40 C 9:05"), "t2")
    assert len(planned(tables | edited("routes", ",202", f",{kind}"))[0]) == count


@pytest.mark.parametrize("blocks", ["--", "b-", "-b", "bc"])
@pytest.mark.parametrize("kind", [4, 5])
def test_linked_trips_are_on_one_vehicle_whatever_the_layover_and_the_blocks(blocks, kind):
    trips = f"t1 {blocks[0]} A 8:00 B 8:30", f"t2 {blocks[1]} B 8:31 C 9:05"
    tours, report = planned(town(*trips, transfers=f"{TRANSFERS}t1,t2,{kind}\n"))
    assert (list(tours.values()), report.warnings) == (["t1 t2"], [])


def test_a_link_that_cannot_be_driven_is_named():
    trips = "t1 - A 8:00 B 8:30", "t2 - B 8:31 C 9:05", "t3 - B 8:32 A 9:05"
    tours, report = planned(town(*trips, transfers=TRANSFERS + "t1,t2,4\nt1,t3,4\nt2,t1,4\n,,2\n"))
    assert sorted(tours.values()) == ["t1 t2", "t3"]
    assert "t1 to t3, t2 to t1" in report.warnings[0]
    assert "Passed over 1 row of transfers.txt" in " ".join(report.notes)


def test_a_trip_that_falls_back_at_midnight_goes_on_into_the_next_day():
    feed = read(town("t1 - A 23:50 B 0:10 C 0:30", "t2 - A 23:55 B 0:15 C 24:35"))
    ends = [clock_of(call.arrival) for trip in feed.trips for call in trip.calls[1:]]
    assert ends == ["24:10:00", "24:30:00", "24:15:00", "24:35:00"]
    assert ["t1, t2" in warning for warning in feed.report.warnings] == [True]


def test_a_frequency_may_end_in_the_small_hours():
    feed = read(town("t - A 6:00 B 6:20", frequencies=FREQUENCIES + "t,23:00:00,1:00:00,3600\n"))
    assert [trip.id for trip in feed.trips] == ["t@23:00:00", "t@24:00:00"]


@pytest.mark.parametrize(
    ("order", "start", "warning"),
    [("abc", "24:10:00", "taken for the next day"), ("cab", "00:10:00", "kept")],
)
def test_a_block_goes_past_midnight_only_if_its_rows_say_so(order, start, warning):
    trips = {"a": "a b A 22:30 C 23:10", "b": "b b C 23:20 A 23:59", "c": "c b A 0:10 C 0:50"}
    feed = read(town(*map(trips.get, order)))
    assert [clock_of(trip.start) for trip in feed.trips if trip.id == "c"] == [start]
    assert [warning in text for text in feed.report.warnings] == [True]


@pytest.mark.parametrize(
    "tables",
    [
        {"calendar_dates": DATES + "week,20240116,1\nweek,20240116,2\n"},
        {"calendar_dates": DATES + "other,someday,1\n"},
        {"calendar": TABLES["calendar"] + "old,1,1,1,1,1,0,0,20240131,20240101\n"},
        edited("calendar", "friday,0,0,0,0,1", "friday,0,0,0,0,yes"),
        {"stops": TABLES["stops"] + "M,Munich,48.1,11.5,\n"},
        {"stops": TABLES["stops"] + "U,Ulm, Hbf,48.4,10.0,X\n"},
        edited("agency", "Nordbus", "Nordbus, Ltd"),
        edited("agency", "Nordbus", '"Nordbus'),
        edited("routes", ",202", ",coach"),
        {"trips": TABLES["trips"] + "r1,friday,night,b9\n"},
        edited("stop_times", "M,2", "M,2,3"),
        {"frequencies": FREQUENCIES + "night,6:00:00,7:00:00,0\n"},
    ],
)
def test_a_flaw_in_a_row_that_the_day_does_not_use_is_a_warning(tables):
    feed = read(tables)
    assert [trip.id for trip in feed.trips] == ["out", "back"]
    assert ["1 faulty row that the day does not use" in text for text in feed.report.warnings] == [True]


def test_faulty_rows_of_several_tables_are_listed_together_up_to_20():
    trips = [f"t{number} - A 8:00 B 7:00" for number in range(3)]
    with pytest.raises(InputError, match=r"(?s)4 rows are faulty.*row 3.*row 5.*row 7.*stops.txt, row 4"):
        read(town(*trips, stops=TOWN_STOPS.replace("50.045", "north")))
    with pytest.raises(InputError, match="25 rows are faulty") as error:
        read(town(*(f"t{number} - A 8:00 B 7:00" for number in range(25))))
    assert str(error.value).count("runs backwards") == 20


def test_a_zone_between_timed_stops_is_passed_over():
    rows = "t,8:00:00,8:00:00,A,1,,\nt,,,,2,zone,8:00:00\nt,8:25:00,8:25:00,B,3,,\n"
    (trip,) = read(town("t - A 8:00 B 8:25", stop_times=FLEX + rows)).trips
    assert [call.stop.id for call in trip.calls] == ["A", "B"]


def test_a_feed_of_on_demand_trips_is_called_that():
    rows = "trip_id,stop_sequence,location_id,start_pickup_drop_off_window\nt,1,z,8:00:00\nt,2,z,8:00:00\n"
    with pytest.raises(InputError, match="run on demand"):
        read(town("t - A 8:00 B 8:25", stop_times=rows))


def test_what_is_not_read_is_named_and_what_may_change_the_plan_is_a_warning():
    report = read(
        edited("trips", "block_id", "block_id,cancelled") | {"shapes": "x", "run_events": "x"}
    ).report
    assert "Not used: run_events.txt; shapes.txt; in trips.txt cancelled." in report.notes
    assert ["run_events.txt, cancelled in trips.txt" in text for text in report.warnings] == [True]


def coach_stops(*trips, options=""):
    assert imported("coach-drivers", town(*trips), options).exit_code == 0
    return [[stop[:3] for stop in ride.stops] for ride in alns_crew.read_instance("day.json").rides]


@pytest.mark.parametrize("second", ["A", "A2"])
def test_two_rows_of_one_place_are_one_halt(second):
    assert coach_stops(f"t - G 8:00 A 11:30 {second} 12:30 C 15:30") == [
        [("Garage", 480, 480), ("Market", 690, 750), ("Mill", 930, 930)]
    ]


def test_a_round_trip_with_only_its_ends_stays_a_drive():
    assert coach_stops("t - A 8:00 A 9:00") == [[("Market", 480, 480), ("Market", 540, 540)]]


@pytest.mark.parametrize(("options", "is_one"), [("", True), ("--walk-radius 100", False)])
def test_two_bays_within_a_walk_are_one_place_for_coaches(options, is_one):
    there, back = coach_stops("t1 - C 8:00 A 11:00", "t2 - A2 12:00 C 15:00", options=options)
    assert (there[-1][0] == back[0][0]) == is_one


@pytest.mark.parametrize("problem", PROBLEMS)
def test_solve_and_its_report_repeat_what_the_import_warned_of(problem):
    imported(problem, town("t - A 7:00 B 7:15 C 7:30", stops=TOWN_STOPS.replace("50.045,10.0", "0,0")))
    alns_crew.solve("day.json", iterations=0, threads=1, out="run")
    notes = json.loads(Path("run/run.json").read_text("utf-8"))["notes"]
    assert sum("at 0,0" in note and "School (B)" in note for note in notes) == 1
    assert "School (B)" in Path("run/report.html").read_text("utf-8")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_too_many_runs_are_refused_before_one_is_built(problem, monkeypatch):
    monkeypatch.delattr(reader, "_runs")
    result = imported(problem, {"frequencies": FREQUENCIES + "out,0:00:00,24:00:00,1\n"})
    assert (result.exit_code, "86,402 trips, and the limit is" in result.stderr) == (2, True)


def test_a_zip_bomb_is_refused_by_its_sizes():
    with zipfile.ZipFile(path := archive(Path(), stops=None), "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("stops.txt", b"," * 10**7)
    with pytest.raises(InputError, match="100 times its packed size"):
        read_feed(path)


VALID = TABLES | town(
    "t1 b A 6:00 B 6:20 C 6:40",
    "t2 b C 6:50 B 7:10 A2 7:30",
    "t3 - A 23:30 D 24:10",
    "f4 - D 9:00 B 9:20 B 9:30 A 9:50",
    transfers=TRANSFERS + "t2,t3,4\n",
    frequencies=FREQUENCIES + "f4,9:00:00,10:00:00,1800\n",
    calendar_dates=DATES + "friday,20240102,1\n",
)
CELLS = ["", "0", "-1", "1.0", "nan", "1e999", "A", "B", "t1", "b", "0:05:00", "99:00:00", '"', "x,y", "\n"]
CHANGES = st.tuples(
    st.sampled_from(sorted(VALID)), st.integers(0, 99), st.integers(0, 9), st.sampled_from(CELLS)
)


@settings(max_examples=90)
@given(st.sampled_from(PROBLEMS), st.lists(CHANGES, min_size=1, max_size=3), st.booleans())
def test_a_changed_feed_is_refused_or_gives_an_instance_that_reads_back(problem, changes, is_copied):
    tables = dict(VALID)
    for name, row, column, text in changes:
        rows = tables[name].splitlines()
        cells = rows[row := row % len(rows)].split(",")
        cells[column % len(cells)] = text
        rows[row : row + (not is_copied)] = [",".join(cells)]
        tables[name] = "\n".join(rows)
    result = imported(problem, tables, "" if problem == "coach-drivers" else "--depot G")
    assert (result.exit_code, Path("day.json").exists()) in ((0, True), (2, False))
    if not result.exit_code:
        assert alns_crew.read_instance("day.json").problem == problem


def test_too_many_places_are_refused_before_the_tours_are_made(monkeypatch):
    monkeypatch.delattr("alns_crew.files.gtfs.vehicles.tours_of")
    feed = read(town("t1 - A 8:00 B 8:30", "t2 - C 9:00 D 9:30"))
    with pytest.raises(InputError, match="more than the limit of 3 places"):
        work_of(feed, Options(), Needs(240, 100, 3, fewest_tours))


def test_too_many_legs_are_refused_before_the_tours_are_cut(monkeypatch):
    monkeypatch.delattr("alns_crew.files.gtfs.vehicles.Cutting")
    feed = read(town("t1 b1 A 8:00 B 8:30", "t2 b1 C 10:00 D 10:30"))
    with pytest.raises(InputError, match="has 3 legs, and the limit is 2"):
        work_of(feed, Options(), Needs(240, 2, 100, fewest_tours))
