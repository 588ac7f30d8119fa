"""Labels, which are partial duties, and the dominance test between them."""

from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Ints, Record, Records, Whole, in_place, inlined
from alns_crew.problems.coach_drivers.pricing.hours import Hours

CHUNK = 64  # labels that are compared at once, by vector instructions
LABEL = np.dtype(
    [
        ("value", "i4"),
        ("claimed", "i4"),
        ("onward", "i4"),
        ("deadline", "i4"),
        ("since", "i4"),
        ("entry", "i4"),  # 2 * arc, and 1 more for a passenger
        ("parent", "i4"),
        ("driving", "i2"),
        ("continuous", "i2"),
        ("has_part", "i4"),
    ]
)


class Gain(NamedTuple):
    """The duals that a label has collected."""

    value: Whole
    claimed: Whole  # the duals of the cuts that it has touched and that span segments still ahead
    onward: Whole  # the next segment of those cuts


class Front(NamedTuple):
    """The undominated labels at a node, with an array for each field."""

    net: Ints  # the value less what is claimed
    onward: Ints
    deadline: Ints
    driving: Ints
    continuous: Ints
    since: Ints
    has_part: Ints

    @staticmethod
    def with_room(size: int) -> "Front":
        return Front(*(np.empty(size, np.int32) for _ in Front._fields))


@inlined
def hours_of(label: Record) -> Hours:
    whole = np.int64
    return Hours(
        whole(label.deadline),
        whole(label.driving),
        whole(label.continuous),
        whole(label.since),
        whole(label.has_part),
    )


@inlined
def gain_of(label: Record) -> Gain:
    return Gain(np.int64(label.value), np.int64(label.claimed), np.int64(label.onward))


@inlined
def write(label: Record, gain: Gain, hours: Hours, entry: Whole, parent: Whole) -> None:
    (label.value, label.claimed, label.onward), label.entry, label.parent = gain, entry, parent
    label.deadline, label.driving, label.continuous, label.since, label.has_part = hours


@inlined
def rank(label: Record, time: Whole) -> Whole:
    """A sort key under which a label comes after most of those that dominate it."""
    merit = (np.int64(label.value) << 11) + label.deadline - time
    return -((((merit << 11) + label.driving) << 11) + label.continuous)  # type: ignore[no-any-return]


@in_place
def keep_front(
    offered: Records, order: Ints, front: Front, kept: Records, tolerance: int, same_pause: bool
) -> tuple[int, int]:
    """Copy the labels that no earlier one dominates. Return their number and that of the comparisons.

    A label dominates another if it has as much of each resource left, to within `tolerance` minutes, and if
    its value stays ahead even when the other collects the duals of the cuts that it has already claimed. With
    split breaks a longer pause may be worse, so `same_pause` requires the pauses to be equal.
    """
    nets, onwards, deadlines, drivings, continuous_left, sinces, has_parts = front
    size = work = 0
    for place in order:
        label, narrow = offered[place], np.int32
        value, net, onward = label.value, narrow(label.value - label.claimed), label.onward
        deadline, since, has_part = label.deadline, label.since, label.has_part
        driving, continuous = narrow(label.driving - tolerance), narrow(label.continuous - tolerance)
        latest = narrow(since + tolerance)
        is_dominated, stop = False, size
        while stop and not is_dominated:
            for other in range(np.uint64(max(stop - CHUNK, 0)), np.uint64(stop)):
                is_ahead = (nets[other] >= value) | ((nets[other] >= net) & (onwards[other] == onward))
                is_alike = ((sinces[other] == since) & (has_parts[other] == has_part)) | (not same_pause)
                rests_as_well = (continuous_left[other] >= continuous) & (sinces[other] <= latest) & is_alike
                has_time = (deadlines[other] >= deadline) & (drivings[other] >= driving)
                is_dominated |= is_ahead & has_time & (rests_as_well | (continuous_left[other] >= driving))
            work, stop = work + CHUNK, max(stop - CHUNK, 0)
        if not is_dominated:
            nets[size], onwards[size], deadlines[size], sinces[size] = net, onward, deadline, since
            drivings[size], continuous_left[size], has_parts[size] = label.driving, label.continuous, has_part
            kept[size], size = label, size + 1
    return size, work
