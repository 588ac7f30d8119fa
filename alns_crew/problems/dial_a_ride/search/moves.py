"""From plan to plan through the kernels: the two insertions, and a walk on all threads."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Ints
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution
from alns_crew.problems.dial_a_ride.search.edits import keep
from alns_crew.problems.dial_a_ride.search.network import NONE
from alns_crew.problems.dial_a_ride.search.recreate import book, recreate
from alns_crew.problems.dial_a_ride.search.regret import regret, take_all
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters, walk
from alns_crew.problems.dial_a_ride.state import Partial, Plan

AT_ONCE = 500  # rides between two looks at the budget, and in a table of regrets
WORK_PER_MOVE = 20


def built_by_user(plan: Plan, rng: Generator) -> Plan:
    """Insert the absent rides greedily, beginning with the users who have most."""
    plan, run, net = plan.legal_part, plan.run, plan.run.net
    rides = plan.absent[run.is_hopeful[plan.absent]]
    turns = np.diff(net.first_ride) + rng.random(len(net.limits))
    rides = rides[np.argsort(-turns[net.rides["user"][rides]], kind="stable")]
    board = _whole(plan, rng)
    for some in _in_turns(plan, rides):
        board.keys[some] = 0
        take_all(net, board, some)
        recreate(net, board._replace(vehicles=np.arange(net.vehicles)), np.inf, run.penalty, 0.0, 1.0)
        keep(net, board)
    return Plan.on(run, board, plan.links)


def built_by_regret(partial: Partial, rng: Generator, depth: int, noise: float) -> Plan:
    """Insert the removed and the absent rides, a day at a time in random order."""
    plan, run, net = partial.origin, partial.origin.run, partial.origin.run.net
    is_hopeful, board = run.is_hopeful, _whole(plan, rng)
    take_all(net, board, np.append(partial.removed, plan.absent))
    rides = board.waiting[: board.tally["waiting"][0]]
    rides = rides[is_hopeful[rides]]
    days, penalty = net.rides["day"][rides], max(float(run.penalties.insertion), 4 * run.dearest)
    booked = np.zeros(board.met.shape, bool)
    if plan.excess and run.penalties.look_ahead:
        book(net, board, np.flatnonzero(plan.drivers > net.limits), run.penalty, booked)
    for some in _in_turns(plan, rides[np.argsort(rng.random(len(run.instance.days))[days], kind="stable")]):
        regret(net, board, some, depth, noise, penalty, run.penalties.enabled)
    if plan.excess:
        board.met[booked] -= 1
        board.drivers[:] = np.count_nonzero(board.met, axis=1)
    run.budget.spend(len(rides) * net.vehicles // 2)
    return Plan.on(run, board, plan.links)


def walked(partial: Partial, rng: Generator, parameters: WalkParameters, parts: int) -> Plan:
    """Deal the vehicles into `parts`, and walk with each part on a thread of its own."""
    plan, run, net = partial.origin.legal_part, partial.origin.run, partial.origin.run.net
    end, best, jobs = plan.links.copy(), plan.links.copy(), []
    for board, (_, harvest) in zip(_dealt(plan, rng, parts), run.boards, strict=False):
        board.seed(rng)
        removed = partial.removed[board.is_here[partial.removed]]
        jobs.append((net, board, plan.links, removed, parameters, end, best, harvest))
    others = [run.threads.submit(walk, *job) for job in jobs[1:]]
    walk(*jobs[0])
    for other in others:
        other.result()
    if parameters.gathers and run.gathered is not None:
        run.gathered += (harvest.emptied() for _, harvest in run.boards[:parts] if harvest.size[0])
    run.budget.spend(WORK_PER_MOVE * parameters.moves)
    return Plan(run, end, passed=Plan(run, best))


def _whole(plan: Plan, rng: Generator) -> WorkingSolution:
    board = plan.run.board_with(plan.links)
    board.seed(rng)
    return board


def _in_turns(plan: Plan, rides: Ints) -> Iterator[Ints]:
    for first in range(0, len(rides), AT_ONCE):
        if not plan.run.budget.expired():
            yield rides[first : first + AT_ONCE]


def _dealt(plan: Plan, rng: Generator, parts: int) -> Iterator[WorkingSolution]:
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
    for part, (board, _) in enumerate(run.boards[:parts]):
        is_here = (owner == part) & run.is_hopeful
        limits = np.where(host == part, net.limits, drivers)
        yield board._replace(
            vehicles=np.flatnonzero(part_of == part),
            rides=np.flatnonzero(is_here),
            is_here=is_here,
            limits=limits,
        )
