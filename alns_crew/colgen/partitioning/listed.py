"""The search for any problem that can list its columns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alns_crew.colgen.background import MasterSettings, PartitionMaster
from alns_crew.colgen.bounds import granularity_of
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.diving import dive
from alns_crew.colgen.partitioning.catalogue import Catalogue, Matrix
from alns_crew.colgen.partitioning.settings import Proof, ProofSettings
from alns_crew.colgen.partitioning.state import Partition, Workspace
from alns_crew.colgen.pdhg import solve_lp
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.colgen.restricted_master import ITERATIONS, Relaxation
from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.kernel import Floats
from alns_crew.files.errors import shown

FIRST_SOLVES, FIRST_ENTRIES = 10, 10**9  # The first LP ends after so many solves, or visits to an entry.
IMPOSSIBLE = "It is proved that no choice of columns covers every row exactly once."


class PartitionConfig(Config):
    """`Config` with the sections of the column store, the master and the proof."""

    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()


@dataclass(frozen=True, eq=False)
class Choice(Partition):
    """A partition whose columns come from a catalogue."""

    instance: Any
    catalogue: Catalogue
    dropped: tuple[int, ...] = ()  # from the solution that the run goes on from

    @staticmethod
    def first(instance: Any, matrix: Matrix, store: PoolSettings, proof: Proof, budget: Budget) -> "Choice":
        catalogue = Catalogue(matrix)
        columns, granularity = catalogue.columns, granularity_of(catalogue.columns.costs.tolist())
        space = Workspace(
            coverable=columns.covered(matrix.rows),
            # One open row outweighs all costs, so the proof cannot settle for a cheap partial plan.
            penalty=granularity * float(np.ceil((2 * catalogue.ceiling() or 1) / granularity)),
            cost=catalogue.cost,
            pricer=catalogue.pricer,
            exact_pricer=catalogue.pricer,
            cheapest=float(columns.costs.min()) if len(columns) else 0,
            granularity=granularity,
            construct=catalogue.greedy,
            store=ColumnPool(store, matrix.rows),
            proof=proof,
            budget=budget,
            fixed=Columns.of(),
            most=matrix.rows,
            dual_limit=float(columns.costs.max(initial=0)) or 1,
        )
        space.store.reprice(_first_duals(columns, space), Cuts.none())
        space.store.add(columns, chosen=False)
        return Choice(space, Columns.of(), instance, catalogue).begun_with(())

    def begun_with(self, numbers: Sequence[int]) -> "Choice":
        """The columns of these numbers that fit together, and greedy ones for the other rows."""
        columns, dropped = self.catalogue.salvaged(numbers)
        columns += self.space.construct(np.flatnonzero(~columns.covered(self.catalogue.rows)))
        self.space.store.add(columns, chosen=True)
        return replace(self, columns=columns, dropped=tuple(dropped))

    @property
    def can_improve(self) -> bool | None:
        return False if self._is_impossible else None

    @property
    def notes(self) -> list[str]:
        notes = [IMPOSSIBLE] if self._is_impossible else []
        if self.dropped:
            which = shown(list(self.dropped))
            notes.append(f"Columns of the start that are unknown or overlap others are dropped: {which}.")
        return notes

    @property
    def _is_impossible(self) -> bool:
        """The penalty is twice what a partition can cost, so a bound near it leaves none."""
        return not self.space.coverable.any() or (self.lower_bound or 0) > 0.75 * self.space.penalty

    def solution(self) -> tuple[int, ...]:
        return tuple(sorted(map(self.catalogue.number, self.columns)))


def _first_duals(columns: Columns, space: Workspace) -> Floats:
    """From an LP over all columns. Over a few, duals rise to the penalty and take long to come back."""
    duals: Floats = np.zeros(len(space.coverable))
    x: Floats = np.zeros(len(columns))
    for _ in range(min(FIRST_SOLVES, FIRST_ENTRIES // (ITERATIONS * len(columns.rows) + 1))):
        if not space.budget.expired():
            x, duals, _, _ = solve_lp(
                columns, space.coverable.astype(float), x, duals, ITERATIONS, space.penalty
            )
    return duals


class PartitionProblem(ABC):
    """The half of a problem that searches. A solution is the numbers of the chosen columns, in order."""

    config = PartitionConfig
    family = "set-partitioning"  # whose presets and operators it has

    @abstractmethod
    def matrix(self, instance: Any, config: Any) -> Matrix:
        """The rows of an instance, and every column that a solution may have."""

    def compile(self) -> None:
        """A cut and a dive on an odd cycle call every kernel."""
        matrix = Matrix(3, [(0, 1), (1, 2), (0, 2), (0,), (1,), (2,)], [1] * 6)
        start = Choice.first(None, matrix, PoolSettings(), Proof(ProofSettings()), Budget())
        lp = Relaxation(start.space, start.space.coverable, start.columns, start.catalogue.columns)
        dive(lp.branch(), np.random.default_rng(0), pace=1, rounds=1)
        lp.cut()
        lp.solve(1)
        start.improved_by(start.columns)

    def start(self, instance: Any, config: PartitionConfig, budget: Budget) -> Choice:
        return Choice.first(
            instance, self.matrix(instance, config), config.store, Proof(config.proof), budget
        )

    def resumed(
        self, start: Choice, instance: Any, solution: Sequence[int], config: PartitionConfig
    ) -> Choice:
        return start.begun_with(solution)

    def master(self, start: Choice, config: PartitionConfig) -> PartitionMaster | None:
        return PartitionMaster(config.master) if config.master.enabled or config.proof.share else None
