"""Destroy operators for vehicle blocks. Their size counts trips, since a block may hold 3 or 30."""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.neighbourhoods import UNCOVERED
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.problems.vehicle_blocks.state import Blocks

from .. import removal
from ..draws import Greed

NOISE = 0.5  # the share by which the cost of a link may be overrated


def meeting_removal(state: Blocks, rng: Generator, size: int) -> Partial[Blocks]:
    """Remove blocks that could take over from one another, beginning at a random or a left-out trip."""
    size = _blocks(state, size)
    network, owners, chosen = state.network, state.owners, list[int]()
    open_trips = np.flatnonzero(state.model.coverable & (owners == UNCOVERED))
    covered = np.flatnonzero(owners != UNCOVERED)
    if size >= len(state):
        return state.without(range(len(state)))
    trip = rng.choice(open_trips if len(open_trips) else covered, 1)
    while len(chosen) < size:
        fleet = int(network.serves[:, trip[0]].argmax())
        after, before = (
            np.minimum(*network.links(fleet, *ends)[:2]) for ends in ((trip, covered), (covered, trip))
        )
        costs = (np.minimum(after, before) + 1) * rng.uniform(1, 1 + NOISE, len(covered))
        nearest = dict.fromkeys([owners[trip[0]], *owners[covered[np.argsort(costs)[: 10 * size]]].tolist()])
        chosen += [block for block in nearest if block != UNCOVERED and block not in chosen][:3] or [
            int(rng.integers(len(state)))
        ]
        trip = rng.choice(state.columns[int(rng.choice(chosen))], 1)
    return state.without(chosen[:size])


def worst_removal(state: Blocks, rng: Generator, size: int, greed: Greed = 4) -> Partial[Partition]:
    """Remove blocks that cost most above the duals of their trips. At a `greed` of 1 it is uniform."""
    return removal.worst_removal(state, rng, _blocks(state, size), greed)


def linked_removal(state: Blocks, rng: Generator, size: int) -> Partial[Partition]:
    """Remove blocks between whose trips the pool has good blocks."""
    return removal.linked_removal(state, rng, _blocks(state, size))


def _blocks(state: Blocks, trips: int) -> int:
    return max(round(trips * len(state) / state.model.tasks), 2)
