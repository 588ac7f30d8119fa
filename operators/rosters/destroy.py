"""Destroy operators for rosters."""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.partitioning.state import Partial
from alns_crew.problems.rosters.state import Roster

from ..draws import Greed, mostly_highest


def similar_starts(state: Roster, rng: Generator, size: int, greed: Greed = 4) -> Partial[Roster]:
    """Remove weeks that sign on at about the time of one duty, which is one that is left out if there is any.

    A higher `greed` favours the nearest more strongly, and 1 is uniform.
    """
    if not len(state):
        return state.without(())
    columns, duties = state.columns, state.data.duties
    left_out = np.flatnonzero(state.without(()).open)
    seed = duties[rng.choice(left_out if len(left_out) else columns.rows)]
    starts = np.bincount(columns.owners, duties["start"][columns.rows]) / columns.lengths
    depots = np.maximum.reduceat(duties["depot"][columns.rows], columns.starts[:-1])
    distances = np.abs(starts - seed["start"]) + np.ptp(starts) * (depots != seed["depot"])
    return state.without(mostly_highest(-distances, size, greed, rng))


def wasteful_weeks(state: Roster, rng: Generator, size: int, greed: Greed = 3) -> Partial[Roster]:
    """Remove weeks that cost most above their paid time, and as many others at random.

    A higher `greed` favours the worst more strongly, and 1 is uniform.
    """
    columns = state.columns
    waste = columns.costs - np.bincount(columns.owners, state.data.duties["paid"][columns.rows], len(state))
    worst = mostly_highest(waste, (size + 1) // 2, greed, rng)
    return state.without([*worst, *rng.permutation(len(state))[: size // 2]])
