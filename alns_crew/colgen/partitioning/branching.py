"""How a node of branch and price is divided: by the number of columns first, and then by a link."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.bounds import Counts
from alns_crew.colgen.diving import NOTHING
from alns_crew.colgen.partitioning.settings import ProofSettings
from alns_crew.colgen.restricted_master import Relaxation

TRIAL_ITERATIONS = 300


class Part(NamedTuple):
    """The solutions that keep the links of `lp` and have `counts` columns."""

    lp: Relaxation
    counts: Counts


def divide(part: Part, gap: float, settings: ProofSettings) -> list[Part]:
    """Parts that hold all its solutions between them, or none if its LP leaves nothing to decide."""
    lp, (fewest, most), total = part.lp, part.counts, float(part.lp.x.sum())
    if lp.count is not None and fewest < most:
        # The LP held the count at the better end of the range. That count and the others now part.
        others = (fewest + 1, most, fewest + 1) if lp.count == fewest else (fewest, most - 1, most - 1)
        return [_counted(lp, *others), _counted(lp, lp.count, lp.count, lp.count)]
    if settings.branch_on_count and fewest < total < most and abs(total - round(total)) > NOTHING:
        below = int(total)
        return [_counted(lp, fewest, below, below), _counted(lp, below + 1, most, below + 1)]
    return [Part(branch, part.counts) for branch in _by_link(lp, gap, settings.candidates)]


def is_whole(lp: Relaxation) -> bool:
    return bool((np.abs(lp.free_links(NOTHING)[2] - 0.5) > 0.5 - NOTHING).all())


def _counted(lp: Relaxation, fewest: int, most: int, held: int) -> Part:
    branch = lp.branch()
    branch.count = held
    return Part(branch, Counts(fewest, most))


def _by_link(lp: Relaxation, gap: float, candidates: int) -> tuple[Relaxation, ...]:
    """Of the links whose flow is nearest a half (Kletzander et al., 4.3), the one that lifts both most."""
    tails, heads, flows = lp.free_links(NOTHING)
    pairs = []
    for link in np.argsort(np.abs(flows - 0.5), kind="stable")[:candidates]:
        banned, linked = lp.branch(), lp.branch()
        banned.ban(tails[link], heads[link])
        linked.link(tails[[link]], heads[[link]])
        pairs.append((banned, linked))

    def merit(pair: tuple[Relaxation, Relaxation]) -> float:
        for branch in () if lp.space.budget.expired() else pair:
            branch.solve(TRIAL_ITERATIONS)
        return float(np.prod([np.clip(branch.value - lp.value, gap / 1000, gap) for branch in pair]))

    return max(pairs, key=merit, default=())
