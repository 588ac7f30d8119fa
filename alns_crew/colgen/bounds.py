"""Lagrangian bounds, which hold for any duals. docs/proofs.md has the argument."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats


class Counts(NamedTuple):
    """The limits on the number of columns in a solution."""

    fewest: int
    most: int


def lagrangian(dual_objective: float, least: Floats, counts: Counts) -> float:
    """The Lagrangian bound, given the `least` reduced cost of the columns that begin with each task.

    A solution costs at least the dual objective plus its reduced costs, and no two of its columns begin with
    the same task.
    """
    lowest = np.sort(least)[: counts.most]
    if len(lowest) < counts.fewest or np.isposinf(lowest[: counts.fewest]).any():
        return math.inf
    return float(
        dual_objective + lowest[: counts.fewest].sum() + np.minimum(lowest[counts.fewest :], 0).sum()
    )


def enumeration_threshold(dual_objective: float, least: Floats, counts: Counts, cutoff: float) -> float:
    """The greatest reduced cost of a column in a solution that costs at most `cutoff`."""
    return cutoff - lagrangian(dual_objective, least, Counts(max(counts.fewest - 1, 0), counts.most - 1))


def tolerance(cost: float) -> float:
    """Far more than floating point can have lost in a bound of this size."""
    return 1e-6 + 1e-9 * abs(cost)


def granularity_of(costs: Iterable[float]) -> float:
    """The greatest common divisor of some costs, as they were written."""
    written = [Fraction(str(cost)) for cost in set(costs)]
    divisor = math.gcd(*(cost.numerator for cost in written)) or 1
    return divisor / math.lcm(*(cost.denominator for cost in written))


def rounded_up(bound: float, granularity: float) -> float:
    """The least cost that `bound` allows, where every cost is a multiple of `grain`."""
    safe = bound - tolerance(bound)
    return round(math.ceil(safe / granularity) * granularity, 9) if granularity > tolerance(bound) else safe


def cutoff_below(cost: float, granularity: float) -> float:
    """The most that a solution can cost if it is cheaper than `cost`."""
    return rounded_up(cost, granularity) - granularity + tolerance(cost)
