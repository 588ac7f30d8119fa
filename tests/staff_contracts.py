"""Tiny staff-car timetables under random contracts, and their duties and optima by the checker alone."""

import math
from functools import cache
from itertools import count
from random import Random
from types import SimpleNamespace

import numpy as np
from scipy.optimize import LinearConstraint, milp

from alns_crew import Config
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.model import Fleet, Run, Step, Stop, Timetable, Trip
from alns_crew.rules.quotas import counts_for
from tests.contracts import STOPS, drawn_contract


def timetable(random):
    """A car goes to the Mill, and perhaps to Cross. Some days run past midnight."""
    cars = None, random.choice([None, None, 5]), random.choice([10, 25]), None
    stops = {name: Stop(random.random() < 0.7, car) for name, car in zip(STOPS, cars, strict=True)}
    pairs = [pair for pair in (STOPS[:2], STOPS[2:], STOPS[1:3]) if random.random() < 0.6]
    walks = {
        ends: minutes
        for pair in pairs
        for minutes in [random.choice([0, 5, 10])]
        for ends in (pair, pair[::-1])
    }
    trips, morning = [], random.choice([300, 600, 1300])
    for bus in ("x", random.choice(["y", "y", None])):
        now, here = morning + random.choice([0, 30, 60, 150, 240]), random.choice(STOPS[:1] + STOPS[:3])
        for _ in range(2):
            end, there = (
                now + random.choice([20, 30, 45, 60]),
                random.choice(STOPS[:1] * 2 + STOPS[:3] + STOPS),
            )
            trips.append(Trip(str(len(trips)), Run(here, now, there, end), bus))
            now = end + random.choice([0, 5, 10, 15, 20, 30, 45, 120])
            here = there if random.random() < 0.9 else random.choice(STOPS)
    return Timetable(
        STOPS[0], Fleet(random.choice([1, 2]), random.choice([1, 2])), tuple(trips), stops, walks
    )


def legal_duties(instance, config):
    """The checker's verdict for each sequence of steps and each duty type that it passes."""
    duties, legal = Duties(instance, config.rules, config.contract), {}
    runs = {Step(activity, trip.id): trip.run for trip in instance.trips for activity in ("drive", "ride")}
    runs |= {Step("car", id): travel.run for id, travel in duties.travels.items()}
    open_ends = [
        (step,) for step, run in runs.items() if instance.walk(instance.depot, run.origin) is not None
    ]
    while open_ends:
        steps = open_ends.pop()
        last, faults = runs[steps[-1]], [fault[:2] for fault in duties.day(steps).step_faults()]
        if not faults:
            legal |= {(steps, one.duty.type): one for one in duties.options(steps) if not one.faults}
        awaited = steps[-1].id if steps[-1].activity == "car" and last.origin == instance.depot else "nothing"
        if all(rule in ("drives", "depot") or awaited in message for rule, message in faults):
            open_ends += [
                (*steps, step)
                for step, run in runs.items()
                if run.start >= last.end and instance.walk(last.destination, run.origin) is not None
            ]
    return legal


@cache
def case(seed):
    """A timetable, the keys of a config with a contract, that config, and all legal duties."""
    random = Random(seed)
    while True:
        rules = {"car_step": random.choice([30, 45]), "max_break": random.choice([30, 45])}
        rules |= {key: random.choice([0, 5, 20]) for key in ("max_wait", "bus_change", "sign_on", "sign_off")}
        keys = {"rules": rules, "contract": drawn_contract(random, SimpleNamespace(depots=(0,)))}
        try:
            config = Config.load("staff-cars", overrides=keys)
        except InputError:
            continue
        if legal := legal_duties(instance := timetable(random), config):
            return instance, keys, config, legal


def solvable_case(seed):
    """The timetable and keys of a case that has a full plan, and its optimum. Even seeds have quotas."""
    numbers = count(1000 * seed)
    while True:
        instance, keys, config, legal = case(next(numbers))
        if (seed % 2 or config.contract.quotas) and math.isfinite(best := optimum(instance, config, legal)):
            return instance, keys, best


def optimum(instance, config, legal):
    """By an integer model with a variable for each legal duty and each round trip, or infinity."""
    travels, (cars, seats) = instance.travels(config.rules), instance.fleet
    pairs = [
        (out, home)
        for out in travels
        for home in travels
        if out.is_out and not home.is_out and out.stop == home.stop and out.run.end <= home.run.start
    ]
    no_duties, no_pairs, rows = [0] * len(legal), [0] * len(pairs), []

    def having(step):
        return [step in steps for steps, _ in legal]

    rows += [(having(Step("drive", trip.id)) + no_pairs, 1, np.inf) for trip in instance.trips]
    for travel in travels:
        aboard, made = having(Step("car", travel.id)), np.array([travel in pair for pair in pairs], int)
        is_out = [out.run.start <= travel.run.start <= home.run.end for out, home in pairs]
        rows += [([*aboard, *-made], 0, np.inf), ([*aboard, *(-seats * made)], -np.inf, 0)]
        rows += [([*no_duties, *made], 0, 1), (no_duties + is_out, 0, cars)]
    for quota in config.contract.quotas.values():
        counted = np.array([counts_for(quota, one.duty) for one in legal.values()], int)
        for edge, sign in ((quota.min, 1), (quota.max, -1)):
            if isinstance(edge, str):
                rows.append(([*(sign * (100 * counted - int(edge[:-1]))), *no_pairs], 0, np.inf))
            elif edge is not None:
                rows.append(([*(sign * counted), *no_pairs], sign * edge, np.inf))
    matrix, lower, upper = zip(*rows, strict=True)
    found = milp(
        [one.cost for one in legal.values()] + no_pairs,
        constraints=LinearConstraint(np.array(matrix, float), lower, upper),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.success else math.inf
