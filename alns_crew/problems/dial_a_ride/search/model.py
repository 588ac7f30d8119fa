"""The data of a dial-a-ride search, which no run changes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.dial_a_ride.config import PenaltySettings
from alns_crew.problems.dial_a_ride.model import Instance, Request, Visit
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.edits import load
from alns_crew.problems.dial_a_ride.search.network import Network
from alns_crew.problems.dial_a_ride.search.reasons import with_room
from alns_crew.problems.dial_a_ride.search.terms import most_cost
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution


class Ride(NamedTuple):
    """A request on one of its days. `pickup` and `dropoff` have the places and the time windows."""

    user: str
    day: str
    pickup: Visit
    dropoff: Visit
    request: Request


@dataclass(frozen=True, eq=False)
class RoutingModel:
    instance: Instance  # with the depots and the speed that the rules ask for
    net: Network
    penalties: PenaltySettings
    rules: Rules = field(default_factory=Rules)

    @cached_property
    def rides(self) -> tuple[Ride, ...]:
        requests, days = self.instance.requests, self.instance.days
        booked = ((requests[number], days[day]) for number, _, day in self.net.rides.tolist())
        return tuple(Ride(one.user, day, one.pickup, one.dropoff, one) for one, day in booked)

    @cached_property
    def max_arc_cost(self) -> float:
        """The greatest cost between two places, or 1 if all are 0."""
        return float(self.net.matrices.cost.max()) or 1.0

    @cached_property
    def penalty(self) -> float:
        """The cost of leaving one ride out, which is more than any plan costs."""
        net, depots = self.net, self.net.nodes[2 * len(self.net.rides) :: 2]
        further = float(depots["fixed_cost"].sum()) + most_cost(net.matrices.terms, depots, self.max_arc_cost)
        return 3 * (len(net.rides) + 1) * self.max_arc_cost + further

    @cached_property
    def is_servable(self) -> Mask:
        """False for the rides that fit no empty route. That proves nothing if a detour can be a shortcut."""
        net = self.net
        if not net.matrices.is_metric:
            return np.ones(len(net.rides), bool)
        empty = WorkingSolution.of(net)
        load(net, empty, LinkedRoutes.empty(net))
        free, found = np.flatnonzero(~self.is_locked), self.is_locked.copy()
        found[free] = with_room(net, empty, free) > 0
        return found

    @cached_property
    def is_locked(self) -> Mask:
        """Whether each ride is pinned or has begun."""
        terms, size = self.net.matrices.terms, len(self.net.rides)
        return np.array(terms["is_locked"][:size]) if len(terms) else np.zeros(size, bool)

    @cached_property
    def weights(self) -> Ints:
        """How many penalties it costs to leave each ride out."""
        terms, size = self.net.matrices.terms, len(self.net.rides)
        return np.array(terms["weight"][:size]) if len(terms) else np.ones(size, int)
