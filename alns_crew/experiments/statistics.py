"""Gaps, the primal integral, and two-sided rank tests."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from alns_crew.engine.stopping import TOLERANCE

EXACT_UP_TO = 25  # values. scipy is exact with ties only by listing every case, too slow for many pairs.

Floats = NDArray[np.float64]


class Friedman(NamedTuple):
    chi_squared: float
    p: float


def gap(cost: float, reference: float) -> float | None:
    """As a share of the reference. Nothing but 0 has a gap to 0."""
    if abs(cost - reference) <= TOLERANCE * abs(reference):
        return 0.0
    return (cost - reference) / abs(reference) if reference else None


def primal_gaps(costs: Floats, reference: float) -> Floats:
    """From 0 to 1. A cost below the reference counts as reaching it."""
    sizes = np.maximum(np.abs(costs), abs(reference))
    shares: Floats = np.divide(costs - reference, sizes, out=np.zeros_like(costs), where=sizes > 0)
    return np.where(shares > TOLERANCE, np.minimum(shares, 1), 0)


def primal_integral(times: Floats, gaps: Floats, horizon: float) -> float:
    """The mean of a gap that is 1 until the first of `times`, and whose last value holds to the horizon."""
    if not horizon:
        return float(gaps[-1])
    spans = np.diff(np.minimum(times, horizon), prepend=0, append=horizon)
    return float(spans[0] + spans[1:] @ gaps) / horizon


def signed_rank(differences: Floats) -> float:
    """The p-value of Wilcoxon's test for pairs. As in his method, pairs that tie carry no evidence."""
    differences = differences[differences != 0]
    if len(differences) > EXACT_UP_TO:
        return float(stats.wilcoxon(differences).pvalue)
    ranks = _doubled_ranks(np.abs(differences))
    return _two_sided(_subsets(tuple(sorted(ranks))).sum(axis=0), ranks[differences > 0].sum())


def rank_sum(first: Floats, second: Floats) -> float:
    """The p-value of Wilcoxon's test for independent samples, which is that of Mann and Whitney."""
    ranks = _doubled_ranks(np.concatenate([first, second]))
    if len(ranks) > EXACT_UP_TO:
        ours, theirs = np.split(ranks, [len(first)])
        return float(stats.mannwhitneyu(ours, theirs).pvalue) if np.ptp(ranks) else 1.0
    return _two_sided(_subsets(tuple(sorted(ranks)))[len(first)], ranks[: len(first)].sum())


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them stays below the level."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(float(p), 1.0) for p in adjusted]


def friedman(ranks: Floats) -> Friedman:
    """`ranks` has a row for each block."""
    if (ranks == ranks[:, :1]).all():
        return Friedman(0.0, 1.0)
    result = stats.friedmanchisquare(*ranks.T)
    return Friedman(float(result.statistic), float(result.pvalue))


def _doubled_ranks(values: Floats) -> NDArray[np.int64]:
    """Tied values share their mean rank, whose double is whole."""
    ordered = np.sort(values)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1


@lru_cache(maxsize=256)
def _subsets(ranks: tuple[int, ...]) -> Floats:
    """How many subsets there are, by their size and their sum."""
    counts = np.zeros((len(ranks) + 1, sum(ranks) + 1))
    counts[0, 0] = 1
    for rank in ranks:
        counts[1:, rank:] += counts[:-1, :-rank].copy()
    return counts


def _two_sided(counts: Floats, observed: int) -> float:
    return min(float(2 * min(counts[: observed + 1].sum(), counts[observed:].sum()) / counts.sum()), 1.0)
