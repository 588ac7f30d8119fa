"""A lower bound from the LP, and then from ever larger models. docs/staff-car-search.md has the argument."""

import math

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import rounded_up, tolerance
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.master.choice import choose, union
from alns_crew.problems.staff_cars.master.formulation import Prices, StaffCarFormulation
from alns_crew.problems.staff_cars.master.relaxation import Relaxation
from alns_crew.problems.staff_cars.master.workspace import Workspace
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer
from alns_crew.problems.staff_cars.state import Plan

ROUNDS, ITERATIONS = 8, 500  # of the LP, in a step
MOST_STEPS, MOST_PRICED_STEPS = 6, 40
SOLVED = 1e-5  # The LP is left once the bound is within this share of its value.
FIRST_DUTIES, FIRST_NODES, GROWTH = 300, 50, 3  # of the models


def whole_relaxation(space: Workspace, start: Columns, prices: Prices, budget: Budget) -> Relaxation:
    program = StaffCarFormulation(space.model, Columns.of(), np.ones(space.model.elements.rows, bool))
    lp = Relaxation(program, space.supply, Columns.of(), prices, budget)
    lp.renew(start)
    return lp


def bound_from(lp: Relaxation, space: Workspace) -> float:
    """`lp` is a `whole_relaxation`. No cost is negative."""
    bound, missed = space.supply.bound(lp.prices.duals, lp.dual_objective, lp.budget)
    if len(missed):
        lp.renew(missed)
    return max(rounded_up(bound, space.granularity), 0)


class Proof:
    """It takes a step at a time, on one thread at a time."""

    def __init__(self, space: Workspace, stored: Columns, prices: Prices) -> None:
        self.budget, self._space = space.budget.part(), space
        self.lp = whole_relaxation(space, stored, prices, self.budget)
        self.bound = 0.0
        self.expected_work = 0  # of the next step
        self._lp_steps, self._models = MOST_PRICED_STEPS if space.network else MOST_STEPS, 0

    @property
    def is_over(self) -> bool:
        """Without a list of all duties, nothing follows the LP."""
        return not self._lp_steps and not isinstance(self._space.supply, DutyListPricer)

    @property
    def is_at_lp(self) -> bool:
        return self._lp_steps > 0

    def step(self, best: Plan, rng: Generator) -> Columns:
        """Raise the bound if it can, and return the best duties that it knows."""
        if self.is_at_lp:
            self.lp.sift(rng, ROUNDS, ITERATIONS)
            if not self.budget.expired():
                self.bound = max(self.bound, bound_from(self.lp, self._space))
            self._lp_steps = 0 if self.bound >= (1 - SOLVED) * self.lp.value else self._lp_steps - 1
            return best.columns
        before, found = self.budget.work, self._solve_model(best, rng)
        self._models += 1
        self.expected_work = GROWTH * (self.budget.work - before)
        return found

    def _solve_model(self, best: Plan, rng: Generator) -> Columns:
        """A plan costs at least `floor` plus the reduced cost of any of its duties, so few are useful."""
        space, cutoff = self._space, best.cost - max(self._space.granularity - tolerance(best.cost), 0)
        reduced = space.listed.reduced_costs(self.lp.prices.duals)
        floor = self.lp.dual_objective + float(np.minimum(reduced, 0).sum())
        useful = np.flatnonzero(floor + reduced <= cutoff + tolerance(cutoff))
        scale = GROWTH ** min(self._models, 15)
        taken = useful[smallest(reduced[useful], FIRST_DUTIES * scale)]
        beyond = floor + reduced[np.setdiff1d(useful, taken)].min(initial=math.inf)

        duties = union(best.columns, space.listed.take(taken))
        program = StaffCarFormulation(space.model, Columns.of(), duties.covered(space.model.elements.rows))
        found, inside = choose(program, duties, best.columns, FIRST_NODES * scale, rng, self.budget)
        if (bound := min(beyond, inside, best.cost)) > self.bound:
            self.bound = (
                rounded_up(bound, space.granularity) if space.granularity or beyond < math.inf else bound
            )
        return found or best.columns
