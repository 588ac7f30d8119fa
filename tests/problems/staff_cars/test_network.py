import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.generate.duty_lists import generate
from alns_crew.problems.staff_cars.pricing.enumeration import all_duties, sampled_duties
from alns_crew.problems.staff_cars.pricing.exact_labels import exact_labels
from alns_crew.problems.staff_cars.pricing.labels import duties_of
from alns_crew.problems.staff_cars.pricing.network import network_of
from alns_crew.problems.staff_cars.pricing.timetable import TimetablePricer
from alns_crew.problems.staff_cars.rules import Rules
from tests.staff import legal_duties, timetables


def as_steps(elements, duties):
    return {
        tuple(map(elements.step, rows.tolist())): cost
        for rows, cost in zip(duties, duties.costs, strict=True)
    }


def random_duals(elements, seed, most=200):
    rng, duals = np.random.default_rng(seed), np.zeros(elements.rows)
    duals[: len(elements.trips)] = rng.uniform(0, most, len(elements.trips))
    duals[elements.lifts] = rng.uniform(-30, 15, len(elements.lift_travel))
    return duals


@given(timetables())
def test_the_paths_of_the_network_are_the_duties_that_the_checker_passes(case):
    elements, network = network_of(*case)
    assert as_steps(elements, all_duties(network, 100_000)) == legal_duties(*case)


@given(timetables(), st.integers(0, 99))
def test_priced_and_sampled_duties_are_legal(case, seed):
    (elements, network), rng = network_of(*case), np.random.default_rng(seed)
    priced = TimetablePricer(network, len(elements.trips)).price(random_duals(elements, seed), rng, Budget())
    sampled = sampled_duties(network, np.ones(elements.rows, bool), Columns.of(), 20, rng, Budget())
    legal = as_steps(elements, all_duties(network, 100_000))
    assert as_steps(elements, priced + sampled).items() <= legal.items()


def assert_exact(elements, network, duties, duals):
    _, reduced = duties_of(network, exact_labels(network, duals, Budget()), 0.0)
    assert reduced.min(initial=0) == pytest.approx(duties.reduced_costs(duals).min(initial=0))
    best_return = (1 - duties.reduced_costs(duals) / duties.costs).max(initial=1)
    bound, _ = TimetablePricer(network, len(elements.trips)).bound(duals, 1000, Budget())
    assert bound == pytest.approx(1000 / best_return)


@given(timetables(), st.integers(0, 99))
def test_exact_pricing_finds_the_best_of_all_duties(case, seed):
    elements, network = network_of(*case)
    assert_exact(elements, network, all_duties(network, 100_000), random_duals(elements, seed))


def test_exact_pricing_finds_the_best_of_many_duties():
    elements, network = network_of(generate(30, 1, timetable=True), Rules())
    duties = all_duties(network, 2_000_000)
    assert len(duties) > 10_000
    for seed in range(20):
        assert_exact(elements, network, duties, random_duals(elements, seed, 80 + 5 * seed))


def test_a_list_is_given_up_when_the_duties_are_too_many():
    _, network = network_of(generate(12, 1, timetable=True), Rules())
    count = len(all_duties(network, 100_000))
    assert len(all_duties(network, count)) == count
    assert all_duties(network, count - 1) is None
