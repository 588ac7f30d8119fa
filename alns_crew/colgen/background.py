"""The background task, which shares its thread between branch and price and a heuristic on the pool.

The heuristic is the problem's own. It is the integer master of Kletzander et al., 6.2, or a dive over a
large neighbourhood.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from numpy.random import Generator

from alns_crew.colgen.state import RunState
from alns_crew.colgen.tree import Tree
from alns_crew.engine.budget import WORK_PER_SECOND, Budget
from alns_crew.engine.settings import Count, Settings, Share

JOB_WORK = WORK_PER_SECOND // 2  # after which branch and price reports back


class BackgroundSettings(Settings):
    """The keys under `master` that every problem has."""

    enabled: bool = True  # whether the background task looks for better solutions
    # Iterations from a job's start to its collection, without a time limit or with one thread.
    every: Count = 10


class ShareSettings(Settings):
    """The key under `proof` that every problem has."""

    # The share of the background's work for branch and price. At 0 it proves nothing. With `master.enabled`
    # off, any other share means all.
    share: Share = 0


class ForkableState(Protocol):
    @property
    def run(self) -> RunState: ...

    def objective(self) -> float: ...

    def fork(self, budget: Budget) -> Self: ...

    def crossed_with(self, other: Self) -> Self: ...


S = TypeVar("S", bound=ForkableState)


class Found(NamedTuple):
    fork: Any  # the state that the job was given, with all that it has learnt
    state: Any  # the best that it ended with


class BackgroundTask(Generic[S]):
    """The engine's `Master` for any problem on this core.

    `heuristic` tries to improve a state. `plant` makes the tree of one component of a state, or None if it
    cannot have one yet. `components` gives the size of each whose optimum is not yet proved, by number.
    `is_ready` is asked on the loop's thread before each job.
    With `intensifies`, the best solution is crossed into the current one even if a job finds nothing better.
    """

    def __init__(
        self,
        settings: BackgroundSettings,
        heuristic: Callable[[S, Generator], S],
        share: float = 0,
        plant: Callable[[S, int], Tree[Any, Any] | None] = lambda state, component: None,
        components: Callable[[S], dict[int, int]] = lambda state: {0: 1},
        is_ready: Callable[[S], bool] = lambda state: True,
        intensifies: bool = False,
    ) -> None:
        self.every = settings.every
        self._heuristic, self._intensifies = heuristic if settings.enabled else None, intensifies
        self._share, self._plant, self._components, self._is_ready = share, plant, components, is_ready
        # Only jobs touch these, and only one runs at a time.
        self._trees: dict[int, Tree[Any, Any]] = {}
        self._heuristic_work = 0

    def snapshot(self, best: S, rng: Generator) -> Callable[[], Found | None]:
        if not self._is_ready(best):
            return lambda: None
        return partial(self._job, best.fork(best.run.budget.part()), rng)

    def merge(self, found: Found, state: S) -> S:
        state.run.absorb(found.fork.run)
        is_news = found.state.objective() < found.fork.objective() - 1e-6
        return state.crossed_with(found.state) if is_news or self._intensifies else state

    def _job(self, best: S, rng: Generator) -> Found:
        for component, tree in self._trees.items():
            tree.offer(best)
            best.run.raise_bound(tree.bound, component)
        sizes = self._components(best)
        if (due := self._due_component(best, sizes)) is not None:
            return Found(best, self._branch_and_price(best, due, rng))
        if not self._heuristic or not sizes:
            return Found(best, best)
        found = self._heuristic(best, rng)
        self._heuristic_work += best.run.budget.work
        return Found(best, found)

    def _due_component(self, best: S, sizes: dict[int, int]) -> int | None:
        """The one whose tree has had least work for its size, if it is the turn of branch and price."""
        trees = self._trees
        work = {component: tree.budget.work for component, tree in trees.items()}
        waiting: Sequence[int] = [one for one in sizes if one not in trees or not trees[one].is_over]
        if not self._share or not waiting or best.run.budget.expired():
            return None
        component = min(waiting, key=lambda one: work.get(one, 0) / sizes[one])
        if component not in trees:
            if (planted := self._plant(best, component)) is None:
                return None
            trees[component] = planted
        tree = trees[component]
        spent = sum(work.values()) + tree.expected_work
        is_due = (
            not self._heuristic or tree.is_urgent or spent <= self._share * (spent + self._heuristic_work)
        )
        return component if is_due else None

    def _branch_and_price(self, best: S, component: int, rng: Generator) -> S:
        """Work until the incumbent improves, or for a while."""
        tree, run = self._trees[component], best.run
        known, last = tree.incumbent, tree.budget.work + JOB_WORK
        while tree.budget.work < last and tree.incumbent is known and not tree.is_over:
            tree.step(rng)
        run.raise_bound(tree.bound, component)
        run.pool.add(tree.used_columns(), chosen=False)
        if tree.root:
            run.pool.reprice(tree.root.stable_duals(run.pool.duals))
            tree.root = None
        return best if tree.incumbent is known else best.crossed_with(tree.incumbent)
