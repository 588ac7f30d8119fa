"""Destroy operators, which choose the shifts to plan anew. Only `tour_remover` is specific to buses."""

from numpy.random import Generator

from alns_crew.colgen.partitioning.state import Partial
from alns_crew.problems.bus_drivers.state import Schedule

from ..removal import cost_weighted, uniform, worst_removal
from ..removal import linked_removal as linked_shifts

__all__ = ["cost_weighted", "linked_shifts", "tour_remover", "uniform", "worst_removal"]


def tour_remover(schedule: Schedule, rng: Generator, size: int) -> Partial[Schedule]:
    """Remove every shift that works a random tour, until `size` shifts are gone (Kletzander et al., 5.1)."""
    tours = list(schedule.instance.tours)
    removed: set[int] = set()
    for tour in rng.permutation(len(tours)):
        removed |= schedule.shifts_on(tours[tour])
        if len(removed) >= size:
            break
    return schedule.without(removed)
