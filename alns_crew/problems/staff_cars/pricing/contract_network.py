"""A timetable as a network of `paths`, for pricing under a contract.

Rides and ways out have a second node for the time before a duty's first trip. So every path drives a trip,
and a new piece begins exactly where a driver takes the wheel again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from alns_crew.colgen.columns import offsets, ranges
from alns_crew.engine.kernel import Ints, Mask, Records
from alns_crew.files.errors import InputError
from alns_crew.paths.network import (
    CHANGES_BUS,
    CONTINUES,
    JOINT,
    NEVER,
    NO_ELEMENT,
    ON_THE_WAY,
    WITH_BUS,
    Arcs,
    Depot,
    Network,
    Places,
    Steps,
    gap_key,
)
from alns_crew.paths.pricer import Paths
from alns_crew.problems.staff_cars.model import Timetable, Travel
from alns_crew.problems.staff_cars.pricing.elements import Elements
from alns_crew.problems.staff_cars.pricing.network import (
    BACK,
    DRIVE,
    HOME,
    MAX_ARCS,
    OUT,
    READY,
    RIDE,
    steps_of,
)
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.rules.contract import Contract
from alns_crew.rules.stops import Stops

_FIELDS = (
    *("kind", "start", "end", "origin", "destination", "bus", "element"),
    "subject",  # the number of its trip or travel
    "is_early",  # whether it comes before the duty's first trip
    "next",  # the trip with which a duty continues
    "attending",  # the minutes that a driver who leaves the bus after it stays with it
    *("may_join", "may_leave"),
    *("travel_out", "travel_home"),  # the walks from and to the depot, if a duty may begin or end with it
)
NODE = np.dtype([(field, np.int32) for field in _FIELDS])
ARC = np.dtype([("tail", np.int32), ("head", np.int32), ("element", np.int32), ("key", np.int64)])


@dataclass(frozen=True, eq=False)
class StepNetwork:
    """The nodes are in order of start, and the arcs in order of head and then of tail."""

    nodes: Records
    arcs: Records
    rules: Rules
    contract: Contract
    places: Places

    @cached_property
    def network(self) -> Network:
        nodes, arcs, rules = self.nodes, self.arcs, self.rules
        start, end, element, out, attending, home = (
            nodes[field].astype(np.int64)
            for field in ("start", "end", "element", "travel_out", "attending", "travel_home")
        )
        first = offsets(np.bincount(arcs["head"], minlength=len(nodes)))
        return Network(
            Steps(start, end, nodes["kind"] == DRIVE, element),
            Arcs(first, arcs["tail"].copy(), arcs["key"].copy(), arcs["element"].copy()),
            [Depot(rules.sign_on, out, attending, home, rules.sign_off)],
            self.places,
            self.contract,
        )

    def within(self, allowed: Mask) -> "StepNetwork":
        """With only the `allowed` elements, and without the nodes that then lie on no path."""
        nodes, allowed = self.nodes, np.append(allowed, True)
        is_kept, arcs = allowed[nodes["element"]], self.arcs[allowed[self.arcs["element"]]]
        for _ in range(3):  # A travel, its minute at the depot, and a ride to that.
            arcs = arcs[is_kept[arcs["tail"]] & is_kept[arcs["head"]]]
            for end, walk in (("head", "travel_out"), ("tail", "travel_home")):
                is_kept &= (np.bincount(arcs[end], minlength=len(nodes)) > 0) | (nodes[walk] != NEVER)
        is_kept[0] = True  # The kernels need a node.
        arcs, number = arcs[is_kept[arcs["tail"]] & is_kept[arcs["head"]]], np.cumsum(is_kept) - 1
        arcs["tail"], arcs["head"] = number[arcs["tail"]], number[arcs["head"]]
        return replace(self, nodes=nodes[is_kept], arcs=arcs)

    def path(self, elements: Elements, duty: Sequence[int]) -> Paths:
        """The path of a duty whose steps the rules connect, from the elements that it lists."""
        steps, is_early = list[int](), True
        for element in duty:
            travel = int(elements.travel_of[element])
            if travel < 0:
                is_early &= element >= elements.lifts.stop
                steps.append(
                    self._numbers[RIDE if element >= elements.lifts.stop else DRIVE, element, is_early]
                )
                continue
            run, is_out = elements.travels[travel].run, elements.travels[travel].is_out
            if is_out and steps:
                steps.append(self._numbers[READY, run.start, is_early])
            steps.append(self._numbers[OUT if is_out else HOME, travel, is_early])
            if not is_out:
                steps.append(self._numbers.get((BACK, run.end, False), NEVER))
        if steps[-1] == NEVER or self.nodes["kind"][steps[-1]] == BACK:
            steps.pop()
        first, tails, gaps, on_arcs = self.network.arcs
        arcs = [
            first[head] + np.searchsorted(tails[first[head] : first[head + 1]], tail)
            for tail, head in pairwise(steps)
        ]
        return Paths(
            np.array([0, len(steps)]),
            np.array(steps),
            np.array([0, *gaps[arcs]], np.int64),
            np.array([NO_ELEMENT, *on_arcs[arcs]], np.int64),
        )

    @cached_property
    def _numbers(self) -> dict[tuple[int, int, bool], int]:
        """A trip's node is known by its element, a travel's by its number, and any other by its minute."""
        nodes, kind = self.nodes, self.nodes["kind"]
        names = np.select([kind <= RIDE, kind <= HOME], [nodes["element"], nodes["subject"]], nodes["start"])
        keys = zip(kind.tolist(), names.tolist(), (nodes["is_early"] > 0).tolist(), strict=True)
        return {key: number for number, key in enumerate(keys)}


def step_network(
    timetable: Timetable, rules: Rules, contract: Contract, longest: int
) -> tuple[Elements, StepNetwork]:
    """No duty is longer than `longest` minutes."""
    stops, travels, trips = timetable.stops_under(contract), timetable.travels(rules), timetable.trips
    places, nodes = Places.of(stops.names, stops.has_breaks, contract), _nodes(timetable, travels, stops)
    parts, room = [_joints(nodes)], MAX_ARCS
    for part in _connections(timetable, rules, stops, places, nodes, longest):
        parts.append(part)
        if (room := room - len(part)) < 0:
            raise InputError(
                f"rules: they allow more than {MAX_ARCS:,} connections in this timetable. "
                "Raise car_step, or lower max_break and max_wait."
            )
    arcs = np.concatenate(parts)
    arcs = arcs[np.lexsort((arcs["tail"], arcs["head"]))]

    tails, heads, subjects = arcs["tail"], arcs["head"], nodes.subject.astype(np.int64)
    from_car = nodes.kind[tails] == OUT
    lifts = np.flatnonzero(from_car | (nodes.kind[heads] == HOME))
    cars, anchors = subjects[np.where(from_car, (tails, heads), (heads, tails))[:, lifts]]
    pairs, lift = np.unique(cars * len(trips) + anchors, return_inverse=True)
    used, lift_travel = np.unique(pairs // len(trips), return_inverse=True)
    elements = Elements(trips, tuple(travels[number] for number in used), lift_travel, pairs % len(trips))
    arcs["element"][lifts] = len(trips) + lift
    nodes.element = np.select(
        [nodes.kind == DRIVE, nodes.kind == RIDE], [subjects, elements.lifts.stop + subjects], NO_ELEMENT
    )
    is_travel = np.isin(nodes.kind, (OUT, HOME))
    nodes.subject[is_travel] = np.where(np.isin(subjects, used), np.searchsorted(used, subjects), NEVER)[
        is_travel
    ]
    whole = StepNetwork(np.asarray(nodes).view(NODE), arcs, rules, contract, places)
    return elements, whole.within(np.ones(elements.rows, bool))


def _nodes(timetable: Timetable, travels: Sequence[Travel], stops: Stops) -> Records:
    number, depot = {name: place for place, name in enumerate(stops.names)}, timetable.depot
    steps = [
        (step, is_early)
        for step in steps_of(timetable, travels)
        for is_early in ((True, False) if step.kind in (RIDE, READY, OUT) else (False,))
    ]
    nodes = np.zeros(len(steps), NODE).view(np.recarray)
    nodes.kind, nodes.start, nodes.end, nodes.origin, nodes.destination, nodes.subject, nodes.bus = np.array(
        [
            (kind, run.start, run.end, number[run.origin], number[run.destination], *more)
            for (kind, run, *more), _ in steps
        ]
    ).T
    nodes.is_early = np.array([is_early for _, is_early in steps])
    nodes.next, nodes.may_join, nodes.may_leave = NEVER, True, True
    driving = np.flatnonzero(nodes.kind == DRIVE)
    of_trip = {timetable.trips[nodes.subject[node]].id: nodes[node] for node in driving}
    for id, trip in timetable.next_trips.items():
        node, following = of_trip[id], of_trip[trip.id]
        if (alone := stops.unattended[node.destination]) is not None:
            node.attending = max(following.start - node.end - alone, 0)
        if following.origin == node.destination:
            node.next = following.subject
            node.may_leave = following.may_join = stops.has_relief[node.destination]

    walks = np.array([NEVER if (walk := timetable.walk(depot, name)) is None else walk for name in number])
    may_open = (nodes.kind == DRIVE) | ((nodes.is_early > 0) & (nodes.kind != READY))
    may_close = np.isin(nodes.kind, (DRIVE, RIDE, HOME)) & (nodes.is_early == 0)
    nodes.travel_out = np.where(may_open & (nodes.may_join > 0), walks[nodes.origin], NEVER)
    nodes.travel_home = np.where(may_close & (nodes.may_leave > 0), walks[nodes.destination], NEVER)
    return nodes


def _joints(nodes: Records) -> Records:
    """The arcs from each way home to its BACK, and from each READY to its ways out."""
    outs, homes, backs, readies = (np.flatnonzero(nodes.kind == kind) for kind in (OUT, HOME, BACK, READY))
    order = 2 * nodes.start - nodes.is_early
    tails = np.append(homes, readies[np.searchsorted(order[readies], order[outs])])
    heads = np.append(backs[np.searchsorted(nodes.start[backs], nodes.end[homes])], outs)
    return _arcs(tails, heads, np.full(len(tails), JOINT))


def _connections(
    timetable: Timetable, rules: Rules, stops: Stops, places: Places, nodes: Records, longest: int
) -> Iterator[Records]:
    """Yield all other arcs, in batches."""
    leaving, arriving, number = defaultdict(list), defaultdict(list), stops.names.index
    for node, (kind, origin, destination) in enumerate(nodes[["kind", "origin", "destination"]].tolist()):
        if kind not in (OUT, BACK):
            leaving[stops.names[origin]].append(node)
        if kind not in (HOME, READY):
            arriving[stops.names[destination]].append(node)
    for ends in [*((stop, stop) for stop in timetable.stops), *timetable.walks]:
        walk, has_breaks = timetable.walk(*ends) or 0, any(stops.has_breaks[number(stop)] for stop in ends)
        may_split = has_breaks and any(timetable.walk(timetable.depot, stop) is not None for stop in ends)
        pause = longest if may_split else min(max(rules.max_break, rules.max_wait), longest)
        tails, heads = np.array(arriving[ends[0]], int), np.array(leaving[ends[1]], int)
        for some in np.array_split(tails, len(tails) // 200 + 1):
            latest = nodes.end[some] + nodes.attending[some] + max(walk, rules.bus_change) + pause
            first = np.searchsorted(nodes.start[heads], nodes.end[some])
            stop = np.searchsorted(nodes.start[heads], latest, side="right")
            pairs = np.repeat(some, stop - first), heads[ranges(first, stop)]
            tail, head = (nodes[numbers] for numbers in pairs)
            keys, is_allowed = _gaps(tail, head, walk, has_breaks, may_split, rules, stops, places)
            is_allowed &= (pairs[0] < pairs[1]) & (head.end - tail.start <= longest)
            yield _arcs(*pairs, keys)[is_allowed]


def _gaps(
    tail: Records,
    head: Records,
    walk: int,
    has_breaks: bool,
    may_split: bool,
    rules: Rules,
    stops: Stops,
    places: Places,
) -> tuple[Ints, Mask]:
    """The key of the gap between each tail and its head, and whether the rules connect the two."""
    same_bus = (tail.bus == head.bus) & (tail.bus != NEVER)
    continues = (head.kind == DRIVE) & (tail.next == head.subject)
    drives_again = (head.kind == DRIVE) & (tail.is_early == 0)
    is_lift = (tail.kind == OUT) | (head.kind == HOME)
    attending = tail.attending * ~continues
    travel = np.maximum(walk, rules.bus_change * (~same_bus & (tail.kind <= RIDE) & (head.kind <= RIDE)))
    rest = head.start - tail.end - attending - travel

    is_short = rest <= np.where(has_breaks | same_bus, rules.max_break, rules.max_wait)
    is_allowed = (rest >= 0) & (is_short | (may_split & ~is_lift))
    is_allowed &= ((tail.kind != OUT) | (head.kind == DRIVE)) & ((head.kind != HOME) | (tail.kind == DRIVE))
    is_allowed &= (tail.is_early == head.is_early) | (head.kind == DRIVE)
    is_allowed &= continues | (tail.may_leave & head.may_join > 0)

    flags = continues * (CONTINUES + WITH_BUS * (tail.destination != stops.depots[0]))
    flags += CHANGES_BUS * (drives_again & ~(same_bus & (tail.kind == DRIVE)))
    near, far = places.class_of[tail.destination], places.class_of[head.origin]
    begins = tail.end.astype(np.int64) * places.is_timed
    keys = gap_key.py_func(begins, attending, travel, rest, near, far, flags)  # type: ignore[attr-defined]
    return keys + ON_THE_WAY * ~drives_again, is_allowed


def _arcs(tails: Ints, heads: Ints, keys: Ints) -> Records:
    arcs = np.empty(len(tails), ARC)
    arcs["tail"], arcs["head"], arcs["element"], arcs["key"] = tails, heads, NO_ELEMENT, keys
    return arcs
