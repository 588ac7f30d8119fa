"""Duties with staff cars as the engine sees them."""

from collections.abc import Iterator

import numpy as np

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import Verdict
from alns_crew.files.tables import csv_for_people
from alns_crew.problems.staff_cars import check
from alns_crew.problems.staff_cars.config import DutySettings, StaffCarConfig
from alns_crew.problems.staff_cars.construction import first_plan
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.generate import duty_lists
from alns_crew.problems.staff_cars.io import gtfs, instances, solutions
from alns_crew.problems.staff_cars.master.background import background
from alns_crew.problems.staff_cars.master.branching import TravelBranching
from alns_crew.problems.staff_cars.master.neighbourhoods import whole_master
from alns_crew.problems.staff_cars.model import Instance, Solution
from alns_crew.problems.staff_cars.report import picture
from alns_crew.problems.staff_cars.report.tables import View
from alns_crew.problems.staff_cars.resume import resumed
from alns_crew.problems.staff_cars.state import Plan
from alns_crew.problems.wiring import with_files
from alns_crew.rules.contract import Contract, Pay


@with_files(instances, solutions, gtfs)
class StaffCars:
    config = StaffCarConfig
    solution_type = Solution
    generate = staticmethod(duty_lists.generate)
    picture = staticmethod(picture.picture)

    def views(
        self, instance: Instance, solution: Solution, config: StaffCarConfig
    ) -> Iterator[tuple[str, str]]:
        view = View(instance, solution, config.rules, config.contract)
        yield "schedule.csv", csv_for_people(view.schedule())
        yield "cars.csv", csv_for_people(view.cars())

    def check(self, instance: Instance, solution: Solution, config: StaffCarConfig) -> Verdict:
        if config.contract:
            return Duties(instance, config.rules, config.contract).check(solution)
        return check.check(instance, solution, config.rules)

    def compile(self) -> None:
        """A round of the LP on a tiny instance of each kind calls every kernel."""
        for timetable in (False, True):
            _solve_one_round(self.generate(6, 0, timetable), None)

    def compile_for(self, config: StaffCarConfig) -> None:
        """The kernels are the same for every contract."""
        if config.contract:
            _solve_one_round(self.generate(6, 0, True), Contract(pay={"work": Pay(of="work")}))

    def start(self, instance: Instance, config: StaffCarConfig, budget: Budget) -> Plan:
        """It may have no duties yet, which is a legal partial plan."""
        return first_plan(Plan.empty(instance, config, budget), np.random.default_rng(config.seed))

    def resumed(self, start: Plan, instance: Instance, solution: Solution, config: StaffCarConfig) -> Plan:
        return resumed(start, solution)

    def master(self, start: Plan, config: StaffCarConfig) -> BackgroundTask[Plan] | None:
        return background(config)


def _solve_one_round(instance: Instance, contract: Contract | None) -> None:
    config = StaffCarConfig.model_construct(duties=DutySettings(listed=1, sampled=10), contract=contract)
    plan = Plan.empty(instance, config, Budget())
    master = whole_master(plan, Columns.of() if contract else plan.listed, plan.run.budget)
    master.generate(np.random.default_rng(0), 1)
    TravelBranching(plan.model).bound(master, master.duals)
    plan.solution()
