from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from alns_crew.colgen import tree as tree_module
from alns_crew.colgen.bounds import Counts, enumeration_threshold, lagrangian, rounded_up
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.branching import partition_tree
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import ListPricer, PricingRequest
from alns_crew.engine.budget import Budget
from tests.effort import cases
from tests.tables import ROWS, least_cost, packed, partition, random_columns, seeds


def solutions(costs, left=frozenset(range(ROWS))):
    if not left:
        yield ()
    for column in costs if left else ():
        if column[0] == min(left) and left.issuperset(column):
            yield from ((column, *rest) for rest in solutions(costs, left.difference(column)))


@given(seeds)
def test_any_duals_bound_every_solution_and_every_column_in_it(seed):
    costs, rng = random_columns(seed, 25), np.random.default_rng(seed)
    cuts = Cuts(np.array([rng.permutation(ROWS)[:3] for _ in range(3)]), rng.uniform(-100, 0, 3))
    request = PricingRequest(rng.uniform(100, 500, ROWS), cuts, FollowOns.none(ROWS), rng.uniform(-300, 300))
    least = ListPricer(packed(costs), Budget()).price(request).least
    reduced = dict(zip(costs, request.reduced_costs(packed(costs)), strict=True))
    dual_objective = request.duals.sum() + cuts.duals.sum()
    for solution in solutions(costs):
        cost = sum(costs[column] for column in solution)
        counts = Counts(len(solution) - seed % 2, len(solution) + seed % 3)
        assert lagrangian(dual_objective, least, counts) <= cost + 1e-6
        assert (
            max(reduced[column] for column in solution)
            <= enumeration_threshold(dual_objective, least, counts, cost) + 1e-6
        )


@pytest.mark.parametrize(
    ("bound", "granularity", "least"),
    [(10.01, 1, 11), (10 + 1e-9, 1, 10), (10.01, 0.5, 10.5), (10.01, 1e-12, 10.01)],
)
def test_a_bound_rises_to_the_next_possible_cost(bound, granularity, least):
    assert rounded_up(bound, granularity) == pytest.approx(least)


@given(seeds)
def test_separation_finds_the_most_violated_cut(seed):
    costs, rng = random_columns(seed, 8), np.random.default_rng(seed)
    x = rng.random(len(costs)) * 0.6

    def total(triple):
        return sum(share for rows, share in zip(costs, x, strict=True) if len(set(rows) & set(triple)) >= 2)

    most, cuts = max(map(total, combinations(range(ROWS), 3))), Cuts.none().renewed(packed(costs), x, ROWS)
    if cuts is None:
        assert most <= 1.05 + 1e-6
    else:
        assert total(cuts.triples[0]) == pytest.approx(most)
        counted = [sorted(numbers) for numbers in cuts.counted(packed(costs), ROWS)]
        assert counted == [np.flatnonzero(np.isin(cuts.triples, rows).sum(1) >= 2).tolist() for rows in costs]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"mip": 0},
        {"pool": 0, "cuts": False, "heuristic": "none"},
        {"pool": 0, "cuts": False, "branch_on_count": False, "candidates": 1, "heuristic": "integer_master"},
    ],
)
@settings(max_examples=cases(12))
@given(seed=seeds)
def test_branch_and_price_proves_the_optimum_and_never_more(keys, seed, monkeypatch):
    monkeypatch.setattr(tree_module, "MOST_OPEN", 1000 if seed % 2 else 1)
    costs, rng = random_columns(seed, 80), np.random.default_rng(seed)
    state = partition({rows: cost for rows, cost in costs.items() if len(rows) == 1}, table=costs, **keys)
    tree, optimum = partition_tree(state.without(range(ROWS)), Budget()), least_cost(costs, range(ROWS))
    assert tree.bound is None
    while not tree.is_over:
        tree.step(rng)
        assert (tree.bound or 0) <= optimum
    assert tree.bound == tree.incumbent.objective() == optimum
