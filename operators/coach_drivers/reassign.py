"""The operator Reassign Segments (Ammann et al., 3.4.4), in which others take over one driver's legs."""

from collections.abc import Callable
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.pricing.network import Network

Piece = tuple[int, ...]  # entries that go to one driver: a driven leg, or a ride if drivers stay aboard


def reassigned(network: Network, duties: Columns, is_over: Callable[[], bool]) -> Columns:
    """Discard drivers, starting with those who drive least, until none can be spared."""
    roster = _Roster(network, duties)
    while any(not is_over() and roster.discard(driver) for driver in roster.by_steering()):
        pass
    return roster.duties()


class _Roster:
    def __init__(self, network: Network, duties: Columns) -> None:
        self._network, self._limits = network, network.limits
        self._origin, self._start, self._destination, self._end = (f.tolist() for f in network.legs[:4])
        self._driven = sorted(set((duties.rows // 2).tolist()), key=self._start.__getitem__)
        self._starts = np.array([self._start[leg] for leg in self._driven])
        self._pieces = {driver: self._cut(duty.tolist()) for driver, duty in enumerate(duties)}
        self._duties = dict(enumerate(duties))
        self._reach = cache(self._scan)

    def duties(self) -> Columns:
        return Columns.ones(list(self._duties.values()))

    def by_steering(self) -> list[int]:
        return sorted(self._pieces, key=lambda driver: self._steering(self._pieces[driver]))

    def discard(self, driver: int) -> bool:
        pieces, duties = dict(self._pieces), dict(self._duties)
        del duties[driver]
        for piece in sorted(pieces.pop(driver), key=lambda piece: -self._steering([piece])):
            for other, own in pieces.items():
                longer = sorted([*own, piece], key=lambda piece: self._start[piece[0] // 2])
                if (duty := self._joined(longer)) is not None:
                    pieces[other], duties[other] = longer, duty
                    break
            else:
                return False
        self._pieces, self._duties = pieces, duties
        return True

    def _cut(self, duty: list[int]) -> list[Piece]:
        if self._limits.whole_rides:
            return [
                tuple(ride) for _, ride in groupby(duty, lambda entry: self._network.legs.ride[entry // 2])
            ]
        return [(entry,) for entry in duty if entry % 2 == 0]

    def _steering(self, pieces: list[Piece]) -> int:
        legs = (entry // 2 for piece in pieces for entry in piece if entry % 2 == 0)
        return sum(self._end[leg] - self._start[leg] for leg in legs)

    def _joined(self, pieces: list[Piece]) -> Ints | None:
        """A legal duty with these pieces, if coaches lead from each to the next."""
        if self._end[pieces[-1][-1] // 2] - self._start[pieces[0][0] // 2] > self._limits.spread:
            return None
        duty = list(pieces[0])
        for piece, following in pairwise(pieces):
            reach, leg = self._reach(piece[-1] // 2), following[0] // 2
            time, ridden = reach.get(self._origin[leg], (NEVER, ()))
            if time > self._start[leg]:
                return None
            duty += [*ridden, *following]
        return np.array(duty) if self._network.is_legal(np.array(duty)) else None

    def _scan(self, leg: int) -> dict[int, tuple[int, Piece]]:
        """For each place, the earliest arrival of the driver of `leg`, and the entries that lead there."""
        reach: dict[int, tuple[int, Piece]] = {self._destination[leg]: (self._end[leg], ())}
        first, stop = np.searchsorted(self._starts, (self._end[leg], self._start[leg] + self._limits.spread))
        for other in () if self._limits.whole_rides else self._driven[first:stop]:
            time, ridden = reach.get(self._origin[other], (NEVER, ()))
            if (
                time <= self._start[other]
                and self._end[other] < reach.get(self._destination[other], (NEVER,))[0]
            ):
                reach[self._destination[other]] = self._end[other], (*ridden, 2 * other + 1)
        return reach
