"""The walk: simulated annealing over ruin and recreate and exchanges, all in compiled code."""

import math
from typing import NamedTuple

from alns_crew.engine.kernel import Ints, in_place
from alns_crew.problems.dial_a_ride.search.edits import (
    commit,
    depot,
    load,
    refresh_touched,
    remove_ride,
    rollback,
    save,
)
from alns_crew.problems.dial_a_ride.search.exchange import cross, exchange
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import prize_of, recreate
from alns_crew.problems.dial_a_ride.search.route_buffer import RouteBuffer, collect_routes
from alns_crew.problems.dial_a_ride.search.ruin import ruin, shuffle
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution, uniform

LOOK_AHEAD = 0.8


class WalkParameters(NamedTuple):
    """Most of these are keys of the operator `walk`, whose docstring explains them."""

    moves: int
    temperature: float
    penalty: float  # of a ride that is left out
    strings: int = 3
    length: int = 4
    users: float = 0.5
    blink: float = 0.1
    crossing: float = 0.3
    exchanges: float = 0.3
    collects_routes: bool = False
    gleaning: float = 0.0
    reach: int = 1000
    urgency: float = 0.0  # what the prize of an absent ride gains each time that it is tried


@in_place
def walk(
    net: Network,
    working: WorkingSolution,
    begin: LinkedRoutes,
    removed: Ints,
    parameters: WalkParameters,
    end: LinkedRoutes,
    best: LinkedRoutes,
    buffer: RouteBuffer,
) -> None:
    """Make the moves from the plan `begin`. The first one reinserts the `removed` rides.

    The working solution's share of the last plan is written to `end`, and that of the best plan to `best`.
    """
    load(net, working, begin)
    counters = working.counters[0]
    least = counters.absent, counters.cost
    for ride in removed:
        remove_ride(net, working, ride)
    for _ in range(parameters.moves if len(working.rides) else 0):
        if not _moved(net, working, parameters, buffer):
            rollback(net, working)
            continue
        if parameters.collects_routes and counters.cost != counters.committed_cost:
            collect_routes(net, working, buffer)
        commit(net, working)
        if (counters.absent, counters.cost + 1e-9) < least:
            least = counters.absent, counters.cost
            save(net, working, best)
    save(net, working, end)


@in_place
def _moved(net: Network, working: WorkingSolution, parameters: WalkParameters, buffer: RouteBuffer) -> bool:
    """Make a move, or finish one whose rides are already removed. Return whether annealing accepts it."""
    counters, allowance = working.counters[0], -parameters.temperature * math.log(uniform(working.counters))
    if not counters.waiting:
        if uniform(working.counters) <= parameters.exchanges:
            return exchange(net, working, allowance) and counters.cost <= counters.committed_cost + allowance
        crosses = uniform(working.counters) <= parameters.crossing
        one, other = ruin(
            net,
            working,
            1 + crosses,
            parameters.strings,
            parameters.length,
            parameters.users,
            parameters.reach,
        )
        if crosses and other != NONE and not cross(net, working, one, other):
            return False
    refresh_touched(net, working)
    shuffle(net, working)
    threshold = counters.committed_cost + allowance
    for ride in working.waiting[: counters.waiting]:
        if working.committed[2 * ride].route == NONE:
            working.prizes[ride] += parameters.urgency
            threshold += prize_of(net, working, ride, parameters.penalty)
    if recreate(net, working, threshold, parameters.penalty, parameters.blink, LOOK_AHEAD):
        return not (parameters.urgency and counters.absent and _saves_a_vehicle(net, working))
    if parameters.collects_routes and uniform(working.counters) <= parameters.gleaning:
        collect_routes(net, working, buffer)
    return False


@in_place
def _saves_a_vehicle(net: Network, working: WorkingSolution) -> bool:
    """Whether the move empties a route with a fixed cost, which would outweigh the prizes of its rides."""
    for route in working.touched[: working.counters[0].touched]:
        start = depot(net, route)
        now, before = working.nodes[start], working.committed[start]
        if now.fixed_cost and now.next == start + 1 and before.next != start + 1:
            return True
    return False
