"""What an operator of one's own can read and do."""

import numpy as np
import pytest

import alns_crew
from tests.rides import empty_plan, line, ride

DAYS = ("Mon", "Tue")
WEEK = line(
    ride(10, 20, pickup=(100, 100), user="Ann", days=DAYS),
    ride(30, 35, dropoff=(300, 300), user="Bo", days=("Tue",)),
    ride(20, 10, pickup=(500, 510), user="Ann", days=("Mon",)),
    vehicles=2,
    days=DAYS,
)


def test_a_plan_tells_the_user_the_day_and_the_windows_of_each_ride():
    plan = empty_plan(WEEK)
    assert plan.instance.users == ("Ann", "Bo")
    assert [(one.user, one.day, one.request.id) for one in plan.rides] == [
        ("Ann", "Mon", "r1"),
        ("Ann", "Tue", "r1"),
        ("Ann", "Mon", "r3"),
        ("Bo", "Tue", "r2"),
    ]
    assert (plan.rides[2].pickup.latest, plan.rides[3].dropoff.earliest) == (510, 300)


def test_routes_from_plain_lists_have_their_cost_and_their_times():
    plan = empty_plan(WEEK).without([]).completed({0: [0, 1], 2: [2, 3, 6, 7]})
    assert (plan.cost, plan.absent.tolist()) == (40 + 70, [2])
    assert plan.times == pytest.approx([100, 110, 100, 110, np.nan, np.nan, 295, 300], nan_ok=True)
    moved = plan.without([3]).completed({1: [4, 5], 3: [6, 7]})
    assert moved.routes == {0: [0, 1], 1: [4, 5], 2: [2, 3], 3: [6, 7]}
    verdict = alns_crew.check(WEEK, moved.solution())
    assert (verdict.feasible, verdict.objective) == (True, 3 * 40 + 70)


def test_a_destroy_operator_in_a_file_can_remove_the_rides_of_one_user(tmp_path):
    (tmp_path / "ops.py").write_text(
        "def one_user(plan, rng, size):\n"
        "    user = rng.choice(plan.instance.users)\n"
        "    return plan.without([number for number, ride in enumerate(plan.rides) if ride.user == user])\n"
    )
    result = alns_crew.solve(WEEK, iterations=3, overrides={"destroy": f"{tmp_path / 'ops.py'}:one_user"})
    assert result.feasible
    assert [one["uses"] for name, one in result.operators.items() if "one_user" in name] == [3]


def test_a_fork_edits_its_own_working_solution():
    plan = empty_plan(WEEK)
    working = plan.working_solution()
    assert plan.fork(plan.run.budget.part()).working_solution().nodes is not working.nodes
