"""How long a leg may be under a contract, so that an import cuts none that no driver could take."""

from bisect import bisect_left
from collections.abc import Iterator
from math import isnan, nan

from alns_crew.problems.bus_drivers.model import SIGN_OFF_AT_DEPOT, SIGN_ON_AT_DEPOT
from alns_crew.rules.contract import LONGEST_SPREAD, Contract, Range, TypeRules
from alns_crew.rules.expressions import CONSTANT, terms_of

SIGNING = SIGN_ON_AT_DEPOT + SIGN_OFF_AT_DEPOT


def longest_leg(contract: Contract, travel: int) -> int:
    """The longest leg that is a duty of some type by itself, with so much `travel` from the depot and back.

    Rules on clock times are passed over, and so are minimums that further legs could meet.
    """
    types = [contract.rules_of(name) for name in contract.type_names]

    def longest(rules: TypeRules, with_minimums: bool) -> int:
        def is_too_long(minutes: int) -> bool:
            return any(_LoneLeg(contract, minutes, travel).faults(rules, with_minimums))

        return bisect_left(range(1, LONGEST_SPREAD + 1), True, key=is_too_long)

    # Where every type needs a break, only the maximums tell.
    return max(longest(rules, True) for rules in types) or max(longest(rules, False) for rules in types)


class _LoneLeg:
    """A duty of one leg. A measure that depends on the clock is NaN, which breaks no rule."""

    def __init__(self, contract: Contract, minutes: int, travel: int) -> None:
        self._measures = contract.all_measures
        self._values: dict[str, float] = {CONSTANT: 1, "pieces": 1, "start": nan, "end": nan}
        self._values |= {"driving": minutes, "platform": minutes, "travel": travel, "signing": SIGNING}
        self._values["spread"] = minutes + travel + SIGNING

    def faults(self, rules: TypeRules, with_minimums: bool) -> Iterator[bool]:
        for name, limit in rules.limits.items():
            if limit.price is None and all(self._is_within(*one) for one in limit.when.items()):
                value = self._sum(limit.of or name)
                yield limit.max is not None and value > self._sum(limit.max)
                yield with_minimums and limit.min is not None and value == 0 < self._sum(limit.min)
        for stretch in rules.stretches.values():
            yield stretch.max is not None and self._sum(stretch.of) > stretch.max

    def _is_within(self, expression: str, bounds: Range) -> bool:
        value = self._sum(expression)
        return not (
            isnan(value)
            or (bounds.min is not None and value < bounds.min)
            or (bounds.max is not None and value > bounds.max)
            or (bounds.above is not None and value <= bounds.above)
            or (bounds.below is not None and value >= bounds.below)
        )

    def _sum(self, expression: str | float) -> float:
        return sum(float(factor) * self._value(name) for name, factor in terms_of(expression).items())

    def _value(self, name: str) -> float:
        """There are no gaps, so all that counts them is 0."""
        if name not in self._values and (measure := self._measures.get(name)):
            value = nan if measure.between else 0 if measure.each else self._sum(measure.of)
            self._values[name] = value if measure.at_most is None else min(value, measure.at_most)
        return self._values.get(name, 0)
