"""The background task: integer models over the column pool, and branch and price."""

from functools import partial

from numpy.random import Generator

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.tree import Tree
from alns_crew.problems.staff_cars.config import MasterSettings, StaffCarConfig
from alns_crew.problems.staff_cars.master.branching import TravelBranching
from alns_crew.problems.staff_cars.master.formulation import StaffCarFormulation
from alns_crew.problems.staff_cars.master.neighbourhoods import (
    likeliest,
    linked_duties,
    master_for,
    whole_master,
)
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer
from alns_crew.problems.staff_cars.state import Plan

LP_ROUNDS = 5


def background(config: StaffCarConfig) -> BackgroundTask[Plan] | None:
    if not config.master.enabled and not config.proof.share:
        return None
    return BackgroundTask(
        config.master, partial(_integer_master, settings=config.master), config.proof.share, _tree
    )


def _tree(best: Plan, component: int) -> Tree[Plan, StaffCarFormulation] | None:
    if not best.is_feasible:
        return None
    root = whole_master(best, best.run.pool.columns, best.run.budget.part())
    return Tree(root, TravelBranching(best.model), best, Plan.objective, best.model.granularity)


def _integer_master(best: Plan, rng: Generator, settings: MasterSettings) -> Plan:
    """Solve an integer model of a neighbourhood over the most promising duties of the pool."""
    pool, budget = best.run.pool, best.run.budget
    neighbourhood = best.without(linked_duties(best, rng, round(settings.region * rng.uniform(0.4, 1))))
    # Duties of whole plans fit together far more often than others.
    pooled = pool.columns.take(pool.chosen) if rng.random() < settings.elite else pool.columns
    master = master_for(neighbourhood, DutyListPricer(pooled, best.model.trips), Columns.of(), budget)
    master.generate(rng, LP_ROUNDS)
    return neighbourhood.solved(likeliest(master, settings.columns), settings.nodes, rng, budget)
