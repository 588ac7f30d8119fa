"""The data of a dial-a-ride search, which no run changes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.dial_a_ride.config import PenaltySettings
from alns_crew.problems.dial_a_ride.model import Instance, Request, Visit
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.edits import load
from alns_crew.problems.dial_a_ride.search.network import Network
from alns_crew.problems.dial_a_ride.search.reasons import with_room
from alns_crew.problems.dial_a_ride.search.terms import most_cost
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution

TRIANGLES = 10_000  # that are sampled to judge a given matrix
SHORTCUTS = 0.002  # The most that they may save by a detour, as a share of their direct costs.
MANY_PLACES = 30  # With fewer, the walk is quick enough without pruning.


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
    def vehicle_types(self) -> Ints:
        """A number for each vehicle, which it shares with those that are like it on all days."""
        by_day = self.net.routes["vehicle_type"].reshape(-1, self.net.fleet)[:, : self.net.vehicles]
        return np.unique(by_day, axis=1, return_inverse=True)[1].ravel()

    @cached_property
    def fixed_costs(self) -> Floats:
        """Of each route."""
        return np.array(self.net.nodes["fixed_cost"][2 * len(self.net.rides) :: 2])

    @cached_property
    def walk_net(self) -> Network:
        """The network of the walk, which prunes by the triangle inequality where costs nearly keep it.

        Road matrices do. Pruning may then overlook an insertion, but never allows an illegal one.
        """
        matrices, places = self.net.matrices, np.unique(self.net.nodes["place"])
        if matrices.is_metric or len(places) < MANY_PLACES:
            return self.net
        here, via, there = np.random.default_rng(0).choice(places, (3, TRIANGLES))
        direct = matrices.cost[here, there]
        saved = np.maximum(direct - matrices.cost[here, via] - matrices.cost[via, there], 0)
        return self.net._replace(
            matrices=matrices._replace(is_metric=bool(saved.sum() <= SHORTCUTS * direct.sum()))
        )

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
        """False for the rides that fit no empty route. That proves nothing if a detour can be a shortcut.

        An agency's rules do not count, since a ride may keep them only beside others.
        """
        net = self.net._replace(matrices=self.net.matrices._replace(terms=self.net.matrices.terms[:0]))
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
