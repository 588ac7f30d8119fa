"""Coach drivers as the engine sees them."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.coach_drivers import check, generate
from alns_crew.problems.coach_drivers.config import CoachConfig
from alns_crew.problems.coach_drivers.io import gtfs, instances, solutions
from alns_crew.problems.coach_drivers.master.background import background
from alns_crew.problems.coach_drivers.master.branching import TimetableBranching
from alns_crew.problems.coach_drivers.model import Instance, Solution
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.report import picture
from alns_crew.problems.coach_drivers.report.tables import View
from alns_crew.problems.coach_drivers.resume import resumed
from alns_crew.problems.coach_drivers.rules import Rules
from alns_crew.problems.coach_drivers.state import Plan
from alns_crew.problems.wiring import with_files


@with_files(instances, solutions, gtfs)
class CoachDrivers:
    config = CoachConfig
    solution_type = Solution
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)

    def views(self, instance: Instance, solution: Solution, config: CoachConfig) -> Iterator[tuple[str, str]]:
        view = View(instance, solution, config.rules)
        yield "schedule.csv", csv_for_people(view.schedule())
        yield "timetable.csv", csv_for_people(view.timetable())

    def check(self, instance: Instance, solution: Solution, config: CoachConfig) -> Verdict:
        return check.check(instance, solution, config.rules)

    def compile(self) -> None:
        """A round of the LP on a tiny instance calls every kernel."""
        plan = Plan.first(self.generate(2, 0), CoachConfig.model_construct(), Budget())
        master = plan.without([0]).master(Budget(), 40, plan.columns)
        master.generate(np.random.default_rng(0), 1)
        master.reduced_costs(master.columns)
        TimetableBranching().bound(master, master.duals)
        master.formulation.region.take(plan.columns[0])
        Network.of(self.generate(1, 0), Rules(exchanges="none"))
        region = plan.without(range(len(plan))).region()
        region.ban(np.flatnonzero((region.choices > 1)[plan.network.timings.segment])[:1])

    def start(self, instance: Instance, config: CoachConfig, budget: Budget) -> Plan:
        return Plan.first(instance, config, budget)

    def resumed(self, start: Plan, instance: Instance, solution: Solution, config: CoachConfig) -> Plan:
        return resumed(start, instance, solution, config.rules, np.random.default_rng(config.seed))

    def master(self, start: Plan, config: CoachConfig) -> BackgroundTask[Plan] | None:
        return background(config)
