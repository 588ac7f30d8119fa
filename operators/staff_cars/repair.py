"""The opening and the repairs that an LP guides."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen import diving
from alns_crew.colgen.bounds import rounded_up
from alns_crew.colgen.columns import Columns
from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count, NonNegative, Share
from alns_crew.problems.staff_cars.construction import first_plan
from alns_crew.problems.staff_cars.master.branching import TravelBranching
from alns_crew.problems.staff_cars.master.diving import TravelDive
from alns_crew.problems.staff_cars.master.formulation import StaffCarMaster
from alns_crew.problems.staff_cars.master.neighbourhoods import (
    likeliest,
    linked_duties,
    master_for,
    whole_master,
)
from alns_crew.problems.staff_cars.state import Partial, Plan

ROOT_SHARE = 0.25  # the largest share of a time limit for the LP over all trips
DIVE_SHARE = 0.5  # the largest share of the remaining time for a dive that `first_plan` can complete
PRICED_ROUNDS = 3  # This many rounds of labelling do about as much as one scan of a list.
MENDS, MEND_SIZE = 8, 12


def root_dive(plan: Plan, rng: Generator, rounds: Count = 30, pace: Share = 0.08) -> Plan:
    """Solve the LP over all trips, keep its duals for the rest of the run, and dive on every thread.

    A partial plan that it is given is also completed, and the best of all is returned.
    The LP gets `rounds` rounds, or three times as many where duties are priced, in at most a quarter of a
    time limit. A dive fixes the share `pace` in each step. After a first plan it gets half of the time left.
    """
    model, run, budget = plan.model, plan.run, plan.run.budget
    master = whole_master(plan, plan.columns, budget)
    for _ in range(rounds * (PRICED_ROUNDS if model.is_priced else 1)):
        if budget.used(0) >= ROOT_SHARE or budget.expired():
            break
        master.generate(rng, 1)
    if budget.expired():
        return plan
    run.pool.reprice(master.stable_duals())
    if not model.is_priced:
        run.raise_bound(
            max(rounded_up(TravelBranching(model).bound(master, master.duals), model.granularity), 0)
        )
    run.pool.add(master.columns, chosen=False)

    everything = plan.without(range(len(plan)))
    may_stop_early = model.is_priced and plan.covers_legally and not budget.reproducible
    for_dives = budget.part(DIVE_SHARE * budget.remaining()) if may_stop_early else budget

    def dived(rng: Generator) -> Plan:
        own = master_for(everything, model.pricer, master.columns, for_dives)
        own.generate(rng, 3)
        found = plan.with_columns(
            diving.dive(own, TravelDive(pace, hurries=True), rng).solution or Columns.of()
        )
        return first_plan(found.legal_part, rng) if may_stop_early and for_dives.expired() else found

    with ThreadPoolExecutor(budget.threads) as threads:
        plans = list(threads.map(dived, rng.spawn(budget.threads)))
    for found in plans:
        run.pool.add(found.columns, chosen=True)
    if len(plan) and (given := plan.without(())).open.any():
        plan = min(plan, _mended(dive(given, rng), rng), key=Plan.objective)
    return min(plan, _mended(min(plans, key=Plan.objective), rng), key=Plan.objective)


@parallel
def dive(
    partial: Partial, rng: Generator, rounds: Count = 4, pace: Share = 0.1, slack: NonNegative = 0.3
) -> Plan:
    """Solve the LP over the open trips, and dive.

    The dive is given up once the LP's value exceeds the cost of the removed duties by `slack` times their
    mean cost.
    It prices for `rounds` rounds, and fixes the share `pace` of what is fractional in each step.
    """
    origin = partial.origin
    if (master := _promising_master(partial, rng, rounds)) is None:
        return origin
    cutoff = (
        partial.old.costs.sum() * (1 + slack / max(len(partial.old), 1)) if origin.is_feasible else np.inf
    )
    rule = TravelDive(pace, hurries=not origin.is_feasible)
    if (found := diving.dive(master, rule, rng, cutoff=cutoff).solution) is None:
        return origin
    origin.run.pool.add(found, chosen=True)
    new = partial.completed(found)
    if new.objective() < origin.objective() and (origin.faults or not new.faults):
        return new
    mixed = origin.improved_by(new.columns)
    return new if mixed is origin and not new.faults else mixed


@parallel
def core(
    partial: Partial,
    rng: Generator,
    size: Count = 15,
    rounds: Count = 4,
    duties: Count = 300,
    nodes: Count = 20,
) -> Plan:
    """Solve the LP for at most `size` of the removed duties; HiGHS chooses among the likeliest `duties`.

    The LP gets `rounds` rounds of pricing, and HiGHS `nodes` branch-and-bound nodes.
    """
    origin = partial.origin
    related = linked_duties(origin.with_columns(partial.old), rng, size)
    partial = origin.without(np.flatnonzero(partial.removed)[related])
    if (master := _promising_master(partial, rng, rounds)) is None:
        return origin
    found = partial.solved(likeliest(master, duties), nodes, rng, origin.run.budget)
    origin.run.pool.add(found.columns, chosen=True)
    return found


def _mended(plan: Plan, rng: Generator) -> Plan:
    """Repair around the broken rules on cars, and then drop the duties that still break one."""
    for _ in range(MENDS):
        if plan.faults and not plan.run.budget.expired():
            others = linked_duties(plan, rng, MEND_SIZE)
            plan = min(plan, dive(plan.without([*plan.at_fault(), *others]), rng), key=Plan.objective)
    return plan.legal_part


def _promising_master(partial: Partial, rng: Generator, rounds: int) -> StaffCarMaster | None:
    """The LP over the open trips, unless it suggests that they cannot be covered more cheaply."""
    model, run = partial.origin.model, partial.origin.run
    master = master_for(partial, model.pricer, run.pool.reusable, run.budget)
    master.generate(rng, rounds)
    run.pool.add(master.support(), chosen=False)
    is_hopeless = (
        partial.origin.is_feasible and master.value > partial.old.costs.sum() - model.granularity / 2
    )
    return None if is_hopeless else master
