"""From the LP to whole days: fix the ways and then the days that it favours, price again, and repeat."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.master.formulation import Relaxation
from alns_crew.problems.coach_drivers.pricing.region import Region

CERTAIN = 0.9
NOISE = 0.15


class Pace(NamedTuple):
    ways: float  # the share of the open segments that a step decides
    days: float  # the share of the days to come that a step fixes
    rounds: int  # of pricing after a step
    blur: int


def dive(lp: Relaxation, rng: Generator, pace: Pace, ceiling: float = math.inf) -> Columns | None:
    """Days for the whole region, unless time runs out or they would be more than `ceiling`.

    Once the timetable is fixed, the LP no longer carries passengers on coaches that do not run.
    """
    region, ways = lp.region, lp.region.network.ways
    least = math.ceil(pace.ways * (region.choices > 1).sum())
    while len(free := np.flatnonzero(region.possible & (region.choices > 1)[ways.segment])):
        if lp.budget.expired() or lp.value > ceiling:
            return None
        shares = lp.guess.ways[free] + NOISE * rng.random(len(free)) * lp.guess.ways[free]
        likeliest = free[np.argsort(-shares, kind="stable")]
        for way in likeliest[: max(least, (lp.guess.ways[free] > CERTAIN).sum())]:
            region.choose(np.array([way]))
        _follow(lp, rng, pace)
    return _fix_days(lp, rng, pace, ceiling)


def _follow(lp: Relaxation, rng: Generator, pace: Pace) -> None:
    lp.update()
    if not lp.is_empty:
        lp.solve(50)
        lp.generate(rng, pace.rounds, pace.blur)


def _fix_days(lp: Relaxation, rng: Generator, pace: Pace, ceiling: float) -> Columns | None:
    days: list[Ints] = []
    while not lp.is_empty:
        if lp.budget.expired() or len(days) + lp.value > ceiling:
            return None
        before, possible = len(days), lp.region.possible.sum()
        merit = lp.x * (1 + NOISE * rng.random(len(lp.x)))
        wanted = max(round(pace.days * lp.value), int((lp.x > CERTAIN).sum()), 1)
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
        _follow(lp, rng, pace)
    return Columns.ones(days)


def _new_driver(region: Region) -> Ints | None:
    """A day for the first leg that has no driver, or for its ride if drivers stay aboard."""
    network, to_steer = region.network, region.to_steer
    legs: Ints = np.flatnonzero(to_steer)[:1]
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
