"""The set-partitioning master over some tasks, under follow-on decisions and subset-row cuts."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import Counts
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.formulation import Duals, Formulation
from alns_crew.colgen.linear_program import NO_ROW, Entries, Rows
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.model import PartitionModel
from alns_crew.colgen.partitioning.pricing import HeuristicPricer, PricingRequest
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask

SEPARATED = 0.01  # Cuts are sought among the columns above this value.
WORK_PER_TASK = 25  # in a round of pricing


class PartitionFormulation(Formulation):
    """Its rows are one for each chain of follow-ons, then the side rows and counts, and then the cuts.

    Columns come and go with the tasks' numbers in the whole problem. The follow-ons, the cuts and the
    pricers number the tasks by their position in `tasks`.
    """

    def __init__(self, model: PartitionModel, tasks: Mask, kept: Columns, room: int, cuts: Cuts) -> None:
        """Cover `tasks` with at most `room` columns, beside those that are `kept`."""
        self.model, self.tasks, self._is_task = model, np.flatnonzero(tasks), tasks
        self.tuning = model.tuning
        self._position = np.maximum(np.cumsum(tasks) - 1, 0).astype(np.int32)
        self.dual_limits, self.largest_dual = min(model.dual_limit, model.penalty), model.penalty
        self.follow_ons = FollowOns.none(len(self.tasks))
        self.cuts = cuts.inside(tasks).renumbered(self._position)
        self.side = self._first_side = model.constraints_and_counts.less(kept)
        self.side.lower[self.count_row], self.side.upper[self.count_row] = 0, room
        self.barred: Mask | None = None  # by type and task: whether such a column may not begin with it
        self.is_enumerated = False  # whether the pricers are lists of all the columns that matter
        self._lay_out()

    @property
    def count_row(self) -> int:
        """Among the side rows."""
        return len(self.model.side_rows)

    @property
    def counts(self) -> Counts:
        return Counts(int(self.side.lower[self.count_row]), int(self.side.upper[self.count_row]))

    @cached_property
    def pricers(self) -> Sequence[HeuristicPricer]:
        return [column_type.pricer(self.tasks) for column_type in self.model.types]

    def local(self, columns: Columns) -> Columns:
        return columns.renumbered(self._position)

    def deciding(self, **decisions: Any) -> Self:
        """With other `follow_ons`, `side` rows or `cuts`."""
        other = self.changed(**decisions)
        other._lay_out()
        return other

    def limiting(self, side_row: int, lower: float, upper: float) -> Self:
        side = self.side._replace(lower=self.side.lower.copy(), upper=self.side.upper.copy())
        side.lower[side_row], side.upper[side_row] = lower, upper
        return self.deciding(side=side)

    def undecided(self) -> Self:
        """Without the decisions of branching, and without cuts."""
        return self.deciding(
            follow_ons=FollowOns.none(len(self.tasks)), side=self._first_side, cuts=Cuts.none(), barred=None
        )

    def softened(self, task_penalties: Floats | float) -> Self:
        """For an integer model that may leave tasks out and miss the side rows, at a price."""
        shortage, surplus = self.rows.shortage.copy(), self.rows.surplus.copy()
        shortage[: self.open_tasks], declared = task_penalties, self.side_rows[: self.count_row + 1]
        shortage[declared] = self.model.penalty
        surplus[declared] = np.inf if self.model.hard_limits else self.model.penalty
        return self.changed(rows=self.rows._replace(shortage=shortage, surplus=surplus))

    def for_another_thread(self) -> Self:
        return self.changed(pricers=copy.deepcopy(self.pricers))

    def entries(self, columns: Columns) -> Entries:
        local = self.local(columns)
        ones = local.mapped(self._chain_rows)
        if len(self.cuts.duals):
            ones = ones.extended(self.cuts.counted(local, len(self.tasks)), self._first_cut)
        return Entries(ones, self.side_rows, self.side.coefficients(columns))

    def allows(self, columns: Columns) -> Mask:
        local = self.local(columns)
        allowed: Mask = columns.inside(self._is_task) & self.follow_ons.allow(local)
        if self.barred is not None:
            allowed &= ~self.barred[local.types, local.rows[local.starts[:-1]]]
        return allowed

    def requests(self, duals: Floats) -> list[PricingRequest]:
        """For each type, the request for its columns of negative reduced cost."""
        of_tasks, of_types = self._folded(duals)
        cuts = self.cuts._replace(duals=duals[self._first_cut :])
        return [PricingRequest(of_tasks, cuts, self.follow_ons, earned) for earned in of_types.tolist()]

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        budget.spend(WORK_PER_TASK * len(self.pricers) * int(self.follow_ons.open.sum()))
        requests = zip(self.pricers, self.requests(duals), strict=True)
        return self.collected([pricer(request, rng) for pricer, request in requests])

    def collected(self, by_type: Sequence[Columns]) -> Columns:
        """What the pricers of all types have found, as columns of the whole problem."""
        typed = (
            by_type[0]
            if len(by_type) == 1
            else Columns.joined([*map(Columns.typed, by_type, range(len(by_type)))])
        )
        columns = typed.renumbered(self.tasks)
        return columns if self.barred is None else columns.take(self.allows(columns))

    def recall(self, earlier: Duals) -> tuple[Floats, Floats]:
        """A chain's dual is the sum of its tasks'. The cuts must be those of `earlier` inside the tasks."""
        by_head = np.bincount(self.follow_ons.head_of(), earlier.rows[self.tasks], len(self.tasks))
        of_cuts = earlier.cuts.inside(self._is_task).duals if len(self.cuts.duals) else self.cuts.duals
        return np.concatenate((by_head[self._heads], earlier.rows[self.model.tasks :], of_cuts)), np.zeros(0)

    def remember(self, duals: Floats, auxiliary: Floats, earlier: Duals) -> Duals:
        rows, elements = np.zeros(len(earlier.rows)), np.zeros(self.model.tasks)
        rows[self.tasks[self._heads]] = duals[: self.open_tasks]
        rows[self.model.tasks :] = duals[self.side_rows]
        elements[self.tasks], of_types = self._folded(duals)
        cuts = self.cuts._replace(duals=duals[self._first_cut :]).renumbered(self.tasks)
        return Duals(rows, elements, auxiliary, of_types, cuts)

    def _folded(self, duals: Floats) -> tuple[Floats, Floats]:
        """What a column earns for each of its tasks, and for its type."""
        of_tasks, of_side = np.zeros(len(self.tasks)), duals[self.side_rows]
        of_tasks[self._heads] = duals[: self.open_tasks]
        if len(self.side.of_tasks):
            of_tasks += (self.side.of_tasks[self.tasks] * of_side).sum(axis=1)
        return of_tasks, (self.side.of_types * of_side).sum(axis=1)

    def _lay_out(self) -> None:
        self._heads = np.flatnonzero(self.follow_ons.heads())
        self.open_tasks = chains = len(self._heads)
        self._first_cut, cuts = chains + len(self.side.lower), len(self.cuts.duals)
        self.side_rows: Ints = np.arange(chains, self._first_cut)
        self._chain_rows = np.full((len(self.tasks), 1), NO_ROW, np.int32)
        self._chain_rows[self._heads, 0] = np.arange(chains)
        lower, upper = np.ones((2, self._first_cut + cuts))
        lower[self.side_rows], upper[self.side_rows] = self.side.lower, self.side.upper
        lower[self._first_cut :] = -np.inf
        self.rows = Rows.hard(lower, upper)
        if self.model.hard_limits:  # The LP must rather leave out a column's tasks than pass a limit.
            limits = np.full(len(lower), float(np.min(self.dual_limits)))
            limits[self.side_rows] = np.maximum(limits[self.side_rows], self.model.penalty)
            self.dual_limits = limits


PartitionMaster = RestrictedMaster[PartitionFormulation]


def add_cuts(master: PartitionMaster, is_priced: bool = True) -> bool:
    """Add the subset-row cuts that the LP's solution violates, and return whether there are any.

    If pricing is to follow, the pricers must be able to count them.
    """
    formulation, duals, is_used = master.formulation, master.duals, master.x > SEPARATED
    if is_priced and not (formulation.model.prices_cuts or formulation.is_enumerated):
        return False
    support = formulation.local(master.columns.take(is_used))
    cuts = formulation.requests(duals)[0].cuts.renewed(support, master.x[is_used], len(formulation.tasks))
    if cuts is not None:
        stable = master.stable_duals()._replace(cuts=cuts.renumbered(formulation.tasks))
        master.reformulate(formulation.deciding(cuts=cuts), stable)
    return cuts is not None
