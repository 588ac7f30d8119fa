"""The walk on a whole plan, with the vehicles divided among threads.

Each iteration deals the vehicles at random to the threads, and only one thread may give a certain user
another driver. The walk has four moves.

Strings: remove runs of stops from the routes that pass near a random stop in place and time. Reinsert
greedily, overlooking a few positions, and give up once the move cannot be accepted.

Users: where a limit on drivers binds, remove all rides of the users on those runs. Price each user's rides
with every vehicle, and choose the drivers for all days at once.

Crossing: after a removal, exchange the rest of the day between two of the routes. Rides that are aboard
there, or have no place in the other vehicle, are reinserted too.

Exchange: swap two stretches that begin and end with an empty vehicle. One may be empty, or reach to a depot,
so this also moves tails and hands whole routes to other drivers.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters, walk
from alns_crew.problems.dial_a_ride.search.weeks import has_single_drivers, weeks_of
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution
from alns_crew.problems.dial_a_ride.state import Partial, Plan

WORK_PER_MOVE = 20
SPARE = 3  # The most idle vehicles of one type that a thread is given.


def walked(
    partial: Partial,
    rng: Generator,
    parameters: WalkParameters,
    parts: int,
    prizes: Floats | None = None,
    tolls: Floats | None = None,
) -> Plan:
    """Divide the vehicles at random into `parts`, and run the walk on each part in a thread of its own.

    With `prizes`, which the walk raises in place, a ride may be left out for its prize. With `tolls`,
    the plans that it takes and returns may give users too many drivers.
    """
    plan, run, net = partial.origin.legal_part, partial.origin.run, partial.origin.model.walk_net
    end, best, jobs = plan.links.copy(), plan.links.copy(), []
    buffers = [run.scratch(net, part)[1] for part in range(parts)]
    for working, buffer in zip(_split(plan, rng, parts), buffers, strict=True):
        working.seed(rng)
        if prizes is not None:
            working = working._replace(prizes=prizes)
        if tolls is not None:
            working = working._replace(limits=net.limits, tolls=tolls)
        removed = partial.removed[working.owns_ride[partial.removed]]
        jobs.append((net, working, plan.links, removed, parameters, end, best, buffer))
    others = [run.threads.submit(walk, *job) for job in jobs[1:]]
    walk(*jobs[0])
    for other in others:
        other.result()
    if parameters.collects_routes and run.new_routes is not None:
        routes = [buffer.drain() for buffer in buffers if buffer.size[0]]
        run.new_routes += [weeks_of(net, end)] if has_single_drivers(net) else routes
    run.budget.spend(WORK_PER_MOVE * parameters.moves)
    return Plan(plan.model, run, end, passed=plan.with_links(best))


def _dealt(plan: Plan, rng: Generator, parts: int) -> Ints:
    """The part of each vehicle, or NONE for an idle one that is like several others."""
    net, order = plan.model.net, rng.permutation(plan.model.net.vehicles)
    is_used = np.zeros(net.vehicles, bool)
    is_used[plan.links.route[plan.links.route != NONE] % net.fleet] = True
    idle = order[~is_used[order]]
    idle = idle[np.argsort(plan.model.vehicle_types[idle], kind="stable")]
    types = plan.model.vehicle_types[idle]
    spare = idle[np.arange(len(idle)) - np.searchsorted(types, types) < SPARE * parts]
    dealt, part_of = np.append(order[is_used[order]], spare), np.full(net.vehicles, NONE)
    part_of[dealt] = np.arange(len(dealt)) % parts
    return part_of


def _split(plan: Plan, rng: Generator, parts: int) -> Iterator[WorkingSolution]:
    """Working solutions that share no vehicle and no ride.

    Each user has one *host* among them, which alone may add drivers. So the limits hold for the whole plan.
    """
    net, route = plan.model.net, plan.links.route
    users = net.rides["user"]
    part_of = _dealt(plan, rng, parts)
    owner = np.where(route == NONE, rng.integers(parts), part_of[route % net.fleet % net.vehicles])
    host, drivers = np.zeros(len(net.limits), int), net.limits
    if parts > 1 and (net.limits <= len(plan)).any():
        drivers = np.where(net.limits <= len(plan), plan.drivers, net.limits)
        order = rng.permutation(len(plan))
        order = np.append(plan.absent, order[route[order] != NONE])
        # The last assignment wins, so the host owns a served ride of the user if there is one.
        host[users[order]] = owner[order]
        owner[plan.absent] = host[users[plan.absent]]
    for part in range(parts):
        working, _ = plan.run.scratch(net, part)
        owns_ride = (owner == part) & plan.model.is_servable
        limits = np.where(host == part, net.limits, drivers)
        yield working._replace(
            vehicles=np.flatnonzero(part_of == part),
            rides=np.flatnonzero(owns_ride),
            owns_ride=owns_ride,
            limits=limits,
        )
