"""Soft limits on drivers: a ride pays its user's toll unless it is with one of the user's usual drivers.

Under a hard limit a user can leave a driver only on all days at once. Under a soft one the rides move a day
at a time. A user's toll rises while the limit is broken, and falls while it is kept.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.state import Plan

MANY_RIDES = 250  # With fewer under a limit, moves of whole users are enough.
LEAST_TOLL, MOST_TOLL = 0.15, 100  # multiples of the mean cost of a ride
RISE, FALL = 1.05, 0.98  # in each call of the walk
LEGAL_EVERY = 20  # calls, after which the search is given a legal plan


def are_worthwhile(plan: Plan) -> bool:
    """Whether many rides, and most of those with a limit that can bind, may have two or more drivers."""
    limits = plan.model.net.limits[plan.model.net.rides["user"]]
    return bool(((limits > 1) & (limits <= len(plan))).sum() >= max(MANY_RIDES, (limits == 1).sum()))


@dataclass
class SoftLimits:
    plan: Plan  # which may break the limits, so the search never sees it
    legal: Plan  # the last one that was made from it
    tolls: Floats
    calls: int = 0

    def next_tolls(self) -> Floats:
        plan, unit = self.plan, self.plan.ride_cost or 1.0
        factors = np.where(plan.drivers > plan.model.net.limits, RISE, FALL)
        self.tolls = np.clip(self.tolls * factors, LEAST_TOLL * unit, MOST_TOLL * unit)
        return self.tolls

    def moved_to(self, plan: Plan, rng: Generator) -> Plan:
        """Take the end of a walk, and return a legal plan."""
        self.plan, self.calls = plan, self.calls + 1
        if self.calls % LEGAL_EVERY == 1:
            self.legal = self.within_limits(rng)
        return self.legal

    def within_limits(self, rng: Generator) -> Plan:
        """Take each user from the drivers who are too many, and insert those rides anew."""
        plan = self.plan.with_links(self.plan.links)
        return built_by_user(plan.edited(plan.working_solution()), rng).legal_part
