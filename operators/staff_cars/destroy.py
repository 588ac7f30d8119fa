"""Destroy operators. The first three are those of Perumal et al., 4.2.1.

With `share`, these three ignore `size` and remove from one up to that share, as the paper does.
"""

from typing import Literal

import numpy as np
from numpy.random import Generator

from alns_crew.engine.settings import Share
from alns_crew.problems.staff_cars.master.neighbourhoods import linked_duties, shared_reduced_costs
from alns_crew.problems.staff_cars.state import Partial, Plan

from ..draws import Greed, mostly_highest
from .categories import category_of
from .greedy import delta_duals

Degree = Share | Literal["by_size"] | None


def random_removal(plan: Plan, rng: Generator, size: int, share: Degree = None) -> Partial:
    """Remove duties at random.

    With `share`, it ignores `size` and removes from one duty up to that share of them. `by_size` takes the
    paper's: 0.2 up to 30,000 duties, 0.1 up to 350,000, and 0.025 beyond.
    """
    return plan.without(rng.permutation(len(plan))[: _count(plan, len(plan), size, share, rng)])


def worst_removal(plan: Plan, rng: Generator, size: int, share: Degree = None, greed: Greed = 4) -> Partial:
    """Remove duties of high Δ: those with many travels, and few trips that no other duty covers.

    A higher `greed` favours the worst more strongly. `share` is as in `random_removal`.
    """
    deltas = plan.columns.reduced_costs(delta_duals(plan, plan.cover - 1))
    return plan.without(mostly_highest(deltas, _count(plan, len(plan), size, share, rng), greed, rng))


def car_match_removal(plan: Plan, rng: Generator, size: int, share: Degree = None) -> Partial:
    """Remove the duties on some round trips of the cars. A round trip serves about two duties.

    `share` is as in `random_removal`, but counts round trips.
    """
    round_trips = plan.matching.round_trips
    count = _count(plan, len(round_trips), (size + 1) // 2, share, rng)
    return plan.without(plan.using(travel for one in rng.permutation(round_trips)[:count] for travel in one))


def reduced_cost_removal(plan: Plan, rng: Generator, size: int, greed: Greed = 4) -> Partial:
    """Remove duties of high reduced cost.

    A higher `greed` favours the worst more strongly, and 1 is uniform.
    """
    return plan.without(mostly_highest(shared_reduced_costs(plan), size, greed, rng))


def linked_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove duties whose trips are linked by good duties of the pool."""
    return plan.without(linked_duties(plan, rng, size))


def car_hours_removal(plan: Plan, rng: Generator, size: int) -> Partial:
    """Remove the duties whose travels are nearest in time to a random one, and some linked to these."""
    if not len(made := np.flatnonzero(plan.loads)):
        return linked_removal(plan, rng, size)
    times = plan.model.travels.at_stop[made]
    nearest = np.argsort(np.abs(times - rng.choice(times)), kind="stable")[: (size + 1) // 2]
    first = plan.using(made[nearest])
    return plan.without(linked_duties(plan, rng, size, first))


def _count(plan: Plan, among: int, size: int, share: Degree, rng: Generator) -> int:
    if share is None:
        return size
    most = among * (category_of(plan).share if share == "by_size" else share)
    return int(rng.integers(1, max(int(most), 1), endpoint=True))
