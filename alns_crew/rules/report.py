"""What a report shows of a contract, for any problem."""

from collections.abc import Sequence

from alns_crew.engine.picture import Record, Table
from alns_crew.rules.contract import Contract
from alns_crew.rules.duty import Duty
from alns_crew.rules.quotas import Tally, tallies


def quota_table(contract: Contract | None, duties: Sequence[Duty]) -> Table:
    return Table("Quotas", [_row(tally) for tally in tallies(contract, duties)] if contract else [])


def _row(tally: Tally) -> Record:
    sides = (("at least", tally.quota.min), ("at most", tally.quota.max))
    state = f"met, with {tally.slack} to spare" if tally.slack else "met, and binds"
    return {
        "quota": tally.name,
        "asks for": ", ".join(f"{side} {bound}" for side, bound in sides if bound is not None),
        "duties": f"{tally.duties:,}",
        "share": f"{tally.duties / max(tally.total, 1):.1%}",
        "state": f"NOT MET, by {-tally.slack}" if tally.slack < 0 else state,
    }
