"""Why a ride is left out."""

from collections.abc import Iterator

import numpy as np

from alns_crew.engine.kernel import Ints, in_place
from alns_crew.files.clock import clock
from alns_crew.problems.dial_a_ride.model import Instance, LeftOut, Reason
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.alone import why_never
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.edits import commit, insert, remove_ride, rollback
from alns_crew.problems.dial_a_ride.search.insertion import LOWEST, NOWHERE
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import best_insertion
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution

NO_ROUTE, NEW_DRIVER, ALLOWED = 0, 1, 2


def left_out(
    instance: Instance, rules: Rules, net: Network, working: WorkingSolution, rides: Ints
) -> Iterator[LeftOut]:
    """The reason for each of the absent `rides` of the plan that is loaded in `working`."""
    seating, terms = Seating.of(instance), net.matrices.terms
    promises = instance.commitments.promises if instance.commitments else {}
    busy = "every vehicle that could take it is busy then"
    busy += ", or its driver needs a break" * bool(terms["breaks"].any())
    busy += ", or is pinned or done for the day" * bool(terms["is_closed"].any())
    in_plan: dict[int, tuple[Reason, str]] = {
        NO_ROUTE: ("fleet", busy),
        NEW_DRIVER: (
            "consistency",
            "only a driver who would be one too many for this user has time and room",
        ),
        ALLOWED: ("fleet", "the search ended before it was placed. Allow more time"),
    }
    for ride, room in zip(rides.tolist(), with_room(net, working, rides), strict=True):
        node, day = int(net.rides["request"][ride]) + 1, instance.days[net.rides["day"][ride]]
        request, reason = instance.request_at(node), in_plan[room]
        if len(terms) and (other := terms["clash"][ride]) != NONE:
            id = instance.requests[net.rides["request"][other]].id
            reason = "order", f"the same user's request {id} leaves no time for it"
        elif not room:
            is_shy = request.alone or request.not_with
            reason = "fleet", busy + ", or carries somebody with whom it may not share" * bool(is_shy)
            reason = why_never(instance, rules, node, day, seating) or reason
        if (time := promises.get((day, node))) is not None:
            promise = f"its pickup at {clock(round(time))} cannot be kept within {rules.promise_margin} min"
            reason = "promise", f"{promise}: {reason[1]}"
        yield LeftOut(request.id, day, *reason)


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
