"""Set partitioning for a problem that can list its columns."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.linear_program import Entries, Rows, Variables
from alns_crew.colgen.partitioning.catalogue import Catalogue, Matrix
from alns_crew.colgen.partitioning.model import PartitionConfig, PartitionModel
from alns_crew.colgen.partitioning.numbering import chosen_columns, renumbered
from alns_crew.colgen.partitioning.problem import ProvablePartition, SetPartitioningSearch
from alns_crew.colgen.pdhg import Point, pdhg
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats
from alns_crew.engine.problem import Violation
from alns_crew.files.errors import shown

FIRST_SOLVES, FIRST_ENTRIES = 10, 10**9  # The first LP ends after so many solves, or visits to an entry.


@dataclass(frozen=True, eq=False)
class ListedPartition(ProvablePartition):
    catalogue: Catalogue

    def begun_with(self, numbers: Sequence[int]) -> Self:
        """The columns of these numbers that fit together, and greedy ones for the other rows."""
        columns, dropped = self.catalogue.salvaged(numbers)
        columns += self.model.construct(np.flatnonzero(~columns.covered(self.model.tasks)), columns)
        self.run.pool.add(columns, chosen=True)
        if dropped:
            self.run.notes.append(
                f"Columns of the start that are unknown or overlap others are dropped: {shown(dropped)}."
            )
        return self.with_columns(columns)

    def solution(self) -> tuple[int, ...]:
        return chosen_columns({self.catalogue.number(rows): rows.tolist() for rows in self.columns})


class PartitionProblem(SetPartitioningSearch, ABC):
    """The half of a problem that searches. A solution is the numbers of the chosen columns, in order.

    A subclass adds `matrix`, and inherits `config`, `start`, `resumed`, `compile`, `master` and `family`.

    - If there is no partition, the run ends with a partial plan, and a note says so once that is proved. An
      open row costs twice what any partition can, and the checker must mark it as `left_out`.
    - `--start` keeps each column that overlaps no earlier one, and covers the rest greedily.
    - All columns start in the pool, ranked by one LP over them.
    - `solution.json` also has `column_rows`, the rows of each chosen column, so it still reads after the
      matrix changes. A column that is gone is a violation for `check`, and `--start` drops it with a warning.
      A file without that field gets a warning if the rules differ from its run's.
    """

    @abstractmethod
    def matrix(self, instance: Any, config: Any) -> Matrix:
        """The rows of an instance, and every column that a solution may have."""

    def start(self, instance: Any, config: PartitionConfig, budget: Budget) -> ListedPartition:
        catalogue = Catalogue(self.matrix(instance, config))
        model = catalogue.model(config.proof)
        pool = ColumnPool(config.store, model.first_duals(_first_duals(catalogue.columns, model, budget)))
        pool.add(catalogue.columns, chosen=False)
        return ListedPartition(instance, model, RunState(pool, budget), Columns.of(), catalogue).begun_with(
            ()
        )

    def resumed(
        self, start: ListedPartition, instance: Any, solution: Sequence[int], config: PartitionConfig
    ) -> ListedPartition:
        return start.begun_with(solution)

    def renumbered_solution(
        self, instance: Any, solution: Iterable[int], config: PartitionConfig, path: Path | None
    ) -> tuple[Iterable[int], tuple[Violation, ...]]:
        """The engine calls it before it checks an earlier solution, or goes on from one."""
        return renumbered(solution, lambda: self.matrix(instance, config), config, path)


def _first_duals(columns: Columns, model: PartitionModel, budget: Budget) -> Floats:
    """From an LP over all columns. Over a few, the duals rise to the penalty and take long to come back."""
    demand, (weight, iterations, *_) = model.coverable.astype(float), model.tuning
    rows = Rows.hard(demand, demand).boxed(model.penalty)
    point = Point(np.zeros(len(columns)), np.zeros(0), np.zeros(model.tasks))
    for _ in range(min(FIRST_SOLVES, FIRST_ENTRIES // (iterations * len(columns.rows) + 1))):
        if not budget.expired():
            point = pdhg(Entries.of(columns), Variables.none(), rows, point, iterations, weight)[0]
    return point.duals
