"""The rules of one duty type as resources: what a label counts, what it may not exceed, and what it costs."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.rules.contract import Contract, Stretch, TypeRules
from alns_crew.rules.forms import SPREAD, START, Form, Forms, Linear

RESET = -1  # the state of a stretch's automaton when a pattern is complete
UNLIMITED = 1 << 30


class Charge(NamedTuple):
    """If all `conditions` are at most 0, a duty costs `amount` + `rate` * `excess`, clipped to [0, `width`].

    A limit that must be kept has an infinite rate.
    """

    excess: Form
    rate: float
    amount: float = 0
    width: float = math.inf
    conditions: Sequence[Form] = ()

    @property
    def is_linear(self) -> bool:
        """Whether it can be paid step by step, so that no label needs to count it."""
        excess = self.excess
        is_positive = excess.constant >= 0 and all(
            factor > 0 and atom != START for atom, factor in excess.linear
        )
        return is_positive and not (excess.capped or self.conditions) and self.rate < self.width == math.inf


class Resource(NamedTuple):
    """A sum of atoms with whole factors. A gap counts if its rest begins within `gate` of signing on."""

    linear: Linear
    gate: tuple[float, float] = (-math.inf, math.inf)


class Term(NamedTuple):
    resource: int
    factor: float
    cap: float


def charges_of(rules: TypeRules, forms: Forms) -> Iterator[Charge]:
    for name, limit in rules.limits.items():
        for edge, sign in ((limit.max, 1), (limit.min, -1)):
            if edge is not None:
                excess = (forms.of(limit.of or name) + -forms.of(edge)) * sign
                yield Charge(
                    excess,
                    math.inf if limit.price is None else limit.price,
                    conditions=forms.tests(limit.when),
                )
    for pay in rules.pay.values():
        measure, conditions = forms.of(pay.of or 0), forms.tests(pay.when)
        if pay.below is not None:
            yield Charge(-measure + pay.below, pay.rate, pay.amount, conditions=conditions)
        else:
            least = pay.at_least or pay.above or 0
            width = math.inf if pay.up_to is None else pay.up_to - least
            yield Charge(
                measure + -least, pay.rate, pay.amount + pay.rate * (pay.at_least or 0), width, conditions
            )


class Clauses:
    """A duty type's charges over its resources. The first resource is the spread."""

    def __init__(self, contract: Contract, name: str, further: Sequence[Charge] = ()) -> None:
        self._forms, self._contract, rules = Forms(contract), contract, contract.rules_of(name)
        charges = [*charges_of(rules, self._forms), *further]
        self.charges = [charge for charge in charges if not charge.is_linear]
        linear = [charge for charge in charges if charge.is_linear]
        self.linear_cost = sum((one.excess * Fraction(str(one.rate)) + one.amount for one in linear), Form())
        self.stretches: list[tuple[Stretch, Linear]] = [
            (one, self._forms.of(one.of).linear) for one in rules.stretches.values()
        ]
        self.automata = [automaton(stretch) for stretch, _ in self.stretches]

        self.resources = [Resource(Form.of(SPREAD).linear)]
        # Each charge has a line for its excess, and then one for each condition.
        self.forms = [form for charge in self.charges for form in (charge.excess, *charge.conditions)]
        self.terms = [self._terms(form) for form in self.forms]
        size = len(self.resources)
        self.least, self.most = np.full(size, -UNLIMITED), np.full(size, UNLIMITED)
        # Where a resource only grows, no charge tells amounts above this apart.
        self.saturation = np.full(size, -UNLIMITED)
        # A resource, and 1 if less of it is better or -1 if more.
        self.preferences: set[tuple[int, int]] = set()
        lines = zip(self.forms, self.terms, strict=True)
        for charge in self.charges:
            for place in range(1 + len(charge.conditions)):
                self._learn(charge, *next(lines), is_condition=place > 0)

    @property
    def longest_spread(self) -> int:
        return int(self.most[0])

    @property
    def least_cost(self) -> float:
        """No duty costs less."""
        return float(self.linear_cost.constant) + sum(
            one.amount for one in self.charges if not one.conditions
        )

    def table(self) -> "ChargeTable":
        terms = np.array([term for terms in self.terms for term in terms], float).reshape(-1, 3).T.copy()
        fields = (
            np.array([(one.rate, one.amount, one.width) for one in self.charges], float)
            .reshape(-1, 3)
            .T.copy()
        )
        return ChargeTable(
            np.cumsum([0, *(1 + len(one.conditions) for one in self.charges)]),
            fields[0],
            fields[1],
            fields[2],
            np.cumsum([0, *map(len, self.terms)]),
            np.array([form.constant for form in self.forms], float),
            terms[0].astype(np.int64),
            terms[1],
            terms[2],
        )

    def _terms(self, form: Form) -> list[Term]:
        parts = [(Fraction(1), form.linear, math.inf)] if form.linear else []
        terms = []
        for factor, linear, cap in filter(lambda part: part[1], [*parts, *form.capped]):
            factors = [own for _, own in linear]
            unit = Fraction(
                math.gcd(*(f.numerator for f in factors)), math.lcm(*(f.denominator for f in factors))
            )
            unit *= -1 if factors[0] < 0 and cap == math.inf else 1
            resource = Resource(tuple((atom, own / unit) for atom, own in linear))
            if (kind := linear[0][0].kind) in self._forms.gated:
                resource = resource._replace(gate=self._gate(kind))
            self.resources += [] if resource in self.resources else [resource]
            terms.append(Term(self.resources.index(resource), float(factor * unit), cap / abs(unit)))
        return terms

    def _gate(self, kind: str) -> tuple[float, float]:
        tests = self._forms.tests({"spread": begins} if (begins := self._contract.gaps[kind].begins) else {})
        earliest = max((float(test.constant) for test in tests if test.linear[0][1] < 0), default=-math.inf)
        return earliest, min(
            (-float(test.constant) for test in tests if test.linear[0][1] > 0), default=math.inf
        )

    def _learn(self, charge: Charge, form: Form, terms: Sequence[Term], is_condition: bool) -> None:
        """What one form says of its resources. A duty is better off if a condition does not hold."""
        is_test = is_condition or charge.rate == math.inf
        for resource, factor, cap in terms:
            self.preferences.add((resource, 1 if (factor > 0) != is_condition else -1))
            turning_point = -float(form.constant) / factor if len(terms) == 1 else math.inf
            decided = turning_point + 1 if is_test or factor < 0 else math.inf
            self.saturation[resource] = max(
                self.saturation[resource], math.ceil(min(cap, decided, UNLIMITED))
            )
            if is_test and not charge.conditions and len(terms) == 1 and cap == math.inf:
                if factor > 0:
                    self.most[resource] = min(self.most[resource], math.floor(turning_point + 1e-9))
                else:
                    self.least[resource] = max(self.least[resource], math.ceil(turning_point - 1e-9))


class ChargeTable(NamedTuple):
    """The charges as the kernels read them. A form is a constant and terms; a charge is a run of forms."""

    first_form: Ints
    rates: Floats
    amounts: Floats
    widths: Floats
    first_term: Ints
    constants: Floats
    resources: Ints
    factors: Floats
    caps: Floats


class Automaton(NamedTuple):
    """It follows how far a stretch has got with each of its patterns. State 0 is the start."""

    parts: list[int | str]  # A gap's symbol has a bit for each of these that it can serve as.
    transitions: Ints  # by state and symbol


@lru_cache(64)
def automaton(stretch: Stretch) -> Automaton:
    patterns = stretch.reset
    parts = list(dict.fromkeys(part for pattern in patterns for part in pattern))
    states, transitions = [(0,) * len(patterns)], []
    for state in states:
        for symbol in range(1 << len(parts)):
            served = {part for bit, part in enumerate(parts) if symbol >> bit & 1}
            after = tuple(
                done + (pattern[done] in served) for done, pattern in zip(state, patterns, strict=True)
            )
            if any(done == len(pattern) for done, pattern in zip(after, patterns, strict=True)):
                transitions.append(RESET)
            else:
                states += [] if after in states else [after]
                transitions.append(states.index(after))
    return Automaton(parts, np.array(transitions).reshape(len(states), -1))
