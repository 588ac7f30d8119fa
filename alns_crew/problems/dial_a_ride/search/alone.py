"""Why a ride cannot be served even alone."""

import math

from alns_crew.files.clock import DAY, clock
from alns_crew.problems.dial_a_ride.model import Hours, Instance, Reason, Request, Travel, Vehicle
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.capacities import Seating

EPSILON = 1e-9


def why_never(
    instance: Instance, rules: Rules, node: int, day: str, seating: Seating
) -> tuple[Reason, str] | None:
    """The reason for the request with this pickup node, or None if some empty vehicle could serve it."""
    request, now = instance.request_at(node), instance.now_on(day)
    if reason := _on_its_own(request, instance.travel, rules):
        return reason
    direct = request.pickup.service + instance.travel.minutes(request.pickup.place, request.dropoff.place)
    if now > min(request.pickup.latest, request.dropoff.latest - direct, 100 * DAY):
        return "window", "its time has passed"
    return _with_fleet(request, day, instance, seating)


def _no_way(travel: Travel, here: int, there: int) -> tuple[Reason, str] | None:
    if travel.has_way(here, there):
        return None
    return "window", f"the travel times give no way from {travel.names[here]} to {travel.names[there]}"


def _on_its_own(request: Request, travel: Travel, rules: Rules) -> tuple[Reason, str] | None:
    """Why no vehicle at all could serve the request, if that is so."""
    pickup, dropoff = request.pickup, request.dropoff
    if closed := _no_way(travel, pickup.place, dropoff.place):
        return closed
    for visit, name in ((pickup, "ready time"), (dropoff, "appointment")):
        if visit.earliest > visit.latest:
            return "window", f"its {name} does not fit the window that is given beside it"
    direct = travel.minutes(pickup.place, dropoff.place)
    if (arrives := pickup.earliest + pickup.service + direct) > dropoff.latest + EPSILON:
        return (
            "window",
            f"it cannot arrive before {clock(round(arrives))}, but must by {clock(round(dropoff.latest))}",
        )
    if direct > request.max_ride + EPSILON:
        return "ride limit", f"the direct ride takes {direct:.1f} min, and its limit is {request.max_ride:g}"
    if (gap := dropoff.earliest - pickup.latest - pickup.service) > request.max_ride + EPSILON:
        return "ride limit", f"its windows lie {gap:g} min apart, and its limit is {request.max_ride:g}"
    if gap - direct > rules.max_wait + EPSILON:
        return (
            "ride limit",
            f"its windows make it wait {gap - direct:.0f} min, and it may wait {rules.max_wait}",
        )
    return None


def _with_fleet(
    request: Request, day: str, instance: Instance, seating: Seating
) -> tuple[Reason, str] | None:
    """Why no vehicle of this day could serve the request even alone, if that is so."""
    if not (working := [vehicle for vehicle in instance.vehicles if day in vehicle.days]):
        return "fleet", "no vehicle works on this day"
    needs = seating.needs(request.needs)
    roomy = (one for one in working if all(map(int.__le__, needs, seating.places(one.capacity))))
    faults = (_alone_in(request, one, instance.hours(day, one.id), instance.travel) for one in roomy)
    wanted = ", ".join(f"{amount} {kind}" for kind, amount in request.needs.items())
    reason: tuple[Reason, str] = "capacity", f"no vehicle of this day has room for {wanted}"
    for fault in faults:
        if fault is None:
            return None
        reason = reason if reason[0] == "break" else fault
    return reason


def _alone_in(request: Request, vehicle: Vehicle, hours: Hours, travel: Travel) -> tuple[Reason, str] | None:
    """Why this vehicle could not serve the request even alone, if that is so."""
    pickup, dropoff = request.pickup, request.dropoff
    if closed := _no_way(travel, vehicle.start, pickup.place) or _no_way(travel, dropoff.place, vehicle.end):
        return closed
    out = travel.minutes(vehicle.start, pickup.place)
    ride = pickup.service + travel.minutes(pickup.place, dropoff.place)
    home = dropoff.service + travel.minutes(dropoff.place, vehicle.end)
    begins = max(hours.earliest + out, pickup.earliest)
    ends = max(begins + ride, dropoff.earliest)
    if begins > pickup.latest + EPSILON or ends > min(dropoff.latest, hours.latest - home) + EPSILON:
        closes = min(pickup.latest, dropoff.latest)
        typed = round(min(pickup.earliest or dropoff.earliest or closes, DAY))
        advice = f"For the night after this day, write {clock(typed + DAY)} for {clock(typed)}"
        if hours.earliest == 0 and (early := out - min(pickup.latest, dropoff.latest - ride)) > EPSILON:
            message = (
                f"the day begins at 00:00, and a vehicle would have to leave {early:.0f} min before that"
            )
            return "window", f"{message}. {advice}"
        message = "no vehicle with room for it can keep its times and be home within its own hours"
        is_next_night = closes < hours.earliest and closes + DAY <= hours.latest < math.inf
        return "window", f"{message}. {advice}" if is_next_night else message
    if (needed := out + max(ride, dropoff.earliest - pickup.latest) + home) > hours.max_duration + EPSILON:
        return (
            "fleet",
            f"even alone it takes {needed:.1f} min, and the vehicle may be out for {hours.max_duration:g}",
        )
    # The ride lies between two breaks, or before or after them all.
    starts = (one.earliest + one.minutes + out * one.at_depot for one in hours.breaks)
    stops = (one.latest - (home if one.at_depot else dropoff.service) for one in hours.breaks)
    for opens, closes in zip((begins, *starts), (*stops, math.inf), strict=True):
        boards, due = max(begins, opens), min(dropoff.latest, hours.latest - home, closes)
        if boards <= pickup.latest + EPSILON and max(boards + ride, ends) <= due + EPSILON:
            return None
    return "break", "each vehicle that could take it has a break then, or is off duty between two shifts"
