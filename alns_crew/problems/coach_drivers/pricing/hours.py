"""The resources of a duty, and their extension functions."""

from typing import NamedTuple

from alns_crew.engine.kernel import Whole, inlined
from alns_crew.problems.coach_drivers.rules import HORIZON, Rules

LONG_AGO = -1_000_000


class Limits(NamedTuple):
    """The rules, in the form that kernels take. Times are minutes."""

    spread: int
    driving: int
    continuous: int  # the most driving between two breaks
    pause: int  # the least length of a break
    first_part: int  # of a split break, or 0 if there is none
    second_part: int
    one_arc: bool  # whether a break must be one wait, or one leg as a passenger
    whole_rides: bool  # whether drivers stay aboard from a ride's first stop to its last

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
    """The resources that a driver has left."""

    deadline: Whole  # the latest end of the duty
    driving: Whole
    continuous: Whole
    since: Whole  # when the present pause began
    has_part: Whole  # 1 if the first part of a split break is taken


@inlined
def fresh(limits: Limits, time: Whole) -> Hours:
    return Hours(time + limits.spread, limits.driving, limits.continuous, LONG_AGO, 0)


@inlined
def waited(limits: Limits, hours: Hours, time: Whole) -> Hours:
    """The resources after waiting until `time`, normalised so that equivalent labels are equal."""
    driving = min(hours.driving, hours.deadline - time)
    needed = limits.second_part if hours.has_part else limits.pause
    if time - hours.since >= needed or hours.continuous >= min(driving, limits.continuous):
        return Hours(hours.deadline, driving, limits.continuous, LONG_AGO, 0)
    return Hours(hours.deadline, driving, hours.continuous, hours.since, hours.has_part)


@inlined
def moved(limits: Limits, hours: Hours, start: Whole, end: Whole, steers: bool) -> Hours:
    """The resources after driving or riding a leg from `start` to `end`."""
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
