import math
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, product

import numpy as np
import pytest

import alns_crew
from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.report.itinerary import itinerary
from alns_crew.problems.dial_a_ride.search.edits import insert, rollback
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, NOWHERE
from alns_crew.problems.dial_a_ride.search.recreate import best_insertion
from alns_crew.problems.dial_a_ride.search.regret import remove_rides
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from tests.agencies import cheapest_cost, random_agency, rules_of
from tests.effort import cases
from tests.problems.dial_a_ride.test_kernels import public
from tests.rides import empty_plan, orders

QUICK = {"repair.walk.moves": 60, "master.enabled": False, "proof.share": 0}


@pytest.mark.parametrize("seed", range(cases(6)))
def test_the_kernel_judges_and_prices_every_order_as_the_checker_does(seed):
    instance, keys = random_agency(seed, metric=seed % 4 > 0)
    empty, rules = empty_plan(instance, **keys), rules_of(keys)
    own = dict(zip(public(empty, range(6)), range(6), strict=True))
    for order, vehicle in product(orders(instance, (1, 2, 3)), (0, 1)):
        found = empty.with_routes({vehicle: [own[node] for node in order]})
        expected = cheapest_cost(instance, rules, f"v{vehicle}", order)
        assert (found.cost if found else math.inf) == pytest.approx(expected, abs=1e-4)
        if found:
            verdict = check(instance, found.solution(), rules)
            assert verdict.objective == pytest.approx(found.cost)
            assert verdict.feasible


@pytest.mark.parametrize("seed", range(cases(10)))
def test_the_constant_time_test_misses_no_legal_insertion(seed):
    instance, keys = random_agency(seed, size=7, vehicles=1)
    plan, rules = built_by_user(empty_plan(instance, **keys), np.random.default_rng(seed)), rules_of(keys)
    for one in range(seed % 3, len(plan), 3):
        nodes = [node for node in plan.routes.get(0, []) if node // 2 != one]
        if (rest := plan.with_routes({0: nodes})) is None:  # The others would wait too long without it.
            continue
        before, legal = [2 * len(plan), *nodes], {}
        for a, b in combinations_with_replacement(range(len(before)), 2):
            order = [*nodes[:a], 2 * one, *nodes[a:b], 2 * one + 1, *nodes[b:]]
            if math.isfinite(cost := cheapest_cost(instance, rules, "v0", public(plan, order))):
                legal[before[a], before[b]] = cost
        net, working, insertion, found = plan.model.net, rest.working_solution(), LOWEST, {}
        while (insertion := best_insertion(net, working, one, 0, insertion, NOWHERE, 0.0))[1] >= 0:
            remove_rides(net, working, np.array([one]))
            if insert(net, working, one, *insertion[1:]):
                found[insertion[1:]] = float(working.counters["cost"][0])
            rollback(net, working)
        assert found == pytest.approx(legal, abs=1e-4)


@pytest.mark.parametrize("seed", range(cases(16)))
def test_a_hot_walk_keeps_every_rule_and_its_sheets_show_each_break_that_is_due(seed):
    instance, keys = random_agency(seed, 10, 4, 2, metric=seed % 4 > 0)
    keys["rules"] |= {"rides_in_order": seed % 2 == 0, "max_drivers_per_user": (None, 1, 2)[seed % 3]}
    plan, rng, rules = empty_plan(instance, **keys), np.random.default_rng(seed), rules_of(keys)
    for _ in range(3):
        parameters = WalkParameters(40, 20.0, plan.model.penalty)
        plan = walked(plan.without(rng.integers(len(plan), size=2)), rng, parameters, 1 + seed % 2)
        verdict = check(instance, solution := plan.solution(), rules)
        assert [fault.rule for fault in verdict.violations] == ["unserved"] * len(plan.absent)
        assert verdict.objective == pytest.approx(plan.cost)
    for route in solution.routes:
        steps = [step for leg in itinerary(plan.instance, route) for step in leg]
        assert all(one.end <= other.start + 1e-4 for one, other in pairwise(steps))
        last = route.stops[-1].time + instance.visit_at(route.stops[-1].node).service
        for one in plan.instance.hours(*route[:2]).breaks:
            if route.stops[0].time < one.earliest + one.minutes - 1e-4 and last > one.latest + 1e-4:
                rests = [step for step in steps if step.kind != "drive"]
                assert any(one.earliest - 1e-4 <= step.start <= one.latest + 1e-4 for step in rests)


def stops_of(result):
    instance = result.instance
    return {
        (day, instance.request_at(node).id, instance.is_pickup(node)): (vehicle, time)
        for day, vehicle, stops in result.solution.routes
        for node, time in stops
        if not instance.request_at(node).is_call
    }


@pytest.mark.parametrize("seed", [*range(cases(10)), 18])  # In 18, a ride is legal only beside another.
def test_planning_again_keeps_the_past_and_every_promise_that_it_does_not_name(seed):
    full, keys = random_agency(seed, 12, 4, 1 + seed % 2, metric=seed % 5 > 0)
    keys["rules"] |= {"rides_in_order": seed % 3 == 0, "max_drivers_per_user": (None, 2)[seed % 7 == 0]}
    keys["rules"]["costs"]["change"] = (0, 2)[seed % 4 == 0]
    rng, day, margin = np.random.default_rng(seed), full.days[-1], keys["rules"]["promise_margin"]
    options = {"overrides": keys | QUICK, "iterations": 2, "threads": 1}
    before = alns_crew.solve(replace(full, requests=full.requests[:8]), **options)
    for now in np.sort(rng.uniform(20, 200, 2)).tolist():
        booked = replace(full, requests=tuple(one for one in full.requests if rng.random() < 0.8))
        now = round(now)
        after = alns_crew.solve(booked, start=before, now=f"{day} {now // 60}:{now % 60:02}", **options)
        assert all(one.left_out for one in alns_crew.check(booked, after, overrides=keys).violations)
        old, new, ids = stops_of(before), stops_of(after), {one.id for one in booked.requests}
        broken = {(one.day, one.request) for one in after.solution.left_out if one.reason == "promise"}
        for stop, (vehicle, time) in old.items():
            if stop[0] < day or time <= now:
                assert new[stop] == (vehicle, pytest.approx(time))
                assert new[*stop[:2], False][0] == vehicle
            elif stop[2] and stop[1] in ids and stop[:2] not in broken:
                assert abs(new[stop][1] - time) <= 2 * margin + 1e-6
        assert all(stop in old for stop, (_, time) in new.items() if stop[0] < day or time < now)
        before = after
