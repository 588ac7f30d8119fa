"""Repairs that may move departures and stations. When the second objective is due, each works on that."""

from numpy.random import Generator

from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count, Positive, Share
from alns_crew.problems.coach_drivers.master.diving import dive_timetable
from alns_crew.problems.coach_drivers.state import Partial, Plan

from .second import polished

ROOT_TOLERANCES = (80, 40)
EVEN_PACE, SLOWEST_PACE = 0.2, 0.04  # At the even pace, a dive takes as long as the LP before it.
MARGIN = 0.3  # the number of drivers by which the LP's estimated value may be too high


def root_dive(plan: Plan, rng: Generator, rounds: Count = 20, share: Share = 0.15) -> Plan:
    """Solve the LP of all rides roughly, and dive. Each stage is paced to take `share` of the time.

    The LP gets `rounds` rounds of pricing, and the dive is the more careful the more time there is.
    """
    pool, budget = plan.run.pool, plan.run.budget
    began, seconds = budget.elapsed(), max(share * budget.remaining(), 1e-3)
    master = plan.without(range(len(plan))).master(budget.part(seconds), ROOT_TOLERANCES[0])
    for tolerance in ROOT_TOLERANCES:
        master.reformulate(master.formulation.changed(tolerance=tolerance))
        master.generate(rng, rounds)
        pool.reprice(master.stable_duals())
        pool.add(master.support(), chosen=False)
    master.budget = budget.part(3 * seconds)
    pace = max(EVEN_PACE * (budget.elapsed() - began) / seconds, SLOWEST_PACE)
    duties = dive_timetable(master, rng, EVEN_PACE if budget.reproducible else pace, rounds=3).solution
    return plan if duties is None else plan.improved_by(duties)


@parallel
def dive(
    partial: Partial,
    rng: Generator,
    rounds: Count = 6,
    pace: Share = 0.25,
    steps: Count = 2,
    blur: Count = 30,
) -> Plan:
    """Generate columns, and then dive, fixing the share `pace` of what is open in each step.

    `blur` is the dominance tolerance of pricing, in minutes.
    It prices for `rounds` rounds at first, and for `steps` rounds after each fixing.
    """
    plan, pool = partial.origin, partial.origin.run.pool
    if plan.is_polishing:
        return polished(partial, rng)
    master = partial.master(plan.run.budget, blur, pool.reusable)
    master.generate(rng, rounds)
    pool.add(master.support(), chosen=False)
    duties = dive_timetable(master, rng, pace, steps, blur, len(partial.old) + MARGIN).solution
    if duties is not None:
        pool.add(duties, chosen=True)
    return partial.completed(duties)


@parallel
def cp_sat(partial: Partial, rng: Generator, drivers: Count = 4, work: Positive = 0.3) -> Plan:
    """Ask the arc model to cover the first `drivers` removed duties with one driver fewer.

    CP-SAT gets `work` deterministic seconds.
    """
    from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

    if partial.origin.is_polishing:
        return polished(partial, rng)
    partial = partial.origin.without(partial.numbers[:drivers])
    model = ArcModel(partial.region(), len(partial.numbers) - 1, partial.origin.run.budget)
    return partial.completed(model.solve(work, rng).duties)
