"""Greedy and regret insertion on a whole plan."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Ints
from alns_crew.problems.dial_a_ride.search.edits import commit
from alns_crew.problems.dial_a_ride.search.recreate import recreate, reserve_drivers
from alns_crew.problems.dial_a_ride.search.regret import regret, remove_rides
from alns_crew.problems.dial_a_ride.search.working_solution import WorkingSolution
from alns_crew.problems.dial_a_ride.state import Partial, Plan

BATCH = 500  # The rides between two checks of the budget, and the most whose insertions are cached.


def built_by_user(plan: Plan, rng: Generator) -> Plan:
    """Insert the absent rides greedily, beginning with the users who have the most rides."""
    plan, model, net = plan.legal_part, plan.model, plan.model.net
    rides = plan.absent[model.is_servable[plan.absent]]
    priorities = np.diff(net.first_ride) + rng.random(len(net.limits))
    rides = rides[np.argsort(-priorities[net.rides["user"][rides]], kind="stable")]
    rides = rides[np.argsort(-model.weights[rides], kind="stable")]
    working = _seeded(plan, rng)
    working.counters["nearby"] = net.vehicles  # without dummies
    for some in _batches(plan, rides):
        working.keys[some] = 0
        remove_rides(net, working, some)
        recreate(net, working._replace(vehicles=np.arange(net.vehicles)), np.inf, model.penalty, 0.0, 1.0)
        commit(net, working)
    return plan.edited(working)


def built_by_regret(partial: Partial, rng: Generator, depth: int, noise: float) -> Plan:
    """Insert the removed and the absent rides by regret-`depth`, a day at a time in random order."""
    plan, model, net = partial.origin, partial.origin.model, partial.origin.model.net
    working = _seeded(plan, rng)
    remove_rides(net, working, np.append(partial.removed, plan.absent))
    rides = working.waiting[: working.counters["waiting"][0]]
    rides = rides[model.is_servable[rides]]
    days, penalty = net.rides["day"][rides], max(float(model.penalties.insertion), 4 * model.max_arc_cost)
    reserved = np.zeros(working.ride_counts.shape, bool)
    if plan.excess and model.penalties.look_ahead:
        reserve_drivers(net, working, np.flatnonzero(plan.drivers > net.limits), model.penalty, reserved)
    for some in _batches(plan, rides[np.argsort(rng.random(len(plan.instance.days))[days], kind="stable")]):
        regret(net, working, some, depth, noise, penalty, model.penalties.enabled)
    if plan.excess:
        working.ride_counts[reserved] -= 1
        working.drivers[:] = np.count_nonzero(working.ride_counts, axis=1)
    plan.run.budget.spend(len(rides) * net.vehicles // 2)
    return plan.edited(working)


def _seeded(plan: Plan, rng: Generator) -> WorkingSolution:
    working = plan.working_solution()
    working.seed(rng)
    return working


def _batches(plan: Plan, rides: Ints) -> Iterator[Ints]:
    for first in range(0, len(rides), BATCH):
        if not plan.run.budget.expired():
            yield rides[first : first + BATCH]
