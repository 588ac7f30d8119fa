"""The arcs that a round of pricing works on: all that the decisions allow, or a sample of them."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns, may_follow
from alns_crew.engine.kernel import Floats, Ints, Mask, in_place, inlined
from alns_crew.paths.network import Arcs


class Sampling(NamedTuple):
    weights: Floats  # of each gap; 0 if it is forbidden
    certain: Ints  # the arcs that every sample has, in order
    size: float  # about how many others a step gets; infinite for all
    seed: int


def selected(
    arcs: Arcs, follow_ons: FollowOns, is_allowed: Mask, sampling: Sampling, looks: float
) -> tuple[Ints, Ints]:
    """The numbers of the chosen arcs, and where each step's begin. About `looks` arcs of a step are tried."""
    first = np.zeros(len(arcs.first), np.int64)
    numbers = np.empty(len(arcs.tail) + len(sampling.certain), np.int32)
    _select(arcs, follow_ons, is_allowed, sampling, looks, first, numbers)
    return first, numbers[: first[-1]]


@inlined
def _is_usable(
    arcs: Arcs, follow_ons: FollowOns, is_allowed: Mask, weights: Floats, arc: int, head: int
) -> bool:
    tail = arcs.tail[arc]
    return bool(
        follow_ons.open[tail]
        and may_follow(follow_ons, tail, head)
        and is_allowed[arcs.element[arc]]
        and weights[arcs.gap[arc]] > 0
    )


@inlined
def _advanced(state: np.uint64) -> tuple[np.uint64, float]:
    """A linear congruential generator's next state, and a draw from 0 to 1."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, float(state >> np.uint64(40)) / (1 << 24)


@in_place
def _select(
    arcs: Arcs,
    follow_ons: FollowOns,
    is_allowed: Mask,
    sampling: Sampling,
    looks: float,
    first: Ints,
    numbers: Ints,
) -> None:
    weights, certain, size, seed = sampling
    state, place = np.uint64(seed), 0
    for head in range(len(first) - 1):
        low, high = arcs.first[head], arcs.first[head + 1]
        stride = 1 if follow_ons.before[head] != FREE else max(int((high - low) / looks), 1)
        begin = end = first[head]
        (state, draw), total = _advanced(state), 0.0
        for arc in range(low + int(draw * stride), high if follow_ons.open[head] else 0, stride):
            if _is_usable(arcs, follow_ons, is_allowed, weights, arc, head):
                numbers[end], end, total = arc, end + 1, total + weights[arcs.gap[arc]]
        is_sample = stride > 1 or end - begin > size
        if end - begin > size:
            stop, end = end, begin
            for candidate in range(begin, stop):
                (state, draw), numbers[end] = _advanced(state), numbers[candidate]
                end += draw * total < size * weights[arcs.gap[numbers[end]]]
        while place < len(certain) and certain[place] < high:
            arc, is_new = certain[place], place == 0 or certain[place - 1] != certain[place]
            if (
                is_sample
                and is_new
                and follow_ons.open[head]
                and _is_usable(arcs, follow_ons, is_allowed, weights, arc, head)
            ):
                numbers[end], end = arc, end + 1
            place += 1
        first[head + 1] = end
