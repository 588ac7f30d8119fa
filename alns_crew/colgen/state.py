"""A state of the search that is a selection of columns, and what all states of a run share."""

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnPool
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask

Model = TypeVar("Model")


@dataclass(eq=False)
class RunState:
    """What a run has learnt so far. Only the loop's thread changes it; other threads work on a `fork`."""

    pool: ColumnPool
    budget: Budget
    # The proved bound of each component, which is a part of the problem that can be solved by itself.
    bounds: Floats = field(default_factory=lambda: np.full(1, -np.inf))
    notes: list[str] = field(default_factory=list)
    memory: MutableMapping[object, Any] = field(default_factory=dict)  # for an operator to keep things in

    @property
    def lower_bound(self) -> float | None:
        return float(self.bounds.sum()) if np.isfinite(self.bounds).all() else None

    def raise_bound(self, bound: float | None, component: int = 0) -> None:
        if bound is not None and bound > self.bounds[component]:
            self.bounds = np.where(np.arange(len(self.bounds)) == component, bound, self.bounds)

    def fork(self, budget: Budget) -> Self:
        return replace(self, pool=self.pool.snapshot(), budget=budget, memory=ChainMap({}, dict(self.memory)))

    def absorb(self, fork: Self) -> None:
        """Learn the columns, duals and bounds that a fork has found."""
        self.pool.absorb(fork.pool)
        self.bounds = np.maximum(self.bounds, fork.bounds)
        if isinstance(fork.memory, ChainMap):
            self.memory.update(fork.memory.maps[0])


@dataclass(frozen=True, eq=False)
class ColumnState(ABC, Generic[Model]):
    """Some `columns` of an `instance`. `model` is the problem's data, which no run changes."""

    instance: Any
    model: Model
    run: RunState
    columns: Columns

    def __len__(self) -> int:
        return len(self.columns)

    @abstractmethod
    def objective(self) -> float:
        """The cost, with the penalty."""

    @property
    @abstractmethod
    def penalty(self) -> float:
        """The price of what is left out or broken: 0 exactly if the state is feasible."""

    @abstractmethod
    def columns_from(self, lists: Iterable[Iterable[int]]) -> Columns:
        """Columns that list these elements. One that breaks a rule costs infinity."""

    @abstractmethod
    def improved_by(self, columns: Columns) -> Self:
        """Crossover: the best mix of this state and the `columns` of another solution."""

    @property
    def lower_bound(self) -> float | None:
        return self.run.lower_bound

    @property
    def notes(self) -> list[str]:
        return self.run.notes

    def cost_of(self, elements: Iterable[int]) -> float:
        """The cost of one column, or infinity if it would break a rule."""
        return float(self.columns_from([elements]).costs[0])

    @staticmethod
    def _checked(lists: Iterable[Iterable[int]], elements: int) -> list[Ints]:
        """An operator's lists as arrays, if they hold only the numbers of elements."""
        given = [list(one) for one in lists]
        for number in (number for one in given for number in one):
            if not isinstance(number, int | np.integer) or not 0 <= number < elements:
                raise ValueError(f"A column lists whole numbers from 0 to {elements - 1}, not {number!r}.")
        return [np.array(one, np.int64) for one in given]

    def with_columns(self, columns: Columns) -> Self:
        return replace(self, columns=columns)

    def crossed_with(self, other: Self) -> Self:
        return self.improved_by(other.columns)

    def fit_together(self, kept: Columns, new: Columns) -> bool:
        """Whether `new` columns, which were made beside others, can stand beside those `kept`."""
        return True

    def fork(self, budget: Budget) -> Self:
        """The same state, for a task on another thread."""
        return replace(self, run=self.run.fork(budget))

    def join(self, origin: Self, result: Self) -> Self:
        """Apply to this state the repair that led from the fork `origin` to `result`.

        Other repairs may have been applied since the fork was made. If one of them touched the same
        columns, the two states are crossed over.
        """
        self.run.absorb(origin.run)
        if result is origin:
            return self
        if origin.columns is self.columns:
            return replace(result, run=self.run)
        removed = origin.columns.take(~origin.columns.among(result.columns))
        new = result.columns.take(~result.columns.among(origin.columns))
        kept = self.columns.take(~self.columns.among(removed))
        if len(kept) + len(removed) == len(self) and self.fit_together(kept, new):
            swapped = self.with_columns(kept + new)
            if swapped.penalty <= min(self.penalty, result.penalty):
                return swapped
        return self.crossed_with(result) if result.objective() < origin.objective() else self


State = TypeVar("State", bound=ColumnState[Any], covariant=True)


@dataclass(frozen=True, eq=False)
class Removal(Generic[State]):
    """What a destroy operator returns: a state, and the numbers of the columns that are to be replaced."""

    origin: State
    numbers: Ints  # in the order in which they were chosen

    @classmethod
    def of(cls, origin: Any, numbers: Iterable[int]) -> Self:
        given = np.arange(len(origin))[list(numbers)]
        return cls(origin, np.array(list(dict.fromkeys(given.tolist())), np.int64))

    @cached_property
    def removed(self) -> Mask:
        removed = np.zeros(len(self.origin), bool)
        removed[self.numbers] = True
        return removed

    @cached_property
    def old(self) -> Columns:
        return self.origin.columns.take(self.removed)

    @cached_property
    def kept(self) -> Columns:
        return self.origin.columns.take(~self.removed)

    def _legal(self, columns: Columns | Iterable[Iterable[int]]) -> Columns:
        """An operator may give its new columns as plain lists."""
        columns = columns if isinstance(columns, Columns) else self.origin.columns_from(columns)
        if np.isinf(columns.costs).any():
            faulty = columns[int(columns.costs.argmax())].tolist()
            raise ValueError(f"The column {faulty} breaks a rule; ask cost_of first.")
        return columns
