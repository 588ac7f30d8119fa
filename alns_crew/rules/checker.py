"""Judges one duty by a contract: its limits, its stretches, its pay and the planner's function."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from alns_crew.files.clock import clock
from alns_crew.rules.contract import Contract, Limit, Pay, Stretch, TypeRules
from alns_crew.rules.duty import Activity, Duty, Exact, exact, plain_number
from alns_crew.rules.expressions import CONSTANT, NUMBER_OF, terms_of

FUNCTION = "function"  # the name of the planner's function among the rules and the parts of pay

Function = Callable[[Duty], float | str]  # It gives a duty's added cost, or the reason to forbid it.


class Fault(NamedTuple):
    rule: str
    excess: float
    message: str


class Reading(NamedTuple):
    """How a duty stands against one limit, or against a stretch's rule in one stretch."""

    rule: str
    of: str
    value: Exact
    min: Exact | None
    max: Exact | None
    start: int  # of the duty, or of the stretch
    end: int
    price: Exact | None = None  # of each unit of excess, if the limit may be broken

    @property
    def slack(self) -> Exact:
        """The distance to the nearer bound. It is 0 where the rule binds, and negative where it is broken."""
        room = [] if self.min is None else [self.value - self.min]
        return min(room if self.max is None else [*room, self.max - self.value])

    @property
    def excess(self) -> Exact:
        short = 0 if self.min is None else max(self.min - self.value, 0)
        return short + (0 if self.max is None else max(self.value - self.max, 0))


@dataclass(frozen=True, eq=False)
class Judged:
    """A duty with what its contract says of it."""

    duty: Duty
    flaws: Sequence[Fault] = ()  # what the timetable forbids, such as a connection that cannot be made
    function: Function | None = None

    @cached_property
    def readings(self) -> list[Reading]:
        """One for each limit that holds for this duty, and one for each of its stretches."""
        duty, found = self.duty, []
        for name, limit in self._rules.limits.items():
            if (limit.min, limit.max) != (None, None) and duty.meets(limit.when):
                found.append(_limit_reading(duty, name, limit))
        for name, stretch in self._rules.stretches.items():
            if stretch.min or stretch.max is not None:
                found += _stretch_readings(duty, name, stretch)
        return found

    @cached_property
    def is_legal(self) -> bool:
        """Whether it has no faults. A flaw settles that without any measuring."""
        return not self.flaws and not self.faults

    @cached_property
    def faults(self) -> list[Fault]:
        answer = self._answer
        return [Fault(FUNCTION, 1, answer)] if isinstance(answer, str) else self._faults

    @cached_property
    def pay(self) -> dict[str, float]:
        """The cost by part: the parts of pay, the limits that have a price, and the function's addition."""
        parts = {name: _paid(self.duty, pay) for name, pay in self._rules.pay.items()}
        for one in self.readings:
            if one.price is not None:
                parts[one.rule] = parts.get(one.rule, 0) + one.price * one.excess
        pay = {name: plain_number(amount) for name, amount in parts.items()}
        if self._answer and not isinstance(self._answer, str):
            pay[FUNCTION] = pay.get(FUNCTION, 0) + self._answer
        return pay

    @property
    def cost(self) -> float:
        return sum(self.pay.values())

    @cached_property
    def _rules(self) -> TypeRules:
        return self.duty.contract.rules_of(self.duty.type)

    @cached_property
    def _faults(self) -> list[Fault]:
        broken = (one for one in self.readings if one.price is None and one.slack < 0)
        contract = self.duty.contract
        return [
            *self.flaws,
            *(Fault(one.rule, plain_number(one.excess), told(contract, one)) for one in broken),
        ]

    @cached_property
    def _answer(self) -> float | str:
        return self.function(self.duty) if self.function and not self._faults else 0


def told(contract: Contract, reading: Reading) -> str:
    """A sentence on a broken rule: `from 06:00 to 11:10 its 'driving' is 280 min, 10 more than ...`."""
    is_short = reading.min is not None and reading.value < reading.min
    bound = reading.min if is_short else reading.max
    assert bound is not None
    hours = f"from {clock(reading.start)} to {clock(reading.end)}"
    off = _number(bound - reading.value if is_short else reading.value - bound)
    if reading.of in ("start", "end"):
        side = "before the earliest" if is_short else "after the latest"
        at, limit = clock(int(reading.value)), clock(int(bound))
        return f"it {reading.of}s at {at}, {off} min {side} {reading.of} of {limit}"
    value = _number(reading.value) + " min" * is_minutes(contract, reading.of)
    side = "less than the minimum" if is_short else "more than the limit"
    return f"{hours} its '{reading.of}' is {value}, {off} {side} of {_number(bound)}"


def _number(value: Exact) -> str:
    return f"{float(value):.2f}".rstrip("0").rstrip(".")


def is_minutes(contract: Contract, expression: str) -> bool:
    measures, names = contract.all_measures, terms_of(expression).keys() - {CONSTANT}
    return any(
        is_minutes(contract, measures[name].of)
        if name in measures
        else name not in ("pieces", "bus changes") and not name.startswith(NUMBER_OF)
        for name in names
    )


def _limit_reading(duty: Duty, name: str, limit: Limit) -> Reading:
    least, most = (None if bound is None else duty.measure(bound) for bound in (limit.min, limit.max))
    of, price = limit.of or name, None if limit.price is None else exact(limit.price)
    return Reading(name, of, duty.measure(of), least, most, duty.start, duty.end, price)


def _stretch_readings(duty: Duty, name: str, stretch: Stretch) -> Iterator[Reading]:
    def reading(until: int) -> Reading:
        return Reading(name, stretch.of, total, stretch.min or None, stretch.max, since, until)

    total: Exact = 0
    since, served = duty.start, [0] * len(stretch.reset)  # For each pattern, the parts that it has had.
    for activity in duty.activities:
        amount = duty.measure(stretch.of, [activity])
        if activity.what != "rest":
            total += amount
            continue
        patterns = list(zip(stretch.reset, served, strict=True))
        served = [had + _serves(activity, pattern[had]) for pattern, had in patterns]
        if any(had == len(pattern) for pattern, had in zip(stretch.reset, served, strict=True)):
            yield reading(activity.start)
            total, since, served = 0, activity.end, [0] * len(served)
        else:
            total += max(amount, 0)
    yield reading(duty.end)


def _serves(rest: Activity, part: int | str) -> bool:
    return part in rest.kinds if isinstance(part, str) else rest.has_breaks and rest.minutes >= part


def _paid(duty: Duty, pay: Pay) -> Exact:
    if not duty.meets(pay.when):
        return 0
    units = duty.measure(pay.of) if pay.of else 0
    if pay.at_least is not None:
        units = max(units, exact(pay.at_least))
    if pay.up_to is not None:
        units = min(units, exact(pay.up_to))
    if pay.below is not None:
        units = exact(pay.below) - units
    return exact(pay.amount) + exact(pay.rate) * max(units - exact(pay.above or 0), 0)
