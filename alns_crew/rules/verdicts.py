"""What a checker says of a plan's duties under a contract, whatever the problem."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from alns_crew.engine.problem import QUOTA, Violation
from alns_crew.rules.checker import Judged
from alns_crew.rules.contract import Contract
from alns_crew.rules.quotas import tallies


def violations(contract: Contract, duties: Sequence[tuple[str, Judged]]) -> Iterator[Violation]:
    """The faults of the named duties, and the quotas that they miss. A partial plan may miss a quota."""
    for name, judged in duties:
        where = f"duty {name} ({judged.duty.type})" if contract.types else f"duty {name}"
        yield from (Violation(fault.rule, where, fault.message, fault.excess) for fault in judged.faults)
    for tally in tallies(contract, [judged.duty for _, judged in duties]):
        if tally.slack < 0:
            yield Violation(tally.name, QUOTA, tally.message, -tally.slack, left_out=True)


def figures(contract: Contract, duties: Sequence[Judged]) -> dict[str, float]:
    by_type = Counter(one.duty.type for one in duties)
    return {
        "duties": len(duties),
        **{f"{name} duties": by_type[name] for name in contract.types},
        **{f"{of} hours": round(sum(one.duty[of] for one in duties) / 60, 2) for of in ("paid", "platform")},
    }


def pay_by_part(duties: Sequence[Judged]) -> dict[str, float]:
    parts = defaultdict[str, float](int)
    for one in duties:
        for name, cost in one.pay.items():
            parts[name] += cost
    return dict(parts)
