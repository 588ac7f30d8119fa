"""From plan to plan through the kernels: the two insertions, and a walk on all threads."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Ints
from alns_crew.problems.dial_a_ride.search.edits import commit
from alns_crew.problems.dial_a_ride.search.recreate import recreate, reserve_drivers
from alns_crew.problems.dial_a_ride.search.regret import regret, remove_rides
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution
from alns_crew.problems.dial_a_ride.state import Partial, Plan

AT_ONCE = 500  # rides between two looks at the budget, and in a table of regrets


def built_by_user(plan: Plan, rng: Generator) -> Plan:
    """Insert the absent rides greedily, beginning with the users who have most."""
    plan, run, net = plan.legal_part, plan.run, plan.run.net
    rides = plan.absent[run.is_servable[plan.absent]]
    turns = np.diff(net.first_ride) + rng.random(len(net.limits))
    rides = rides[np.argsort(-turns[net.rides["user"][rides]], kind="stable")]
    working = _whole(plan, rng)
    for some in _in_turns(plan, rides):
        working.keys[some] = 0
        remove_rides(net, working, some)
        recreate(net, working._replace(vehicles=np.arange(net.vehicles)), np.inf, run.penalty, 0.0, 1.0)
        commit(net, working)
    return Plan.on(run, working, plan.links)


def built_by_regret(partial: Partial, rng: Generator, depth: int, noise: float) -> Plan:
    """Insert the removed and the absent rides, a day at a time in random order."""
    plan, run, net = partial.origin, partial.origin.run, partial.origin.run.net
    is_servable, working = run.is_servable, _whole(plan, rng)
    remove_rides(net, working, np.append(partial.removed, plan.absent))
    rides = working.waiting[: working.counters["waiting"][0]]
    rides = rides[is_servable[rides]]
    days, penalty = net.rides["day"][rides], max(float(run.penalties.insertion), 4 * run.max_arc_cost)
    reserved = np.zeros(working.ride_counts.shape, bool)
    if plan.excess and run.penalties.look_ahead:
        reserve_drivers(net, working, np.flatnonzero(plan.drivers > net.limits), run.penalty, reserved)
    for some in _in_turns(plan, rides[np.argsort(rng.random(len(run.instance.days))[days], kind="stable")]):
        regret(net, working, some, depth, noise, penalty, run.penalties.enabled)
    if plan.excess:
        working.ride_counts[reserved] -= 1
        working.drivers[:] = np.count_nonzero(working.ride_counts, axis=1)
    run.budget.spend(len(rides) * net.vehicles // 2)
    return Plan.on(run, working, plan.links)


def _whole(plan: Plan, rng: Generator) -> WorkingSolution:
    working = plan.run.working_solution(plan.links)
    working.seed(rng)
    return working


def _in_turns(plan: Plan, rides: Ints) -> Iterator[Ints]:
    for first in range(0, len(rides), AT_ONCE):
        if not plan.run.budget.expired():
            yield rides[first : first + AT_ONCE]
