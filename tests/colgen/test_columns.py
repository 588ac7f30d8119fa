import subprocess
import sys
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.cp_sat import cheapest_partition
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.background import integer_master
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.model import MasterSettings
from alns_crew.engine.budget import Budget
from tests.tables import ROWS, empty_pool, least_cost, packed, partition, random_columns, seeds, unpacked


def with_highs(known, others, *limits):
    everything = partition(unpacked(known)).without(range(len(known)))
    return everything.solved(others, *limits, Cuts(np.array([[0, 1, 2], [9, 4, 2]]), np.zeros(2)))


@pytest.mark.parametrize("solver", [with_highs, cheapest_partition])
@settings(max_examples=15)
@given(seed=seeds)
def test_integer_solvers_agree_with_enumeration(solver, seed):
    costs = random_columns(seed)
    singles = packed(costs).take(np.arange(ROWS))
    found = solver(singles, packed(costs), 1000, np.random.default_rng(seed), Budget())
    assert sorted(found.rows) == list(range(ROWS))
    assert found.costs.sum() == least_cost(costs, range(ROWS))


@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_both_solvers_can_be_imported_in_either_order(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}; highspy.Highs()"]).returncode == 0


@given(seeds)
def test_pool_holds_each_column_once_and_finds_those_inside(seed):
    pool, first, second = empty_pool(), random_columns(seed), random_columns(seed + 1)
    second = {rows: first.get(rows, cost) for rows, cost in second.items()}  # A column has one cost.
    pool.add(packed(first) + packed(first), chosen=False)
    pool.add(packed(second), chosen=True)
    allowed = np.random.default_rng(seed).random(ROWS) < 0.7
    assert len(pool.columns) == len(first | second)
    assert unpacked(pool.columns.take(pool.chosen)).keys() == second.keys()
    assert unpacked(pool.columns.take(pool.columns.inside(allowed))).keys() == {
        rows for rows in first | second if allowed[list(rows)].all()
    }


def test_a_full_pool_keeps_the_columns_of_least_reduced_cost():
    pool, costs = empty_pool(capacity=8), random_columns(0)
    for _ in range(2):
        pool.add(packed(costs), chosen=False)
        assert sorted(pool.columns.costs) == sorted(costs.values())[:6]


def test_a_pool_of_best_columns_ignores_those_of_the_lp():
    pool = empty_pool(keep="best")
    pool.add(packed({(0,): 1}), chosen=False)
    pool.add(packed({(1,): 1}), chosen=True)
    assert unpacked(pool.columns) == {(1,): 1}


@given(seeds)
def test_follow_ons_allow_exactly_the_columns_that_keep_them(seed):
    costs, follow_ons = random_columns(seed), FollowOns.none(ROWS)
    follow_ons.after[2], follow_ons.before[5], follow_ons.open[7] = 5, 2, False
    follow_ons = follow_ons._replace(banned=np.array([[0, 1], [8, 9]]))
    expected = [
        7 not in rows
        and ((2, 5) in pairwise(rows) or not {2, 5} & set(rows))
        and not {(0, 1), (8, 9)} & set(pairwise(rows))
        for rows in costs
    ]
    assert follow_ons.allow(packed(costs)).tolist() == expected


@given(seeds)
def test_crossing_two_partitions_gives_the_best_of_their_columns(seed):
    rng = np.random.default_rng(seed)

    def random_partition():
        pieces = np.split(np.arange(ROWS), np.unique(rng.integers(1, ROWS, 6)))
        return {tuple(piece.tolist()): float(rng.integers(1, 100)) for piece in pieces}

    one, other = random_partition(), random_partition()
    cheapest = {rows: min(one.get(rows, np.inf), other.get(rows, np.inf)) for rows in one | other}
    assert partition(one).improved_by(packed(other)).objective() == least_cost(cheapest, range(ROWS))


def test_crossing_covers_open_rows_and_uncovers_none():
    state = partition({(0, 1): 50}, rows=3)
    assert unpacked(state.improved_by(packed({(0,): 1, (2,): 900})).columns) == {(0, 1): 50, (2,): 900}


def test_linked_columns_follow_the_pooled_ones():
    state = partition({(row,): 1 for row in range(6)}, rows=6)
    state.run.pool.add(packed({(0, 3): 1, (1, 4): 1, (2, 5): 1}), chosen=False)
    for seed in range(10):
        one, other = state.linked_columns(np.random.default_rng(seed), 2)
        assert other - one == 3


@settings(max_examples=10)
@given(seeds)
def test_master_finds_the_optimum_of_its_snapshot(seed):
    costs, keys = random_columns(seed), MasterSettings()
    master = BackgroundTask(keys, partial(integer_master, settings=keys))
    state = partition({rows: cost for rows, cost in costs.items() if len(rows) == 1})
    state.run.pool.add(packed(costs), chosen=False)
    job = master.snapshot(state, np.random.default_rng(seed))
    state.run.pool.add(packed({tuple(range(ROWS)): 1}), chosen=True)
    assert master.merge(job(), state).objective() == least_cost(costs, range(ROWS))
