"""Rostering as the engine sees it."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.partitioning.background import partition_background
from alns_crew.colgen.partitioning.problem import compile_kernels
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.rosters import check, generate, local_search
from alns_crew.problems.rosters.config import RosterConfig
from alns_crew.problems.rosters.io import instances, solutions
from alns_crew.problems.rosters.model import Instance, Solution
from alns_crew.problems.rosters.report import picture, tables
from alns_crew.problems.rosters.state import Roster
from alns_crew.problems.wiring import with_files


@with_files(instances, solutions)
class Rosters:
    config = RosterConfig
    solution_type = Solution
    reads_folders = True
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)

    def views(
        self, instance: Instance, solution: Solution, config: RosterConfig
    ) -> Iterator[tuple[str, str | bytes]]:
        plan = tables.Plan(instance, solution, config.rules)
        text = csv_for_people(plan.duty_table())
        yield "schedule.csv", text
        yield "roster.csv", text
        yield "roster.xlsx", plan.workbook()

    def check(self, instance: Instance, solution: Solution, config: RosterConfig) -> Verdict:
        return check.check(instance, solution, config.rules)

    def compile(self) -> None:
        first, none = (
            Roster.first(self.generate(20, 0), RosterConfig.model_construct(), Budget()),
            np.zeros(0, int),
        )
        grid = local_search.Grid.of(first.data, first.columns, none, none, first.model.penalty)
        local_search.anneal(first.data, grid, 1, 1.0, 1.0, np.random.default_rng(0), Budget())
        local_search.rematch(first.data, grid, 1, Budget())
        local_search.unevenness(first.data, first.columns)
        first.cost_of([0])
        compile_kernels(first)

    def start(self, instance: Instance, config: RosterConfig, budget: Budget) -> Roster:
        return Roster.first(instance, config, budget)

    def resumed(self, start: Roster, instance: Instance, solution: Solution, config: RosterConfig) -> Roster:
        return start.resumed(solution)

    def master(self, start: Roster, config: RosterConfig) -> BackgroundTask[Partition] | None:
        """For a rota the pricer keeps to weeks that could follow themselves, so no tree is a proof."""
        is_provable = not config.rules.rota and start.can_be_priced
        if not is_provable or start.model.coverable.sum() > config.proof.rows:
            config = config.model_copy(update={"proof": config.proof.model_copy(update={"share": 0})})
        return partition_background(config)
