"""A timetable as a network whose paths within the limits are the legal duties."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import offsets, ranges
from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.kernel import Ints, Record, Records, Whole, inlined
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.model import Run, Timetable, Travel
from alns_crew.problems.staff_cars.pricing.elements import Elements
from alns_crew.problems.staff_cars.rules import Rules

# The kinds of node. BACK and READY are a minute at the depot, after a homeward travel and before an outward
# one. All travels of that minute share its arcs, which saves nine arcs in ten.
DRIVE, RIDE, OUT, HOME, BACK, READY = range(6)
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
    continuous: int
    min_paid: int


class Network(NamedTuple):
    """Nodes in order of start. The arcs out of node `n` are `arcs[first_arc[n]:first_arc[n + 1]]`."""

    nodes: Records
    first_arc: Ints
    arcs: Records
    limits: Limits


class Progress(NamedTuple):
    """The resources of a partial duty, at the end of a node."""

    start: Whole
    work: Whole
    continuous: Whole  # minutes of driving since the last break


@inlined
def opened(node: Record) -> Progress:
    """The resources of a duty that signs on for this node."""
    return Progress(
        np.int64(node.start - node.opening), node.opening + node.end - node.start, np.int64(node.driving)
    )


@inlined
def extended(progress: Progress, arc: Record, head: Record) -> Progress:
    """The resource extension function."""
    continuous = 0 if arc.is_break else progress.continuous
    return Progress(progress.start, progress.work + arc.work, continuous + head.driving)


@inlined
def is_within(progress: Progress, node: Record, more: int, limits: Limits) -> bool:
    """Whether the limits hold with `more` minutes of work after the node."""
    return bool(
        progress.continuous <= limits.continuous
        and progress.work + more <= limits.work
        and node.end + more - progress.start <= limits.spread
    )


@inlined
def may_close(progress: Progress, node: Record, limits: Limits) -> bool:
    return bool(node.closing != NEVER and is_within(progress, node, node.closing, limits))


@inlined
def paid(work: Whole, limits: Limits) -> Whole:
    return max(work, limits.min_paid)


def network_of(timetable: Timetable, rules: Rules) -> tuple[Elements, Network]:
    trips, travels = timetable.trips, timetable.travels(rules)
    steps = steps_of(timetable, travels)
    nodes, subjects = _nodes(timetable, rules, steps), np.array([step.subject for step in steps])
    parts, room = [_through_depot(nodes)], MAX_ARCS
    for part in _connections(timetable, rules, steps, nodes):
        parts.append(part)
        if (room := room - len(part[0])) < 0:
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
    elements = Elements(trips, tuple(travels[number] for number in used), lift_travel, subjects[anchors])
    arcs["row"][lifts] = len(trips) + np.arange(len(lifts))
    nodes.row = np.select(
        [nodes.kind == DRIVE, nodes.kind == RIDE], [subjects, elements.lifts.stop + subjects], NO_ROW
    )
    rules = rules.bounded(int((nodes.end + nodes.closing).max() - (nodes.start - nodes.opening).min()) + 2)
    limits = Limits(rules.max_spread, rules.max_work, rules.max_block_driving, rules.min_paid)
    first_arc = offsets(np.bincount(tails, minlength=len(nodes)))
    return elements, Network(np.asarray(nodes).view(NODE), first_arc, arcs, limits)


class _Step(NamedTuple):
    kind: int
    run: Run
    subject: int = NEVER  # the number of its trip or travel
    bus: int = NEVER


def steps_of(timetable: Timetable, travels: Sequence[Travel]) -> list[_Step]:
    """The steps that become nodes, in topological order."""
    depot, trips = timetable.depot, timetable.trips
    returns = {travel.run.end for travel in travels if not travel.is_out}
    departures = {travel.run.start for travel in travels if travel.is_out}
    steps = [_Step(BACK, Run(depot, time, depot, time)) for time in returns]
    steps += (_Step(READY, Run(depot, time, depot, time)) for time in departures)
    buses = {bus: number for number, bus in enumerate(dict.fromkeys(trip.bus for trip in trips))}
    buses[None] = NEVER
    for kind in (DRIVE, RIDE):
        steps += (_Step(kind, one.run, number, buses[one.bus]) for number, one in enumerate(trips) if one.run)
    steps += (_Step(OUT if one.is_out else HOME, one.run, number) for number, one in enumerate(travels))
    return sorted(steps, key=lambda step: step.run.start)


def _nodes(timetable: Timetable, rules: Rules, steps: Sequence[_Step]) -> Records:
    def at_depot(stop: str, signing: int) -> int:
        walk = timetable.walk(timetable.depot, stop)
        return NEVER if walk is None else walk + signing

    nodes = np.recarray(len(steps), NODE)
    nodes.kind, nodes.start, nodes.end = np.array([(kind, run.start, run.end) for kind, run, *_ in steps]).T
    nodes.driving = np.where(nodes.kind == DRIVE, nodes.end - nodes.start, 0)
    openings = [at_depot(step.run.origin, rules.sign_on) for step in steps]
    closings = [at_depot(step.run.destination, rules.sign_off) for step in steps]
    nodes.opening = np.where(np.isin(nodes.kind, (DRIVE, RIDE, OUT)), openings, NEVER)
    nodes.closing = np.where(np.isin(nodes.kind, (DRIVE, RIDE, HOME)), closings, NEVER)
    return nodes


def _through_depot(nodes: Records) -> tuple[Ints, Records]:
    """The arcs from each homeward travel to its BACK, and from each READY to its outward travels."""
    outs, homes, backs, readies = (np.flatnonzero(nodes.kind == kind) for kind in (OUT, HOME, BACK, READY))
    tails = np.append(homes, readies[np.searchsorted(nodes.start[readies], nodes.start[outs])])
    arcs = np.zeros(len(tails), ARC)
    arcs["head"] = np.append(backs[np.searchsorted(nodes.start[backs], nodes.end[homes])], outs)
    arcs["row"], arcs["work"] = NO_ROW, nodes.end[arcs["head"]] - nodes.end[tails]
    return tails, arcs


def _connections(
    timetable: Timetable, rules: Rules, steps: Sequence[_Step], nodes: Records
) -> Iterator[tuple[Ints, Records]]:
    """Yield all other arcs and their tails, in batches."""
    leaving, arriving = defaultdict(list), defaultdict(list)
    for number, step in enumerate(steps):
        if step.kind not in (OUT, BACK):
            leaving[step.run.origin].append(number)
        if step.kind not in (HOME, READY):
            arriving[step.run.destination].append(number)
    buses = np.array([step.bus for step in steps])
    longest = max(rules.max_break, rules.max_wait)
    if longest == NO_LIMIT:
        longest = rules.max_spread
    for here, there in [*((stop, stop) for stop in timetable.stops), *timetable.walks]:
        walk = timetable.walk(here, there) or 0
        breaks = timetable.stops[here].breaks or timetable.stops[there].breaks
        ends = np.array(arriving[here], int), np.array(leaving[there], int)
        for pairs in _pairs(nodes, *ends, max(walk, rules.bus_change) + longest):
            yield _arcs(nodes, buses, *pairs, walk, breaks, rules)


def _pairs(nodes: Records, tails: Ints, heads: Ints, longest: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, each tail with each head that starts at most `longest` minutes after it."""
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
