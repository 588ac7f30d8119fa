"""The walk: a repair that continues with many small moves of its own, under simulated annealing."""

import math
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.random import Generator

from alns_crew.engine.settings import Count, NonNegative, Positive, Share
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.state import Partial, Plan

from .fleet import FleetReduction
from .soft_limits import SoftLimits, are_worthwhile
from .template import is_dense, projected, template_of

COLLECTS_FROM = 0.25  # The share of a cycle before which routes are too poor for the pool.
GROWTH = 1.2  # Cycles grow by this factor. Short ones give the master variety, and long ones go deeper.
SMALL_DAY = 50  # A day with fewer rides gets as many moves for each ride as a day with this many.
LONGEST_SECONDS = 0.25  # The longest call, so that a time limit is kept where moves are slow.
# The factors on the length of a cycle. The master recombines short cycles well, even where rides are much
# shared. Full fleets need longer ones, and users need long to settle on drivers.
SHORT_CYCLE, LONG_CYCLE, SOFT_CYCLE = 1, 5, 50
FLEET_MOVES = 150  # for each pair of rides, after which no more vehicles are saved
FLEET_COOLING = 0.6  # The share of a cycle by which the walk cools while it saves vehicles.
SOFT_COOLING = 0.8  # The share of a cycle in which limits on drivers are soft.
SOFT_USERS = 0.05  # in place of `users` meanwhile
TEMPLATE_WALKS = 3  # for each request
AFTER_TEMPLATE = 0.2  # The share of its first cycle that the walk skips, so as not to melt the template.


@dataclass
class _Cooling:
    """The progress of a cooling cycle, which ends after its moves, or with the budget if that is sooner."""

    done: float = 0
    budget_used: float = 0
    stretch: float = 1

    def advance(self, by_moves: float, budget_used: float) -> float:
        by_budget = (1 - self.done) * (budget_used - self.budget_used) / max(1 - self.budget_used, 1e-9)
        cycles, self.done = divmod(self.done + max(by_moves / self.stretch, by_budget), 1)
        self.stretch, self.budget_used = self.stretch * (GROWTH if cycles else 1), budget_used
        return self.done


@dataclass
class _Memory:
    """What the walk keeps between its calls."""

    cooling: _Cooling = field(default_factory=_Cooling)
    fleet: FleetReduction | None = None
    soft: SoftLimits | None = None
    affordable: int = 10  # moves in a call, under a time limit
    moves: int = 0  # so far
    cycle: int = SHORT_CYCLE


def walk(
    partial: Partial,
    rng: Generator,
    moves: Count = 1000,
    hot: NonNegative = 0.25,
    cold: Share = 0.087,
    cycle: Positive = 2,
    strings: Count = 5,
    length: Count = 3,
    users: Share = 0.7,
    blink: Share = 0.02,
    crossing: Share = 0.65,
    exchanges: Share = 0.6,
    gleaning: Share = 0.2,
    part: Count = 4,
    reach: Count = 12,
    fleet: Share = 0.5,
    soft: bool = True,
    adapts: bool = True,
) -> Plan:
    """Reinsert what was removed, and go on with further moves under annealing.

    - `moves` are made by each thread, but under a time limit for no longer than about a quarter of a second.
    - The temperature falls from `hot` times the mean cost of a ride to the share `cold` of that. It is up to
      twice as high where users have a single driver.
    - The first cooling takes `cycle` moves for each pair of rides on one day, counting a day as at least 50
      rides. Each further one takes 20% more, and the last ends with the run. With `adapts`, a cycle is 50
      times as long under soft limits, and 5 times where vehicles are saved.
    - A move removes at most `strings` runs of at most `length` stops.
    - `users` is the share of removals that take whole users, where a limit on drivers binds.
    - `blink` is the chance that a position is overlooked.
    - `exchanges` is the share of moves that are exchanges, and `crossing` that of the others which cross.
      Both shrink with the share of rides that have a single driver.
    - `gleaning` is the share of rejected removals whose routes go to the pool too.
    - `part` is the fewest vehicles for a thread.
    - `reach` is the number of nearest routes to which a removed ride is offered.
    - `fleet` is the greatest share of the run that goes to saving vehicles, where they have a fixed cost.
    - With `soft`, limits of two or more drivers on a large week are soft until late in each cooling.
    """
    plan, run = partial.origin.legal_part, partial.origin.run
    net, budget = plan.model.net, run.budget
    memory, soft = cast(_Memory, run.memory.setdefault(__name__, _Memory())), soft and are_worthwhile(plan)
    if not memory.moves:
        memory.fleet = FleetReduction.of(plan) if fleet else None
        memory.cycle = SOFT_CYCLE if soft else LONG_CYCLE if memory.fleet else SHORT_CYCLE
    vehicles = len(np.unique(plan.used_routes % net.fleet)) if plan.model.fixed_costs.any() else net.vehicles
    parts = max(min(budget.threads - run.is_master_busy, vehicles // part), 1)
    moves = moves if budget.reproducible else min(moves, memory.affordable)
    pairs = len(plan) * max(len(plan) / len(plan.instance.days), SMALL_DAY)
    memory.moves += parts * moves

    if memory.fleet:
        used = max(budget.progress / (fleet or math.inf), memory.moves / (FLEET_MOVES * pairs))
        plan, done = memory.fleet.next_plan(plan, used, rng), FLEET_COOLING * used
        if memory.fleet.is_over:
            memory.fleet, memory.cooling.budget_used = None, budget.progress
    if not memory.fleet:
        done = memory.cooling.advance(
            parts * moves / (cycle * (memory.cycle if adapts else 1) * pairs), budget.progress
        )
        if soft and done < SOFT_COOLING:
            memory.soft = memory.soft or SoftLimits(plan, plan, np.zeros(len(net.limits)))
            plan, users = memory.soft.plan, min(users, SOFT_USERS)
        elif memory.soft:
            plan, memory.soft = memory.soft.within_limits(rng), None

    # A user with one driver moves all rides at once. That needs a higher temperature, and bars exchanges.
    tied = float((net.limits[net.rides["user"]] == 1).mean())
    prizes, urgency = memory.fleet.prices(plan) if memory.fleet else (None, 0.0)
    parameters = WalkParameters(
        moves,
        hot * (1 + tied) * plan.ride_cost * cold**done,
        plan.model.penalty,
        strings,
        min(length, max(2 * len(plan), 100)),  # The kernel counts up to it, and no route is longer.
        float(users),
        float(blink),
        (1 - tied) * crossing,
        (1 - tied) * exchanges,
        run.new_routes is not None and done >= COLLECTS_FROM and not memory.soft,
        float(gleaning),
        min(max(reach, strings), net.vehicles),
        urgency,
    )
    began, start = budget.elapsed(), partial if plan is partial.origin.legal_part else plan.without(())
    end = walked(start, rng, parameters, parts, prizes, memory.soft.next_tolls() if memory.soft else None)
    memory.affordable = math.ceil(
        moves * LONGEST_SECONDS / max(budget.elapsed() - began, LONGEST_SECONDS / 4)
    )
    return memory.soft.moved_to(end, rng) if memory.soft else end


def by_template(plan: Plan, rng: Generator, share: float) -> Plan:
    """Plan one day that holds all requests, and give each day its part of those routes, if that suits."""
    if len(plan.absent) < len(plan) or not (are_worthwhile(plan) and is_dense(plan)):
        return plan
    budget = plan.run.budget
    progress, template = budget.progress, built_by_user(template_of(plan), rng)
    steps = math.ceil(min(TEMPLATE_WALKS * len(template), share * (budget.iterations or math.inf)))
    template = _cooled(template, rng, steps, share, SOFT_CYCLE)
    budget.progress = max(progress, budget.used(0))
    plan.run.memory[__name__] = _Memory(_Cooling(AFTER_TEMPLATE, budget.progress))
    return projected(template, plan)


def short_walk(plan: Plan, rng: Generator, effort: Count = 3, share: Share = 0.2) -> Plan:
    """The best plan of `effort` walks for each ride, in at most this `share` of a time limit."""
    return _cooled(plan, rng, effort * len(plan), share, SHORT_CYCLE)


def _cooled(plan: Plan, rng: Generator, steps: int, share: float, cycle: int) -> Plan:
    run, best = plan.run, plan
    budget = run.budget.part(share * (run.budget.time_limit or math.inf))
    for step in range(steps):
        if budget.expired():
            break
        run.budget.progress = max(step / steps, budget.used(0))
        plan = walk(plan.without(()), rng, cycle=2 * cycle, fleet=0, soft=False, adapts=False)
        best = min(best, plan.passed or plan, key=Plan.objective)
    run.memory.pop(__name__, None)
    return best
