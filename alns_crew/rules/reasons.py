"""Why a task is in no duty, in the words of the contract."""

from collections import defaultdict
from collections.abc import Sequence

from alns_crew.rules.checker import FUNCTION, Fault, Judged
from alns_crew.rules.contract import Contract
from alns_crew.rules.duty import Exact, exact, plain_number
from alns_crew.rules.expressions import CONSTANT, NUMBER_OF, terms_of
from alns_crew.rules.quotas import best_of


def reason_alone(options: Sequence[Judged]) -> Fault | None:
    """Why none of these ways to make one duty is legal, type by type. None if one is."""
    if any(one.is_legal for one in options):
        return None
    by_type = defaultdict[str, list[Judged]](list)
    for one in options:
        by_type[one.duty.type].append(one)
    nearest = best_of(options).duty.type
    faults = {name: best_of(some).faults[0] for name, some in by_type.items()}
    return _joined({nearest: faults[nearest]} | faults)


def certain_reason(contract: Contract, longest: int, together: int) -> Fault | None:
    """Why no duty can hold some tasks, if their lengths alone show it.

    They take `together` minutes of driving, and the `longest` of them has no gap in it.
    """
    faults = {}
    for duty_type in contract.type_names:
        limits, stretches, _ = contract.rules_of(duty_type)
        caps = [(name, one.of, one.max, longest) for name, one in stretches.items() if one.max is not None]
        caps += [
            (name, one.of or name, exact(one.max), together)  # type: ignore[misc]
            for name, one in limits.items()
            if isinstance(one.max, int | float) and one.price is None and not one.when
        ]
        for name, of, most, minutes in caps:
            if (least := _per_minute_of_driving(contract, of) * minutes) > most:
                comes_to = f"{plain_number(least):g} min of '{of}'"
                message = f"it alone makes {comes_to}, and the limit is {plain_number(most):g}"
                faults[duty_type] = Fault(name, plain_number(least - most), message)
                break
        else:
            return None
    return _joined(faults)


def key_of(contract: Contract, rule: str) -> tuple[str, ...]:
    """Where a contract states the rule of this name. It is empty for a rule that is built in."""
    owners = [((), contract), *((("types", name), one) for name, one in contract.types.items())]
    for key, owner in owners:
        for section in ("limits", "stretches"):
            if rule in getattr(owner, section):
                return (*key, section, rule)
    return (rule,) if rule == FUNCTION else ()


def _joined(by_type: dict[str, Fault]) -> Fault:
    first = next(iter(by_type.values()))
    if len(set(by_type.values())) == 1:
        return first
    parts = (f"as {name} ({fault.rule}), {fault.message}" for name, fault in by_type.items())
    return first._replace(message="; ".join(parts))


def _per_minute_of_driving(contract: Contract, expression: str) -> Exact:
    """What a minute of driving adds to a sum at least, or 0 if anything else in a duty could lower it."""
    factors = _factors_below(contract, expression, 1)
    if factors is None:
        return 0
    negative = {name: factor for name, factor in factors.items() if factor < 0}
    is_timeless = (CONSTANT, "pieces", "bus changes")
    if factors.get("start") or factors.get("end"):
        return 0
    if any(name in is_timeless or name.startswith(NUMBER_OF) for name in negative):
        return 0
    if factors.get("spread", 0) + sum(negative.values()) < 0:
        return 0
    return sum(factors.get(name, 0) for name in ("spread", "driving", "platform"))


def _factors_below(contract: Contract, expression: str, times: Exact) -> dict[str, Exact] | None:
    """A sum of built-in measures and kinds that is never more than `times` this sum, if one is known."""
    factors, measures = defaultdict[str, Exact](int), contract.all_measures
    for name, factor in terms_of(expression).items():
        factor *= times
        if (own := measures.get(name)) is None:
            factors[name] += factor
            continue
        inner = _factors_below(contract, own.of, factor)
        is_narrowed = own.between or own.each or own.at_most is not None
        if inner is None or (is_narrowed and any(one * factor < 0 for one in inner.values())):
            return None
        if factor < 0 or not is_narrowed:  # A narrowed measure lies between 0 and the whole of its sum.
            for other, one in inner.items():
                factors[other] += one
    return dict(factors)
