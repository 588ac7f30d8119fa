"""A list of a timetable's duties: all of them where they are few, and else a sample of sensible ones."""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask, Whole, kernel
from alns_crew.problems.staff_cars.pricing.network import (
    DRIVE,
    HOME,
    NEVER,
    NO_ROW,
    OUT,
    READY,
    RIDE,
    Network,
    Progress,
    extended,
    is_within,
    may_close,
    opened,
    paid,
)

BATCH = 100_000  # duties that are drawn between two looks at the budget
STEPS_PER_DUTY = 30  # Enumeration is given up if it needs more steps than this for each duty.
PATIENCE = 8  # Sampling stops after this many draws for each duty that is wanted.

# How a sample is drawn. Each factor is the weight of a connection against staying with the bus.
CHANGE, AS_PASSENGER, BY_CAR = 0.04, 0.03, 0.1
IDLE_MINUTES = 12  # This many paid minutes of waiting divide a weight by e.
TRIES = 12  # attempts to draw a next step that keeps the limits
WAY_HOME = 25  # minutes that are reserved for getting back to the depot
FULL = 0.65  # A duty that works less than this share of the limit is short.
SHORT_KEPT = 0.15  # the share of the short duties that is kept


def all_duties(network: Network, most: int) -> Columns | None:
    """Every legal duty, or None if they are more than `most`."""
    starts, rows, costs = _room(most + 1)
    count = _enumerate(network, STEPS_PER_DUTY * max(most, BATCH), starts, rows, costs)
    return (
        None
        if count < 0
        else Columns(starts[: count + 1].copy(), rows[: starts[count]].copy(), costs[:count].copy())
    )


def sampled_duties(
    network: Network, allowed: Mask, start: Columns, count: int, rng: Generator, budget: Budget
) -> Columns:
    """`start` and random duties in the `allowed` rows, up to `count` that differ in their trips or lifts."""
    nodes, arcs = network.nodes, network.arcs
    head, tail = nodes[arcs["head"]], np.repeat(nodes, np.diff(network.first_arc))
    idle = arcs["work"] - (head["end"] - head["start"])
    by_car = (head["kind"] >= OUT) | (tail["kind"] >= OUT)
    weights = np.select(
        [head["kind"] == HOME, by_car | (arcs["is_break"] == 1)], [BY_CAR, 2 * BY_CAR], CHANGE
    )
    weights = np.where(arcs["stays"] & (1 - arcs["is_break"]), 1, weights * np.exp(-idle / IDLE_MINUTES))
    weights *= np.where(head["kind"] == RIDE, AS_PASSENGER, 1) * np.append(allowed, True)[arcs["row"]]
    weights *= np.where(head["kind"] == READY, np.diff(network.first_arc)[arcs["head"]], 1)
    first = (nodes["opening"] != NEVER) * np.select(
        [nodes["kind"] == RIDE, nodes["kind"] == OUT], [0.1, 0.5], 1
    )
    marks = np.append(0, np.cumsum(weights)), np.append(0, np.cumsum(first))

    # Duties that differ only in their rides count as the same, so rides add nothing to a duty's hash.
    codes = rng.integers(0, 1 << 40, len(allowed)).astype(float)
    codes[nodes["row"][nodes["kind"] == RIDE]] = 0
    parts, seen = [start], set((start.costs - start.reduced_costs(codes)).tolist())
    size = min(count, BATCH)
    for _ in range(PATIENCE * -(-count // size)):
        if len(seen) >= count or budget.expired():
            break
        starts, rows, costs = _room(size)
        drawn = _draw(network, *marks, rng, starts, rows, costs)
        batch, new = Columns(starts[: drawn + 1], rows[: starts[drawn]], costs[:drawn]), []
        for place, key in enumerate((batch.costs - batch.reduced_costs(codes)).tolist()):
            if key not in seen and len(seen) < count:
                seen.add(key)
                new.append(place)
        parts.append(batch.take(np.array(new, int)))
    return Columns.joined(parts)


def _room(duties: int) -> tuple[Ints, Ints, Floats]:
    """Empty arrays for the fields of so many columns."""
    return np.zeros(duties + 1, np.int64), np.empty(STEPS_PER_DUTY * duties, np.int32), np.empty(duties)


@kernel
def _pushed(path: Ints, length: int, row: Whole) -> int:
    """Append an element to the path, unless it is NO_ROW, and return the new length."""
    path[length] = row
    return length + int(row != NO_ROW)


@kernel
def _record(path: Ints, cost: Whole, count: int, starts: Ints, rows: Ints, costs: Floats) -> bool:
    """Add a duty, if there is room."""
    if count == len(costs) or starts[count] + len(path) > len(rows):
        return False
    for place in range(len(path)):
        rows[starts[count] + place] = path[place]
    starts[count + 1], costs[count] = starts[count] + len(path), cost
    return True


@kernel
def _enumerate(network: Network, steps: int, starts: Ints, rows: Ints, costs: Floats) -> int:
    """List the duties depth first. Return their number, or -1 if the steps or the room run out."""
    nodes, first_arc, arcs, limits = network
    path, count = np.empty(limits.spread + 2, np.int32), 0
    # An entry has a node, the lift into it, the path's length before it, whether the path drives a trip,
    # and the resources.
    stack = [
        (np.int64(n), np.int64(NO_ROW), 0, False, opened(nodes[n]))
        for n in range(len(nodes))
        if nodes[n].opening != NEVER
    ]
    while stack:
        number, lift, length, drives, progress = stack.pop()
        node, steps = nodes[number], steps - 1
        if steps < 0 or count == len(costs):
            return -1
        if not is_within(progress, node, 0, limits):
            continue
        length, drives = _pushed(path, _pushed(path, length, lift), node.row), drives or node.kind == DRIVE
        if drives and may_close(progress, node, limits):
            if not _record(
                path[:length], paid(progress.work + node.closing, limits), count, starts, rows, costs
            ):
                return -1
            count += 1
        for arc in arcs[first_arc[number] : first_arc[number + 1]]:
            further = extended(progress, arc, nodes[arc.head])
            if is_within(further, nodes[arc.head], 0, limits):
                stack.append((np.int64(arc.head), np.int64(arc.row), length, drives, further))
    return -1 if count == len(costs) else count


@kernel
def _pick(marks: Floats, first: int, last: int, rng: Generator) -> int:
    """Draw a number from `first` to below `last`, or return -1 if all their weights are 0.

    `marks` are the cumulative weights.
    """
    if marks[last] <= marks[first]:
        return -1
    mark = marks[first] + rng.random() * (marks[last] - marks[first])
    return min(first + int(np.searchsorted(marks[first : last + 1], mark, side="right")) - 1, last - 1)


@kernel
def _next_arc(network: Network, marks: Floats, number: int, progress: Progress, rng: Generator) -> int:
    nodes, first_arc, arcs, limits = network
    for _ in range(TRIES):
        arc = _pick(marks, first_arc[number], first_arc[number + 1], rng)
        if arc < 0:
            break
        head = nodes[arcs[arc].head]
        in_hand = WAY_HOME if head.closing == NEVER else head.closing
        if is_within(extended(progress, arcs[arc], head), head, in_hand, limits):
            return arc
    return -1


@kernel
def _draw(
    network: Network,
    arc_marks: Floats,
    node_marks: Floats,
    rng: Generator,
    starts: Ints,
    rows: Ints,
    costs: Floats,
) -> int:
    """Walk at random from sign-on, and record some of the duties on the way. Return their number."""
    nodes, _, arcs, limits = network
    path, count = np.empty(limits.spread + 2, np.int32), 0
    for _ in range(20 * len(costs)):
        number = _pick(node_marks, 0, len(nodes), rng)
        if number < 0:
            break
        progress, length, drives = opened(nodes[number]), 0, False
        while True:
            node = nodes[number]
            length, drives = _pushed(path, length, node.row), drives or node.kind == DRIVE
            is_kept = progress.work >= FULL * limits.work or rng.random() < SHORT_KEPT
            if drives and is_kept and may_close(progress, node, limits):
                if not _record(
                    path[:length], paid(progress.work + node.closing, limits), count, starts, rows, costs
                ):
                    return count
                count += 1
            arc = _next_arc(network, arc_marks, number, progress, rng)
            if arc < 0:
                break
            number, length = arcs[arc].head, _pushed(path, length, arcs[arc].row)
            progress = extended(progress, arcs[arc], nodes[number])
    return count
