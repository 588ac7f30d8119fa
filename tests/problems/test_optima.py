"""Under random values of every rule, what `solve` proves agrees with enumeration by the checkers."""

import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import alns_crew
from alns_crew.problems.bus_drivers import model as bus
from alns_crew.problems.bus_drivers.check import check as check_shifts
from alns_crew.problems.dial_a_ride.rules import Rules as RideRules
from alns_crew.problems.staff_cars.rules import Rules as StaffRules
from tests import buses, coaches, rides, staff
from tests.buses import seeds
from tests.effort import cases

LISTED = (
    f"{Path(__file__).resolve().parents[2] / 'docs' / 'tutorials' / 'set_partitioning.py'}:SetPartitioning"
)


def assert_agrees(instance, rules, optimum, iterations, overrides=None, start=None, proves=True):
    """Both presets keep their bounds below the optimum, which is infinite if there is no valid solution."""
    keys = ({"rules": rules.model_dump()} if rules else {}) | (overrides or {})
    presets = ("default", "exact") if rules else ("default",)  # A listed problem has no rules and one preset.
    for preset in presets:
        limit = iterations if preset == presets[-1] else min(iterations, 12)
        result = alns_crew.solve(instance, preset, overrides=keys, iterations=limit, start=start)
        verdict = alns_crew.check(instance, result, preset, overrides=keys)
        assert (verdict.feasible, verdict.objective) == (result.feasible, result.objective)
        if math.isinf(optimum):
            assert (result.feasible, result.lower_bound) == (False, None)
            continue
        assert result.lower_bound is None or result.lower_bound <= optimum + 1e-6
        assert not result.feasible or result.objective >= optimum - 1e-6
        if result.optimal or (proves and preset == presets[-1]):
            assert (result.objective, result.optimal) == (pytest.approx(optimum), True)
    return result


def least_cost_of_shifts(instance, rules, earlier):
    legs = range(len(instance.legs))
    plans = {frozenset(): {0: 0}}  # For a set of legs, the least cost of each number of shifts.
    for shift in (shift for size in legs for shift in combinations(legs, size + 1)):
        verdict = check_shifts(instance, bus.Solution((shift,), earlier=earlier), rules)
        if all(violation.left_out for violation in verdict.violations):
            for driven in [driven for driven in plans if driven.isdisjoint(shift)]:
                longer = plans.setdefault(driven.union(shift), {})
                for count, cost in plans[driven].items():
                    longer[count + 1] = min(longer.get(count + 1, math.inf), cost + verdict.objective)
    costs = plans.get(frozenset(legs), {})
    return min((costs[count] for count in costs if count <= (rules.max_shifts or count)), default=math.inf)


@given(seeds)
@settings(max_examples=cases(12))
def test_bus_drivers(seed):
    random = Random(seed)
    instance = buses.random_instance(seed, *random.choice([(1, 7), (2, 4), (3, 2)]))
    legs = sorted(random.sample(instance.legs, len(instance.legs)), key=lambda leg: leg.start)
    instance = replace(instance, legs=tuple(legs))
    rules = buses.any_rules(seed).model_copy(update={"max_shifts": random.choice([None, None, 1, 2, 3])})
    earlier = tuple((leg,) for leg in range(len(legs))) if random.random() < 0.4 else ()
    optimum = least_cost_of_shifts(instance, rules, earlier)
    start, keys = bus.Solution(earlier) if earlier else None, {"proof.pool": random.choice([0, 1000])}
    assert_agrees(instance, rules, optimum, 100 if optimum < math.inf else 3, keys, start)


@given(seeds)
@settings(max_examples=cases(15))
def test_coach_drivers(seed):
    instance, rules = coaches.any_case(seed)
    optimum = min((one.objective for one in coaches.best_verdicts(instance, rules)), default=math.inf)
    assert_agrees(instance, rules, optimum, 500)


@given(staff.timetables(most=3, car_steps=(20, 30, 45)))
@settings(max_examples=cases(8))
def test_staff_cars_on_a_timetable_with_listed_and_with_priced_duties(case):
    optimum = staff.cheapest_duties(*case)
    assert_agrees(*case, optimum, 100 if optimum < math.inf else 2)
    priced = assert_agrees(
        *case, optimum, 11 if optimum < math.inf else 2, {"duties.listed": 1}, proves=False
    )
    assert math.isinf(optimum) or priced.lower_bound > 0


@given(staff.duty_lists(), st.none() | st.integers(0, 2), st.none() | st.integers(1, 2))
@settings(max_examples=cases(8))
def test_staff_cars_on_a_list_of_duties(instance, cars, seats):
    rules = StaffRules(cars=cars, seats=seats)
    assert_agrees(instance, rules, staff.cheapest_plan(instance, rules), 300)


@given(seeds)
@settings(max_examples=cases(8))
def test_dial_a_ride(seed):
    random = Random(seed)
    is_metric = random.random() < 0.6
    instance = rides.random_instance(seed, days=random.choice([1, 2]), metric=is_metric)
    rules = RideRules(
        max_drivers_per_user=random.choice([None, 1, 2]),
        depots=random.choice(["given", "corners"]) if is_metric else "given",
        speed=random.choice([None, 45.0, 1000.0]) if is_metric else None,
        detour=random.choice([None, 1.3]) if is_metric else None,
    )
    if not is_metric and random.random() < 0.5:  # Many ways take no time and cost nothing.
        times, costs = (
            tuple(tuple(value * (random.random() < 0.5) for value in row) for row in matrix)
            for matrix in (instance.travel.times, instance.travel.costs)
        )
        instance = replace(instance, travel=replace(instance.travel, times=times, costs=costs))
    assert_agrees(instance, rules, rides.optimum(instance.under(rules), rules.max_drivers_per_user), 1)


@given(seeds)
@settings(max_examples=cases(12))
def test_listed_problems(tmp_path_factory, seed):
    random = Random(seed)
    rows, scale = random.randint(1, 8), random.choice([1, 20, 10**8])
    columns = [sorted(random.sample(range(rows), random.randint(1, min(rows, 3)))) for _ in range(3 * rows)]
    costs = [random.randint(0, scale) for _ in columns]
    lines = [
        [rows, len(columns)],
        *([cost, len(one), *one] for cost, one in zip(costs, columns, strict=True)),
    ]
    path = tmp_path_factory.mktemp("listed") / "model.txt"
    path.write_text("\n".join(" ".join(map(str, line)) for line in lines))
    cheapest = {
        tuple(column): cost for cost, column in sorted(zip(costs, columns, strict=True), reverse=True)
    }
    optimum, keys = buses.least_cost(cheapest, range(rows)), {"proof.pool": random.choice([0, 1000])}
    assert_agrees(
        alns_crew.read_instance(path, LISTED), None, optimum, 100 if optimum < math.inf else 3, keys
    )
