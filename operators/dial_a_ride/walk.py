"""The walk: a repair that continues with many small moves of its own, under simulated annealing."""

import math
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats
from alns_crew.engine.settings import Count, NonNegative, Positive, Share
from alns_crew.problems.dial_a_ride.construction import built_by_user
from alns_crew.problems.dial_a_ride.fleet import FleetReduction
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.state import Partial, Plan
from alns_crew.problems.dial_a_ride.template import projected, template_of

COLLECTS_FROM = 0.25  # The share of a cycle before which routes are too poor for the pool.
GROWTH = 1.2  # Cycles grow by this factor. Short ones give the master variety, and long ones go deeper.
SMALL_DAY = 50  # A day with fewer rides gets as many moves for each ride as a day with this many.
LONGEST_SECONDS = 0.25  # The longest call, so that a time limit is kept where moves are slow.
FLEET_DONE = 0.0  # Vehicles are saved at the temperature of this share of a cycle,
FLEET_CYCLES = 100  # for at most so many moves for each pair of rides.
# Prizes and tolls are multiples of the mean cost of a ride.
PRIZE, URGENCY, DECAY = (
    20.0,
    0.002,
    0.9,
)  # the least prize, its gain in a move, and what a call leaves of gains
TOLL0, UP, DOWN, SOFT_PRIZE = 0.0, 1.05, 0.98, 0
COOL = 0.5
SOFT_UNTIL, SOFT_USERS = 0.8, 0.1
SOFT = 0
LOG = 0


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

    fleet: FleetReduction | None
    prizes: Floats
    cooling: _Cooling = field(default_factory=_Cooling)
    soft: Plan | None = None  # the plan of a walk whose limits on drivers are soft
    tolls: Floats | None = None
    affordable: int = 10  # moves in a call, under a time limit
    moves: int = 0
    calls: int = 0

    def prizes_for(self, plan: Plan) -> Floats:
        least = PRIZE * (plan.ride_cost or 1)
        self.prizes = least + DECAY * np.maximum(self.prizes - least, 0)
        return self.prizes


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
    - `reach` is the number of nearest routes to which a removed ride is offered.
    - `fleet` is the greatest share of the run that goes to saving vehicles, where they have a fixed cost.
    """
    plan, run = partial.origin.legal_part, partial.origin.run
    net, budget = plan.model.net, run.budget
    if __name__ not in run.memory:
        run.memory[__name__] = _Memory(FleetReduction(plan, plan) if fleet else None, np.zeros(len(plan)))
    memory = cast(_Memory, run.memory[__name__])
    if run.memory.pop("cool", None):
        memory.cooling.done, memory.cooling.budget_used = COOL, budget.progress
    driving = len(np.unique(plan.used_routes % net.fleet)) if plan.model.fixed_costs.any() else net.vehicles
    parts = max(min(budget.threads - run.is_master_busy, driving // part), 1)
    moves = moves if budget.reproducible else min(moves, memory.affordable)
    pairs = len(plan) * max(len(plan) / len(plan.instance.days), SMALL_DAY)
    memory.moves, memory.calls = memory.moves + parts * moves, memory.calls + 1

    if memory.fleet:
        used = max(budget.progress / fleet, memory.moves / (FLEET_CYCLES * pairs))
        before = len(memory.fleet.complete.used_routes)
        following = memory.fleet.next_plan(plan, used, rng)
        if LOG and (following is None or before != len(memory.fleet.complete.used_routes)):
            print(
                f"{len(memory.fleet.complete.used_routes)}@{memory.calls}"
                + ("" if following is not None else f" short {memory.fleet.short} {len(plan.absent)}"),
                end=" ",
            )
        if following is None:
            plan, memory.fleet, memory.cooling.budget_used = memory.fleet.best, None, budget.progress
        else:
            plan = following
    done = (
        FLEET_DONE
        if memory.fleet
        else memory.cooling.advance(parts * moves / (cycle * pairs), budget.progress)
    )
    prizes = memory.prizes_for(plan) if memory.fleet or SOFT else None
    toll, tolls = False, None
    if TOLL0 and done < SOFT_UNTIL and not memory.fleet:
        plan = memory.soft or plan
        toll, users, least = True, SOFT_USERS, plan.ride_cost * TOLL0
        tolls = np.full(len(net.limits), least) if memory.tolls is None else memory.tolls
        tolls = memory.tolls = np.clip(
            tolls * np.where(plan.drivers > net.limits, UP, DOWN), least, 100 * plan.ride_cost
        )
        if SOFT_PRIZE:
            prizes = memory.prizes_for(plan)
    elif memory.soft:
        plan = _within_limits(memory.soft, rng)
        if LOG:
            print("legal", round(memory.soft.cost), round(plan.cost), len(plan.absent), end=" ")
        memory.soft = None

    # A user with one driver moves all rides at once. That needs a higher temperature, and bars exchanges.
    tied = 0.0 if toll else float((net.limits[net.rides["user"]] == 1).mean())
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
        run.new_routes is not None and done >= COLLECTS_FROM and not toll,
        float(gleaning),
        min(max(reach, strings), net.vehicles),
        0.0 if prizes is None else URGENCY * (plan.ride_cost or 1),
    )
    began = budget.elapsed()
    start = partial if plan is partial.origin.legal_part else plan.without(())
    end = walked(start, rng, parameters, parts, prizes, tolls)
    memory.affordable = math.ceil(
        moves * LONGEST_SECONDS / max(budget.elapsed() - began, LONGEST_SECONDS / 4)
    )
    if not toll:
        return end
    memory.soft = end
    if LOG and memory.calls % LOG == 0:
        print(
            f"{end.cost:.0f}/{np.sort(end.ride_counts, 1)[:, : -int(net.limits.min())].sum()}/{tolls.mean() / plan.ride_cost:.2f}",
            end=" ",
        )
    return _within_limits(end, rng) if memory.calls % 20 == 1 else partial.origin


def _within_limits(plan: Plan, rng: Generator) -> Plan:
    """Take each user from the drivers who are too many, and insert those rides anew."""
    return built_by_user(plan.edited(plan.working_solution()), rng)


def by_template(plan: Plan, rng: Generator, effort: Count = 3, share: Share = 0.25) -> Plan:
    """Plan one day that holds all requests, and give each day its part of those routes."""
    template = template_of(plan)
    template = short_walk(built_by_user(template, rng), rng, effort, share)
    plan.run.memory["cool"] = True
    found = built_by_user(projected(template, plan), rng)
    if LOG:
        print("template", template.cost, len(template.absent), found.cost, len(found.absent))
    return found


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
