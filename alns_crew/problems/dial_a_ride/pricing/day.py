"""The relaxation of one day, whose cheapest plan is a lower bound.

It keeps the windows, the ride limits, the places, and each vehicle's depots, hours and costs. Every
other rule only forbids routes or adds to their cost. Ride 0 stands for the vehicle, so node 0 is its start
depot and node 1 its end depot, and the limit on a route's duration is a limit on ride time. Ride r has the
nodes 2r and 2r + 1.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, Records, in_place
from alns_crew.problems.dial_a_ride.model import Vehicle
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.model import RoutingModel
from alns_crew.problems.dial_a_ride.search.network import NEVER

START, END, FIRST_STOP = 0, 1, 2
SLACK = 1e-6  # the minutes by which a limit may be passed, as in the checker

STOP = np.dtype(
    [
        ("opens", "f8"),
        ("closes", "f8"),
        ("span", "f8"),  # the most time from the start of the pickup to the start of the drop-off
        ("service", "f8"),
        ("load", "i8"),  # as `Seating` packs it
        ("place", "i8"),
        ("first_open", "i8"),  # No earlier ride can be picked up after this stop.
    ]
)


class VehicleType(NamedTuple):
    """Vehicles that the relaxation cannot tell apart."""

    vehicle: Vehicle
    room: int  # its places, as `Seating` packs them
    routes: tuple[int, ...]  # of the search, one for each vehicle


class Subproblem(NamedTuple):
    """A day as the kernels read it, with the depots, the hours and the places of one type of vehicle."""

    stops: Records
    lags: Floats  # the minutes from the start of service at one node to the arrival at the next
    least: Floats  # the same, by way of any stops
    room: int
    guard: int


@dataclass(frozen=True, eq=False)
class Day:
    model: RoutingModel
    number: int
    rides: Ints  # the search's numbers of the rides 1, 2, ..., in the order in which their pickups close
    stops: Records
    types: tuple[VehicleType, ...]
    seating: Seating

    @staticmethod
    def of(model: RoutingModel, number: int) -> "Day":
        instance, net, seating = model.instance, model.net, Seating.of(model.instance)
        types = _types(model, number, seating)
        rides = np.flatnonzero(net.rides["day"] == number)
        pairs = np.zeros((1 + len(rides), 2), STOP)
        for pair, request in zip(pairs[1:], net.rides["request"][rides].tolist(), strict=True):
            one = instance.requests[request]
            visits = np.minimum([one.pickup, one.dropoff], NEVER)
            pair["place"], pair["opens"], pair["closes"], pair["service"] = visits.T
            pair["span"] = min(one.pickup.service + one.max_ride, NEVER)
            pair["load"] = seating.packed(seating.needs(one.needs))
        _tighten(pairs, types)
        order = np.argsort(pairs["closes"][1:, 0], kind="stable")
        pairs[1:] = pairs[1:][order]
        pairs["first_open"] = 1 + np.searchsorted(pairs["closes"][1:, 0], pairs["opens"] - SLACK)
        return Day(model, number, rides[order], pairs.ravel(), types, seating)

    @cached_property
    def search_nodes(self) -> Ints:
        """The search's number of each node from FIRST_STOP on."""
        return np.asarray((2 * self.rides[:, None] + (0, 1)).ravel())

    def costs(self, vehicle: Vehicle) -> Floats:
        """Between nodes. The fixed cost is paid on leaving the depot, and waiting is free."""
        costs = self._between(self.model.net.matrices.cost, vehicle)
        costs[START] += vehicle.fixed_cost
        return costs + vehicle.minute_cost * self.lags(vehicle) if vehicle.minute_cost else costs

    def lags(self, vehicle: Vehicle) -> Floats:
        return np.asarray(
            self.stops["service"][:, None] + self._between(self.model.net.matrices.time, vehicle)
        )

    def subproblem(self, vehicle_type: VehicleType) -> Subproblem:
        vehicle, stops, least = vehicle_type.vehicle, self.stops.copy(), self._least.copy()
        depots, lags = stops[:FIRST_STOP], self.lags(vehicle)
        depots["opens"], depots["closes"] = vehicle.earliest, min(vehicle.latest, NEVER)
        depots["span"] = min(vehicle.max_duration, NEVER)
        least[FIRST_STOP:, END] = (least[FIRST_STOP:, FIRST_STOP:] + lags[FIRST_STOP:, END]).min(axis=1)
        return Subproblem(stops, lags, least, vehicle_type.room, self.seating.guard)

    def loosest(self) -> Subproblem:
        """For a vehicle that can drive every route that any of the day's vehicles can."""
        lags = self.lags(self.types[0].vehicle)
        lags[START] = lags[:, END] = 0
        places = np.max([self.seating.places(one.vehicle.capacity) for one in self.types], axis=0)
        room = self.seating.packed(places.tolist()) | self.seating.guard
        return Subproblem(self.stops, lags, self._least, room, self.seating.guard)

    def costed(self, routes: Columns) -> Columns:
        """The same routes, which list their nodes between the depots, at their costs in the relaxation."""
        costs = np.zeros(len(routes))
        for number in np.unique(routes.types):
            some, arcs = routes.take(routes.types == number), self.costs(self.types[number].vehicle)
            before = np.roll(some.rows, 1)
            before[some.starts[:-1]] = START
            home = arcs[some.rows[some.starts[1:] - 1], END]
            costs[routes.types == number] = np.add.reduceat(arcs[before, some.rows], some.starts[:-1]) + home
        return Columns(routes.starts, routes.rows, costs, routes.types)

    def _between(self, matrix: Floats, vehicle: Vehicle) -> Floats:
        places = np.append((vehicle.start, vehicle.end), self.stops["place"][FIRST_STOP:])
        return np.asarray(matrix[np.ix_(places, places)])

    @cached_property
    def _least(self) -> Floats:
        least = self.lags(self.types[0].vehicle)
        np.fill_diagonal(least, 0)
        if not self.model.net.matrices.is_metric:
            shorten(least)
        least[:FIRST_STOP] = least[:, :FIRST_STOP] = 0
        return least


def _types(model: RoutingModel, number: int, seating: Seating) -> tuple[VehicleType, ...]:
    """Each with a vehicle that has the hours of this day."""
    day, net = model.instance.days[number], model.net
    alike: dict[tuple[object, ...], list[tuple[Vehicle, int]]] = defaultdict(list)
    for route, one in enumerate(model.instance.vehicles, number * net.fleet):
        if day in one.days:
            earliest, latest, max_duration, breaks = one.hours(day)
            # The way through the depot between two shifts may be a shortcut, and so save time on duty.
            may_save = not net.matrices.is_metric and any(rest.at_depot for rest in breaks)
            price = 0 if may_save else one.minute_cost
            traits = one.start, one.end, earliest, latest, max_duration, one.fixed_cost, price
            one = one._replace(earliest=earliest, latest=latest, max_duration=max_duration, minute_cost=price)
            alike[traits, tuple(seating.places(one.capacity))].append((one, route))
    return tuple(
        VehicleType(
            some[0][0],
            seating.packed(seating.places(some[0][0].capacity)) | seating.guard,
            tuple(route for _, route in some),
        )
        for some in alike.values()
    )


def _tighten(pairs: Records, types: tuple[VehicleType, ...]) -> None:
    """Narrow each window to the fleet's hours, and to what the other end of its ride allows."""
    earliest = min((one.vehicle.earliest for one in types), default=0)
    latest = min(max((one.vehicle.latest for one in types), default=0), NEVER)
    pairs["closes"][0] = pairs["span"][0] = NEVER
    pairs["opens"] = np.maximum(pairs["opens"], earliest)
    pairs["closes"] = np.minimum(pairs["closes"], latest)
    pickup, dropoff = pairs[:, 0], pairs[:, 1]
    pickup["opens"] = np.maximum(pickup["opens"], dropoff["opens"] - pickup["span"])
    pickup["closes"] = np.minimum(pickup["closes"], dropoff["closes"] - pickup["service"])
    dropoff["opens"] = np.maximum(dropoff["opens"], pickup["opens"] + pickup["service"])
    dropoff["closes"] = np.minimum(dropoff["closes"], pickup["closes"] + pickup["span"])


@in_place
def shorten(least: Floats) -> None:
    """Shortest paths by way of stops (Floyd-Warshall)."""
    for via in range(FIRST_STOP, len(least)):
        onwards = least[via]
        for here in range(FIRST_STOP, len(least)):
            row, first = least[here], least[here, via]
            for there in range(len(row) * (here != via)):
                row[there] = min(row[there], first + onwards[there])
