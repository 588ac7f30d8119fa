import numpy as np
import pytest
from hypothesis import given

from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.problems.bus_drivers.check import Shift
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.pricing.heuristic import ShiftPricer
from alns_crew.problems.bus_drivers.pricing.network import Network, shift_cost
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import assert_legal, chains, greedy, legal_shifts, random_instance, random_rules, seeds


@given(seeds)
def test_shift_cost_agrees_with_the_checker(seed):
    instance, rules = random_instance(seed, tours=2, legs=5), random_rules(seed)
    network = Network.of(instance, rules)
    for numbers in [*chains(instance, rules), *((first, first + 1) for first in range(9))]:
        shift = Shift(instance, rules, numbers)
        expected = np.inf if list(shift.faults()) else shift.cost
        assert shift_cost(*network, np.array(numbers, np.int32)) == pytest.approx(expected)


@given(seeds)
def test_greedy_shifts_pass_the_checker(seed):
    rules = random_rules(seed)
    assert_legal(greedy(random_instance(seed, tours=5), rules), rules)


@given(seeds)
def test_generated_instances_are_covered_in_full(seed):
    assert greedy(generate(1 + seed % 20, seed)).penalty == 0


@given(seeds)
def test_priced_shifts_are_legal_and_keep_the_follow_ons(seed):
    instance, rules, rng = random_instance(seed), random_rules(seed), np.random.default_rng(seed)
    legal, follow_ons = legal_shifts(instance, rules), FollowOns.none(12)
    if pairs := [shift for shift in legal if len(shift) == 2]:
        tail, head = pairs[rng.integers(len(pairs))]
        follow_ons.after[tail], follow_ons.before[head] = head, tail
        follow_ons = follow_ons._replace(
            banned=np.array([pair for pair in pairs[::2] if tail not in pair], int).reshape(-1, 2)
        )
    follow_ons.open[rng.choice(np.flatnonzero((follow_ons.after == FREE) & (follow_ons.before == FREE)))] = (
        False
    )

    found = ShiftPricer(Network.of(instance, rules), np.arange(12))(
        PricingRequest(rng.uniform(0, 900, 12), Cuts.none(), follow_ons, 0.0), rng
    )
    assert follow_ons.allow(found).all()
    for shift, cost in zip(found, found.costs, strict=True):
        assert legal[tuple(shift)] == pytest.approx(cost)


def test_a_few_rounds_of_pricing_nearly_always_find_the_best_shift():
    hits = []
    for seed in range(40):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        duals, pricer = rng.uniform(200, 900, 12), ShiftPricer(Network.of(instance, Rules()), np.arange(12))
        best = min(cost - duals[list(shift)].sum() for shift, cost in legal_shifts(instance, Rules()).items())
        found = min(
            pricer(PricingRequest(duals, Cuts.none(), FollowOns.none(12), 0.0), rng)
            .reduced_costs(duals)
            .min(initial=0)
            for _ in range(10)
        )
        hits.append(found == pytest.approx(min(best, 0)))
    assert sum(hits) >= 38
