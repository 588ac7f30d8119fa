"""Bus driver scheduling as the engine sees it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.partitioning.background import partition_background
from alns_crew.colgen.partitioning.problem import compile_kernels
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.errors import InputError
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.bus_drivers import check, check_contract, generate
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.io import gtfs, instances, solutions
from alns_crew.problems.bus_drivers.model import Instance, Solution
from alns_crew.problems.bus_drivers.omissions import omissions
from alns_crew.problems.bus_drivers.report import picture, tables
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.problems.bus_drivers.state import Schedule
from alns_crew.problems.wiring import with_files


@cache
def _compile_for_contracts() -> None:
    """The kernels are the same for every contract, and a preset with types and quotas calls them all."""
    preset = BusConfig.load(Instance.problem, "depot-us")
    assert isinstance(preset, BusConfig)
    first = Schedule.first(generate.generate(8, 0), preset, Budget())
    first.cost_of([0])
    compile_kernels(first)


@with_files(instances, solutions, gtfs)
class BusDrivers:
    config = BusConfig
    solution_type = Solution
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)

    def views(
        self, instance: Instance, solution: Solution, config: BusConfig
    ) -> Iterator[tuple[str, str | bytes]]:
        plan = Plan(instance, solution, config)
        yield "schedule.csv", csv_for_people(tables.schedule_table(plan))
        yield "duties.xlsx", tables.workbook(plan)
        if solutions.fits_matrix(instance, len(solution.shifts)):
            yield "matrix.csv", solutions.matrix_text(instance, solution)

    def check(self, instance: Instance, solution: Solution, config: BusConfig) -> Verdict:
        if any(leg >= len(instance.legs) for shift in solution.shifts for leg in shift):
            raise InputError(
                "solution: it has more legs than the instance. Check that the two belong together."
            )
        if config.contract:
            return check_contract.check(instance, solution, config)
        verdict = check.check(instance, solution, config.rules)
        return replace(verdict, notes=(*verdict.notes, *omissions(instance, solution, config.rules)))

    def compile(self) -> None:
        compile_kernels(Schedule.first(self.generate(8, 0), BusConfig.model_construct(), Budget()))

    def compile_for(self, config: BusConfig) -> None:
        if config.contract:
            _compile_for_contracts()

    def start(self, instance: Instance, config: BusConfig, budget: Budget) -> Schedule:
        return Schedule.first(instance, config, budget)

    def resumed(self, start: Schedule, instance: Instance, solution: Solution, config: BusConfig) -> Schedule:
        return Schedule.first(instance, config, start.run.budget, solution)

    def master(self, start: Schedule, config: BusConfig) -> BackgroundTask[Partition] | None:
        return partition_background(config)
