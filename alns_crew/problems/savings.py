"""A plan beside the one that its run started from: what is saved, and what has changed."""

from collections.abc import Collection, Hashable
from typing import NamedTuple

from alns_crew.files.words import several


class Totals(NamedTuple):
    cost: float  # without the price on change
    paid_minutes: float
    duties: Collection[Hashable]  # the tasks of each
    illegal: int  # the duties that break a rule
    left_out: int  # the tasks that are in no duty
    missed_quotas: int = 0


def saved_figures(start: Totals, plan: Totals) -> dict[str, float]:
    """A saving is negative where the plan needs more than the start did."""
    return {
        "saved cost": round(start.cost - plan.cost, 6),
        "saved duties": len(start.duties) - len(plan.duties),
        "saved paid hours": round((start.paid_minutes - plan.paid_minutes) / 60, 2),
        "unchanged duties": len(set(start.duties) & set(plan.duties)),
    }


def saved_note(start: Totals, plan: Totals, changes: int) -> str:
    saved = saved_figures(start, plan)
    cost = saved["saved cost"]
    share = f" ({100 * abs(cost) / start.cost:.1f}%)" if start.cost else ""
    outcome = f"{_number(abs(cost))}{share} {'less' if cost > 0 else 'more'}" if cost else "the same"
    note = (
        f"This plan costs {outcome} {'than' if cost else 'as'} the start: {_number(plan.cost)} against "
        f"{_number(start.cost)}. Duties: {len(plan.duties):,} against {len(start.duties):,}. Paid hours: "
        f"{_number(plan.paid_minutes / 60)} against {_number(start.paid_minutes / 60)}. "
        f"Unchanged duties: {saved['unchanged duties']:,}. New connections: {changes:,}."
    )
    flaws = [
        f"{name} {flaw}"
        for name, one in (("the start", start), ("this plan", plan))
        for count, flaw in (
            (one.illegal, f"breaks rules in {one.illegal:,} of its duties"),
            (one.missed_quotas, f"misses {several(one.missed_quotas, 'quota')}"),
            (one.left_out, f"leaves out {several(one.left_out, 'leg')}"),
        )
        if count
    ]
    return f"{note} The two are not on equal terms, since {' and '.join(flaws)}." if flaws else note


def _number(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")
