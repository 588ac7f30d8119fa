"""The limits of a run. This is the only part of the search that reads the clock."""

import copy
import math
from threading import Event, Lock
from time import monotonic

WORK_PER_SECOND = 1_000_000


class Budget:
    """Time, iterations and threads. Without a time limit no decision depends on the clock."""

    def __init__(
        self,
        time_limit: float | None = None,
        iterations: int | None = None,
        threads: int = 1,
        interrupt: Event | None = None,
    ) -> None:
        self.time_limit, self.iterations, self.threads = time_limit, iterations, threads
        self._interrupt = interrupt or Event()
        self._closed = Event()
        self._started = monotonic()
        self.work, self._lock = 0, Lock()
        self.progress = 0.0  # the share that was used when the search last ended a step

    def part(self, seconds: float = math.inf) -> "Budget":
        """A budget for one task, which counts its work apart.

        It expires with this budget. In a run with a time limit it also expires after `seconds`.
        """
        part = copy.copy(self)
        part.work = 0
        if self.time_limit is not None:
            part.time_limit = min(self.time_limit, self.elapsed() + seconds)
        return part

    @property
    def reproducible(self) -> bool:
        return self.time_limit is None

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def elapsed(self) -> float:
        return monotonic() - self._started

    def remaining(self) -> float:
        return math.inf if self.time_limit is None else max(self.time_limit - self.elapsed(), 0.0)

    def expired(self) -> bool:
        """Whether to stop now. Anything that may take longer than a moment should ask as it goes."""
        return self._closed.is_set() or self.interrupted or self.remaining() == 0

    def close(self) -> None:
        """Tell the threads that are still at work to stop."""
        self._closed.set()

    def used(self, iteration: int) -> float:
        """The share of the time or of the iterations that is spent, whichever is greater."""
        by_time = self.elapsed() / self.time_limit if self.time_limit else 0.0
        return min(max(by_time, iteration / self.iterations if self.iterations else 0.0), 1.0)

    def spend(self, work: int) -> None:
        """Count work of about a microsecond a unit."""
        with self._lock:
            self.work += work

    def effort(self) -> float:
        """The seconds so far. A run without a time limit estimates them from the counted work."""
        return self.work / WORK_PER_SECOND if self.reproducible else self.elapsed()
