"""What a scheduler asks first of a plan: its types, hours and quotas, what it saves, and what binds."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from alns_crew.engine.picture import Record, Table, duration
from alns_crew.problems.bus_drivers.check_contract import start_of
from alns_crew.problems.bus_drivers.report.days import Day, Margin, days_of
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.rules.report import quota_table

NEAR = 10  # A duty within so many minutes of a limit is counted as near it.


def leading_tables(plan: Plan) -> list[Table]:
    return [table(plan) for table in (_types, _hours, _quotas, _savings, _limits)] if plan.days else []


def hours(days: Sequence[Day], measure: str) -> float:
    return sum(day.minutes.get(measure, 0) for day in days) / 60


def _types(plan: Plan) -> Table:
    def row(name: str, days: Sequence[Day]) -> Record:
        return {
            "": name,
            "number": f"{len(days):,}",
            "share": f"{len(days) / len(plan.days):.0%}",
            "mean spread": duration(60 * hours(days, "spread") / len(days)) if days else "",
            "mean paid": duration(60 * hours(days, "paid") / len(days)) if days else "",
        }

    contract, days = plan.config.contract, plan.days
    depots = sorted({day.depot for day in days})
    groups = [
        (name, [day for day in days if day.type == name]) for name in (contract.types if contract else ())
    ]
    if not groups:
        has_split = {day.name for day in days if any(entry.activity == "split" for entry in day.entries)}
        groups.append(("without a split", [day for day in days if day.name not in has_split]))
        groups.append(("with a split", [day for day in days if day.name in has_split]))
    groups += [(f"from {one}", [day for day in days if day.depot == one]) for one in depots if depots[1:]]
    title = "Duties by type" if contract else "Shifts by type"
    return Table(title, [row(name, some) for name, some in [*groups, ("all", days)]])


def _hours(plan: Plan) -> Table:
    days = plan.days
    platform, make_up = hours(days, "platform"), sum(day.make_up for day in days) / 60
    amounts = {
        "platform: driving and stands": platform,
        "driving alone": hours(days, "driving"),
        "signing on and off": hours(days, "signing"),
        "travel": hours(days, "travel"),
        "staying with a bus": hours(days, "attending"),
        "paid": hours(days, "paid"),
        "make-up to a guarantee": make_up,
        "paid, with the make-up": hours(days, "paid") + make_up if make_up else 0,
    }
    rows = [
        {"": name, "hours": f"{amount:,.1f}", "of platform": f"{amount / platform:.1%}" if platform else ""}
        for name, amount in amounts.items()
        if amount
    ]
    return Table("Paid against platform hours", rows)


def _quotas(plan: Plan) -> Table:
    return quota_table(plan.config.contract, [day.duty for day in plan.days if day.duty])


def _savings(plan: Plan) -> Table:
    """The start is costed by today's rules and timetable, without the price on changes."""
    if not any(plan.solution.earlier):
        return Table("Against the start", [])
    before = days_of(plan.instance, start_of(plan.solution), plan.config)
    legs = len(plan.instance.legs)
    measures: dict[str, Callable[[Sequence[Day]], float]] = {
        "cost": lambda days: float(sum(day.cost for day in days)),
        "drivers": len,
        "paid hours": lambda days: hours(days, "paid"),
        "hours of make-up": lambda days: sum(day.make_up for day in days) / 60,
        "drivers who break a rule": lambda days: sum(not day.is_legal for day in days),
        "legs without a driver": lambda days: legs - len({leg for day in days for leg in day.legs}),
    }
    rows = []
    for name, measure in measures.items():
        old, new = measure(before), measure(plan.days)
        if old or new:
            amounts = {"start": old, "this plan": new, "saved": old - new}
            texts = {
                key: f"{one:,.1f}" if isinstance(one, float) else f"{one:,}" for key, one in amounts.items()
            }
            rows.append({"": name, **texts})
    old_days = {tuple(day.legs) for day in before}
    known = {pair for day in old_days for pair in pairwise(day)}
    kept = sum(tuple(day.legs) in old_days for day in plan.days)
    changes = sum(pair not in known for day in plan.days for pair in pairwise(day.legs))
    return Table("Against the start", rows, f"days unchanged: {kept:,}; new connections: {changes:,}")


def _limits(plan: Plan) -> Table:
    margins: dict[tuple[str, str], list[Margin]] = {}
    types: dict[tuple[str, str], dict[str, None]] = {}
    for day in plan.days:
        for margin in day.margins:
            margins.setdefault(margin[:2], []).append(margin)
            types.setdefault(margin[:2], {})[day.type] = None
    rows, all_types = [], {day.type for day in plan.days}
    for (rule, bounds), some in sorted(margins.items(), key=lambda pair: _pressure(pair[1]), reverse=True):
        (at, near, beyond), own = _pressure(some), types[rule, bounds]
        if rule != "one day" or at or near:  # It is no rule of the planner's.
            rows.append(
                {
                    "limit": rule if own.keys() == all_types else f"{rule} ({', '.join(own)})",
                    "is": bounds,
                    "holds for": f"{len(some):,}",
                    "at it": f"{at:,}",
                    "near it": f"{near:,}" if some[0].is_time else "",
                    "past it": f"{beyond:,}" if beyond else "",
                }
            )
    return Table("Which limits bind", rows, f"in drivers; near is within {NEAR} minutes")


def _pressure(margins: Sequence[Margin]) -> tuple[int, int, int]:
    """How many duties are at a limit, near it and past it."""
    return (
        sum(0 <= one.slack < 1 for one in margins),
        sum(one.is_time and 1 <= one.slack <= NEAR for one in margins),
        sum(one.slack < 0 for one in margins),
    )
