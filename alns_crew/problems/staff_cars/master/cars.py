"""Matching the travels in use into round trips, and assigning these to cars."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.staff_cars.model import Travel


class Travels(NamedTuple):
    """The travels, with an array for each field."""

    stop: Ints
    is_out: Mask
    start: Ints
    end: Ints

    @staticmethod
    def of(travels: Sequence[Travel]) -> "Travels":
        numbers = {stop: number for number, stop in enumerate(dict.fromkeys(one.stop for one in travels))}
        fields = [(numbers[one.stop], one.is_out, one.run.start, one.run.end) for one in travels]
        stop, is_out, start, end = np.array(fields, int).reshape(-1, 4).T
        return Travels(stop, is_out.astype(bool), start, end)

    def take(self, which: Ints) -> "Travels":
        return Travels(self.stop[which], self.is_out[which], self.start[which], self.end[which])

    @property
    def at_stop(self) -> Ints:
        """When the car is left or fetched."""
        return np.where(self.is_out, self.end, self.start)

    def in_order(self) -> Ints:
        """Sort by stop and then by time. A car can be fetched in the minute in which it is left."""
        return np.lexsort((~self.is_out, self.at_stop, self.stop))


class Matching(NamedTuple):
    cars: list[list[tuple[int, int]]]  # the round trips of each, by the numbers of their travels
    unmatched: list[int]

    @property
    def round_trips(self) -> list[tuple[int, int]]:
        return [round_trip for car in self.cars for round_trip in car]


def matched(travels: Travels, used: Ints) -> Matching:
    """Match as many travels as possible, with the fewest cars.

    Each homeward travel takes the car that was left last at its stop.
    """
    stop, is_out, start, end = (field.tolist() for field in travels.take(used))
    parked: dict[int, list[int]] = defaultdict(list)
    pairs, unmatched = [], []
    for one in travels.take(used).in_order().tolist():
        if is_out[one]:
            parked[stop[one]].append(one)
        elif parked[stop[one]]:
            pairs.append((parked[stop[one]].pop(), one))
        else:
            unmatched.append(one)
    unmatched += (one for left in parked.values() for one in left)

    cars: list[list[tuple[int, int]]] = []
    for out, home in sorted(pairs, key=lambda pair: start[pair[0]]):
        if (free := next((car for car in cars if end[car[-1][1]] < start[out]), None)) is None:
            cars.append([(out, home)])
        else:
            free.append((out, home))
    number = used.tolist()
    return Matching(
        [[(number[out], number[home]) for out, home in car] for car in cars], used[unmatched].tolist()
    )
