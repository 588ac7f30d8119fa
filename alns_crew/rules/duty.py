"""A duty as a list of timed activities, and what a contract measures in it.

This is plain Python for the checker, the reports and users' functions. It shares no code with the kernels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal, NamedTuple

from alns_crew.files.clock import DAY
from alns_crew.files.errors import suggest
from alns_crew.rules.contract import ALL_GAPS, BUILT_IN, CHANGES, Band, Contract, GapKind, Measure, Range
from alns_crew.rules.expressions import CONSTANT, NUMBER_OF, terms_of

Exact = int | Fraction


class Activity(NamedTuple):
    """A span of a duty. Each gap between two tasks has exactly one rest, which may take no time."""

    what: Literal["signing", "travel", "driving", "attending", "rest"]
    start: int  # minutes after midnight
    end: int
    origin: str  # the names of stops
    destination: str
    task: int | None = None  # the number of the leg that is driven
    vehicle: str | None = None  # that is driven or attended
    kinds: tuple[str, ...] = ()  # of a rest: the kinds of its gap, with the built-in ones
    has_breaks: bool = True  # of a rest: whether its stop allows breaks
    changes_bus: bool = False  # of a rest: whether the next task is on another vehicle
    on_the_way: bool = False  # of a rest: whether it lies before a ride or a car journey, or the first task

    @property
    def minutes(self) -> int:
        return self.end - self.start


class Gap(NamedTuple):
    """What decides the kinds of a gap. `start` and `end` are those of its rest."""

    start: int
    end: int
    stop: str
    has_breaks: bool
    continues: bool
    with_bus: bool
    changes_bus: bool

    def kinds(self, contract: Contract, duty_start: int | None = None) -> list[str]:
        """The contract's own kinds that it is of. Without `duty_start`, their `begins` is ignored."""
        found = list[str]()
        for name, kind in contract.gaps.items():
            is_timely = (
                duty_start is None or not kind.begins or is_within(self.start - duty_start, kind.begins)
            )
            if is_timely and self._meets(kind) and not any(other in found for other in kind.unless):
                found.append(name)
        return found

    def score(self, contract: Contract) -> int:
        """A driver who changes stops rests at the far one only if this is higher there."""
        return len(self.kinds(contract)) + self.has_breaks

    def rest(self, contract: Contract, duty_start: int) -> Activity:
        own = self.kinds(contract, duty_start)
        is_change = not self.continues or any(contract.gaps[name].ends_piece for name in own)
        kinds = (*own, ALL_GAPS, *[CHANGES] * is_change)
        place = self.stop
        return Activity(
            "rest", self.start, self.end, place, place, None, None, kinds, self.has_breaks, self.changes_bus
        )

    def _meets(self, kind: GapKind) -> bool:
        rest, (opens, closes) = self.end - self.start, kind.between or (0, 0)
        return (
            kind.min <= rest
            and (kind.max is None or rest <= kind.max)
            and (self.has_breaks or not kind.min)
            and (kind.at is None or self.stop in kind.at)
            and kind.continues in (None, self.continues)
            and kind.with_bus in (None, self.with_bus)
            and (self.start - opens) % DAY <= ((closes - opens) % DAY or DAY)
        )


@dataclass(frozen=True, eq=False)
class Duty:
    """One driver's day, from signing on to signing off. `duty["spread"]` is a measure as a plain number."""

    contract: Contract
    type: str
    depot: str
    activities: Sequence[Activity]  # in order of time

    @property
    def start(self) -> int:
        return self.activities[0].start

    @property
    def end(self) -> int:
        return self.activities[-1].end

    @cached_property
    def legs(self) -> list[Activity]:
        return [one for one in self.activities if one.what == "driving"]

    def rests(self, kind: str = ALL_GAPS) -> list[Activity]:
        """The rest of each gap of this kind."""
        if kind not in self._kinds:
            raise KeyError(f"the contract has no kind of gap '{kind}'. {suggest(kind, self._kinds)}")
        return [one for one in self.activities if kind in one.kinds]

    def __getitem__(self, expression: str) -> float:
        return plain_number(self.measure(expression))

    def measure(self, expression: str | float, part: Sequence[Activity] | None = None) -> Exact:
        """The exact value of a measure or a sum of measures, in the whole duty or in a `part` of it."""
        if part is not None:
            return self._sum(expression, part, ())
        if expression not in self._known:
            self._known[expression] = self._sum(expression, self.activities, ())
        return self._known[expression]

    def meets(self, when: dict[str, Range]) -> bool:
        return all(is_within(self.measure(expression), bounds) for expression, bounds in when.items())

    @cached_property
    def _known(self) -> dict[str | float, Exact]:
        return {}

    @cached_property
    def _measures(self) -> dict[str, Measure]:
        return self.contract.all_measures

    @cached_property
    def _kinds(self) -> list[str]:
        return [*self.contract.gaps, ALL_GAPS, CHANGES]

    def _sum(self, expression: str | float, part: Sequence[Activity], outer: Sequence[Measure]) -> Exact:
        """`outer` are the measures whose `between` and `each` narrow this sum."""
        return sum(factor * self._value(name, part, outer) for name, factor in _terms(expression))

    def _value(self, name: str, part: Sequence[Activity], outer: Sequence[Measure]) -> Exact:
        if own := self._measures.get(name):
            total = self._sum(own.of, part, (*outer, own) if own.between or own.each else outer)
            return total if own.at_most is None else min(total, own.at_most)
        match name:
            case _ if name == CONSTANT:
                return 1
            case "start":
                return self.start
            case "end":
                return self.end
            case "pieces":
                return 1 + sum(CHANGES in one.kinds for one in part)
            case "bus changes":
                return sum(one.changes_bus for one in part)
            case "spread" if part and not outer:
                return part[-1].end - part[0].start
            case "spread":
                counted = list(part)
            case "platform":
                stands = (one for one in part if one.what == "rest" and CHANGES not in one.kinds)
                stands = (one for one in stands if not one.on_the_way)
                counted = [*stands, *(one for one in part if one.what == "driving")]
            case "driving" | "travel" | "attending" | "signing":
                counted = [one for one in part if one.what == name]
            case _ if name in self._kinds:
                counted = [one for one in part if name in one.kinds]
            case _ if (kind := name.removeprefix(NUMBER_OF)) in self._kinds:
                return sum(kind in one.kinds for one in part)
            case _:
                known = [*BUILT_IN, *self._measures, *self._kinds]
                raise KeyError(f"the contract has no measure '{name}'. {suggest(name, known)}")
        return sum(_minutes(one, outer) for one in counted)


def is_within(value: Exact, bounds: Range) -> bool:
    return (
        (bounds.min is None or value >= exact(bounds.min))
        and (bounds.max is None or value <= exact(bounds.max))
        and (bounds.above is None or value > exact(bounds.above))
        and (bounds.below is None or value < exact(bounds.below))
    )


def exact(amount: float) -> Exact:
    """An amount as it was written: 0.1 is a tenth."""
    return amount if isinstance(amount, int) else Fraction(str(amount))


def plain_number(value: Exact) -> float:
    return int(value) if value.denominator == 1 else float(value)


@cache
def _terms(expression: str | float) -> list[tuple[str, Exact]]:
    """Whole factors are integers, which are much quicker than fractions."""
    return [(name, int(by) if by.denominator == 1 else by) for name, by in terms_of(expression).items()]


def _minutes(activity: Activity, outer: Sequence[Measure]) -> int:
    """The minutes of an activity that lie in every band and every daily window of the `outer` measures."""
    start, end = activity.start, activity.end
    bands: list[Band] = [one.each for one in outer if one.each and activity.what == "rest"]
    for band in reversed(bands):
        start, end = start + band.above, end if band.up_to is None else min(end, start + band.up_to)
    spans = [(start, end)]
    for opens, closes in (one.between for one in outer if one.between):
        length = (closes - opens) % DAY or DAY
        spans = [
            (max(since, begin), min(until, begin + length))
            for since, until in spans
            for begin in range(since - (since - opens) % DAY, until, DAY)
        ]
    return sum(max(until - since, 0) for since, until in spans)
