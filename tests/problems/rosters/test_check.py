from datetime import date

import pytest

from alns_crew.problems.rosters.check import check
from alns_crew.problems.rosters.model import Driver, Duty, Instance, Solution, Week
from alns_crew.problems.rosters.rules import Rules


def duty(day, start=360, paid=480, depot=""):
    return Duty(f"{start}", day, start, start + paid, paid, depot)


def judged(duties, rules=None, contract="full-time", **fields):
    """One driver works all the duties."""
    solution = Solution((Week("A", contract, tuple(range(len(duties)))),))
    return check(Instance("week", tuple(duties), **fields), solution, Rules.model_validate(rules or {}))


def broken(verdict):
    return [one.rule for one in verdict.violations]


@pytest.mark.parametrize(
    ("duties", "cost"),
    [
        ([duty(0)], 2100),
        ([duty(day, paid=440) for day in range(5)], 2200),
        ([duty(day, paid=500) for day in range(5)], 2500 + 50),
        ([duty(0), duty(1, 460), duty(2, 400)], 2100 + 10),
    ],
)
def test_a_week_costs_its_guarantee_or_its_pay_with_overtime_and_the_spread_of_starts(duties, cost):
    verdict = judged(duties)
    assert (verdict.feasible, verdict.objective) == (True, cost)


@pytest.mark.parametrize(
    ("duties", "rules"),
    [
        ([duty(0, 900), duty(1, 600)], []),
        ([duty(0, 900), duty(1, 599)], ["min_rest"]),
        ([duty(0, 0, 60), duty(0, 1200, 60)], ["one duty a day"]),
        ([duty(day) for day in (1, 2, 3, 4, 5)], []),
        ([duty(day) for day in (0, 2, 3, 5, 6)], ["days_off_in_a_row"]),
        ([duty(day, paid=400) for day in range(6)], ["max_duties", "days_off_in_a_row"]),
        ([duty(day, paid=576) for day in range(5)], []),
        ([duty(day, paid=577) for day in range(5)], ["max_paid"]),
        ([duty(0, depot="North"), duty(1), duty(2, depot="South")], ["depot"]),
    ],
)
def test_each_default_rule_holds_to_the_minute(duties, rules):
    assert broken(judged(duties)) == rules


@pytest.mark.parametrize(
    ("monday", "on_the_clock", "rules"),
    [
        (date(2027, 3, 15), 660, []),
        (date(2027, 3, 22), 719, ["min_rest"]),
        (date(2027, 3, 22), 720, []),
        (date(2027, 10, 25), 600, []),
        (date(2027, 10, 25), 599, ["min_rest"]),
    ],
)
def test_the_nights_of_28_march_and_31_october_2027_last_23_and_25_hours_in_vienna(
    monday, on_the_clock, rules
):
    duties = [duty(5, 900), duty(6, 900 + 480 + on_the_clock - 1440)]
    assert broken(judged(duties, first_date=monday, time_zone="Europe/Vienna")) == rules


def test_a_day_away_is_a_rule_and_a_wish_has_a_price():
    driver = Driver("A", "Part time", "", frozenset({0}), frozenset({1}), "late")
    assert broken(judged([duty(0, 800)], drivers=(driver,))) == ["unavailable"]
    verdict = judged([duty(1)], drivers=(driver,))
    assert (verdict.feasible, verdict.objective) == (True, 900 + 2 * 30)


def test_part_time_needs_a_head_count():
    assert broken(judged([duty(0)], contract="part-time")) == ["drivers"]
    assert judged([duty(0)], {"contracts": {"part-time": {"drivers": 1}}}, "part-time").objective == 900


@pytest.mark.parametrize(
    ("rotas", "faults"), [((("A", "C", "B"),), 0), ((("A", "B", "C"),), 1), ((("A", "C"),), 1), ((), 3)]
)
def test_in_a_rota_a_late_sunday_is_not_followed_by_an_early_monday(rotas, faults):
    instance = Instance("week", (duty(6, 900), duty(0), duty(3)))
    weeks = tuple(Week(name, "full-time", (at,)) for at, name in enumerate("ABC"))
    assert broken(check(instance, Solution(weeks, rotas), Rules(rota=True))) == ["rota"] * faults
