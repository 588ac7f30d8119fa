"""The duties and the drivers as arrays, and the cost of a week.

Duties are numbered by day and then by sign-on. A week has a duty or OFF for each day. A pattern is a set of
working days, with a bit for each.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Ints, Mask, Record, Records, in_place, inlined
from alns_crew.problems.rosters.model import DAYS, Driver, Duty, Instance
from alns_crew.problems.rosters.rules import Contract, Rules

OFF = ANY = -1  # no duty on a day; no depot or preference
PATTERNS = 1 << DAYS
STRICT = np.inf  # the price of a minute's breach, where none is allowed
BREACH_MINUTES = 60  # What any breach counts for, besides its own minutes.

DUTY = np.dtype(
    [
        (name, np.int32)
        for name in (
            *("day", "start", "paid", "depot", "is_late", "is_weekend"),
            *("sign_on", "rested", "sign_on_next_week"),  # on the real clock
        )
    ]
)
GROUP = np.dtype(
    [
        *((name, np.float64) for name in ("premium", "fixed_cost")),
        *((name, np.int64) for name in ("max_paid", "guarantee", "overtime_from")),
        *((name, np.int64) for name in ("depot", "wishes_off", "prefers_late", "size")),
    ]
)


class Group(NamedTuple):
    """Drivers who differ only in name. They make one column type."""

    like: Driver
    size: int
    names: Sequence[str] = ()


class Data(NamedTuple):
    duties: Records
    groups: Records
    patterns: Mask  # by group and pattern: whether it may be worked. If so, any part of it may.
    spread_price: float
    wish_price: float
    wraps: bool  # whether a week must leave enough rest before a repeat of itself


def driver_groups(instance: Instance, rules: Rules) -> list[Group]:
    if not instance.drivers:
        sizes = {name: contract.drivers for name, contract in rules.contracts.items()}
        most = len(instance.duties)
        groups = [Group(Driver("", name), most if size is None else size) for name, size in sizes.items()]
        return [group for group in groups if group.size] or groups[:1]
    alike: dict[Driver, list[str]] = {}
    for driver in instance.drivers:
        like = replace(driver, name="", contract=rules.contract_of(driver))
        alike.setdefault(like, []).append(driver.name)
    return [Group(like, len(names), names) for like, names in alike.items()]


def data_of(instance: Instance, duties: Sequence[Duty], groups: Sequence[Group], rules: Rules) -> Data:
    depots, origins = {name: at for at, name in enumerate(instance.depots)}, instance.origins

    def duty_record(duty: Duty) -> tuple[int, ...]:
        origin = origins[duty.day]
        return (
            *(duty.day, duty.start, duty.paid, depots.get(duty.depot, ANY)),
            *(duty.end > rules.late_after, instance.is_weekend(duty.day)),
            *(origin + duty.start, origin + duty.end + rules.min_rest, origins[duty.day + DAYS] + duty.start),
        )

    def group_record(group: Group) -> tuple[float, ...]:
        driver, terms = group.like, rules.contracts[group.like.contract]
        return (
            *(terms.overtime_premium, terms.fixed_cost, terms.max_paid, terms.guarantee, terms.overtime_from),
            *(depots.get(driver.depot, ANY), _pattern(driver.wishes_off)),
            *({"early": 0, "late": 1}.get(driver.prefers, ANY), group.size),
        )

    legal = {name: _legal_patterns(contract) for name, contract in rules.contracts.items()}
    patterns = [
        legal[group.like.contract] & (np.arange(PATTERNS) & _pattern(group.like.unavailable) == 0)
        for group in groups
    ]
    return Data(
        np.array([duty_record(duty) for duty in duties], DUTY),
        np.array([group_record(group) for group in groups], GROUP),
        np.array(patterns),
        float(rules.costs.start_spread),
        float(rules.costs.wish),
        rules.rota,
    )


def _pattern(days: Iterable[int]) -> int:
    return sum(1 << day for day in days)


def _legal_patterns(contract: Contract) -> Mask:
    patterns = np.arange(PATTERNS)
    in_a_row = range(contract.days_off_in_a_row)
    breaks = np.array([_pattern((first + day) % DAYS for day in in_a_row) for first in range(DAYS)])
    counts = np.array([pattern.bit_count() for pattern in range(PATTERNS)])
    legal: Mask = (patterns[:, None] & breaks == 0).any(axis=1) & (counts <= contract.max_duties)
    return legal


def cost_of(data: Data, group: int, duties: Ints) -> float:
    """The cost of a week with these duties, or infinity if it is not legal."""
    week = np.full(DAYS, OFF)
    week[data.duties["day"][duties]] = duties
    return week_cost(data, group, week, STRICT)[0] if (week != OFF).sum() == len(duties) else np.inf


@inlined
def wishes_denied(group: Record, duty: Record) -> int:
    return int((group.wishes_off >> duty.day & 1) + (group.prefers_late == 1 - duty.is_late))


@in_place
def week_cost(data: Data, group: int, week: Ints, breach_price: float) -> tuple[float, float]:
    """A week's cost, and its unevenness, whose sum is least where drivers have equal shares.

    Too little rest, too much paid time and a second depot cost `breach_price` a minute.
    """
    terms = data.groups[group]
    pattern = paid = lates = weekends = wishes = breach = 0
    earliest = latest = rested = next_sign_on = 0
    depot = terms.depot
    for day in range(DAYS):
        if week[day] == OFF:
            continue
        duty = data.duties[week[day]]
        if not pattern:
            earliest, latest, next_sign_on = duty.start, duty.start, duty.sign_on_next_week
        elif duty.sign_on < rested:
            breach += BREACH_MINUTES + rested - duty.sign_on
        if depot == ANY:
            depot = duty.depot
        elif duty.depot != ANY and duty.depot != depot:
            breach += DAYS * BREACH_MINUTES
        pattern |= 1 << day
        earliest, latest, rested = min(earliest, duty.start), max(latest, duty.start), duty.rested
        paid += duty.paid
        lates += duty.is_late
        weekends += duty.is_weekend
        wishes += wishes_denied(terms, duty)
    if not pattern:
        return 0.0, 0.0
    if paid > terms.max_paid:
        breach += BREACH_MINUTES + paid - terms.max_paid
    if data.wraps and next_sign_on < rested:
        breach += BREACH_MINUTES + rested - next_sign_on
    if not data.patterns[group, pattern] or (breach and breach_price == STRICT):
        return np.inf, 0.0
    cost = terms.fixed_cost + max(paid, terms.guarantee) + terms.premium * max(paid - terms.overtime_from, 0)
    cost += data.spread_price * (latest - earliest) + data.wish_price * wishes
    unevenness = ((paid - terms.guarantee) / 60) ** 2 + lates**2 + weekends**2
    return cost + breach_price * breach if breach else cost, unevenness
