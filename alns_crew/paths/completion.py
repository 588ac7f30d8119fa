"""The backward pass: completion bounds, the least that finishing a duty can add in each view and state."""

from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, in_place, inlined
from alns_crew.paths.network import Arcs
from alns_crew.paths.subproblem import BUCKETS, NO_STATE, Subproblem

# A line holds an infinite bucket, the buckets, and as many infinite ones, so a move needs no range check.
LINE = 2 * BUCKETS + 4


class Completions(NamedTuple):
    """A line for each step, view and state of the counts."""

    bounds: Floats
    smeared: (
        Floats  # of the present step: the lesser of each bucket and the next, for a move that straddles two
    )
    views: int
    states: int
    buckets: int = BUCKETS  # A loop to a constant would be unrolled, and then not become vector instructions.

    @staticmethod
    def empty(subproblem: Subproblem) -> "Completions":
        views, states = len(subproblem.relaxation.residuals), len(subproblem.relaxation.may_close)
        lines = views * states
        return Completions(
            np.full(len(subproblem.elements) * lines * LINE, np.inf),
            np.full(2 * lines * LINE, np.inf),
            views,
            states,
        )


@inlined
def line_of(completions: Completions, step: int, view: int, state: int) -> int:
    """Where the first bucket is."""
    return ((step * completions.views + view) * completions.states + state) * LINE + 1


@inlined
def smear(completions: Completions, step: int) -> None:
    """Copy a step's lines as those of step 0, and their smeared form as those of step 1."""
    size = completions.views * completions.states * LINE
    bounds = completions.bounds
    smeared = completions.smeared
    source = np.uint64(step * size)
    for line in range(np.uint64(0), np.uint64(size), np.uint64(LINE)):
        for place in range(line, line + np.uint64(completions.buckets + 1)):
            own, following = bounds[source + place], bounds[source + place + np.uint64(1)]
            smeared[place], smeared[np.uint64(size) + place] = own, min(own, following)


@inlined
def bucket_shift(subproblem: Subproblem, key: int, tail: int, gap: int, head: int) -> tuple[int, int]:
    """By how many buckets an arc moves the key in column `key`, and 1 if it may move it by one more."""
    relaxation = subproblem.relaxation
    grown = subproblem.gaps.amounts[gap, key] + subproblem.steps.amounts[head, key]
    moved = np.uint32(grown + relaxation.offsets[head] - relaxation.offsets[tail] + relaxation.width)
    shift = moved // np.uint32(relaxation.width)
    straddles = np.int64(shift * relaxation.width != moved)
    return min(np.int64(shift) - 1, BUCKETS), straddles  # type: ignore[return-value]


@in_place
def begin_completions(subproblem: Subproblem, closing_costs: Floats, completions: Completions) -> None:
    """Fill in the cost of signing off at once. `closing_costs` are 0, or infinite where no duty may end."""
    relaxation, closings = subproblem.relaxation, subproblem.closings
    first_key, last = closings.amounts.shape[1] - completions.views, relaxation.residuals.shape[2] - 1
    for step in range(len(closing_costs)):
        for view in range(completions.views):
            key = closings.amounts[step, first_key + view] - relaxation.offsets[step] + relaxation.width
            for state in range(completions.states):
                cost = closing_costs[step] + closings.costs[step, 1 + view] + relaxation.may_close[state]
                line = line_of(completions, step, view, state)
                for bucket in range(BUCKETS):
                    completions.bounds[line + bucket] = (
                        cost
                        + relaxation.residuals[
                            view, relaxation.flags[state], min(key + bucket * relaxation.width, last)
                        ]
                    )


@in_place
def complete(
    subproblem: Subproblem, arcs: Arcs, duals: Floats, completions: Completions, first: int, stop: int
) -> None:
    """Pass the bounds of the steps from before `stop` down to `first` on to their predecessors."""
    relaxation = subproblem.relaxation
    gaps = subproblem.gaps
    bounds = completions.bounds
    smeared = completions.smeared
    first_key = gaps.amounts.shape[1] - completions.views
    for head in range(stop - 1, first - 1, -1):
        if arcs.first[head] < arcs.first[head + 1]:
            smear(completions, head)
        for arc in range(arcs.first[head], arcs.first[head + 1]):
            tail, gap = arcs.tail[arc], arcs.gap[arc]
            earned = duals[subproblem.elements[head]] + duals[arcs.element[arc]]
            for view in range(completions.views if gaps.costs[gap, 0] < np.inf else 0):
                cost = gaps.costs[gap, 1 + view] + subproblem.steps.costs[head, 1 + view] - earned
                shift, straddles = bucket_shift(subproblem, first_key + view, tail, gap, head)
                for state in range(completions.states):
                    after = relaxation.added[relaxation.gap_counts[gap], state]
                    if after != NO_STATE:
                        source = np.uint64(line_of(completions, straddles, view, after) + shift)
                        target = np.uint64(line_of(completions, tail, view, state))
                        for bucket in range(np.uint64(completions.buckets)):
                            bounds[target + bucket] = min(
                                bounds[target + bucket], cost + smeared[source + bucket]
                            )
