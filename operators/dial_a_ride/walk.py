"""The walk: a repair that goes on with many small moves of its own."""

import math
from dataclasses import dataclass
from typing import cast

from numpy.random import Generator

from alns_crew.engine.settings import Count, NonNegative, Positive, Share
from alns_crew.problems.dial_a_ride.moves import walked
from alns_crew.problems.dial_a_ride.plan import Partial, Plan
from alns_crew.problems.dial_a_ride.walk import Gait


@dataclass
class _Cycle:
    """A cooling from hot to cold. It ends after its moves, or with the budget if that is sooner."""

    done: float = 0
    budget_used: float = 0

    def advance(self, by_moves: float, budget_used: float) -> float:
        by_budget = (1 - self.done) * (budget_used - self.budget_used) / max(1 - self.budget_used, 1e-9)
        self.done, self.budget_used = (self.done + max(by_moves, by_budget)) % 1, budget_used
        return self.done


def walk(
    partial: Partial,
    rng: Generator,
    moves: Count = 300,
    hot: NonNegative = 0.3,
    cold: Share = 0.03,
    cycle: Positive = 50,
    strings: Count = 4,
    length: Count = 8,
    users: Share = 0.7,
    blink: Share = 0.02,
    tails: Share = 0.5,
    part: Count = 4,
    absence: float = 0,
) -> Plan:
    """Reinsert what was removed, and make further `moves` of string removal and insertion under annealing.

    The temperature falls from `hot` times the mean cost of a ride to the share `cold` of that, in at most
    `cycle` moves for each pair of rides, and then begins again. A thread gets at least `part` vehicles.
    """
    plan, space = partial.origin.legal_part, partial.origin.space
    parts = max(min(space.budget.threads - space.is_master_busy, space.net.vehicles // part), 1)
    clock = cast(_Cycle, space.memory.setdefault(__name__, _Cycle()))
    done = clock.advance(parts * moves / (cycle * len(plan) ** 2), space.budget.progress)
    mean = plan.cost / max(len(plan) - len(plan.absent), 1)
    temperature, gathers = hot * cold**done * mean, space.gathered is not None
    gait = Gait(
        moves,
        temperature,
        absence * mean or space.penalty,
        strings,
        length,
        float(users),
        float(blink),
        float(tails),
        gathers,
    )
    return walked(partial, rng, gait, parts)


def short_walk(plan: Plan, rng: Generator, effort: Count = 10, share: Share = 0.2) -> Plan:
    """The best plan of `effort` walks for each ride, in at most this `share` of a time limit."""
    space, best, steps = plan.space, plan, effort * len(plan)
    budget = space.budget.part(share * (space.budget.time_limit or math.inf))
    for step in range(steps):
        if budget.expired():
            break
        space.budget.progress = max(step / steps, budget.used(0))
        plan = walk(plan.without(()), rng)
        best = min(best, plan.passed or plan, key=Plan.objective)
    space.memory.pop(__name__, None)
    return best
