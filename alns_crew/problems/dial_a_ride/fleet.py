"""Fleet minimisation: empty a route, and let the walk find room for its rides in the others.

The prizes of the absent rides grow until they displace easier ones, like the absence counters of Christiaens
and Vanden Berghe. The walk goes on minimising travel meanwhile, which frees time in the routes.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.regret import remove_rides
from alns_crew.problems.dial_a_ride.state import Plan

DEAR = 2  # A vehicle is worth an attempt if it costs more than so many rides. Annealing saves cheaper ones.
PATIENCE = 0.6  # The share of the phase for an attempt that is one ride short. With n short, it is an n-th.


@dataclass
class FleetReduction:
    """The attempts of one run. One that fails closes its day."""

    best: Plan
    complete: Plan  # the plan from which the present attempt began
    closed: set[int] = field(default_factory=set)
    day: int | None = None  # of the present attempt
    began: float = 0
    short: int = 0  # the fewest rides that it has been short of

    def next_plan(self, plan: Plan, used: float, rng: Generator) -> Plan | None:
        """The plan to walk on from, when the share `used` of this phase has passed, or None at its end."""
        reached = plan.passed or plan
        self.best = min(self.best, reached, key=Plan.objective)
        short = len(reached.absent) - len(self.complete.absent)
        if used >= 1:
            return None
        if self.day is not None and short > 0:
            self.short = min(self.short, short)
            if (used - self.began) * self.short * len(plan.instance.days) < PATIENCE:
                return plan
        if self.day is None or (short <= 0 and len(reached.used_routes) < len(self.complete.used_routes)):
            self.complete = reached
        else:
            self.closed.add(self.day)
        self.began, self.short = used, len(plan)
        return self._without_a_route(self.complete, rng)

    def _without_a_route(self, plan: Plan, rng: Generator) -> Plan | None:
        """Empty a route with few rides for its fixed cost."""
        net, routes, route_of = plan.model.net, plan.used_routes, plan.links.route
        days, costs = routes // net.fleet, plan.model.fixed_costs[routes]
        is_open = (costs > DEAR * plan.ride_cost) & (np.bincount(days)[days] > 1)
        is_open &= ~np.isin(days, list(self.closed)) & ~np.isin(routes, route_of[plan.model.is_locked])
        if not is_open.any():
            return None
        sizes = np.bincount(route_of[route_of != NONE])[routes] + rng.random(len(routes))
        route = int(routes[np.argmax(is_open * costs / sizes)])
        self.day, working = route // net.fleet, plan.working_solution()
        remove_rides(net, working, np.flatnonzero(route_of == route))
        return plan.edited(working)
