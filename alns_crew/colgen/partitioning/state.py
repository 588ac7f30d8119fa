"""The state of a search over columns that cover each row at most once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.pricing import ExactPricer, Pricer
from alns_crew.colgen.partitioning.settings import Proof
from alns_crew.colgen.pool import ColumnPool
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask, kernel

UNCOVERED = -1


@dataclass(frozen=True, eq=False)
class Workspace:
    """What all states of one run share."""

    coverable: Mask  # False for rows that are known to be in no column
    penalty: float  # for each row that is left uncovered
    cost: Callable[[Ints], float]  # of the column with these rows, or infinity if there is none
    pricer: Callable[[Ints], Pricer]  # makes one for some rows, which it numbers by their place
    exact_pricer: Callable[[Ints, Budget], ExactPricer]  # likewise
    cheapest: float  # No column costs less.
    granularity: float  # Every column's cost is a multiple of this.
    construct: Callable[[Ints], Columns]  # covers some rows, quickly and as far as it can
    store: ColumnPool
    proof: Proof
    budget: Budget
    fixed: Columns  # part of every solution, and of no state. Their rows are not coverable.
    most: int  # columns that a state may have
    dual_limit: float = np.inf  # An LP's duals keep within this and the penalty, until a proof needs more.


@dataclass(frozen=True, eq=False)
class Partition:
    space: Workspace
    columns: Columns

    def __len__(self) -> int:
        return len(self.columns)

    def objective(self) -> float:
        return float(self.allowed.costs.sum() + self.space.fixed.costs.sum()) + self.penalty

    @property
    def penalty(self) -> float:
        space = self.space
        return space.penalty * (len(space.coverable) - len(space.fixed.rows) - len(self.allowed.rows))

    @cached_property
    def allowed(self) -> Columns:
        """The columns that count. Of too many, the shortest are as good as not there."""
        if len(self) <= self.space.most:
            return self.columns
        return self.columns.take(np.argsort(-self.columns.lengths, kind="stable")[: self.space.most])

    @property
    def lower_bound(self) -> float | None:
        return self.space.proof.bound

    @cached_property
    def owners(self) -> Ints:
        """The column that covers each row, or UNCOVERED."""
        owners = np.full(len(self.space.coverable), UNCOVERED)
        owners[self.columns.rows] = self.columns.owners
        return owners

    def cost_of(self, rows: Iterable[int]) -> float:
        """The cost of one column with these rows, or infinity if that would break a rule."""
        ordered = np.array(sorted(rows), np.int32)
        if not len(ordered) or ordered[0] < 0 or ordered[-1] >= len(self.space.coverable):
            raise ValueError(f"A column needs rows from 0 to {len(self.space.coverable) - 1}, not {ordered}.")
        return self.space.cost(ordered)

    def without(self, columns: Iterable[int]) -> "Partial[Self]":
        """What a destroy operator returns."""
        removed = np.zeros(len(self), bool)
        removed[list(columns)] = True
        return Partial(self, removed)

    def improved_by(self, columns: Columns) -> Self:
        """Swap in each group of the disjoint `columns` that costs less than the columns it displaces.

        Two sets of disjoint columns fall into groups that share no row with one another, so the
        cheaper side of each group can be chosen on its own.
        """
        both = self.columns + columns
        groups = np.arange(len(both))
        _join(self.owners[columns.rows], len(self) + columns.owners, groups)
        is_new = np.arange(len(both)) >= len(self)
        # Rows are summed apart from costs, whose last digits a large penalty would swamp.
        more_rows, more_cost, growth = (
            np.bincount(groups, np.where(is_new, amounts, -amounts), len(both))
            for amounts in (both.lengths, both.costs, np.ones(len(both)))
        )
        gains = self.space.penalty * more_rows - more_cost

        choices = [pays := gains > 1e-6]
        if len(self) + growth[pays].sum() > self.space.most:
            # The limit on columns ties the groups together. The last choice takes all of `columns`.
            has_new = np.bincount(groups, is_new, len(both)) > 0
            spares = has_new & ((growth < 0) | (pays & (growth == 0)))
            choices = [np.zeros_like(pays), pays & (growth <= 0), spares, has_new]
        states = [
            replace(self, columns=both.take(swapped[groups] == is_new)) if swapped.any() else self
            for swapped in choices
        ]
        return min(states, key=lambda state: round(state.objective(), 6))


State = TypeVar("State", bound=Partition, covariant=True)


@dataclass(frozen=True, eq=False)
class Partial(Generic[State]):
    """A state of which some columns are to be replaced."""

    origin: State
    removed: Mask

    @cached_property
    def open(self) -> Mask:
        """The rows to cover: those of the removed columns, and any that were uncovered before."""
        coverable = self.origin.space.coverable
        return coverable & ~self.origin.columns.take(~self.removed).covered(len(coverable))

    @cached_property
    def old(self) -> Columns:
        return self.origin.columns.take(self.removed)

    def cost(self) -> float:
        """What the open rows cost in the origin, with all that it pays for too many columns."""
        columns, allowed = self.origin.columns, self.origin.allowed
        uncovered = self.open.sum() - len(self.old.rows) + len(columns.rows) - len(allowed.rows)
        spared = columns.costs.sum() - allowed.costs.sum()
        return float(self.old.costs.sum() - spared + self.origin.space.penalty * uncovered)

    @property
    def room(self) -> int:
        """The most new columns. A part of a state that has too many is asked to spare only one."""
        room = self.origin.space.most - int((~self.removed).sum())
        return room if self.removed.all() else max(room, len(self.old) - 1)

    def completed(self, columns: Columns | Iterable[Iterable[int]]) -> State:
        """The state with `columns` for the removed ones. Rows that they leave open are covered greedily."""
        if not isinstance(columns, Columns):
            rows = [sorted(column) for column in columns]
            columns = Columns.of(rows, map(self.origin.cost_of, rows))
        left = self.open & ~columns.covered(len(self.open))
        if len(columns.rows) != self.open.sum() - left.sum():
            raise ValueError("The new columns must cover only open rows, and none of them twice.")
        if np.isinf(columns.costs).any():
            raise ValueError(
                f"The column {columns[int(columns.costs.argmax())]} breaks a rule; ask cost_of first."
            )
        if left.any():
            columns += self.origin.space.construct(np.flatnonzero(left))
        return replace(self.origin, columns=self.origin.columns.take(~self.removed) + columns)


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
