import json
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alns_crew.files.documents import json_text
from alns_crew.files.errors import InputError
from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.generate import generate
from alns_crew.problems.coach_drivers.io.instances import instance_document, read_instance, recognises
from alns_crew.problems.coach_drivers.io.solutions import read_solution, solution_document
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Station, Stop
from alns_crew.problems.coach_drivers.report.tables import View
from alns_crew.problems.coach_drivers.rules import Rules

TEXT = """{"assumed_stations": ["S"], "rides": [
  {"id": "night", "line": 7, "stops": [
    {"place": "A", "departure": 0, "stations": [{"place": "S", "before": 150, "after": 160}]},
    {"place": "B", "arrival": 300, "departure": 320, "departures": [325, 315]},
    {"place": "C", "arrival": 400}]},
  {"id": 2, "stops": [{"place": "C", "departure": 1400}, {"place": "D", "arrival": 1700}]}]}"""
STOPS = Stop("A", 0, 0, (Station("S", 150, 160),)), Stop("B", 300, 320, (), (315, 325)), Stop("C", 400, 400)
INSTANCE = Instance(
    (Ride("night", "7", STOPS), Ride("2", "2", (Stop("C", 1400, 1400), Stop("D", 1700, 1700)))),
    frozenset({"S"}),
)
PLAN = Solution(
    (
        (
            Move("steer", "night", "A", -5, "S", 145),
            Move("ride", "night", "S", 145, "B", 305),
            Move("steer", "night", "B", 315, "C", 395),
        ),
        (Move("steer", "night", "S", 145, "B", 305),),
    ),
    {"2": "too long"},
)
PLAN_TEXT = json.dumps(solution_document(INSTANCE, PLAN))


def saved(folder, text, encoding="utf-8"):
    (path := folder / "file.json").write_text(text, encoding=encoding)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_time_is_both_and_a_ride_without_a_line_is_its_own(tmp_path, encoding):
    instance = read_instance(path := saved(tmp_path, TEXT, encoding))
    assert recognises(path)
    assert (instance.rides, instance.assumed) == (INSTANCE.rides, {"S"})


def test_the_instances_of_other_problems_are_not_recognised(tmp_path):
    assert not recognises(saved(tmp_path, '{"depot": "rides", "trips": []}'))


@settings(max_examples=10)
@given(st.builds(generate, st.integers(1, 8), st.integers(0, 999)) | st.just(INSTANCE))
def test_an_instance_reads_back(tmp_path, instance):
    again = read_instance(saved(tmp_path, json_text(instance_document(instance))))
    assert (again.rides, again.assumed) == (instance.rides, instance.assumed)


def test_generated_rides_have_about_six_and_a_half_segments_and_run_both_ways():
    rides = generate(168, 1).rides
    assert len(rides) == 168
    assert 6 <= sum(len(ride.stops) - 1 for ride in rides) / 168 <= 7
    roads = {(stop.place, following.place) for ride in rides for stop, following in pairwise(ride.stops)}
    assert roads == {road[::-1] for road in roads}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"rides"', '"trips"', "'rides' is missing"),
        ('{"assumed', '{"format_version": 2, "assumed', "format_version"),
        ('["S"]', '["T"]', r"assumed_stations\[0\]: no ride has the station 'T'"),
        ('"id": 2', '"id": "night"', r"rides\[1\]: 'night' is the id of rides\[0\] too"),
        ('"line"', '"lien"', "'lien' is unknown. Did you mean 'line'"),
        ('{"place": "C", "departure": 1400}, ', "", "a ride needs two stops"),
        (', "arrival": 400', "", r"stops\[2\]: it has no time"),
        ("1700", "260", r"rides\[1\].stops\[1\]: arrival 260 \(04:20\) is not after.*write 1700"),
        ("1700", "1400", "at least a minute"),
        ("1700", "7201", "past the limit"),
        ("1700", "1700.5", "not a number of minutes"),
        ("320", "299", r"stops\[1\]: departure 299 .* is before arrival"),
        ("[325, 315]", str(list(range(14))), "the limit is 13"),
        ('"place": "S"', '"place": "B"', "'B' is an end of this segment"),
        ('"before": 150', '"before": 0', r"stations\[0\], before"),
        ("400}", '400, "stations": [{"place": "T", "before": 1, "after": 1}]}', "the ride ends here"),
    ],
)
def test_a_bad_instance_is_refused_with_its_place(tmp_path, old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=f"file.json.*{message}"):
        read_instance(saved(tmp_path, TEXT.replace(old, new)))


@pytest.mark.parametrize("start", ["-5", "-5.0", '"-5"'])
def test_a_plan_that_starts_before_midnight_reads_back(tmp_path, start):
    assert read_solution(saved(tmp_path, PLAN_TEXT.replace("-5", start)), INSTANCE) == PLAN
    assert json.loads(PLAN_TEXT)["assumed_stations"] == ["S"]
    assert [violation.left_out for violation in check(INSTANCE, PLAN, Rules()).violations] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("driver,activity\n1,steer", "not valid JSON"),
        ("[]", "must be an object"),
        (TEXT, "drivers: a list belongs here"),
        (PLAN_TEXT.replace('"steer"', '"stear"'), r"drivers\[0\]\[0\], activity.*Did you mean 'steer'"),
        (PLAN_TEXT.replace('"to"', '"till"'), "'to' is missing"),
        (PLAN_TEXT.replace("395", '"soon"'), r"drivers\[0\]\[2\], end"),
    ],
    ids=range(6),
)
def test_a_bad_plan_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_solution(saved(tmp_path, text), INSTANCE)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from slots(node[key])


@settings(max_examples=120)
@given(st.booleans(), st.integers(0, 99), st.sampled_from([None, True, -1, 0, 1e99, "", "B", [], [[]], {}]))
def test_any_wrong_value_is_refused_or_checked(tmp_path, is_plan, slot, value):
    document = json.loads(PLAN_TEXT if is_plan else TEXT)
    places = list(slots(document))
    node, key = places[slot % len(places)]
    node[key] = value
    path = saved(tmp_path, json.dumps(document))
    try:
        pair = (INSTANCE, read_solution(path, INSTANCE)) if is_plan else (read_instance(path), PLAN)
    except InputError:
        return
    assert not check(*pair, Rules()).feasible


def lines(rows):
    return ["|".join(map(str, row)) for row in rows][1:]


def test_the_schedule_shows_swaps_breaks_and_assumed_stations():
    assert lines(View(INSTANCE, PLAN, Rules()).schedule()) == [
        "1|steer|23:55 (day -1)|02:25|A|S|night|7|hands over to driver 2 at S|assumed station",
        "1|ride|02:25|05:05|S|B|night|7||break 02:25 to 05:15; assumed station",
        "1|break|05:05|05:15|B|B||||break 02:25 to 05:15",
        "1|steer|05:15|06:35|B|C|night|7|takes over from driver 2 at B|",
        "2|steer|02:25|05:05|S|B|night|7|takes over from driver 1 at S; hands over to driver 1 at B"
        "|assumed station",
        "|left out|23:20|28:20|C|D|2|2||too long",
    ]


def test_the_timetable_shows_each_halt_with_its_crew():
    assert lines(View(INSTANCE, PLAN, Rules()).timetable()) == [
        "night|7|A|stop||23:55 (day -1)||00:00|1|",
        "night|7|S|assumed station|02:25|02:25|||2|driver 1",
        "night|7|B|stop|05:05|05:15|05:00|05:20|1|",
        "night|7|C|stop|06:35||06:40|||",
        "2|2|C|left out||||23:20||",
        "2|2|D|left out|||28:20|||",
    ]
