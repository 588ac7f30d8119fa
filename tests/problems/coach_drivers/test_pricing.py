"""Exact pricing against all days that the checker's limits on hours allow."""

import math
from itertools import groupby

import numpy as np
from hypothesis import given, settings

from alns_crew.engine.budget import Budget
from alns_crew.problems.coach_drivers.check import hours_faults
from alns_crew.problems.coach_drivers.pricing.labelling import best_days
from tests.buses import seeds
from tests.coaches import any_case, first_plan


def priced(instance, rules, rng, stretch_price):
    """For random prices: each leg with its price and its stretches, and the most that a day earns."""
    plan = first_plan(instance, rules)
    if not len(plan):
        return [], 0
    network, (first, last, _, _) = plan.network, plan.network.stretches
    lp = plan.without(np.arange(len(plan))).relaxation(plan.days, plan.space.guess, Budget())
    prices = rng.integers(0, 50, len(network.minutes)) * (rng.random(len(network.minutes)) < 0.6)
    search = lp._search(lp.guess._replace(legs=prices, stretches=np.full(len(first), stretch_price)))
    legs = [
        (network.move(2 * leg), prices[leg], set(np.flatnonzero((first <= segment) & (segment <= last))))
        for leg, segment in enumerate(network.legs.segment)
    ]
    return legs, best_days(lp._graph, search, 0, Budget(), math.inf).values.max(initial=0)


def most_earned(instance, rules, legs, stretch_price):
    """A passenger may ride any way, as in pricing."""
    rides, stays = instance.rides_by_id, rules.exchanges == "none"

    def is_on_route(moves, stops):
        return [moves[0].origin, *(move.destination for move in moves)] == [stop.place for stop in stops]

    best, growing = 0, [((), 0, set())]
    while growing:
        day, earned, touched = growing.pop()
        if any(hours_faults(day, rules)):
            continue
        runs = [(list(moves), rides[id].stops) for id, moves in groupby(day, lambda move: move.ride)]
        if not stays or all(is_on_route(*run) for run in runs):
            best = max(best, earned + stretch_price * len(touched))
        for move, price, stretches in legs:
            if day and (move.origin != day[-1].destination or move.start < day[-1].end):
                continue
            if not (day and rules.lines_alone and rides[move.ride].line != rides[day[0].ride].line):
                growing.append(((*day, move), earned + price, touched | stretches))
                growing += [((*day, move._replace(activity="ride")), earned, touched)] * bool(day or stays)
    return best


@given(seeds)
@settings(max_examples=100)
def test_no_legal_day_earns_more_than_exact_pricing_finds(seed):
    (instance, rules), stretch_price = any_case(seed), 15 * (seed % 2)
    legs, found = priced(instance, rules, np.random.default_rng(seed), stretch_price)
    best = most_earned(instance, rules, legs, stretch_price)
    # Pricing may pay a day twice for a stretch that it comes back to, which only weakens the bound.
    assert found >= best if stretch_price else found == best
