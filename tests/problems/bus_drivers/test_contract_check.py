"""The checker under a contract, against duties that are worked out by hand."""

import re
from pathlib import Path

import pytest
import yaml

from alns_crew import check
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.model import Solution
from tests.depot_days import at_the_yard, config_of, day

GUIDE = (Path(__file__).parents[3] / "docs" / "duty-rules.md").read_text("utf-8")


def judged(instance, contract="", legs=None):
    return Duties(instance, config_of(contract).contract).best(legs or range(len(instance.legs)))


def broken(instance, contract):
    return [(fault.rule, fault.excess) for fault in judged(instance, contract).faults]


def recipe(heading):
    return yaml.safe_dump(
        yaml.safe_load(GUIDE.split(heading)[1].split("```")[1][4:])["contract"], sort_keys=False
    )


@pytest.mark.parametrize(
    "text", re.findall(r"```yaml\n(contract:.*?)```", GUIDE, re.DOTALL), ids=lambda _: ""
)
def test_every_contract_in_the_guide_is_accepted(text):
    assert config_of(yaml.safe_dump(yaml.safe_load(text)["contract"], sort_keys=False)).contract


def test_a_driver_attends_the_bus_and_then_travels_home():
    duty = judged(day("1 Cross 6:00 Mill 8:00", "1 Mill 9:00 Yard 10:00"), "unattended: 10", [0]).duty
    assert [(one.what, one.start, one.end) for one in duty.activities if one.minutes] == [
        ("travel", 350, 360),
        ("driving", 360, 480),
        ("attending", 480, 530),
        ("travel", 530, 560),
    ]
    assert (duty["spread"], duty["travel"], duty["driving / 7"]) == (210, 40, 120 / 7)


@pytest.mark.parametrize(
    ("hours", "faults"),
    [
        (("6:00-8:00", "8:15-10:00", "10:30-13:00"), []),
        (("6:00-8:00", "8:30-10:15", "10:30-13:00"), [("wheel", 105)]),
        (("6:00-10:30", "11:15-15:45"), []),
    ],
)
def test_a_driving_break_is_45_minutes_or_15_and_then_30(hours, faults):
    contract = "stretches: {wheel: {of: driving, max: 4:30, reset: [45, [15, 30]]}}"
    assert broken(at_the_yard(*hours), contract) == faults


def test_travel_to_the_next_bus_is_no_break():
    instance = day("1 Yard 6:00 Mill 9:00", "2 Yard 9:45 Yard 12:00")
    (fault,) = judged(instance, "stretches: {wheel: {of: driving, max: 4:30, reset: [45]}}").faults
    assert fault.message == "from 06:00 to 12:00 its 'driving' is 315 min, 45 more than the limit of 270"


def test_a_driver_travels_first_if_the_canteen_is_at_the_far_stop():
    instance = day("1 Yard 6:00 Mill 9:00", "2 Cross 10:00 Yard 12:00")
    (meal,) = judged(instance, "gaps: {meals: {min: 30, at: Cross}}").duty.rests("meals")
    assert (meal.origin, meal.start, meal.end) == ("Cross", 560, 600)


@pytest.mark.parametrize(
    ("begins", "is_legal"), [("6:59", False), ("7:00", True), ("11:00", True), ("11:01", False)]
)
def test_the_meal_begins_in_the_second_to_fifth_hour(begins, is_legal):
    instance = at_the_yard(f"6:00-{begins}", "12:00-14:00")
    assert judged(instance, recipe("### A meal in the second")).is_legal == is_legal


def test_stands_of_a_sixth_of_the_driving_are_not_rounded():
    contract = "{gaps: {stands: {min: 10}}, limits: {sixth: {of: stands, min: driving / 6}}}"
    assert broken(at_the_yard("6:00-6:30", "6:40-7:10"), contract) == []
    assert broken(at_the_yard("6:00-6:30", "6:40-7:11"), contract) == [("sixth", 1 / 6)]


def test_a_piece_of_under_an_hour_is_too_short():
    instance = day("1 Yard 6:00 Yard 6:20", "1 Yard 6:30 Yard 6:50", "2 Yard 7:00 Yard 9:00")
    assert broken(instance, recipe("### Pieces and splits")) == [("piece length", 10)]


def test_pay_has_overtime_night_work_and_a_premium_for_a_long_wait():
    pay = judged(at_the_yard("4:00-9:00", "13:00-18:00"), recipe("### Guarantee, overtime")).pay
    assert {name: cost for name, cost in pay.items() if cost} == {
        "paid time": 600,
        "overtime": 60,
        "spread premium": 105,
        "night premium": 12,
        "waiting pay": 30,
        "split premium": 45,
        "early start": 20,
        "benefits": 90,
    }


def test_a_limit_with_a_price_is_a_cost_and_has_negative_slack():
    one = judged(at_the_yard("6:00-11:00"), "limits: {spread: {max: 4:00, price: 2}, driving: {max: 5:00}}")
    assert (one.faults, one.pay) == ([], {"time": 300, "spread": 120})
    assert {each.rule: each.slack for each in one.readings} == {"spread": -60, "driving": 0, "one day": 1140}


def test_nobody_leaves_or_joins_a_bus_where_there_is_no_relief():
    instance = day("1 Yard 6:00 Mill 7:00", "1 Mill 7:05 Yard 8:00")
    config = config_of("places: {Mill: {relief: false}}")
    assert check(instance, Solution(((0, 1),)), config).feasible
    assert [one.rule for one in check(instance, Solution(((0,), (1,))), config).violations] == ["relief"] * 2


TYPES = """
pay: {time: {of: spread, at_least: 5:00}}
types: {full: {}, short: {pay: {time: {of: spread}}}}
quotas: {shorts: {types: short, max: 50%}}
"""


def test_missing_types_are_the_cheapest_that_meet_the_quotas():
    verdict = check(at_the_yard("6:00-7:00", "8:00-10:00"), Solution(((0,), (1,))), config_of(TYPES))
    assert (verdict.feasible, verdict.objective) == (True, 60 + 300)
    assert verdict.figures == {
        "duties": 2,
        "full duties": 1,
        "short duties": 1,
        "paid hours": 3,
        "platform hours": 3,
    }


@pytest.mark.parametrize(
    ("contract", "given", "faults"),
    [(TYPES, "duty", []), ("", "short", []), (TYPES, "ful", ["type"])],
    ids=range(3),
)
def test_a_type_is_unknown_only_if_both_the_plan_and_the_contract_have_types(contract, given, faults):
    verdict = check(at_the_yard("6:00-12:00"), Solution(((0,),), types=(given,)), config_of(contract))
    assert [one.rule for one in verdict.violations] == faults


def test_stated_types_that_miss_a_quota_are_not_changed():
    plan = Solution(((0,), (1,)), types=("short", "short"))
    (miss,) = check(at_the_yard("6:00-7:00", "8:00-10:00"), plan, config_of(TYPES)).violations
    assert (
        str(miss)
        == "quota: shorts: it asks for at most 50%, and the plan has 2 of 2 (100%), which is 1 too many"
    )


@pytest.mark.parametrize(
    ("rule", "is_certain"),
    [
        ("limits: {ours: {of: driving, max: 2:00}}", True),
        ("stretches: {ours: {of: spread - breaks, max: 2:00, reset: [breaks]}}", True),
        ("limits: {ours: {of: breaks, min: 30}}", False),
        ("limits: {ours: {of: driving - breaks, max: 2:00}}", False),
        ("limits: {ours: {of: driving, max: 2:00, when: {breaks: {max: 0}}}}", False),
    ],
)
def test_a_leg_is_called_hopeless_only_if_no_further_leg_could_help(rule, is_certain):
    config = config_of(f"gaps: {{breaks: {{min: 15}}}}\n{rule}")
    (fault,) = check(at_the_yard("6:00-9:00"), Solution(()), config).violations
    assert (fault.rule, fault.left_out) == ("ours", True)
    assert fault.message.startswith("no legal duty can hold it") == is_certain
