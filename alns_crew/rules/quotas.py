"""Judges a plan by a contract's quotas, and chooses the types and depots that a plan does not state."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from alns_crew.rules.checker import Judged
from alns_crew.rules.contract import Contract, Quota
from alns_crew.rules.duty import Duty


class Tally(NamedTuple):
    """How a plan stands against a quota. A share is given as the number of duties that it comes to."""

    name: str
    quota: Quota
    duties: int  # that count for the quota
    total: int  # all duties
    min: int | None
    max: int | None

    @property
    def slack(self) -> int:
        """The duties to the nearer bound. It is 0 where the quota binds, and negative where it is missed."""
        room = [] if self.min is None else [self.duties - self.min]
        return min(room if self.max is None else [*room, self.max - self.duties], default=self.total)

    @property
    def message(self) -> str:
        """A sentence on a missed quota."""
        is_short = self.min is not None and self.duties < self.min
        asked = f"at least {self.quota.min}" if is_short else f"at most {self.quota.max}"
        share = f" ({100 * self.duties / self.total:.3g}%)" if self.total else ""
        counted = f"the plan has {self.duties} of {self.total}{share}"
        return (
            f"it asks for {asked}, and {counted}, which is {-self.slack} too {'few' if is_short else 'many'}"
        )


def tallies(contract: Contract, duties: Sequence[Duty]) -> list[Tally]:
    total = len(duties)
    return [
        Tally(name, quota, sum(counts_for(quota, duty) for duty in duties), total, *_bounds(quota, total))
        for name, quota in contract.quotas.items()
    ]


def counts_for(quota: Quota, duty: Duty) -> bool:
    return (
        (quota.types is None or duty.type in quota.types)
        and (quota.depots is None or duty.depot in quota.depots)
        and duty.meets(quota.when)
    )


def best_of(options: Sequence[Judged]) -> Judged:
    """The cheapest legal one, or else the one that is nearest to legal."""
    if legal := [one for one in options if one.is_legal]:
        return min(legal, key=lambda one: one.cost)
    return min(
        options, key=lambda one: (len(one.faults), sum(fault.excess for fault in one.faults), one.cost)
    )


def choose(contract: Contract, options: Sequence[Sequence[Judged]]) -> list[Judged]:
    """One of each duty's `options`: the cheapest choice that meets the quotas, or else the cheapest."""
    cheapest = [best_of(some) for some in options]
    legal = [
        [one for one in some if one.is_legal] or [best] for some, best in zip(options, cheapest, strict=True)
    ]
    is_met = all(tally.slack >= 0 for tally in tallies(contract, [one.duty for one in cheapest]))
    if is_met or all(len(some) == 1 for some in legal):
        return cheapest
    return _within_quotas(contract, legal) or cheapest


def _within_quotas(contract: Contract, options: Sequence[Sequence[Judged]]) -> list[Judged] | None:
    from scipy.optimize import LinearConstraint, milp  # It is slow to import, and seldom needed.
    from scipy.sparse import csr_array

    every = [one for some in options for one in some]
    owners = np.repeat(np.arange(len(options)), [len(some) for some in options])
    rows = [LinearConstraint(csr_array((np.ones(len(every)), (owners, np.arange(len(every))))), 1, 1)]
    for quota in contract.quotas.values():
        least, most = _bounds(quota, len(options))
        counted = np.array([[counts_for(quota, one.duty) for one in every]], float)
        rows.append(LinearConstraint(counted, least or 0, np.inf if most is None else most))
    costs = [one.cost for one in every]
    found = milp(costs, constraints=rows, integrality=np.ones(len(every), int), options={"mip_rel_gap": 0})
    return None if found.x is None else [every[at] for at in np.flatnonzero(found.x > 0.5)]


def _bounds(quota: Quota, total: int) -> tuple[int | None, int | None]:
    def duties(bound: int | str) -> Fraction:
        return Fraction(bound[:-1]) * total / 100 if isinstance(bound, str) else Fraction(bound)

    return (
        None if quota.min is None else math.ceil(duties(quota.min)),
        None if quota.max is None else math.floor(duties(quota.max)),
    )
