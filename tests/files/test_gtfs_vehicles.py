from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alns_crew.files.clock import clock
from alns_crew.files.errors import InputError
from alns_crew.files.gtfs.model import clock_of
from alns_crew.files.gtfs.reader import read_feed
from alns_crew.files.gtfs.vehicles import Needs, Options, work_of
from alns_crew.problems.vehicle_blocks.io.gtfs import fewest_tours
from tests.feeds import TOWN_STOPS, folder, town

THERE_AND_BACK = "t1 b A 6:00 B 6:20 C 6:40", "t2 b C 6:50 B 7:10 A2 7:30", "t3 b A 7:30 B 7:50 C 8:10"


@pytest.fixture
def imported(tmp_path):
    """At 30 km/h, 11 minutes lie between neighbouring stops. A table is given as its text."""

    def work(*trips, longest=240, stops=TOWN_STOPS, **options):
        for name in options.keys() & {"relief_points", "travel_times"}:
            (path := tmp_path / f"{name}.csv").write_text(options[name], encoding="utf-8")
            options[name] = path
        feed = read_feed(folder(tmp_path, **town(*trips, stops=stops)))
        return work_of(
            feed, Options(**{"speed": 30} | options), Needs(longest, 100, 100, fewest_tours)
        ), feed.report

    return work


def lines(work):
    return [
        f"{one.tour}: {one.origin.place} {clock(one.start)} {one.destination.place} {clock(one.end)}"
        + " empty" * one.is_empty
        for one in work.pieces
    ]


def test_a_block_is_one_tour_across_the_services_of_the_day(imported):
    work, report = imported("t1 b A 6:00 C 6:40", "f2 b C 6:50 A 7:30")
    assert lines(work) == ["b: Market 06:00 Mill 06:40", "b: Mill 06:50 Market 07:30"]
    assert "block_id gives 1 tour." in report.notes
    assert not report.warnings


def test_stops_within_the_walking_radius_are_one_place(imported):
    work, report = imported(*THERE_AND_BACK)
    assert [place.place for place in work.places] == ["Mill", "Market"]
    assert not any(piece.is_empty for piece in work.pieces)
    assert "The widest is Market, with 222 m." in " ".join(report.assumptions)


def test_a_jump_in_no_time_joins_the_next_trip_and_is_reported(imported):
    work, report = imported(*THERE_AND_BACK, walk_radius=0)
    assert lines(work)[-1] == "b: Market (A2) 07:30 Mill 08:10"
    assert "b at 07:30:00 (0 of 1 min)" in report.warnings[0]


@pytest.mark.parametrize(("leaves", "arrives", "warnings"), [("7:30", "06:51", 0), ("6:45", "06:45", 1)])
def test_an_empty_run_is_no_longer_than_its_gap(imported, leaves, arrives, warnings):
    work, report = imported("t1 b A 6:00 C 6:40", f"t2 b D {leaves} A 8:30")
    assert lines(work)[1] == f"b: Mill 06:40 Lake {arrives} empty"
    assert len(report.warnings) == warnings


def test_an_overlapping_block_is_matched_with_the_trips_that_have_none(imported):
    work, report = imported(
        "t1 b A 6:00 C 6:40", "t2 b A 6:30 C 7:10", "t3 - C 6:45 A 7:25", "t4 auto-1 B 5:00 C 5:10"
    )
    assert {piece.trip: piece.tour for piece in work.pieces} == {
        "t1": "auto-2",
        "t2": "auto-3",
        "t3": "auto-2",
        "t4": "auto-1",
    }
    assert "whose trips overlap: b (t1 and t2)" in report.warnings[0]
    assert "1 trip without block_id and 2 trips of blocks that do not hold" in " ".join(report.notes)


TRIPS = st.lists(
    st.tuples(st.sampled_from("ABC"), st.integers(0, 7200), st.sampled_from("ABC"), st.integers(0, 1800)),
    min_size=1,
    max_size=8,
)


def written(trips, block="-"):
    return [
        f"t{number} {block} {here} {clock_of(start)} {there} {clock_of(start + length)}"
        for number, (here, start, there, length) in enumerate(trips)
    ]


@given(TRIPS, st.integers(0, 10))
def test_matching_needs_as_few_tours_as_enumeration(imported, trips, layover):
    def follows(one, other):
        empty = (0, 11, 21)[abs(ord(one[2]) - ord(other[0]))]
        return one[1] + max(one[3], 1) + 60 * (empty + layover) <= other[1]

    @cache
    def links(number, free):
        if number == len(trips):
            return 0
        able = (other for other in free if follows(trips[number], trips[other]))
        return max([links(number + 1, free), *(1 + links(number + 1, free - {other}) for other in able)])

    work, report = imported(*written(trips), layover=layover)
    assert len({piece.tour for piece in work.pieces}) == len(trips) - links(0, frozenset(range(len(trips))))
    assert not report.warnings


@given(TRIPS, st.sampled_from([{}, {"depot": "G"}, {"relief_points": "stop\nB"}]))
def test_a_tour_is_unbroken_and_holds_each_trip_once_whatever_the_seconds(imported, trips, options):
    now, chained = 0, []
    for here, gap, there, length in trips:
        chained.append((here, now + gap % 100, there, length % 200))
        now = chained[-1][1] + chained[-1][3]
    work, _ = imported(*written(chained, "b"), speed=60, **options)
    assert all(piece.start < piece.end for piece in work.pieces)
    for piece, following in pairwise(work.pieces):
        assert (piece.end <= following.start, piece.destination) == (True, following.origin)
    ids = [part.trip_id for piece in work.pieces for part in piece.parts if part.trip_id]
    assert sorted(ids) == [f"t{number}" for number in range(len(trips))]


def test_seconds_go_to_the_nearest_minute(imported):
    work, report = imported("t1 b A 6:00:29 C 6:40:30", "t2 b C 6:40:30 A 6:40:50")
    assert lines(work) == ["b: Market 06:00 Mill 06:41", "b: Mill 06:41 Market 06:42"]
    assert "Lengthened 1 leg from 0 minutes to 1." in report.assumptions


def test_legs_end_only_at_the_listed_relief_points(imported):
    work, report = imported(*THERE_AND_BACK, relief_points="Stop\nSCHOOL\nLake\n")
    assert lines(work) == [
        "b: Market 06:00 School 06:20",
        "b: School 06:20 School 07:10",
        "b: School 07:10 School 07:50",
        "b: School 07:50 Mill 08:10",
    ]
    first, second = work.pieces[1].parts
    assert (first.trip_id, first.starts_midway, first.ends_midway) == ("t1", True, False)
    assert (second.trip_id, second.starts_midway, second.ends_midway) == ("t2", False, True)
    assert report.warnings == ["1 relief point that no trip of the day serves: Lake. Check the list."]


def test_what_is_too_long_is_cut_at_a_terminal_before_any_other_stop(imported):
    work, report = imported(*THERE_AND_BACK[:2], relief_points="stop\nMarket", longest=60)
    assert lines(work) == ["b: Market 06:00 Mill 06:40", "b: Mill 06:50 Market 07:30"]
    assert "Made 1 further cut, as a driver may take only 60 min at once: at Mill." in report.assumptions


def test_a_long_trip_is_cut_near_its_middle_and_a_long_hop_is_reported(imported):
    work, report = imported("t1 b A 6:00 B 6:30 C 8:30 D 11:00 A 16:00")
    assert lines(work) == [
        "b: Market 06:00 Mill 08:30",
        "b: Mill 08:30 Lake 11:00",
        "b: Lake 11:00 Market 16:00",
    ]
    assert report.warnings[0].startswith("1 leg of more than 240 min with no stop to cut at")


@pytest.mark.parametrize(
    ("depot", "name"), [("garage", "Garage"), ("G", "Garage"), ("49.955, 10.0", "Depot")]
)
def test_a_bus_leaves_its_depot_and_returns_for_a_long_stand_and_at_night(imported, depot, name):
    work, _ = imported("t1 b A 6:00 B 6:20", "t2 b B 9:00 A 9:20", depot=depot)
    assert [line for line in lines(work) if "empty" in line] == [
        f"b: {name} 05:49 Market 06:00 empty",
        f"b: School 06:20 {name} 06:41 empty",
        f"b: {name} 08:39 School 09:00 empty",
        f"b: Market 09:20 {name} 09:31 empty",
    ]


def test_the_table_goes_before_estimates_and_a_row_serves_both_ways(imported):
    table = "From;To;Minutes\ndepot;market;7\nMarket;Mill;30\nMill;A;33\nA;A2;1\n"
    work, report = imported(*THERE_AND_BACK, travel_times=table, depot="49.955,10.0")
    assert [place.place for place in work.places] == ["Mill", "Depot", "Market"]
    assert work.minutes == [[0, 31, 33], [31, 0, 7], [30, 7, 0]]
    assert "The table gives 4 of 6 travel times." in report.notes
    assert "The other travel times are estimates: straight lines at 30 km/h" in " ".join(report.assumptions)
    assert "Left out 1 row of travel_times.csv, from row 5 on" in " ".join(report.notes)


def test_estimates_take_the_speed_of_the_trips(imported):
    assert "straight lines at 15 km/h" in " ".join(imported(*THERE_AND_BACK, speed=None)[1].assumptions)


def test_a_place_without_a_position_is_reached_only_by_its_bus(imported):
    stops = TOWN_STOPS.replace("50.135,10.0", ",")
    work, report = imported("t1 b A 6:00 C 6:40", "t2 b D 7:30 A 8:30", stops=stops)
    assert lines(work)[1] == "b: Mill 06:40 Lake 07:10 empty"
    assert work.minutes[0] == [0, 99999, 99999]
    assert "1 place with no position" in report.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depot": "Garge"}, "--depot: the feed has no stop 'Garge'. Did you mean 'Garage'"),
        ({"depot": "95.0,10.0"}, "--depot: '95.0' will not do. Write a latitude"),
        ({"depot": "Mill", "stops": TOWN_STOPS + "X,Mill,51,10,\n"}, "far apart .* Give one's id: C, X"),
        ({"relief_points": "stop\nMill\nMil"}, "relief_points.csv, row 3: the feed has no stop 'Mil'"),
        ({"relief_points": "Mill\nLake"}, "the column 'stop' is missing"),
        ({"travel_times": "from,to,minutes\nA,C,soon"}, "row 2, minutes: 'soon' will not do"),
        ({"travel_times": "from,to,minutes\nA,C,5\nA,C,6"}, "row 3: row 2 gives 5 minutes"),
    ],
)
def test_a_bad_option_is_refused_with_its_place(imported, options, message):
    with pytest.raises(InputError, match=message):
        imported(*THERE_AND_BACK, **options)


@pytest.mark.parametrize("cell", ["7", "6,5", "0:07"])
def test_travel_times_are_written_as_in_any_spreadsheet(imported, cell):
    work, _ = imported(*THERE_AND_BACK, travel_times=f"from;to;minutes\nMarket;Mill;{cell}\n")
    assert work.minutes == [[0, 7], [7, 0]]
