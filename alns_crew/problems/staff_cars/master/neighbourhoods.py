"""Duties of a plan that are worth planning anew together, and the LP for doing so."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.neighbourhoods import grown_group
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.master.formulation import Prices, StaffCarFormulation
from alns_crew.problems.staff_cars.master.relaxation import Relaxation
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer, DutyPricer
from alns_crew.problems.staff_cars.pricing.elements import NO_ANCHOR
from alns_crew.problems.staff_cars.state import Partial, Plan

BRIDGES_PER_TRIP = 2
CANDIDATES_PER_TRIP, LEAST_CANDIDATES = 40, 3000


def linked_duties(
    plan: Plan, stored: Columns, prices: Prices, rng: Generator, size: int, first: Sequence[int] | Ints = ()
) -> Ints:
    """`size` duties between whose trips there are good stored duties."""
    duals, trips = prices.duals, len(plan.cover)
    owners = np.full(len(duals), -1)
    owners[plan.columns.rows] = plan.columns.owners
    owners[trips:] = -1
    bridges = stored.take(smallest(stored.reduced_costs(duals), BRIDGES_PER_TRIP * trips))
    return grown_group(bridges, owners, waste(plan, prices), rng, size, first)


def waste(plan: Plan, prices: Prices) -> Floats:
    """What each duty costs above its share of the duals."""
    duals = prices.duals
    duals[: len(plan.cover)] /= np.maximum(plan.cover, 1)
    return plan.columns.reduced_costs(duals)


def relaxation_of(
    partial: Partial, supply: DutyPricer, stored: Columns, prices: Prices, budget: Budget
) -> Relaxation:
    """It allows the lifts to and from open trips, and those of the travels that are made anyway."""
    model, elements = partial.origin.space.model, partial.origin.space.model.elements
    allowed = np.ones(elements.rows, bool)
    anchors = elements.lift_anchor
    is_made = partial.origin.loads[elements.lift_travel] > 0
    allowed[elements.lifts] = (anchors == NO_ANCHOR) | partial.open[anchors] | is_made
    # Where a trip is left out, the duty that brings its car back may well have to cover others twice.
    allowed |= not partial.origin.is_feasible

    program = StaffCarFormulation(model, partial.kept.columns, allowed, "strict")
    duals = program.prices(program.duals(prices)).duals
    count = max(CANDIDATES_PER_TRIP * len(program.trips), LEAST_CANDIDATES)
    supply = supply.narrowed(duals, count, budget)
    if isinstance(supply, DutyListPricer):
        program = StaffCarFormulation(
            model, partial.kept.columns, (supply.duties + partial.old).covered(elements.rows), "strict"
        )
    lp = Relaxation(program, supply, partial.old, prices, budget)
    usable = stored.take(stored.inside(program.allowed))
    lp.renew(usable.take(smallest(usable.reduced_costs(duals), 3 * len(program.trips))))
    return lp


def likeliest(lp: Relaxation, count: int) -> Columns:
    """The duties that the LP uses, and then those of least reduced cost."""
    duals = lp.prices.duals
    duties = lp.supply.duties if isinstance(lp.supply, DutyListPricer) else lp.duties
    return lp.in_use + duties.take(smallest(duties.reduced_costs(duals), count))
