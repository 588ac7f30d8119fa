"""Why a ride is left out."""

import math
from collections.abc import Iterator

import numpy as np

from alns_crew.engine.kernel import Ints, in_place
from alns_crew.files.clock import DAY, clock
from alns_crew.problems.dial_a_ride.model import Instance, LeftOut, Reason, Request, Travel, Vehicle
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.edits import commit, insert, remove_ride, rollback
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, NOWHERE
from alns_crew.problems.dial_a_ride.search.network import EPSILON, NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import best_insertion
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution

NO_ROUTE, NEW_DRIVER, ALLOWED = 0, 1, 2


def left_out(instance: Instance, net: Network, working: WorkingSolution, rides: Ints) -> Iterator[LeftOut]:
    """The reason for each of the absent `rides` of the plan that is loaded in `working`."""
    seating = Seating.of(instance)
    in_plan: dict[int, tuple[Reason, str]] = {
        NO_ROUTE: ("fleet", "every vehicle that could take it is busy then"),
        NEW_DRIVER: (
            "consistency",
            "only a driver who would be one too many for this user has time and room",
        ),
        ALLOWED: ("fleet", "the search ended before it was placed. Allow more time"),
    }
    for (number, _, day), room in zip(net.rides[rides].tolist(), with_room(net, working, rides), strict=True):
        request, name = instance.requests[number], instance.days[day]
        reason = (
            None
            if room
            else _on_its_own(request, instance.travel) or _with_fleet(request, name, instance, seating)
        )
        yield LeftOut(request.id, name, *(reason or in_plan[room]))


def with_room(net: Network, working: WorkingSolution, rides: Ints) -> Ints:
    """For each absent ride, who could take it: NO_ROUTE, only a NEW_DRIVER, or an ALLOWED one."""
    found = np.zeros(len(rides), int)
    _find_room(net, working, rides, found)
    return found


@in_place
def _find_room(net: Network, working: WorkingSolution, rides: Ints, found: Ints) -> None:
    commit(net, working)
    for at, ride in enumerate(rides):
        user = net.rides[ride].user
        for vehicle in range(net.vehicles):
            kind = (
                ALLOWED
                if working.ride_counts[user, vehicle] or working.drivers[user] < working.limits[user]
                else NEW_DRIVER
            )
            insertion = LOWEST
            while kind > found[at]:
                insertion = best_insertion(net, working, ride, vehicle, insertion, NOWHERE, 0.0)
                if insertion[1] == NONE:
                    break
                remove_ride(net, working, ride)
                found[at] = kind if insert(net, working, ride, insertion[1], insertion[2]) else found[at]
                rollback(net, working)


def _no_way(travel: Travel, here: int, there: int) -> tuple[Reason, str] | None:
    if travel.has_way(here, there):
        return None
    return "window", f"the travel times give no way from {travel.names[here]} to {travel.names[there]}"


def _on_its_own(request: Request, travel: Travel) -> tuple[Reason, str] | None:
    """Why no vehicle at all could serve the request, if that is so."""
    pickup, dropoff = request.pickup, request.dropoff
    if closed := _no_way(travel, pickup.place, dropoff.place):
        return closed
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
    return None


def _with_fleet(
    request: Request, day: str, instance: Instance, seating: Seating
) -> tuple[Reason, str] | None:
    """Why no vehicle of this day could serve the request even alone, if that is so."""
    if not (working := [vehicle for vehicle in instance.vehicles if day in vehicle.days]):
        return "fleet", "no vehicle works on this day"
    needs = seating.needs(request.needs)
    roomy = (one for one in working if all(map(int.__le__, needs, seating.places(one.capacity))))
    faults = (_alone_in(request, vehicle, instance.travel) for vehicle in roomy)
    wanted = ", ".join(f"{amount} {kind}" for kind, amount in request.needs.items())
    reason: tuple[Reason, str] | None = "capacity", f"no vehicle of this day has room for {wanted}"
    for reason in faults:
        if reason is None:
            break
    return reason


def _alone_in(request: Request, vehicle: Vehicle, travel: Travel) -> tuple[Reason, str] | None:
    """Why this vehicle could not serve the request even alone, if that is so."""
    pickup, dropoff = request.pickup, request.dropoff
    if closed := _no_way(travel, vehicle.start, pickup.place) or _no_way(travel, dropoff.place, vehicle.end):
        return closed
    out = travel.minutes(vehicle.start, pickup.place)
    ride = pickup.service + travel.minutes(pickup.place, dropoff.place)
    home = dropoff.service + travel.minutes(dropoff.place, vehicle.end)
    begins = max(vehicle.earliest + out, pickup.earliest)
    ends = max(begins + ride, dropoff.earliest)
    if begins > pickup.latest + EPSILON or ends > min(dropoff.latest, vehicle.latest - home) + EPSILON:
        closes = min(pickup.latest, dropoff.latest)
        typed = round(min(pickup.earliest or dropoff.earliest or closes, DAY))
        advice = f"For the night after this day, write {clock(typed + DAY)} for {clock(typed)}"
        if vehicle.earliest == 0 and (early := out - min(pickup.latest, dropoff.latest - ride)) > EPSILON:
            message = (
                f"the day begins at 00:00, and a vehicle would have to leave {early:.0f} min before that"
            )
            return "window", f"{message}. {advice}"
        message = "no vehicle with room for it can keep its times and be home within its own hours"
        is_next_night = closes < vehicle.earliest and closes + DAY <= vehicle.latest < math.inf
        return "window", f"{message}. {advice}" if is_next_night else message
    if (needed := out + max(ride, dropoff.earliest - pickup.latest) + home) > vehicle.max_duration + EPSILON:
        return (
            "fleet",
            f"even alone it takes {needed:.1f} min, and the vehicle may be out for {vehicle.max_duration:g}",
        )
    return None
