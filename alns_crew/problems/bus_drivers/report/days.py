"""Each driver's day as the checker sees it, in one form for a contract and for the keys under `rules`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.picture import duration
from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers.check import Shift
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.model import Instance, Solution, in_driving_order
from alns_crew.rules.checker import Judged, is_minutes
from alns_crew.rules.contract import CHANGES, Contract
from alns_crew.rules.duty import Activity, Duty

DRIVE, EMPTY_RUN, LEFT_OUT = "drive", "empty run", "left out"
SIGN_ON, SIGN_OFF, STAY, STAND, SPLIT = "sign on", "sign off", "stay with bus", "stand", "split"
SHORTEST_STAND = 10  # A shorter one gets no line, unless the contract makes it a break.


class Entry(NamedTuple):
    """A line of a day. The places are the names of positions."""

    activity: str
    start: int
    end: int
    origin: str
    destination: str
    leg: int | None = None
    name: str = ""  # what the contract calls a break
    with_bus: bool = False  # whether the driver minds the bus during a break


class Margin(NamedTuple):
    """How far a duty is from a limit, which is negative where it pays to break it."""

    rule: str
    bounds: str
    slack: float
    is_time: bool


@dataclass(frozen=True)
class Day:
    name: str
    entries: Sequence[Entry]
    minutes: Mapping[str, float]  # by measure: spread, driving, platform, work, paid and others
    make_up: float  # the minutes that a guarantee adds to the paid time
    pieces: int
    pay: Mapping[str, float]
    margins: Sequence[Margin]
    is_legal: bool
    duty: Duty | None = None  # only under a contract

    @property
    def type(self) -> str:
        return self.duty.type if self.duty else ""

    @property
    def depot(self) -> str:
        return self.duty.depot if self.duty else ""

    @property
    def start(self) -> int:
        return self.entries[0].start

    @property
    def end(self) -> int:
        return self.entries[-1].end

    @property
    def legs(self) -> list[int]:
        return [entry.leg for entry in self.entries if entry.leg is not None]

    @property
    def cost(self) -> float:
        return sum(self.pay.values())


def days_of(instance: Instance, solution: Solution, config: BusConfig) -> list[Day]:
    if config.contract:
        duties = Duties(instance, config.contract)
        return [_contract_day(duties, name, judged) for name, judged in duties.of_plan(solution)]
    shifts = in_driving_order(instance, solution).named
    return [_shift_day(name, Shift(instance, config.rules, legs)) for name, legs in shifts if legs]


def leg_entry(instance: Instance, number: int) -> Entry:
    leg, names = instance.legs[number], instance.positions
    activity = EMPTY_RUN if number in instance.empty_runs else DRIVE
    return Entry(activity, leg.start, leg.end, names[leg.start_position], names[leg.end_position], number)


def _contract_day(duties: Duties, name: str, judged: Judged) -> Day:
    duty = judged.duty
    measures = ("spread", "driving", "platform", "work", "paid", "signing", "travel", "attending")
    guarantees = [
        pay.at_least or 0
        for pay in duty.contract.rules_of(duty.type).pay.values()
        if pay.of == "paid" and duty.meets(pay.when)
    ]
    return Day(
        name,
        list(_contract_entries(duties, duty)),
        {measure: duty[measure] for measure in measures},
        max(max(guarantees, default=0) - duty["paid"], 0),
        int(duty["pieces"]),
        judged.pay,
        list(_contract_margins(judged)),
        not judged.faults,
        duty,
    )


def _contract_entries(duties: Duties, duty: Duty) -> Iterator[Entry]:
    depots = [duties.stops.names[depot] for depot in duties.stops.depots]
    for place, one in enumerate(duty.activities):
        entry = Entry(STAY, one.start, one.end, one.origin, one.destination)
        if one.task is not None:
            yield leg_entry(duties.instance, one.task)
        elif one.what == "signing":
            yield entry._replace(activity=SIGN_OFF if place else SIGN_ON)
        elif one.what == "travel":
            yield entry._replace(activity="change bus" if one.origin == one.destination else "travel")
        elif one.what == "attending":
            yield entry
        elif one.minutes:
            before, after = duty.activities[place - 1].task, duty.activities[place + 1].task
            continues = before is not None and after is not None and duties.continues(before, after)
            activity, name = _kind_of_rest(duty.contract, one)
            if activity != STAND or one.minutes >= SHORTEST_STAND:
                with_bus = continues and one.origin not in depots
                yield entry._replace(activity=activity, name=name, with_bus=with_bus)


def _kind_of_rest(contract: Contract, rest: Activity) -> tuple[str, str]:
    """The activity, and the name of the narrowest kind of gap that asks for a rest or ends a piece."""
    kinds = [(name, kind) for name, kind in contract.gaps.items() if name in rest.kinds]
    if not (kinds := [(name, kind) for name, kind in kinds if kind.min or kind.ends_piece]):
        return "wait" if CHANGES in rest.kinds else STAND, ""
    name, kind = max(reversed(kinds), key=lambda pair: (pair[1].ends_piece, pair[1].min))
    singular = re.sub(r"\b(break|layover|meal|rest|split|stand)s$", r"\1", name)
    return SPLIT if kind.ends_piece else "break", singular


def _contract_margins(judged: Judged) -> Iterator[Margin]:
    """One for each rule. Of a stretch's rule it is that of the tightest stretch."""
    contract = judged.duty.contract
    limits = contract.rules_of(judged.duty.type).limits
    for one in {one.rule: one for one in sorted(judged.readings, key=lambda one: -one.slack)}.values():
        is_time, words = is_minutes(contract, one.of), []
        if not is_time and one.price is None and one.max == (one.min or 0):
            continue  # Such a count says what a type is, and every duty of the type is at it.
        limit = limits.get(one.rule)
        for side, bound in (("≥", (limit or one).min), ("≤", (limit or one).max)):
            if isinstance(bound, str) or (bound is not None and not is_time):
                words.append(f"{side} {bound}")
            elif bound is not None:
                words.append(f"{side} {(clock if one.of in ('start', 'end') else duration)(round(bound))}")
        yield Margin(one.rule, ", ".join(words), float(one.slack), is_time)


def _shift_day(name: str, shift: Shift) -> Day:
    rules = shift.rules
    stands = [
        gap.minutes
        for gap, leg, following in zip(shift.gaps, shift.legs, shift.legs[1:], strict=False)
        if not gap.changes_tour and leg.end_position == following.start_position and gap not in shift.splits
    ]
    limits = {
        "max_span": shift.span,
        "max_driving": shift.driving,
        "max_block_driving": max(shift.continuous_driving())[0],
        "max_work": shift.work,
    }
    return Day(
        name,
        list(_shift_entries(shift)),
        {
            "spread": shift.span,
            "driving": shift.driving,
            "platform": shift.driving + sum(stands),
            "work": shift.work,
            "paid": shift.work,
            "signing": shift.span - shift.legs[-1].end + shift.legs[0].start,
            "travel": sum(gap.ride for gap in shift.gaps),
        },
        max(rules.min_paid - shift.work, 0),
        len(shift.legs) - len(stands),
        shift.cost_parts,
        [
            Margin(key, f"≤ {duration(most)}", most - minutes, True)
            for key, minutes in limits.items()
            if (most := getattr(rules, key)) != NO_LIMIT
        ],
        not any(shift.faults()),
    )


def _shift_entries(shift: Shift) -> Iterator[Entry]:
    legs = [leg_entry(shift.instance, number) for number in shift.numbers]
    first, last = legs[0], legs[-1]
    yield Entry(SIGN_ON, shift.start, first.start, first.origin, first.origin)
    for leg, gap, following in zip(legs, shift.gaps, legs[1:], strict=False):
        yield leg
        here, rest_ends = leg.destination, gap.start + gap.rest
        if gap in shift.splits or gap in shift.rest_breaks:
            yield Entry(SPLIT if gap in shift.splits else "rest", gap.start, rest_ends, here, here)
        if here != following.origin:
            yield Entry("ride", rest_ends, following.start, here, following.origin)
    yield last
    yield Entry(SIGN_OFF, last.end, shift.end, last.destination, last.destination)
