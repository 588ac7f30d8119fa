"""What an outside operator can do with a plan."""

import math

import pytest

import alns_crew
from alns_crew.problems.staff_cars.check import check
from alns_crew.problems.staff_cars.generate.duty_lists import generate
from alns_crew.problems.staff_cars.resume import resumed
from alns_crew.problems.staff_cars.rules import Rules
from tests.staff import empty_plan


@pytest.fixture(scope="module", params=["list", "timetable", "priced"])
def plan(request):
    instance = generate(23, 1, timetable=request.param != "list")
    start = empty_plan(instance, listed=1 if request.param == "priced" else 10**6)
    assert start.instance is instance
    return resumed(start, alns_crew.solve(instance, iterations=1, threads=1).solution)


def test_duties_put_back_as_lists_give_the_same_plan(plan):
    partial = plan.without(range(len(plan)))
    lists = [list(duty) for duty in partial.old]
    verdict = check(plan.instance, partial.completed(lists).solution(), Rules())
    assert (verdict.feasible, verdict.objective) == (True, sum(map(plan.cost_of, lists)))
    assert verdict.objective == plan.objective()


def test_a_duty_that_is_given_twice_is_taken_once(plan):
    assert len(plan.without([0]).completed([plan.columns[0].tolist()] * 2)) == len(plan)


def test_trips_that_the_lists_leave_open_are_left_out(plan):
    verdict = check(plan.instance, plan.without([0]).completed([]).solution(), Rules())
    assert verdict.violations
    assert all(violation.left_out for violation in verdict.violations)


@pytest.mark.parametrize("duty", [[], [0, 0], list(range(23))], ids=len)
def test_an_illegal_duty_costs_infinity_and_is_refused(plan, duty):
    assert plan.cost_of(duty) == math.inf
    with pytest.raises(ValueError, match="breaks a rule") as error:
        plan.without([0]).completed([duty])
    assert str(duty) in str(error.value)


@pytest.mark.parametrize("number", [-1, 10**12, 0.5, "t1"])
def test_a_number_that_is_no_element_is_refused(plan, number):
    with pytest.raises(ValueError, match="whole numbers from 0 to"):
        plan.without([0]).completed([[number]])


def test_a_repair_from_a_file_may_return_lists(tmp_path):
    path = tmp_path / "own.py"
    path.write_text("def put_back(partial, rng):\n    return partial.completed(map(list, partial.old))\n")
    overrides = {"opening": ["greedy"], "repair": f"{path}:put_back"}
    result = alns_crew.solve(generate(23, 1), overrides=overrides, iterations=3, threads=1)
    assert sum(figures["uses"] for name, figures in result.operators.items() if "put_back" in name) == 3
