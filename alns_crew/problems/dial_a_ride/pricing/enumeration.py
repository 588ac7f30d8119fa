"""All routes up to a reduced cost, by a depth-first search from the end depot backwards.

The forward labels say exactly how cheaply a route can begin that ends in a given way. So nearly every step of
the search leads to a route.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask, Record, Records, in_place, inlined
from alns_crew.problems.dial_a_ride.pricing.day import END, SLACK, START, Subproblem
from alns_crew.problems.dial_a_ride.pricing.events import EventGraph
from alns_crew.problems.dial_a_ride.pricing.labelling import NO_LABEL, STEPS_PER_WORK, Labels
from alns_crew.problems.dial_a_ride.pricing.labels import SLOTS

MOST_STEPS = 30_000_000
NODES_PER_ROUTE = 40  # on average, at most

# The end of a route, from an event on.
TAIL = np.dtype(
    [
        ("event", "i8"),
        ("arc", "i8"),  # the next to try
        ("cost", "f8"),  # reduced
        ("latest", "f8"),  # start of service at the event
        ("needed", "f8", SLOTS),  # the least time from then to each drop-off
        ("arrival", "f8", SLOTS),  # the earliest time of each drop-off
    ]
)


class _Search(NamedTuple):
    tails: Records  # the stack
    is_visited: Mask  # by node
    starts: Ints  # of the routes that are found
    nodes: Ints


def routes_within(
    problem: Subproblem,
    backwards: EventGraph,
    costs: Floats,
    labels: Labels,
    threshold: float,
    most: int,
    budget: Budget,
) -> Columns | None:
    """Every route whose reduced cost is at most `threshold`, or None if they are more than `most`.

    `labels` must come from exact pricing with the same `costs`.
    """
    size = len(problem.stops)
    found = np.zeros(most + 1, np.int64), np.empty(NODES_PER_ROUTE * most + size, np.int32)
    search = _Search(np.zeros(size + 1, TAIL), np.zeros(size, bool), *found)
    search.tails[0] = END, backwards.starts[END], 0, problem.stops[END]["closes"], 0, 0
    count, steps = _search(problem, backwards, costs, labels, float(threshold), search)
    budget.spend(steps // STEPS_PER_WORK)
    if count < 0:
        return None
    return Columns(search.starts[: count + 1], search.nodes[: search.starts[count]], np.zeros(count))


@in_place
def _search(
    problem: Subproblem, graph: EventGraph, costs: Floats, store: Labels, threshold: float, search: _Search
) -> tuple[int, int]:
    """Return the number of routes, or -1 if they are too many, and the steps taken."""
    tails, events, depth, count, steps = search.tails, graph.events, 0, 0, 0
    while depth >= 0:
        old, new = tails[depth], tails[depth + 1]
        there = events[old.event]
        if old.arc == graph.starts[old.event + 1]:
            search.is_visited[there.node], depth = False, depth - 1
            continue
        new.event, old.arc = graph.heads[old.arc], old.arc + 1
        here = events[new.event]
        if search.is_visited[here.node]:
            continue
        new.cost, new.arc = old.cost + costs[here.node, there.node], graph.starts[new.event]
        _prepend(problem, here, there, old, new)
        label = store.first[new.event]
        while label != NO_LABEL and not _leads_to(store.labels[label], new, here.size, threshold):
            label, steps = store.labels[label].next, steps + 1
        steps += 5
        if steps > MOST_STEPS:
            return -1, steps
        if label != NO_LABEL and new.event != START:
            search.is_visited[here.node], depth = True, depth + 1
        elif label != NO_LABEL:
            filled = search.starts[count]
            if count + 1 == len(search.starts) or filled + depth > len(search.nodes):
                return -1, steps
            for place in range(depth):
                search.nodes[filled + place] = events[tails[depth - place].event].node
            search.starts[count + 1], count = filled + depth, count + 1
    return count, steps


@inlined
def _prepend(problem: Subproblem, here: Record, there: Record, old: Record, new: Record) -> None:
    """The mirror image of a label's extension."""
    stop, lag = problem.stops[there.node], problem.lags[here.node, there.node]
    new.latest, earliest = min(old.latest - lag, problem.stops[here.node].closes), stop.opens
    for slot in range(there.size):
        if there.aboard[slot] == there.node >> 1:
            earliest = max(earliest, old.arrival[slot] - stop.span)
    source = 0
    for slot in range(here.size):
        if here.aboard[slot] == there.node >> 1:
            new.needed[slot], new.arrival[slot] = lag, earliest
        else:
            source += there.aboard[source] != here.aboard[slot]
            new.needed[slot] = old.needed[source] + lag
            new.arrival[slot] = max(old.arrival[source], earliest + old.needed[source])
            source += 1


@inlined
def _leads_to(label: Record, tail: Record, slots: int, threshold: float) -> bool:
    """Whether the two may join into a route within the threshold."""
    if label.cost + tail.cost > threshold or label.time > tail.latest + SLACK:
        return False
    for slot in range(slots):
        deadline = min(label.deadline[slot], tail.latest + label.slack[slot])
        if label.slack[slot] < tail.needed[slot] - SLACK or deadline < tail.arrival[slot] - SLACK:
            return False
    return True
