"""Relief cuts: consecutive segments that are too long for one driver need at least two.

Without these cuts, the LP lets a fraction of a duty relieve another fraction of the same driver's work.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, Mask, kernel
from alns_crew.problems.coach_drivers.pricing.hours import Limits


class ReliefCuts(NamedTuple):
    """Each cut spans the segments from its `first` to its `last`.

    No span contains another, so the cuts are sorted by both ends.
    """

    first: Ints
    last: Ints
    low: Ints  # The cuts that span a segment are numbered from its `low` to just below its `high`.
    high: Ints

    @staticmethod
    def of(minutes: Ints, pauses: Ints, segments: Ints, limits: Limits) -> "ReliefCuts":
        """Find the minimal spans, given each segment's least `minutes` and the longest pause before it.

        `segments` has the first segment of each ride.
        """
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
        """The cuts whose spans lie wholly within these segments."""
        outside = np.append(0, np.cumsum(~segments))
        return np.flatnonzero(outside[self.last + 1] == outside[self.first])


def with_lp_rows(duties: Columns, leg_rows: Ints, segment: Ints, cuts: ReliefCuts, cut_rows: Ints) -> Columns:
    """The duties as LP columns, with a row for each leg that they drive and each cut that they touch.

    A leg or a cut whose row is -1 is left out.
    """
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
