"""On tiny instances the checker, the arc model, the LP's bound, `exact` and enumeration agree."""

from functools import cache

import numpy as np
import pytest

import alns_crew
from alns_crew.engine.budget import Budget
from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.master.arc_model import ArcModel
from alns_crew.problems.coach_drivers.master.branching import Proof
from alns_crew.problems.coach_drivers.model import Instance, Ride, Stop
from alns_crew.problems.coach_drivers.rules import Rules
from alns_crew.problems.coach_drivers.state import Plan
from tests.coaches import KINDS, best_verdicts, first_plan, tiny

CASES = [(seed, *kind) for seed, kind in enumerate(2 * KINDS)]
OBJECTIVES = ["work", "work_range", "steering", "steering_range", "ride_time"]


@cache
def solved(case):
    instance, rules = tiny(*case)
    return instance, rules, best_verdicts(instance, rules)


def overrides(rules):
    return {f"rules.{key}": value for key, value in rules.model_dump().items()}


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_arc_model_has_a_plan_exactly_when_enumeration_has(case):
    instance, rules, best = solved(case)
    plan, rng = first_plan(instance, rules), np.random.default_rng(0)
    region, drivers = plan.without(np.arange(len(plan))).region(), best[0].objective
    assert check(instance, plan.solution(), rules).feasible
    assert plan.lower_bound <= drivers <= len(plan)

    duties, _ = ArcModel(region, drivers, Budget()).solve(10, rng)
    verdict = check(instance, Plan(plan.space, duties).solution(), rules)
    assert (verdict.violations, verdict.objective) == ((), drivers)
    assert ArcModel(region, drivers - 1, Budget()).solve(10, rng) == (None, True)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_branch_and_price_alone_ends_at_the_optimum(case):
    instance, rules, best = solved(case)
    plan, rng = first_plan(instance, rules), np.random.default_rng(0)
    lp = plan.without(np.arange(len(plan))).relaxation(plan.duties, plan.space.guess, Budget())
    proof, drivers = Proof(lp, 1, branches=True), len(plan) + 1
    while not proof.is_over:
        if (duties := proof.step(drivers, rng)) is not None:
            assert check(instance, Plan(plan.space, duties).solution(), rules).feasible
            drivers = len(duties)
        assert proof.bound <= best[0].objective
    assert proof.bound == drivers == best[0].objective


@pytest.mark.parametrize("config", ["exact", "paper"])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_presets_prove_the_optimum(case, config):
    instance, rules, best = solved(case)
    result = alns_crew.solve(instance, config, overrides=overrides(rules), iterations=500)
    assert result.objective == result.lower_bound == best[0].objective


@pytest.mark.parametrize("case", CASES, ids=str)
def test_second_objectives_are_optimal_at_the_fewest_drivers(case):
    instance, rules, best = solved(case)
    objective = OBJECTIVES[case[0] % len(OBJECTIVES)]
    result = alns_crew.solve(
        instance, overrides=overrides(rules) | {"second.objective": objective}, iterations=500
    )
    assert (result.objective, result.stopped_by) == (best[0].objective, "gap")
    assert result.figures[objective] == min(verdict.figures[objective] for verdict in best)


def ride(id, *stops):
    return Ride(id, id, tuple(Stop(*stop) for stop in stops))


@pytest.mark.parametrize("config", ["default", "exact"])
@pytest.mark.parametrize(
    "times",
    [
        [(480, 480), (510, 530), (650, 670), (850, 850)],
        [(480, 480), (490, 505), (625, 645), (765, 770), (920, 950)],
    ],
    ids=str,
)
def test_a_short_first_leg_brings_the_first_part_of_a_split_break(times, config):
    instance = Instance((ride("r", *((place, *pair) for place, pair in zip("ABCDE", times, strict=False))),))
    result = alns_crew.solve(instance, config, overrides={"rules.breaks": "split"}, iterations=30, seed=1)
    assert (result.objective, result.optimal) == (1, True)


@pytest.mark.parametrize(("exchanges", "drivers"), [("stops", 1), ("none", 2)])
def test_a_driver_may_steer_another_coach_during_a_halt_unless_drivers_stay_aboard(exchanges, drivers):
    halting = ride("halting", ("A", 480, 480), ("B", 500, 620), ("C", 640, 640))
    instance = Instance((halting, ride("loop", ("B", 520, 520), ("D", 550, 550), ("B", 580, 580))))
    rules = Rules(exchanges=exchanges, window=0)
    assert best_verdicts(instance, rules)[0].objective == drivers
    result = alns_crew.solve(instance, "exact", overrides=overrides(rules), iterations=100)
    assert (result.objective, result.optimal) == (drivers, True)
