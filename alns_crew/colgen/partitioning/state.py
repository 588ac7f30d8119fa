"""The state of a search over columns that cover each task at most once."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.neighbourhoods import BRIDGES_PER_TASK, UNCOVERED, grown_group
from alns_crew.colgen.partitioning.formulation import PartitionFormulation, PartitionMaster
from alns_crew.colgen.partitioning.model import PartitionModel
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.colgen.state import ColumnState, Removal
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask, kernel

CROSSOVER_NODES = 20


@dataclass(frozen=True, eq=False)
class Partition(ColumnState[PartitionModel]):
    """Disjoint columns. At a penalty, they may leave tasks out and miss the side rows."""

    def objective(self) -> float:
        return float(self.allowed.costs.sum() + self.model.fixed.costs.sum()) + self.penalty

    @cached_property
    def penalty(self) -> float:
        model = self.model
        return model.penalty * (model.tasks - len(model.fixed.rows) - len(self.allowed.rows) + self.violation)

    @cached_property
    def violation(self) -> int:
        """The units by which it misses the side rows."""
        return self.model.constraints.violation(self.allowed) if self.model.side_rows else 0

    @cached_property
    def allowed(self) -> Columns:
        """The columns that count. Of too many, the shortest are as good as not there."""
        if len(self) <= self.model.most:
            return self.columns
        return self.columns.take(np.argsort(-self.columns.lengths, kind="stable")[: self.model.most])

    @property
    def lower_bound(self) -> float | None:
        return None if (bound := self.run.lower_bound) is None else bound + self.model.constant

    @cached_property
    def owners(self) -> Ints:
        """The column that covers each task, or UNCOVERED."""
        owners = np.full(self.model.tasks, UNCOVERED)
        owners[self.columns.rows] = self.columns.owners
        return owners

    def with_columns(self, columns: Columns) -> Self:
        """Under hard limits, the shortest columns that pass one are dropped."""
        model = self.model
        return super().with_columns(model.constraints.within(columns) if model.hard_limits else columns)

    def columns_from(self, lists: Iterable[Iterable[int]]) -> Columns:
        """Each takes the type in which it costs least."""
        model = self.model
        ordered = [sorted(tasks) if model.is_sorted else list(tasks) for tasks in lists]
        columns = Columns.of(ordered, [0] * len(ordered))
        if not columns.lengths.all() or ((columns.rows < 0) | (columns.rows >= model.tasks)).any():
            raise ValueError(f"A column needs rows from 0 to {model.tasks - 1}, not {columns.rows}.")
        costs = np.array([[one.cost(tasks) for tasks in columns] for one in model.types], float)
        return Columns(columns.starts, columns.rows, costs.min(axis=0), costs.argmin(axis=0).astype(np.int32))

    def without(self, columns: Iterable[int]) -> "Partial[Self]":
        """What a destroy operator returns."""
        return Partial.of(self, columns)

    def linked_columns(self, rng: Generator, size: int) -> Ints:
        """The numbers of `size` columns between whose tasks the pool has columns of low reduced cost."""
        if size >= len(self):
            return np.arange(len(self))
        pool = self.run.pool
        inside = np.flatnonzero(pool.columns.inside(self.owners != UNCOVERED))
        bridges = inside[smallest(pool.reduced_costs[inside], BRIDGES_PER_TASK * len(self.columns.rows))]
        reduced_costs = pool.duals.reduced_costs(self.columns)
        return grown_group(pool.columns.take(bridges), self.owners, reduced_costs, rng, size)

    def fit_together(self, kept: Columns, new: Columns) -> bool:
        return not kept.covered(self.model.tasks)[new.rows].any()

    def improved_by(self, columns: Columns) -> Self:
        """Crossover: swap in each group of the disjoint `columns` that costs less than what it displaces.

        Two sets of disjoint columns fall into groups that share no task, so the cheaper side of each can be
        chosen on its own. Where side rows tie the groups together, a small integer model chooses.
        """
        both, model = self.columns + columns, self.model
        groups = np.arange(len(both))
        _join(self.owners[columns.rows], len(self) + columns.owners, groups)
        is_new = np.arange(len(both)) >= len(self)
        # Tasks are summed apart from costs, whose last digits a large penalty would swamp.
        more_tasks, more_cost, growth = (
            np.bincount(groups, np.where(is_new, amounts, -amounts), len(both))
            for amounts in (both.lengths, both.costs, np.ones(len(both)))
        )
        pays = model.penalty * more_tasks - more_cost > 1e-6
        has_new = np.bincount(groups, is_new, len(both)) > 0

        def swapping(swapped: Mask) -> Any:
            return self.with_columns(both.take(swapped[groups] == is_new)) if swapped.any() else self

        states: list[Self] = [swapping(pays)]
        if len(states[0]) > model.most:
            spares = has_new & ((growth < 0) | (pays & (growth == 0)))
            states = [self, *map(swapping, (pays & (growth <= 0), spares, has_new))]
        elif states[0].violation or len(states[0]) < (pays[groups] == is_new).sum():
            partial = self.without(
                np.flatnonzero(has_new[groups[: len(self)]] & ~self.columns.among(columns))
            )
            new = columns.take(~columns.among(self.columns))
            mixed = partial.solved(new, CROSSOVER_NODES, np.random.default_rng(0), self.run.budget)
            states = [self, *states, swapping(has_new), self.with_columns(partial.kept + mixed)]
        return min(states, key=lambda state: round(state.objective(), 6))


State = TypeVar("State", bound=Partition, covariant=True)


@dataclass(frozen=True, eq=False)
class Partial(Removal[State]):
    """A partition of which some columns are to be replaced."""

    @cached_property
    def open(self) -> Mask:
        """The tasks to cover: those of the removed columns, and any that were uncovered before."""
        model = self.origin.model
        return model.coverable & ~self.kept.covered(model.tasks)

    def cost(self) -> float:
        """What the origin pays for the open tasks, with all its penalties."""
        return self.origin.objective() - self.origin.model.constant - float(self.kept.costs.sum())

    @property
    def room(self) -> int:
        """The most new columns. A part of a state that has too many is asked to spare only one."""
        room = self.origin.model.most - len(self.kept)
        return max(room, len(self.old) - 1) if len(self.kept) else room

    def formulation(self, cuts: Cuts | None = None) -> PartitionFormulation:
        """Unless `cuts` are given, it takes the pool's."""
        model, pool = self.origin.model, self.origin.run.pool
        cuts = cuts or (pool.duals.cuts if model.prices_cuts else Cuts.none())
        return PartitionFormulation(model, self.open, self.kept, min(self.room, int(self.open.sum())), cuts)

    def master(
        self, budget: Budget, pooled: Columns | None = None, cuts: Cuts | None = None
    ) -> PartitionMaster:
        """The restricted master for the open tasks, solved over the removed and the pooled columns."""
        pool = self.origin.run.pool
        master = RestrictedMaster(self.formulation(cuts), self.old, pool.duals, budget)
        pooled = pool.reusable if pooled is None else pooled
        master.add(pooled.take(pooled.inside(self.open)))
        master.solve(2 * master.formulation.tuning.iterations)
        return master

    def solved(
        self, others: Columns, nodes: int, rng: Generator, budget: Budget, cuts: Cuts | None = None
    ) -> Columns:
        """The best choice among the removed columns and `others` that HiGHS finds in some `nodes`."""
        formulation = self.formulation(cuts or Cuts.none())
        if self.origin.penalty:
            formulation = formulation.softened(self.origin.model.penalty)
        found = solve_mip(formulation, (self.old + others).distinct(), self.old, nodes, rng, budget).columns
        return self.old if found is None else found

    def completed(self, columns: Columns | Iterable[Iterable[int]]) -> State:
        """The state with `columns` for the removed ones. Tasks that they leave open are covered greedily."""
        columns = self._legal(columns)
        left = self.open & ~columns.covered(len(self.open))
        if len(columns.rows) != self.open.sum() - left.sum():
            raise ValueError("The new columns must cover only open rows, and none of them twice.")
        if left.any():
            columns += self.origin.model.construct(np.flatnonzero(left), self.kept + columns)
        return self.origin.with_columns(self.kept + columns)


@kernel
def _join(these: Ints, those: Ints, groups: Ints) -> None:
    """Give one group number to each pair `these[k]`, `those[k]` (union-find)."""
    for pair in range(len(these)):
        if these[pair] != UNCOVERED:
            one, other = _root(groups, these[pair]), _root(groups, those[pair])
            groups[max(one, other)] = min(one, other)
    for member in range(len(groups)):
        groups[member] = _root(groups, member)


@kernel
def _root(groups: Ints, member: int) -> int:
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return member
