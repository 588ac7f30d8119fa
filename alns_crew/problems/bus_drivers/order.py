"""The order in which a shift drives its legs. Only legs of no length make it differ from their numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution


def driving_order(legs: Sequence[Leg]) -> list[int]:
    """The numbers of all legs by start. Those of no length come first in their minute, tour by tour."""

    def moment(number: int) -> tuple[int, bool, str]:
        tour, start, end, _, _ = legs[number]
        return start, end > start, "" if end > start else str(tour)

    order, last_position = [], dict[int | str, int]()
    for (_, has_length, _), group in groupby(sorted(range(len(legs)), key=moment), moment):
        tied = list(group)
        for number in tied if has_length else _chained(legs, tied, last_position.get(legs[tied[0]].tour)):
            order.append(number)
            last_position[legs[number].tour] = legs[number].end_position
    return order


def in_driving_order(instance: Instance, solution: Solution) -> Solution:
    """The solution with the legs of each shift as they are driven."""
    places = {number: place for place, number in enumerate(driving_order(instance.legs))}
    shifts = (tuple(sorted(shift, key=places.__getitem__)) for shift in solution.shifts)
    return replace(solution, shifts=tuple(shifts))


def _chained(legs: Sequence[Leg], numbers: Sequence[int], here: int | None) -> Iterator[int]:
    """A tour's legs of no length in one minute, as its bus passes them from `here` (Hierholzer's walk)."""
    leaving: dict[int, list[int]] = {}
    for number in sorted(numbers, key=lambda number: (legs[number][3:], number), reverse=True):
        leaving.setdefault(legs[number].start_position, []).append(number)
    arrivals = Counter(legs[number].end_position for number in numbers)
    for origin in sorted(leaving, key=lambda one: (len(leaving[one]) <= arrivals[one], one != here, one)):
        walk, backwards = list[int](), []
        while (onward := leaving.get(legs[walk[-1]].end_position if walk else origin)) or walk:
            if onward:
                walk.append(onward.pop())
            else:
                backwards.append(walk.pop())
        yield from reversed(backwards)
