"""Set partitioning for a problem from outside that prices its columns in plain Python."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from numbers import Integral, Real
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.catalogue import MOST_COST, MOST_ROWS
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.colgen.partitioning.model import ColumnType, PartitionConfig, PartitionModel, ProofSettings
from alns_crew.colgen.partitioning.pricing import Priced, PricingRequest
from alns_crew.colgen.partitioning.problem import ProvablePartition, SetPartitioningSearch
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.side_rows import SideRow
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.files.errors import bad_input, shown, suggest

WORK_PER_COLUMN = 20


class Subproblem:
    """The search for columns whose cost, less the `duals` of their tasks, is below `threshold`.

    The duals of the side rows are already part of both. Repairs, dives and branching restrict the columns:
    one must start with a task that `may_begin`, go on as `may_follow` says, and stop at one that `may_end`.
    """

    def __init__(self, request: PricingRequest, tasks: Ints, size: int) -> None:
        """`request` numbers the `tasks` by their position."""
        after, before, is_open, banned = request.follow_ons
        self.threshold: float = request.threshold
        self.duals: Floats = np.zeros(size)
        self.may_begin: Mask = np.zeros(size, bool)
        self.may_end: Mask = np.zeros(size, bool)
        self.duals[tasks] = request.duals
        self.may_begin[tasks], self.may_end[tasks] = is_open & (before == FREE), is_open & (after == FREE)
        self._after, self._banned = np.full(size, FREE), tasks[banned] @ (size, 1)
        self._after[tasks] = np.where(is_open & (after != FREE), tasks[after], FREE)

    def may_follow(self, task: ArrayLike, successor: ArrayLike) -> Mask:
        """Whether `successor` may come directly after `task`. Both may be arrays."""
        task, successor = np.asarray(task), np.asarray(successor)
        is_free = self.may_end[task] & self.may_begin[successor]
        is_banned = (
            np.isin(task * len(self.duals) + successor, self._banned) if len(self._banned) else np.False_
        )
        return np.asarray((self._after[task] == successor) | (is_free & ~is_banned))


class Pricer(Protocol):
    """Finds the columns of one type. A column is a sequence of distinct tasks, in the order of their service.

    Two methods are optional, and several threads may call any method at once:

    - `bound(subproblem)` gives for each task a number that is at most the reduced cost of every allowed
      column that begins with it. With it, a run proves a lower bound.
    - `enumerate(subproblem)` yields *every* allowed column below the threshold. With it, a proof ends sooner.

    A proof trusts both, so test them against brute force on small instances. A pricer must not change itself.
    """

    def cost(self, tasks: Sequence[int]) -> float:
        """The cost of this column, or infinity if it is not legal."""

    def price(self, subproblem: Subproblem, rng: Generator) -> Iterable[Sequence[int]]:
        """Some allowed columns of low reduced cost, best for many different tasks. It may be a heuristic."""


class MasterProblem(NamedTuple):
    """Choose columns that cover each of so many `tasks` once and meet the `side_rows`, at least cost.

    Tasks are numbered from 0. The proof that there is no solution rests on `dearest`.
    """

    tasks: int
    pricers: Mapping[str, Pricer]  # by the name of the column type
    dearest: float  # No column costs more, and none less than 0.
    side_rows: Sequence[SideRow] = ()
    granularity: float = 0  # Every cost is a multiple of this. Without it a bound seldom meets the cost.


class Column(NamedTuple):
    """A column of a solution."""

    type: str
    tasks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class PricedPartition(ProvablePartition):
    def solution(self) -> tuple[Column, ...]:
        names = [self.model.types[number].name for number in self.columns.types]
        columns = (
            Column(name, tuple(tasks.tolist())) for name, tasks in zip(names, self.columns, strict=True)
        )
        return tuple(sorted(columns, key=lambda column: column.tasks))


class PricedProblem(SetPartitioningSearch, ABC):
    """The half of a problem that searches by column generation. A solution is a tuple of `Column`s.

    A subclass adds `master_problem`, and inherits the same members as one of `PartitionProblem`.
    """

    @abstractmethod
    def master_problem(self, instance: Any, config: Any) -> MasterProblem:
        """The tasks and side rows of an instance, and a pricer for each column type."""

    def start(self, instance: Any, config: PartitionConfig, budget: Budget) -> PricedPartition:
        """A column for each task that can have one to itself."""
        model = _model(_checked(self.master_problem(instance, config), type(self).__name__), config.proof)
        run = RunState(ColumnPool(config.store, model.first_duals(np.zeros(model.tasks))), budget)
        return PricedPartition(instance, model, run, Columns.of()).without(()).completed(Columns.of())

    def resumed(
        self, start: PricedPartition, instance: Any, solution: Sequence[Column], config: PartitionConfig
    ) -> PricedPartition:
        """It keeps each legal column that overlaps no earlier one."""
        model, kept, dropped = start.model, [Columns.of()], []
        numbers, free = {one.name: number for number, one in enumerate(model.types)}, set(range(model.tasks))
        for name, tasks in solution:
            fits = name in numbers and 0 < len(tasks) == len(free.intersection(tasks))
            if fits and math.isfinite(cost := model.types[numbers[name]].cost(np.array(tasks))):
                kept.append(Columns.of([tasks], [cost]).typed(numbers[name]))
                free.difference_update(tasks)
            else:
                dropped.append(list(tasks))
        if dropped:
            start.run.notes.append(
                f"Columns of the start that are illegal or overlap others are dropped: {shown(dropped)}."
            )
        return start.without(range(len(start))).completed(Columns.joined(kept))


class _Adapter:
    """A user's pricer as the core's heuristic and exact pricer for some `tasks`. It checks every answer."""

    def __init__(
        self, pricer: Any, problem: MasterProblem, tasks: Ints, budget: Budget | None = None
    ) -> None:
        self._pricer, self._problem, self._tasks, self._budget = pricer, problem, tasks, budget or Budget()

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        return self._columns("price", self._pricer.price(self._subproblem(request), rng), request.follow_ons)

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        """The cuts only raise reduced costs, so a bound that ignores them holds."""
        columns = self(request, np.random.default_rng(0))
        expected = f"{self._problem.tasks} numbers, one for each task"
        given = self._pricer.bound(self._subproblem(request))
        least = np.asarray(given, object)
        if least.shape != (self._problem.tasks,) or not all(map(_is_number, least)):
            raise _fault(self._pricer, "bound", given, expected)
        least = np.where(request.follow_ons.heads(), least[self._tasks].astype(float), np.inf)
        firsts, reduced = columns.rows[columns.starts[:-1]], columns.reduced_costs(request.duals)
        rounding = 1e-6 * (1 + np.abs(reduced)) + 1e-12 * np.abs(request.duals).sum()
        if (is_beaten := reduced < least[firsts] - rounding).any():
            column = int(is_beaten.argmax())
            expected = (
                f"at most {reduced[column]:g}, the reduced cost of {self._tasks[columns[column]].tolist()}"
            )
            raise _fault(self._pricer, "bound", float(least[firsts[column]]), expected)
        self._budget.spend(WORK_PER_COLUMN * (len(columns) + len(least)))
        return Priced(columns, least)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        if not hasattr(self._pricer, "enumerate"):
            return None
        every = self._pricer.enumerate(self._subproblem(request))
        if not isinstance(every, Iterable):
            raise _fault(self._pricer, "enumerate", every, "lists of tasks")
        found = list(islice(takewhile(lambda _: not self._budget.expired(), every), room + 1))
        self._budget.spend(WORK_PER_COLUMN * len(found))
        if len(found) > room or self._budget.expired():
            return None
        return self._columns("enumerate", found, request.follow_ons)

    def _subproblem(self, request: PricingRequest) -> Subproblem:
        return Subproblem(request, self._tasks, self._problem.tasks)

    def _columns(self, member: str, found: Any, follow_ons: FollowOns) -> Columns:
        """Those that the subproblem allows, with their tasks numbered by position."""
        size, expected = self._problem.tasks, f"lists of distinct tasks from 0 to {self._problem.tasks - 1}"
        try:
            lists = [list(tasks) for tasks in found]
        except TypeError:
            if isinstance(found, Iterable) and not isinstance(found, Sequence):
                raise  # It comes from the user's generator.
            raise _fault(self._pricer, member, found, expected) from None
        for tasks in lists:
            is_whole = all(isinstance(task, int | np.integer) and 0 <= task < size for task in tasks)
            if not is_whole or not 0 < len(tasks) == len(set(tasks)):
                raise _fault(self._pricer, member, tasks, expected)
        columns = Columns.of(lists, map(partial(_cost, self._pricer, self._problem), lists))
        if np.isinf(columns.costs).any():
            raise _fault(
                self._pricer, member, lists[int(columns.costs.argmax())], "only columns of finite cost"
            )
        is_task = np.isin(np.arange(size), self._tasks)
        columns = columns.take(columns.inside(is_task)).renumbered(np.cumsum(is_task) - 1)
        return columns.take(follow_ons.allow(columns))


def _cost(pricer: Pricer, problem: MasterProblem, tasks: Sequence[int] | Ints) -> float:
    cost, unit = pricer.cost(tasks.tolist() if isinstance(tasks, np.ndarray) else tasks), problem.granularity
    if _is_number(cost) and cost == math.inf:
        return math.inf
    if not _is_number(cost) or not 0 <= cost <= problem.dearest:
        raise _fault(pricer, "cost", cost, f"infinity or a number from 0 to dearest ({problem.dearest:g})")
    if unit and abs(math.remainder(cost, unit)) > 1e-7:
        raise _fault(pricer, "cost", cost, f"a multiple of granularity ({unit:g})")
    return float(cost)


def _fault(pricer: object, member: str, given: object, expected: str) -> ValueError:
    return bad_input(
        f"{type(pricer).__name__}.{member}", "", f"it gave {shown(given)}. It must give {expected}."
    )


def _checked(problem: MasterProblem, owner: str) -> MasterProblem:
    def require(is_met: object, place: str, mend: str) -> None:
        if not is_met:
            raise bad_input(f"{owner}.master_problem", place, mend)

    require(
        isinstance(problem, MasterProblem), "", f"it gave {shown(problem)}. It must give a MasterProblem."
    )
    tasks, pricers, dearest, side_rows, granularity = problem
    require(isinstance(tasks, Integral) and 0 < tasks <= MOST_ROWS, "tasks", f"give from 1 to {MOST_ROWS:,}.")
    require(
        isinstance(pricers, Mapping) and pricers, "pricers", "give a dict with a pricer for each type's name."
    )
    for place, number in (("dearest", dearest), ("granularity", granularity)):
        require(
            isinstance(number, Real) and 0 <= number <= MOST_COST, place, f"give from 0 to {MOST_COST:,.0f}."
        )
    for name, pricer in pricers.items():
        for method in ("cost(tasks)", "price(subproblem, rng)"):
            has_it = callable(getattr(pricer, method.partition("(")[0], None))
            require(has_it, f"pricer '{name}'", f"it lacks the method {method}. Add it.")
    is_list = isinstance(side_rows, Sequence) and not isinstance(side_rows, SideRow)
    require(is_list, "side_rows", f"{shown(side_rows)} will not do. Give a list of SideRow.")
    for row in side_rows:
        require(isinstance(row, SideRow), "side_rows", f"{shown(row)} will not do. Give a list of SideRow.")
        place = f"side row '{row.name}'"
        are_numbers = isinstance(row.lower, Real) and isinstance(row.upper, Real)
        require(
            are_numbers and row.lower <= row.upper,
            place,
            "give numbers for lower and upper, the lesser first.",
        )
        require(row.lower < math.inf and row.upper > -math.inf, place, "no sum can reach an infinite limit.")
        fits = isinstance(row.per_task, Sequence | np.ndarray) and len(row.per_task) in (0, tasks)
        require(
            fits and _are_finite(row.per_task), place, f"give per_task {tasks} numbers, one for each task."
        )
        by_type = row.per_column.values() if isinstance(row.per_column, Mapping) else [row.per_column]
        require(_are_finite(by_type), place, "give per_column a number, or a dict of numbers by column type.")
        for name in row.per_column if isinstance(row.per_column, Mapping) else ():
            require(name in pricers, place, f"there is no column type '{name}'. {suggest(name, pricers)}")
    return problem


def _is_number(value: object) -> bool:
    return isinstance(value, float | int | np.floating | np.integer | np.bool_) and not math.isnan(value)


def _are_finite(numbers: Iterable[Any]) -> bool:
    return all(_is_number(number) and math.isfinite(number) for number in numbers)


def _model(problem: MasterProblem, proof: ProofSettings) -> PartitionModel:
    types = []
    for name, pricer in problem.pricers.items():
        adapter: Callable[..., _Adapter] = partial(_Adapter, pricer, problem)
        exact = adapter if hasattr(pricer, "bound") else None
        types.append(ColumnType(name, partial(_cost, pricer, problem), adapter, exact))

    def singles(tasks: Ints, kept: Columns) -> Columns:
        costs = np.array([[one.cost(task) for task in tasks[:, None]] for one in types])
        columns = Columns(
            np.arange(len(tasks) + 1),
            tasks.astype(np.int32),
            costs.min(axis=0),
            costs.argmin(axis=0).astype(np.int32),
        )
        return columns.take(np.isfinite(columns.costs))

    unit, dearest = problem.granularity or 1, problem.dearest or 1
    return PartitionModel(
        coverable=np.ones(problem.tasks, bool),
        types=types,
        construct=singles,
        penalty=unit * math.ceil(2 * problem.tasks * dearest / unit),
        dual_limit=dearest,
        cheapest=0,
        granularity=problem.granularity,
        most=problem.tasks,
        proof=proof,
        side_rows=problem.side_rows,
        is_sorted=False,
        settled=2e-4,  # A round of pricing in Python is too slow to spend on less.
        prices_cuts=False,
    )
