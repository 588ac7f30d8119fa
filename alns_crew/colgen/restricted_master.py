"""The restricted master problem, and the column generation loop on it."""

import copy
from concurrent.futures import Executor
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, first_copies, smallest
from alns_crew.colgen.formulation import Duals, Formulation
from alns_crew.colgen.linear_program import Entries, Rows
from alns_crew.colgen.pdhg import Point, pdhg
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask

IN_USE = 1e-3
VIOLATED = 0.01  # A side row joins the LP once it is missed by this much.
ENTRIES_PER_WORK = 600  # in an iteration of PDHG

F = TypeVar("F", bound=Formulation)


class RestrictedMaster(Generic[F]):
    """The LP relaxation of a formulation over a changing selection of columns.

    Its arrays are replaced and never changed in place, so `branch` is a shallow copy.
    """

    def __init__(self, formulation: F, start: Columns, duals: Duals, budget: Budget) -> None:
        """Warm-start from the solution `start` and from earlier `duals`."""
        self.formulation, self.budget = formulation, budget
        self.columns = start
        self.x: Floats = np.ones(len(start))
        self.fixed = Columns.of()  # columns that have left the LP as part of the solution
        self.value = np.inf  # an estimate of the optimum, with the fixed columns
        self._earlier, self._box_scale = duals, 1.0
        self.duals, self.auxiliary = formulation.recall(duals)
        if (implied := formulation.auxiliary_for(start)) is not None:
            self.auxiliary = formulation.variables.lower.copy()
            self.auxiliary[formulation.variables.is_integer] = implied
        self._refresh()

    def generate(
        self, rng: Generator, rounds: int, iterations: int | None = None, helper: Executor | None = None
    ) -> None:
        """Column generation: price, add the columns, and solve again.

        A `helper` prices with the last round's duals while the LP is being solved.
        """
        iterations = iterations or self.formulation.tuning.iterations
        for _ in range(rounds):
            if self.budget.expired():
                return
            if helper:
                priced = helper.submit(self.formulation.price, self.duals, rng, self.budget)
                self.solve(2 * iterations)
                self.add(priced.result())
            else:
                self.add(self.formulation.price(self.duals, rng, self.budget))
                self.solve(iterations)

    def solve(self, iterations: int) -> None:
        formulation, entries = self.formulation, self.formulation.entries(self.columns)
        entries, rows = self._with_binding_side_rows(entries)
        point, variables = Point(self.x, self.auxiliary, self.duals), formulation.variables
        point, value = pdhg(entries, variables, rows, point, iterations, formulation.tuning.primal_weight)
        self.x, self.auxiliary, self.duals = point.x, point.auxiliary, formulation.normalised(point.duals)
        self.value = value + float(self.fixed.costs.sum())
        size = len(entries.ones.rows) + len(variables.rows) + len(self.duals)
        self.budget.spend(iterations * size // ENTRIES_PER_WORK)

    def add(self, new: Columns) -> None:
        """Add the columns that are not there yet, and drop the unused ones of highest reduced cost."""
        tries_all_new = self.formulation.tuning.tries_all_new
        if tries_all_new:
            self._drop_worst()
        self.columns, self.x = self.columns + new, np.concatenate((self.x, np.zeros(len(new))))
        distinct = first_copies(np.concatenate((self.fixed.keys(), self.columns.keys()))) - len(self.fixed)
        self.keep(distinct[distinct >= 0])
        if not tries_all_new:
            self._drop_worst()

    def keep(self, which: Ints | Mask) -> None:
        self.columns, self.x = self.columns.take(which), self.x[which]

    def branch(self, formulation: F | None = None) -> Self:
        """A copy that can take other decisions, starting with those of `formulation`."""
        branch = copy.copy(self)
        if formulation:
            branch.reformulate(formulation)
        return branch

    def reformulate(self, formulation: F, duals: Duals | None = None) -> None:
        """Go on under a new decision or new cuts, from the present duals unless others are given."""
        if formulation.rows is not self.formulation.rows:
            self._earlier = duals or self.stable_duals()
            self.duals, self.auxiliary = formulation.recall(self._earlier)
        self.formulation = formulation
        self._refresh()

    def fix(self, columns: Columns, formulation: F | None = None) -> None:
        """Make `columns` part of the solution. A new `formulation` may close the tasks that they cover."""
        self.fixed += columns
        self.keep(~self.columns.among(columns))
        self.reformulate(formulation or self.formulation)
        # The dual of a covering row that is now met would sink to 0 only slowly.
        is_met = (self.formulation.rows.lower > 0) & (self.rows.lower <= 0) & np.isinf(self.rows.upper)
        self.duals = np.where(is_met, 0.0, self.duals)

    def widen_box(self) -> bool:
        """Double the limits on the duals, or return False if none that can still grow binds."""
        limits = self._dual_limits()
        if not ((np.abs(self.duals) >= limits) & (limits < self.formulation.largest_dual)).any():
            return False
        self._box_scale *= 2
        self._refresh()
        return True

    def support(self, least: float = IN_USE) -> Columns:
        """The columns that the LP's solution uses."""
        return self.columns.take(self.x > least)

    def values_of(self, columns: Columns) -> Floats:
        """The value of each of these columns in the LP's solution."""
        values = dict(zip(self.support(0).keys().tolist(), self.x[self.x > 0].tolist(), strict=True))
        return np.array([values.get(key, 0.0) for key in columns.keys().tolist()])

    def reduced_costs(self, columns: Columns) -> Floats:
        return self.formulation.entries(columns).reduced_costs(self.duals)

    def dual_objective(self, duals: Floats) -> float:
        """The least that the further columns of any solution earn at these duals."""
        return self.rows.dual_objective(duals) + self.formulation.variables.least_reduced_cost(duals)

    def stable_duals(self, others: Duals | None = None) -> Duals:
        """The duals in the form from which another master can start. Other rows take those of `others`."""
        return self.formulation.remember(self.duals, self.auxiliary, others or self._earlier)

    def infeasibility(self) -> float:
        """By how much the LP's solution misses the rows, for each column in use."""
        formulation, is_used, height = self.formulation, self.x > 0, len(self.duals)
        activity = formulation.entries(self.columns.take(is_used)).activity(self.x[is_used], height)
        activity += formulation.variables.activity(self.auxiliary, height)
        return float(self.rows.violations(activity).sum()) / max(int(is_used.sum()), 20)

    def _drop_worst(self) -> None:
        tuning, tasks = self.formulation.tuning, self.formulation.open_tasks
        capacity = int(max(tuning.columns_per_task * tasks, tuning.least_columns))
        if len(self.columns) > capacity:
            stays = self.x > tuning.in_use
            stays[smallest(self.reduced_costs(self.columns), capacity)] = True
            self.keep(stays)

    def _refresh(self) -> None:
        formulation = self.formulation
        if not (is_allowed := formulation.allows(self.columns)).all():
            self.keep(is_allowed)
        self.rows: Rows = formulation.rows.boxed(self._dual_limits())  # less what the fixed columns supply
        if len(self.fixed):
            supplied = formulation.entries(self.fixed).activity(np.ones(len(self.fixed)), len(self.duals))
            self.rows = self.rows.less(supplied)
        self.duals = np.minimum(np.maximum(self.duals, -self.rows.surplus), self.rows.shortage)

    def _dual_limits(self) -> Floats | float:
        limits, largest = self.formulation.dual_limits, self.formulation.largest_dual
        return np.maximum(limits, np.minimum(self._box_scale * limits, largest))

    def _with_binding_side_rows(self, entries: Entries) -> tuple[Entries, Rows]:
        """A dense row slows PDHG down, so a side row is left out while it has no dual and is met."""
        rows, numbers = self.rows, entries.side_rows
        if not len(numbers):
            return entries, rows
        activity = entries.side_activity(self.x)
        is_missed = (activity < rows.lower[numbers] - VIOLATED) | (activity > rows.upper[numbers] + VIOLATED)
        binds = is_missed | (self.duals[numbers] != 0)
        shortage, surplus = rows.shortage.copy(), rows.surplus.copy()
        shortage[numbers[~binds]] = surplus[numbers[~binds]] = 0
        binding = Entries(entries.ones, numbers[binds], entries.side[:, binds])
        return binding, rows._replace(shortage=shortage, surplus=surplus)
