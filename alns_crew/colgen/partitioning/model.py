"""The data of a set-partitioning problem, and the config keys of its search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from alns_crew.colgen.background import BackgroundSettings, ShareSettings
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import Duals, Tuning
from alns_crew.colgen.partitioning.pricing import ExactPricer, HeuristicPricer
from alns_crew.colgen.pool import PoolSettings
from alns_crew.colgen.side_rows import SideRow, SideRows
from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.engine.settings import Count, Positive

Size = Annotated[int, Field(ge=0, le=10**6, strict=True)]
TUNING = Tuning(columns_per_task=6, least_columns=60, in_use=1e-3)


class MasterSettings(BackgroundSettings):
    """The integer master over the column pool."""

    cores: Count = 4  # integer models in a job, which ends at its first improvement
    region: Count = 25  # the fewest columns of the solution in a model
    columns: Count = 900  # the most columns of the pool in a model
    nodes: Count = 50  # branch-and-bound nodes for a model
    seconds: Positive | None = None  # the time for a model, in a run with a time limit


class ProofSettings(ShareSettings):
    """Branch and price."""

    rows: Count = 30_000  # The background task proves nothing for problems with more tasks.
    cuts: bool = True  # whether nodes and the integer master use subset-row cuts
    branch_on_count: bool = True  # whether to branch on the number of columns before follow-ons
    candidates: Count = 8  # Follow-ons that strong branching tries. 1 takes the most fractional.
    # How nodes look for solutions: a `dive` at every fourth, the `integer_master` at each, or `none`.
    heuristic: Literal["dive", "integer_master", "none"] = "dive"
    pool: Size = 100_000  # The most columns that a node enumerates. 0 switches enumeration off.
    mip: Size = 400  # the most enumerated columns that HiGHS is given to close a node


class PartitionConfig(Config):
    """`Config` with the sections of the column pool, the integer master and branch and price."""

    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()


class ColumnType(NamedTuple):
    """One pricing subproblem. A pricer is made for some tasks, and numbers them by their position."""

    name: str
    cost: Callable[[Ints], float]  # of the column with these tasks, or infinity if there is none
    pricer: Callable[[Ints], HeuristicPricer]
    exact_pricer: Callable[[Ints, Budget], ExactPricer] | None  # Without one there is no bound.


@dataclass(frozen=True, eq=False)
class PartitionModel:
    """Choose columns that cover each task exactly once and meet the side rows, at least cost."""

    coverable: Mask  # False for the tasks that are known to be in no column
    types: Sequence[ColumnType]
    # It covers some tasks beside the columns that stay, quickly and as far as it can.
    construct: Callable[[Ints, Columns], Columns]
    penalty: float  # for each task that is left out, and each unit by which a side row is missed
    dual_limit: float  # The duals keep within it, until a proof needs more.
    cheapest: float  # The columns of a solution cost at least this on average.
    granularity: float  # Every column's cost is a multiple of this, or it is 0.
    most: int  # columns that a state may have
    proof: ProofSettings
    side_rows: Sequence[SideRow] = ()
    hard_limits: bool = False  # whether tasks are left out before a side row's upper limit is passed
    fixed: Columns = field(default_factory=Columns.of)  # in every solution, on tasks that are not coverable
    is_sorted: bool = True  # whether a column always lists its tasks in the order of their numbers
    settled: float = 0  # The opening stops pricing once some rounds move the LP by less than this share.
    prices_cuts: bool = True  # whether the pricers count the duals of cuts
    tuning: Tuning = TUNING

    @property
    def tasks(self) -> int:
        return len(self.coverable)

    @cached_property
    def constant(self) -> float:
        """The part of the objective that no choice changes."""
        uncoverable = self.tasks - int(self.coverable.sum()) - len(self.fixed.rows)
        return float(self.fixed.costs.sum()) + self.penalty * uncoverable

    @cached_property
    def constraints(self) -> SideRows:
        """The side rows, less what the fixed columns supply."""
        return self._arrays(self.side_rows)

    @cached_property
    def constraints_and_counts(self) -> SideRows:
        """After the side rows come the count of all columns and then that of each type, to branch on."""
        by_type = [SideRow(one.name, per_column={one.name: 1}) for one in self.types if len(self.types) > 1]
        return self._arrays([*self.side_rows, SideRow("columns"), *by_type])

    def first_duals(self, of_tasks: Floats) -> Duals:
        sides = len(self.constraints_and_counts.lower)
        return Duals(np.append(of_tasks, np.zeros(sides)), of_tasks, types=np.zeros(len(self.types)))

    def _arrays(self, rows: Sequence[SideRow]) -> SideRows:
        return SideRows.of(rows, [one.name for one in self.types], self.tasks).less(self.fixed)
