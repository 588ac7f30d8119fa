"""Tables for people: each driver's sheet for each day, and each user's pickups."""

from collections.abc import Iterator, Sequence
from typing import cast

from alns_crew.files.clock import clock
from alns_crew.problems.dial_a_ride.model import Instance, Request, Route, Solution
from alns_crew.problems.dial_a_ride.report.itinerary import Step, itinerary

Row = tuple[object, ...]


def schedule(instance: Instance, solution: Solution) -> Iterator[Row]:
    """`stop` tells the order within a minute, however the rows are sorted."""
    about = "place", "user", "request", "needs", "people_aboard", "note"
    yield "day", "vehicle", "time", "activity", *about, "stop", "pinned"
    for route in solution.routes:
        for stop, row in enumerate(_sheet(instance, route)):
            yield route.day, route.vehicle, *row, stop, "yes" * (route[:2] in solution.pinned)
    requests = {request.id: request for request in instance.requests}
    for id, day, reason, detail in solution.left_out:
        request = requests[id]
        place = instance.travel.names[request.pickup.place]
        yield day, "", "", "left out", place, *_booking(request), "", f"{reason}: {detail}", "", ""


def pickups(instance: Instance, solution: Solution) -> Iterator[Row]:
    yield "user", "day", "request", "pickup", "from", "dropoff", "to", "minutes_aboard", "vehicle", "note"
    served = {
        (node, day): (cast(float, time), vehicle)
        for day, vehicle, stops in solution.routes
        for node, time in stops
    }
    reasons = {(one.request, one.day): f"left out: {one.reason}: {one.detail}" for one in solution.left_out}
    users, names = {user: rank for rank, user in enumerate(instance.users)}, instance.travel.names
    rows: list[tuple[tuple[int, int, float], Row]] = []
    for node, request in enumerate(instance.requests, 1):
        origin, destination = names[request.pickup.place], names[request.dropoff.place]
        for day in () if request.is_call else request.days:
            cells: Row = "", origin, "", destination, "", "", reasons.get((request.id, day), "left out")
            begins, vehicle = served.get((node, day), (request.pickup.earliest, None))
            if vehicle is not None:
                ends = served[node + len(instance.requests), day][0]
                aboard = round(ends - begins - request.pickup.service)
                cells = _clock(begins), origin, _clock(ends), destination, aboard, vehicle, ""
            order = users[request.user], instance.days.index(day), begins
            rows.append((order, (request.user, day, request.id, *cells)))
    yield from (row for _, row in sorted(rows, key=lambda pair: pair[0]))


def _sheet(instance: Instance, route: Route) -> Iterator[Row]:
    vehicle, names, legs = instance.fleet[route.vehicle], instance.travel.names, itinerary(instance, route)
    ready, aboard = legs[0][0].start, 0
    yield _clock(ready), "leave depot", names[vehicle.start], "", "", "", 0, ""
    for (node, time), steps in zip(route.stops, legs, strict=False):
        assert time is not None
        yield from _pauses(instance, steps)
        request, visit = instance.request_at(node), instance.visit_at(node)
        is_pickup = instance.is_pickup(node)
        wait = round(time - ready - sum(step.end - step.start for step in steps))
        aboard += sum(request.needs.values()) * (1 if is_pickup else -1)
        ready, notes = time + visit.service, [f"after a wait of {wait} min"] * (wait > 0)
        if request.appointment is not None and not is_pickup:
            notes.append(f"appointment at {_clock(request.appointment)}")
        if request.alone and is_pickup:
            notes.append("rides alone")
        cells = names[visit.place], *_booking(request), aboard, "; ".join(notes)
        if not request.is_call:
            yield _clock(time), "pick up" if is_pickup else "drop off", *cells
        elif is_pickup:
            yield _clock(time), "stand by", names[visit.place], "", request.id, "", aboard, "planned again"
    yield _clock(legs[-1][-1].end), "back at depot", names[vehicle.end], "", "", "", 0, ""


def _pauses(instance: Instance, steps: Sequence[Step]) -> Iterator[Row]:
    for step in steps:
        if step.kind != "drive":
            place = "on the way" if step.place is None else instance.travel.names[step.place]
            yield _clock(step.start), step.kind, place, "", "", "", 0, f"until {_clock(step.end)}"


def _clock(minutes: float) -> str:
    return clock(round(minutes))


def _booking(request: Request) -> Row:
    """The cells `user`, `request` and `needs`."""
    return request.user, request.id, ", ".join(f"{amount} {kind}" for kind, amount in request.needs.items())
