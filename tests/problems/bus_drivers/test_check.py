import csv
from functools import cache

import pytest

from alns_crew import check, read_instance
from alns_crew.problems.bus_drivers.check import Shift
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import one_line


def shift(*times, **work):
    return Shift(one_line(*times, **work), Rules(), range(len(times)))


def broken(*times, **work):
    return {fault.rule: fault.excess for fault in shift(*times, **work).faults()}


def test_agrees_with_the_collections_validator_on_single_shifts(collection):
    instance = cache(lambda name: read_instance(collection / "instances" / f"{name}.json"))
    rows = list(csv.DictReader((collection / "shift_verdicts.csv").read_text().splitlines()))
    assert len(rows) == 1343
    for row in rows:
        judged = Shift(instance(row["instance"]), Rules(), [int(leg) for leg in row["legs"].split()])
        assert {fault.rule for fault in judged.faults()} == {row["broken_rule"]} - {""}, row
        if not row["broken_rule"]:
            assert (judged.cost, judged.work) == (float(row["cost"]), float(row["working_time"])), row


def test_agrees_with_the_collections_validator_on_whole_solutions(collection):
    rows = list(csv.DictReader((collection / "solutions" / "values.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        name = row["instance"]
        verdict = check(collection / "instances" / f"{name}.json", collection / "solutions" / f"{name}.csv")
        assert (verdict.feasible, verdict.objective) == (True, float(row["cost"]))


def test_short_shift_is_paid_390_minutes():
    assert shift((400, 500), start_work=15, end_work=10).cost == 2 * 390 + 125


def test_rest_of_180_minutes_is_a_split():
    assert shift((0, 100), (280, 380)).cost == 2 * 390 + 380 + 180
    assert not shift((0, 100), (279, 380)).splits


@pytest.mark.parametrize(
    ("gaps", "is_break"),
    [
        ([30], True),
        ([29], False),
        ([20, 20], True),
        ([20, 19], False),
        ([15, 20, 15], True),
        ([15, 14, 20], False),
    ],
)
def test_driving_break_comes_whole_or_in_two_or_three_parts(gaps, is_break):
    times = [(0, 200)]
    for gap in gaps:
        times.append((times[-1][1] + gap, times[-1][1] + gap + 10))
    times[-1] = (times[-1][0], times[-1][0] + 41)
    assert ("driving_break" not in broken(*times)) == is_break


@pytest.mark.parametrize(
    ("times", "faults"),
    [
        ([(0, 240)], {}),
        ([(0, 241)], {"driving_break": 1}),
        ([(0, 100), (740, 840)], {}),
        ([(0, 100), (740, 845)], {"span": 5}),
        ([(0, 200), (230, 430), (460, 602)], {"driving": 2}),
        ([(0, 200), (350, 550), (600, 697)], {"working_time": 7}),
        ([(0, 170), (190, 200), (220, 359)], {}),
        ([(0, 170), (190, 200), (220, 360)], {"rest_break": 10}),
        ([(0, 240), (270, 500), (514, 570)], {"driving_break": 46}),
        ([(0, 200), (230, 400), (414, 420), (434, 440), (454, 460), (474, 480), (494, 500), (514, 520)], {}),
    ],
)
def test_a_fault_names_the_rule_and_by_how_much(times, faults):
    assert broken(*times) == faults


def test_first_rest_break_must_begin_within_six_hours():
    assert broken((200, 360), (390, 400), start_work=200) == {}
    assert broken((200, 361), (391, 400), start_work=200) == {"rest_break": 1}


def test_more_than_nine_hours_need_45_minutes_of_rest():
    assert broken((0, 240), (270, 500), end_work=70) == {}
    assert broken((0, 240), (270, 500), end_work=71) == {"rest_break": 15}


def test_unpaid_rest_is_capped_at_90_minutes_only_with_a_centred_rest():
    assert shift((0, 200), (320, 520)).unpaid == 90
    assert shift((0, 100), (209, 449)).unpaid == 60
    assert shift((0, 60), (134, 374)).unpaid == 0


def test_a_change_of_bus_takes_time_and_a_ride_costs():
    legs = (Leg("a", 0, 60, 0, 0), Leg("b", 61, 100, 0, 0), Leg("c", 110, 150, 1, 1))
    instance = Instance(legs, ("0", "1"), ((2, 10), (10, 2)), (0, 0), (0, 0))
    [violation] = check(instance, Solution(((2,), (0, 1)))).violations
    assert (violation.where, violation.rule, violation.excess) == ("shift 2", "connection", 1)
    assert Shift(instance, Rules(), (1, 2)).cost == 2 * 390 + 89 + 10 + 30


def test_each_leg_must_be_driven_exactly_once():
    twice, missing = check(one_line((0, 10), (20, 30)), Solution(((0,), (0,)))).violations
    assert (twice.rule, twice.left_out, missing.rule, missing.left_out) == ("cover", False, "cover", True)
    assert "shift 1, 2" in twice.message
    assert missing.where.startswith("leg 1 ")
