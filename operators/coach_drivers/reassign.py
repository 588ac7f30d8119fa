"""The operator Reassign Segments (Ammann et al., 3.4.4): the others take over all that one driver steers."""

from collections.abc import Callable
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.pricing.network import Network

Piece = tuple[int, ...]  # entries that go to one driver: a steered leg, or a ride if drivers stay aboard


def reassigned(network: Network, days: Columns, is_over: Callable[[], bool]) -> Columns:
    """Discard drivers, those who steer least first, until none can be spared."""
    roster = _Roster(network, days)
    while any(not is_over() and roster.discard(driver) for driver in roster.by_steering()):
        pass
    return roster.days()


class _Roster:
    def __init__(self, network: Network, days: Columns) -> None:
        self._network, self._limits = network, network.limits
        self._origin, self._start, self._destination, self._end = (f.tolist() for f in network.legs[:4])
        self._driven = sorted(set((days.rows // 2).tolist()), key=self._start.__getitem__)
        self._starts = np.array([self._start[leg] for leg in self._driven])
        self._pieces = {driver: self._cut(day.tolist()) for driver, day in enumerate(days)}
        self._days = dict(enumerate(days))
        self._reach = cache(self._scan)

    def days(self) -> Columns:
        return Columns.ones(list(self._days.values()))

    def by_steering(self) -> list[int]:
        return sorted(self._pieces, key=lambda driver: self._steering(self._pieces[driver]))

    def discard(self, driver: int) -> bool:
        pieces, days = dict(self._pieces), dict(self._days)
        del days[driver]
        for piece in sorted(pieces.pop(driver), key=lambda piece: -self._steering([piece])):
            for other, own in pieces.items():
                longer = sorted([*own, piece], key=lambda piece: self._start[piece[0] // 2])
                if (day := self._joined(longer)) is not None:
                    pieces[other], days[other] = longer, day
                    break
            else:
                return False
        self._pieces, self._days = pieces, days
        return True

    def _cut(self, day: list[int]) -> list[Piece]:
        if self._limits.whole_rides:
            return [
                tuple(ride) for _, ride in groupby(day, lambda entry: self._network.legs.ride[entry // 2])
            ]
        return [(entry,) for entry in day if entry % 2 == 0]

    def _steering(self, pieces: list[Piece]) -> int:
        legs = (entry // 2 for piece in pieces for entry in piece if entry % 2 == 0)
        return sum(self._end[leg] - self._start[leg] for leg in legs)

    def _joined(self, pieces: list[Piece]) -> Ints | None:
        """A legal day with these pieces, if coaches lead from each to the next."""
        if self._end[pieces[-1][-1] // 2] - self._start[pieces[0][0] // 2] > self._limits.work:
            return None
        day = list(pieces[0])
        for piece, following in pairwise(pieces):
            reach, leg = self._reach(piece[-1] // 2), following[0] // 2
            time, ridden = reach.get(self._origin[leg], (NEVER, ()))
            if time > self._start[leg]:
                return None
            day += [*ridden, *following]
        return np.array(day) if self._network.is_legal(np.array(day)) else None

    def _scan(self, leg: int) -> dict[int, tuple[int, Piece]]:
        """For each place, the earliest arrival of the driver of `leg`, and the entries that lead there."""
        reach: dict[int, tuple[int, Piece]] = {self._destination[leg]: (self._end[leg], ())}
        first, stop = np.searchsorted(self._starts, (self._end[leg], self._start[leg] + self._limits.work))
        for other in () if self._limits.whole_rides else self._driven[first:stop]:
            time, ridden = reach.get(self._origin[other], (NEVER, ()))
            if (
                time <= self._start[other]
                and self._end[other] < reach.get(self._destination[other], (NEVER,))[0]
            ):
                reach[self._destination[other]] = self._end[other], (*ridden, 2 * other + 1)
        return reach
