"""The diving rule: first the ways that the LP favours are fixed, and then the days.

Once the timetable is fixed, the LP no longer carries passengers on coaches that do not run.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import Dive, dive, largest_first
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.master.formulation import CoachFormulation, CoachMaster
from alns_crew.problems.coach_drivers.pricing.region import Region

CERTAIN = 0.9
FIRST_ITERATIONS = 50  # of the LP after a decision, before pricing


def dive_timetable(
    master: CoachMaster,
    rng: Generator,
    pace: float,
    rounds: int,
    tolerance: int = 30,
    cutoff: float = math.inf,
) -> Dive:
    """Days for the whole region, unless time runs out or they would be more than `cutoff`."""
    segments = math.ceil(pace * (master.formulation.region.choices > 1).sum())
    return dive(master, TimetableDive(pace, segments, tolerance), rng, rounds, cutoff)


@dataclass(frozen=True)
class TimetableDive:
    pace: float  # the share of the days to come that a step fixes
    segments: int  # whose way a step decides
    tolerance: int  # of pricing

    def decide(self, master: CoachMaster, rng: Generator) -> bool:
        before, days = master.formulation, list[Ints]()
        region = before.region.copy()
        if len(before.variable_ids):
            likeliest = before.variable_ids[largest_first(master.auxiliary, rng, -1)]
            for way in likeliest[: max(self.segments, (master.auxiliary > CERTAIN).sum(), 1)]:
                region.choose(np.array([way]))
        elif not before.open_tasks:
            return False
        elif not (days := self._likeliest_days(master, region, rng)):
            if (day := _new_driver(region)) is None:
                return False
            days = [day]
        master.fix(Columns.ones(days), CoachFormulation(region, self.tolerance))
        if master.formulation.open_tasks:
            master.solve(FIRST_ITERATIONS)
        return master.formulation.open_tasks > 0

    def solution(self, master: CoachMaster) -> Columns | None:
        return None if master.formulation.open_tasks else master.fixed

    def _likeliest_days(self, master: CoachMaster, region: Region, rng: Generator) -> list[Ints]:
        x, network, days = master.x, region.network, list[Ints]()
        wanted = max(round(self.pace * (master.value - len(master.fixed))), int((x > CERTAIN).sum()), 1)
        steered = np.zeros(len(network.earliest), bool)
        for column in largest_first(x, rng, -1)[: 4 * wanted + 8]:
            day = master.columns[column]
            segments = network.legs.segment[day[day % 2 == 0] // 2]
            if len(days) == wanted or (days and 3 * x[column] < x.max()):
                break
            if not steered[segments].any() and (taken := region.take(day)) is not None:
                days.append(taken)
                steered[segments] = True
        return days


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
