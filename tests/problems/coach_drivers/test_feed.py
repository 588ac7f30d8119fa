from itertools import pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alns_crew.files.documents import json_text
from alns_crew.files.errors import InputError
from alns_crew.files.gtfs.model import clock_of
from alns_crew.files.gtfs.reader import read_feed
from alns_crew.problems.coach_drivers.io.gtfs import from_feed
from alns_crew.problems.coach_drivers.io.instances import instance_document, read_instance
from alns_crew.problems.coach_drivers.model import Ride, Station, Stop
from alns_crew.problems.coach_drivers.rules import Rules
from tests.conftest import public
from tests.feeds import FREQUENCIES, TABLES, edited, folder, only_trip, town

ASSUMED = "assumed station between Kassel and München"


def imported(path, stations=None, assume=False, **rules):
    """The instance and the report. `stations` are the rows of a table."""
    if stations is not None:
        (table := path.with_name("stations.csv")).write_text(f"name,lat,lon\n{stations}", encoding="utf-8")
    feed = read_feed(path)
    config = SimpleNamespace(rules=Rules(**rules))
    return from_feed(feed, config, None if stations is None else table, assume), feed.report


def test_a_trip_becomes_a_ride_on_the_line_of_its_route(tmp_path):
    instance, report = imported(folder(tmp_path))
    stops = Stop("Hamburg", 480, 480), Stop("Hannover", 580, 590), Stop("Kassel", 730, 730)
    assert instance.rides[0] == Ride("out", "100", stops)
    assert "Made 3 rides with 4 segments among 4 places." in report.notes


def test_a_segment_too_long_to_steer_is_kept_and_named_with_its_mend(tmp_path):
    instance, report = imported(folder(tmp_path))
    (warning,) = report.warnings
    assert (len(instance.rides), instance.assumed) == (3, set())
    assert warning.startswith("1 ride cannot be served (night): Kassel to München takes 301 min")
    assert "--assume-stations" in warning


def test_many_reasons_why_rides_cannot_be_served_make_few_warnings(tmp_path):
    _, report = imported(folder(tmp_path, **town(*(f"t{late} - A 6:00 C 12:0{late}" for late in range(8)))))
    assert len(report.warnings) == 6
    assert report.warnings[-1].startswith("3 rides cannot be served for like reasons: t5, t6, t7.")


def test_both_directions_share_the_station_that_is_assumed(tmp_path):
    path = folder(
        tmp_path,
        trips=TABLES["trips"] + "r2,friday,home,\n",
        stop_times=TABLES["stop_times"] + "home,23:00:00,,M,1\nhome,28:01:00,,KS,2\n",
    )
    instance, report = imported(path, assume=True)
    stations = [station for ride in instance.rides for stop in ride.stops for station in stop.stations]
    assert stations == [Station(ASSUMED, 150, 151), Station(ASSUMED, 151, 150)]
    assert (instance.assumed, report.warnings) == ({ASSUMED}, [])


@pytest.mark.parametrize(
    ("limit", "assumed", "unserved"), [(301, 0, 0), (300, 1, 0), (151, 1, 0), (150, 0, 1)]
)
def test_a_station_is_assumed_only_where_one_is_needed_and_enough(tmp_path, limit, assumed, unserved):
    instance, report = imported(folder(tmp_path), assume=True, max_block_steering=limit)
    assert (len(instance.assumed), len(report.warnings)) == (assumed, unserved)


def test_a_listed_station_divides_a_segment_by_distance(tmp_path):
    instance, report = imported(folder(tmp_path), "Rhön,50,10\nPrag,50,14.4\n", assume=True)
    assert instance.rides[2].stops[0].stations == (Station("Rhön", 100, 201),)
    assert (instance.assumed, report.warnings) == (set(), [])
    assert any(note.startswith("Placed 1 of 2 listed stations") for note in report.notes)


@pytest.mark.parametrize(("detour", "count"), [(10, 0), (20, 1)])
def test_a_station_off_the_road_needs_its_detour(tmp_path, detour, count):
    # It is 56 km off the middle of 334 km, which adds 18 km, or 16 of 301 minutes.
    instance, _ = imported(folder(tmp_path), "Aside,49.5,10.77\n", max_detour=detour)
    assert len(instance.rides[2].stops[0].stations) == count


def test_a_station_is_assumed_beside_one_that_is_too_near_an_end(tmp_path):
    instance, _ = imported(folder(tmp_path), "Near,50.9,10\n", assume=True)
    assert [station.place for station in instance.rides[2].stops[0].stations] == ["Near", ASSUMED]


def test_a_stop_without_a_position_has_no_listed_station(tmp_path):
    instance, report = imported(folder(tmp_path, **edited("stops", "48.0,10.0", ",")), "Rhön,50,10\n")
    assert not instance.rides[2].stops[0].stations
    assert "no listed station beside it: München" in report.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "the list is empty"),
        ("A,50,10\nA,51,10", "row 3: 'A' is the name of row 2 too"),
        ("A,50,", "row 2: 'lon' is missing"),
        ("A,95,10", "row 2: .* a latitude"),
        ("Kassel,50,10", "row 2: a stop elsewhere is named 'Kassel' too"),
    ],
)
def test_a_bad_table_of_stations_is_refused_with_its_place(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"stations.csv.*{message}"):
        imported(folder(tmp_path), rows)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"frequencies": FREQUENCIES + "back,0:00:00,2:00:00,1"}, "rides, and the limit is 5,000"),
        (only_trip(*["8:00:00,,HH", "8:00:00,,KS"] * 100, "8:00:00,,HH"), "trip 'out': it has 201 stops"),
        (only_trip("8:00:00,,HH", "121:00:00,,M"), "ends at 121:00"),
    ],
)
def test_a_day_beyond_the_limits_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        imported(folder(tmp_path, **tables))


@settings(max_examples=30)
@given(st.lists(st.integers(0, 100) | st.integers(0, 20_000), min_size=4, max_size=12))
def test_any_times_in_order_give_an_instance_that_reads_back(tmp_path, seconds):
    seconds = sorted(seconds)
    calls = list(zip(seconds[::2], seconds[1::2], ["HH", "H1", "KS", "H2", "M", "HH"], strict=False))
    rows = (f"{clock_of(arrival)},{clock_of(departure)},{stop}" for arrival, departure, stop in calls)
    instance, _ = imported(folder(tmp_path, **only_trip(*rows)), "Rhön,50,10\nHarz,52,10", assume=True)
    (path := tmp_path / "instance.json").write_text(json_text(instance_document(instance)), encoding="utf-8")
    assert read_instance(path).rides == instance.rides
    for number, (stop, call) in enumerate(zip(instance.rides[0].stops[1:], calls[1:], strict=True), 1):
        assert -30 <= 60 * stop.arrival - call[0] <= 30 + 60 * number


def test_the_german_feed_of_2014_has_21_segments_that_need_a_station():
    instance, report = imported(public("gtfs") / "coach_flixbus_de_2014.zip", assume=True)
    segments = [pair for ride in instance.rides for pair in pairwise(ride.stops)]
    long = [stop for stop, following in segments if following.arrival - stop.departure > 270]
    assert (len(instance.rides), len(segments), len(long)) == (270, 995, 21)
    assert long == [stop for stop, _ in segments if stop.stations]
    assert "2014-06-13" in report.notes[0]
    far, missing, unlike = report.warnings
    assert "Paderborn" in unlike  # The feed has it at the position of another town.
    assert "Saarbrücken (67)" in far  # The feed has it at 4.9 degrees north, for 49.
    assert "no row in stops.txt, kept all the same: 73" in missing
