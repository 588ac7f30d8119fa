"""A timetable as a network whose paths within the limits are the legal duties."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alns_crew.columns.builder import ranges
from alns_crew.columns.pool import offsets
from alns_crew.engine.kernel import Ints, Record, Records, Whole, inlined
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.layout import Layout
from alns_crew.problems.staff_cars.model import Timetable
from alns_crew.problems.staff_cars.rules import Rules

DRIVE, RIDE, OUT, HOME = range(4)
NO_ROW = NEVER = -1
MAX_ARCS = 20_000_000

# A node is a step of a duty. `opening` and `closing` are the minutes from signing on and to signing off.
NODE = np.dtype(
    [(name, np.int32) for name in ("kind", "row", "start", "end", "driving", "opening", "closing")]
)
# An arc's `work` runs from the end of its tail to the end of its head. Its `row` is a lift.
ARC = np.dtype([(name, np.int32) for name in ("head", "row", "work", "is_break", "stays")])


class Limits(NamedTuple):
    spread: int
    work: int
    block: int
    min_paid: int


class Network(NamedTuple):
    """Nodes in order of start. The arcs out of node `n` are `arcs[first_arc[n]:first_arc[n + 1]]`."""

    nodes: Records
    first_arc: Ints
    arcs: Records
    limits: Limits


class Progress(NamedTuple):
    """A duty up to the end of a node."""

    start: Whole
    work: Whole
    block: Whole  # minutes of driving since the last break


@inlined
def opened(node: Record) -> Progress:
    return Progress(
        np.int64(node.start - node.opening), node.opening + node.end - node.start, np.int64(node.driving)
    )


@inlined
def extended(progress: Progress, arc: Record, head: Record) -> Progress:
    block = 0 if arc.is_break else progress.block
    return Progress(progress.start, progress.work + arc.work, block + head.driving)


@inlined
def is_within(progress: Progress, node: Record, more: int, limits: Limits) -> bool:
    """Whether the limits hold with `more` minutes of work after the node."""
    return bool(
        progress.block <= limits.block
        and progress.work + more <= limits.work
        and node.end + more - progress.start <= limits.spread
    )


@inlined
def may_close(progress: Progress, node: Record, limits: Limits) -> bool:
    return bool(node.closing != NEVER and is_within(progress, node, node.closing, limits))


@inlined
def paid(work: Whole, limits: Limits) -> Whole:
    return max(work, limits.min_paid)


def network_of(timetable: Timetable, rules: Rules) -> tuple[Layout, Network]:
    trips, travels = timetable.trips, timetable.travels(rules)
    runs = [trip.run for trip in trips if trip.run] * 2 + [travel.run for travel in travels]
    kinds = (
        [DRIVE] * len(trips) + [RIDE] * len(trips) + [OUT if travel.is_out else HOME for travel in travels]
    )
    numbers = {bus: number for number, bus in enumerate(dict.fromkeys(trip.bus for trip in trips))}
    buses = [NEVER if trip.bus is None else numbers[trip.bus] for trip in trips] * 2 + [NEVER] * len(travels)
    order = np.argsort([run.start for run in runs], kind="stable")
    subjects = np.concatenate((np.tile(np.arange(len(trips)), 2), np.arange(len(travels))))[order]
    runs = [runs[number] for number in order]

    def at_depot(stop: str, signing: int) -> int:
        walk = timetable.walk(timetable.depot, stop)
        return NEVER if walk is None else walk + signing

    nodes = np.recarray(len(runs), NODE)
    nodes.kind = np.array(kinds)[order]
    nodes.start, nodes.end = np.array([(run.start, run.end) for run in runs]).T
    nodes.driving = np.where(nodes.kind == DRIVE, nodes.end - nodes.start, 0)
    nodes.opening = np.where(nodes.kind == HOME, NEVER, [at_depot(r.origin, rules.sign_on) for r in runs])
    nodes.closing = np.where(
        nodes.kind == OUT, NEVER, [at_depot(r.destination, rules.sign_off) for r in runs]
    )

    leaving, arriving = defaultdict(list), defaultdict(list)
    for number, run in enumerate(runs):
        leaving[run.origin].append(number)
        arriving[run.destination].append(number)
    parts, room = [], MAX_ARCS
    for here, there in [*((stop, stop) for stop in timetable.stops), *timetable.walks]:
        walk = timetable.walk(here, there) or 0
        breaks = timetable.stops[here].breaks or timetable.stops[there].breaks
        ends = np.array(arriving[here], int), np.array(leaving[there], int)
        for pairs in _pairs(nodes, *ends, max(walk, rules.bus_change) + rules.max_break):
            parts.append(_arcs(nodes, np.array(buses)[order], *pairs, walk, breaks, rules))
            if (room := room - len(parts[-1][0])) < 0:
                raise InputError(
                    f"rules: they allow more than {MAX_ARCS:,} connections in this timetable. "
                    "Raise car_step, or lower max_break and max_wait."
                )
    tails, arcs = (np.concatenate(column) for column in zip(*parts, strict=True))
    by_tail = np.argsort(tails, kind="stable")
    tails, arcs = tails[by_tail], arcs[by_tail]

    from_car, to_car = nodes.kind[tails] == OUT, nodes.kind[arcs["head"]] == HOME
    lifts = np.flatnonzero(from_car | to_car)
    cars, anchors = np.where(from_car, (tails, arcs["head"]), (arcs["head"], tails))[:, lifts]
    used, lift_travel = np.unique(subjects[cars], return_inverse=True)
    layout = Layout(trips, tuple(travels[number] for number in used), lift_travel, subjects[anchors])
    arcs["row"][lifts] = len(trips) + np.arange(len(lifts))
    nodes.row = np.select(
        [nodes.kind == DRIVE, nodes.kind == RIDE], [subjects, layout.lifts.stop + subjects], NO_ROW
    )
    limits = Limits(rules.max_spread, rules.max_work, rules.max_block_driving, rules.min_paid)
    return layout, Network(
        np.asarray(nodes).view(NODE), offsets(np.bincount(tails, minlength=len(nodes))), arcs, limits
    )


def _pairs(nodes: Records, tails: Ints, heads: Ints, longest: int) -> Iterator[tuple[Ints, Ints]]:
    """Each tail with each head that starts at most `longest` minutes after it, some at a time."""
    for some in np.array_split(tails, len(tails) // 200 + 1):
        first = np.searchsorted(nodes.start[heads], nodes.end[some])
        stop = np.searchsorted(nodes.start[heads], nodes.end[some] + longest, side="right")
        yield np.repeat(some, stop - first), heads[ranges(first, stop)]


def _arcs(
    nodes: Records, buses: Ints, tails: Ints, heads: Ints, walk: int, breaks: bool, rules: Rules
) -> tuple[Ints, Records]:
    """The connections that the rules allow among some pairs of nodes, and their tails."""
    tail, head = nodes[tails], nodes[heads]
    stays = (buses[tails] == buses[heads]) & (buses[tails] != NEVER)
    changes = ~stays & (tail.kind <= RIDE) & (head.kind <= RIDE)
    pause = head.start - tail.end - np.maximum(walk, rules.bus_change * changes)
    is_break = breaks & (pause >= rules.min_break)
    allowed = (pause >= 0) & (pause <= np.where(is_break | stays, rules.max_break, rules.max_wait))
    allowed &= ((tail.kind != OUT) | (head.kind == DRIVE)) & ((head.kind != HOME) | (tail.kind == DRIVE))
    arcs = np.zeros(len(tails), ARC)
    arcs["head"], arcs["row"], arcs["is_break"], arcs["stays"] = heads, NO_ROW, is_break, stays
    arcs["work"] = head.end - tail.end - is_break * np.minimum(pause, rules.max_unpaid)
    return tails[allowed], arcs[allowed]
