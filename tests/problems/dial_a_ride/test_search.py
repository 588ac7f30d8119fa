import csv
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from alns_crew.operators.dial_a_ride import destroy, repair

import alns_crew
from alns_crew.problems.dial_a_ride.config import MasterSettings
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.generate import generate
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.master.background import background
from alns_crew.problems.dial_a_ride.model import Travel
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from tests.rides import empty_plan, line, optimum, random_instance, ride

Z = "rules.max_drivers_per_user"


def solved(instance, preset="default", iterations=10, drivers=None, **keys):
    return alns_crew.solve(instance, preset, iterations=iterations, overrides={Z: drivers} | keys)


@pytest.mark.parametrize(("seed", "drivers"), list(product(range(12), (None, 1))))
def test_default_finds_the_optimum_of_enumeration(seed, drivers):
    instance = random_instance(seed, days=2)
    result, best = solved(instance, drivers=drivers), optimum(instance, drivers)
    assert (result.objective if result.feasible else math.inf) == pytest.approx(best)


@pytest.mark.parametrize("drivers", [None, 1, 2])
def test_paper_reaches_a_legal_plan_near_that_of_default(drivers):
    instance = generate(8, 1)
    paper, default = solved(instance, "paper", 1500, drivers), solved(instance, "default", 60, drivers)
    assert paper.feasible
    assert default.objective - 1e-6 <= paper.objective <= 1.08 * default.objective


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("metric", [True, False])
def test_all_operators_leave_legal_plans_where_not_all_can_be_served(preset, metric):
    removals = [f"{name}_removal" for name in ("random", "worst", "related", "cluster")]
    keys = {"destroy": removals, "repair": ["greedy", "regret", "walk"], "repair.walk.moves": 3}
    result = solved(random_instance(1, 30, 2, 2, metric), preset, 200, 1, **keys)
    assert {violation.rule for violation in result.violations} == {"unserved"}
    assert all(result.operators[name]["uses"] for name in (*removals, "greedy", "regret", "walk"))


def test_the_papers_search_uses_dummies_and_prices_drivers_by_eq_78():
    rng = np.random.default_rng(0)
    clash = [ride(10, 20, pickup=(30, 30), user="a"), ride(50, 60, pickup=(50, 50), user="a")]
    crowded = repair.by_regret(empty_plan(line(*clash), "paper"), rng)
    assert (len(crowded.on_dummies), crowded.cost, crowded.evaluation(0)) == (1, 160, 320)
    mixed = repair.by_regret(empty_plan(line(*clash, vehicles=2), "paper", **{Z: 1}), rng)
    assert (mixed.excess, len(mixed.legal_part.absent)) == (1, 1)
    assert [mixed.evaluation(used) for used in (0.5, 1)] == pytest.approx([160 + 160, 160 + 320])


def test_removals_take_what_they_say():
    rng = np.random.default_rng(0)
    near_and_far = [ride(1, 2), ride(2, 3), ride(3, 4), ride(90, 91), ride(91, 92)]
    plan = empty_plan(line(*near_and_far)).with_routes({0: list(range(10))})
    assert len(destroy.random_removal(plan, rng, 3).removed) == 3
    assert destroy.worst_removal(plan, rng, 1, noise=0).removed.tolist() == [4]
    assert destroy.cluster_removal(plan, rng, 1).removed.tolist() in ([0, 1, 2], [3, 4])
    assert destroy.related_removal(plan, rng, 2, greed=1000).removed.tolist() in ([0, 1], [1, 2], [3, 4])
    week = built_by_user(empty_plan(generate(100, 1)), rng)
    sizes = {len(destroy.random_removal(week, rng, 1, published=True).removed) for _ in range(500)}
    assert sizes == set(range(30, 61))


def test_a_repair_of_ones_own_is_taken_only_if_it_is_legal():
    plan = empty_plan(line(ride(1, 2), ride(3, 4), vehicles=2)).with_routes({0: [0, 1, 2, 3]})
    assert plan.without([1]).completed({1: [2, 3]}).routes == {0: [0, 1], 1: [2, 3]}
    for nodes in ([3, 2], [2], [0, 1], [2, 2, 3], [8, 9], [-2, -1]):
        assert plan.without([1]).completed({1: nodes}) is plan


@pytest.mark.parametrize("drivers", [None, 2])
def test_the_master_beats_every_plan_of_a_hot_walk(drivers):
    for seed in range(8 if drivers else 1):  # A limit leaves so little choice that a single job may fail.
        rng, empty = np.random.default_rng(seed), empty_plan(generate(20, 1), **{Z: drivers})
        master, plan = background(empty, MasterSettings(share=1, columns=300)), built_by_user(empty, rng)
        best = walked(plan.without(()), rng, WalkParameters(8000, 3.0, 1e6, collects_routes=True), 1).passed
        found = master.merge(master.snapshot(best, rng)(), best)
        if found.cost < best.cost:
            break
    assert found.cost < best.cost
    assert alns_crew.check(plan.instance, found.solution(), overrides={Z: drivers}).feasible


def test_the_walk_finds_what_only_an_exchange_of_whole_routes_reaches():
    instance = line(*(ride(at, at + 1) for at in range(80, 95)), vehicles=2)
    near = instance.vehicles[1]._replace(start=90, end=90)
    plan = empty_plan(replace(instance, vehicles=(instance.vehicles[0], near))).with_routes(
        {0: list(range(30))}
    )
    parameters = WalkParameters(200, 0.0, 1e6, exchanges=1.0)
    assert walked(plan.without(()), np.random.default_rng(0), parameters, 1).routes == {1: list(range(30))}


def test_iterations_give_the_same_solution_with_two_walkers_and_the_master():
    keys = {"master.every": 5, "master.columns": 200, "master.share": 0.5, "repair.walk.part": 2}
    one, other = (solved(generate(25, 1), "default", 60, 2, **keys) for _ in range(2))
    assert one.solution == other.solution
    assert one.operators["master"]["uses"]


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (ride(10, 50, pickup=(100, 110), dropoff=(0, 120)), "window"),
        (ride(90, 91, pickup=(0, 60)), "window"),
        (ride(10, 50, max_ride=39), "ride limit"),
        (ride(10, 11, pickup=(20, 30), dropoff=(200, 210), max_ride=60), "ride limit"),
        (ride(10, 11, needs={"wheelchair": 1}), "capacity"),
        (ride(60, 70, pickup=(105, 105)), "fleet"),
    ],
)
@pytest.mark.parametrize("preset", ["default", "paper", "exact"])
def test_a_request_that_cannot_be_served_is_left_out_with_its_reason(other, reason, preset):
    result = solved(line(ride(1, 2, pickup=(100, 100)), other), preset)
    assert (result.objective, result.feasible, result.lower_bound) == (4, False, None)
    assert [(one.request, one.reason) for one in result.solution.left_out] == [("r2", reason)]


def test_a_second_driver_that_a_user_may_not_have_is_the_reason_consistency():
    instance = line(
        ride(1, 2, pickup=(100, 100), user="a"), ride(60, 70, pickup=(105, 105), user="a"), vehicles=2
    )
    assert solved(instance).feasible
    for result in (solved(instance, drivers=1), solved(replace(instance, max_drivers={"a": 1}))):
        assert [one.reason for one in result.solution.left_out] == ["consistency"]


def test_a_ride_may_be_possible_only_past_another_stop():
    slow = [[float(a != b) for b in range(5)] for a in range(5)]
    slow[1][2] = 100
    instance = line(ride(1, 2, max_ride=10), ride(3, 4))
    assert solved(replace(instance, travel=Travel(tuple("abcde"), times=tuple(map(tuple, slow))))).feasible


def test_the_vehicle_waits_empty_and_the_sheets_say_so(tmp_path):
    rides = (
        ride(5, 10, pickup=(60, 60), user="=1+1", max_ride=30),
        ride(20, 30, dropoff=(200, 220), service=5),
    )
    alns_crew.solve(line(*rides), iterations=5, out=tmp_path)
    sheet, users = (
        list(csv.DictReader((tmp_path / name).read_text("utf-8-sig").splitlines()))
        for name in ("schedule.csv", "users.csv")
    )
    assert [row["time"] for row in sheet] == ["00:55", "01:00", "01:05", "03:05", "03:20", "03:55"]
    assert sheet[3]["note"] == "after a wait of 110 min"
    assert [(row["user"], row["pickup"], row["minutes_aboard"]) for row in users] == [
        ("'=1+1", "01:00", "5"),
        ("u2", "03:05", "10"),
    ]


@pytest.mark.parametrize(
    "keys", list(product((True, False), (True, False), ("low", "high"), ("none", "destinations", "all")))
)
def test_generated_weeks_can_be_served_with_one_driver_each(keys):
    assert solved(generate(12, sum(map(len, map(str, keys))), *keys), drivers=1, iterations=3).feasible


@pytest.mark.parametrize(("frequency", "rides"), [("low", 4.16), ("high", 8.29)])
def test_users_ride_as_often_as_in_the_paper(frequency, rides):
    weeks = [generate(300, 1, second_trips=second, frequency=frequency) for second in (True, False)]
    assert sum(len(request.days) for week in weeks for request in week.requests) / 600 == pytest.approx(
        rides, rel=0.06
    )


def test_published_optima_are_reached(classics):
    for name, best in (("a2-16", 294.25), ("b3-24", 394.51), ("a4-32", 485.50)):
        result = solved(classics / "cordeau" / f"{name}.txt", iterations=2000, **{"stop.target": best + 0.01})
        assert result.objective == pytest.approx(best, abs=0.01)
