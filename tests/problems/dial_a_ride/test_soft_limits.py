import numpy as np
import pytest
from alns_crew.operators.dial_a_ride.soft_limits import SoftLimits
from alns_crew.operators.dial_a_ride.template import projected, template_of

import alns_crew
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.generate import generate
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from tests.rides import empty_plan

Z = "rules.max_drivers_per_user"


@pytest.mark.parametrize(("seed", "drivers"), [(0, 1), (1, 2), (2, 2), (3, 3)])
def test_the_walk_charges_a_toll_for_each_ride_with_a_further_driver(seed, drivers):
    rng = np.random.default_rng(seed)
    plan = built_by_user(empty_plan(generate(20, seed), **{Z: drivers}), rng)
    tolls = rng.uniform(0.01, 0.5, len(plan.instance.users))
    end = walked(plan.without(()), rng, WalkParameters(2000, 2.0, 1e6), 1, tolls=tolls)
    further = np.sort(end.ride_counts, axis=1)[:, :-drivers].sum(axis=1)
    assert further.any()
    working, _ = plan.run.scratch(plan.model.net)
    assert working.counters["cost"][0] == pytest.approx(end.cost + further @ tolls)
    legal = SoftLimits(end, plan, tolls).within_limits(rng)
    verdict = alns_crew.check(plan.instance, legal.solution(), overrides={Z: drivers})
    assert all(violation.left_out for violation in verdict.violations)


def test_a_template_gives_each_request_one_driver():
    empty = empty_plan(generate(15, 1, second_trips=False, frequency="high"), **{Z: 2})
    template = built_by_user(template_of(empty), np.random.default_rng(0))
    solution = projected(template, empty).solution()
    assert alns_crew.check(empty.instance, solution, overrides={Z: 2}).feasible
    pairs = {(stop.node, route.vehicle) for route in solution.routes for stop in route.stops}
    assert len(pairs) == 2 * len(empty.instance.requests)


def test_a_dense_week_is_legal_and_repeatable_in_two_threads():
    week = generate(40, 1, second_trips=False, frequency="high")
    keys = {Z: 2, "repair.walk.moves": 300, "proof.share": 0, "master.enabled": False, "threads": 2}
    one, other = (alns_crew.solve(week, iterations=20, overrides=keys) for _ in range(2))
    assert one.feasible
    assert one.solution == other.solution
    greedy = alns_crew.solve(week, iterations=0, overrides=keys | {"opening.by_user.template": 0})
    assert one.trace[1].objective < greedy.objective
