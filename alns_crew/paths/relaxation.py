"""Relaxations of a duty type, for which the cheapest completion of a path is a small dynamic program.

Each *view* keeps the charges on one measure, its key, and replaces the others by linear costs that are never
higher. All views also keep the limits on small counts, such as pieces and splits. The other limits and the
stretches are dropped, but for one *flag*: whether the duty has had a certain rest. Without it the duty gets
no unpaid meal, or cannot be longer than a stretch on the clock.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats
from alns_crew.paths.clauses import Charge, Clauses
from alns_crew.rules.forms import COUNT, REST, SPREAD, START, Form, Linear

MOST_COUNT, MOST_COUNT_STATES = 5, 16


class View(NamedTuple):
    """A duty costs at least its `cost`, which is linear, plus the `residual` of its `key`."""

    key: Linear
    cost: Form
    charges: Sequence[Charge]  # on the key's measure
    offset: float  # That measure is at least the key plus this.
    slope: float  # the part of those charges that `cost` holds, so that rounding the key costs little
    unflagged: "View | None" = None  # the same but for its constants, for a duty that has not had the rest

    def residual(self, keys: Floats) -> Floats:
        total = float(self.cost.constant) - self.slope * keys
        for charge in self.charges:
            sign = 1 if _leading_factor(charge.excess) > 0 else -1
            excess = sign * (keys + self.offset) + float(charge.excess.constant)
            if charge.rate == math.inf:
                total[excess > 1e-9] = np.inf
            else:
                total += charge.amount + charge.rate * np.clip(excess, 0, charge.width)
        return total


def views_of(clauses: Clauses) -> list[View]:
    """Some for the measure on which most pay depends, and last one for the spread."""
    charges, spread, (unpaid, _) = _unconditional(clauses), Form.of(SPREAD), flag_of(clauses)

    def view(measure: Form, key: Form, is_steep: bool) -> View:
        unflagged = _view(clauses, charges, measure, _minorants(measure, unpaid)[0], is_steep, unpaid)
        return _view(clauses, charges, measure, key, is_steep)._replace(
            unflagged=unflagged if unpaid else None
        )

    measure, views = _paid_measure(charges), []
    for key in _minorants(measure)[: 1 if unpaid else None]:
        if all(factor.denominator == 1 for _, factor in key.linear):
            views += [view(measure, key, is_steep) for is_steep in (False, True)]
    last = view(spread, spread, False)
    return [*{view[:2]: view for view in views if view[:2] != last[:2]}.values(), last]


def flag_of(clauses: Clauses) -> tuple[Linear, int | None]:
    """The rests that are unpaid up to a cap, or else the number of the shortest stretch on the clock."""
    for factor, linear, cap in _paid_measure(_unconditional(clauses)).capped:
        if factor < 0 < cap < math.inf and all(atom.quantity == REST and own > 0 for atom, own in linear):
            return linear, None
    on_the_clock = [
        (stretch.max, number)
        for number, (stretch, linear) in enumerate(clauses.stretches)
        if linear == Form.of(SPREAD).linear and stretch.max is not None
    ]
    return (), min(on_the_clock)[1] if on_the_clock else None


def _unconditional(clauses: Clauses) -> list[Charge]:
    return [charge for charge in clauses.charges if not charge.conditions]


def _paid_measure(charges: Sequence[Charge]) -> Form:
    rates = defaultdict[Form, float](float)
    for charge in charges:
        if charge.rate < math.inf and _leading_factor(charge.excess) == 1:
            rates[charge.excess.variable] += charge.rate
    measure = max(rates, key=rates.__getitem__, default=Form.of(SPREAD))
    return measure if _minorants(measure) else Form.of(SPREAD)


def counted_resources(clauses: Clauses) -> list[int]:
    """The counts with a small limit, which the dynamic program follows exactly."""
    chosen, states = [], 1
    for number, (linear, gate) in enumerate(clauses.resources):
        is_count = all(atom.quantity in (COUNT, "bus changes") and factor > 0 for atom, factor in linear)
        size = int(clauses.most[number]) + 1
        if (
            is_count
            and np.isinf(gate).all()
            and 0 < size <= MOST_COUNT + 1
            and states * size <= MOST_COUNT_STATES
        ):
            chosen.append(number)
            states *= size
    return chosen


def _view(
    clauses: Clauses, charges: Sequence[Charge], measure: Form, key: Form, is_steep: bool, absent: Linear = ()
) -> View:
    """Of the other charges, a guarantee is charged from its first minute, and in a steep view all are."""
    cost, kept, slope = clauses.linear_cost, [], 0.0
    for charge in charges:
        is_guarantee = charge.amount > 0 and charge.width == math.inf > charge.rate
        if charge.excess.variable == measure:
            kept.append(charge)
            slope += charge.rate if is_guarantee else 0
        elif charge.excess.variable == -measure and not measure.capped:
            kept.append(charge)
        elif charge.rate < math.inf:
            cost += charge.amount
            if (is_steep or is_guarantee) and charge.width == math.inf:
                cost += next(iter(_minorants(charge.excess, absent)), Form()) * Fraction(str(charge.rate))
    return View(key.linear, cost + key.variable * Fraction(str(slope)), kept, float(key.constant), slope)


def _minorants(form: Form, absent: Linear = ()) -> list[Form]:
    """Linear forms that are never greater. They subtract the cap, or the sum, in place of a capped sum.

    The sum `absent` is known to be 0.
    """
    by_caps = by_sums = Form(form.constant, form.linear)
    for factor, linear, cap in form.capped:
        if cap == math.inf or cap < 0 or any(own < 0 or atom == START for atom, own in linear):
            return []
        if factor < 0 and linear != absent:
            by_caps, by_sums = by_caps + factor * Fraction(cap), by_sums + Form(linear=linear) * factor
    return list(dict.fromkeys((by_caps, by_sums)))


def _leading_factor(form: Form) -> Fraction:
    return form.linear[0][1] if form.linear else form.capped[0].factor if form.capped else Fraction(0)
