"""Pricing under random contracts, against enumeration with the checker.

Set CONTRACT_SEEDS to a range such as 0:500 for a longer run.
"""

import math
import os
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import alns_crew
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.paths import pricer as pricer_module
from alns_crew.paths.labelling import EVERY, label
from alns_crew.problems.bus_drivers.master.contract import ContractMaster
from tests.contracts import case, subsets

SEEDS = range(*map(int, os.environ.get("CONTRACT_SEEDS", "0:5").split(":")))
CLOSE = 1e-5

pytestmark = pytest.mark.parametrize("seed", SEEDS)


def counting(contract, duty):
    """The quotas that count a duty."""
    return {
        name
        for name, quota in contract.quotas.items()
        if duty.type in (quota.types or [duty.type])
        and duty.depot in (quota.depots or [duty.depot])
        and duty.meets(quota.when)
    }


def priced(seed):
    """The master, and by the checker the cost of each legal duty for each duty type and set of quotas."""
    instance, config, legal = case(seed)
    master, costs = ContractMaster(instance, config, [], Budget()), {}
    for legs, options in legal.items():
        for one in options:
            known = costs.setdefault((one.duty.type, frozenset(counting(config.contract, one.duty))), {})
            known[legs] = min(known.get(legs, math.inf), one.cost)
    return master, costs


def duties_of_categories(seed):
    """Each category's pricer, and all its duties. The first test shows that their costs are the checker's."""
    instance, config, legal = case(seed)
    master, duties = ContractMaster(instance, config, [], Budget()), Columns.of(list(legal), [0] * len(legal))
    for category, costs in zip(master.categories, master._costs(duties)[0], strict=True):
        own = Columns(duties.starts, duties.rows, costs).take(np.isfinite(costs))
        yield master._pricer(category, np.arange(len(instance.legs))), own


def requests(seed, duties, size):
    random = Random(seed)
    for _ in range(3):
        scale = max((duties.costs / duties.lengths).mean(), 1) if len(duties) else 100
        duals = np.array([random.uniform(-0.5, 2.5) * scale for _ in range(size)])
        follow_ons = FollowOns.none(size)
        pairs = [duty[:2] for duty in duties if len(duty) > 1]
        if pairs and random.random() < 0.4:
            follow_ons = follow_ons.banning(*random.choice(pairs))
        if pairs and random.random() < 0.4:
            follow_ons = follow_ons.fixing(*random.choice(pairs)[:, None])
            if (
                len(follow_ons.banned)
                and follow_ons.after[follow_ons.banned[0, 0]] == follow_ons.banned[0, 1]
            ):
                continue
        elif random.random() < 0.3:
            follow_ons = follow_ons.closing(np.array([random.randrange(size)]))
        request = PricingRequest(duals, Cuts.none(), follow_ons, random.choice([0, 0.77 * scale, 1e6]))
        yield request, duties.take(follow_ons.allow(duties))


def least_by_first(duties, request):
    least = np.full(len(request.duals), np.inf)
    np.minimum.at(least, duties.rows[duties.starts[:-1]], duties.reduced_costs(request.duals))
    return least


def as_dict(columns):
    return {tuple(legs.tolist()): cost for legs, cost in zip(columns, columns.costs, strict=True)}


def test_the_kernels_cost_every_set_of_legs_as_the_checker_does(seed):
    (master, expected), sets, found = priced(seed), subsets(case(seed)[0]), {}
    for category, costs in zip(
        master.categories, master._costs(Columns.of(sets, [0] * len(sets)))[0], strict=True
    ):
        for number in np.flatnonzero(np.isfinite(costs)):
            known = found.setdefault((category.duty_type, category.quotas), {})
            known[sets[number]] = min(known.get(sets[number], math.inf), costs[number])
    assert found.keys() == expected.keys()
    for key, costs in expected.items():
        assert found[key] == pytest.approx(costs, abs=CLOSE)


def test_every_cost_lies_between_the_least_and_the_dearest_and_on_the_grid(seed):
    master, costs = priced(seed)
    for (duty_type, _), known in costs.items():
        least = max(one.clauses.least_cost for one in master.categories if one.duty_type == duty_type)
        for cost in known.values():
            assert least - CLOSE <= cost <= master._dearest + CLOSE
            if unit := master._granularity:
                assert cost == pytest.approx(round(cost / unit) * unit, abs=1e-7)


def test_exact_pricing_finds_the_least_reduced_cost_from_each_leg(seed):
    for pricer, duties in duties_of_categories(seed):
        for request, allowed in requests(seed, duties, 9):
            found, least = pricer.price(request), least_by_first(allowed, request)
            wanted = least < request.threshold - CLOSE
            assert (found.least <= least + CLOSE).all()
            assert (found.least >= np.minimum(least, request.threshold) - CLOSE).all()
            assert least_by_first(found.columns, request)[wanted] == pytest.approx(least[wanted], abs=CLOSE)
            for columns in (found.columns, pricer(request, np.random.default_rng(seed))):
                assert as_dict(columns).items() <= as_dict(allowed).items()


def test_the_bound_of_exact_pricing_holds_with_room_for_one_label(seed, monkeypatch):
    monkeypatch.setattr(pricer_module, "EXACT_WIDTH", 1)
    for pricer, duties in duties_of_categories(seed):
        for request, allowed in requests(seed, duties, 9):
            assert (pricer.price(request).least <= least_by_first(allowed, request) + CLOSE).all()
            listed = pricer.enumerate(request, 1000)
            below = allowed.take(allowed.reduced_costs(request.duals) < request.threshold)
            assert listed is None or as_dict(listed) == as_dict(below)


def test_enumeration_lists_exactly_the_duties_below_the_threshold(seed):
    for pricer, duties in duties_of_categories(seed):
        for request, allowed in requests(seed, duties, 9):
            below = allowed.take(allowed.reduced_costs(request.duals) < request.threshold)
            assert as_dict(pricer.enumerate(request, 10_000)) == as_dict(below)


def test_no_completion_bound_along_a_duty_exceeds_its_reduced_cost(seed):
    """A duty survives a threshold just above its reduced cost only if every bound on its way holds."""
    for pricer, duties in duties_of_categories(seed):
        for request, allowed in requests(seed, duties, 9):
            reduced, arcs = allowed.reduced_costs(request.duals), pricer._arcs(request)[0]
            for value in Random(seed).sample(list(reduced), min(len(reduced), 6)):
                query, found = pricer._query(request._replace(threshold=value + CLOSE), 1000, EVERY), []
                for subproblem, completions in zip(pricer._subproblems, pricer._completions, strict=True):
                    records = label(subproblem, arcs, completions, query, 10**6, Budget()).records
                    found += list(records["cost"] - records["earned"])
                assert np.isclose(found, value, rtol=0, atol=CLOSE).any()


def optimum(instance, contract, legal):
    """By an integer program over all legal duties, or None if no plan covers the legs within the quotas."""
    columns = [(legs, one) for legs, options in legal.items() for one in options]
    cover = [[leg in legs for legs, _ in columns] for leg in range(len(instance.legs))]
    rows = [LinearConstraint(np.array(cover, float), 1, 1)]
    for name, quota in contract.quotas.items():
        counts = np.array([name in counting(contract, one.duty) for _, one in columns], float)
        for edge, side in ((quota.min, "lb"), (quota.max, "ub")):
            if isinstance(edge, str):
                rows.append(LinearConstraint(100 * counts - float(Fraction(edge[:-1])), **{side: 0}))
            elif edge is not None:
                rows.append(LinearConstraint(counts, **{side: edge}))
    costs = [one.cost for _, one in columns]
    return milp(costs, constraints=rows, integrality=1, options={"mip_rel_gap": 0}).fun


def test_a_run_proves_the_optimum_of_enumeration(seed):
    instance, config, legal = case(seed)
    best = optimum(instance, config.contract, legal)
    result = alns_crew.solve(instance, config, iterations=3 if best is None else 60, threads=1)
    assert result.feasible == (best is not None)
    if best is not None:
        assert result.objective == pytest.approx(best, abs=1e-3)
        assert result.lower_bound == pytest.approx(best, rel=1e-4, abs=1e-3)
