import numpy as np
import pytest
from hypothesis import given, settings

import alns_crew
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.linear_program import Entries, FormulationBuilder
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.generate.duty_lists import generate
from alns_crew.problems.staff_cars.master.car_rows import add_matches, add_stocks, possible_matches
from alns_crew.problems.staff_cars.master.cars import Travels, matched
from tests.effort import cases
from tests.staff import cheapest_plan, duty_list, duty_lists, fewest_cars, timetables, travel, travel_lists

PRICED = {"duties.listed": 1}
SMALL_STEPS = {"size.start": 6, "duties.sampled": 2000}


@given(travel_lists(8))
def test_the_matching_needs_the_fewest_cars_of_any(travels):
    matching = matched(Travels.of(travels), np.arange(len(travels)))
    assert (None if matching.unmatched else len(matching.cars)) == fewest_cars(travels)


def all_matches(builder, travels, made, cars, penalty):
    return add_matches(builder, travels, made, cars, penalty, possible_matches(travels))


@pytest.mark.parametrize("add_rows", [add_stocks, all_matches])
@given(travel_lists(8), travel_lists(8))
def test_the_rows_on_cars_allow_what_enumeration_allows(add_rows, used, unused):
    needed, is_used = fewest_cars(used), np.arange(len(used + unused)) < len(used)
    for cars in range(4):
        builder = FormulationBuilder()
        builder.rows(1, 1)
        made = builder.variables(len(is_used), lower=is_used, upper=is_used)
        add_rows(builder, Travels.of(used + unused), made, cars, np.inf)
        highs = Mip(Entries.of(Columns.of([[0]], [1])), *builder.built()).loaded()
        chosen, _ = run_highs(highs, 1, 100, np.random.default_rng(0), Budget())
        assert (chosen is not None) == (needed is not None and needed <= cars)


@given(duty_lists())
def test_exact_proves_the_optimum_of_enumeration(instance):
    result = alns_crew.solve(instance, "exact", iterations=300)
    assert (result.objective, result.optimal) == (cheapest_plan(instance), True)


@settings(max_examples=cases(4))
@given(duty_lists())
def test_the_papers_model_proves_the_optimum_of_enumeration(instance):
    result = alns_crew.solve(instance, "mip")
    assert (result.objective, result.optimal) == (cheapest_plan(instance), True)


@pytest.mark.parametrize(("size", "seed"), [(23, 1), (23, 3), (44, 1)])
def test_exact_and_the_papers_model_agree(size, seed):
    instance = generate(size, seed)
    exact, mip = (alns_crew.solve(instance, preset, iterations=300) for preset in ("exact", "mip"))
    assert (exact.optimal, mip.optimal, exact.objective) == (True, True, mip.objective)


@settings(max_examples=cases(15))
@given(timetables())
def test_pricing_keeps_its_bound_below_the_optimum_over_all_duties(case):
    timetable, rules = case
    listed = alns_crew.solve(timetable, "exact", overrides={"rules": rules.model_dump()}, iterations=30)
    priced = alns_crew.solve(timetable, overrides={"rules": rules.model_dump()} | PRICED, iterations=11)
    assert priced.feasible == listed.feasible
    if listed.feasible:
        assert 0 < priced.lower_bound <= listed.objective
    else:
        assert priced.lower_bound is None


def test_pricing_reaches_the_optimum_over_all_duties():
    timetable = generate(23, 1, timetable=True)
    listed = alns_crew.solve(timetable, "exact", overrides={"duties.listed": 10**6}, iterations=300)
    priced = alns_crew.solve(timetable, overrides=PRICED, iterations=30)
    assert listed.optimal
    assert 0.9 * listed.objective < priced.lower_bound <= priced.objective == listed.objective


@pytest.mark.parametrize("repair", ["uncovered_trips", "unmatched_travels"])
@pytest.mark.parametrize("matches", [False, True])
def test_the_papers_search_comes_near_the_optimum(repair, matches):
    instance = generate(23, 1)
    repairs = {"uncovered_trips": {"matches": matches}, repair: {"matches": matches}}
    result = alns_crew.solve(instance, "paper", overrides={"repair": repairs}, iterations=12)
    assert result.operators[repair]["uses"]
    assert result.feasible
    assert result.objective <= 1.2 * alns_crew.solve(instance, "exact", iterations=300).objective


@given(duty_lists())
def test_the_greedy_start_is_a_legal_plan(instance):
    result = alns_crew.solve(instance, "paper", iterations=0)
    assert all(violation.left_out for violation in alns_crew.check(instance, result).violations)


@pytest.mark.parametrize("timetable", [False, True])
def test_the_same_seed_gives_the_same_plan(timetable):
    instance = generate(44, 2, timetable)
    first, second = (
        alns_crew.solve(instance, overrides=SMALL_STEPS, iterations=12, seed=5) for _ in range(2)
    )
    assert first.feasible
    assert (first.solution, first.lower_bound) == (second.solution, second.lower_bound)


@pytest.mark.parametrize("preset", ["default", "paper", "exact", "mip"])
def test_with_too_few_cars_the_rest_is_planned_and_each_trip_has_its_reason(preset):
    travels = [travel("a", "A", 0, True), travel("b", "A", 60, False)]
    travels += [travel("c", "B", 10, True), travel("d", "B", 50, False)]
    lines = ["5 1", "7 a 2 3 b", "7 c 4 d"]
    result = alns_crew.solve(duty_list("12345", travels, lines), preset, iterations=15)
    assert (result.objective, result.lower_bound) == (12, None)
    assert [violation.where for violation in result.violations] == ["trip 4", "trip 5"]
    assert "needs a staff car" in result.violations[0].message
    assert "no duty of the list covers it" in result.violations[1].message


@pytest.mark.parametrize("preset", ["default", "exact", "mip"])
def test_a_trip_is_covered_though_further_duties_must_fetch_its_cars(preset):
    travels = [travel("a", "A", 0, True), travel("b", "A", 50, False)]
    travels += [travel("c", "B", 100, True), travel("d", "B", 150, False)]
    result = alns_crew.solve(duty_list("1", travels, ["10 a 1", "10 b 1 c", "10 1 d"]), preset, iterations=30)
    assert (result.objective, result.feasible) == (30, True)


@pytest.mark.parametrize("timetable", [False, True])
def test_without_cars_a_large_share_of_a_generated_instance_is_left_out(timetable):
    instance = generate(84, 1, timetable)
    result = alns_crew.solve(instance, overrides={"rules.cars": 0}, iterations=3)
    assert 0.2 * 84 < len(result.violations) < 0.7 * 84
    assert all("needs a staff car" in violation.message for violation in result.violations)


@pytest.mark.parametrize("size", [1, 2, 5, 17, 90])
def test_a_generated_instance_can_be_solved_in_full(size):
    instance = generate(size, size)
    assert len(instance.trips) == size
    assert alns_crew.solve(instance, iterations=5).feasible


def test_a_generated_instance_has_the_size_of_the_papers():
    instance = generate(152, 1)
    assert (len(instance.duties), instance.fleet.cars) == (41_908, 2)
    assert len(instance.given_travels) == pytest.approx(302, rel=0.05)


def test_the_seed_decides_a_generated_instance():
    assert generate(44, 1).duties == generate(44, 1).duties != generate(44, 2).duties


def test_rail516_is_solved_to_its_published_optimum(rail):
    result = alns_crew.solve(rail / "rail516", iterations=200)
    assert (result.objective, result.optimal) == (182, True)


@pytest.mark.parametrize("background", [{}, {"master.enabled": False, "proof.share": 0}], ids=["on", "off"])
@pytest.mark.parametrize("timetable", [False, True])
def test_parallel_repairs_give_a_valid_plan_and_repeat(timetable, background):
    instance, overrides = generate(50, 2, timetable), background | PRICED | SMALL_STEPS
    first, second = (
        alns_crew.solve(instance, overrides=overrides, iterations=12, threads=3) for _ in range(2)
    )
    assert first.iterations == 12
    assert alns_crew.check(instance, first).feasible
    assert (first.solution, first.lower_bound) == (second.solution, second.lower_bound)
