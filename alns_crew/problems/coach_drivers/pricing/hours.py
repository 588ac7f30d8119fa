"""The limits on a driver's hours, as the search follows them from move to move."""

from typing import NamedTuple

from alns_crew.engine.kernel import Whole, inlined
from alns_crew.problems.coach_drivers.rules import HORIZON, Rules

LONG_AGO = -1_000_000


class Limits(NamedTuple):
    spread: int
    driving: int
    continuous: int
    pause: int
    first_part: int  # of a split break, or 0 if there is none
    second_part: int
    one_arc: bool
    whole_rides: bool

    @staticmethod
    def of(rules: Rules) -> "Limits":
        rules = rules.bounded(HORIZON)
        return Limits(
            rules.max_work,
            rules.max_steering,
            rules.max_block_steering,
            rules.min_break,
            rules.first_part if rules.breaks == "split" else 0,
            rules.second_part,
            rules.breaks == "one_arc",
            rules.exchanges == "none",
        )


class Hours(NamedTuple):
    """What a driver has left."""

    deadline: Whole
    driving: Whole
    continuous: Whole
    since: Whole  # when the present pause began
    has_part: Whole  # 1 if the first part of a split break is taken


@inlined
def fresh(limits: Limits, time: Whole) -> Hours:
    return Hours(time + limits.spread, limits.driving, limits.continuous, LONG_AGO, 0)


@inlined
def waited(limits: Limits, hours: Hours, time: Whole) -> Hours:
    """The hours at `time`, in a form that makes drivers with the same prospects equal."""
    driving = min(hours.driving, hours.deadline - time)
    needed = limits.second_part if hours.has_part else limits.pause
    if time - hours.since >= needed or hours.continuous >= min(driving, limits.continuous):
        return Hours(hours.deadline, driving, limits.continuous, LONG_AGO, 0)
    return Hours(hours.deadline, driving, hours.continuous, hours.since, hours.has_part)


@inlined
def moved(limits: Limits, hours: Hours, start: Whole, end: Whole, steers: bool) -> Hours:
    deadline, driving, continuous, since, has_part = waited(limits, hours, start)
    if steers:
        if limits.first_part and since != LONG_AGO and start - since >= limits.first_part:
            has_part = 1
        return Hours(deadline, driving - (end - start), continuous - (end - start), end, has_part)
    if limits.one_arc:
        return Hours(
            deadline, driving, limits.continuous if end - start >= limits.pause else continuous, end, 0
        )
    return Hours(deadline, driving, continuous, since, has_part)


@inlined
def is_legal(hours: Hours, time: Whole) -> bool:
    return bool(hours.driving >= 0 and hours.continuous >= 0 and time <= hours.deadline)
