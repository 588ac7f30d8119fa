"""Side constraints on the whole solution, such as a count, a quota or a budget."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats


class SideRow(NamedTuple):
    """The constraint `lower` ≤ the sum of the chosen columns' coefficients ≤ `upper`.

    A column's coefficient is `per_column` (one number, or a number for each type by name) plus `per_task` of
    each of its tasks. So by default the row counts the columns. For example:

    - At most 5 columns are of the type `night`: `upper=5, per_column={"night": 1}`.
    - At most 30% are `split`, and the rest `straight`:
      `upper=0, per_column={"split": 0.7, "straight": -0.3}`.
    - The tasks' minutes, and 20 more for each column, total at most 9,000:
      `upper=9000, per_column=20, per_task=minutes`.
    """

    name: str
    lower: float = -np.inf
    upper: float = np.inf
    per_column: float | Mapping[str, float] = 1
    per_task: Sequence[float] = ()


class SideRows(NamedTuple):
    """Several of them as arrays. Since coefficients add up over tasks, their duals fold into the tasks'."""

    lower: Floats
    upper: Floats
    of_types: Floats  # by type and row
    of_tasks: Floats  # by task and row; it has no lines if all would be 0

    @staticmethod
    def of(rows: Sequence[SideRow], types: Sequence[str], tasks: int) -> "SideRows":
        of_types = np.zeros((len(types), len(rows)))
        of_tasks = np.zeros((tasks * any(len(row.per_task) for row in rows), len(rows)))
        for number, (_, _, _, per_column, per_task) in enumerate(rows):
            of_types[:, number] = [
                per_column.get(name, 0) if isinstance(per_column, Mapping) else per_column for name in types
            ]
            of_tasks[: len(per_task), number] = per_task
        lower, upper = np.array([row[1:3] for row in rows], float).reshape(-1, 2).T
        return SideRows(lower, upper, of_types, of_tasks)

    def coefficients(self, columns: Columns) -> Floats:
        """By column and row."""
        coefficients = self.of_types[columns.types]
        if len(self.of_tasks) and len(columns):
            coefficients += np.add.reduceat(self.of_tasks[columns.rows], columns.starts[:-1])
        return coefficients

    def less(self, columns: Columns) -> "SideRows":
        """What is left for further columns beside these."""
        activity = self.coefficients(columns).sum(axis=0)
        return self._replace(lower=self.lower - activity, upper=self.upper - activity)

    def within(self, columns: Columns) -> Columns:
        """These columns, less the shortest of those that pass an upper limit."""
        coefficients, stays = self.coefficients(columns), np.ones(len(columns), bool)
        excess = coefficients.sum(axis=0) - self.upper
        if not (excess > 1e-6).any():
            return columns
        for column in np.lexsort((-columns.costs, columns.lengths)):
            if (coefficients[column, excess > 1e-6] > 0).any():
                stays[column] = False
                excess -= coefficients[column]
        return columns.take(stays)

    def violation(self, columns: Columns) -> int:
        """The units, rounded up in each row, by which these columns miss the rows."""
        left = self.less(columns)
        return int(np.ceil(np.maximum(np.maximum(left.lower, -left.upper), 0) - 1e-6).sum())
