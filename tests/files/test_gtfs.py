import re
from collections import Counter
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alns_crew.files.errors import InputError
from alns_crew.files.geography import Position, kilometres
from alns_crew.files.gtfs import source
from alns_crew.files.gtfs.model import clock_of, minute
from alns_crew.files.gtfs.reader import read_feed
from tests.conftest import public
from tests.feeds import (
    CALENDAR,
    DATES,
    FREQUENCIES,
    STOP_TIMES,
    TABLES,
    archive,
    edited,
    folder,
    only_trip,
)

MONDAY, FRIDAY = date(2024, 1, 1), date(2024, 1, 5)


def ids(feed):
    return [trip.id for trip in feed.trips]


def times(trip):
    return [(clock_of(call.arrival), clock_of(call.departure)) for call in trip.calls]


def refused(text):
    return pytest.raises(InputError, match=".*".join(map(re.escape, text.split("..."))))


def test_the_first_busiest_day_is_taken_and_named(tmp_path):
    feed = read_feed(folder(tmp_path))
    assert (feed.day, ids(feed), feed.report.warnings) == (FRIDAY, ["out", "back", "night"], [])
    assert "the busiest day, 2024-01-05" in feed.report.notes[0]


def test_the_report_accounts_for_every_trip(tmp_path):
    trips = TABLES["trips"] + "r1,friday,late,\nr1,never,lost,\nr1,week,bare,\n"
    feed = read_feed(folder(tmp_path, trips=trips), MONDAY, routes=["100"])
    expected = "Took 2 of 6 trips for Monday 2024-01-01; 1 on other days; 1 on other routes; 2 left out."
    assert expected in feed.report.notes
    assert [warning.split(": ")[1][:4] for warning in feed.report.warnings] == ["lost", "bare"]


def test_a_trip_keeps_the_ids_and_positions_of_the_feed(tmp_path):
    out, back, night = read_feed(folder(tmp_path)).trips
    assert (out.trip_id, out.service_id, out.block_id, night.block_id) == ("out", "week", "b1", "")
    assert (out.route, night.route) == (("r1", "100", "N", 3), ("r2", "Nachtlinie", "S", 202))
    assert times(out)[1] == ("09:40:00", "09:50:00")
    assert night.calls[-1].arrival == 27 * 3600 + 60
    assert out.calls[1].stop == ("H1", "Hannover", (52.5, 10.0), True)
    assert back.calls[1].stop == ("H2", "Hannover", (52.5, 10.0), True)


@pytest.mark.parametrize("inner", [[], ["gtfs/"], ["export/2024/"], ["gtfs\\"], ["", "old/"]])
def test_a_zip_reads_like_the_folder(tmp_path, inner):
    assert read_feed(archive(tmp_path, *inner)).trips == read_feed(folder(tmp_path)).trips


def test_the_folder_above_a_feed_reads_like_the_feed(tmp_path):
    assert read_feed(folder(tmp_path)).trips == read_feed(tmp_path).trips


def upside_down(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(reversed(rows))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
        lambda text: re.sub(r"\b0(\d:\d\d):00", r"\1", text),
        lambda text: re.sub(r"^.*", lambda header: header[0].upper(), text),
        lambda text: text.replace("20240131", "20240131.0"),
        upside_down,
    ],
)
def test_the_way_tables_are_saved_does_not_matter(tmp_path, saved):
    plain = read_feed(folder(tmp_path)).trips
    assert read_feed(folder(tmp_path, **{name: saved(text) for name, text in TABLES.items()})).trips == plain


def test_optional_tables_may_be_absent_or_empty(tmp_path):
    path = folder(tmp_path, agency=None, calendar_dates=b"\xef\xbb\xbf\r\n", frequencies=FREQUENCIES)
    assert ids(read_feed(path, agencies=["S"])) == ["night"]


def test_dates_alone_make_a_calendar(tmp_path):
    feed = read_feed(folder(tmp_path, calendar=None, calendar_dates=DATES + "friday,20240302,1\n"))
    assert (feed.day, ids(feed)) == (date(2024, 3, 2), ["night"])


def test_a_calendar_may_run_to_the_year_9999(tmp_path):
    path = folder(tmp_path, **edited("calendar", "20240131", "99991231"))
    assert len(read_feed(path, date(9999, 12, 31)).trips) == 3


DAYS = st.integers(0, 20).map(lambda number: MONDAY + timedelta(number))
SERVICE = st.tuples(
    st.lists(st.booleans(), min_size=7, max_size=7),
    st.tuples(DAYS, DAYS).map(sorted),
    st.dictionaries(DAYS, st.booleans(), max_size=4),
)


@settings(max_examples=30)
@given(week=SERVICE, friday=SERVICE)
def test_the_busiest_day_is_that_found_by_going_through_all_days(tmp_path, week, friday):
    calendar, dates, running = CALENDAR, DATES, Counter()
    for name, trips, (flags, (first, last), exceptions) in (("week", 2, week), ("friday", 1, friday)):
        calendar += f"{name},{','.join(str(int(flag)) for flag in flags)},{first:%Y%m%d},{last:%Y%m%d}\n"
        dates += "".join(f"{name},{day:%Y%m%d},{2 - runs}\n" for day, runs in exceptions.items())
        for day in (MONDAY + timedelta(number) for number in range(21)):
            running[day] += trips * exceptions.get(day, first <= day <= last and flags[day.weekday()])
    path = folder(tmp_path, calendar=calendar, calendar_dates=dates)
    if running.total():
        feed = read_feed(path)
        assert (feed.day, len(feed.trips)) == running.most_common(1)[0]
    else:
        with refused("no chosen trip runs on any date"):
            read_feed(path)


def test_a_date_without_service_names_those_that_have_some(tmp_path):
    with refused("23 days: 2024-01-01 to 2024-01-05, 2024-01-08 to...the nearest is 2024-01-08"):
        read_feed(folder(tmp_path), date(2024, 1, 7))
    with refused("9 days, the last on 2024-03-01: 2024-01-05, 2024-01-12,...and 4 more"):
        read_feed(folder(tmp_path, **edited("calendar", "20240131", "20240301")), MONDAY, ["S"])


@pytest.mark.parametrize(
    ("agencies", "routes", "trips"),
    [
        (["N"], [], ["out", "back"]),
        (["SÜDBUS"], [], ["night"]),
        (["Su\u0308dbus"], [], ["night"]),
        ([], ["heide"], ["out", "back"]),
        ([], ["100", "r2"], ["out", "back", "night"]),
        (["N", "S"], ["r2"], ["night"]),
    ],
)
def test_filters_take_ids_and_names(tmp_path, agencies, routes, trips):
    assert ids(read_feed(folder(tmp_path), FRIDAY, agencies, routes)) == trips


def test_a_filter_that_matches_nothing_suggests_a_name(tmp_path):
    with refused("agency.txt: there is no agency 'Nortbus'. Did you mean 'Nordbus'?"):
        read_feed(folder(tmp_path), agencies=["Nortbus"])
    with refused("routes.txt: there is no route of that agency 'r2'"):
        read_feed(folder(tmp_path), agencies=["N"], routes=["r2"])


def test_blank_times_follow_the_distance_or_else_are_spread_evenly(tmp_path):
    for middle, time in (("H1", "08:40:00"), ("unlisted", "08:50:00")):
        feed = read_feed(folder(tmp_path, **only_trip("8:00:00,,HH", f",,{middle}", ",9:40:00,KS")))
        assert times(feed.trips[0]) == [("08:00:00",) * 2, (time, time), ("09:40:00",) * 2]
        assert [call.interpolated for call in feed.trips[0].calls] == [False, True, False]
        assert "Interpolated 1 blank stop time." in feed.report.notes


def test_a_frequency_starts_runs_up_to_but_not_at_its_end(tmp_path):
    rows = FREQUENCIES + "back,06:00:00,07:00:00,1800\nback,07:00:00,07:00:31,30\n"
    feed = read_feed(folder(tmp_path, frequencies=rows), MONDAY)
    assert ids(feed) == ["back@06:00:00", "back@06:30:00", "back@07:00:00", "back@07:00:30", "out"]
    assert (feed.trips[3].trip_id, times(feed.trips[3])[1][0]) == ("back", "09:20:30")


def test_a_stop_without_a_row_is_kept_with_a_warning(tmp_path):
    feed = read_feed(folder(tmp_path, **edited("stops", "M,München,48.0,10.0,\n", "")))
    assert feed.trips[2].calls[1].stop == ("M", "stop M", None, False)
    assert feed.report.warnings[0].startswith("1 stop with no row in stops.txt, kept all the same: M.")


def test_stops_that_share_only_a_name_are_different_places(tmp_path):
    night = read_feed(folder(tmp_path, **edited("stops", "München", "Kassel"))).trips[2]
    assert [call.stop.place for call in night.calls] == ["Kassel (KS)", "Kassel (M)"]


@pytest.mark.parametrize(
    ("tables", "trips", "warning"),
    [
        (edited("routes", ",202", ",2"), 3, "no road vehicle: Nachtlinie"),
        (edited("calendar", "\nfriday", "\nx") | {"calendar_dates": DATES + "friday,20240105,2"}, 2, "night"),
        (edited("trips", "r2,", "r9,"), 3, "not in routes.txt: night"),
        (edited("trips", "r1,week,back,b1\n", ""), 2, "no row in trips.txt: back"),
        (edited("stop_times", "15:20:00,15:20:00", ","), 2, "a time at each end: back"),
        ({"frequencies": FREQUENCIES + "ghost,6:00:00,7:00:00,600"}, 3, "frequencies.txt only: ghost"),
    ],
)
def test_what_is_odd_is_named_in_a_warning(tmp_path, tables, trips, warning):
    feed = read_feed(folder(tmp_path, **tables))
    assert len(feed.trips) == trips
    assert [warning in text for text in feed.report.warnings] == [True]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (edited("stop_times", "27:01", "13:01"), "stop_times.txt, row 8: ...backwards...write 37:01:00"),
        (edited("stop_times", "09:50", "09:30"), "row 3: ...from 09:40:00 on arrival to 09:30:00"),
        (edited("stop_times", "09:50:00", "9.50"), "row 3: '9.50' is no time"),
        (edited("stop_times", "H1,2", "H1,1"), "row 3: trip 'out' has stop_sequence 1 in row 2 too"),
        (edited("stop_times", "H1,2", "H1,x"), "row 3, stop_sequence: 'x' will not do"),
        (edited("stop_times", "H1,2", ",2"), "row 3: stop_id is empty"),
        (edited("stop_times", "stop_id", "halt"), "stop_times.txt, row 1: the column 'stop_id' is missing"),
        ({"stop_times": STOP_TIMES}, "stop_times.txt: no trip of 2024-01-05 has times"),
        ({"stop_times": None}, "stop_times.txt is missing"),
        ({"stops": ""}, "stops.txt: the file is empty"),
        ({"trips": None}, "it holds no trips.txt"),
        ({"trips": "route_id,service_id,trip_id"}, "trips.txt: it has no trips"),
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        (edited("trips", "block_id", "trip_id"), "the column 'trip_id' appears twice"),
        (edited("trips", "night", "out"), "trips.txt, row 4: trip_id 'out' is in row 2 too"),
        (edited("stops", "Kassel", "Kassel, Hbf, Ost"), "stops.txt, row 6: it has 6 cells"),
        (edited("stops", "Kassel", '"Kassel'), "stops.txt, row 6: a quote is not closed"),
        (edited("stops", "53.5", "535"), "stops.txt, row 2: ...a latitude"),
        (edited("calendar", "20240131", "20240231"), "calendar.txt, row 2: '20240231' is no date"),
        (edited("calendar", "20240131", "20230131"), "row 2: end_date 20230131 is before start_date"),
        (edited("calendar", "week,1", "week,yes"), "calendar.txt, row 2, monday"),
        ({"calendar_dates": DATES + "week,20240105,1\nweek,20240105,2"}, "row 3: ...both added and removed"),
        ({"calendar_dates": DATES + ",20240105,2"}, "calendar_dates.txt, row 2: service_id is empty"),
        ({"frequencies": FREQUENCIES + ",6:00:00,7:00:00,600"}, "frequencies.txt, row 2: trip_id is empty"),
        ({"frequencies": FREQUENCIES + "out,9:00:00,8:00:00,600"}, "row 2: end_time...is before"),
        ({"frequencies": FREQUENCIES + "out,6:00:00,7:00:00,0"}, "frequencies.txt, row 2, headway_secs"),
        ({"frequencies": FREQUENCIES + "out,6:00:00,9999:00:00,1"}, "trips, and the limit is 100,000"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, tables, message):
    with refused(message):
        read_feed(archive(tmp_path, **tables))


def test_what_is_no_single_feed_is_refused(tmp_path):
    with refused("no such file or folder"):
        read_feed(tmp_path / "absent.zip")
    with refused("it holds several feeds: a, b"):
        read_feed(path := archive(tmp_path, "a/", "b/"))
    path.write_bytes(path.read_bytes()[:500])
    with refused("no zip archive, or a damaged one"):
        read_feed(path)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ZIP_MEGABYTES", 0, "feed.zip: it is larger than the limit"),
        ("MAX_TABLE_MEGABYTES", 0, "agency.txt: it is larger than the limit"),
        ("MAX_ROWS", 7, "stop_times.txt: it has more than the limit of 7 rows"),
    ],
)
def test_limits_are_applied_before_any_table_is_parsed(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(source, limit, value)
    with refused(message):
        read_feed(archive(tmp_path, routes="no header"))


@given(
    name=st.sampled_from(sorted(TABLES)), cell=st.integers(0, 99), text=st.text('019:,."\n-Hé ', max_size=9)
)
def test_a_feed_with_a_mistyped_cell_is_refused_or_runs_forwards(tmp_path, name, cell, text):
    parts = re.split(r"([,\n])", TABLES[name])
    parts[2 * cell % (len(parts) - 1)] = text
    try:
        feed = read_feed(folder(tmp_path, **{name: "".join(parts)}))
    except InputError:
        return
    for trip in feed.trips:
        seconds = [time for call in trip.calls for time in (call.arrival, call.departure)]
        assert len(trip.calls) > 1
        assert seconds == sorted(seconds)


@settings(max_examples=40)
@given(place=st.integers(0, 9999), byte=st.integers(0, 255))
def test_a_damaged_zip_is_read_or_refused(tmp_path, place, byte):
    data = bytearray((path := archive(tmp_path)).read_bytes())
    data[place % len(data)] = byte
    path.write_bytes(data)
    try:
        assert read_feed(path).trips
    except InputError:
        return


def test_half_a_minute_goes_up():
    assert [minute(seconds) for seconds in (29, 30, 89, 90)] == [0, 1, 1, 2]


def test_the_pole_is_ten_thousand_kilometres_from_the_equator():
    assert kilometres(Position(0, 20), Position(90, 0)) == pytest.approx(10_000, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "day", "trips", "blocks"),
    [
        ("weho_us", "2022-01-06", 125, 7),
        ("cairns_au", "2014-05-30", 636, 0),
        ("bullrunner_us", "2015-01-01", 8, 0),
        ("coach_flixbus_eu_2024_extract", "2024-01-09", 18, 0),
    ],
)
def test_real_feeds_have_their_known_trips(name, day, trips, blocks):
    feed = read_feed(public("gtfs") / f"{name}.zip")
    assert (str(feed.day), len({trip.trip_id for trip in feed.trips})) == (day, trips)
    assert len({trip.block_id for trip in feed.trips} - {""}) == blocks
