"""The diving rule of set partitioning. Fixing follow-ons leaves pricing more freedom than fixing columns."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, places_by_row
from alns_crew.colgen.diving import NEARLY_ZERO, largest_first
from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.colgen.partitioning.formulation import PartitionMaster
from alns_crew.engine.kernel import Ints, Mask, kernel

NEARLY_ONE = 0.97
WHOLE_SHARE = 0.3  # Of what is whole, only some is fixed in a step, so that the rest can still adapt.
NOISE = 0.1  # on the flows that rank the fractional follow-ons


class FollowOnDive(NamedTuple):
    pace: float  # the share of the fractional flow that a step fixes

    def decide(self, master: PartitionMaster, rng: Generator) -> bool:
        if self._fix_follow_ons(master, rng):
            _fix_columns(master, _finished(master, rng))
        elif len(master.formulation.model.types) > 1 and len(fractional := _fractional(master, rng)):
            _fix_columns(master, fractional[: 1 + int(self.pace * master.x[fractional].sum())])
        else:
            return False
        return master.formulation.open_tasks > 0

    def solution(self, master: PartitionMaster) -> Columns:
        """It may leave tasks open."""
        in_use = np.argsort(-master.x, kind="stable")[: (master.x > NEARLY_ZERO).sum()]
        return master.fixed + _disjoint(master, in_use)

    def _fix_follow_ons(self, master: PartitionMaster, rng: Generator) -> bool:
        """Fix some whole follow-ons and the likeliest fractional ones, or return False if all are whole."""
        formulation, is_used = master.formulation, master.x > NEARLY_ZERO
        support = formulation.local(master.columns.take(is_used))
        tails, heads, flows = formulation.follow_ons.flows(support, master.x[is_used])
        fractional = np.flatnonzero((flows < NEARLY_ONE) & (flows > 1 - NEARLY_ONE))
        if len(fractional) == 0:
            return False
        whole = np.flatnonzero((flows >= NEARLY_ONE) & (rng.random(len(flows)) < WHOLE_SHARE))
        ranked = fractional[
            np.argsort(NOISE * rng.random(len(fractional)) - flows[fractional], kind="stable")
        ]
        wanted = np.concatenate((whole, ranked[: 1 + int(self.pace * flows[fractional].sum())]))

        fits = np.zeros(len(wanted), bool)
        by_row, row_starts = places_by_row(support.rows, len(formulation.tasks))
        _mark_compatible(support.rows, support.owners, by_row, row_starts, tails[wanted], heads[wanted], fits)
        follow_ons = formulation.follow_ons.fixing(tails[wanted[fits]], heads[wanted[fits]])
        master.reformulate(formulation.deciding(follow_ons=follow_ons))
        return True


def _finished(master: PartitionMaster, rng: Generator) -> Ints:
    """Some whole columns that are a single chain of follow-ons."""
    whole, formulation = np.flatnonzero(master.x >= NEARLY_ONE), master.formulation
    columns = formulation.local(master.columns.take(whole))
    chains = np.bincount(columns.owners, formulation.follow_ons.heads()[columns.rows], len(whole))
    return np.compress((chains == 1) & (rng.random(len(whole)) < WHOLE_SHARE), whole)


def _fractional(master: PartitionMaster, rng: Generator) -> Ints:
    """Where all follow-ons are whole, these columns differ from others only in their type."""
    return largest_first(np.where(master.x < NEARLY_ONE, master.x, 0), rng, 1 - NEARLY_ONE)


def _fix_columns(master: PartitionMaster, candidates: Ints) -> None:
    if len(candidates):
        formulation, columns = master.formulation, _disjoint(master, candidates)
        follow_ons = formulation.follow_ons.closing(formulation.local(columns).rows)
        master.fix(columns, formulation.deciding(follow_ons=follow_ons))


def _disjoint(master: PartitionMaster, candidates: Ints) -> Columns:
    """Each candidate that overlaps no earlier one."""
    columns, taken = master.columns.take(candidates), np.ones(len(candidates), bool)
    _mark_overlapping(columns.starts, columns.rows, np.zeros(master.formulation.model.tasks, bool), taken)
    return columns.take(taken)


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
    """Take each follow-on that some column has along with those taken so far, so each chain has a column."""
    alive, holds = np.full(len(owners), True), np.full(len(owners), FREE)
    for pair in range(len(tails)):
        tail, head = tails[pair], heads[pair]
        for entry in by_row[row_starts[tail] : row_starts[tail + 1]]:
            if entry + 1 < len(rows) and rows[entry + 1] == head and owners[entry + 1] == owners[entry]:
                holds[owners[entry]] = pair
                fits[pair] |= alive[owners[entry]]
        if fits[pair]:
            for row in (tail, head):
                for entry in by_row[row_starts[row] : row_starts[row + 1]]:
                    alive[owners[entry]] &= holds[owners[entry]] == pair
