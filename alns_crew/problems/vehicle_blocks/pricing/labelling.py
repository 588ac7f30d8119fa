"""Shortest paths with a range, forwards or backwards through the trips of one fleet.

A label is a reduced cost and the distance driven since the last charge. A link that restores the range
forgets the distance, so only a trip's cheapest label that can reach the depot takes it. A fleet without a
range has no other kind of link, and one label for each trip.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.engine.kernel import Floats, Ints, Mask, Whole, inlined, kernel

NONE = -1


class Direction(NamedTuple):
    """A fleet's network, as a bus meets it in one direction of time. The matrices are symmetric."""

    step: int  # 1 or -1
    restoring: Floats  # the cost of the link between two trips that restores the range
    by_road: Floats  # that of the other link; it is empty without a range
    road_steps: Ints
    trip_steps: Ints
    first_costs: Floats  # of the way from the depot
    first_steps: Ints
    last_steps: Ints  # of the way back
    most_steps: int


class Decisions(NamedTuple):
    """Follow-ons in the same direction."""

    before: Ints
    after: Ints
    open: Mask
    banned: Ints


class Labels(NamedTuple):
    """Those of trip `t` run from `firsts[t]` to before `stops[t]`, with rising distance and falling cost."""

    firsts: Ints
    stops: Ints
    costs: Floats
    steps: Ints
    trips: Ints
    parents: Ints


@kernel
def labelled(way: Direction, decisions: Decisions, duals: Floats, most: int) -> Labels:
    """At most `most` labels for each trip. They are all that are not dominated, if there is room for them."""
    size = len(duals)
    firsts, stops = np.zeros(size, np.int64), np.zeros(size, np.int64)
    costs, steps = np.empty(size), np.empty(size, np.int64)
    trips, parents = np.empty(size, np.int64), np.empty(size, np.int64)
    home, home_labels, filled = np.full(size, np.inf), np.full(size, NONE), 0
    by_steps, sources = np.full(way.most_steps + 1, np.inf), np.empty(way.most_steps + 1, np.int64)
    front = np.empty(way.most_steps + 1, np.int64)
    for trip in range(size) if way.step > 0 else range(size - 1, -1, -1):
        if not decisions.open[trip]:
            continue
        labels = Labels(firsts, stops, costs, steps, trips, parents)
        cost, source = _restored(way, decisions, home, home_labels, labels, trip)
        fresh = way.first_steps[trip] + way.trip_steps[trip]
        if fresh <= way.most_steps:
            by_steps[fresh], sources[fresh] = cost, source
        if len(way.by_road):
            _extend_by_road(way, decisions, labels, trip, by_steps, sources)
        count = _undominated(by_steps, front)
        kept = min(count, most)
        while filled + kept > len(costs):
            costs, steps = np.concatenate((costs, costs)), np.concatenate((steps, steps))
            trips, parents = np.concatenate((trips, trips)), np.concatenate((parents, parents))
        firsts[trip] = filled
        for place in range(kept):
            driven = front[place * (count - 1) // max(kept - 1, 1)]
            costs[filled], steps[filled] = by_steps[driven] - duals[trip], driven
            trips[filled], parents[filled] = trip, sources[driven]
            if driven + way.last_steps[trip] <= way.most_steps and decisions.after[trip] == FREE:
                home[trip], home_labels[trip] = costs[filled], filled
            filled += 1
        stops[trip] = filled
        by_steps[:] = np.inf
    return Labels(firsts, stops, costs, steps, trips, parents)


@inlined
def _earlier(way: Direction, decisions: Decisions, trip: int) -> tuple[int, int]:
    """The range of the trips that may come before one."""
    tied = decisions.before[trip]
    if tied != FREE:
        return tied, tied + 1
    if way.step > 0:
        return 0, trip
    return trip + 1, len(decisions.open)


@inlined
def _is_banned(decisions: Decisions, earlier: Whole, trip: int) -> bool:
    for ban in range(len(decisions.banned)):
        if decisions.banned[ban, 0] == earlier and decisions.banned[ban, 1] == trip:
            return True
    return False


@inlined
def _restored(
    way: Direction,
    decisions: Decisions,
    home: Floats,
    home_labels: Ints,
    labels: Labels,
    trip: int,
) -> tuple[float, int]:
    """The cost and the parent of the cheapest way to reach `trip` with a full range."""
    tied = decisions.before[trip]
    if tied != FREE:
        for label in range(labels.stops[tied] - 1, labels.firsts[tied] - 1, -1):
            if labels.steps[label] + way.last_steps[tied] <= way.most_steps:
                return labels.costs[label] + way.restoring[trip, tied], label
        return np.inf, NONE
    first, stop = _earlier(way, decisions, trip)
    least, parent, links = way.first_costs[trip], NONE, way.restoring[trip]
    for earlier in range(np.uint64(first), np.uint64(stop)):
        if home[earlier] + links[earlier] < least and not _is_banned(decisions, np.int64(earlier), trip):
            least, parent = home[earlier] + links[earlier], home_labels[earlier]
    return least, parent


@inlined
def _extend_by_road(
    way: Direction, decisions: Decisions, labels: Labels, trip: int, by_steps: Floats, sources: Ints
) -> None:
    first, stop = _earlier(way, decisions, trip)
    for earlier in range(first, stop):
        link, tied = way.by_road[trip, earlier], decisions.after[earlier]
        if link < np.inf and tied in (FREE, trip) and not _is_banned(decisions, earlier, trip):
            further = way.road_steps[trip, earlier] + way.trip_steps[trip]
            for label in range(labels.firsts[earlier], labels.stops[earlier]):
                driven = labels.steps[label] + further
                if driven > way.most_steps:
                    break
                if labels.costs[label] + link < by_steps[driven]:
                    by_steps[driven], sources[driven] = labels.costs[label] + link, label


@inlined
def _undominated(by_steps: Floats, front: Ints) -> int:
    count, least = 0, np.inf
    for driven in range(len(by_steps)):
        if by_steps[driven] < least:
            front[count], least = driven, by_steps[driven]
            count += 1
    return count


@kernel
def best_through(way: Direction, ahead: Labels, behind: Labels, duals: Floats) -> tuple[Floats, Floats, Ints]:
    """For each trip, the least reduced cost of a block that begins with it, and of one that holds it.

    The latter comes with its label of each direction.
    """
    beginning, through = np.full(len(duals), np.inf), np.full(len(duals), np.inf)
    pairs = np.full((len(duals), 2), NONE)
    for trip in range(len(duals)):
        for back in range(behind.firsts[trip], behind.stops[trip]):
            if behind.steps[back] + way.first_steps[trip] <= way.most_steps:
                beginning[trip] = way.first_costs[trip] + behind.costs[back]
        back = behind.stops[trip] - 1
        for label in range(ahead.firsts[trip], ahead.stops[trip]):
            room = way.most_steps + way.trip_steps[trip] - ahead.steps[label]
            while back >= behind.firsts[trip] and behind.steps[back] > room:
                back -= 1
            if (
                back >= behind.firsts[trip]
                and ahead.costs[label] + behind.costs[back] + duals[trip] < through[trip]
            ):
                through[trip] = ahead.costs[label] + behind.costs[back] + duals[trip]
                pairs[trip, 0], pairs[trip, 1] = label, back
    return beginning, through, pairs


@kernel
def traced(ahead: Labels, behind: Labels, pairs: Ints) -> tuple[Ints, Ints]:
    """The starts and the trips of the blocks that these pairs of labels make."""
    starts, trips = np.zeros(len(pairs) + 1, np.int64), [np.int32(0) for _ in range(0)]
    for block in range(len(pairs)):
        label = pairs[block, 0]
        while label != NONE:
            trips.append(np.int32(ahead.trips[label]))
            label = ahead.parents[label]
        for place in range((len(trips) - starts[block]) // 2):
            early, late = starts[block] + place, len(trips) - 1 - place
            trips[early], trips[late] = trips[late], trips[early]
        label = behind.parents[pairs[block, 1]]
        while label != NONE:
            trips.append(np.int32(behind.trips[label]))
            label = behind.parents[label]
        starts[block + 1] = len(trips)
    return starts, np.array(trips, np.int32)


@kernel
def enumerated(
    way: Direction,
    decisions: Decisions,
    last_costs: Floats,
    onward: Floats,
    duals: Floats,
    threshold: float,
    room: int,
) -> tuple[Ints, Ints]:
    """The starts and the trips of the blocks below `threshold`, for a fleet without a range.

    `onward` is the least reduced cost from each trip on. It stops once there are more than `room` blocks.
    """
    size, starts, trips = len(duals), [0], [np.int32(0) for _ in range(0)]
    path, costs, tried = np.empty(size, np.int32), np.empty(size), np.empty(size, np.int64)
    for first in range(size):
        if decisions.before[first] != FREE or way.first_costs[first] + onward[first] >= threshold:
            continue
        depth, path[0], costs[0], tried[0] = 0, first, way.first_costs[first] - duals[first], first
        while depth >= 0 and len(starts) <= room + 1:
            trip, tied = path[depth], decisions.after[path[depth]]
            if tried[depth] == trip and tied == FREE and costs[depth] + last_costs[trip] < threshold:
                trips.extend(path[: depth + 1])
                starts.append(len(trips))
            later = tried[depth] + 1
            while later < size and not (
                costs[depth] + way.restoring[trip, later] + onward[later] < threshold
                and (later == tied or (tied == FREE and decisions.before[later] == FREE))
                and not _is_banned(decisions, trip, later)
            ):
                later += 1
            tried[depth] = later
            if later < size:
                depth += 1
                path[depth], tried[depth] = later, later
                costs[depth] = costs[depth - 1] + way.restoring[trip, later] - duals[later]
            else:
                depth -= 1
    return np.array(starts), np.array(trips, np.int32)
