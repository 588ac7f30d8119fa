"""The event graph of a day, which all types of vehicle and all rounds of pricing share."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask, Record, Records, in_place, inlined
from alns_crew.problems.dial_a_ride.pricing.day import END, FIRST_STOP, SLACK, START, Subproblem
from alns_crew.problems.dial_a_ride.pricing.labels import EVENT, LABEL, SLOTS, extend

MOST_EVENTS, MOST_ARCS = 150_000, 2_000_000
TABLE = 1 << 19  # places in the hash table of events
NO_EVENT = -1
WORK_PER_EVENT = 1


class EventGraph(NamedTuple):
    """Event e leads to `heads[starts[e]:starts[e + 1]]`. The events START and END are at those nodes."""

    events: Records
    starts: Ints
    heads: Ints

    @staticmethod
    def of(problem: Subproblem, budget: Budget) -> "EventGraph | None":
        """The events that any route may pass, or None if they are too many."""
        arrays = np.zeros(MOST_EVENTS + 1, EVENT), np.zeros(MOST_EVENTS + 1, np.int64)
        graph, table = EventGraph(*arrays, np.zeros(MOST_ARCS, np.int32)), np.full(TABLE, NO_EVENT, np.int32)
        graph.events[START]["size"], graph.events[END]["node"] = 1, END
        count = _explore(problem, _may_share(problem), graph, table, np.zeros(2, LABEL))
        budget.spend(WORK_PER_EVENT * (count or MOST_EVENTS))
        if not count:
            return None
        events, starts = graph.events[:count].copy(), graph.starts[: count + 1].copy()
        return EventGraph(events, starts, graph.heads[: starts[-1]].copy())

    def reversed(self) -> "EventGraph":
        tails = np.repeat(np.arange(len(self.events), dtype=np.int32), np.diff(self.starts))
        starts = np.append(0, np.cumsum(np.bincount(self.heads, minlength=len(self.events))))
        return EventGraph(self.events, starts, tails[np.argsort(self.heads, kind="stable")])


def _may_share(problem: Subproblem) -> Mask:
    """Whether one ride can be picked up while another is aboard, by the one aboard and then the new one."""
    stops, least = problem.stops, problem.least
    rides = np.arange(0, len(stops), 2)
    first, second = rides[:, None], rides[None, :]
    may_share = np.zeros((len(rides), len(rides)), bool)
    for order in ((first, second, first + 1, second + 1), (first, second, second + 1, first + 1)):
        time, elapsed, fits = stops["opens"][first], [np.zeros(1)], np.ones_like(may_share)
        for here, there in pairwise(order):
            time = np.maximum(time + least[here, there], stops["opens"][there])
            elapsed.append(elapsed[-1] + least[here, there])
            began = elapsed[0 if there.shape == first.shape else 1]  # at that ride's pickup
            fits &= time <= stops["closes"][there] + SLACK
            fits &= elapsed[-1] - began <= stops["span"][there] + SLACK
        may_share |= fits
    np.fill_diagonal(may_share, False)
    may_share[0] = True
    return may_share


@in_place
def _explore(problem: Subproblem, may_share: Mask, graph: EventGraph, table: Ints, labels: Records) -> int:
    """Fill `graph` breadth first. Return the number of events, or 0 if there is no room for them."""
    events, count, arcs, event = graph.events, 2, 0, 0
    while event < count:
        here = events[event]
        room = _best_case(problem, here, labels[0])
        for node in range(END, len(problem.stops) * (event != END)):
            if not _may_follow(problem, may_share, here, room, labels[0].time, node):
                continue
            if count == MOST_EVENTS or arcs == MOST_ARCS or (here.size == SLOTS and not node & 1):
                return 0
            _step(here, node, events[count])
            if extend(problem, here, events[count], labels[0], labels[1]):
                head = END if node == END else _number(events, count, table)
                graph.heads[arcs] = head
                count, arcs = count + (head == count), arcs + 1
        event += 1
        graph.starts[event] = arcs
    return count


@inlined
def _best_case(problem: Subproblem, event: Record, label: Record) -> int:
    """Give `label` times that no label of this event can beat, and return the free places."""
    stops, room = problem.stops, problem.room
    label.time = stops[event.node].opens
    for slot in range(event.size):
        pickup = 2 * event.aboard[slot]
        since = problem.least[pickup, event.node]
        label.time = max(label.time, stops[pickup].opens + since)
        label.slack[slot], label.deadline[slot] = stops[pickup].span - since, stops[pickup + 1].closes
        room -= stops[pickup].load
    return room


@inlined
def _may_follow(
    problem: Subproblem, may_share: Mask, here: Record, room: int, time: float, node: int
) -> bool:
    if node == END:
        return bool(here.size == 1 and here.node >= FIRST_STOP)
    if time > problem.stops[node].closes + SLACK or node == here.node - (here.node & 1):
        return False
    is_aboard, shares = False, True
    for slot in range(here.size):
        is_aboard |= here.aboard[slot] == node >> 1
        shares &= may_share[here.aboard[slot], node >> 1]
    if node & 1:
        return is_aboard
    return bool(shares and (room - problem.stops[node].load) & problem.guard == problem.guard)


@inlined
def _step(here: Record, node: int, there: Record) -> None:
    """Make `there` the event that follows `here` at this node."""
    ride, size = node >> 1, 0
    for slot in range(here.size):
        if here.aboard[slot] != ride:
            there.aboard[size], size = here.aboard[slot], size + 1
    there.node, there.size = node, size + 1 - (node & 1)
    if not node & 1:
        while there.aboard[size - 1] > ride:
            there.aboard[size], size = there.aboard[size - 1], size - 1
        there.aboard[size] = ride


@inlined
def _number(events: Records, new: int, table: Ints) -> int:
    """The number of the first event that equals the `new` one."""
    event = events[new]
    place = np.int64(event.node)
    for slot in range(event.size):
        place = (place * 1021 + event.aboard[slot]) * 40_503 % 2_147_483_647
    while True:
        place = (place + 1) % TABLE
        if table[place] == NO_EVENT:
            table[place] = new
        other = events[table[place]]
        is_same = other.node == event.node and other.size == event.size
        for slot in range(event.size):
            is_same &= other.aboard[slot] == event.aboard[slot]
        if is_same:
            return int(table[place])
