"""Neighbourhoods: duties of a plan that are worth planning anew together.

A repair may move any departure or station that no remaining driver uses, and gives up once the LP needs more
drivers than were freed.
"""

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.state import Plan

MEETING = 150  # minutes within which two drivers at one stop count as meeting
MIN_APPEAL = 0.1  # added to each reduced cost, so that every duty has a chance


def open_duties(plan: Plan, gaps: Ints, rng: Generator) -> Ints:
    """The duties of one random component. Its chance follows its gap, or its size if no gap is left."""
    weights = np.maximum(gaps, 0) if (gaps > 0).any() else plan.counts
    return np.flatnonzero(plan.component == rng.choice(len(weights), p=weights / weights.sum()))


def related_duties(plan: Plan, among: Ints, size: int, rng: Generator, first: Ints | None = None) -> Ints:
    """Grow a group of `size` duties that meet at stops, preferring those of high reduced cost.

    The group starts from the duties `first`, or else from a random one.
    """
    network, owners, legs = plan.network, np.tile(plan.columns.owners, 2), plan.columns.rows // 2
    times = np.append(network.legs.start[legs], network.legs.end[legs]) + rng.integers(MEETING)
    keys = network.stops[:, network.legs.segment[legs]].ravel() * NEVER + times // MEETING
    meetings = np.unique(keys, return_inverse=True)[1]
    appeal = np.zeros(len(plan))
    appeal[among] = np.maximum(plan.run.pool.duals.reduced_costs(plan.columns)[among], 0) + MIN_APPEAL
    chosen = (
        [rng.choice(len(plan), p=appeal**2 / (appeal**2).sum())] if first is None else first[:size].tolist()
    )
    appeal *= rng.uniform(0.2, 1, len(plan))
    is_met = np.zeros(len(meetings), bool)
    is_met[meetings[np.isin(owners, chosen)]], appeal[chosen] = True, 0
    while len(chosen) < min(size, len(among)):
        chosen.append(duty := np.argmax(appeal * (np.sqrt(np.bincount(owners, is_met[meetings])) + 1e-3)))
        is_met[meetings[owners == duty]], appeal[duty] = True, 0
    return np.array(chosen)
