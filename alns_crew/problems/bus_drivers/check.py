"""The checker. It reads like the rules in docs/bus-drivers.md and shares no code with the kernels."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers.model import Instance, Leg, Piece, Solution, in_driving_order
from alns_crew.problems.bus_drivers.rules import Rules
from alns_crew.problems.savings import Totals, saved_note


class Fault(NamedTuple):
    rule: str
    excess: int
    message: str


class Gap(NamedTuple):
    """The time between two consecutive legs. The rest lies at its start, and the ride after that."""

    start: int
    minutes: int
    needed: int
    ride: int
    changes_tour: bool

    @property
    def rest(self) -> int:
        return self.minutes - self.ride


@dataclass(frozen=True)
class Shift:
    """The legs with these `numbers`, in order of time, measured by the rules."""

    instance: Instance
    rules: Rules
    numbers: Sequence[int]

    @cached_property
    def legs(self) -> list[Leg]:
        return [self.instance.legs[number] for number in self.numbers]

    @cached_property
    def gaps(self) -> list[Gap]:
        gaps = []
        for leg, following in pairwise(self.legs):
            distance = self.instance.distances[leg.end_position][following.start_position]
            moves, changes = leg.end_position != following.start_position, leg.tour != following.tour
            needed, ride = distance if moves or changes else 0, distance if moves else 0
            gaps.append(Gap(leg.end, following.start - leg.end, needed, ride, changes))
        return gaps

    @cached_property
    def splits(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.rest >= self.rules.min_split]

    @cached_property
    def rest_breaks(self) -> list[Gap]:
        return [gap for gap in self.gaps if self.rules.min_rest <= gap.rest < self.rules.min_split]

    @property
    def start(self) -> int:
        return self.legs[0].start - self.instance.start_work[self.legs[0].start_position]

    @property
    def end(self) -> int:
        return self.legs[-1].end + self.instance.end_work[self.legs[-1].end_position]

    @property
    def span(self) -> int:
        return self.end - self.start

    @property
    def driving(self) -> int:
        return sum(leg.end - leg.start for leg in self.legs)

    @property
    def has_main_rest(self) -> bool:
        return any(gap.rest >= self.rules.main_rest for gap in self.rest_breaks)

    @property
    def rested(self) -> bool:
        return self.has_main_rest and self._lateness(self.rest_breaks[0]) <= 0

    @property
    def unpaid(self) -> int:
        rules = self.rules
        if not self.rested:
            return 0
        inner = (self._inside(gap, rules.unpaid_margin) for gap in self.rest_breaks)
        centred = any(self._inside(gap, rules.centred_margin) >= rules.main_rest for gap in self.rest_breaks)
        cap = rules.max_unpaid_centred if centred else rules.max_unpaid
        return min(sum(minutes for minutes in inner if minutes >= rules.min_rest), cap)

    @cached_property
    def work(self) -> int:
        return self.span - sum(gap.rest for gap in self.splits) - self.unpaid

    @property
    def cost_parts(self) -> dict[str, float]:
        costs = self.rules.costs
        return {
            "paid time": costs.paid_minute * max(self.work, self.rules.min_paid),
            "span": costs.span_minute * self.span,
            "rides": costs.ride_minute * sum(gap.ride for gap in self.gaps),
            "tour changes": costs.tour_change * sum(gap.changes_tour for gap in self.gaps),
            "splits": costs.split * len(self.splits),
        }

    @property
    def cost(self) -> float:
        return sum(self.cost_parts.values())

    def faults(self) -> Iterator[Fault]:
        rules = self.rules
        for (one, other), gap in zip(pairwise(self.numbers), self.gaps, strict=True):
            if (short := gap.needed - gap.minutes) > 0:
                ends, starts = clock(gap.start), clock(gap.start + gap.minutes)
                has = f"leg {one} ends at {ends} and leg {other} starts at {starts}"
                yield Fault(
                    "connection", short, f"{has}, {short} min too soon for a change of {gap.needed} min"
                )
        yield from _over("span", f"{self._hours} it lasts", self.span, rules.max_span)
        yield from _over("driving", f"{self._hours} it drives", self.driving, rules.max_driving)
        driving, since, until = max(self.continuous_driving())
        verb = f"from {clock(since)} to {clock(until)} without a break it drives"
        yield from _over("driving_break", verb, driving, rules.max_block_driving)
        yield from _over("working_time", f"{self._hours} it works", self.work, rules.max_work)
        yield from self._rest_faults()

    @property
    def _hours(self) -> str:
        return f"from {clock(self.start)} to {clock(self.end)}"

    def continuous_driving(self) -> Iterator[tuple[int, int, int]]:
        """Each period of driving between two full driving breaks: its minutes, its start and its end."""
        rules, since, last = self.rules, self.legs[0].start, self.legs[-1]
        driving = halves = thirds = 0
        for leg, gap in zip(self.legs, self.gaps, strict=False):
            driving += leg.end - leg.start
            halves += gap.minutes >= rules.driving_break_in_two
            thirds += gap.minutes >= rules.driving_break_in_three
            if gap.minutes >= rules.driving_break or halves == 2 or thirds == 3:
                yield driving, since, leg.end
                driving = halves = thirds = 0
                since = gap.start + gap.minutes
        yield driving + last.end - last.start, since, last.end

    def _rest_faults(self) -> Iterator[Fault]:
        rules, rests = self.rules, [gap.rest for gap in self.rest_breaks]
        if self.work < rules.rest_needed_from:
            return
        works = f"{self._hours} it works {self.work} min, but"
        if not self.has_main_rest:
            short = rules.main_rest - max(rests, default=0)
            yield Fault(
                "rest_break",
                short,
                f"{works} its longest rest break is {short} min short of {rules.main_rest}",
            )
        elif not self.rested:
            late = self._lateness(self.rest_breaks[0])
            begins = f"begins at {clock(self.rest_breaks[0].start)}"
            yield Fault("rest_break", late, f"{works} its first rest break {begins}, {late} min too late")
        elif self.work > rules.long_work and (short := rules.long_work_rest - sum(rests)) > 0:
            yield Fault(
                "rest_break",
                short,
                f"{works} its rest breaks are {short} min short of {rules.long_work_rest}",
            )

    def _lateness(self, rest_break: Gap) -> int:
        earlier_splits = sum(split.rest for split in self.splits if split.start < rest_break.start)
        return rest_break.start - (self.start + self.rules.first_rest_by + earlier_splits)

    def _inside(self, gap: Gap, margin: int) -> int:
        """The minutes of a rest that lie at least `margin` from both ends of the shift."""
        return min(gap.start + gap.rest, self.end - margin) - max(gap.start, self.start + margin)


def _over(rule: str, verb: str, minutes: int, limit: int) -> Iterator[Fault]:
    if minutes > limit:
        yield Fault(
            rule, minutes - limit, f"{verb} {minutes} min, {minutes - limit} more than the limit of {limit}"
        )


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    """Legs are numbered from 0 in order of start. A shift may list them in any order."""
    solution = in_driving_order(instance, solution)
    shifts = [(name, numbers) for name, numbers in solution.named if numbers]
    violations = [
        Violation(fault.rule, f"shift {name}", fault.message, fault.excess)
        for name, numbers in shifts
        for fault in Shift(instance, rules, numbers).faults()
    ]
    violations += cover_violations(instance, solution, rules, "shift", partial(_left_out, instance, rules))
    cost = sum(cost_parts(instance, solution, rules).values())
    if not solution.earlier:
        return Verdict(cost, tuple(violations))
    start = in_driving_order(instance, Solution(solution.earlier))
    note = saved_note(_totals(instance, start, rules), _totals(instance, solution, rules), changes(solution))
    return Verdict(cost, tuple(violations), {"changes": changes(solution)}, (note,))


def cover_violations(
    instance: Instance,
    solution: Solution,
    rules: Rules,
    noun: str,
    left_out: Callable[[int, int | None], Violation],
) -> Iterator[Violation]:
    """Under any rules, each leg is driven once, and by no more shifts than are allowed.

    `left_out` explains a leg that is not driven, given `rules.max_shifts` if the plan has reached that.
    """
    shifts = [(name, numbers) for name, numbers in solution.named if numbers]
    for name, piece in solution.strangers:
        yield Violation("unknown_leg", f"{noun} {name}", f"the timetable has no {told(piece)}")
    room = math.inf if rules.max_shifts is None else rules.max_shifts - len(shifts)
    if room < 0:
        message = f"there are {len(shifts)}, and rules.max_shifts is {rules.max_shifts}"
        yield Violation("drivers", "all shifts", message, -room)
    times_driven = Counter(number for numbers in solution.shifts for number in numbers)
    for number in range(len(instance.legs)):
        if times_driven[number] == 0:
            yield left_out(number, None if room > 0 else rules.max_shifts)
        elif times_driven[number] > 1:
            names = ", ".join(name for name, numbers in shifts if number in numbers)
            message = f"it is driven {times_driven[number]} times ({noun} {names})"
            yield Violation("cover", leg_name(instance, number), message, times_driven[number] - 1)


def not_driven(where: str, noun: str, cap: int | None) -> Violation:
    """A leg that would be legal by itself."""
    cause = "" if cap is None else f", and rules.max_shifts allows only {cap}"
    return Violation("cover", where, f"it is in no {noun}{cause}", 1, left_out=True)


def left_out_count(instance: Instance, solution: Solution) -> int:
    return len(instance.legs) - len({number for numbers in solution.shifts for number in numbers})


def _totals(instance: Instance, solution: Solution, rules: Rules) -> Totals:
    shifts = [Shift(instance, rules, numbers) for numbers in solution.shifts if numbers]
    return Totals(
        cost=sum(shift.cost for shift in shifts),
        paid_minutes=sum(max(shift.work, rules.min_paid) for shift in shifts),
        duties=[frozenset(shift.numbers) for shift in shifts],
        illegal=sum(any(shift.faults()) for shift in shifts),
        left_out=left_out_count(instance, solution),
    )


def cost_parts(instance: Instance, solution: Solution, rules: Rules) -> dict[str, float]:
    parts = defaultdict[str, float](int)
    for numbers in filter(None, solution.shifts):
        for name, cost in Shift(instance, rules, numbers).cost_parts.items():
            parts[name] += cost
    return dict(parts) | ({"changes": rules.costs.change * changes(solution)} if solution.earlier else {})


def changes(solution: Solution) -> int:
    """The number of follow-ons, from one leg of a shift to the next, that the earlier plan did not have."""
    known = {pair for numbers in solution.earlier for pair in pairwise(numbers)}
    return sum(pair not in known for numbers in solution.shifts for pair in pairwise(numbers))


def told(piece: Piece) -> str:
    tour, start, end, origin, destination = piece
    return f"leg of tour {tour} from {origin} at {clock(start)} to {destination} at {clock(end)}"


def _left_out(instance: Instance, rules: Rules, number: int, cap: int | None) -> Violation:
    alone, where = Shift(instance, rules, [number]), leg_name(instance, number)
    fault = next(alone.faults(), None)
    if fault is None:
        return not_driven(where, "shift", cap)
    # Further legs can bring a rest break or a nearer depot, but they never make this one shorter.
    hopeless = alone.driving > min(rules.max_block_driving, rules.max_driving, rules.max_span, rules.max_work)
    lead = "no legal shift can hold it:" if hopeless else "it is in no shift, and as a shift of its own"
    return Violation(fault.rule, where, f"{lead} {fault.message}", fault.excess, left_out=True)


def leg_name(instance: Instance, number: int) -> str:
    leg = instance.legs[number]
    return f"leg {number} (tour {leg.tour}, {clock(leg.start)} to {clock(leg.end)})"
