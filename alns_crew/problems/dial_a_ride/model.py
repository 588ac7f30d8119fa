"""Instances and solutions. Times are minutes after the midnight that begins a day."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Literal, NamedTuple

from alns_crew.files.clock import clock
from alns_crew.files.errors import bad_input
from alns_crew.problems.dial_a_ride.rules import Rules

EARTH_RADIUS = 6371.0088  # km
CORNERS = ((-5.0, -5.0), (5.0, 5.0), (-5.0, 5.0), (5.0, -5.0))  # Malheiros et al.
# Who may take which other kind of place (Braekers and Kovacs, Table 2).
UPGRADES = {"staff": ("seat", "stretcher"), "seat": ("stretcher",)}
KINDS = ("staff", "seat", "stretcher", "wheelchair")

NO_WAY = 1_000_000.0  # The travel time that stands for no way. Every vehicle is home before it has passed.

Matrix = tuple[tuple[float, ...], ...]
Reason = Literal["window", "ride limit", "capacity", "fleet", "consistency", "break", "order", "promise"]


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

    def within(self, earliest: float, latest: float) -> "Visit":
        return Visit(self.place, max(self.earliest, earliest), min(self.latest, latest), self.service)


class Request(NamedTuple):
    """A booking from one place to another. On each of its days it gives one *ride*."""

    id: str
    user: str
    days: tuple[str, ...]
    pickup: Visit
    dropoff: Visit
    max_ride: float  # from the end of service at the pickup to its start at the drop-off
    needs: Mapping[str, int]
    appointment: float | None = None  # The drop-off is over by then, and not long before.
    ready: float | None = None  # The pickup begins then, or soon after.
    priority: int = 1  # Leaving it out counts as leaving out so many rides.
    alone: bool = False  # whether nobody else may be aboard
    not_with: tuple[str, ...] = ()  # the users who may not be aboard at the same time
    is_call: bool = False  # It carries nobody, and only records where a vehicle was during the day.

    def under(self, rules: Rules, travel: Travel) -> "Request":
        """The request with the windows and the ride limit that the rules give it."""
        pickup, dropoff, limit = self.pickup, self.dropoff, self.max_ride
        if self.ready is not None:
            pickup = pickup.within(self.ready, self.ready + rules.pickup_window)
        if self.appointment is not None:
            due = self.appointment - dropoff.service
            dropoff = dropoff.within(due - rules.early_arrival, due)
        if limit == math.inf and (rules.ride_factor or rules.ride_extra):
            limit = (rules.ride_factor or 1) * travel.minutes(pickup.place, dropoff.place) + rules.ride_extra
        return self._replace(pickup=pickup, dropoff=dropoff, max_ride=limit)


class Break(NamedTuple):
    """It begins between `earliest` and `latest`, with nobody aboard."""

    earliest: float
    latest: float
    minutes: float
    days: tuple[str, ...] = ()  # if not all
    at_depot: bool = False  # It is the unpaid gap between two shifts, and `earliest` equals `latest`.

    @property
    def name(self) -> str:
        begins, ends = clock(round(self.earliest)), clock(round(self.latest + self.minutes))
        what = "time off duty" if self.at_depot else f"break of {self.minutes:g} min"
        return f"{what} between {begins} and {ends}"


class Shift(NamedTuple):
    """Hours in which a vehicle may be out on these days."""

    days: tuple[str, ...]
    earliest: float
    latest: float
    max_duration: float = math.inf  # of the whole day


class Hours(NamedTuple):
    """One day of a vehicle. Its breaks are in order, and the window of each ends before the next begins."""

    earliest: float
    latest: float
    max_duration: float
    breaks: tuple[Break, ...] = ()

    def with_break(self, new: Break) -> "Hours | None":
        """These hours with the break in the longest part of its window that is free, or None if none is."""
        edges = [-math.inf, *(at for one in self.breaks for at in (one.earliest, one.latest + one.minutes))]
        parts = (
            new._replace(earliest=max(new.earliest, begins), latest=min(new.latest, ends - new.minutes))
            for begins, ends in zip(edges[::2], (*edges[1::2], math.inf), strict=True)
        )
        new = max(parts, key=lambda part: part.latest - part.earliest)
        if new.latest < new.earliest:
            return None
        return self._replace(breaks=tuple(sorted((*self.breaks, new._replace(days=())))))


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
    minute_cost: float = 0  # for each minute on duty
    shifts: tuple[Shift, ...] = ()  # They narrow the hours of their days. Two on one day are a split shift.
    breaks: tuple[Break, ...] = ()

    def hours(self, day: str) -> Hours:
        """A break that cannot fit beside the shifts and the breaks before it is left out."""
        hours = self._shift_hours(day)
        for one in self._breaks_on(day):
            hours = hours.with_break(one) or hours
        return hours

    def unfit_breaks(self, day: str) -> Iterator[tuple[Break, str]]:
        """The breaks that are never taken on this day, each with the reason."""
        hours = self._shift_hours(day)
        for one in self._breaks_on(day):
            if one.earliest + one.minutes <= hours.earliest or one.latest >= hours.latest:
                yield one, "the vehicle's hours do not span it"
            elif not (longer := hours.with_break(one)):
                yield one, "another break, or the time between two shifts, takes up its window"
            else:
                hours = longer

    def under(self, rules: Rules) -> "Vehicle":
        lunch, breaks = rules.lunch, self.breaks
        if lunch.minutes:
            # The gap of a split shift is a break too.
            days = (
                day for day in self.days if not self._breaks_on(day) and not self._shift_hours(day).breaks
            )
            breaks += tuple(Break(lunch.earliest, lunch.latest, lunch.minutes, (day,)) for day in days)
        return self._replace(
            fixed_cost=self.fixed_cost or rules.costs.vehicle,
            minute_cost=self.minute_cost or rules.costs.duty_minute,
            breaks=breaks,
        )

    def _breaks_on(self, day: str) -> list[Break]:
        return [one for one in self.breaks if not one.days or day in one.days]

    def _shift_hours(self, day: str) -> Hours:
        shifts = sorted(
            (one.earliest, one.latest, one.max_duration) for one in self.shifts if day in one.days
        )
        if not shifts:
            return Hours(self.earliest, self.latest, self.max_duration)
        gaps = ((one[1], other[0] - one[1]) for one, other in pairwise(shifts))
        return Hours(
            max(self.earliest, shifts[0][0]),
            min(self.latest, shifts[-1][1]),
            min(self.max_duration, *(limit for *_, limit in shifts)),
            tuple(Break(ends, ends, minutes, at_depot=True) for ends, minutes in gaps if minutes > 0),
        )


class Stop(NamedTuple):
    node: int
    time: float | None = None  # when service begins. Without times, the checker looks for some.


class Kept(NamedTuple):
    """A route of the plan from which a run started, without its cancelled rides."""

    stops: tuple[Stop, ...]
    fixed: int = 0  # So many stops stay at its head, at their times. No rule judges them.
    is_closed: bool = False  # whether it takes no ride that is not yet picked up
    hours: Hours | None = None  # in place of the vehicle's
    late: Mapping[int, float] = {}  # by node: a time at which a drop-off is legal even if it breaks a rule


@dataclass(frozen=True)
class Commitments:
    """What binds a run to the plan from which it started."""

    routes: Mapping[tuple[str, str], Kept]  # by day and vehicle
    day: str | None = None  # with `now`, the moment before which nothing changes
    now: float | None = None
    promises: Mapping[tuple[str, int], float] = field(default_factory=dict)  # times, by day and pickup node
    pinned: frozenset[tuple[str, str]] = frozenset()

    @cached_property
    def planned(self) -> dict[tuple[str, int], float | None]:
        """The time of each stop in the start, by its day and node."""
        return {(day, node): time for (day, _), kept in self.routes.items() for node, time in kept.stops}

    @cached_property
    def times(self) -> dict[tuple[str, int], float]:
        """The time of each fixed stop, by its day and node."""
        return {
            (day, node): time or 0.0
            for (day, _), kept in self.routes.items()
            for node, time in kept.stops[: kept.fixed]
        }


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
    commitments: Commitments | None = field(default=None, repr=False, kw_only=True)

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

    def kept(self, day: str, vehicle: str) -> Kept:
        return self.commitments.routes.get((day, vehicle), Kept(())) if self.commitments else Kept(())

    def hours(self, day: str, vehicle: str) -> Hours:
        """A vehicle that has not left by the commitments' `now` cannot leave before it."""
        if hours := self.kept(day, vehicle).hours:
            return hours
        hours, now = self.fleet[vehicle].hours(day), self.now_on(day)
        return hours._replace(earliest=now) if now > hours.earliest else hours

    def now_on(self, day: str) -> float:
        """The time up to which this day has passed."""
        given = self.commitments
        if given is None or given.day is None or given.now is None:
            return 0
        ahead = self.days.index(day) - self.days.index(given.day)
        return 0 if ahead > 0 else NO_WAY if ahead else given.now

    def sequences(self) -> Iterator[tuple[str, list[int]]]:
        """The day and the pickup nodes wherever a user has several rides, in the order of their times.

        A ride without a time follows the user's request before it.
        """
        rides: dict[tuple[str, str], list[tuple[float, int]]] = {}
        for node, one in enumerate(self.requests, 1):
            edges = one.ready, one.appointment, one.pickup.earliest, one.dropoff.latest
            edges_left = one.pickup.latest, one.dropoff.earliest
            if one.dropoff.latest - one.dropoff.earliest < one.pickup.latest - one.pickup.earliest:
                edges = one.ready, one.appointment, one.dropoff.latest, one.pickup.earliest
            time = next((at for at in (*edges, *edges_left) if at and at < math.inf), None)
            for day in () if one.is_call else one.days:
                earlier = rides.setdefault((day, one.user), [])
                earlier.append((time or (earlier[-1][0] if earlier else 0), node))
        return ((day, [node for _, node in sorted(some)]) for (day, _), some in rides.items() if some[1:])

    def under(self, rules: Rules) -> "Instance":
        """The instance with what the rules add to it, and with vehicle hours that rule out NO_WAY."""
        travel, vehicles = self.travel, tuple(one.under(rules) for one in self.vehicles)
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
        requests = tuple(one.under(rules, travel) for one in self.requests)
        return replace(self, travel=travel, requests=requests, vehicles=vehicles)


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
    pinned: frozenset[tuple[str, str]] = frozenset()  # the day and vehicle of routes that a new run keeps
