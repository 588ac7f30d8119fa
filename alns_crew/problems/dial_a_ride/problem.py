"""Dial-a-ride as the engine sees it."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.dial_a_ride import check, generate
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.construction import built_by_regret, built_by_user
from alns_crew.problems.dial_a_ride.io import instances, solutions
from alns_crew.problems.dial_a_ride.local_search import walked
from alns_crew.problems.dial_a_ride.master.background import background
from alns_crew.problems.dial_a_ride.master.proof import compile_proof
from alns_crew.problems.dial_a_ride.master.recombination import RouteFormulation
from alns_crew.problems.dial_a_ride.model import Instance, Solution
from alns_crew.problems.dial_a_ride.report import picture, tables
from alns_crew.problems.dial_a_ride.resume import first_plan, replanning, resumed
from alns_crew.problems.dial_a_ride.search.recreate import reserve_drivers
from alns_crew.problems.dial_a_ride.search.regret import make_feasible
from alns_crew.problems.dial_a_ride.search.timing import compile_breaks
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.search.weeks import weeks_of
from alns_crew.problems.dial_a_ride.state import Plan
from alns_crew.problems.wiring import with_files


@with_files(instances, solutions)
class DialARide:
    config = DialARideConfig
    solution_type = Solution
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)
    as_planned = staticmethod(replanning.as_planned)

    def views(
        self, instance: Instance, solution: Solution, config: DialARideConfig
    ) -> Iterator[tuple[str, str]]:
        instance = instance.under(config.rules)
        yield "schedule.csv", csv_for_people(tables.schedule(instance, solution))
        yield "users.csv", csv_for_people(tables.pickups(instance, solution))

    def check(self, instance: Instance, solution: Solution, config: DialARideConfig) -> Verdict:
        return check.check(instance, solution, config.rules)

    def compile(self) -> None:
        """Each kind of step on a tiny instance calls every kernel."""
        empty = Plan.empty(self.generate(2, 0), DialARideConfig.model_construct(), Budget())
        net, run, rng = empty.model.net, empty.run, np.random.default_rng(0)
        built_by_regret(empty.without(()), rng, 2, 0.0)
        plan = built_by_user(empty, rng)
        plan = walked(plan.without(()), rng, WalkParameters(1, 0.0, 1.0), 1)
        working = plan.working_solution()
        make_feasible(net, working)
        compile_breaks(net, working.nodes)
        reserve_drivers(net, working, np.zeros(0, int), 1.0, np.zeros(working.ride_counts.shape, bool))
        formulation = RouteFormulation(plan, int(net.rides["day"][0]))
        RestrictedMaster(formulation, formulation.own, run.pool.duals, run.budget).generate(rng, 1)
        compile_proof(plan, rng)
        weeks_of(net, plan.links)

    def start(self, instance: Instance, config: DialARideConfig, budget: Budget) -> Plan:
        return first_plan(instance, config, budget)

    def continued(
        self,
        instance: Instance,
        earlier: Instance,
        solution: Solution,
        config: DialARideConfig,
        now: str | None,
    ) -> tuple[Instance, Solution]:
        return replanning.continued(instance, earlier, solution, config.rules, now)

    def resumed(self, start: Plan, instance: Instance, solution: Solution, config: DialARideConfig) -> Plan:
        return resumed(start, solution)

    def master(self, start: Plan, config: DialARideConfig) -> BackgroundTask[Plan] | None:
        return background(start, config.master, config.proof)
