"""Follow-on decisions (Ryan and Foster): one task does, or does not, directly follow another."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints, Mask, inlined, kernel

FREE = -1


class FollowOns(NamedTuple):
    """Each task's fixed successor and predecessor, or FREE, and whether it is still to be covered."""

    after: Ints
    before: Ints
    open: Mask
    banned: Ints  # pairs of a task and one that must not follow it

    @staticmethod
    def none(tasks: int) -> "FollowOns":
        free = np.full(tasks, FREE)
        return FollowOns(free, free.copy(), np.ones(tasks, bool), np.empty((0, 2), int))

    def heads(self) -> Mask:
        """The open tasks that begin a chain of follow-ons. The master needs one row for each chain."""
        heads: Mask = self.open & (self.before == FREE)
        return heads

    def head_of(self) -> Ints:
        """The first task of each task's chain."""
        return _chain_heads(self.after, self.before)

    def fixing(self, tails: Ints, heads: Ints) -> "FollowOns":
        after, before = self.after.copy(), self.before.copy()
        after[tails], before[heads] = heads, tails
        return self._replace(after=after, before=before)

    def banning(self, tail: int, head: int) -> "FollowOns":
        return self._replace(banned=np.vstack((self.banned, (tail, head))))

    def closing(self, tasks: Ints) -> "FollowOns":
        still_open = self.open.copy()
        still_open[tasks] = False
        return self._replace(open=still_open)

    def allow(self, columns: Columns) -> Mask:
        """Which columns keep every decision and cover only open tasks."""
        return _allowed(columns.starts, columns.rows, self)

    def flows(self, columns: Columns, x: Floats) -> tuple[Ints, Ints, Floats]:
        """The tail, the head and the flow of each undecided follow-on in an LP's solution."""
        owners, tasks, size = columns.owners, columns.rows.astype(np.int64), len(self.open)
        entries = np.flatnonzero((owners[:-1] == owners[1:]) & (self.after[tasks[:-1]] == FREE))
        pairs, pair_of = np.unique(tasks[entries] * size + tasks[entries + 1], return_inverse=True)
        return pairs // size, pairs % size, np.bincount(pair_of, x[owners[entries]]).astype(float)


@inlined
def may_follow(follow_ons: FollowOns, task: int, other: int) -> bool:
    if follow_ons.after[task] != FREE:
        return bool(follow_ons.after[task] == other)
    allowed = follow_ons.open[other] and follow_ons.before[other] == FREE
    for ban in range(len(follow_ons.banned)):
        allowed &= follow_ons.banned[ban, 0] != task or follow_ons.banned[ban, 1] != other
    return bool(allowed)


@kernel
def _allowed(starts: Ints, tasks: Ints, follow_ons: FollowOns) -> Mask:
    allowed = np.empty(len(starts) - 1, np.bool_)
    for column in range(len(allowed)):
        entry, last = starts[column], starts[column + 1] - 1
        fits = follow_ons.before[tasks[entry]] == FREE and follow_ons.after[tasks[last]] == FREE
        while fits and entry < last:
            fits = follow_ons.open[tasks[entry]] and may_follow(follow_ons, tasks[entry], tasks[entry + 1])
            entry += 1
        allowed[column] = fits and follow_ons.open[tasks[last]]
    return allowed


@kernel
def _chain_heads(after: Ints, before: Ints) -> Ints:
    heads = np.zeros(len(after), np.int64)
    for head in range(len(after)):
        task = head if before[head] == FREE else FREE
        while task != FREE:
            heads[task], task = head, after[task]
    return heads
