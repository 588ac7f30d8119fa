"""A contract's column types. Duties that every quota treats alike, and that have one duty type, share one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from alns_crew.colgen.bounds import granularity_of
from alns_crew.colgen.side_rows import SideRow, SideRows
from alns_crew.paths.clauses import Charge, Clauses, charges_of
from alns_crew.paths.relaxation import View, views_of
from alns_crew.rules.contract import Contract
from alns_crew.rules.forms import STRICTLY, Form, Forms

MOST_SUBPROBLEMS = 200


@dataclass(frozen=True, eq=False)
class Category:
    """A duty type, at some depots, on one side of each range that a quota asks about."""

    name: str
    duty_type: str
    depots: tuple[int, ...]  # A duty is worked from the one that makes it cheapest.
    clauses: Clauses
    quotas: frozenset[str]  # that count its duties

    @cached_property
    def views(self) -> list[View]:
        return views_of(self.clauses)


def categories_of(contract: Contract, depots: Sequence[str]) -> list[Category]:
    forms, groups, categories = Forms(contract), dict[frozenset[str], list[int]](), list[Category]()
    for number, depot in enumerate(depots):
        counting = (
            name for name, quota in contract.quotas.items() if quota.depots is None or depot in quota.depots
        )
        groups.setdefault(frozenset(counting), []).append(number)
    for duty_type, (at_depots, group) in product(contract.type_names, groups.items()):
        quotas = {name: quota for name, quota in contract.quotas.items() if name in at_depots}
        tests = {
            name: forms.tests(quota.when)
            for name, quota in quotas.items()
            if quota.types is None or duty_type in quota.types
        }
        for kept in _sides(list(dict.fromkeys(test for some in tests.values() for test in some))):
            clauses = Clauses(contract, duty_type, [Charge(test, math.inf) for test in kept])
            if (clauses.least <= clauses.most).all():
                counting = (name for name, some in tests.items() if all(test in kept for test in some))
                categories.append(
                    Category(
                        f"{duty_type} {len(categories)}",
                        duty_type,
                        tuple(group),
                        clauses,
                        frozenset(counting),
                    )
                )
            if sum(len(one.depots) for one in categories) > MOST_SUBPROBLEMS:
                raise contract.error(
                    ("types",),
                    f"with the depots and the ranges of the quotas, they make more than {MOST_SUBPROBLEMS} "
                    "combinations, which is the limit. Merge types, or give fewer quotas a 'when'.",
                )
    return categories


def quota_rows(contract: Contract, categories: Sequence[Category]) -> Iterator[SideRow]:
    """A share is a row too: the duties that count, less that share of all, are at least or at most 0."""
    for name, quota in contract.quotas.items():
        for edge, side in ((quota.min, "lower"), (quota.max, "upper")):
            if edge is not None:
                share, count = (float(edge[:-1]) / 100, 0) if isinstance(edge, str) else (0, edge)
                coefficients = {one.name: (name in one.quotas) - share for one in categories}
                yield SideRow(name, per_column=coefficients)._replace(**{side: count})  # type: ignore[arg-type]


def least_mean_cost(categories: Sequence[Category], rows: Sequence[SideRow]) -> float:
    """No plan that keeps these quotas' shares costs less for each duty. It limits how many duties pay."""
    costs = [one.clauses.least_cost for one in categories]
    sides = SideRows.of(rows, [one.name for one in categories], 0)
    shares = np.hstack((sides.of_types[:, sides.upper == 0], -sides.of_types[:, sides.lower == 0])).T
    if not len(shares):
        return min(costs)
    from scipy.optimize import linprog  # It is slow to import, and only shares need it.

    mix = linprog(costs, shares, np.zeros(len(shares)), np.ones((1, len(costs))), [1])
    return max(float(mix.fun) * (1 - 1e-6), min(costs)) if mix.success and mix.fun else min(costs)


def cost_granularity(contract: Contract, further: Sequence[float]) -> float:
    """Every duty's cost is a multiple of this. It is 0 where a function may add anything."""
    units, forms = list(further), Forms(contract)
    for name in contract.type_names:
        for excess, rate, amount, width, _ in charges_of(contract.rules_of(name), forms):
            factors = [
                excess.constant,
                *(factor for _, factor in excess.linear),
                0 if width == math.inf else width,
            ]
            for factor, linear, cap in excess.capped:
                factors += [factor * own for _, own in linear] + (
                    [factor * Fraction(cap)] if cap < math.inf else []
                )
            units += [amount, *(rate * float(factor) for factor in factors)] if rate < math.inf else []
    is_decimal = all(abs(unit - round(unit, 4)) < 1e-9 for unit in units)
    return (
        granularity_of(abs(round(unit, 4)) for unit in units) if is_decimal and not contract.function else 0
    )


def dearest_cost(categories: Sequence[Category], longest: int, legs: int, latest: int = 2880) -> float:
    """No duty of at most so many minutes and legs that begins by `latest` costs more, before a function."""

    def most(form: Form, spread: int) -> float:
        linears = [(Fraction(1), form.linear), *((abs(factor), linear) for factor, linear, _ in form.capped)]
        sizes = {"count": legs, "bus changes": legs, "start": max(latest, longest)}
        total = sum(
            scale * abs(factor) * sizes.get(atom.quantity, spread)
            for scale, linear in linears
            for atom, factor in linear
        )
        below_zero = sum(abs(factor) * -cap for factor, _, cap in form.capped if cap < 0)
        return max(float(total + form.constant) + below_zero, 0)

    costs = [1.0]
    for clauses in (category.clauses for category in categories):
        spread = min(longest, clauses.longest_spread)
        priced = [one for one in clauses.charges if one.rate < math.inf]
        costs.append(
            most(clauses.linear_cost, spread)
            + sum(one.amount + one.rate * min(most(one.excess, spread), one.width) for one in priced)
        )
    return max(costs)


def _sides(tests: Sequence[Form]) -> Iterator[list[Form]]:
    """Each way to take every test or its opposite."""
    return map(list, product(*((test, -test + STRICTLY / 2) for test in tests)))
