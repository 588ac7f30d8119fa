"""Measures in a normal form, from which the resources of pricing follow. The checker does not use it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from alns_crew.files.errors import suggest
from alns_crew.rules.contract import ALL_GAPS, BUILT_IN, CHANGES, TIMES, Contract, Measure, Range
from alns_crew.rules.expressions import CONSTANT, NUMBER_OF, terms_of

REST, COUNT = "rest", "count"  # the quantities of a kind of gap
STRICTLY = Fraction(1, 10**6)  # Measures are multiples of far more than this.


class Atom(NamedTuple):
    """A quantity that adds up along a duty: a built-in measure, or the rest or the count of a kind of gap."""

    quantity: str
    kind: str = ""
    window: tuple[int, ...] = ()  # of the clock
    band: tuple[float, ...] = ()  # of each rest


Linear = tuple[tuple[Atom, Fraction], ...]

SPREAD, START = Atom("spread"), Atom("start")


class Capped(NamedTuple):
    """`factor` times the lesser of `linear` and `cap`."""

    factor: Fraction
    linear: Linear
    cap: float


@dataclass(frozen=True)
class Form:
    constant: Fraction = Fraction(0)
    linear: Linear = ()
    capped: tuple[Capped, ...] = ()

    @staticmethod
    def of(atom: Atom) -> "Form":
        return Form(linear=((atom, Fraction(1)),))

    def __add__(self, other: "Form | Fraction | float") -> "Form":
        other = other if isinstance(other, Form) else Form(Fraction(str(other)))
        linear, capped = summed(self.linear + other.linear), _gathered(self.capped + other.capped)
        return Form(self.constant + other.constant, linear, capped)

    def __mul__(self, factor: Fraction | int) -> "Form":
        capped = _gathered(one._replace(factor=factor * one.factor) for one in self.capped)
        return Form(factor * self.constant, summed((atom, factor * own) for atom, own in self.linear), capped)

    def __neg__(self) -> "Form":
        return self * -1

    @property
    def variable(self) -> "Form":
        """Without its constant."""
        return Form(Fraction(0), self.linear, self.capped)


def summed(terms: Iterable[tuple[Atom, Fraction]]) -> Linear:
    """Each atom once, and the spread first."""
    totals: dict[Atom, Fraction] = {}
    for atom, factor in terms:
        totals[atom] = totals.get(atom, Fraction(0)) + factor
    return tuple(
        sorted(((a, f) for a, f in totals.items() if f), key=lambda term: (term[0] != SPREAD, term[0]))
    )


def _gathered(terms: Iterable[Capped]) -> tuple[Capped, ...]:
    """Each capped sum once, and none with the factor 0."""
    totals: dict[tuple[Linear, float], Fraction] = {}
    for factor, linear, cap in terms:
        totals[linear, cap] = totals.get((linear, cap), Fraction(0)) + factor
    return tuple(Capped(factor, *rest) for rest, factor in totals.items() if factor)


class Forms:
    """Brings the sums of one contract into normal form. A fault raises `ValueError`."""

    def __init__(self, contract: Contract) -> None:
        self._measures, self._kinds = contract.all_measures, [*contract.gaps, ALL_GAPS, CHANGES]
        # These kinds depend on when the duty began, so their atoms are never added to others.
        self.gated = {name for name, kind in contract.gaps.items() if kind.begins}
        self.names = [*BUILT_IN, *self._measures, *self._kinds, *(NUMBER_OF + one for one in self._kinds)]
        self._known: dict[str, Form] = {}

    def of(self, expression: str | float, via: tuple[str, ...] = ()) -> Form:
        return sum((self._named(name, via) * factor for name, factor in terms_of(expression).items()), Form())

    def tests(self, conditions: dict[str, Range]) -> list[Form]:
        """Forms that are all at most 0 exactly if the conditions hold."""
        tests = []
        for measure, allowed in conditions.items():
            sides = (
                (allowed.max, 1, 0),
                (allowed.below, 1, STRICTLY),
                (allowed.min, -1, 0),
                (allowed.above, -1, STRICTLY),
            )
            tests += [
                (self.of(measure) + -edge) * sign + margin for edge, sign, margin in sides if edge is not None
            ]
        return tests

    def _named(self, name: str, via: tuple[str, ...]) -> Form:
        kind = name.removeprefix(NUMBER_OF)
        if name in via:
            raise ValueError(f"the measure '{name}' is defined by itself. Break the circle")
        if name in self._measures:
            if name not in self._known:
                self._known[name] = self._defined(self._measures[name], (*via, name))
            return self._known[name]
        if kind in self._kinds:
            form = Form.of(Atom(REST if kind == name else COUNT, kind))
            return Form(capped=(Capped(Fraction(1), form.linear, math.inf),)) if kind in self.gated else form
        derived = {
            CONSTANT: Form() + 1,
            "pieces": Form.of(Atom(COUNT, CHANGES)) + 1,
            "end": Form.of(START) + Form.of(SPREAD),
        }
        if name not in (*BUILT_IN, CONSTANT):
            raise ValueError(f"there is no measure '{name}'. {suggest(name, self.names)}")
        return derived.get(name) or Form.of(Atom(name))

    def _defined(self, measure: Measure, via: tuple[str, ...]) -> Form:
        form = self.of(measure.of, via)
        for key, field, quantities in (("each", "band", (REST,)), ("between", "window", (REST, *TIMES))):
            if (given := getattr(measure, key)) is None:
                continue
            atoms = [atom for atom, _ in form.linear]
            if (
                form.capped
                or form.constant
                or any(a.quantity not in quantities or a.band or a.window for a in atoms)
            ):
                what = "kinds of gap" if key == "each" else "minutes such as driving, work or breaks"
                raise ValueError(
                    f"'{key}' needs a plain sum of {what}, with no other between, each, at_most or begins"
                )
            value: Any = (
                given if key == "between" else (given.above, math.inf if given.up_to is None else given.up_to)
            )
            form = Form(
                linear=summed((atom._replace(**{field: value}), factor) for atom, factor in form.linear)
            )
        if measure.at_most is None:
            return form
        if not form.linear and len(form.capped) == 1 and form.capped[0][::2] == (Fraction(1), math.inf):
            form = Form(form.constant, form.capped[0].linear)
        if form.capped:
            raise ValueError("'at_most' cannot cap a sum that already has an at_most or a begins in it")
        if not form.linear:
            return Form(min(form.constant, Fraction(measure.at_most)))
        return Form(
            form.constant, (), (Capped(Fraction(1), form.linear, float(measure.at_most - form.constant)),)
        )
