"""Duties of a plan that are worth planning anew together, and the restricted master for doing so.

From a duty list, a repair first narrows the list to 40 duties for each open trip. Repairs drop the over-cover
from the lift rows, which excludes a few plans and suits a dive. The bound never does.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.neighbourhoods import BRIDGES_PER_TASK, UNCOVERED, grown_group
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.master.formulation import StaffCarFormulation, StaffCarMaster
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer, DutyPricer
from alns_crew.problems.staff_cars.pricing.elements import NO_ANCHOR
from alns_crew.problems.staff_cars.state import Partial, Plan

CANDIDATES_PER_TRIP, LEAST_CANDIDATES = 40, 3000
POOLED_PER_TRIP = 3


def linked_duties(plan: Plan, rng: Generator, size: int, first: Sequence[int] | Ints = ()) -> Ints:
    """Grow a group of `size` duties whose trips are linked by good duties of the pool."""
    pool, owners = plan.run.pool, np.full(plan.model.elements.rows, UNCOVERED)
    owners[plan.columns.rows] = plan.columns.owners
    owners[plan.model.trips :] = UNCOVERED
    bridges = pool.columns.take(smallest(pool.reduced_costs, BRIDGES_PER_TASK * plan.model.trips))
    return grown_group(bridges, owners, shared_reduced_costs(plan), rng, size, first)


def shared_reduced_costs(plan: Plan) -> Floats:
    """The reduced cost of each duty, where the duties that cover a trip share its dual."""
    duals = plan.run.pool.duals.elements.copy()
    duals[: len(plan.cover)] /= np.maximum(plan.cover, 1)
    return plan.columns.reduced_costs(duals)


def whole_master(plan: Plan, columns: Columns, budget: Budget) -> StaffCarMaster:
    """The restricted master for all trips. It excludes no plan, so its duals give a bound."""
    formulation = StaffCarFormulation(plan.model, Columns.of(), np.ones(plan.model.elements.rows, bool))
    master = RestrictedMaster(formulation, Columns.of(), plan.run.pool.duals, budget)
    master.add(columns)
    return master


def master_for(partial: Partial, pricer: DutyPricer, pooled: Columns, budget: Budget) -> StaffCarMaster:
    """The restricted master for the open trips, warm-started with the best `pooled` duties.

    It allows the lifts to and from open trips, and those of the travels that are made anyway.
    """
    plan, model, elements = partial.origin, partial.origin.model, partial.origin.model.elements
    allowed, anchors, duals = np.ones(elements.rows, bool), elements.lift_anchor, plan.run.pool.duals
    allowed[elements.lifts] = (
        (anchors == NO_ANCHOR) | partial.open[anchors] | (plan.loads[elements.lift_travel] > 0)
    )
    if model.contract and model.is_priced:  # The pricer's network then shrinks to the open trips.
        allowed[: model.trips] = partial.open
        allowed[elements.lifts] = partial.open[anchors]
        allowed[partial.old.rows] = True
    # Where a trip is left out, the duty that brings its car back may well have to cover others twice.
    allowed |= not plan.covers_legally
    formulation = StaffCarFormulation(model, partial.kept, allowed, "strict")
    earned, trips = formulation.element_duals(formulation.recall(duals)[0]), formulation.open_tasks
    pricer = pricer.narrowed(earned, max(CANDIDATES_PER_TRIP * trips, LEAST_CANDIDATES), budget)
    if isinstance(pricer, DutyListPricer):
        allowed = (pricer.duties + partial.old).covered(elements.rows)
        formulation = StaffCarFormulation(model, partial.kept, allowed, "strict")
    master = RestrictedMaster(formulation.changed(pricer=pricer), partial.old, duals, budget)
    usable = pooled.take(pooled.inside(allowed))
    master.add(usable.take(smallest(usable.reduced_costs(earned), POOLED_PER_TRIP * trips)))
    return master


def likeliest(master: StaffCarMaster, count: int) -> Columns:
    """The duties that the LP uses, and then those of least reduced cost."""
    pricer, earned = master.formulation.pricer, master.formulation.element_duals(master.duals)
    duties = pricer.duties if isinstance(pricer, DutyListPricer) else master.columns
    return master.support() + duties.take(smallest(duties.reduced_costs(earned), count))
