"""Small duties on which published rule sets differ from the keys under `rules`."""

from dataclasses import replace
from itertools import cycle

import pytest

from alns_crew import Config, check, solve
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution

STOPS = ("Yard", "Cross", "Mill")
PAID = {"pay": {"paid time": {"of": "paid"}}}


def day(*lines, travel=((2, 20, 20), (20, 2, 20), (20, 20, 2)), depot="Yard"):
    """Each line is a leg, as in `1 Yard 6:00 Cross 8:00`. Signing on and off takes no time."""

    def minutes(clock):
        return 60 * int(clock[:-3]) + int(clock[-2:])

    legs = tuple(
        Leg(int(tour), minutes(start), minutes(end), STOPS.index(origin), STOPS.index(destination))
        for tour, origin, start, destination, end in map(str.split, lines)
    )
    return Instance(legs, STOPS, travel, (0, 0, 0), (0, 0, 0), depots=(STOPS.index(depot),))


def shuttle(trips, every, minutes):
    """One bus between Yard and Cross from 6:00."""
    starts = zip(range(360, 360 + trips * every, every), cycle((0, 1)))
    legs = tuple(Leg(1, start, start + minutes, origin, 1 - origin) for start, origin in starts)
    return replace(day(), legs=legs)


def one_duty(instance):
    return Solution((tuple(range(len(instance.legs))),))


def judged(instance, preset="default", **contract):
    """All legs as one duty."""
    config = Config.load("bus-drivers", preset, {"contract": contract})
    return Duties(instance, config.contract).best(range(len(instance.legs)))


def broken(instance, preset="default", **contract):
    return {fault.rule for fault in judged(instance, preset, **contract).faults}


LONG_STAND = day("1 Yard 6:00 Cross 9:50", "1 Cross 10:50 Yard 14:40")
TRAVEL_IN_THE_GAP = day(
    "1 Yard 6:00 Cross 10:00", "2 Mill 10:45 Yard 11:55", travel=((2, 20, 20), (20, 2, 45), (20, 45, 2))
)
SEVEN_HOURS = replace(shuttle(13, 34, 20), distances=((2, 0, 0), (0, 2, 0), (0, 0, 2)))


def test_a_driver_stays_with_a_bus_on_the_street_until_ten_minutes_before_it_leaves():
    config = Config.load("bus-drivers", "depot-eu", {"contract.limits.spread.max": "8:00"})
    result = solve(LONG_STAND, config, iterations=5, threads=1)
    (_, first), _ = Duties(LONG_STAND, config.contract).of_plan(result.solution)
    assert result.optimal
    assert [(one.start, one.end) for one in first.duty.activities if one.what == "attending"] == [(590, 640)]


def test_the_way_to_and_from_the_depot_is_paid_and_in_the_spread():
    instance = day(
        "1 Yard 6:00 Mill 9:00", "2 Mill 17:00 Yard 20:00", travel=((2, 30, 70), (30, 2, 45), (70, 45, 2))
    )
    config = Config.load("bus-drivers", overrides={"contract": PAID | {"limits": {"spread": {"max": 570}}}})
    result = solve(instance, config, iterations=5, threads=1)
    duties = [one.duty for _, one in Duties(instance, config.contract).of_plan(result.solution)]
    assert [(duty.start, duty.end, duty["travel"]) for duty in duties] == [(360, 610, 70), (950, 1200, 70)]
    assert result.objective == 2 * (180 + 70)


def test_a_break_of_15_and_then_one_of_30_is_legal_in_the_eu_but_not_the_reverse():
    first, last = "1 Yard 6:00 Cross 8:00", "1 Mill 10:45 Yard 12:45"
    assert not broken(day(first, "1 Cross 8:15 Mill 10:15", last), "depot-eu")
    assert broken(day(first, "1 Cross 8:30 Mill 10:30", last), "depot-eu") == {"driving without a break"}


def test_seven_hours_with_no_pause_above_14_minutes_are_illegal_in_the_eu():
    assert "time without a break" in broken(SEVEN_HOURS, "depot-eu")


def test_travel_to_the_next_bus_is_no_driving_break():
    assert broken(TRAVEL_IN_THE_GAP, "depot-eu") == {"driving without a break"}


def test_the_gap_of_a_split_duty_serves_as_its_break():
    assert not broken(day("1 Yard 6:00 Yard 9:30", "2 Yard 14:30 Yard 18:00"), "depot-eu")


def test_stands_of_70_minutes_within_eight_and_a_half_hours_are_legal_in_britain():
    duty = judged(shuttle(8, 60, 50), "depot-gb")
    assert (duty.faults, duty.duty.type) == ([], "eight-and-a-half")


def test_stands_of_three_minutes_count_as_driving_in_britain():
    instance = shuttle(12, 30, 27)
    duty = Duties(instance, Config.load("bus-drivers", "depot-gb").contract).best(
        range(12), "five-and-a-half"
    )
    assert [(fault.rule, fault.excess) for fault in duty.faults] == [("driving without a break", 357 - 330)]
    assert broken(instance, "depot-gb")


def test_stands_of_a_sixth_of_the_driving_are_legal_in_germany():
    duty = judged(shuttle(6, 60, 48), "depot-de")
    assert (duty.faults, duty.duty.type) == ([], "sixth")


def test_two_breaks_of_20_minutes_are_enough_for_seven_hours_in_germany():
    assert not broken(
        day("1 Yard 6:00 Cross 8:00", "1 Cross 8:20 Mill 10:20", "1 Mill 10:40 Yard 13:00"), "depot-de"
    )


@pytest.mark.parametrize(
    ("legs", "faults"),
    [
        (["1 Yard 6:00 Cross 8:00", "1 Cross 8:10 Mill 13:30", "1 Mill 14:00 Yard 14:20"], {"meal", "stint"}),
        (["1 Yard 6:00 Cross 6:10", "1 Cross 6:40 Mill 9:20", "1 Mill 9:25 Yard 15:20"], {"meal", "stint"}),
        (["1 Yard 6:00 Cross 8:00", "1 Cross 8:30 Yard 14:20"], {"stint"}),
        (["1 Yard 6:00 Cross 11:00", "1 Cross 11:30 Yard 14:20"], set()),
    ],
)
def test_a_meal_begins_in_the_second_to_fifth_hour_with_at_most_five_hours_on_either_side(legs, faults):
    contract = {
        "gaps": {"meals": {"min": 30, "begins": {"min": "1:00", "max": "5:00"}}},
        "limits": {"meal": {"of": "number of meals", "min": 1}},
        "stretches": {"stint": {"of": "work", "max": "5:00", "reset": [30]}},
    }
    assert broken(day(*legs), **contract, **PAID) == faults


def test_ten_hours_with_time_and_a_half_after_eight_cost_660():
    instance = day("1 Yard 6:00 Cross 11:00", "1 Cross 11:05 Yard 16:00")
    overrides = {"contract.stretches.time without a rest": None, "contract.quotas": None}
    verdict = check(instance, one_duty(instance), "depot-us", overrides=overrides)
    assert (verdict.feasible, verdict.objective) == (True, 660)


def test_pieces_splits_bus_changes_and_the_length_of_a_piece_can_be_limited():
    instance = day("1 Yard 6:00 Yard 7:30", "2 Yard 11:00 Yard 12:30", "3 Yard 16:00 Yard 17:30")
    assert broken(instance, "depot-eu") == {"number of splits"}
    limits = {"pieces": {"max": 2}, "bus changes": {"max": 1}}
    stretches = {"piece": {"of": "platform", "min": 91, "reset": ["changes"]}}
    assert broken(instance, limits=limits, stretches=stretches, **PAID) == {"pieces", "bus changes", "piece"}


@pytest.mark.parametrize(
    ("instance", "solution", "words"),
    [
        (TRAVEL_IN_THE_GAP, None, "relies on it in 1 shift)"),
        (SEVEN_HOURS, None, "over 6 h in 1 shift)"),
        (LONG_STAND, Solution(((0,), (1,))), "2 shifts ending away"),
        (LONG_STAND, Solution(((0,), (1,))), "at 1 handover)"),
        (LONG_STAND, None, "at 0 handovers)"),
    ],
)
def test_a_check_under_rules_eu_counts_what_those_rules_leave_out(instance, solution, words):
    (note,) = check(instance, solution or one_duty(instance), "rules-eu").notes
    assert words in note
    assert "depot-eu" in note


@pytest.mark.parametrize(
    ("preset", "stops", "count"),
    [
        ("rules-eu", "012", 1),
        ("default", "012", 0),
        ("default", STOPS, 1),
        ("rules-plain", STOPS, 1),
        ("depot-eu", STOPS, 0),
    ],
)
def test_a_run_says_once_what_its_rules_leave_out_unless_it_is_a_benchmark(preset, stops, count):
    result = solve(replace(LONG_STAND, positions=tuple(stops)), preset, iterations=2, threads=1)
    assert sum("leave out" in note for note in result.notes) == count
