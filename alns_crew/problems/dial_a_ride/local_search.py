"""The walk on a whole plan, with the vehicles divided among threads."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters, walk
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution
from alns_crew.problems.dial_a_ride.state import Partial, Plan

WORK_PER_MOVE = 20


def walked(partial: Partial, rng: Generator, parameters: WalkParameters, parts: int) -> Plan:
    """Deal the vehicles into `parts`, and walk with each part on a thread of its own."""
    plan, run, net = partial.origin.legal_part, partial.origin.run, partial.origin.run.net
    end, best, jobs = plan.links.copy(), plan.links.copy(), []
    for working, (_, buffer) in zip(_split(plan, rng, parts), run.boards, strict=False):
        working.seed(rng)
        removed = partial.removed[working.owns_ride[partial.removed]]
        jobs.append((net, working, plan.links, removed, parameters, end, best, buffer))
    others = [run.threads.submit(walk, *job) for job in jobs[1:]]
    walk(*jobs[0])
    for other in others:
        other.result()
    if parameters.collects_routes and run.new_routes is not None:
        run.new_routes += (buffer.drain() for _, buffer in run.boards[:parts] if buffer.size[0])
    run.budget.spend(WORK_PER_MOVE * parameters.moves)
    return Plan(run, end, passed=Plan(run, best))


def _split(plan: Plan, rng: Generator, parts: int) -> Iterator[WorkingSolution]:
    """Boards that share no vehicle and no ride. Only one of them may give a user more drivers."""
    run, net, route = plan.run, plan.run.net, plan.links.route
    users = net.rides["user"]
    part_of = rng.permutation(net.vehicles) % parts
    owner = np.where(route == NONE, rng.integers(parts), part_of[route % net.fleet % net.vehicles])
    host, drivers = np.zeros(len(net.limits), int), net.limits
    if parts > 1 and (net.limits <= len(plan)).any():
        drivers = np.where(net.limits <= len(plan), plan.drivers, net.limits)
        order = rng.permutation(len(plan))
        order = np.append(plan.absent, order[route[order] != NONE])
        # The last of a user's rides decides, so a served one if there is any.
        host[users[order]] = owner[order]
        owner[plan.absent] = host[users[plan.absent]]
    for part, (working, _) in enumerate(run.boards[:parts]):
        owns_ride = (owner == part) & run.is_servable
        limits = np.where(host == part, net.limits, drivers)
        yield working._replace(
            vehicles=np.flatnonzero(part_of == part),
            rides=np.flatnonzero(owns_ride),
            owns_ride=owns_ride,
            limits=limits,
        )
