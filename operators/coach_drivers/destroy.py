"""Destroy operators. Each removes duties from one component whose optimum is not yet proved."""

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.coach_drivers.master.neighbourhoods import open_duties, related_duties
from alns_crew.problems.coach_drivers.state import Partial, Plan


def driver_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove a duty of high reduced cost, and duties that meet those already removed."""
    return plan.without(related_duties(plan, open_duties(plan, plan.gaps, rng), size, rng))


def line_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove the duties on a line, and duties that meet them."""
    among, network = open_duties(plan, plan.gaps, rng), plan.network
    lines = np.unique([ride.line for ride in network.rides], return_inverse=True)[1]
    line = lines[network.legs.ride[plan.columns.rows // 2]]
    return _nearest(plan, among, np.where(line == line[_some_move(plan, among, rng)], 0, np.inf), size, rng)


def hub_hours_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove the duties that pass a stop at about one time, and duties that meet them."""
    among, network, legs = open_duties(plan, plan.gaps, rng), plan.network, plan.columns.rows // 2
    stops, times = network.stops[:, network.legs.segment[legs]], network.legs.start[legs]
    move = _some_move(plan, among, rng)
    is_there = (stops == stops[rng.integers(2), move]).any(axis=0)
    return _nearest(plan, among, np.where(is_there, np.abs(times - times[move]), np.inf), size, rng)


def part_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove every duty of a connected component, whatever the size."""
    return plan.without(rng.permutation(open_duties(plan, plan.gaps, rng)))


def _some_move(plan: Plan, among: Ints, rng: Generator) -> int:
    return int(rng.choice(np.flatnonzero(np.isin(plan.columns.owners, among))))


def _nearest(plan: Plan, among: Ints, distances: Floats, size: int, rng: Generator) -> Partial:
    """Remove the duties with the nearest moves, up to two thirds of `size`, and then related ones."""
    least = np.minimum.reduceat(distances, plan.columns.starts[:-1])[among] + rng.random(len(among))
    first = among[np.argsort(least, kind="stable")[: min(np.isfinite(least).sum(), 1 + 2 * size // 3)]]
    return plan.without(related_duties(plan, among, size, rng, first))
