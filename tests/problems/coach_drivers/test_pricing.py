"""Exact pricing against all duties that the checker's limits on hours allow."""

import math
from itertools import groupby

import numpy as np
from hypothesis import given, settings

from alns_crew.engine.budget import Budget
from alns_crew.problems.coach_drivers.check import hours_faults
from alns_crew.problems.coach_drivers.master.formulation import CoachFormulation
from alns_crew.problems.coach_drivers.pricing.labelling import best_duties
from tests.buses import seeds
from tests.coaches import any_case, first_plan


def priced(instance, rules, rng, cut_price):
    """For random prices: each leg with its price and its cuts, and the most that a duty earns."""
    plan = first_plan(instance, rules)
    if not len(plan):
        return [], 0
    network, (first, last, _, _) = plan.network, plan.network.cuts
    formulation = CoachFormulation(plan.without(range(len(plan))).region(), 0)
    prices = rng.integers(0, 50, len(network.minutes)) * (rng.random(len(network.minutes)) < 0.6)
    duals, cuts = np.zeros(len(formulation.row_ids)), slice(len(prices), len(prices) + len(first))
    duals[: len(prices)], duals[cuts] = prices, cut_price
    legs = [
        (network.move(2 * leg), prices[leg], set(np.flatnonzero((first <= segment) & (segment <= last))))
        for leg, segment in enumerate(network.legs.segment)
    ]
    return legs, best_duties(
        formulation.graph, formulation.subproblem(duals), 0, Budget(), math.inf
    ).values.max(initial=0)


def most_earned(instance, rules, legs, cut_price):
    """A passenger may ride any way, as in pricing."""
    rides, stays = instance.rides_by_id, rules.exchanges == "none"

    def is_on_route(moves, stops):
        return [moves[0].origin, *(move.destination for move in moves)] == [stop.place for stop in stops]

    best, growing = 0, [((), 0, set())]
    while growing:
        duty, earned, touched = growing.pop()
        if any(hours_faults(duty, rules)):
            continue
        runs = [(list(moves), rides[id].stops) for id, moves in groupby(duty, lambda move: move.ride)]
        if not stays or all(is_on_route(*run) for run in runs):
            best = max(best, earned + cut_price * len(touched))
        for move, price, cuts in legs:
            if duty and (move.origin != duty[-1].destination or move.start < duty[-1].end):
                continue
            if not (duty and rules.lines_alone and rides[move.ride].line != rides[duty[0].ride].line):
                growing.append(((*duty, move), earned + price, touched | cuts))
                growing += [((*duty, move._replace(activity="ride")), earned, touched)] * bool(duty or stays)
    return best


@given(seeds)
@settings(max_examples=100)
def test_no_legal_duty_earns_more_than_exact_pricing_finds(seed):
    (instance, rules), cut_price = any_case(seed), 15 * (seed % 2)
    legs, found = priced(instance, rules, np.random.default_rng(seed), cut_price)
    best = most_earned(instance, rules, legs, cut_price)
    # Pricing may pay a duty twice for a cut that it comes back to, which only weakens the bound.
    assert found >= best if cut_price else found == best
