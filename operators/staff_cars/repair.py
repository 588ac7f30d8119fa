"""The opening and the repairs that an LP guides."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.settings import Count, NonNegative, Share
from alns_crew.problems.staff_cars.construction import first_plan
from alns_crew.problems.staff_cars.master import diving
from alns_crew.problems.staff_cars.master.branching import bound_from, whole_relaxation
from alns_crew.problems.staff_cars.master.neighbourhoods import likeliest, linked_duties, relaxation_of
from alns_crew.problems.staff_cars.master.relaxation import Relaxation
from alns_crew.problems.staff_cars.state import Partial, Plan

ROOT_SHARE = 0.25  # of a time limit, at most, goes into the LP over all trips
DIVE_SHARE = 0.5  # of the time after that, at most, goes into a dive that passes of pricing can complete
PRICED_ROUNDS = 3  # Where duties are priced, so many rounds do what one over a list does.
MENDS, MEND_SIZE = 8, 12


def root_dive(plan: Plan, rng: Generator, rounds: Count = 30, pace: Share = 0.08) -> Plan:
    """Solve the LP over all trips, keep its duals for the rest of the run, and dive on every thread.

    A partial plan that it is given is also completed, and the best of all is returned.
    """
    space, budget = plan.space, plan.space.budget
    lp = whole_relaxation(space, plan.columns, space.prices, budget)
    for _ in range(rounds * (PRICED_ROUNDS if space.network else 1)):
        if budget.used(0) >= ROOT_SHARE or budget.expired():
            break
        lp.sift(rng, 1)
    if budget.expired():
        return plan
    space.prices = lp.prices
    if not space.network:
        space.learn(bound_from(lp, space))
    space.store.add(lp.duties, chosen=False)

    everything = plan.without(range(len(plan)))
    may_stop_early = space.network and plan.is_feasible and not budget.reproducible
    for_dives = budget.part(DIVE_SHARE * budget.remaining()) if may_stop_early else budget

    def dived(rng: Generator) -> Plan:
        own = relaxation_of(everything, space.supply, lp.duties, lp.prices, for_dives)
        own.sift(rng, 3)
        found = Plan(space, diving.dive(own, rng, pace) or Columns.of())
        return first_plan(found.legal_part, rng) if may_stop_early and for_dives.expired() else found

    with ThreadPoolExecutor(budget.threads) as threads:
        plans = list(threads.map(dived, rng.spawn(budget.threads)))
    for found in plans:
        space.store.add(found.columns, chosen=True)
    if len(plan) and (given := plan.without(())).open.any():
        plan = min(plan, _mended(dive(given, rng), rng), key=Plan.objective)
    return min(plan, _mended(min(plans, key=Plan.objective), rng), key=Plan.objective)


def dive(
    partial: Partial, rng: Generator, rounds: Count = 4, pace: Share = 0.1, slack: NonNegative = 0.3
) -> Plan:
    """Solve the LP over the open trips, and dive until it is `slack` mean duty costs above the old ones."""
    origin = partial.origin
    if (lp := _promising_relaxation(partial, rng, rounds)) is None:
        return origin
    removed = float(partial.old.costs.sum())
    ceiling = removed * (1 + slack / max(len(partial.old), 1)) if origin.is_feasible else np.inf
    if (found := diving.dive(lp, rng, pace, ceiling)) is None:
        return origin
    origin.space.store.add(found, chosen=True)
    new = partial.completed(found)
    if new.objective() < origin.objective() and (origin.faults or not new.faults):
        return new
    mixed = origin.improved_by(new.columns, rng)
    return new if mixed is origin and not new.faults else mixed


def core(
    partial: Partial,
    rng: Generator,
    size: Count = 15,
    rounds: Count = 4,
    duties: Count = 300,
    nodes: Count = 20,
) -> Plan:
    """Solve the LP for at most `size` of the removed duties; HiGHS chooses among the likeliest `duties`."""
    origin, space = partial.origin, partial.origin.space
    related = linked_duties(Plan(space, partial.old), space.store.columns, space.prices, rng, size)
    partial = origin.without(np.flatnonzero(partial.removed)[related])
    if (lp := _promising_relaxation(partial, rng, rounds)) is None:
        return origin
    found = partial.solved(likeliest(lp, duties), nodes, rng, space.budget)
    space.store.add(found.columns, chosen=True)
    return found


def _mended(plan: Plan, rng: Generator) -> Plan:
    """It keeps the rules on cars."""
    space = plan.space
    for _ in range(MENDS):
        if plan.faults and not space.budget.expired():
            others = linked_duties(plan, space.store.columns, space.prices, rng, MEND_SIZE)
            plan = min(plan, dive(plan.without([*plan.at_fault(), *others]), rng), key=Plan.objective)
    return plan.legal_part


def _promising_relaxation(partial: Partial, rng: Generator, rounds: int) -> Relaxation | None:
    """The LP over the open trips, unless it suggests that they cannot be covered more cheaply."""
    space = partial.origin.space
    stored = space.store.columns if space.store.settings.reuse else Columns.of()
    lp = relaxation_of(partial, space.supply, stored, space.prices, space.budget)
    lp.sift(rng, rounds)
    space.store.add(lp.in_use, chosen=False)
    return (
        None
        if partial.origin.is_feasible and lp.value > partial.old.costs.sum() - space.granularity / 2
        else lp
    )
