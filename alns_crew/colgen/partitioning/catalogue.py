"""All columns of a problem that can list them, in the form that the search needs."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.bounds import granularity_of
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.model import ColumnType, PartitionModel, ProofSettings
from alns_crew.colgen.partitioning.pricing import ListPricer
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.files.errors import bad_input, shown

MOST_ROWS = 1_000_000
MOST_COST = 1e9  # Beyond it, a penalty above the sum of many costs would swamp their last digits.


class Matrix(NamedTuple):
    """A set partitioning model: choose columns that cover each of so many `rows` once, at least cost.

    A column is one or more distinct rows in any order. Rows and columns are numbered from 0. Of columns with
    the same rows, the cheapest is used. There are at most 1,000,000 rows, and a cost is from 0 to 10⁹.

    The lower bound holds for these columns. It meets the cost only if all costs are multiples of some unit
    well above 10⁻⁶, so round them. Costs that span many powers of ten slow the proof.
    """

    rows: int
    columns: Sequence[Sequence[int]]
    costs: Sequence[float]


class Catalogue:
    """The `columns` of a matrix, with their rows in order. Of equal ones it keeps the cheapest."""

    def __init__(self, matrix: Matrix) -> None:
        self.rows, self._costs = matrix.rows, matrix.costs
        self._ordered = [tuple(sorted(column)) for column in matrix.columns]
        self._refuse_faults()
        self._numbers: dict[tuple[int, ...], int] = {}
        for number, rows in enumerate(self._ordered):
            if self._costs[number] < self._costs[self._numbers.setdefault(rows, number)]:
                self._numbers[rows] = number
        self.columns = Columns.of(list(self._numbers), (self._costs[one] for one in self._numbers.values()))

    def number(self, rows: Ints) -> int:
        """The place in the matrix of the column with these rows."""
        return self._numbers[tuple(rows.tolist())]

    def present_number(self, number: int, rows: Sequence[int] | None) -> int | None:
        """The place of the column that had this `number` and, if they are known, these `rows`."""
        own = self._ordered[number] if 0 <= number < len(self._ordered) else None
        wanted = own if rows is None else tuple(sorted(rows))
        if wanted is None:
            return None
        return number if wanted == own else self._numbers.get(wanted)

    def cost(self, rows: Ints) -> float:
        number = self._numbers.get(tuple(rows.tolist()))
        return np.inf if number is None else float(self._costs[number])

    def model(self, proof: ProofSettings) -> PartitionModel:
        columns, granularity = self.columns, granularity_of(self.columns.costs.tolist())
        # No disjoint columns cost more than if each row paid the most that any column asks for a row.
        dearest = np.zeros(self.rows)
        np.maximum.at(dearest, columns.rows, (columns.costs / columns.lengths)[columns.owners])
        return PartitionModel(
            coverable=columns.covered(self.rows),
            types=[ColumnType("column", self.cost, self.pricer, self.pricer)],
            construct=lambda rows, kept: self.greedy(rows),
            penalty=granularity * float(np.ceil((2 * dearest.sum() or 1) / granularity)),
            dual_limit=float(columns.costs.max(initial=0)) or 1,
            cheapest=float(columns.costs.min()) if len(columns) else 0,
            granularity=granularity,
            most=self.rows,
            proof=proof,
        )

    def pricer(self, rows: Ints, budget: Budget | None = None) -> ListPricer:
        """For the columns inside `rows`, which it numbers by their place."""
        mask = self._mask(rows)
        inside = self.columns.take(self.columns.inside(mask))
        return ListPricer(inside.renumbered(np.cumsum(mask) - 1), budget or Budget())

    def greedy(self, rows: Ints) -> Columns:
        """Disjoint columns inside `rows`, the cheapest for each row first. They may leave some open."""
        free, left, chosen = self._mask(rows), self.columns, [Columns.of()]
        while len(left := left.take(left.inside(free))):
            chosen.append(left.take(np.argmin(left.costs / left.lengths, keepdims=True)))
            free[chosen[-1].rows] = False
        return Columns.joined(chosen)

    def salvaged(self, numbers: Sequence[int]) -> tuple[Columns, list[int]]:
        """The columns of some `numbers`, and those numbers that name none or overlap an earlier one."""
        covered: set[int] = set()
        kept, dropped = [], []
        for number in numbers:
            if 0 <= number < len(self._ordered) and covered.isdisjoint(rows := self._ordered[number]):
                covered.update(rows)
                kept.append(rows)
            else:
                dropped.append(number)
        return Columns.of(kept, (self._costs[self._numbers[rows]] for rows in kept)), dropped

    def _mask(self, rows: Ints) -> Mask:
        mask = np.zeros(self.rows, bool)
        mask[rows] = True
        return mask

    def _refuse_faults(self) -> None:
        """The kernels check no index, and the bounds take 0 for the least that anything costs."""
        if not isinstance(self.rows, Integral) or not 0 < self.rows <= MOST_ROWS:
            raise bad_input(
                "matrix", "rows", f"{shown(self.rows)} will not do. Give from 1 to {MOST_ROWS:,}."
            )
        if len(self._costs) != len(self._ordered):
            counts = f"{len(self._costs)} for {len(self._ordered)} columns"
            raise bad_input("matrix", "costs", f"there are {counts}. Give one for each.")
        for number, (rows, cost) in enumerate(zip(self._ordered, self._costs, strict=True)):
            is_whole = all(isinstance(row, int | np.integer) for row in rows)
            if not (rows and is_whole and all(a < b for a, b in pairwise((-1, *rows, self.rows)))):
                mend = f"Give one or more distinct rows from 0 to {self.rows - 1}."
                raise bad_input("matrix", f"column {number}", f"{shown(list(rows))} will not do. {mend}")
            if not 0 <= cost <= MOST_COST:
                mend = f"Give a cost from 0 to {MOST_COST:,.0f}."
                raise bad_input("matrix", f"column {number}", f"{shown(cost)} will not do. {mend}")
