"""From an LP solution to an integer one, by linking rows and pricing again until all is decided."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, places_by_row
from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.colgen.restricted_master import Relaxation
from alns_crew.engine.kernel import Ints, Mask, kernel

# The LP is solved roughly, so these count as 0 and 1.
NOTHING, WHOLE = 0.02, 0.97
WHOLE_SHARE = 0.3  # Of what is whole, only some is fixed in a step, so that the rest can still adapt.
NOISE = 0.1  # on the flows that rank the fractional links, so that no two dives are alike


class Dive(NamedTuple):
    """Both have the rows of the whole problem."""

    solution: Columns | None  # It may leave rows open, and is None if the dive was given up.
    used: Columns  # by the LP on the way


def dive(lp: Relaxation, rng: Generator, pace: float, rounds: int, ceiling: float = np.inf) -> Dive:
    """Fix a share `pace` of the fractional flow in each step, and then price for some `rounds`.

    It gives up once the LP passes `ceiling`. If the budget ends first, it rounds what it has.
    """
    used = [lp.in_use(NOTHING)]
    while not lp.space.budget.expired() and _link_some(lp, rng, pace):
        _settle_some(lp, rng)
        if not lp.follow_ons.open.any():
            break
        lp.generate(rng, rounds)
        if lp.value > ceiling:  # A rise often passes once pricing has caught up with the new links.
            lp.generate(rng, 1)
        if lp.value > ceiling:
            return Dive(None, Columns.joined(used))
        used.append(lp.in_use(NOTHING))
    _settle_disjoint(lp, np.argsort(-lp.x, kind="stable")[: (lp.x > NOTHING).sum()])
    return Dive(lp.settled.renumbered(lp.rows), Columns.joined(used))


def _link_some(lp: Relaxation, rng: Generator, pace: float) -> bool:
    """Fix some whole links and the likeliest fractional ones, or return False if none is fractional."""
    support = lp.columns.take(lp.x > NOTHING)
    tails, heads, flows = lp.free_links(NOTHING)
    fractional = np.flatnonzero((flows < WHOLE) & (flows > 1 - WHOLE))
    if len(fractional) == 0:
        return False
    whole = np.flatnonzero((flows >= WHOLE) & (rng.random(len(flows)) < WHOLE_SHARE))
    ranked = fractional[np.argsort(NOISE * rng.random(len(fractional)) - flows[fractional], kind="stable")]
    wanted = np.concatenate((whole, ranked[: 1 + int(pace * flows[fractional].sum())]))

    fits = np.zeros(len(wanted), bool)
    by_row, row_starts = places_by_row(support.rows, len(lp.rows))
    _mark_compatible(support.rows, support.owners, by_row, row_starts, tails[wanted], heads[wanted], fits)
    lp.link(tails[wanted[fits]], heads[wanted[fits]])
    return True


def _settle_some(lp: Relaxation, rng: Generator) -> None:
    """Take some whole columns whose links are all fixed out of the LP."""
    whole = np.flatnonzero(lp.x >= WHOLE)
    columns = lp.columns.take(whole)
    chains = np.bincount(columns.owners, lp.follow_ons.heads()[columns.rows], len(whole))
    _settle_disjoint(lp, whole[(chains == 1) & (rng.random(len(whole)) < WHOLE_SHARE)])


def _settle_disjoint(lp: Relaxation, candidates: Ints) -> None:
    """Settle each candidate that overlaps no earlier one."""
    columns, taken = lp.columns.take(candidates), np.ones(len(candidates), bool)
    _mark_overlapping(columns.starts, columns.rows, np.zeros(len(lp.rows), bool), taken)
    lp.settle(candidates[taken])


@kernel
def _mark_overlapping(starts: Ints, rows: Ints, covered: Mask, taken: Mask) -> None:
    for column in range(len(taken)):
        for entry in range(starts[column], starts[column + 1]):
            taken[column] &= not covered[rows[entry]]
        for entry in range(starts[column], starts[column + 1]):
            covered[rows[entry]] |= taken[column]


@kernel
def _mark_compatible(
    rows: Ints, owners: Ints, by_row: Ints, row_starts: Ints, tails: Ints, heads: Ints, fits: Mask
) -> None:
    """Take each link that lies in a column which keeps all those taken so far, so each chain has a column."""
    alive, holds = np.full(len(owners), True), np.full(len(owners), FREE)
    for link in range(len(tails)):
        tail, head = tails[link], heads[link]
        for entry in by_row[row_starts[tail] : row_starts[tail + 1]]:
            if entry + 1 < len(rows) and rows[entry + 1] == head and owners[entry + 1] == owners[entry]:
                holds[owners[entry]] = link
                fits[link] |= alive[owners[entry]]
        if fits[link]:
            for row in (tail, head):
                for entry in by_row[row_starts[row] : row_starts[row + 1]]:
                    alive[owners[entry]] &= holds[owners[entry]] == link
