import csv
import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import alns_crew
from alns_crew.engine.budget import Budget
from alns_crew.problems.dial_a_ride.config import MasterSettings, ProofSettings
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.generate import generate
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.master.background import background
from alns_crew.problems.dial_a_ride.master.proof import DayProof
from alns_crew.problems.dial_a_ride.pricing.day import Day
from alns_crew.problems.dial_a_ride.pricing.events import EventGraph
from alns_crew.problems.dial_a_ride.pricing.labelling import Labels
from alns_crew.problems.dial_a_ride.pricing.pricer import Pricer, Prices
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.state import Plan
from tests.agencies import cheapest_cost, random_agency, rules_of
from tests.conftest import public
from tests.effort import cases
from tests.rides import empty_plan, line, optimum, random_instance, ride, route_cost

Z = "rules.max_drivers_per_user"


def varied(seed, size, vehicles=2, days=1):
    """Every other one breaks the triangle inequality. Hours, places and fixed costs differ."""
    instance, rng = random_instance(seed, size, vehicles, days, seed % 2 == 0), np.random.default_rng(seed)
    last = instance.vehicles[-1]._replace(
        fixed_cost=float(rng.choice((0, 7.5))), max_duration=float(rng.choice((45, 70, 200)))
    )
    return replace(instance, vehicles=(*instance.vehicles[:-1], last))


def all_orders(aboard, waiting):
    if not aboard and not waiting:
        yield ()
    for one in waiting:
        yield from ((2 * one, *rest) for rest in all_orders(aboard | {one}, waiting - {one}))
    for one in aboard:
        yield from ((2 * one + 1, *rest) for rest in all_orders(aboard - {one}, waiting))


def checkers_nodes(day):
    requests = day.model.net.rides["request"][day.rides]
    return [0, 0, *(1 + requests[:, None] + (0, len(day.model.instance.requests))).ravel().tolist()]


def legal_routes(instance, day):
    """By the checker: the cost of each route, by its type and its nodes as the pricer numbers them."""
    numbers, rides = checkers_nodes(day), range(1, len(day.rides) + 1)
    costs = {
        (kind, order): route_cost(instance, "a", one.vehicle.id, [numbers[node] for node in order])
        for kind, one in enumerate(day.types)
        for size in rides
        for some in combinations(rides, size)
        for order in all_orders(set(), set(some))
    }
    return {route: cost for route, cost in costs.items() if cost < math.inf}


def pricer_of(instance, **keys):
    day, budget = Day.of(empty_plan(instance, **keys).model, 0), Budget()
    return Pricer(day, EventGraph.of(day.loosest(), budget), Labels.empty(), 10**9, budget)


@pytest.mark.parametrize("seed", range(cases(20)))
def test_pricing_and_enumeration_agree_with_all_routes_that_the_checker_accepts(seed):
    instance, rng = varied(seed, 3 if seed < 20 else 4), np.random.default_rng(seed)
    pricer = pricer_of(instance)
    legal, size, types = legal_routes(instance, pricer.day), len(pricer.day.stops), len(pricer.day.types)
    for share in (0, 0, 0.15):
        earned = rng.uniform(-5, 40, size) * (np.arange(size) % 2 == 0) * (np.arange(size) > 0)
        forbidden = rng.random((size, size)) < share
        least, within = np.full((types, size), np.inf), {}
        for (kind, order), cost in legal.items():
            if not forbidden[(0, *order), (*order, 1)].any():
                reduced, key = cost - earned[list(order)].sum(), (kind, frozenset(order))
                least[kind, order[-1]] = min(least[kind, order[-1]], reduced)
                if reduced <= 10:
                    within[key] = min(within.get(key, math.inf), cost)
        prices = Prices(earned, np.zeros(types), forbidden)
        assert pricer.price(prices).least == pytest.approx(least)
        routes = pricer.enumerate(prices, [10] * types, 10_000)
        keys = zip(routes.types.tolist(), (frozenset(route.tolist()) for route in routes), strict=True)
        assert dict(zip(keys, routes.costs, strict=True)) == pytest.approx(within)


@pytest.mark.parametrize("seed", range(cases(16)))
def test_the_bound_of_a_week_is_the_optimum_without_limits_on_drivers(seed):
    instance, drivers = varied(seed, 3, days=2), (None, None, 1)[seed % 3]
    result = alns_crew.solve(instance, iterations=12, overrides={Z: drivers, "master.every": 2})
    if not result.feasible:
        assert result.lower_bound is None
        return
    assert result.lower_bound == pytest.approx(optimum(instance))
    assert result.optimal == (result.objective < optimum(instance) + 1e-6)


@pytest.mark.parametrize("seed", range(cases(10)))
def test_no_route_costs_less_under_an_agencys_rules_than_in_the_relaxation(seed):
    """So no plan does. Each order of two rides is priced alone, by forbidding all other arcs."""
    instance, keys = random_agency(seed, 2, metric=seed % 2 == 0)
    pricer, rules = pricer_of(instance, **keys), rules_of(keys)
    day, orders = pricer.day, [*all_orders(set(), {1, 2}), (2, 3), (4, 5)]
    numbers = checkers_nodes(day)
    for (kind, one), order in product(enumerate(day.types), orders):
        forbidden = np.ones((6, 6), bool)
        forbidden[(0, *order), (*order, 1)] = False
        least = pricer.price(Prices(np.zeros(6), np.zeros(len(day.types)), forbidden)).least[kind].min()
        for route in one.routes:
            vehicle = instance.vehicles[route].id
            assert least <= cheapest_cost(instance, rules, vehicle, [numbers[node] for node in order]) + 1e-6


@pytest.mark.parametrize("seed", range(cases(8)))
def test_under_an_agencys_rules_the_bound_is_below_the_cost_that_the_checker_finds(seed):
    instance, keys = random_agency(seed, 5, 4, 2, seed % 2 == 0)
    keys |= {"master.every": 1, "repair.walk.moves": 200}
    result = alns_crew.solve(instance, iterations=10, overrides=keys)
    assert (result.lower_bound is not None) == result.feasible
    assert (result.lower_bound or 0) <= result.objective + 1e-6


def test_the_master_recombines_the_weeks_of_single_drivers():
    rng, empty = np.random.default_rng(0), empty_plan(generate(15, 1), **{Z: 1})
    master, plans = background(empty, MasterSettings(share=1)), [built_by_user(empty, rng)]
    for _ in range(300):
        hot = WalkParameters(5, 10.0, 1e6, users=1.0, collects_routes=True)
        plans.append(walked(plans[-1].without(()), rng, hot, 1))
    best = min(plans, key=Plan.objective)
    found = master.merge(master.snapshot(best, rng)(), best)
    assert found.cost < best.cost
    assert alns_crew.check(empty.instance, found.solution(), overrides={Z: 1}).feasible


def proved(plan, **settings):
    """The proof of the first day, and each bound on the way."""
    proof, rng = DayProof(plan, 0, ProofSettings(**settings), Labels.empty(), 10**9), np.random.default_rng(0)
    bounds = [proof.bound]
    while not proof.is_over:
        plan = proof.step(plan, rng)
        bounds.append(proof.bound)
    return plan, bounds, proof.tree.nodes


def test_branching_alone_never_passes_the_optimum_that_enumeration_proves():
    branched = 0
    for seed in range(cases(8)):
        start = built_by_user(empty_plan(varied(seed, 10, 5)), np.random.default_rng(seed))
        if not len(start.absent):
            best, bounds, _ = proved(start)
            assert bounds[-1] == pytest.approx(best.cost)
            _, bounds, nodes = proved(start, pool=1)
            assert 0.99 * best.cost <= max(bounds) <= best.cost + 1e-6
            branched += nodes > 1
    assert branched


def test_rides_that_are_on_time_only_by_way_of_each_other_are_priced():
    times = np.full((5, 5), 50.0)
    times[(0, 1, 2, 3, 4), (1, 2, 3, 4, 0)] = 1
    instance = line(ride(1, 3, max_ride=2), ride(2, 4, max_ride=2))
    travel = replace(instance.travel, names=tuple("01234"), points=(), times=tuple(map(tuple, times)))
    pricer = pricer_of(replace(instance, travel=travel))
    assert pricer.price(Prices(np.zeros(6), np.zeros(1), np.zeros((6, 6), bool))).least.min() == 5


def test_a_day_without_windows_is_given_up_without_a_bound():
    instance = line(*(ride(at, 100 - at) for at in range(30)), vehicles=3, capacity={"seat": 20})
    result = alns_crew.solve(instance, iterations=2, overrides={"repair.walk.moves": 10})
    assert (result.feasible, result.lower_bound) == (True, None)


def test_a_run_that_proves_its_optimum_stops_and_repeats_itself():
    one, other = (
        alns_crew.solve(generate(8, 1), iterations=500, threads=2, overrides={"master.every": 2})
        for _ in range(2)
    )
    assert (one.optimal, one.stopped_by, one.solution) == (True, "gap", other.solution)


@pytest.mark.parametrize("name", ["a2-16", "a3-24", "a4-32", "b2-20", "b3-30", "b4-32"])
def test_the_published_optimum_is_proved(name):
    folder = public("dial-a-ride")
    records = {row["instance"]: row for row in csv.DictReader((folder / "best_known.csv").open())}
    result = alns_crew.solve(
        folder / "cordeau" / f"{name}.txt", iterations=100, overrides={"master.every": 5}
    )
    assert result.optimal
    assert result.lower_bound == pytest.approx(float(records[name]["best_known"]), abs=0.011)
