"""An instance in the form that the kernels read.

Ride r has the nodes 2r and 2r + 1. The start and end depots of the routes follow in such pairs, so that the
limit on a route's duration is checked like a limit on ride time. Route `day * fleet + vehicle` is one day of
a vehicle.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import offsets
from alns_crew.engine.kernel import Floats, Ints, Records
from alns_crew.problems.dial_a_ride.model import EARTH_RADIUS, NO_WAY, Instance, Travel, Visit
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.terms import NEVER as NEVER
from alns_crew.problems.dial_a_ride.search.terms import NONE as NONE
from alns_crew.problems.dial_a_ride.search.terms import TERMS, TermsBuilder

EPSILON = 1e-9

# The fields that the search for an insertion reads come first, so that they share a cache line.
NODE = np.dtype(
    [
        ("next", "i8"),
        ("place", "i4"),
        ("position", "u2"),
        ("aboard", "u2"),  # rides
        ("early", "f8"),  # The earliest and the latest start of service in any legal timing of the route.
        ("late", "f8"),
        ("service", "f8"),
        ("elapsed", "f8"),  # travel and service since the depot, without waiting
        ("room", "i8"),  # the free places after it, as `Seating` packs them
        ("leg_cost", "f8"),
        ("slack", "f8"),  # the longest detour on the arc to the next node that the ride limits allow
        ("tightest", "i4"),  # the pickup of the ride that sets this slack
        ("cursor", "i4"),  # of a depot: where the last scan of its route began
        ("before", "i4"),
        ("route", "i4"),
        ("opens", "f8"),
        ("closes", "f8"),
        ("span", "f8"),  # the most time from the start of a pickup to the start of its drop-off
        ("load", "i8"),
        ("cost_so_far", "f8"),  # the cost since the depot, with the vehicle's fixed cost
        ("fixed_cost", "f8"),  # of a start depot: the cost of using its vehicle
    ]
)
RIDE = np.dtype([("request", "i8"), ("user", "i8"), ("day", "i8")])
ROUTE = np.dtype([("room", "i8"), ("guard", "i8"), ("vehicle_type", "i8"), ("works", "?")], align=True)


class Matrices(NamedTuple):
    """Travel times and costs between places. The `_to` matrices are transposed, so that scans read rows."""

    time: Floats
    time_to: Floats
    cost: Floats
    cost_to: Floats
    is_metric: bool  # whether it is known that no detour saves time or cost
    terms: Records  # an agency's rules, for each pair of nodes; empty if there are none


class Network(NamedTuple):
    matrices: Matrices
    nodes: Records  # as they are before any ride is inserted
    rides: Records  # user by user
    first_ride: Ints  # of each user, followed by the number of rides
    limits: Ints  # on each user's drivers. One that cannot bind is above the user's number of rides.
    routes: Records  # A route's `vehicle_type` is the day's first route with an identical vehicle.
    vehicles: int
    fleet: int  # the number of vehicles, including any dummies


def network_of(instance: Instance, rules: Rules, dummies: bool) -> Network:
    """With `dummies`, each vehicle has a twin of unlimited capacity, which no legal plan uses."""
    matrices, seating = _matrices(instance.travel), Seating.of(instance)
    users = {user: number for number, user in enumerate(instance.users)}
    days = {day: number for number, day in enumerate(instance.days)}
    booked = [
        (at, users[one.user], days[day]) for at, one in enumerate(instance.requests) for day in one.days
    ]
    rides = np.array(sorted(booked, key=lambda ride: ride[1]), RIDE)
    counts = np.bincount(rides["user"])
    limits = np.array([instance.driver_limit(user, rules) or len(rides) for user in users])
    limits = np.where(limits < np.minimum(counts, len(instance.vehicles)), limits, len(rides) + 1)

    vehicles = instance.vehicles * (1 + dummies)
    routes, depots = np.zeros((len(days), len(vehicles)), ROUTE), []
    for day, number in days.items():
        vehicle_type: dict[object, int] = {}
        for at, one in enumerate(vehicles):
            room, guard = seating.packed(seating.places(one.capacity)) | seating.guard, seating.guard
            guard *= at < len(instance.vehicles)
            hours, kept = instance.hours(day, one.id), instance.kept(day, one.id)
            works = kept.fixed > 0 or (day in one.days and hours.earliest <= min(hours.latest, NO_WAY - 1))
            costs, own = (one.fixed_cost, one.minute_cost), one.id if kept.stops else None
            traits = room, guard, one.start, one.end, hours, costs, works, own
            routes[number, at] = (
                room,
                guard,
                vehicle_type.setdefault(traits, number * len(vehicles) + at),
                works,
            )
            depots.append((Visit(one.start, *hours[:2]), Visit(one.end, *hours[:2]), hours.max_duration, 0))

    requests = _pairs(
        [
            (
                one.pickup,
                one.dropoff,
                one.pickup.service + one.max_ride,
                seating.packed(seating.needs(one.needs)),
            )
            for one in instance.requests
        ]
    )
    pairs = np.concatenate((requests[rides["request"]], _pairs(depots)))
    pairs["fixed_cost"][len(rides) :, 0] = [one.fixed_cost for one in vehicles] * len(days)
    builder = TermsBuilder(instance, rules, rides, pairs)
    free = np.flatnonzero(~builder.terms["is_locked"][: len(rides)])
    pairs[free] = _tightened(pairs[free], matrices)
    if rules.rides_in_order:
        builder.put_in_order(
            pairs["service"][:, 0] + matrices.time[pairs["place"][:, 0], pairs["place"][:, 1]]
        )
    matrices, nodes = matrices._replace(terms=builder.built()), pairs.ravel()
    return Network(
        matrices, nodes, rides, offsets(counts), limits, routes.ravel(), len(instance.vehicles), len(vehicles)
    )


def _pairs(pairs: list[tuple[Visit, Visit, float, int]]) -> Records:
    nodes = np.zeros((len(pairs), 2), NODE)
    visits = np.minimum(np.array([pair[:2] for pair in pairs], float), NEVER)
    nodes["place"], nodes["opens"], nodes["closes"], nodes["service"] = np.moveaxis(visits, 2, 0)
    nodes["span"] = np.minimum([[pair[2]] for pair in pairs], NEVER)
    nodes["load"] = np.array([[pair[3]] for pair in pairs]) * (1, -1)
    nodes["route"] = nodes["next"] = nodes["before"] = NONE
    return nodes


def _tightened(requests: Records, matrices: Matrices) -> Records:
    """Narrow each window to what the other end of its request allows."""
    pickup, dropoff = requests[:, 0], requests[:, 1]
    least = pickup["service"] + matrices.is_metric * matrices.time[pickup["place"], dropoff["place"]]
    pickup["opens"] = np.maximum(pickup["opens"], dropoff["opens"] - pickup["span"])
    pickup["closes"] = np.minimum(pickup["closes"], dropoff["closes"] - least)
    dropoff["opens"] = np.maximum(dropoff["opens"], pickup["opens"] + least)
    dropoff["closes"] = np.minimum(dropoff["closes"], pickup["closes"] + pickup["span"])
    return requests


def _matrices(travel: Travel) -> Matrices:
    if travel.times:
        time = cost = np.array(travel.times, float)
    else:
        cost = travel.detour * _distances(np.array(travel.points, float), travel.on_globe)
        time = cost if travel.speed == 60 else cost * (60 / travel.speed)
    cost = np.array(travel.costs, float) if travel.costs else cost
    time_to = time.T.copy() if travel.times else time
    cost_to = cost.T.copy() if travel.costs else time_to if travel.times else cost
    return Matrices(time, time_to, cost, cost_to, not (travel.times or travel.costs), np.zeros(0, TERMS))


def _distances(points: Floats, on_globe: bool) -> Floats:
    if not on_globe:
        return np.array([np.hypot(*(points - point).T) for point in points])
    lat, lon = np.radians(points).T
    haversines = (
        np.sin((lat - north) / 2) ** 2 + np.cos(lat) * np.cos(north) * np.sin((lon - east) / 2) ** 2
        for north, east in zip(lat, lon, strict=True)
    )
    return np.array([2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(row, 1))) for row in haversines])
