from dataclasses import replace

import pytest

from alns_crew.problems.staff_cars.check import check
from alns_crew.problems.staff_cars.model import (
    Duty,
    Fleet,
    RoundTrip,
    Run,
    Solution,
    Step,
    Stop,
    Timetable,
    Trip,
)
from alns_crew.problems.staff_cars.report.tables import View
from alns_crew.problems.staff_cars.rules import Rules
from tests.staff import duty_list, travel

TRAVELS = [
    travel("a", "A", 0, True),
    travel("b", "A", 10, False),
    travel("c", "B", 20, True),
    travel("d", "B", 50, False),
    travel("e", "A", 5, False),
]
LIST = duty_list("123", TRAVELS, ["5 a 1", "6 2 b", "7.5 c 3 d", "1 a 3", "2 2 e", "9 3"], cars=2)


def listed(numbers, *cars):
    duties = (
        Duty(tuple(Step("drive" if id.isdigit() else "car", id) for id in LIST.duties[n].split()[1:]), n)
        for n in numbers
    )
    return Solution(tuple(duties), tuple(tuple(RoundTrip(*pair) for pair in car.split()) for car in cars))


def broken(instance, solution, **rules):
    return {violation.rule for violation in check(instance, solution, Rules(**rules)).violations}


def test_a_plan_costs_the_sum_of_its_duties_and_may_cover_a_trip_twice():
    verdict = check(LIST, listed([0, 1, 2, 5], "ab", "cd"), Rules())
    assert (verdict.feasible, verdict.objective) == (True, 27.5)


@pytest.mark.parametrize(
    ("solution", "rules", "rule"),
    [
        (listed([0, 1], "ab"), {}, "cover"),
        (listed([0, 1, 3], "ab"), {"seats": 1}, "seats"),
        (listed([0, 1, 2], "ab"), {}, "match"),
        (listed([0, 1, 5], "ab", "ab"), {}, "match"),
        (listed([0, 1, 2], "ad", "cb"), {}, "match"),
        (listed([0, 1, 5], "ba"), {}, "match"),
        (listed([0, 4, 5], "ae"), {}, "match"),
        (listed([0, 1, 5], "ab", "cd"), {}, "car_driver"),
        (listed([0, 1, 2], "ab cd"), {}, "car_out"),
        (listed([0, 1, 2], "ab", "cd"), {"cars": 1}, "fleet"),
        (listed([0, 1, 5], "ab", "xy"), {}, "unknown"),
    ],
)
def test_each_rule_on_cars_is_found_alone(solution, rules, rule):
    assert broken(LIST, solution, **rules) == {rule}


@pytest.mark.parametrize("number", [None, -1, 2, 6])
def test_a_duty_must_be_the_one_of_the_list(number):
    *duties, last = (plan := listed([0, 1, 5], "ab")).duties
    assert broken(LIST, replace(plan, duties=(*duties, last._replace(number=number)))) == {"listed"}


RUNS = [("A", 360, "B", 480), ("B", 485, "C", 545), ("C", 600, "A", 700)]
TIMETABLE = Timetable(
    "D",
    Fleet(1, 4),
    tuple(Trip(str(number), Run(*run), "bus") for number, run in enumerate(RUNS, 1)),
    {"D": Stop(True, None), "A": Stop(False, 20), "B": Stop(False, None), "C": Stop(True, None)},
    {},
)
OUT, HOME = Step("car", "05:35 to A"), Step("car", "11:40 from A")
ONE, TWO, THREE = (Step("drive", id) for id in "123")


def day(*steps):
    return Solution((Duty(steps),), ((RoundTrip(OUT.id, HOME.id),),))


WHOLE_DAY = day(OUT, ONE, TWO, THREE, HOME)


def test_a_duty_is_paid_from_05_25_to_12_05_less_45_minutes_of_its_break():
    verdict = check(TIMETABLE, WHOLE_DAY, Rules())
    assert (verdict.feasible, verdict.objective) == (True, 400 - 45)
    assert check(TIMETABLE, WHOLE_DAY, Rules(max_unpaid=90)).objective == 400 - 55
    assert check(TIMETABLE, WHOLE_DAY, Rules(min_paid=420)).objective == 420


@pytest.mark.parametrize(
    ("key", "last_legal", "step", "rule"),
    [
        ("max_spread", 400, -1, "spread"),
        ("max_work", 355, -1, "work"),
        ("max_block_driving", 180, -1, "driving_break"),
        ("min_break", 55, 1, "driving_break"),
        ("max_break", 55, -1, "pause"),
        ("max_wait", 5, -1, "pause"),
    ],
)
def test_a_limit_holds_to_the_minute(key, last_legal, step, rule):
    assert broken(TIMETABLE, WHOLE_DAY, **{key: last_legal}) == set()
    assert broken(TIMETABLE, WHOLE_DAY, **{key: last_legal + step}) == {rule}


@pytest.mark.parametrize(
    ("steps", "rule"),
    [
        ((ONE, TWO, THREE, HOME), "depot"),
        ((OUT, ONE, THREE, HOME), "connection"),
        ((OUT, Step("ride", "1"), TWO, THREE, HOME), "car_use"),
        ((OUT, Step("drive", "9"), HOME), "unknown"),
        ((), "drives"),
    ],
)
def test_a_duty_of_the_wrong_shape_is_found(steps, rule):
    assert rule in broken(TIMETABLE, day(*steps))


def test_the_view_shows_the_day_and_who_takes_and_fetches_each_car():
    assert [line[1:4] for line in View(TIMETABLE, WHOLE_DAY, Rules()).schedule()][1:] == [
        ("sign on", "05:25", "05:35"),
        ("drive car", "05:35", "05:55"),
        ("drive", "06:00", "08:00"),
        ("drive", "08:05", "09:05"),
        ("break", "09:05", "10:00"),
        ("drive", "10:00", "11:40"),
        ("drive car", "11:40", "12:00"),
        ("sign off", "12:00", "12:05"),
    ]
    assert list(View(LIST, listed([0, 1, 3], "ab"), Rules()).cars())[1:] == [
        (1, "out", "00:00", "00:10", "D", "A", "duty 1", "duty 3", "a"),
        (1, "home", "00:10", "00:20", "A", "D", "duty 2", "", "b"),
    ]
