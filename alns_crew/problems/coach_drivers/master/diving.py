"""The diving rule: first the timings that the LP favours are fixed, and then the duties.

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

CERTAIN = 0.9  # A variable above this value is fixed at once.
FIRST_ITERATIONS = 50  # of the LP after a decision, before pricing


def dive_timetable(
    master: CoachMaster,
    rng: Generator,
    pace: float,
    rounds: int,
    tolerance: int = 30,
    cutoff: float = math.inf,
) -> Dive:
    """Dive for duties that cover the region. Give up if time runs out or they would exceed `cutoff`."""
    segments = math.ceil(pace * (master.formulation.region.choices > 1).sum())
    return dive(master, TimetableDive(pace, segments, tolerance), rng, rounds, cutoff)


@dataclass(frozen=True)
class TimetableDive:
    pace: float  # the share of the remaining duties that a step fixes
    segments: int  # the number of segments whose timing a step fixes
    tolerance: int  # the dominance tolerance of pricing

    def decide(self, master: CoachMaster, rng: Generator) -> bool:
        before, duties = master.formulation, list[Ints]()
        region = before.region.copy()
        if len(before.variable_ids):
            likeliest = before.variable_ids[largest_first(master.auxiliary, rng, -1)]
            for timing in likeliest[: max(self.segments, (master.auxiliary > CERTAIN).sum(), 1)]:
                region.choose(np.array([timing]))
        elif not before.open_tasks:
            return False
        elif not (duties := self._likeliest_duties(master, region, rng)):
            if (duty := _new_driver(region)) is None:
                return False
            duties = [duty]
        master.fix(Columns.ones(duties), CoachFormulation(region, self.tolerance))
        if master.formulation.open_tasks:
            master.solve(FIRST_ITERATIONS)
        return master.formulation.open_tasks > 0

    def solution(self, master: CoachMaster) -> Columns | None:
        return None if master.formulation.open_tasks else master.fixed

    def _likeliest_duties(self, master: CoachMaster, region: Region, rng: Generator) -> list[Ints]:
        """Fix some duties of high value in `region`, no two of which drive the same segment."""
        x, network, duties = master.x, region.network, list[Ints]()
        wanted = max(round(self.pace * (master.value - len(master.fixed))), int((x > CERTAIN).sum()), 1)
        steered = np.zeros(len(network.earliest), bool)
        for column in largest_first(x, rng, -1)[: 4 * wanted + 8]:
            duty = master.columns[column]
            segments = network.legs.segment[duty[duty % 2 == 0] // 2]
            if len(duties) == wanted or (duties and 3 * x[column] < x.max()):
                break
            if not steered[segments].any() and (taken := region.take(duty)) is not None:
                duties.append(taken)
                steered[segments] = True
        return duties


def _new_driver(region: Region) -> Ints | None:
    """Fix a duty for the first open leg, or for its whole ride if drivers stay aboard."""
    network, to_steer = region.network, region.to_steer
    legs: Ints = np.flatnonzero(to_steer)[:1]
    if not network.limits.whole_rides:
        return region.take(2 * legs)
    segments = np.flatnonzero(network.ride_of_segment == network.legs.ride[legs[0]])
    legs = network.timings.legs[region.cheapest(np.zeros(len(to_steer)))[1][segments]]
    duty = region.take(2 * legs)
    return (
        region.take(2 * network.timings.legs[network.earliest[segments]] + network.wheel[segments])
        if duty is None
        else duty
    )
