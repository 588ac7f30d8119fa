"""The thread that runs a problem's master beside the loop (Kletzander et al., 6.2)."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from numpy.random import Generator

from alns_crew.engine.budget import Budget
from alns_crew.engine.interface import checked_state, wrong_result
from alns_crew.engine.problem import Master, State


class Background:
    """Runs one job at a time.

    With a time limit, a job is collected as soon as it is done. Without one it is collected `every`
    iterations after its snapshot, however long the loop has to wait, so that the run is repeatable.
    With one thread the loop waits for each job at once.
    """

    def __init__(self, master: Master, budget: Budget, rng: Generator) -> None:
        self._master = master
        self._budget, self._rng = budget, rng
        self._thread = ThreadPoolExecutor(1, "master")
        self._job: Future[Any] | None = None
        self._due = 0

    def is_due(self, iteration: int) -> bool:
        if self._job is None or self._budget.reproducible or self._budget.threads == 1:
            return iteration >= self._due
        return self._job.done()

    def begin(self, best: State, iteration: int) -> None:
        if not callable(job := self._master.snapshot(best, self._rng.spawn(1)[0])):
            raise wrong_result(self._master, "snapshot", job, "a function that takes no arguments")
        self._job = self._thread.submit(job)
        self._due = iteration + self._master.every
        if self._budget.threads == 1:
            self._job.exception()  # waits

    def collect(self) -> Any:
        """Wait for what the job finds, or None. An error in it is raised here."""
        job, self._job = self._job, None
        return job.result() if job else None

    def merge(self, found: Any, state: State) -> State:
        return checked_state(self._master.merge(found, state), self._master, "merge")

    def close(self) -> None:
        self._thread.shutdown()
