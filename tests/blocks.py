"""Small timetables under random values of every rule, and their optima by enumeration with the checker."""

import math
from functools import cache
from itertools import combinations
from random import Random

from alns_crew import Config
from alns_crew.problems.vehicle_blocks.check import check
from alns_crew.problems.vehicle_blocks.model import NO_WAY, Block, Instance, Solution, Trip
from alns_crew.problems.vehicle_blocks.terms import Terms


def random_case(seed, size=7):
    """The instance and the config. Travel times need not keep the triangle inequality."""
    random = Random(seed)
    pick = random.choice
    minutes = tuple(
        tuple(0 if here == there else pick([NO_WAY, *range(1, 40, 2)]) for there in range(4))
        for here in range(4)
    )
    trips = []
    for number in range(size):
        start, places = random.randrange(300, 700), (random.randrange(1, 4) for _ in range(2))
        trips.append(
            Trip(
                f"t{number}",
                pick("AB"),
                next(places),
                start,
                next(places),
                start + pick([0, 15, 30, 45]),
                pick([None, random.uniform(0, 20)]),
                pick([None, None, 0, 12]),
                pick(["", "", "", "", "", "tram"]),
            )
        )
    pairs = [
        (one, other) for one in range(size) for other in range(size) if trips[one].end < trips[other].start
    ]
    fleets = [
        {
            "depot": depot,
            "type": kind,
            "buses": pick([None, None, 0, 1, 2, 3]),
            "routes": pick([None, None, None, ["A"]]),
            "range": pick([None, None, 35, 50]),
            "recharge": pick([0, 20, 60]),
            "cost": pick([None, 50]),
        }
        for depot, kind in random.sample([("P0", "x"), ("P0", "y"), ("P1", "x")], pick([1, 2, 3]))
    ]
    rules = {
        "layover": pick([None, 0, 10]),
        "layover_at": pick([{}, {"p2": 20}]),
        "layover_after": pick([{}, {"B": 2}]),
        "change_line": pick([True, True, False]),
        "max_empty_run": pick([None, 15]),
        "depot_visits": pick([True, True, False]),
        "min_depot_stand": pick([0, 30]),
        "speed": pick([12.5, 25]),
        "fleets": fleets,
        "costs": {
            "bus": pick([0, 100, 1000]),
            "empty_minute": pick([0, 2]),
            "standing_minute": pick([0, 1, 3]),
            "line_change": pick([0, 25]),
        },
    }
    own, links = {"own": pick(pairs)}, pick([(), (), (pick(pairs),)])
    instance = Instance(tuple(trips), ("P0", "P1", "P2", "P3"), minutes, (0, 1), (), own, links)
    return instance, Config.load(
        "vehicle-blocks", "default", {"rules": rules, "keep_blocks": pick([0, 0, 1]) > 0}
    )


@cache
def all_blocks(seed):
    """The checker's cost of each block, by the number of its fleet and its trips in driving order."""
    instance, config = random_case(seed)
    order, costs = instance.driving_order.tolist(), {}
    for number, (depot, fleet) in enumerate(Terms(instance, config).fleets):
        for trips in (some for count in range(1, len(order) + 1) for some in combinations(order, count)):
            times = [time for trip in trips for time in instance.trips[trip][3:6:2]]
            costs[number, trips] = math.inf
            if times == sorted(times):
                verdict = check(instance, Solution((Block(depot, trips, fleet.type),)), config)
                if all(one.left_out or one.rule == "buses" for one in verdict.violations):
                    costs[number, trips] = verdict.objective
    return costs


def optimum(seed):
    """The fewest trips that any plan leaves out, and the least cost and the fewest buses of such a plan."""
    instance, config = random_case(seed)
    blocks = [
        (fleet, frozenset(trips), cost)
        for (fleet, trips), cost in all_blocks(seed).items()
        if cost < math.inf
    ]

    @cache
    def best(open_trips, buses, counts):
        if not open_trips:
            return 0, 0
        first = min(open_trips)
        missing, cost = best(open_trips - {first}, buses, counts)
        options = [(missing + 1, cost)]
        for fleet, trips, own in blocks:
            if first in trips and trips <= open_trips and buses[fleet]:
                left = tuple(count - (at == fleet) for at, count in enumerate(buses))
                missing, cost = best(open_trips - trips, left, counts)
                options.append((missing, cost + (1 if counts else own)))
        return min(options)

    buses = tuple(9 if fleet.buses is None else fleet.buses for _, fleet in Terms(instance, config).fleets)
    everything = frozenset(range(len(instance.trips)))
    return *best(everything, buses, False), best(everything, buses, True)[1]
