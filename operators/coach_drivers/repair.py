"""Repairs that may move departures and stations. When the second objective is due, each works on that."""

import numpy as np
from numpy.random import Generator

from alns_crew.engine.settings import Count, Positive, Share
from alns_crew.problems.coach_drivers.master import diving
from alns_crew.problems.coach_drivers.state import Partial, Plan

from .second import polished

ROOT_BLURS = (80, 40)
EVEN_PACE, SLOWEST_PACE = 0.2, 0.04  # At the first, a dive takes as long as the LP before it.
MARGIN = 0.3  # by which the LP's estimate may be too high


def root_dive(plan: Plan, rng: Generator, rounds: Count = 20, share: Share = 0.15) -> Plan:
    """Solve the LP of all rides roughly, and dive. Each is paced to take `share` of the time at most."""
    space = plan.space
    began, seconds = space.budget.elapsed(), max(share * space.budget.remaining(), 1e-3)
    whole = plan.without(np.arange(len(plan)))
    lp = whole.relaxation(space.store.columns, space.guess, space.budget.part(seconds))
    for blur in ROOT_BLURS:
        lp.generate(rng, rounds, blur)
        space.learn(lp.in_use, lp.merged_into(space.guess))
    lp.budget = space.budget.part(3 * seconds)
    pace = max(EVEN_PACE * (space.budget.elapsed() - began) / seconds, SLOWEST_PACE)
    pace = EVEN_PACE if space.budget.reproducible else pace
    days = diving.dive(lp, rng, diving.Pace(pace, pace, 3, 30))
    return plan if days is None else plan.improved_by(days)


def dive(
    partial: Partial,
    rng: Generator,
    rounds: Count = 6,
    pace: Share = 0.25,
    steps: Count = 2,
    blur: Count = 30,
) -> Plan:
    """Column generation, then a dive in which each step fixes the share `pace` of what is open."""
    plan, space = partial.origin, partial.origin.space
    if plan.is_polishing:
        return polished(partial, rng)
    stored = space.store.columns if space.store.settings.reuse else plan.days.take(partial.removed)
    lp = partial.relaxation(stored, space.guess, space.budget)
    lp.generate(rng, rounds, blur)
    space.learn(lp.in_use)
    days = diving.dive(lp, rng, diving.Pace(pace, pace, steps, blur), len(partial.removed) + MARGIN)
    if days is not None:
        space.store.add(days, chosen=True)
    return partial.completed(days)


def cp_sat(partial: Partial, rng: Generator, drivers: Count = 4, work: Positive = 0.3) -> Plan:
    """Ask the arc model to do the work of the first few `drivers` with fewer."""
    from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

    if partial.origin.is_polishing:
        return polished(partial, rng)
    partial = partial.origin.without(partial.removed[:drivers])
    model = ArcModel(partial.region(), len(partial.removed) - 1, partial.origin.space.budget)
    return partial.completed(model.solve(work, rng).days)
