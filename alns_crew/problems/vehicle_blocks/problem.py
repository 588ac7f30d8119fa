"""Vehicle scheduling as the engine sees it."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.partitioning.background import partition_background
from alns_crew.colgen.partitioning.problem import compile_kernels
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.engine.budget import Budget
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.vehicle_blocks import check, generate
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.io import gtfs, instances, solutions
from alns_crew.problems.vehicle_blocks.model import Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.pricing.pricer import BlockPricer
from alns_crew.problems.vehicle_blocks.report import picture
from alns_crew.problems.vehicle_blocks.report.tables import COLUMNS, schedule
from alns_crew.problems.vehicle_blocks.state import Blocks, fewest_buses
from alns_crew.problems.wiring import with_files

AnyInstance = Instance | MatrixInstance


@with_files(instances, solutions, gtfs)
class VehicleBlocks:
    config = BlocksConfig
    solution_type = Solution
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)
    check = staticmethod(check.check)
    start = staticmethod(Blocks.first)

    def views(
        self, instance: AnyInstance, solution: Solution, config: BlocksConfig
    ) -> Iterator[tuple[str, str]]:
        rows = (list(row.values()) for row in schedule(instance, solution, config))
        yield "schedule.csv", csv_for_people([COLUMNS, *rows])

    def compile(self) -> None:
        instance, config = self.generate(12, 0), BlocksConfig.model_construct()
        start = Blocks.first(instance, config, Budget())
        compile_kernels(start)
        fewest_buses(instance, config)
        formulation = start.without(range(len(start))).formulation()
        request = formulation.requests(np.zeros(len(formulation.rows.lower)))[0]
        BlockPricer(start.network, 0, formulation.tasks).enumerate(request, 1)

    def resumed(
        self, start: Blocks, instance: AnyInstance, solution: Solution, config: BlocksConfig
    ) -> Blocks:
        return start.begun_with(solution)

    def master(self, start: Blocks, config: BlocksConfig) -> BackgroundTask[Partition] | None:
        return partition_background(config)
