"""Repairs that run at the same time, each on a fork of the current state."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

from alns_crew.engine.budget import Budget

Function = TypeVar("Function", bound=Callable[..., Any])

_marked: set[Callable[..., Any]] = set()


def parallel(repair: Function) -> Function:
    """Mark a repair operator as safe to run on several threads at once."""
    _marked.add(repair)
    return repair


def is_parallel(repair: Callable[..., Any]) -> bool:
    return repair in _marked


class Repaired(NamedTuple):
    """A task that has ended."""

    operators: tuple[int, int]  # the numbers of its destroy and its repair operator
    fork: Any  # the state that it began with
    result: Any
    seconds: float
    effort: float


class ParallelRepairs:
    """Keeps `width` tasks under way.

    With a time limit, whichever ends first is collected first. Without one they are collected in the order in
    which they began, however long the loop has to wait, so that the clock decides nothing.
    """

    def __init__(self, width: int, budget: Budget) -> None:
        self.width, self._budget = width, budget
        self._threads = ThreadPoolExecutor(width, "repair")
        self._tasks: list[Future[Repaired]] = []

    def has_room(self, iteration: int) -> bool:
        """Whether to begin another task. None is begun that the limit on iterations would waste."""
        limit = self._budget.iterations
        return len(self._tasks) < self.width and (limit is None or iteration + len(self._tasks) < limit)

    def begin(self, operators: tuple[int, int], fork: Any, budget: Budget, repair: Callable[[], Any]) -> None:
        """`budget` is that of the fork."""

        def task() -> Repaired:
            seconds, effort = budget.elapsed(), budget.effort()
            result = repair()
            return Repaired(operators, fork, result, budget.elapsed() - seconds, budget.effort() - effort)

        self._tasks.append(self._threads.submit(task))

    def collect(self) -> Repaired:
        """Wait for the next task. An error in it is raised here."""
        if not self._budget.reproducible:
            wait(self._tasks, return_when=FIRST_COMPLETED)
            self._tasks.sort(key=lambda task: not task.done())
        return self._tasks.pop(0).result()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
