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


def lagrangian(earnings: float, floors: Floats, counts: Counts) -> float:
    """A solution costs at least the duals' sum and its reduced costs. No two columns begin with one row."""
    lowest = np.sort(floors)[: counts.most]
    if len(lowest) < counts.fewest or np.isposinf(lowest[: counts.fewest]).any():
        return math.inf
    return float(earnings + lowest[: counts.fewest].sum() + np.minimum(lowest[counts.fewest :], 0).sum())


def dearest_useful(earnings: float, floors: Floats, counts: Counts, cutoff: float) -> float:
    """The greatest reduced cost of a column in a solution that costs at most `cutoff`."""
    return cutoff - lagrangian(earnings, floors, Counts(max(counts.fewest - 1, 0), counts.most - 1))


def tolerance(cost: float) -> float:
    """Far more than floating point can have lost in a bound of this size."""
    return 1e-6 + 1e-9 * abs(cost)


def granularity_of(costs: Iterable[float]) -> float:
    """The greatest common divisor of some costs, as they were written."""
    written = [Fraction(str(cost)) for cost in set(costs)]
    divisor = math.gcd(*(cost.numerator for cost in written)) or 1
    return divisor / math.lcm(*(cost.denominator for cost in written))


def stronger(known: float | None, bound: float | None) -> float | None:
    """Of two lower bounds, either of which may be missing."""
    return max((float(one) for one in (known, bound) if one is not None), default=None)


def rounded_up(bound: float, granularity: float) -> float:
    """The least cost that `bound` allows, where every cost is a multiple of `grain`."""
    safe = bound - tolerance(bound)
    return math.ceil(safe / granularity) * granularity if granularity > tolerance(bound) else safe
