import json
import math
from dataclasses import replace

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alns_crew
from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.model import Route, Solution, Stop, Travel
from alns_crew.problems.dial_a_ride.rules import Rules
from tests.rides import line, orders, plan, random_instance, ride


def broken(instance, solution, **rules):
    return [violation.rule for violation in check(instance, solution, Rules(**rules)).violations]


def test_cost_is_the_way_from_depot_to_depot():
    verdict = check(line(ride(10, 30), vehicles=2, end=5), plan([1, 2], []), Rules())
    assert (verdict.feasible, verdict.objective) == (True, 10 + 20 + 25)


@pytest.mark.parametrize(
    ("times", "rules"),
    [
        ((20, 42), []),
        ((25, 52), []),
        ((19.99, 42), ["window"]),
        ((20, 41.99), ["travel"]),
        ((20, 47.01), ["ride limit"]),
        ((40, 62), ["window"]),
    ],
)
def test_a_ride_runs_from_the_end_of_service_at_the_pickup(times, rules):
    instance = line(ride(10, 30, pickup=(20, 50), dropoff=(0, 60), service=2, max_ride=25))
    assert broken(instance, plan([(1, times[0]), (2, times[1])])) == rules


@pytest.mark.parametrize(
    ("vehicle", "rules"),
    [
        ({"earliest": 90, "latest": 150, "max_duration": 60}, []),
        ({"earliest": 91}, ["hours"]),
        ({"latest": 149}, ["hours"]),
        ({"max_duration": 59}, ["duration"]),
    ],
)
def test_hours_and_duration_count_the_ways_from_and_to_the_depot(vehicle, rules):
    assert broken(line(ride(10, 30), **vehicle), plan([(1, 100), (2, 120)])) == rules


@pytest.mark.parametrize(
    ("needs", "fits"),
    [
        ({"staff": 3}, True),
        ({"seat": 2, "staff": 1, "wheelchair": 1}, True),
        ({"seat": 3}, False),
        ({"stretcher": 1, "seat": 2}, False),
        ({"wheelchair": 2}, False),
        ({"bicycle": 1}, False),
    ],
)
def test_upgrades_follow_table_2(needs, fits):
    instance = line(
        ride(1, 2, needs=needs), capacity={"staff": 1, "seat": 1, "stretcher": 1, "wheelchair": 1}
    )
    assert broken(instance, plan([1, 2])) == ([] if fits else ["capacity"])


@pytest.mark.parametrize(
    ("routes", "rule"),
    [
        ([[2, 1]], "pairing"),
        ([[1], [2]], "pairing"),
        ([[1, 2], [1, 2]], "service"),
        ([[1, 1, 2]], "service"),
        ([[0, 1, 2]], "unknown"),
        ([[], [], [1, 2]], "unknown"),
        ([], "unserved"),
    ],
)
def test_each_ride_is_served_once_and_whole(routes, rule):
    assert rule in broken(line(ride(1, 2), vehicles=2), plan(*routes))


def test_a_users_own_limit_replaces_the_rule():
    instance = line(ride(1, 2, user="a", days=("1", "2")), vehicles=2, days=("1", "2"))
    solution = Solution(tuple(Route(day, day, (Stop(1), Stop(2))) for day in instance.days))
    assert broken(instance, solution) == broken(instance, solution, max_drivers_per_user=2) == []
    assert broken(instance, solution, max_drivers_per_user=1) == ["consistency"]
    assert broken(replace(instance, max_drivers={"a": 1}), solution) == ["consistency"]
    assert broken(replace(instance, max_drivers={"a": 2}), solution, max_drivers_per_user=1) == []


def test_a_vehicle_has_one_route_on_each_of_its_days():
    instance = line(ride(1, 2), ride(3, 4))
    assert broken(instance, Solution(plan([1, 3]).routes + plan([2, 4]).routes)) == ["vehicle"]
    idle = replace(instance, vehicles=(instance.vehicles[0]._replace(days=()),))
    assert broken(idle, plan([1, 3, 2, 4])) == ["vehicle"]


def test_a_degree_of_latitude_is_111_km():
    travel = Travel(("a", "b"), ((50, 5), (51, 5)), on_globe=True, speed=30)
    assert (travel.cost(0, 1), travel.minutes(0, 1)) == pytest.approx((111.195, 222.39), abs=0.01)


def has_times_by_lp(instance, nodes):
    highs, vehicle, size = highspy.Highs(), instance.vehicles[0], len(instance.requests)
    highs.silent()
    leaves, returns = (highs.addVariable(vehicle.earliest, vehicle.latest) for _ in range(2))
    highs.addConstr(returns - leaves <= vehicle.max_duration)
    times, place, ready = {}, vehicle.start, leaves + 0
    for node in nodes:
        visit = instance.visit_at(node)
        times[node] = highs.addVariable(visit.earliest, visit.latest)
        highs.addConstr(times[node] >= ready + instance.travel.minutes(place, visit.place))
        place, ready = visit.place, times[node] + visit.service
        if node > size:
            request = instance.request_at(node)
            highs.addConstr(times[node] - times[node - size] <= request.pickup.service + request.max_ride)
    highs.addConstr(returns >= ready + instance.travel.minutes(place, vehicle.end))
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@given(st.integers(0, 10**6), st.booleans())
def test_a_route_without_times_is_judged_as_an_lp_judges_it(seed, metric):
    instance = random_instance(seed, metric=metric)
    for nodes in list(orders(instance, (1, 2, 3)))[seed % 9 :: 9]:
        solution = Solution((Route("a", "v0", tuple(map(Stop, nodes))),))
        assert ("timing" not in broken(instance, solution)) == has_times_by_lp(instance, nodes)


def test_public_solutions_pass_at_their_published_cost(classics):
    for path in (classics / "solutions").glob("*.json"):
        verdict = alns_crew.check(next((classics / "cordeau").glob(f"{path.stem}*")), path)
        assert verdict.feasible
        assert math.isclose(verdict.objective, json.loads(path.read_text())["obj"])
