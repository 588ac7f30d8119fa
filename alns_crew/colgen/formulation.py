"""What a problem supplies to column generation: the rows, a column's entries in them, and a pricer."""

import copy
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.linear_program import Entries, Rows, Variables
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask


class Tuning(NamedTuple):
    """The constants of column generation that differ from problem to problem."""

    primal_weight: float = 0.2  # balances the step sizes of PDHG
    iterations: int = 100  # of PDHG, after each round of pricing
    # The restricted master holds the columns above `in_use`, and so many of least reduced cost.
    columns_per_task: float = 7
    least_columns: int = 100
    in_use: float = 0
    tries_all_new: bool = False  # whether it holds a new column for a round, whatever its reduced cost
    settling_rounds: int = 0  # for which a dive may wait until the rows are met again


class Duals(NamedTuple):
    """Duals that carry over from one restricted master to the next, since they are kept by stable ids."""

    rows: Floats  # by row id
    elements: Floats  # what a column earns for each element that it lists
    auxiliary: Floats = np.zeros(0)  # the values of the auxiliary variables, by variable id
    types: Floats = np.zeros(1)  # what a column earns for its type
    cuts: Cuts = Cuts.none()

    def reduced_costs(self, columns: Columns) -> Floats:
        reduced = self.cuts.reduced_costs(columns, self.elements)
        return reduced - self.types[columns.types] if self.types.any() else reduced


class Formulation(ABC):
    """The master problem for the tasks that a repair has opened, under the decisions taken so far.

    It never changes. A decision makes a new formulation, so the nodes of a tree can share the old one.
    """

    tuning: Tuning = Tuning()

    rows: Rows
    row_ids: Ints  # A row has the same id in every formulation of a run.
    element_rows: Ints  # for each element, the rows in which it has a 1, padded with NO_ROW
    open_tasks: int  # It decides how many columns the restricted master holds.
    variables: Variables = Variables.none()
    variable_ids: Ints = np.zeros(0, np.int64)
    # Duals are stabilised by a box, which a proof may widen until they reach `largest_dual`.
    dual_limits: Floats | float = np.inf
    largest_dual: float = 0

    @abstractmethod
    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        """Solve the pricing subproblem heuristically: some allowed columns of low reduced cost."""

    @abstractmethod
    def allows(self, columns: Columns) -> Mask:
        """Which columns keep to the open tasks and to the decisions."""

    def entries(self, columns: Columns) -> Entries:
        return Entries.of(columns.mapped(self.element_rows))

    def element_duals(self, duals: Floats) -> Floats:
        """What a column earns for each element."""
        earned: Floats = np.append(duals, 0)[self.element_rows].sum(axis=1)
        return earned

    def auxiliary_for(self, columns: Columns) -> Floats | None:
        """The values that these columns imply for the integer auxiliary variables, if they imply any."""
        return None

    def normalised(self, duals: Floats) -> Floats:
        """Duals that are as good for the LP, and better to price with."""
        return duals

    def recall(self, earlier: Duals) -> tuple[Floats, Floats]:
        """A warm start: the duals of these rows and the values of these auxiliary variables."""
        return earlier.rows[self.row_ids], earlier.auxiliary[self.variable_ids]

    def remember(self, duals: Floats, auxiliary: Floats, earlier: Duals) -> Duals:
        """`earlier`, with the values of this formulation's rows and variables brought up to date."""
        rows, values = earlier.rows.copy(), earlier.auxiliary.copy()
        rows[self.row_ids], values[self.variable_ids] = duals, auxiliary
        return earlier._replace(rows=rows, auxiliary=values, elements=self.element_duals(duals))

    def changed(self, **attributes: Any) -> Self:
        """A copy with other values for some attributes."""
        other = copy.copy(self)
        vars(other).update(attributes)
        return other
