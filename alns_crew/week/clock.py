"""One time limit, shared among the runs of a plan."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

LEAST_SECONDS = 0.05  # A run with no time left still makes its first solution.
MARGIN = 0.015  # of the limit, for a search that is slow to stop


class Claim(NamedTuple):
    weight: float  # of its search, against those of the others
    overhead: float  # an estimate of its seconds outside the search: building, checking and writing
    is_copy: bool = False  # It is expected to need no search, so the others leave it no share.
    least: float = LEAST_SECONDS  # of search, even if that overruns the limit


class Clock:
    """Each run gets its share of the time that is left, so what one leaves unused goes to those after it."""

    def __init__(self, limit: float, started: float) -> None:
        self.limit, self._started = limit, started
        self._deadline = started + (1 - MARGIN) * limit
        self._claims: dict[Hashable, Claim] = {}
        self._estimated, self._measured = 1.0, 1.0  # the overheads so far, from a prior of one second

    def expect(self, key: Hashable, claim: Claim) -> None:
        self._claims[key] = claim

    def elapsed(self) -> float:
        return monotonic() - self._started

    def used(self) -> float:
        return min(max(1 - (self._deadline - monotonic()) / self.limit, 0), 1)

    def share(self, key: Hashable) -> float:
        """The seconds for which this run may search."""
        claims = self._claims.values()
        reserve = sum(claim.overhead for claim in claims) * self._measured / self._estimated
        own = self._claims[key]
        part = own.weight / (
            own.weight + sum(one.weight for one in claims if one is not own and not one.is_copy)
        )
        left = self._deadline - monotonic() - reserve
        owed = sum(one.least for one in claims if one is not own and not one.is_copy)
        return max(min(part * left, left - owed), own.least)

    def done(self, key: Hashable, overhead: float | None = None) -> None:
        """With the run's real `overhead`, the later estimates follow the speed of this machine."""
        claim = self._claims.pop(key)
        if overhead is not None:
            self._estimated += claim.overhead
            self._measured += overhead

    def done_before(self, key: Hashable) -> None:
        """A run that an earlier command finished has had its share, so that resuming takes only the rest."""
        self._deadline -= 0 if self._claims[key].is_copy else self.share(key)
        self.done(key)

    @contextmanager
    def stopped(self) -> Iterator[list[bool]]:
        """The time inside does not count, if anything is appended to the list."""
        began, reasons = monotonic(), list[bool]()
        yield reasons
        if reasons:
            self._deadline += monotonic() - began
