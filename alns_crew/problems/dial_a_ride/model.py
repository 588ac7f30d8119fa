"""Instances and solutions. Times are minutes after the midnight that begins a day."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.problems.dial_a_ride.rules import Rules

EARTH_RADIUS = 6371.0088  # km
CORNERS = ((-5.0, -5.0), (5.0, 5.0), (-5.0, 5.0), (5.0, -5.0))  # Malheiros et al.
# Who may take which other kind of place (Braekers and Kovacs, Table 2).
UPGRADES = {"staff": ("seat", "stretcher"), "seat": ("stretcher",)}
KINDS = ("staff", "seat", "stretcher", "wheelchair")

NO_WAY = 1_000_000.0  # The travel time that stands for no way. Every vehicle is home before it has passed.

Matrix = tuple[tuple[float, ...], ...]
Reason = Literal["window", "ride limit", "capacity", "fleet", "consistency"]


@dataclass(frozen=True)
class Travel:
    """Travel times and costs between numbered places, from given matrices or else from the points."""

    names: tuple[str, ...]
    points: tuple[tuple[float, float], ...] = ()
    on_globe: bool = False  # whether the points are latitudes and longitudes
    speed: float = 60  # units of distance in an hour
    detour: float = 1  # A road is so many times as long as the direct line.
    times: Matrix | None = None
    costs: Matrix | None = None

    def minutes(self, here: int, there: int) -> float:
        return self.times[here][there] if self.times else self._distance(here, there) * (60 / self.speed)

    def has_way(self, here: int, there: int) -> bool:
        return not self.times or self.times[here][there] < NO_WAY

    def cost(self, here: int, there: int) -> float:
        given = self.costs or self.times
        return given[here][there] if given else self._distance(here, there)

    def _distance(self, here: int, there: int) -> float:
        if not self.on_globe:
            return self.detour * math.dist(self.points[here], self.points[there])
        lat, lon, other_lat, other_lon = map(math.radians, (*self.points[here], *self.points[there]))
        north, east = math.sin((other_lat - lat) / 2), math.sin((other_lon - lon) / 2)
        haversine = north**2 + math.cos(lat) * math.cos(other_lat) * east**2
        return self.detour * 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1)))


class Visit(NamedTuple):
    """Service must begin between `earliest` and `latest`."""

    place: int
    earliest: float = 0
    latest: float = math.inf
    service: float = 0


class Request(NamedTuple):
    """A booking from one place to another. On each of its days it gives one *ride*."""

    id: str
    user: str
    days: tuple[str, ...]
    pickup: Visit
    dropoff: Visit
    max_ride: float  # from the end of service at the pickup to its start at the drop-off
    needs: Mapping[str, int]


class Vehicle(NamedTuple):
    """A vehicle, which has the same driver on all its days."""

    id: str
    days: tuple[str, ...]
    start: int
    end: int
    earliest: float
    latest: float
    max_duration: float
    capacity: Mapping[str, int]
    fixed_cost: float = 0  # for each day on which it is used


@dataclass(frozen=True)
class Instance:
    """Of n requests, the i-th has the pickup node i and the drop-off node n + i, counted from 1."""

    problem: ClassVar[str] = "dial-a-ride"

    days: tuple[str, ...]
    travel: Travel = field(repr=False)
    requests: tuple[Request, ...] = field(repr=False)
    vehicles: tuple[Vehicle, ...] = field(repr=False)
    upgrades: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    max_drivers: Mapping[str, int] = field(default_factory=dict)  # of the users with a limit of their own
    remarks: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)

    @cached_property
    def users(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(request.user for request in self.requests))

    @cached_property
    def fleet(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    def request_at(self, node: int) -> Request:
        return self.requests[(node - 1) % len(self.requests)]

    def is_pickup(self, node: int) -> bool:
        return node <= len(self.requests)

    def visit_at(self, node: int) -> Visit:
        return self.request_at(node).pickup if self.is_pickup(node) else self.request_at(node).dropoff

    def driver_limit(self, user: str, rules: Rules) -> int | None:
        return self.max_drivers.get(user, rules.max_drivers_per_user)

    def under(self, rules: Rules) -> "Instance":
        """The instance with the rules' depots and speed, and vehicle hours that rule out NO_WAY."""
        travel, vehicles = self.travel, self.vehicles
        if any(NO_WAY in row for row in travel.times or ()):
            vehicles = tuple(one._replace(latest=min(one.latest, NO_WAY - 1)) for one in vehicles)
        if travel.times and (rules.speed or rules.detour):
            key = "rules.speed" if rules.speed else "rules.detour"
            raise bad_input("config", key, "this instance gives its travel times. Remove the key.")
        travel = replace(travel, speed=rules.speed or travel.speed, detour=rules.detour or travel.detour)
        if rules.depots == "corners":
            if travel.on_globe or travel.times or travel.costs:
                raise bad_input("config", "rules.depots", "corners need places with x and y. Write 'given'.")
            depots = (len(travel.names) + turn % len(CORNERS) for turn in range(len(vehicles)))
            vehicles = tuple(one._replace(start=at, end=at) for one, at in zip(vehicles, depots, strict=True))
            names = tuple(f"depot ({x:g}, {y:g})" for x, y in CORNERS)
            travel = replace(travel, names=travel.names + names, points=travel.points + CORNERS)
        return replace(self, travel=travel, vehicles=vehicles)


class Stop(NamedTuple):
    node: int
    time: float | None = None  # when service begins. Without times, the checker looks for some.


class Route(NamedTuple):
    """The stops between the depots."""

    day: str
    vehicle: str
    stops: tuple[Stop, ...]


class LeftOut(NamedTuple):
    request: str
    day: str
    reason: Reason
    detail: str


@dataclass(frozen=True)
class Solution:
    routes: tuple[Route, ...]
    left_out: tuple[LeftOut, ...] = ()
    rounding: float = 0  # the minutes by which each time may be off
