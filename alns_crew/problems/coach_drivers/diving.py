"""From the LP to whole days: fix the days that it favours, price again, and repeat."""

import math

import numpy as np
from numpy.random import Generator

from alns_crew.columns.pool import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.region import Region
from alns_crew.problems.coach_drivers.relaxation import Relaxation

CERTAIN = 0.9
NOISE = 0.15


def dive(
    lp: Relaxation, rng: Generator, pace: float, rounds: int, blur: int, ceiling: float = math.inf
) -> Columns | None:
    """Each step fixes the share `pace` of the days to come. Give up once they would be above `ceiling`."""
    days: list[Ints] = []
    while not lp.is_empty:
        if lp.budget.expired() or len(days) + lp.value > ceiling:
            return None
        before, possible = len(days), lp.region.possible.sum()
        merit = lp.x * (1 + NOISE * rng.random(len(lp.x)))
        wanted = max(round(pace * lp.value), int((lp.x > CERTAIN).sum()), 1)
        steered = np.zeros(len(lp.region.network.earliest), bool)
        for column in np.argsort(-merit, kind="stable")[: 4 * wanted + 8]:
            day = lp.days[column]
            segments = lp.region.network.legs.segment[day[day % 2 == 0] // 2]
            if len(days) - before == wanted or (len(days) > before and 3 * lp.x[column] < lp.x.max()):
                break
            if not steered[segments].any() and (taken := lp.region.take(day)) is not None:
                days.append(taken)
                steered[segments] = True
        if len(days) == before and lp.region.possible.sum() == possible:
            if (taken := _new_driver(lp.region)) is None:
                return None
            days.append(taken)
        lp.update()
        if not lp.is_empty:
            lp.solve(50)
            lp.generate(rng, rounds, blur)
    return Columns.of(days, [1] * len(days))


def _new_driver(region: Region) -> Ints | None:
    """A day for the first leg that has no driver, or for its ride if drivers stay aboard."""
    network, to_steer = region.network, region.to_steer
    legs = np.flatnonzero(to_steer)[:1]
    if not network.limits.whole_rides:
        return region.take(2 * legs)
    segments = np.flatnonzero(network.ride_of_segment == network.legs.ride[legs[0]])
    legs = network.ways.legs[region.cheapest(np.zeros(len(to_steer)))[1][segments]]
    day = region.take(2 * legs)
    return (
        region.take(2 * network.ways.legs[network.earliest[segments]] + network.wheel[segments])
        if day is None
        else day
    )
