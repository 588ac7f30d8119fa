from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given, settings

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.check import changes
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution
from alns_crew.problems.bus_drivers.pricing import exact
from alns_crew.problems.bus_drivers.pricing.exact import ExactShiftPricer
from alns_crew.problems.bus_drivers.pricing.network import Network
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import any_rules, legal_shifts, random_instance, random_rules, seeds
from tests.effort import cases


def pricer_for(instance, rules, earlier=()):
    return ExactShiftPricer(Network.of(instance, rules, earlier), np.arange(len(instance.legs)), Budget())


def random_case(seed):
    """A pricer, a question, and by the checker the reduced cost of every shift that keeps the follow-ons."""
    rng = np.random.default_rng(seed)
    instance, rules = random_instance(seed, *[(3, 4), (2, 6), (2, 7)][seed % 3]), any_rules(seed)
    legal, count = legal_shifts(instance, rules), len(instance.legs)
    earlier = tuple(map(tuple, instance.tours.values()))[: rng.integers(3)]
    for shift in legal if earlier else ():
        legal[shift] += rules.costs.change * changes(Solution((shift,), earlier=earlier))
    follow_ons = FollowOns.none(count)
    if seed % 2 and (pairs := [shift for shift in legal if len(shift) == 2]):
        (tail, head), *banned = rng.permutation(pairs)[:3]
        follow_ons.after[tail], follow_ons.before[head] = head, tail
        follow_ons.open[
            rng.choice(np.flatnonzero((follow_ons.after == FREE) & (follow_ons.before == FREE)))
        ] = False
        follow_ons = follow_ons._replace(
            banned=np.array([pair for pair in banned if pair[0] != tail], int).reshape(-1, 2)
        )
    scale = max(legal.values(), default=1) / rng.uniform(1, 5)
    duals = scale * rng.uniform(-0.2, 1, count)
    triples = np.array([rng.permutation(count)[:3] for _ in range(seed % 5)], np.int32).reshape(-1, 3)
    cuts = Cuts(triples, -scale * rng.random(len(triples)))

    allowed = follow_ons.allow(Columns.of(list(legal), legal.values()))
    reduced = {
        shift: legal[shift] - duals[list(shift)].sum() - cuts.duals[np.isin(triples, shift).sum(1) >= 2].sum()
        for shift, keeps in zip(legal, allowed, strict=True)
        if keeps
    }
    threshold = np.quantile([0, *reduced.values()], rng.random()) + 1e-3
    return pricer_for(instance, rules, earlier), PricingRequest(duals, cuts, follow_ons, threshold), reduced


@given(seeds)
@settings(max_examples=cases(100))
def test_exact_pricing_agrees_with_enumeration_by_the_checker(seed):
    pricer, request, reduced = random_case(seed)
    below = {shift: cost for shift, cost in reduced.items() if cost < request.threshold}
    least = min(below.values(), default=request.threshold)

    columns, least_costs = pricer.price(request)
    assert all(least_costs[shift[0]] <= cost + 1e-6 for shift, cost in reduced.items())
    assert min(least_costs.min(), request.threshold) == pytest.approx(least)
    assert request.reduced_costs(columns) == pytest.approx([below[tuple(shift)] for shift in columns])
    assert request.reduced_costs(columns).min(initial=request.threshold) == pytest.approx(least)

    assert sorted(tuple(shift) for shift in pricer.enumerate(request, 10**5)) == sorted(below)
    assert not below or pricer.enumerate(request, len(below) - 1) is None


@given(seeds)
@example(74)  # A leg that is too long to drive signs on with a legal one.
@settings(max_examples=40)
def test_dominance_loses_no_best_shift_where_many_labels_compete(seed):
    """Too large for the checker, so the listing, which drops no label by dominance, is the reference."""
    instance, rules, rng = (
        random_instance(seed, tours=7, legs=8),
        (any_rules if seed % 2 else random_rules)(seed),
        np.random.default_rng(seed),
    )
    rate = rules.costs.paid_minute + rules.costs.span_minute
    duals = np.array([rate * (leg.end - leg.start + 20) for leg in instance.legs]) * rng.uniform(0.8, 1.6, 56)
    pricer, request = pricer_for(instance, rules), PricingRequest(duals, Cuts.none(), FollowOns.none(56), 0.0)
    every, (best, _) = pricer.enumerate(request, 10**6), pricer.price(request)

    def least_by_sign_on(columns):
        times = Network.of(instance, rules).legs["sign_on"][columns.rows[columns.starts[:-1]]]
        costs = np.minimum(columns.reduced_costs(duals), -1e-6)
        return {time: costs[times == time].min() for time in np.unique(times[costs < -1e-6])}

    assert least_by_sign_on(best) == pytest.approx(least_by_sign_on(every))


def best_shift(times, duals):
    legs = tuple(Leg(1, start, end, 0, 0) for start, end in times)
    pricer = pricer_for(Instance(legs, ("0",), ((0,),), (0,), (0,)), Rules())
    request = PricingRequest(np.array(duals, float), Cuts.none(), FollowOns.none(len(times)), 0.0)
    columns = pricer.price(request).columns
    return columns[columns.reduced_costs(request.duals).argmin()].tolist()


def test_an_earlier_start_is_kept_because_it_makes_a_later_rest_unpaid():
    """Up to leg 1, starting with leg 0 is longer and dearer. But it puts the rest inside the margin."""
    assert best_shift([(0, 90), (90, 120), (180, 410), (440, 560)], [220, 2000, 2000, 2000]) == [0, 1, 2, 3]


def test_an_earlier_part_of_a_driving_break_is_no_advantage():
    """Leg 2 is cheaper than leg 1 and brings half a break, which then ends the block too soon for leg 5."""
    times = [(0, 10), (10, 40), (30, 40), (40, 50), (70, 100), (120, 350)]
    assert best_shift(times, [900, 100, 110, 900, 900, 2000]) == [0, 1, 3, 4, 5]


@pytest.mark.parametrize("limit", ["MOST_STEPS", "MOST_CONNECTIONS", "budget"])
def test_least_costs_hold_when_the_search_is_given_up(limit, monkeypatch):
    if limit != "budget":
        monkeypatch.setattr(exact, limit, -1)
    for seed in range(10):
        pricer, request, reduced = random_case(seed)
        if limit == "budget":
            pricer._budget.close()
        least_costs = pricer.price(request).least
        assert all(least_costs[shift[0]] <= cost + 1e-6 for shift, cost in reduced.items())


def test_two_threads_price_as_one():
    instance = generate(15, 1)
    duals = np.array([4.0 * (leg.end - leg.start) for leg in instance.legs])
    pricer, request = (
        pricer_for(instance, Rules()),
        PricingRequest(duals, Cuts.none(), FollowOns.none(len(duals)), 0.0),
    )
    with ThreadPoolExecutor(2) as threads:
        one, two = pricer.price(request), pricer.price(request, threads)
    assert len(one.columns) > 0
    assert (one.columns.rows.tolist(), one.least.tolist()) == (
        two.columns.rows.tolist(),
        two.least.tolist(),
    )
