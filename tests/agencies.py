"""Tiny dial-a-ride instances under random values of an agency's rules."""

import math
from dataclasses import replace

import numpy as np

from alns_crew import Config
from alns_crew.problems.dial_a_ride.check import check
from alns_crew.problems.dial_a_ride.model import Break, Route, Shift, Solution, Stop
from tests.rides import random_instance


def random_agency(seed, size=3, vehicles=2, days=1, metric=True):
    """An instance and config keys, in which each rule is absent half of the time and often binds."""
    instance, rng = random_instance(seed, size, vehicles, days, metric), np.random.default_rng(seed + 1)
    spread = 60 + 14 * size

    def perhaps(value, usual, chance=0.5):
        return value if rng.random() < chance else usual

    def request(one):
        time, ends = float(rng.integers(25, spread)), (one.pickup, one.dropoff)
        pickup, dropoff = (end._replace(earliest=0, latest=math.inf) for end in ends)
        booked = {str(rng.choice(("ready", "appointment"))): time, "pickup": pickup, "dropoff": dropoff}
        return one._replace(
            user=f"u{rng.integers(size)}",
            max_ride=perhaps(one.max_ride + 20, math.inf),
            needs=perhaps({"seat": 1}, one.needs),
            priority=perhaps(5, 1, 0.2),
            alone=perhaps(True, False, 0.1),
            not_with=perhaps((f"u{rng.integers(size)}",), (), 0.2),
            **perhaps(booked, {}, 0.7),
        )

    def vehicle(one):
        begins = rng.integers(20, spread, 4).tolist()
        breaks = [Break(at, at + int(rng.choice((0, 10, 40))), int(rng.integers(2, 14))) for at in begins]
        ends, day = begins[3], one.days[:1]
        split = Shift(day, 0, ends), Shift(day, ends + int(rng.integers(1, 15)), 400)
        return one._replace(
            max_duration=perhaps(one.max_duration + 30, math.inf),
            capacity=perhaps({"seat": 3, "stretcher": 1}, one.capacity),
            fixed_cost=perhaps(7.0, 0),
            minute_cost=perhaps(0.4, 0),
            breaks=tuple(breaks[: rng.integers(4)]),
            shifts=perhaps(split, perhaps((Shift(day, 12, spread + 10),), (), 0.2), 0.3),
        )

    rules = {
        "ride_factor": perhaps(2.5, None),
        "ride_extra": perhaps(25, 0),
        "max_wait": perhaps(int(rng.choice((0, 4, 15))), None),
        "early_arrival": int(rng.choice((5, 30))),
        "pickup_window": int(rng.choice((5, 30))),
        "promise_margin": int(rng.choice((0, 10))),
        "lunch": {"minutes": perhaps(8, 0), "earliest": 40, "latest": 70},
        "costs": {"wait_minute": perhaps(0.7, 0), "duty_minute": perhaps(0.2, 0), "vehicle": perhaps(3, 0)},
    }
    instance = replace(
        instance,
        requests=tuple(map(request, instance.requests)),
        vehicles=tuple(map(vehicle, instance.vehicles)),
    )
    return instance, {"rules": rules}


def rules_of(keys):
    return Config.load("dial-a-ride", "default", keys).rules


def cheapest_cost(instance, rules, vehicle, nodes):
    """Of a route on the first day at its best times, by the checker, or infinity."""
    verdict = check(instance, Solution((Route(instance.days[0], vehicle, tuple(map(Stop, nodes))),)), rules)
    return verdict.objective if all(fault.left_out for fault in verdict.violations) else math.inf
