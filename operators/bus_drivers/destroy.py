"""Ways to choose the shifts that a repair plans anew. The first three are those of Kletzander et al., 5.1."""

import numpy as np
from numpy.random import Generator

from alns_crew.columns.neighbours import linked_columns
from alns_crew.columns.partition import Partial
from alns_crew.problems.bus_drivers.schedule import Schedule

from ..draws import Greed, mostly_highest


def uniform(schedule: Schedule, rng: Generator, size: int) -> Partial[Schedule]:
    """Remove shifts at random."""
    return schedule.without(rng.permutation(len(schedule))[:size])


def cost_weighted(schedule: Schedule, rng: Generator, size: int) -> Partial[Schedule]:
    """Remove half of the shifts with a chance in proportion to their cost, and the others at random."""
    by_cost = np.argsort(-schedule.columns.costs / rng.standard_exponential(len(schedule)), kind="stable")
    dear, others = by_cost[: size // 2], rng.permutation(by_cost[size // 2 :])
    return schedule.without([*dear, *others[: size - len(dear)]])


def tour_remover(schedule: Schedule, rng: Generator, size: int) -> Partial[Schedule]:
    """Remove every shift that works a random tour, until `size` shifts are gone."""
    tours = list(schedule.instance.tours)
    removed: set[int] = set()
    for tour in rng.permutation(len(tours)):
        removed |= schedule.shifts_on(tours[tour])
        if len(removed) >= size:
            break
    return schedule.without(removed)


def worst_removal(schedule: Schedule, rng: Generator, size: int, greed: Greed = 4) -> Partial[Schedule]:
    """Remove shifts that cost most above the duals of their legs."""
    store = schedule.space.store
    reduced_costs = store.cuts.reduced_costs(schedule.columns, store.duals)
    return schedule.without(mostly_highest(reduced_costs, size, greed, rng))


def linked_shifts(schedule: Schedule, rng: Generator, size: int) -> Partial[Schedule]:
    """Remove shifts between whose legs there are good stored shifts."""
    return schedule.without(linked_columns(schedule, schedule.space.store, rng, size))
