import math
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.generate import generate
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.edits import insert, rollback
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, NOWHERE
from alns_crew.problems.dial_a_ride.search.recreate import best_insertion
from alns_crew.problems.dial_a_ride.search.regret import remove_rides
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from tests.effort import cases
from tests.rides import empty_plan, line, orders, random_instance, ride, route_cost

seeds = st.integers(0, 10**6)
amounts = st.dictionaries(st.sampled_from("abcd"), st.integers(1, 4))


def public(plan, nodes):
    """The instance's numbers for the network's nodes."""
    size, requests = len(plan.instance.requests), plan.model.net.rides["request"]
    return [1 + requests[node // 2] + size * (node % 2) for node in nodes]


@given(amounts, amounts, st.dictionaries(st.sampled_from("abcd"), st.lists(st.sampled_from("abcd"))))
def test_packed_places_agree_with_the_checker_for_any_upgrades(needs, capacity, upgrades):
    instance = line(ride(1, 2, needs=needs), capacity=capacity)
    instance = type(instance)(instance.days, instance.travel, instance.requests, instance.vehicles, upgrades)
    seating = Seating.of(instance)
    room = (seating.packed(seating.places(capacity)) | seating.guard) - seating.packed(seating.needs(needs))
    assert (room & seating.guard == seating.guard) == math.isfinite(route_cost(instance, "1", "1", (1, 2)))


@given(seeds, st.booleans())
@settings(max_examples=cases(30))
def test_the_kernel_judges_every_order_as_the_checker_does(seed, metric):
    instance = random_instance(seed, metric=metric)
    empty = empty_plan(instance)
    own = dict(zip(public(empty, range(6)), range(6), strict=True))
    for order, vehicle in product(orders(instance, (1, 2, 3)), (0, 1)):
        found = empty.with_routes({vehicle: [own[node] for node in order]})
        assert (found.cost if found else math.inf) == pytest.approx(
            route_cost(instance, "a", f"v{vehicle}", order)
        )


@given(seeds)
@example(138)  # Shared places give insertions whose costs differ only by rounding.
@settings(max_examples=cases(30))
def test_the_constant_time_test_misses_no_legal_insertion(seed):
    instance = random_instance(seed, size=7, vehicles=1)
    plan = built_by_user(empty_plan(instance), np.random.default_rng(seed))
    net = plan.model.net
    for one in range(seed % 3, len(plan), 3):
        nodes = [node for node in plan.routes.get(0, []) if node // 2 != one]
        before = [2 * len(plan), *nodes]
        legal = {}
        for a, b in combinations_with_replacement(range(len(before)), 2):
            order = [*nodes[:a], 2 * one, *nodes[a:b], 2 * one + 1, *nodes[b:]]
            if math.isfinite(cost := route_cost(instance, "a", "v0", public(plan, order))):
                legal[before[a], before[b]] = cost
        rest, insertion, found = plan.with_routes({0: nodes}), LOWEST, {}
        working = rest.working_solution()
        while (insertion := best_insertion(net, working, one, 0, insertion, NOWHERE, 0.0))[1] >= 0:
            remove_rides(net, working, np.array([one]))
            if insert(net, working, one, *insertion[1:]):
                found[insertion[1:]] = rest.cost + insertion[0]
            rollback(net, working)
        assert found == pytest.approx(legal)


@given(seeds, st.booleans(), st.sampled_from([None, 1, 2]), st.integers(1, 2))
def test_a_hot_walk_keeps_every_rule_and_its_books(seed, metric, drivers, parts):
    instance, rng = random_instance(seed, 10, 4, 2, metric), np.random.default_rng(seed)
    plan = empty_plan(instance, **{"rules.max_drivers_per_user": drivers})
    for _ in range(4):
        parameters = WalkParameters(40, 20.0, plan.model.penalty)
        before, plan = plan, walked(plan.without(rng.integers(len(plan), size=2)), rng, parameters, parts)
        assert plan.passed.objective() <= min(before.objective(), plan.objective()) + 1e-6
        for one in (plan, plan.passed):
            verdict = check(instance, one.solution(), Rules(max_drivers_per_user=drivers))
            assert [fault.rule for fault in verdict.violations] == ["unserved"] * len(one.absent)
            assert verdict.objective == pytest.approx(one.cost)


def test_collected_routes_are_legal_at_their_cost():
    rng, empty = np.random.default_rng(0), empty_plan(generate(8, 1))
    empty.run.new_routes = []
    walked(built_by_user(empty, rng).without(()), rng, WalkParameters(200, 5.0, 1e6, collects_routes=True), 1)
    (routes,) = empty.run.new_routes
    assert len(routes) > 20
    for (depot, *nodes), cost in zip(map(list, routes), routes.costs, strict=True):
        assert empty.with_routes({depot // 2 - len(empty): nodes}).cost == pytest.approx(cost)
