"""What a vehicle does between its stops: where it waits, when it drives and when its driver rests."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from alns_crew.problems.dial_a_ride.model import Break, Instance, Route

SLACK = 1e-5  # minutes


class Step(NamedTuple):
    """`drive` goes from `place` to `to`. `off duty` is the time at the depot between two shifts."""

    kind: Literal["drive", "break", "off duty"]
    start: float
    end: float
    place: int | None  # None is on the way
    to: int | None = None


class Leg(NamedTuple):
    """From the end of service at one stop to its start at the next."""

    here: int
    there: int
    ready: float
    due: float


def itinerary(instance: Instance, route: Route) -> list[list[Step]]:
    """The steps before each stop of a timed route, and then those after the last.

    A vehicle waits where it is and sets off just in time, but goes to its depot at once.
    """
    vehicle, minutes = instance.fleet[route.vehicle], instance.travel.minutes
    visits, times = (
        [instance.visit_at(node) for node, _ in route.stops],
        [time or 0 for _, time in route.stops],
    )
    legs = [
        Leg(here.place, there.place, time + here.service, due)
        for here, there, time, due in zip(visits, visits[1:], times, times[1:], strict=False)
    ]
    aboard, empty = 0, []
    for at, (node, _) in enumerate(route.stops[:-1]):
        aboard += 1 if instance.is_pickup(node) else -1
        empty += [at] * (not aboard)
    leaves, ends = times[0] - minutes(vehicle.start, visits[0].place), times[-1] + visits[-1].service
    due = [
        one
        for one in instance.hours(*route[:2]).breaks
        if times[0] < one.earliest + one.minutes - SLACK and ends > one.latest + SLACK
    ]
    steps = [_steps(instance, vehicle.start, leg, ()) or [_drive(instance, leg)] for leg in legs]
    for at, some in _placed(instance, vehicle.start, legs, empty, due) or ():
        steps[at] = some
    home = Step("drive", ends, ends + minutes(visits[-1].place, vehicle.end), visits[-1].place, vehicle.end)
    return [[Step("drive", leaves, times[0], vehicle.start, visits[0].place)], *steps, [home]]


def _drive(instance: Instance, leg: Leg) -> Step:
    leaves = max(leg.due - instance.travel.minutes(leg.here, leg.there), min(leg.ready, leg.due))
    return Step("drive", leaves, leg.due, leg.here, leg.there)


def _placed(
    instance: Instance, depot: int, legs: Sequence[Leg], empty: Sequence[int], breaks: Sequence[Break]
) -> list[tuple[int, list[Step]]] | None:
    """The steps of the legs that take the `breaks`, each as early as it fits."""
    if not breaks:
        return []
    for number, at in enumerate(empty):
        for count in range(len(breaks), 0, -1):
            steps = _steps(instance, depot, legs[at], breaks[:count])
            later = _placed(instance, depot, legs, empty[number + 1 :], breaks[count:]) if steps else None
            if steps and later is not None:
                return [(at, steps), *later]
    return None


def _steps(instance: Instance, depot: int, leg: Leg, breaks: Sequence[Break]) -> list[Step] | None:
    """The steps of a leg with these breaks, or None if they do not fit."""
    gap = next((at for at, one in enumerate(breaks) if one.at_depot), None)
    if gap is None:
        return _stretch(instance, leg, breaks, at_once=False)
    off = breaks[gap]
    over = off.earliest + off.minutes
    inward = _stretch(instance, Leg(leg.here, depot, leg.ready, off.latest), breaks[:gap], at_once=True)
    outward = _steps(instance, depot, Leg(depot, leg.there, over, leg.due), breaks[gap + 1 :])
    if inward is None or outward is None:
        return None
    return [*inward, Step("off duty", off.earliest, over, depot), *outward]


def _stretch(instance: Instance, leg: Leg, breaks: Sequence[Break], at_once: bool) -> list[Step] | None:
    """One drive, with breaks before it, after it, or else on the way."""
    way, rests, time = instance.travel.minutes(leg.here, leg.there), list[Step](), leg.ready
    for one in breaks:
        if (time := max(time, one.earliest)) > one.latest + SLACK:
            return None
        rests.append(Step("break", time, time := time + one.minutes, leg.here))
    if max(time, leg.ready + way + sum(one.minutes for one in breaks)) > leg.due + SLACK:
        return None
    if time + way <= leg.due + SLACK:
        leaves = time if at_once else max(leg.due - way, time)
        return [*rests, Step("drive", leaves, leaves + way, leg.here, leg.there)]
    return list(_driven_first(leg, way, breaks))


def _driven_first(leg: Leg, way: float, breaks: Sequence[Break]) -> Iterator[Step]:
    """Drive at once, and stop only where a break can begin no later."""
    time, place = leg.ready, (leg.here if way else leg.there)
    where: int | None = place
    for one in (*breaks, Break(-math.inf, math.inf, 0)):
        if driven := max(min(way, one.latest - time), 0):
            way -= driven
            yield Step("drive", time, time + driven, where, where := None if way > SLACK else leg.there)
        time = max(time + driven, one.earliest)
        if one.minutes:
            yield Step("break", time, time := time + one.minutes, where)
