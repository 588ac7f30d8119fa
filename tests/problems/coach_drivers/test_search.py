"""Operators and presets on generated instances, judged by the checker."""

import numpy as np
import pytest
from alns_crew.operators.coach_drivers import destroy, repair
from alns_crew.operators.coach_drivers.reassign import reassigned
from alns_crew.operators.coach_drivers.timetables import Timetables

import alns_crew
from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.construction import constructed, score
from alns_crew.problems.coach_drivers.generate import generate
from alns_crew.problems.coach_drivers.model import Instance, Ride, Stop
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.rules import Rules
from tests.coaches import KINDS, first_plan

RULES = [Rules(exchanges=exchanges, breaks=breaks) for exchanges, breaks in KINDS]
RULES += [Rules(lines_alone=True), Rules(window=20, step=5, max_detour=5)]


def faults(instance, plan, rules):
    violations = check(instance, plan.solution(), rules).violations
    return [one for one in violations if one.where.removeprefix("ride ") not in plan.network.reasons]


def shuttle(id, origin, destination, start, minutes):
    return Ride(id, id, (Stop(origin, start, start), Stop(destination, start + minutes, start + minutes)))


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_every_destroy_and_repair_keeps_the_plan_legal(seed):
    instance, rules, rng = generate(8, seed), RULES[seed], np.random.default_rng(seed)
    start = plan = first_plan(instance, rules)
    removals = destroy.driver_removal, destroy.line_removal, destroy.hub_hours_removal, destroy.part_removal
    for removal, mend in zip(removals, (repair.cp_sat, repair.dive, repair.dive, repair.dive), strict=True):
        partial = removal(plan, rng, 5)
        assert len(set(partial.numbers)) == len(partial.numbers) == partial.removed.sum()
        plan = mend(partial, rng)
        assert not faults(instance, plan, rules)
    assert plan.lower_bound <= len(plan) <= len(start)


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_the_papers_neighbours_are_timetables_and_their_plans_legal(seed):
    instance, rules = generate(8, seed), RULES[seed]
    start = first_plan(instance, rules)
    network, timetable, changes = start.network, start.timetable, 0
    for operator in Timetables(network, np.random.default_rng(seed), 5).operators:
        for neighbour in [one for one in operator(timetable) if score(network, one).drivers < NEVER][:2]:
            assert len(set(network.ride_of_segment[neighbour != start.timetable])) <= (changes := changes + 1)
            plan = start.with_columns(constructed(network, timetable := neighbour))
            assert (len(plan), plan.work.sum()) == score(network, neighbour)
            spared = start.with_columns(reassigned(network, plan.columns, lambda: False))
            assert not faults(instance, plan, rules)
            assert not faults(instance, spared, rules)
            assert len(spared) <= len(plan)
    assert changes


def test_default_beats_the_construction_and_proves_it():
    result = alns_crew.solve(generate(6, 3), iterations=200)
    assert result.lower_bound == result.objective < result.trace[0].objective


def test_each_kind_of_exchange_saves_drivers_or_costs_none():
    instance = generate(4, 3)
    results = [
        alns_crew.solve(instance, overrides={"rules.exchanges": kind}, iterations=200)
        for kind in ("stations", "stops", "none")
    ]
    assert all(result.lower_bound == result.objective for result in results)
    assert results[0].objective <= results[1].objective < results[2].objective


def test_paper_says_when_it_skips_the_mip():
    overrides = {"opening.bound_improvement.model_size": 10, "repair.mip_and_search.model_size": 10}
    result = alns_crew.solve(generate(6, 2), "paper", overrides=overrides, iterations=1)
    assert "MIP is skipped" in result.notes[0]
    assert result.objective < result.trace[0].objective


def test_rides_that_share_no_place_are_components_of_their_own():
    rides = (
        shuttle("1", "A", "B", 360, 100),
        shuttle("2", "B", "A", 480, 100),
        shuttle("3", "C", "D", 600, 60),
    )
    plan = first_plan(Instance(rides), Rules())
    assert plan.network.component_of_ride.tolist() == [0, 0, 1]
    assert plan.run.bounds.tolist() == plan.counts.tolist() == [1, 1]


@pytest.mark.parametrize("config", ["default", "paper", "exact"])
@pytest.mark.parametrize("others", [0, 1])
def test_a_segment_too_long_to_steer_is_named_and_the_rest_planned(config, others):
    rides = shuttle("night", "A", "C", 360, 300), shuttle("day", "A", "B", 360, 100)
    result = alns_crew.solve(Instance(rides[: 1 + others]), config, iterations=5)
    (violation,) = result.violations
    assert (violation.where, result.objective) == ("ride night", others)
    assert "A to C takes 300 min" in violation.message
    assert "Add a station" in violation.message


@pytest.mark.parametrize("background", [{}, {"master.enabled": False, "proof.share": 0}], ids=["on", "off"])
@pytest.mark.parametrize(
    "keys", [{}, {"rules.exchanges": "none", "second.objective": "work", "second.share": 0.4}], ids=len
)
def test_parallel_repairs_give_a_valid_plan_and_repeat(keys, background):
    instance, overrides = generate(10, 3), keys | background | {"opening": [], "size.start": 6}
    first, second = (
        alns_crew.solve(instance, overrides=overrides, iterations=10, threads=3) for _ in range(2)
    )
    assert first.iterations > 3
    assert first.objective < first.trace[0].objective
    too_long = first_plan(instance, Rules(exchanges=keys.get("rules.exchanges", "stations"))).network.reasons
    violations = alns_crew.check(instance, first, overrides=keys).violations
    assert [violation.where for violation in violations] == [f"ride {id}" for id in too_long]
    assert (first.solution, first.lower_bound) == (second.solution, second.lower_bound)
