import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

import alns_crew
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.exact.cuts import Separator
from alns_crew.problems.dial_a_ride.exact.formulation import Formulation
from alns_crew.problems.dial_a_ride.exact.graph import Graph
from alns_crew.problems.dial_a_ride.exact.symmetry import break_symmetry
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from tests.effort import cases
from tests.rides import empty_plan, line, optimum, random_instance, ride

PRESETS = ["exact", "exact-3-index-cuts", "exact-4-index-cuts"]
Z = "rules.max_drivers_per_user"


def holds(row, values):
    return (
        row.least <= sum(values[one] for one in row.plus) - sum(values[one] for one in row.minus) <= row.most
    )


def complete_plans(empty, seed):
    rng = np.random.default_rng(seed)
    plan = built_by_user(empty, rng)
    for _ in range(30):
        plan = walked(plan.without(()), rng, WalkParameters(10, 100.0, 1e6), 1)
        if not len(plan.absent):
            yield plan


@pytest.mark.parametrize(("seed", "metric"), list(product(range(12), (True, False))))
def test_each_model_proves_the_optimum_of_enumeration_without_a_start(seed, metric):
    instance, drivers = random_instance(seed, days=2, metric=metric), (None, 1, 1)[seed % 3]
    best = optimum(instance, drivers)
    for preset in PRESETS:
        result = alns_crew.solve(instance, preset, iterations=1, overrides={"opening": [], Z: drivers})
        assert (result.objective if result.feasible else math.inf) == pytest.approx(best)
        assert result.optimal == math.isfinite(best)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_route_that_only_rounding_allows_is_not_taken(preset):
    shared = line(
        ride(10, 20, pickup=(10, 10), service=1), ride(11, 21, pickup=(11.999995, 11.999995)), vehicles=2
    )
    result = alns_crew.solve(shared, preset, iterations=1)
    assert (result.objective, result.optimal) == (82, True)


@pytest.mark.parametrize(("indices", "metric"), list(product((3, 4), (True, False))))
def test_no_row_and_no_cut_excludes_a_legal_plan(indices, metric):
    found = Counter()
    for seed in range(cases(4)):
        empty = empty_plan(random_instance(seed, 7, 3, 1, metric), **{Z: 2})
        if not (plans := list(complete_plans(empty, seed))):
            continue
        budget = empty.run.budget
        model = Formulation(empty.model.net, [Graph(empty.model, 0, budget)], indices, True, budget)
        rng = np.random.default_rng(seed)
        for share in (0.1, 0.2, 0.3):
            point = rng.uniform(0.5, 1, len(model.costs)) * (rng.random(len(model.costs)) < share)
            for family in Separator(model.days[0], point).families():
                cuts = [row for row, _ in zip(family(), range(100), strict=False)]
                found[family.__name__] += len(cuts)
                model.rows += cuts
        for values in (model.values_of(plan.routes) for plan in plans):
            assert all(holds(row, values) for row in model.rows)
        values = model.values_of(break_symmetry(model, plans[-1].routes))
        assert all(holds(row, values) for row in model.rows)
    assert len(+found) == 7


def test_a_model_too_large_to_build_still_gives_a_bound():
    result = alns_crew.solve(
        "example:week", "exact", iterations=1, overrides={"opening": ["by_user"], "repair.model.variables": 1}
    )
    assert 0 < result.lower_bound < result.objective


@pytest.mark.parametrize("preset", PRESETS)
def test_the_published_optimum_of_a2_16_is_proved(classics, preset):
    result = alns_crew.solve(
        classics / "cordeau" / "a2-16.txt", preset, iterations=1, overrides={"opening": ["by_user"]}
    )
    assert (round(result.objective, 2), result.optimal) == (294.25, True)
