"""Dial-a-ride as the engine sees it."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pdhg import solve_lp
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.dial_a_ride import check, generate
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.io import instances, solutions
from alns_crew.problems.dial_a_ride.master.background import RouteMaster
from alns_crew.problems.dial_a_ride.model import Instance, Solution
from alns_crew.problems.dial_a_ride.report import picture, tables
from alns_crew.problems.dial_a_ride.resume import resumed
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.board import Links
from alns_crew.problems.dial_a_ride.search.moves import built_by_regret, built_by_user, walked
from alns_crew.problems.dial_a_ride.search.network import network_of
from alns_crew.problems.dial_a_ride.search.recreate import book
from alns_crew.problems.dial_a_ride.search.regret import trim
from alns_crew.problems.dial_a_ride.search.walk import WalkParameters
from alns_crew.problems.dial_a_ride.search.workspace import PenaltySettings, Workspace
from alns_crew.problems.dial_a_ride.state import Plan


class DialARide:
    config = DialARideConfig
    solution_type = Solution
    recognises = staticmethod(instances.recognises)
    read_instance = staticmethod(instances.read_instance)
    instance_document = staticmethod(instances.instance_document)
    read_solution = staticmethod(solutions.read_solution)
    solution_document = staticmethod(solutions.solution_document)
    generate = staticmethod(generate.generate)
    picture = staticmethod(picture.picture)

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
        instance, rules, rng = self.generate(2, 0), Rules(), np.random.default_rng(0)
        space = Workspace(instance, network_of(instance, rules, False), PenaltySettings(), Budget())
        empty = Plan(space, Links.empty(space.net))
        built_by_regret(empty.without(()), rng, 2, 0.0)
        plan = built_by_user(empty, rng)
        plan = walked(plan.without(()), rng, WalkParameters(1, 0.0, 1.0), 1)
        board = space.board_with(plan.links)
        trim(space.net, board)
        book(space.net, board, np.zeros(0, int), 1.0, np.zeros(board.met.shape, bool))
        columns, ones = Columns.of([[0]], [1]), np.ones(1)
        solve_lp(columns, ones, ones, ones, 1, 1)
        columns.take(columns.inside(np.ones(1, bool))).keys()

    def start(self, instance: Instance, config: DialARideConfig, budget: Budget) -> Plan:
        """No routes yet, which is a legal partial plan."""
        instance = instance.under(config.rules)
        net = network_of(instance, config.rules, config.penalties.enabled)
        return Plan(Workspace(instance, net, config.penalties, budget), Links.empty(net))

    def resumed(self, start: Plan, instance: Instance, solution: Solution, config: DialARideConfig) -> Plan:
        return resumed(start, solution)

    def master(self, start: Plan, config: DialARideConfig) -> RouteMaster | None:
        """If every user has a single driver, stored routes cannot be recombined a day at a time."""
        is_of_use = config.master.enabled and (start.space.net.limits > 1).any()
        return RouteMaster(start.space, config.master) if is_of_use else None
