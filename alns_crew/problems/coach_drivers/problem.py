"""Coach drivers as the engine sees them."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.coach_drivers import check, generate
from alns_crew.problems.coach_drivers.config import CoachConfig
from alns_crew.problems.coach_drivers.io import gtfs, instances, solutions
from alns_crew.problems.coach_drivers.master.background import PlanMaster
from alns_crew.problems.coach_drivers.master.workspace import SecondSettings, Workspace
from alns_crew.problems.coach_drivers.model import Instance, Solution
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.report import picture
from alns_crew.problems.coach_drivers.report.tables import View
from alns_crew.problems.coach_drivers.resume import resumed
from alns_crew.problems.coach_drivers.rules import Rules
from alns_crew.problems.coach_drivers.state import Plan


class CoachDrivers:
    config = CoachConfig
    solution_type = Solution
    recognises = staticmethod(instances.recognises)
    read_instance = staticmethod(instances.read_instance)
    instance_document = staticmethod(instances.instance_document)
    read_solution = staticmethod(solutions.read_solution)
    solution_document = staticmethod(solutions.solution_document)
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)
    from_feed = staticmethod(gtfs.from_feed)
    feed_options = gtfs.OPTIONS
    feed_trips = gtfs.MOST_TRIPS
    roster = staticmethod(gtfs.roster)

    def views(self, instance: Instance, solution: Solution, config: CoachConfig) -> Iterator[tuple[str, str]]:
        view = View(instance, solution, config.rules)
        yield "schedule.csv", csv_for_people(view.schedule())
        yield "timetable.csv", csv_for_people(view.timetable())

    def check(self, instance: Instance, solution: Solution, config: CoachConfig) -> Verdict:
        return check.check(instance, solution, config.rules)

    def compile(self) -> None:
        """A round of the LP on a tiny instance calls every kernel."""
        plan = Plan.first(
            Workspace.of(self.generate(2, 0), Rules(), PoolSettings(), SecondSettings(), Budget())
        )
        lp = plan.without(np.arange(1)).relaxation(plan.days, plan.space.guess, Budget())
        lp.generate(np.random.default_rng(0), 1, 40)
        lp.bound(lp.guess, 90, np.inf)
        lp.region.take(plan.days[0])
        Network.of(self.generate(1, 0), Rules(exchanges="none"))
        lp = plan.without(np.arange(len(plan))).relaxation(plan.days, plan.space.guess, Budget())
        lp.region.ban(np.flatnonzero((lp.region.choices > 1)[plan.network.ways.segment])[:1])

    def start(self, instance: Instance, config: CoachConfig, budget: Budget) -> Plan:
        return Plan.first(Workspace.of(instance, config.rules, config.store, config.second, budget))

    def resumed(self, start: Plan, instance: Instance, solution: Solution, config: CoachConfig) -> Plan:
        return resumed(start, instance, solution, config.rules, np.random.default_rng(config.seed))

    def master(self, start: Plan, config: CoachConfig) -> PlanMaster | None:
        return (
            PlanMaster(config.master, config.proof) if config.master.enabled or config.proof.share else None
        )
