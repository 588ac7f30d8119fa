"""On tiny instances the checker, the arc model, the LP's bound, `exact` and enumeration agree."""

from functools import cache

import numpy as np
import pytest

import alns_crew
from alns_crew.colgen.tree import Closure, Tree
from alns_crew.engine.budget import Budget
from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.master.arc_model import ArcModel
from alns_crew.problems.coach_drivers.master.branching import TimetableBranching
from alns_crew.problems.coach_drivers.model import Instance, Ride, Stop
from alns_crew.problems.coach_drivers.rules import Rules
from tests.coaches import KINDS, any_case, best_verdicts, first_plan, tiny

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
    verdict = check(instance, plan.with_columns(duties).solution(), rules)
    assert (verdict.violations, verdict.objective) == ((), drivers)
    assert ArcModel(region, drivers - 1, Budget()).solve(10, rng) == (None, True)


class AlwaysBranching(TimetableBranching):
    """It finds no plan and closes no node until the timetable is fixed."""

    effort = TimetableBranching.effort._replace(rounds=3, patience=1, root_patience=1)
    branched = 0

    def close(self, node, incumbent, cutoff, rng):
        is_open = len(node.master.formulation.variable_ids)
        return Closure() if is_open else super().close(node, incumbent, cutoff, rng)

    def search(self, *arguments):
        return None

    def candidates(self, master):
        self.branched += 1
        return super().candidates(master)


def assert_tree_ends_at_the_optimum(instance, rules, optimum, branching):
    """Each component starts from the trivial bound, and from the construction with a driver too many."""
    plan, rng, total = first_plan(instance, rules), np.random.default_rng(0), 0
    for component in range(plan.network.components):
        own = np.flatnonzero(plan.component == component)
        root = plan.without(own).master(Budget(), 40)
        worse = plan.with_columns(plan.columns + plan.columns.take(own[:1]))
        tree = Tree(root, branching, worse, lambda one, at=component: int(one.counts[at]), 1, 1e-3)
        bounds = []
        while not tree.is_over:
            tree.step(rng)
            bounds.append(tree.bound)
            assert tree.incumbent is worse or check(instance, tree.incumbent.solution(), rules).feasible
        assert max(bounds) == tree.bound == tree.incumbent.counts[component]
        total += tree.bound
    assert total == optimum


@pytest.mark.parametrize("case", CASES, ids=str)
def test_branch_and_price_alone_ends_at_the_optimum(case):
    instance, rules, best = solved(case)
    assert_tree_ends_at_the_optimum(instance, rules, best[0].objective, TimetableBranching())


def test_branching_on_timings_loses_no_optimum():
    branching = AlwaysBranching()
    for instance, rules in map(any_case, range(20)):
        if best := best_verdicts(instance, rules):
            assert_tree_ends_at_the_optimum(instance, rules, best[0].objective, branching)
    assert branching.branched >= 20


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
