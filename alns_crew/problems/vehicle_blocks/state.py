"""The state of the search for vehicle blocks."""

from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.files.words import plain, several, some
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.master.blocks import partition_model
from alns_crew.problems.vehicle_blocks.master.flow import cheapest_flow
from alns_crew.problems.vehicle_blocks.model import Block, Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.pricing.matrix import MatrixNetwork
from alns_crew.problems.vehicle_blocks.pricing.network import Network
from alns_crew.problems.vehicle_blocks.pricing.timetable import TimetableNetwork
from alns_crew.problems.vehicle_blocks.rules import Rules
from alns_crew.problems.vehicle_blocks.terms import Terms

FLOW_BOUND = "flow bound"  # in the run's memory; unlike that of the tree, it holds for partial plans too


@dataclass(frozen=True, eq=False)
class Blocks(Partition):
    """A partition whose rows are trips, in driving order, and whose columns are blocks of some fleet."""

    network: Network
    names: dict[tuple[int, ...], str]  # of the blocks that have one already, by their trips in the instance

    @staticmethod
    def first(instance: Instance | MatrixInstance, config: BlocksConfig, budget: Budget) -> "Blocks":
        network: Network
        if isinstance(instance, MatrixInstance):
            network, names = MatrixNetwork(instance), {}
            is_set = config.keep_blocks or config.rules != Rules()
            notes = ["The rules have no effect, as this instance gives the cost of each arc."] * is_set
        else:
            network = TimetableNetwork(terms := Terms(instance, config))
            own = instance.own_blocks if config.keep_blocks else {}
            names, notes = {trips: name for name, trips in own.items()}, [*instance.notes, *terms.unused]
            notes += ["The timetable has no blocks to keep, so all are planned."] * (
                config.keep_blocks and not own
            )
        model = partition_model(network, config.proof)
        blocks = model.construct(np.flatnonzero(model.coverable), Columns.of())
        shares = np.zeros(model.tasks)
        shares[blocks.rows] = (blocks.costs / blocks.lengths)[blocks.owners]
        run = RunState(ColumnPool(config.store, model.first_duals(shares)), budget, notes=notes)
        return Blocks(instance, model, run, blocks, network, names)

    def begun_with(self, solution: Solution) -> Self:
        """The legal blocks of an earlier plan, and greedy ones for the other trips."""
        fleets, rows = self.network.fleets, np.argsort(self.network.numbers)
        spare, is_free, kept, dropped = fleets.buses.copy(), self.model.coverable.copy(), [Columns.of()], []
        for name, block in zip(solution.names, solution.blocks, strict=True):
            trips = rows[list(block.trips)]
            own = (at for at, type in enumerate(fleets.types) if plain(block.type) in ("", plain(type)))
            fleet = next((at for at in own if fleets.depots[at] == block.depot), None)
            is_ordered = (np.diff(trips) > 0).all() and is_free[trips].all()
            if (
                fleet is not None
                and spare[fleet]
                and is_ordered
                and np.isfinite(cost := self.model.types[fleet].cost(trips))
            ):
                kept.append(Columns.of([trips.tolist()], [cost]).typed(fleet))
                spare[fleet], is_free[trips] = spare[fleet] - 1, False
                self.names[block.trips] = name
            else:
                dropped.append(name)
        if dropped:
            self.run.notes.append(
                f"The start has {several(len(dropped), 'illegal block')}, planned anew: {some(dropped)}."
            )
        return self.without(range(len(self))).completed(Columns.joined(kept))

    @property
    def can_improve(self) -> bool | None:
        """A partial plan is final once the flow has proved that none is better."""
        bound = self.run.memory.get(FLOW_BOUND, 0) + self.model.constant
        return False if self.penalty and self.objective() <= bound else None

    def solution(self) -> Solution:
        """Blocks are in the order of their first trips, and a new one gets the lowest free number."""
        fleets, columns = self.network.fleets, self.columns
        order = np.argsort(columns.rows[columns.starts[:-1]])
        blocks = {tuple(self.network.numbers[columns[at]].tolist()): columns.types[at] for at in order}
        taken = {plain(self.names[trips]) for trips in blocks if trips in self.names}
        free = (name for name in map(str, count(1)) if name not in taken)
        return Solution(
            tuple(
                Block(
                    int(fleets.depots[fleet]), trips, fleets.types[fleet], self.names.get(trips) or next(free)
                )
                for trips, fleet in blocks.items()
            )
        )


def fewest_buses(instance: Instance, config: BlocksConfig) -> int:
    """A lower bound on the buses of any plan that leaves out no more trips than it must."""
    network = TimetableNetwork(Terms(instance, config))
    trips = np.flatnonzero(partition_model(network, config.proof).coverable)
    flow = cheapest_flow(network, trips, network.fleets.buses, len(trips) + 1, Budget(), counts_only=True)
    assert flow
    return len(flow.chains)
