"""The data of a dial-a-ride search, which no run changes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Mask
from alns_crew.problems.dial_a_ride.config import PenaltySettings
from alns_crew.problems.dial_a_ride.model import Instance, Request, Visit
from alns_crew.problems.dial_a_ride.search.edits import load
from alns_crew.problems.dial_a_ride.search.network import Network
from alns_crew.problems.dial_a_ride.search.reasons import with_room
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

    @cached_property
    def rides(self) -> tuple[Ride, ...]:
        requests, days = self.instance.requests, self.instance.days
        booked = ((requests[number], days[day]) for number, _, day in self.net.rides.tolist())
        return tuple(Ride(one.user, day, one.pickup, one.dropoff, one) for one, day in booked)

    @cached_property
    def max_arc_cost(self) -> float:
        """The greatest cost between two places, or 1 if all are 0."""
        return float(self.net.matrices.cost.max()) or 1.0

    @property
    def penalty(self) -> float:
        """The cost of leaving one ride out, which is more than any plan costs."""
        return 3 * (len(self.net.rides) + 1) * self.max_arc_cost + float(self.net.nodes["fixed_cost"].sum())

    @cached_property
    def is_servable(self) -> Mask:
        """False for the rides that fit no empty route. That proves nothing if a detour can be a shortcut."""
        net = self.net
        if not net.matrices.is_metric:
            return np.ones(len(net.rides), bool)
        empty = WorkingSolution.of(net)
        load(net, empty, LinkedRoutes.empty(net))
        return with_room(net, empty, np.arange(len(net.rides))) > 0
