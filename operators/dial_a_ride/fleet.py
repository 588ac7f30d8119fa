"""Fleet minimisation: empty a route, and let the walk find room for its rides in the others.

The prizes of the absent rides grow until they displace easier ones, like the absence counters of Christiaens
and Vanden Berghe. The walk goes on minimising travel meanwhile, which frees time in the routes.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.regret import remove_rides
from alns_crew.problems.dial_a_ride.state import Plan

DEAR = 2  # A vehicle is worth an attempt if it costs more than so many rides. Annealing saves cheaper ones.
PATIENCE = 1.5  # An attempt that has come within n rides of its goal gets an n-th of this share of the phase.
PRIZE, URGENCY = 20, 0.002  # The least prize and its gain in a move, as multiples of the mean cost of a ride.
DECAY = 0.9  # What a call of the walk leaves of the gains.


@dataclass
class FleetReduction:
    """The attempts of one run. One that fails closes its day."""

    best: Plan
    complete: Plan  # the plan from which the present attempt began
    prizes: Floats
    closed: set[int] = field(default_factory=set)
    day: int | None = None  # of the present attempt
    began: float = 0
    short: int = 0  # the fewest rides that it has been short of
    is_over: bool = False

    @staticmethod
    def of(plan: Plan) -> "FleetReduction | None":
        """None if no vehicle is worth an attempt."""
        return FleetReduction(plan, plan, np.zeros(len(plan))) if len(_dear_routes(plan)) else None

    def prices(self, plan: Plan) -> tuple[Floats, float]:
        """The prizes and the urgency for the next call of the walk."""
        unit = plan.ride_cost or 1.0
        self.prizes = PRIZE * unit + DECAY * np.maximum(self.prizes - PRIZE * unit, 0)
        return self.prizes, URGENCY * unit

    def next_plan(self, plan: Plan, used: float, rng: Generator) -> Plan:
        """The plan to walk on from, when the share `used` of this phase has passed. At its end, the best."""
        reached = plan.passed or plan
        self.best = min(self.best, reached, key=Plan.objective)
        short = len(reached.absent) - len(self.complete.absent)
        if self.day is not None and short > 0:
            self.short = min(self.short, short)
            if used < 1 and (used - self.began) * self.short * len(plan.instance.days) < PATIENCE:
                return plan
        if self.day is None or (short <= 0 and len(reached.used_routes) < len(self.complete.used_routes)):
            self.complete = reached
        else:
            self.closed.add(self.day)
        routes = _dear_routes(self.complete)
        routes = routes[~np.isin(routes // plan.model.net.fleet, list(self.closed))]
        self.began, self.short, self.is_over = used, len(plan), used >= 1 or not len(routes)
        return self.best if self.is_over else self._without_one_of(routes, rng)

    def _without_one_of(self, routes: Ints, rng: Generator) -> Plan:
        """Empty the route that has the fewest rides for its fixed cost."""
        plan, net, route_of = self.complete, self.complete.model.net, self.complete.links.route
        sizes = np.bincount(route_of[route_of != NONE])[routes] + rng.random(len(routes))
        route = int(routes[np.argmax(plan.model.fixed_costs[routes] / sizes)])
        self.day, working = route // net.fleet, plan.working_solution()
        remove_rides(net, working, np.flatnonzero(route_of == route))
        return plan.edited(working)


def _dear_routes(plan: Plan) -> Ints:
    """Those worth an attempt: not a day's only route, one with a locked ride, or one of a full day."""
    net, routes, days = plan.model.net, plan.used_routes, plan.used_routes // plan.model.net.fleet
    idle = np.setdiff1d(np.flatnonzero(net.routes["works"]), routes)
    is_full = np.isin(days, net.rides["day"][plan.absent]) & ~np.isin(days, idle // net.fleet)
    is_dear = (plan.model.fixed_costs[routes] > DEAR * plan.ride_cost) & (np.bincount(days)[days] > 1)
    return np.asarray(routes[is_dear & ~is_full & ~np.isin(routes, plan.links.route[plan.model.is_locked])])
