"""Tiny dial-a-ride instances, and their optima by enumeration under the checker."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np

from alns_crew import Config
from alns_crew.engine.budget import Budget
from alns_crew.engine.registry import find_problem
from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.model import (
    UPGRADES,
    Instance,
    Request,
    Route,
    Solution,
    Stop,
    Travel,
    Vehicle,
    Visit,
)
from alns_crew.problems.dial_a_ride.rules import Rules


def line(*requests, vehicles=1, days=("1",), **vehicle):
    """Places 0 to 100 lie a minute apart on a line, with the depot at 0."""
    travel = Travel(tuple(map(str, range(101))), tuple((float(x), 0.0) for x in range(101)))
    usual = Vehicle("", days, 0, 0, 0, 1440, 1440, {"seat": 3})._replace(**vehicle)
    numbered = tuple(
        one._replace(id=f"r{at}", user=one.user or f"u{at}") for at, one in enumerate(requests, 1)
    )
    return Instance(
        days, travel, numbered, tuple(usual._replace(id=str(k + 1)) for k in range(vehicles)), UPGRADES
    )


def ride(here, there, pickup=(0, math.inf), dropoff=(0, math.inf), service=0, **fields):
    ends = Visit(here, *pickup, service), Visit(there, *dropoff, service)
    return Request("", "", ("1",), *ends, math.inf, {"seat": 1})._replace(**fields)


def plan(*routes):
    """Each route is its nodes, or pairs of node and time, for the next vehicle on day 1."""
    stops = (tuple(Stop(*stop) if isinstance(stop, tuple) else Stop(stop) for stop in one) for one in routes)
    return Solution(tuple(Route("1", str(number), one) for number, one in enumerate(stops, 1)))


def random_instance(seed, size=3, vehicles=2, days=1, metric=True):
    """Every rule binds now and then. Places are shared, so there are ties and legs of no time."""
    rng, names = np.random.default_rng(seed), tuple("abc"[:days])
    travel = Travel(
        tuple(map(str, range(7))), tuple(map(tuple, rng.uniform(0, 12, (7, 2)).round(2).tolist()))
    )
    if not metric:
        times, costs = (tuple(map(tuple, one.tolist())) for one in rng.choice((1.0, 2.5, 6, 15), (2, 7, 7)))
        travel = Travel(travel.names, times=times, costs=costs)
    requests = []
    for number in range(size):
        opens, service = float(rng.integers(15, 40 + 8 * size)), float(rng.integers(3))
        ends = [Visit(int(place), service=service) for place in rng.choice(7, 2, replace=False)]
        side = rng.integers(2)
        ends[side] = ends[side]._replace(earliest=opens, latest=opens + float(rng.choice((5, 15, 60))))
        needs = {str(rng.choice(("seat", "seat", "stretcher"))): 1} | (
            {"staff": 1} if rng.random() < 0.3 else {}
        )
        booked = tuple(day for day in names if rng.random() < 0.8) or names[:1]
        requests.append(
            Request(f"r{number}", f"u{rng.integers(2)}", booked, *ends, float(rng.integers(14, 30)), needs)
        )
    usual = Vehicle("", names, 0, 0, 0, 300, 60 + 8 * size, {"staff": 1, "seat": 1, "stretcher": 1})
    fleet = [usual._replace(id=f"v{number}") for number in range(vehicles)]
    if rng.random() < 0.5:
        fleet[-1] = fleet[-1]._replace(start=1, end=2, earliest=10, capacity={"seat": 3})
    return Instance(names, travel, tuple(requests), tuple(fleet), UPGRADES)


def empty_plan(instance, preset="default", **keys):
    config = Config.load("dial-a-ride", preset, keys)
    return find_problem("dial-a-ride").start(instance, config, Budget(threads=2))


def route_cost(instance, day, vehicle, nodes):
    """By the checker, or infinity."""
    verdict = check(instance, Solution((Route(day, vehicle, tuple(map(Stop, nodes))),)), Rules())
    return verdict.objective if all(fault.left_out for fault in verdict.violations) else math.inf


def orders(instance, pickups):
    size = len(instance.requests)
    for order in permutations((*pickups, *(node + size for node in pickups))):
        if all(order.index(node) < order.index(node + size) for node in pickups):
            yield order


def optimum(instance, drivers=None):
    """The least cost of serving everyone, or infinity."""
    free = replace(instance, max_drivers={})

    @cache
    def cheapest(day, vehicle, pickups):
        return min(route_cost(free, day, vehicle, order) for order in orders(instance, pickups))

    rides = [(node, day, one.user) for node, one in enumerate(instance.requests, 1) for day in one.days]
    best = math.inf
    for choice in product(instance.fleet, repeat=len(rides)):
        given = list(zip(rides, choice, strict=True))
        met = {(user, vehicle) for (_, _, user), vehicle in given}
        if drivers is None or all(sum(user == one for one, _ in met) <= drivers for user in instance.users):
            routes = product(instance.days, instance.fleet)
            costs = (
                cheapest(*route, tuple(ride[0] for ride, by in given if (ride[1], by) == route))
                for route in routes
            )
            best = min(best, sum(costs))
    return best
