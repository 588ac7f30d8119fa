"""Cuts: a *stretch* of a ride that is too long for one driver is steered by at least two.

Without them the LP lets a fraction of a driver relieve the rest of the same driver.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, Mask, kernel
from alns_crew.problems.coach_drivers.pricing.hours import Limits


class ReliefCuts(NamedTuple):
    """None holds another, so they are in order of their first segment and of their last."""

    first: Ints
    last: Ints
    low: Ints  # The stretches that hold a segment are those from its `low` to before its `high`.
    high: Ints

    @staticmethod
    def of(minutes: Ints, pauses: Ints, segments: Ints, limits: Limits) -> "Stretches":
        """From each segment's least `minutes` and the longest pause before it. Rides begin at `segments`."""
        found: dict[int, int] = {}
        ends = np.repeat(segments[1:], np.diff(segments)).tolist()
        renews = (pauses >= (limits.second_part if limits.first_part else limits.pause)).tolist()
        for first, stop in enumerate(ends):
            continuous = total = 0
            for last in range(first, stop):
                continuous = minutes.item(last) + (0 if renews[last] else continuous)
                total += minutes.item(last)
                if continuous > limits.continuous or total > min(limits.driving, limits.spread):
                    found[last] = first
                    break
        lasts, firsts = np.array(sorted(found.items()), np.int64).reshape(-1, 2).T.copy()
        numbers = np.arange(len(minutes) + 1)
        return ReliefCuts(
            firsts, lasts, np.searchsorted(lasts, numbers), np.searchsorted(firsts, numbers, "right")
        )

    def within(self, segments: Mask) -> Ints:
        """The stretches that consist of such segments."""
        outside = np.append(0, np.cumsum(~segments))
        return np.flatnonzero(outside[self.last + 1] == outside[self.first])


def with_lp_rows(duties: Columns, leg_rows: Ints, segment: Ints, cuts: ReliefCuts, cut_rows: Ints) -> Columns:
    """Days with the LP's rows: of the legs that they steer and the stretches that they touch, unless -1."""
    room = len(duties.rows) * (1 + int((cuts.high - cuts.low).max()))
    starts, rows = np.zeros_like(duties.starts), np.empty(room, np.int32)
    _write_rows(duties.starts, duties.rows, leg_rows, segment, cuts, cut_rows, starts, rows)
    return Columns(starts, rows[: starts[-1]], duties.costs)


@kernel
def _write_rows(
    starts: Ints,
    entries: Ints,
    leg_rows: Ints,
    segment: Ints,
    cuts: ReliefCuts,
    cut_rows: Ints,
    new_starts: Ints,
    rows: Ints,
) -> None:
    filled, touched_by = 0, np.full(len(cut_rows), -1)
    for duty in range(len(starts) - 1):
        for entry in entries[starts[duty] : starts[duty + 1]]:
            if entry % 2 == 0 and leg_rows[entry // 2] >= 0:
                rows[filled], filled = leg_rows[entry // 2], filled + 1
                for cut in range(cuts.low[segment[entry // 2]], cuts.high[segment[entry // 2]]):
                    if cut_rows[cut] >= 0 and touched_by[cut] != duty:
                        rows[filled], filled, touched_by[cut] = cut_rows[cut], filled + 1, duty
        new_starts[duty + 1] = filled
