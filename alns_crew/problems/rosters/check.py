"""The checker. It shares no logic with the search."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from alns_crew.engine.picture import duration
from alns_crew.engine.problem import Verdict, Violation
from alns_crew.files.errors import InputError, shown, suggest
from alns_crew.files.words import several, some
from alns_crew.problems.rosters.model import DAYS, Driver, Duty, Instance, Solution, Week
from alns_crew.problems.rosters.rules import Rules

# What keeps a driver from taking one more duty, by the rule that it would break.
OBSTACLES = {
    "one duty a day": "working that day",
    "unavailable": "unavailable",
    "max_duties": "at the most duties",
    "depot": "at another depot",
    "days_off_in_a_row": "needing the day off",
    "max_paid": "at the most paid time",
    "min_rest": "short of rest",
    "": "free to take it",
}


def rest_between(instance: Instance, one: Duty, other: Duty, weeks_later: int = 0) -> int:
    """The real minutes from one duty's sign-off to the other's sign-on."""
    on_the_clock = 24 * 60 * (other.day + DAYS * weeks_later - one.day) + other.start - one.end
    if not (instance.first_date and instance.time_zone):
        return on_the_clock
    offsets = [
        ZoneInfo(instance.time_zone).utcoffset(
            datetime.combine(instance.first_date + timedelta(day), time(12))
        )
        or timedelta()
        for day in (one.day, other.day + DAYS * weeks_later)
    ]
    return on_the_clock - (offsets[1] - offsets[0]) // timedelta(minutes=1)


class WorkedWeek:
    """One driver's week, with its measures, its costs and its faults."""

    def __init__(self, instance: Instance, rules: Rules, driver: Driver, numbers: Sequence[int]) -> None:
        self.instance, self.rules, self.driver = instance, rules, driver
        self.numbers = sorted(numbers, key=lambda at: (instance.duties[at].day, instance.duties[at].start))
        self.duties = [instance.duties[number] for number in self.numbers]
        self.contract = rules.contracts[driver.contract]
        self.days = {duty.day for duty in self.duties}
        self.depots = sorted({duty.depot for duty in self.duties} - {""})
        self.paid = sum(duty.paid for duty in self.duties)
        self.make_up = max(self.contract.guarantee - self.paid, 0) if self.duties else 0
        self.overtime = max(self.paid - self.contract.overtime_from, 0)
        self.late_duties = sum(duty.end > rules.late_after for duty in self.duties)
        self.weekend_duties = sum(instance.is_weekend(duty.day) for duty in self.duties)
        starts = [duty.start for duty in self.duties]
        self.start_spread = max(starts, default=0) - min(starts, default=0)

    def denied(self, duty: Duty) -> list[str]:
        """The wishes that a duty goes against."""
        kind = "late" if duty.end > self.rules.late_after else "early"
        wishes = ["a day off"] if duty.day in self.driver.wishes_off else []
        return wishes + ([f"{self.driver.prefers} duties"] if self.driver.prefers not in ("", kind) else [])

    @property
    def wishes_denied(self) -> int:
        return sum(len(self.denied(duty)) for duty in self.duties)

    def costs(self) -> dict[str, float]:
        return {
            "paid time": self.paid,
            "make-up to the guarantee": self.make_up,
            "overtime premium": self.contract.overtime_premium * self.overtime,
            "fixed cost": self.contract.fixed_cost if self.duties else 0,
            "spread of starts": self.rules.costs.start_spread * self.start_spread,
            "wishes denied": self.rules.costs.wish * self.wishes_denied,
        }

    def faults(self) -> Iterator[Violation]:
        instance, contract, where = self.instance, self.contract, self.driver.name
        for day, count in Counter(duty.day for duty in self.duties).items():
            if count > 1:
                message = f"{count} duties on {instance.day_name(day)}"
                yield Violation("one duty a day", where, message, count - 1)
        for day in sorted(self.days & self.driver.unavailable):
            yield Violation("unavailable", where, f"a duty on {instance.day_name(day)}")
        if (excess := len(self.duties) - contract.max_duties) > 0:
            message = f"{len(self.duties)} duties, and the most is {contract.max_duties}"
            yield Violation("max_duties", where, message, excess)
        if len({*self.depots, self.driver.depot} - {""}) > 1:
            home = (
                f"the driver's depot is {self.driver.depot}" if self.driver.depot else "a week has one depot"
            )
            yield Violation("depot", where, f"duties at {some(self.depots)}, and {home}")
        two_weeks = "".join("w" if day % DAYS in self.days else "-" for day in range(2 * DAYS))
        if (off := max(map(len, two_weeks.split("w")))) < contract.days_off_in_a_row:
            message = f"at most {several(off, 'day')} off in a row, and {contract.days_off_in_a_row} are due"
            yield Violation("days_off_in_a_row", where, message, contract.days_off_in_a_row - off)
        if (excess := self.paid - contract.max_paid) > 0:
            message = f"{duration(self.paid)} paid, and the most is {duration(contract.max_paid)}"
            yield Violation("max_paid", where, message, excess)
        for one, other in pairwise(self.numbers):
            if instance.duties[one].day != instance.duties[other].day:
                yield from _short_rest(instance, self.rules, "min_rest", where, one, other)


def worked_weeks(instance: Instance, solution: Solution, rules: Rules) -> list[WorkedWeek]:
    """A named driver's contract is the instance's, whatever the solution says."""
    if any(not 0 <= duty < len(instance.duties) for week in solution.weeks for duty in week.duties):
        raise InputError(
            "solution: it has more duties than the instance. Check that the two belong together."
        )
    named = {driver.name: driver for driver in instance.drivers}

    def worked(week: Week) -> WorkedWeek:
        driver = named.get(week.driver) or Driver(week.driver, week.contract)
        return WorkedWeek(instance, rules, _resolved(driver, rules), week.duties)

    return [worked(week) for week in solution.weeks if week.duties]


def _resolved(driver: Driver, rules: Rules) -> Driver:
    return replace(driver, contract=rules.contract_of(driver))


def check(instance: Instance, solution: Solution, rules: Rules) -> Verdict:
    weeks = worked_weeks(instance, solution, rules)
    violations = [fault for week in weeks for fault in week.faults()]
    violations += _staff_faults(instance, weeks, rules)
    violations += _rota_faults(instance, weeks, solution, rules) if rules.rota else ()
    for number, count in Counter(number for week in weeks for number in week.numbers).items():
        if count > 1:
            violations.append(Violation("cover", instance.duty_name(number), f"it is given {count} times"))
    violations += [
        Violation("cover", instance.duty_name(number), f"no driver has it: {why}", left_out=True)
        for number, why in left_out(instance, weeks, rules).items()
    ]
    figures = {
        "drivers": len(weeks),
        "duties": sum(len(week.duties) for week in weeks),
        "paid_hours": sum(week.paid + week.make_up for week in weeks) / 60,
        "make_up_hours": sum(week.make_up for week in weeks) / 60,
        "overtime_hours": sum(week.overtime for week in weeks) / 60,
    }
    figures |= {"wishes_denied": sum(week.wishes_denied for week in weeks)} if instance.drivers else {}
    cost = sum(sum(week.costs().values()) for week in weeks)
    return Verdict(round(cost, 6), tuple(violations), figures, tuple(_notes(instance, weeks, solution)))


def left_out(instance: Instance, weeks: Sequence[WorkedWeek], rules: Rules) -> dict[int, str]:
    """For each duty without a driver, what keeps the drivers from taking it."""
    covered, working = {at for week in weeks for at in week.numbers}, {week.driver.name for week in weeks}
    idle = [_resolved(driver, rules) for driver in instance.drivers if driver.name not in working]
    hired = Counter(week.driver.contract for week in weeks)
    for name, contract in () if instance.drivers else rules.contracts.items():
        if contract.drivers is None or hired[name] < contract.drivers:
            idle.append(Driver(f"a further {name} driver", name))
    candidates = [*weeks, *(WorkedWeek(instance, rules, driver, ()) for driver in idle)]
    longest = max((week.contract.max_paid for week in candidates), default=None)

    def obstacle(week: WorkedWeek, number: int) -> str:
        if instance.duties[number].day in week.days:
            return "one duty a day"
        if len(week.duties) >= week.contract.max_duties:
            return "max_duties"
        longer = WorkedWeek(instance, rules, week.driver, [*week.numbers, number])
        return next((fault.rule for fault in longer.faults()), "")

    def why(number: int) -> str:
        if longest is None:
            return "every head count is 0. Raise one under rules.contracts"
        if (paid := instance.duties[number].paid) > longest:
            return f"its {duration(paid)} are more than any driver's max_paid"
        counts = Counter(obstacle(week, number) for week in candidates)
        if counts[""]:
            return "a driver is free to take it"
        reasons = ", ".join(f"{count} {OBSTACLES[rule]}" for rule, count in counts.most_common())
        mend = "Add a driver" if instance.drivers else "Raise a head count"
        return f"of {several(len(candidates), 'driver')}, {reasons}. {mend}"

    return {number: why(number) for number in range(len(instance.duties)) if number not in covered}


def _short_rest(
    instance: Instance, rules: Rules, rule: str, where: str, one: int, other: int, weeks_later: int = 0
) -> Iterator[Violation]:
    rest = rest_between(instance, instance.duties[one], instance.duties[other], weeks_later)
    if rest < rules.min_rest:
        between = f"between {instance.duty_name(one)} and {instance.duty_name(other)}"
        found = f"{duration(rest)} of rest" if rest >= 0 else "an overlap"
        message = f"{found} {between}{' a week later' * weeks_later}, and {duration(rules.min_rest)} are due"
        yield Violation(rule, where, message, rules.min_rest - rest)


def _staff_faults(instance: Instance, weeks: Sequence[WorkedWeek], rules: Rules) -> Iterator[Violation]:
    known = {driver.name for driver in instance.drivers}
    for name, count in Counter(week.driver.name for week in weeks).items():
        if count > 1:
            yield Violation("driver", name, f"the roster has {count} weeks for this driver")
        if known and name not in known:
            yield Violation("driver", name, f"the instance has no such driver. {suggest(name, known)}")
    for name, count in Counter(week.driver.contract for week in weeks if not known).items():
        if (most := rules.contracts[name].drivers) is not None and count > most:
            yield Violation(
                "drivers", name, f"{several(count, 'driver')}, and the most is {most}", count - most
            )


def _rota_faults(
    instance: Instance, weeks: Sequence[WorkedWeek], solution: Solution, rules: Rules
) -> Iterator[Violation]:
    by_name = {week.driver.name: week for week in weeks}
    places = Counter(name for rota in solution.rotas for name in rota)
    for name in dict.fromkeys([*by_name, *places]):
        if places[name] != 1 or name not in by_name:
            fault = f"has {several(places[name], 'place')} in the rotas" if name in by_name else "is empty"
            yield Violation("rota", name, f"the week {fault}")
    for rota in solution.rotas:
        line = [by_name[name] for name in rota if name in by_name]
        for week, following in zip(line, [*line[1:], *line[:1]], strict=True):
            where = f"{week.driver.name} to {following.driver.name}"
            yield from _short_rest(instance, rules, "rota", where, week.numbers[-1], following.numbers[0], 1)
            if week.driver.contract != following.driver.contract:
                yield Violation("rota", where, "the weeks of a rota must have one contract")
        if len(depots := sorted({depot for week in line for depot in week.depots})) > 1:
            yield Violation("rota", rota[0], f"its rota has weeks at {some(list(map(shown, depots)))}")


def _notes(instance: Instance, weeks: Sequence[WorkedWeek], solution: Solution) -> Iterator[str]:
    working = {week.driver.name for week in weeks}
    if idle := [driver.name for driver in instance.drivers if driver.name not in working]:
        yield f"Without a duty, and so without a cost: {several(len(idle), 'driver')} ({some(idle)})."
    if len(solution.rotas) > len({(week.driver.contract, *week.depots) for week in weeks}):
        yield f"The weeks make {len(solution.rotas)} rotas, as the rest would not hold if two were joined."
