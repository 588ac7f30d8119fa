import subprocess
import sys
from itertools import pairwise

import highspy
import numpy as np
import pytest
from alns_crew.colgen.partitioning.integer import solve_with_cp_sat, solve_with_highs
from hypothesis import given, settings

from alns_crew.colgen.background import MasterSettings, PartitionMaster
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.neighbourhoods import linked_columns
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.pdhg import Count, solve_lp
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import Budget
from tests.buses import least_cost, seeds
from tests.tables import ROWS, packed, partition, random_columns, unpacked


@given(seeds)
def test_first_order_lp_agrees_with_simplex(seed):
    """Odd seeds fix the number of columns, and make the last row a limit."""
    columns, highs, is_odd = packed(random_columns(seed)), highspy.Highs(), seed % 2
    highs.silent()
    for row in range(ROWS):
        highs.addRow(0 if is_odd and row == ROWS - 1 else 1, 1, 0, [], [])
    for rows, cost in zip(columns, columns.costs, strict=True):
        highs.addCol(cost, 0, np.inf, len(rows), rows, np.ones(len(rows)))
    if is_odd:
        highs.addRow(5, 5, len(columns), np.arange(len(columns)), np.ones(len(columns)))
    highs.run()

    start = np.zeros(len(columns)), np.zeros(ROWS)
    count = Count(5, 0.0) if is_odd else None
    x, duals, value, bonus = solve_lp(columns, np.ones(ROWS), *start, 20_000, 1e5, count, is_odd)
    assert value == pytest.approx(highs.getObjectiveValue(), rel=1e-4)
    assert np.bincount(columns.rows, x[columns.owners])[:-1] == pytest.approx(1, abs=1e-2)
    assert columns.reduced_costs(duals).min() > bonus - 1


def test_a_row_that_no_column_covers_costs_the_penalty():
    assert solve_lp(
        packed({(0,): 5}), np.ones(2), np.zeros(1), np.zeros(2), 1000, 70.0
    ).value == pytest.approx(75)


def with_highs(known, others, *limits):
    return solve_with_highs(known, others, Cuts(np.array([[0, 1, 2], [9, 4, 2]]), np.zeros(2)), *limits)


@pytest.mark.parametrize("solver", [with_highs, solve_with_cp_sat])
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
def test_store_holds_each_column_once_and_finds_those_inside(seed):
    store, first, second = ColumnPool(PoolSettings(), ROWS), random_columns(seed), random_columns(seed + 1)
    store.add(packed(first) + packed(first), chosen=False)
    store.add(packed(second), chosen=True)
    allowed = np.random.default_rng(seed).random(ROWS) < 0.7
    assert len(store.columns) == len(first | second)
    assert unpacked(store.columns.take(store.chosen)).keys() == second.keys()
    assert unpacked(store.inside(allowed)).keys() == {
        rows for rows in first | second if allowed[list(rows)].all()
    }


def test_a_full_store_keeps_the_columns_of_least_reduced_cost():
    store, costs = ColumnPool(PoolSettings(capacity=8), ROWS), random_columns(0)
    for _ in range(2):
        store.add(packed(costs), chosen=False)
        assert sorted(store.columns.costs) == sorted(costs.values())[:6]


def test_a_store_of_best_columns_ignores_those_of_the_lp():
    store = ColumnPool(PoolSettings(keep="best"), ROWS)
    store.add(packed({(0,): 1}), chosen=False)
    store.add(packed({(1,): 1}), chosen=True)
    assert unpacked(store.columns) == {(1,): 1}


@given(seeds)
def test_links_allow_exactly_the_columns_that_keep_them(seed):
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


def test_linked_columns_follow_the_stored_ones():
    state = partition({(row,): 1 for row in range(6)}, rows=6)
    state.space.store.add(packed({(0, 3): 1, (1, 4): 1, (2, 5): 1}), chosen=False)
    for seed in range(10):
        one, other = linked_columns(state, state.space.store, np.random.default_rng(seed), 2)
        assert other - one == 3


@settings(max_examples=10)
@given(seeds)
def test_master_finds_the_optimum_of_its_snapshot(seed):
    costs, master = random_columns(seed), PartitionMaster(MasterSettings())
    state = partition({rows: cost for rows, cost in costs.items() if len(rows) == 1})
    state.space.store.add(packed(costs), chosen=False)
    job = master.snapshot(state, np.random.default_rng(seed))
    state.space.store.add(packed({tuple(range(ROWS)): 1}), chosen=True)
    assert master.merge(job(), state).objective() == least_cost(costs, range(ROWS))
