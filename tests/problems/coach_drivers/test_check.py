from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alns_crew.problems.coach_drivers.check import check, hours_faults
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Station, Stop
from alns_crew.problems.coach_drivers.rules import Rules

STATIONS = Station("S", 40, 70), Station("Far", 40, 71)
OUT = Ride("out", "1", (Stop("A", 600, 600, STATIONS), Stop("B", 700, 700), Stop("C", 800, 800)))
BACK = Ride("back", "2", (Stop("C", 900, 900), Stop("A", 960, 960)))

AB, BC = Move("steer", "out", "A", 595, "B", 695), Move("steer", "out", "B", 705, "C", 805)
AS, SB = Move("steer", "out", "A", 595, "S", 635), Move("steer", "out", "S", 635, "B", 705)
CA = Move("steer", "back", "C", 895, "A", 955)


def riding(move):
    return move._replace(activity="ride")


def later(move, minutes):
    return move._replace(start=move.start + minutes, end=move.end + minutes)


def verdict(*drivers, rides=(OUT,), **rules):
    return check(Instance(rides, frozenset({"S"})), Solution(tuple(map(tuple, drivers))), Rules(**rules))


def broken(*drivers, **keys):
    return [violation.rule for violation in verdict(*drivers, **keys).violations]


def day(text):
    """Minutes of steering, riding and waiting in a row, as in `s200 r20 w25 s70`."""
    moves, time = [], 0
    for word in text.split():
        start, time = time, time + int(word[1:])
        if word[0] != "w":
            moves.append(Move("steer" if word[0] == "s" else "ride", "out", "A", start, "A", time))
    return moves


def excesses(text, **rules):
    return [(rule, excess) for rule, _, excess in hours_faults(day(text), Rules(**rules))]


def test_the_cost_is_the_number_of_drivers_who_move():
    result = verdict([AS, riding(SB)], [], [SB, BC, CA], rides=(OUT, BACK))
    assert (result.feasible, result.objective) == (True, 2)
    assert result.figures == {
        "work": 110 + 320,
        "work_range": 320 - 110,
        "steering": 40 + 230,
        "steering_range": 230 - 40,
        "ride_time": 210 + 60,
        "assumed_stations": 1,
    }


def test_a_ride_that_nobody_steers_is_left_out_with_its_reason():
    solution = Solution(((AB, BC),), {"back": "too long"})
    (violation,) = check(Instance((OUT, BACK)), solution, Rules()).violations
    assert (str(violation), violation.left_out) == ("ride back: coverage: too long", True)


@pytest.mark.parametrize("drivers", [[[AB]], [[BC]], [[AS]], [[AS], [BC]], [[SB, BC]], [[AB, BC], [BC]]])
def test_each_leg_has_exactly_one_driver_at_the_wheel(drivers):
    assert [(one.rule, one.left_out) for one in verdict(*drivers).violations] == [("coverage", False)]


@pytest.mark.parametrize(
    ("rule", "drivers"),
    [
        ("timetable", [[AB._replace(end=694), BC]]),
        ("timetable", [[AS, SB._replace(end=704), BC]]),
        ("timetable", [[later(AB, 10)], [later(BC, -10)]]),
        ("timetable", [[AB, BC, CA._replace(ride="out")]]),
        ("window", [[later(AB, 5), BC]]),
        ("station", [[AS._replace(destination="X"), SB._replace(origin="X"), BC]]),
        ("passenger", [[AB, BC], [riding(later(AB, 10))]]),
        ("passenger", [[AB, BC], [riding(AS)]]),
        ("unknown_ride", [[AB, BC, CA]]),
        ("continuity", [[BC, AB]]),
        ("continuity", [[AB, riding(AB), BC]]),
        ("continuity", [[AS, BC], [SB]]),
    ],
)
def test_one_fault_breaks_one_rule(rule, drivers):
    assert broken(*drivers) == [rule]


def test_departures_are_the_steps_of_the_window_or_the_stops_own():
    assert broken([later(AB, 5), BC], step=5) == []
    assert broken([later(AB, 5), later(BC, -5)], window=0) == []
    own = OUT._replace(stops=(OUT.stops[0]._replace(options=(590,)), *OUT.stops[1:]))
    assert broken([later(AB, -5), BC], rides=(own,)) == []
    assert broken([AB, BC], rides=(own,)) == ["window"]


def test_a_ride_ends_within_the_window_of_its_last_stop():
    short = OUT._replace(stops=OUT.stops[:2])
    assert broken([AS, SB], rides=(short,)) == []
    (violation,) = verdict([later(AS, 10), later(SB, 10)], rides=(short,)).violations
    assert (violation.rule, violation.excess) == ("window", 10)


def test_a_detour_of_11_minutes_is_one_too_many():
    short = OUT._replace(stops=(OUT.stops[0], Stop("B", 700, 710)))
    moves = [AS._replace(destination="Far"), SB._replace(origin="Far", end=706)]
    assert [(one.rule, one.excess) for one in verdict(moves, rides=(short,)).violations] == [("station", 1)]
    assert broken(moves, rides=(short,), max_detour=11) == []


def test_a_coach_does_not_wait_at_a_station():
    assert broken([AS, later(SB, 1)], rides=(OUT._replace(stops=(OUT.stops[0], Stop("B", 700, 710))),)) == [
        "station"
    ]


@pytest.mark.parametrize(
    ("drivers", "stations", "stops", "none"),
    [
        ([[AB, BC]], [], [], []),
        ([[AB, riding(BC)], [riding(AB), BC]], [], [], []),
        ([[AB], [BC]], [], [], ["exchange", "exchange"]),
        ([[AB, BC], [riding(BC)]], [], [], ["exchange"]),
        ([[AB, BC], *[[riding(AB), riding(BC)]] * 2], [], [], ["exchange"]),
        ([[AS, SB, BC]], [], ["station"], ["station"]),
        ([[AS], [SB, BC]], [], ["station"], ["station", "exchange", "exchange"]),
    ],
)
def test_what_each_kind_of_exchanges_allows(drivers, stations, stops, none):
    kinds = ("stations", "stops", "none")
    assert [broken(*drivers, exchanges=kind) for kind in kinds] == [stations, stops, none]


def test_a_driver_may_change_lines_between_rides_unless_lines_are_alone():
    assert broken([AB, BC, CA], rides=(OUT, BACK), exchanges="none") == []
    assert broken([AB, BC, CA], rides=(OUT, BACK), lines_alone=True) == ["line"]
    assert broken([AB, BC], [CA], rides=(OUT, BACK), lines_alone=True) == []


def test_the_hours_of_each_driver_are_checked():
    assert broken([AB, BC], max_work=209, max_steering=199, max_block_steering=199) == [
        "work",
        "steering",
        "break",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s270 w45 s270", []),
        ("s271", [("break", 1)]),
        ("s270 w44 s1", [("break", 1)]),
        ("s10 w45 s200 s72", [("break", 2)]),
        ("s270 w45 s270 w45 s1", [("steering", 1)]),
        ("r10 w700 s60 r10", []),
        ("r10 w700 s60 r11", [("work", 1)]),
        ("", []),
    ],
)
def test_the_limits_are_270_540_and_780_minutes(text, expected):
    assert excesses(text) == expected


@pytest.mark.parametrize(
    ("pauses", "legal"),
    [
        ("w45", "unbroken one_arc split"),
        ("r45", "unbroken one_arc split"),
        ("w5 r45 w5", "unbroken one_arc split"),
        ("w20 r25", "unbroken split"),
        ("r25 r20", "unbroken split"),
        ("w15 s10 w30", "split"),
        ("r20 s10 w20 s10 r10 w20", "split"),
        ("w30 s10 w15", ""),
        ("w14 s10 w44", ""),
        ("w15 s10 w29", ""),
        ("w15 s10 w15 s10 w15", ""),
        ("w15 s10 w30 s200 w30", ""),
    ],
)
def test_what_each_kind_of_breaks_takes_for_one(pauses, legal):
    kinds = ("unbroken", "one_arc", "split")
    assert [kind for kind in kinds if not excesses(f"s200 {pauses} s100", breaks=kind)] == legal.split()


WORDS = st.tuples(st.sampled_from("ssrw"), st.sampled_from([1, 14, 15, 29, 30, 44, 45, 90, 135]))
DAYS = st.lists(WORDS, max_size=12).map(lambda words: " ".join(f"{kind}{length}" for kind, length in words))


@settings(max_examples=100)
@given(DAYS)
def test_breaks_agree_with_a_tachograph_that_counts_each_minute(text):
    steered = {time for move in day(text) if move.activity == "steer" for time in range(move.start, move.end)}
    for kind in ("unbroken", "split"):
        block, most, has_first_part = 0, 0, False
        for before, time in pairwise([min(steered, default=0) - 1, *sorted(steered)]):
            pause = time - before - 1
            if pause >= 45 or (has_first_part and pause >= 30):
                block, has_first_part = 0, False
            elif kind == "split" and pause >= 15:
                has_first_part = True
            most = max(most, block := block + 1)
        found = [excess for rule, excess in excesses(text, breaks=kind) if rule == "break"]
        assert max(found, default=0) == max(most - 270, 0)


@given(DAYS)
def test_one_arc_is_at_least_as_strict_as_unbroken(text):
    assert excesses(text, breaks="one_arc") or not excesses(text)
