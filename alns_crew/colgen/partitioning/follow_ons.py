"""Decisions that one row does, or does not, follow another directly in whichever column covers them."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, Mask, inlined, kernel

FREE = -1


class FollowOns(NamedTuple):
    """Each row's fixed successor and predecessor, or FREE, and whether it is still to be covered."""

    after: Ints
    before: Ints
    open: Mask
    banned: Ints  # pairs of a row and one that must not follow it

    @staticmethod
    def none(rows: int) -> "FollowOns":
        return FollowOns(np.full(rows, FREE), np.full(rows, FREE), np.ones(rows, bool), np.empty((0, 2), int))

    def heads(self) -> Mask:
        """The open rows that begin a chain of linked rows. The LP needs one constraint for each chain."""
        heads: Mask = self.open & (self.before == FREE)
        return heads

    def allow(self, columns: Columns) -> Mask:
        """Which columns keep every link and cover only open rows."""
        allowed = columns.inside(self.open)
        _mark_breaking(columns.starts, columns.rows, self.after, self.before, allowed)
        for tail, head in self.banned:
            entries = np.flatnonzero((columns.rows[:-1] == tail) & (columns.rows[1:] == head))
            owners = np.searchsorted(columns.starts, entries, "right") - 1
            allowed[owners[entries + 1 < columns.starts[owners + 1]]] = False
        return allowed


@inlined
def may_follow(follow_ons: FollowOns, row: int, other: int) -> bool:
    if follow_ons.after[row] != FREE:
        return bool(follow_ons.after[row] == other)
    allowed = follow_ons.open[other] and follow_ons.before[other] == FREE
    for ban in range(len(follow_ons.banned)):
        allowed &= follow_ons.banned[ban, 0] != row or follow_ons.banned[ban, 1] != other
    return bool(allowed)


@kernel
def _mark_breaking(starts: Ints, rows: Ints, after: Ints, before: Ints, allowed: Mask) -> None:
    for column in range(len(allowed)):
        first, last = starts[column], starts[column + 1] - 1
        for entry in range(first, last + 1):
            row = rows[entry]
            previous = rows[entry - 1] if entry > first else FREE
            following = rows[entry + 1] if entry < last else FREE
            if (before[row] != FREE and before[row] != previous) or (
                after[row] != FREE and after[row] != following
            ):
                allowed[column] = False
                break
