"""What set-partitioning problems share, whether they list their columns or price them."""

from dataclasses import dataclass

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import dive
from alns_crew.colgen.partitioning.background import partition_background
from alns_crew.colgen.partitioning.catalogue import Catalogue, Matrix
from alns_crew.colgen.partitioning.diving import FollowOnDive
from alns_crew.colgen.partitioning.formulation import add_cuts
from alns_crew.colgen.partitioning.model import PartitionConfig, ProofSettings
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget

IMPOSSIBLE = "It is proved that no choice of columns covers every row exactly once"


@dataclass(frozen=True, eq=False)
class ProvablePartition(Partition):
    """Its penalty is twice what any solution can cost, so a bound near it proves that there is none."""

    @property
    def is_impossible(self) -> bool:
        return not self.model.coverable.any() or (self.lower_bound or 0) > 0.75 * self.model.penalty

    @property
    def can_improve(self) -> bool | None:
        return False if self.is_impossible else None

    @property
    def notes(self) -> list[str]:
        names = ", ".join(row.name for row in self.model.side_rows)
        impossible = f"{IMPOSSIBLE} and meets the side rows ({names})." if names else f"{IMPOSSIBLE}."
        return [impossible, *self.run.notes] if self.is_impossible else self.run.notes


class SetPartitioningSearch:
    """The members of a problem that do not depend on where its columns come from."""

    config = PartitionConfig
    family = "set-partitioning"  # whose presets and operators it has

    def compile(self) -> None:
        """The LP of an odd cycle is fractional, so it needs a cut and a dive."""
        catalogue = Catalogue(Matrix(3, [(0, 1), (1, 2), (0, 2), (0,), (1,), (2,)], [1] * 6))
        model = catalogue.model(ProofSettings())
        run = RunState(ColumnPool(PoolSettings(), model.first_duals(np.ones(3))), Budget())
        compile_kernels(Partition(None, model, run, Columns.of()))

    def master(self, start: Partition, config: PartitionConfig) -> BackgroundTask[Partition] | None:
        return partition_background(config)


def compile_kernels(start: Partition) -> None:
    """Pricing, a cut and a hasty dive call every kernel, if the LP of this small instance is fractional."""
    master, rng = start.without(range(len(start))).master(start.run.budget), np.random.default_rng(0)
    master.generate(rng, 3)
    formulation = master.formulation
    for column_type, request in zip(start.model.types, formulation.requests(master.duals), strict=True):
        if column_type.exact_pricer:
            column_type.exact_pricer(formulation.tasks, master.budget).price(request._replace(threshold=1.0))
    dive(master.branch(), FollowOnDive(pace=1), rng)
    add_cuts(master)
    master.columns.extended(master.formulation.cuts.counted(master.columns, start.model.tasks), 0)
    start.improved_by(start.columns)
