"""Branch and price, made to branch, against enumeration."""

import math

import numpy as np
from hypothesis import HealthCheck, assume, given, settings

from alns_crew.colgen.tree import Closure, Tree
from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.check import check
from alns_crew.problems.staff_cars.master.branching import TravelBranching
from alns_crew.problems.staff_cars.master.neighbourhoods import whole_master
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.problems.staff_cars.state import Plan
from tests.staff import cheapest_duties, cheapest_plan, duty_lists, empty_plan, timetables

DEPTH = 3


class AlwaysBranching(TravelBranching):
    """It branches on some travels, fractional or not, before it looks for any plan."""

    def __init__(self, model):
        super().__init__(model)
        self.effort = self.effort._replace(rounds=3, root_patience=2, patience=1)
        self.branched = 0

    def _next_travel(self, master):
        formulation = master.formulation
        is_free = (formulation.variables.lower < formulation.variables.upper)[formulation.made]
        values = np.where(is_free, master.auxiliary[formulation.made], -1)
        return values.argmax(keepdims=True) if is_free.any() and (~is_free).sum() < DEPTH else None

    def close(self, node, *arguments):
        return super().close(node, *arguments) if self._next_travel(node.master) is None else Closure()

    def search(self, master, *arguments):
        return super().search(master, *arguments) if self._next_travel(master) is None else None

    def candidates(self, master):
        if (travel := self._next_travel(master)) is None:
            return super().candidates(master)
        self.branched += 1
        return [[master.formulation.deciding(travel, is_made) for is_made in (False, True)]]


def searched_tree(plan, optimum):
    """The tree after a search from `plan` in which no bound has passed the optimum, and its branchings."""
    branching, rng = AlwaysBranching(plan.model), np.random.default_rng(0)
    root = whole_master(plan, plan.columns, Budget())
    tree = Tree(root, branching, plan, Plan.objective, plan.model.granularity)
    while not tree.is_over:
        tree.step(rng)
        assert (tree.bound or 0) <= optimum + 1e-6
    return tree, branching.branched


def test_branching_on_a_list_proves_the_optimum():
    branched = []

    @settings(max_examples=20)
    @given(duty_lists())
    def holds(instance):
        plan, optimum = empty_plan(instance), cheapest_plan(instance)
        start = plan.with_columns(plan.listed.take(np.array([len(plan.listed) - 1])))
        tree, count = searched_tree(start, optimum)
        verdict = check(instance, tree.incumbent.solution(), Rules())
        assert (verdict.feasible, verdict.objective, tree.bound) == (True, optimum, optimum)
        branched.append(count)

    holds()
    assert sum(branched) >= 10


def test_branching_on_priced_duties_keeps_the_bound_below_the_optimum():
    """The search starts with no plan, so a node that is wrongly cut off would show in the bound."""
    branched = []

    @settings(max_examples=8, suppress_health_check=list(HealthCheck))
    @given(timetables(most=3, car_steps=(20, 30, 45)))
    def holds(case):
        plan = empty_plan(*case, listed=1)
        assume(plan.model.network and len(plan.model.elements.travels))
        assume((optimum := cheapest_duties(*case)) < math.inf)
        tree, count = searched_tree(plan, optimum)
        assert tree.bound > 0
        branched.append(count)

    holds()
    assert sum(branched) >= 8
