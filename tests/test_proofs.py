import csv
import json

import numpy as np
import pytest
from alns_crew.operators.exact import branch_and_price
from hypothesis import given, settings

import alns_crew
from alns_crew.colgen.partitioning.branching import partition_tree
from alns_crew.engine.layers import bundled
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.model import Instance, Leg
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import (
    assert_legal,
    greedy,
    least_cost,
    legal_shifts,
    one_line,
    random_instance,
    random_rules,
    seeds,
)

PRESETS = [name for name in bundled("configs", "bus-drivers", ".yaml") if not name.startswith("rules-")]


@given(seeds)
def test_no_bound_exceeds_the_cost_of_a_valid_schedule(seed):
    instance, rules, rng = random_instance(seed), random_rules(seed), np.random.default_rng(seed)
    optimum = least_cost(legal_shifts(instance, rules), range(12))
    start = greedy(instance, rules, {"pool": 0} if seed % 2 else {})
    tree = partition_tree(start.without(range(len(start))), start.run.budget)
    if tree is None:  # No leg can be driven, so there is nothing to search.
        assert not legal_shifts(instance, rules)
        return
    while not tree.is_over and tree.nodes < 200:
        tree.step(rng)
        assert (tree.bound or 0) <= optimum + 1e-6
    assert_legal(tree.incumbent, rules)
    if optimum < np.inf:
        assert tree.bound == tree.incumbent.objective() == pytest.approx(optimum)


@given(seeds)
@settings(max_examples=20)
def test_a_repair_by_branch_and_price_is_optimal_for_its_legs_and_proves_nothing_of_the_rest(seed):
    instance = random_instance(seed, tours=4, legs=3)
    start = greedy(instance)
    partial = start.without(range(1, len(start)))
    optimum = least_cost(legal_shifts(instance, Rules()), np.flatnonzero(partial.open).tolist())
    repaired = branch_and_price(partial, np.random.default_rng(seed))
    assert repaired.objective() == start.columns.costs[0] + optimum
    assert repaired.lower_bound is None


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_improves_on_the_greedy_start_and_repeats_itself(preset):
    one, other = (
        alns_crew.solve(generate(3, 2), preset, iterations=3, overrides={"master.every": 1}) for _ in range(2)
    )
    assert one.feasible
    assert one.objective < one.trace[0].objective
    assert (one.solution, one.lower_bound) == (other.solution, other.lower_bound)


def test_the_papers_seven_variants_differ_as_its_table_says():
    def variant(preset):
        config = alns_crew.Config.load("bus-drivers", preset)
        return config.store.reuse, config.master.enabled, config.store.keep

    names = ("r-best", "r-full", "b-best", "b-full", "rb-best")
    assert [*(variant(f"paper-lns-{name}") for name in names), variant("paper")] == [
        (*use, keep) for use in ((True, False), (False, True), (True, True)) for keep in ("best", "all")
    ]
    assert variant("paper-lns")[:2] == (False, False)


@pytest.mark.parametrize("preset", ["default", "exact", "paper-bp", "paper-bp-threads"])
def test_a_run_stops_at_its_proof_and_records_it(preset, tmp_path):
    instance = random_instance(3)
    result = alns_crew.solve(instance, preset, iterations=500, out=tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    assert result.objective == least_cost(legal_shifts(instance, Rules()), range(12))
    assert (result.stopped_by, result.gap) == ("gap", 0)
    assert (record["lower_bound"], record["optimal"]) == (result.objective, True)


def test_a_run_stops_within_the_gap_that_is_asked_for():
    result = alns_crew.solve("example:town", "exact", iterations=500, overrides={"stop.gap": 0.05})
    assert result.stopped_by == "gap"
    assert 0 < result.gap <= 0.05
    assert not result.optimal


def test_start_work_counts_only_at_the_start_of_a_shift():
    legs = (Leg(1, 600, 610, 0, 1), Leg(1, 610, 620, 1, 0), Leg(1, 680, 700, 0, 0))
    instance = Instance(legs, ("P", "Q"), ((0, 5), (5, 0)), (0, 60), (0, 0))
    result = alns_crew.solve(instance, "exact", iterations=50, overrides={"rules.max_span": 120})
    assert (result.solution.shifts, result.optimal) == (((0, 1, 2),), True)


def test_a_partial_plan_has_no_bound():
    result = alns_crew.solve(one_line((0, 300), (310, 320)), "exact", iterations=25)
    assert (result.feasible, result.lower_bound, result.optimal) == (False, None, False)


@pytest.mark.parametrize("name", ["10_1", "10_2", "10_3", "20_6", "20_8", "30_11"])
def test_bounds_agree_with_the_published_schedules(collection, name):
    rows = csv.DictReader((collection / "best_known.csv").read_text().splitlines())
    row = next(row for row in rows if row["instance"] == f"realistic_{name}")
    path, is_known = collection / "instances" / f"realistic_{name}.json", row["kind"] == "optimal"
    result = alns_crew.solve(path, "exact", iterations=300 if is_known else 12, overrides={"master.every": 2})
    assert result.lower_bound <= float(row["best_known"])
    assert not is_known or result.lower_bound == result.objective == float(row["best_known"])
