"""The measures and tests, against enumeration, scipy and values worked by hand."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from alns_crew.experiments.statistics import (
    friedman,
    gap,
    holm,
    primal_gaps,
    primal_integral,
    rank_sum,
    signed_rank,
)


def two_sided(outcomes, observed):
    outcomes = np.array(outcomes)
    return min(1, 2 * min((outcomes <= observed).mean(), (outcomes >= observed).mean()))


@given(st.lists(st.integers(-3, 3), max_size=9))
def test_the_signed_rank_p_is_the_share_of_all_signs_that_are_as_extreme(differences):
    decided = np.array([one for one in differences if one])
    ranks = stats.rankdata(abs(decided))
    outcomes = [ranks @ signs for signs in product((0, 1), repeat=len(ranks))]
    expected = two_sided(outcomes, ranks[decided > 0].sum())
    assert signed_rank(np.array(differences, float)) == pytest.approx(expected)


@given(*[st.lists(st.sampled_from([0, 1, 2, 5, np.inf]), min_size=1, max_size=5)] * 2)
def test_the_rank_sum_p_is_the_share_of_all_splits_that_are_as_extreme(first, second):
    ranks = stats.rankdata(first + second)
    expected = two_sided([sum(some) for some in combinations(ranks, len(first))], ranks[: len(first)].sum())
    assert rank_sum(np.array(first), np.array(second)) == pytest.approx(expected)


@pytest.mark.parametrize("size", [6, 12, 25, 26, 60])
def test_without_ties_the_p_values_are_scipys(size):
    first, second = np.random.default_rng(size).normal([[0], [0.4]], size=(2, size))
    assert signed_rank(first - second) == pytest.approx(stats.wilcoxon(first, second).pvalue)
    method = "exact" if size <= 12 else "asymptotic"
    assert rank_sum(first, second) == pytest.approx(stats.mannwhitneyu(first, second, method=method).pvalue)


@pytest.mark.parametrize("size", [6, 40])
def test_equal_results_are_no_evidence(size):
    assert signed_rank(np.zeros(size)) == rank_sum(np.ones(size), np.ones(size)) == 1
    assert friedman(np.full((size, 3), 2.0)) == (0, 1)


def test_holm_multiplies_by_the_tests_that_remain_and_keeps_the_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_blocks_that_agree_have_a_chi_squared_of_n_times_k_less_one():
    assert friedman(np.tile([1.0, 2, 3], (6, 1))) == pytest.approx((12, np.exp(-6)))


def test_a_worse_cost_has_a_positive_gap_whatever_its_sign():
    assert [gap(110, 100), gap(-90, -100), gap(90, 100)] == pytest.approx([0.1, 0.1, -0.1])
    assert [gap(0, 0), gap(1, 0), gap(0.1 + 0.2, 0.3)] == [0, None, 0]


@pytest.mark.parametrize(
    ("cost", "reference", "expected"), [(200, 100, 0.5), (0, 0, 0), (5, 0, 1), (5, -5, 1), (-50, -100, 0.5)]
)
def test_the_primal_gap_is_a_share_of_the_larger_size_and_at_most_one(cost, reference, expected):
    assert primal_gaps(np.array([cost], float), reference) == [expected]


def test_the_primal_integral_is_the_area_under_the_steps():
    times, gaps = np.array([2.0, 6]), np.array([0.5, 0.1])
    assert primal_integral(times, gaps, 10) == pytest.approx((2 * 1 + 4 * 0.5 + 4 * 0.1) / 10)
    assert primal_integral(times, gaps, 4) == pytest.approx((2 * 1 + 2 * 0.5) / 4)
    assert primal_integral(np.zeros(2), gaps, 0) == 0.1
