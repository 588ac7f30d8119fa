"""The walk: a repair that continues with many small moves of its own, under simulated annealing."""

import math
from dataclasses import dataclass
from typing import cast

from numpy.random import Generator

from alns_crew.engine.settings import Count, NonNegative, Positive, Share
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.state import Partial, Plan

COLLECTS_FROM = 0.25  # The share of a cycle before which routes are too poor for the pool.
GROWTH = 1.2  # Cycles grow by this factor. Short ones give the master variety, and long ones go deeper.
SMALL_DAY = 50  # A day with fewer rides gets as many moves for each ride as a day with this many.
LONGEST_SECONDS = 0.25  # The longest call, so that a time limit is kept where moves are slow.


@dataclass
class _Cooling:
    """The progress of a cooling cycle, which ends after its moves, or with the budget if that is sooner."""

    done: float = 0
    budget_used: float = 0
    stretch: float = 1
    affordable: int = 10  # moves in a call, under a time limit

    def advance(self, by_moves: float, budget_used: float) -> float:
        by_budget = (1 - self.done) * (budget_used - self.budget_used) / max(1 - self.budget_used, 1e-9)
        cycles, self.done = divmod(self.done + max(by_moves / self.stretch, by_budget), 1)
        self.stretch, self.budget_used = self.stretch * (GROWTH if cycles else 1), budget_used
        return self.done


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
) -> Plan:
    """Reinsert what was removed, and go on with further moves under annealing.

    - `moves` are made by each thread, but under a time limit for no longer than about a quarter of a second.
    - The temperature falls from `hot` times the mean cost of a ride to the share `cold` of that. It is up to
      twice as high where users have a single driver.
    - The first cooling takes `cycle` moves for each pair of rides on one day, counting a day as at least 50
      rides. Each further one takes 20% more, and the last ends with the run.
    - A move removes at most `strings` runs of at most `length` stops.
    - `users` is the share of removals that take whole users, where a limit on drivers binds.
    - `blink` is the chance that a position is overlooked.
    - `exchanges` is the share of moves that are exchanges, and `crossing` that of the others which cross.
      Both shrink with the share of rides that have a single driver.
    - `gleaning` is the share of rejected removals whose routes go to the pool too.
    - `part` is the fewest vehicles for a thread.
    """
    plan, run = partial.origin.legal_part, partial.origin.run
    net, budget = plan.model.net, run.budget
    parts = max(min(budget.threads - run.is_master_busy, net.vehicles // part), 1)
    cooling = cast(_Cooling, run.memory.setdefault(__name__, _Cooling()))
    moves = moves if budget.reproducible else min(moves, cooling.affordable)
    pairs = len(plan) * max(len(plan) / len(plan.instance.days), SMALL_DAY)
    done = cooling.advance(parts * moves / (cycle * pairs), budget.progress)
    # A user with one driver moves all rides at once. That needs a higher temperature, and bars exchanges.
    tied = float((net.limits[net.rides["user"]] == 1).mean())
    heat = hot * (1 + tied) * plan.cost / max(len(plan) - len(plan.absent), 1)
    chances = float(users), float(blink), (1 - tied) * crossing, (1 - tied) * exchanges
    collects_routes = run.new_routes is not None and done >= COLLECTS_FROM
    length = min(length, max(2 * len(plan), 100))  # The kernel counts up to it, and no route is longer.
    parameters = WalkParameters(
        moves,
        heat * cold**done,
        plan.model.penalty,
        strings,
        length,
        *chances,
        collects_routes,
        float(gleaning),
    )
    began, end = budget.elapsed(), walked(partial, rng, parameters, parts)
    cooling.affordable = math.ceil(
        moves * LONGEST_SECONDS / max(budget.elapsed() - began, LONGEST_SECONDS / 4)
    )
    return end


def short_walk(plan: Plan, rng: Generator, effort: Count = 3, share: Share = 0.2) -> Plan:
    """The best plan of `effort` walks for each ride, in at most this `share` of a time limit."""
    run, best, steps = plan.run, plan, effort * len(plan)
    budget = run.budget.part(share * (run.budget.time_limit or math.inf))
    for step in range(steps):
        if budget.expired():
            break
        run.budget.progress = max(step / steps, budget.used(0))
        plan = walk(plan.without(()), rng)
        best = min(best, plan.passed or plan, key=Plan.objective)
    run.memory.pop(__name__, None)
    return best
