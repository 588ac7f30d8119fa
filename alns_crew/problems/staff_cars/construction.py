"""A greedy plan from passes of pricing, for timetables on which an LP and a dive take minutes.

The passes take duties without a car, then those with a car of their own, and then those that share one. If
these cannot cover every trip, the start is empty, since the search shares scarce cars better.
"""

import numpy as np
from numpy.random import Generator

from alns_crew.engine.kernel import Mask
from alns_crew.problems.staff_cars.pricing.elements import BARRED
from alns_crew.problems.staff_cars.state import Plan

MINUTE_PRICE = 20  # Far above a minute's pay, so that duties are filled with driving.
SPARE_PRICE = 1e-6  # the dual of a covered trip, which a duty may have to drive again to reach a car
# A travel earns this share of a duty's cost, so that a driver who takes a car out also takes it home.
LIFT_SHARE = 0.25


def first_plan(start: Plan, rng: Generator) -> Plan:
    """Add duties without a car; then, stop by stop, those with a car of their own; then those that share one.

    Under a contract, the categories that strain no quota come first. If the duties cannot cover every trip,
    the `start` stays as it is: the search shares scarce cars better.
    """
    if not start.model.is_priced:
        return start
    plan, (lower, upper, of_types, _) = start, start.model.quotas
    by_quota = ((of_types < 0) & np.isfinite(lower)) | ((of_types > 0) & np.isfinite(upper))
    strains = np.asarray(by_quota.any(axis=1))
    if strains.any() and not strains.all():
        plan = _in_stages(plan, ~strains, rng)
    plan = _in_stages(plan, np.ones(len(strains), bool), rng)
    return plan if plan.covers_legally or plan.run.budget.expired() else start


def _in_stages(plan: Plan, categories: Mask, rng: Generator) -> Plan:
    model, elements = plan.model, plan.model.elements
    plan = _filled(plan, np.zeros(len(elements.travels), bool), categories, rng)
    stops, anchors = model.travels.stop, elements.lift_anchor
    is_untried = np.ones(len(stops), bool)
    while (is_wanted := (plan.cover[anchors] == 0) & is_untried[elements.lift_travel]).any():
        is_there = stops == np.bincount(stops[elements.lift_travel[is_wanted]]).argmax()
        plan, is_untried = _filled(plan, is_there, categories, rng), is_untried & ~is_there
    return _filled(plan, plan.loads > 0, categories, rng)


def _filled(plan: Plan, travels: Mask, categories: Mask, rng: Generator) -> Plan:
    """Extend the plan until it covers every trip, or pricing finds nothing more to add."""
    while not plan.covers_legally and not plan.run.budget.expired():
        if len(larger := _extended(plan, travels, categories, rng)) == len(plan):
            break
        plan = larger
    return plan


def _extended(plan: Plan, travels: Mask, categories: Mask, rng: Generator) -> Plan:
    """Add the best duties of one pass of pricing that use only these `travels` and share no open trip."""
    model, elements, was_open = plan.model, plan.model.elements, plan.cover == 0
    duty_cost, has_cars = model.long_duty_cost, bool(travels.any())
    minutes = np.array([trip.run.end - trip.run.start if trip.run else 0 for trip in elements.trips])
    duals = np.zeros(elements.rows)
    duals[: len(minutes)] = np.where(
        was_open, duty_cost + MINUTE_PRICE * minutes, SPARE_PRICE if has_cars else BARRED
    )
    duals[elements.lifts] = np.where(travels[elements.lift_travel], LIFT_SHARE * duty_cost, BARRED)
    duals[elements.first_category :] = np.where(categories, 0, BARRED)
    pricer = model.pricer.narrowed(duals, 0, plan.run.budget)
    offered, is_open = pricer.price(duals, rng, plan.run.budget), was_open.copy()
    for duty in np.argsort(offered.reduced_costs(duals), kind="stable"):
        trips = offered[duty][offered[duty] < len(minutes)]
        if len(new := trips[was_open[trips]]) and is_open[new].all():
            larger = plan.with_columns(plan.columns + offered.take(np.array([duty])))
            if not has_cars or not larger.faults:
                plan, is_open[new] = larger, False
    return plan
