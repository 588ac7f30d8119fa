"""Finding the requests of an earlier instance in a new one, and adding what is gone but has been driven."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace

from alns_crew.files.clock import clock
from alns_crew.files.errors import InputError
from alns_crew.files.reading import remark
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.model import NO_WAY, Instance, Matrix, Request, Route, Stop, Travel, Visit


class Merger:
    """Builds the new instance with further requests, places, vehicles and days from the earlier one.

    Until all are known, the stops of request number r, counted from 0, have the nodes 2r and 2r + 1.
    """

    def __init__(self, instance: Instance, earlier: Instance) -> None:
        instance = replace(instance, requests=tuple(one for one in instance.requests if not one.is_call))
        self._new, self._old = instance, earlier
        self._requests, self._vehicles = list(instance.requests), dict(instance.fleet)
        self._days, self._ids = list(instance.days), {one.id for one in instance.requests}
        self._places = {name: at for at, name in enumerate(instance.travel.names)}
        self._numbers: dict[int, int] = {}  # the new number of each earlier request that is still booked
        self._added: dict[tuple[int, str], int] = {}  # likewise for the rides that are added, by day
        self._dropped: set[tuple[int, str]] = set()  # those whose pickup has become a call
        self._cancelled: dict[str, None] = {}
        # A table without ids numbers its rows, so the same id need not be the same request.
        self._match(lambda source, one: (one.id, _booking(source, one)))
        self._match(_booking)
        self._same = set(self._numbers)
        self._match(lambda source, one: (one.id, one.user, source.travel.names[one.pickup.place]))

    @property
    def is_unchanged(self) -> bool:
        """Whether each node of the earlier instance is the same in the new one."""
        size = len(self._requests)
        return size == len(self._old.requests) and all(self._numbers.get(at) == at for at in range(size))

    def instance(self) -> Instance:
        new, old = self._new, self._old
        if not (
            self._added or len(self._vehicles) > len(new.vehicles) or self._requests[len(new.requests) :]
        ):
            return replace(new, days=tuple(self._days))
        travel = _joined(new.travel, old.travel, tuple(self._places))
        requests, vehicles = tuple(self._requests), tuple(self._vehicles.values())
        return replace(new, days=tuple(self._days), travel=travel, requests=requests, vehicles=vehicles)

    def node(self, number: int, end: int = 0) -> int:
        return 1 + number + end * len(self._requests)

    def numbered(self, route: Route) -> Route:
        return route._replace(
            stops=tuple(Stop(self.node(*divmod(node, 2)), time) for node, time in route.stops)
        )

    def unchanged(self, node: int, day: str) -> int | None:
        """The new number of the request at an earlier node, if it is booked for this day just as it was."""
        number = (node - 1) % len(self._old.requests)
        return self._booked(number, day) if number in self._same else None

    def surviving(self, route: Route, first: int = 0) -> tuple[Stop, ...]:
        """The stops from `first` on, but for those of cancelled rides that have not begun."""
        stops = []
        for node, time in route.stops[first:]:
            end, number = divmod(node - 1, len(self._old.requests))
            if end not in (0, 1) or (number, route.day) in self._dropped:
                continue
            new = self._added.get((number, route.day), self._booked(number, route.day))
            if new is None and not self._old.requests[number].is_call:
                self._cancelled[self._old.requests[number].id] = None
            elif new is not None:
                stops.append(Stop(2 * new + end, time))
        return tuple(stops)

    def history(self, route: Route, done: int, is_under_way: bool) -> tuple[Stop, ...]:
        """The first `done` stops, and perhaps the one to which the vehicle has set off."""
        stops, old = list[Stop](), self._old
        for at, (node, time) in enumerate(route.stops[: done + is_under_way]):
            end, number = divmod(node - 1, len(old.requests))
            request, booked = old.requests[number], self._booked(number, route.day)
            is_rebooked = booked is None or number not in self._same
            if request.is_call or (at == done and not end and is_rebooked):
                if not end:
                    stops += self.call(route, request.pickup.place, time or 0, request.id * request.is_call)
                    self._cancelled |= {} if request.is_call or booked is not None else {request.id: None}
                    self._dropped.add((number, route.day))
                continue
            if booked is None and not end:
                self._revive(number, route.day)
                if Stop(node + len(old.requests)) not in (Stop(one.node) for one in route.stops[:done]):
                    remark(f"Request {request.id} is no longer booked, but is aboard and will be delivered.")
            stops.append(Stop(2 * self._added.get((number, route.day), booked or 0) + end, time))
        return tuple(stops)

    def call(self, route: Route, place: int, time: float, id: str = "") -> tuple[Stop, Stop]:
        """The two stops of a new request that puts the vehicle at an earlier place at this time."""
        id = id or f"{route.vehicle} at {clock(round(time))}"
        request = Request(id, id, (), Visit(place), Visit(place), math.inf, {}, is_call=True)
        number = self._add(request, route.day)
        return Stop(2 * number, time), Stop(2 * number + 1, time)

    def has_vehicle(self, route: Route) -> bool:
        return route.vehicle in self._new.fleet and route.day in self._new.fleet[route.vehicle].days

    def add_vehicle(self, route: Route) -> bool:
        """Make sure that the route's vehicle and day exist. Return whether the vehicle still works then."""
        self.add_day(route.day)
        if route.vehicle not in self._vehicles:
            old = self._old.fleet[route.vehicle]
            start, end = self._place(old.start), self._place(old.end)
            self._vehicles[old.id] = old._replace(days=(), start=start, end=end, shifts=(), breaks=())
        return self.has_vehicle(route)

    def add_day(self, day: str) -> None:
        if day not in self._days:
            later = self._old.days[self._old.days.index(day) :]
            self._days.insert(
                min((self._days.index(one) for one in later if one in self._days), default=99), day
            )

    def remark_cancelled(self) -> None:
        if self._cancelled:
            remark(f"No longer booked, and taken out of the plan: request {some(list(self._cancelled), 10)}.")

    def _match(self, key: Callable[[Instance, Request], Hashable]) -> None:
        taken, free = set(self._numbers.values()), dict[Hashable, list[int]]()
        for number, request in enumerate(self._new.requests):
            if number not in taken and not request.is_call:
                free.setdefault(key(self._new, request), []).append(number)
        for number, request in enumerate(self._old.requests):
            if number not in self._numbers and (found := free.get(key(self._old, request))):
                self._numbers[number] = found.pop(0)

    def _booked(self, number: int, day: str) -> int | None:
        new = self._numbers.get(number)
        return new if new is not None and day in self._requests[new].days else None

    def _revive(self, number: int, day: str) -> None:
        """Add a ride that is no longer booked. The rides of one request stay one request."""
        new = next((self._added[number, one] for one in self._days if (number, one) in self._added), None)
        if new is None:
            new = self._add(self._old.requests[number], day)
        else:
            self.add_day(day)
            days = tuple(one for one in self._days if one == day or one in self._requests[new].days)
            self._requests[new] = self._requests[new]._replace(days=days)
        self._added[number, day] = new

    def _add(self, request: Request, day: str) -> int:
        id = request.id
        while id in self._ids:
            id += " (earlier)"
        self._ids.add(id)
        self.add_day(day)
        pickup, dropoff = (one._replace(place=self._place(one.place)) for one in request[3:5])
        self._requests.append(
            request._replace(id=id, days=(day,), pickup=pickup, dropoff=dropoff, not_with=())
        )
        return len(self._requests) - 1

    def _place(self, earlier: int) -> int:
        return self._places.setdefault(self._old.travel.names[earlier], len(self._places))


def _booking(instance: Instance, one: Request) -> Hashable:
    names = instance.travel.names
    ends = (names[one.pickup.place], *one.pickup[1:3]), (names[one.dropoff.place], *one.dropoff[1:3])
    return one.user, ends, one.appointment, one.ready


def _joined(new: Travel, old: Travel, names: tuple[str, ...]) -> Travel:
    """The new travel with further places of the old. A way that neither knows does not exist."""
    if names == new.names:
        return new
    if any(bool(one) != bool(other) for one, other in ((new.times, old.times), (new.costs, old.costs))):
        raise InputError("--start: its travel is not given in the same way. Keep the rows of driven rides.")
    before = {name: at for at, name in enumerate(old.names)}
    olds, size = [before.get(name) for name in names], len(new.names)

    def matrix(given: Matrix | None, earlier: Matrix | None, unknown: float) -> Matrix | None:
        if given is None or earlier is None:
            return None

        def further(here: int | None, first: int) -> tuple[float, ...]:
            return tuple(unknown if here is None or at is None else earlier[here][at] for at in olds[first:])

        rows = (row + further(here, size) for row, here in zip(given, olds, strict=False))
        return (*rows, *(further(here, 0) for here in olds[size:]))

    points = (
        new.points + tuple(old.points[at or 0] for at in olds[size:]) if new.points and old.points else ()
    )
    times = matrix(new.times, old.times, NO_WAY)
    costs = matrix(new.costs, old.costs, max(map(max, new.costs or ((0,),))))
    return replace(new, names=names, points=points, times=times, costs=costs)
