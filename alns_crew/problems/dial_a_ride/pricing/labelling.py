"""Forward labelling on the event graph, in order of time."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Record, Records, in_place, inlined
from alns_crew.problems.dial_a_ride.pricing.day import END, START, Subproblem
from alns_crew.problems.dial_a_ride.pricing.events import MOST_EVENTS, EventGraph
from alns_crew.problems.dial_a_ride.pricing.labels import LABEL, dominates, extend, remember

MOST_LABELS = 1_000_000
NO_LABEL = -1
STEPS_PER_WORK = 50  # A step is a test of dominance.
STEPS_PER_ARC = 3
SLICE = 5_000_000  # steps between two looks at the clock
MINUTES = 4096  # The queue has a bucket for each minute. The order only saves work.

PROGRESS = np.dtype([("labels", "i8"), ("bucket", "i8"), ("steps", "i8")])


class Labels(NamedTuple):
    """The labels of one round. Each event has a list of those that no other dominates."""

    labels: Records
    first: Ints  # of each event's list. That of END has every complete route.
    queue: Ints  # the first label that waits in each bucket
    behind: Ints  # the next label in the same bucket
    progress: Records

    @staticmethod
    def empty() -> "Labels":
        """Room that all rounds share. Only what they use of it takes memory."""
        sizes = MOST_EVENTS, MINUTES, MOST_LABELS
        first, queue, behind = (np.zeros(size, np.int32) for size in sizes)
        return Labels(np.zeros(MOST_LABELS, LABEL), first, queue, behind, np.zeros(1, PROGRESS))

    def fill(
        self, problem: Subproblem, graph: EventGraph, costs: Floats, blur: float, work: int, budget: Budget
    ) -> bool:
        """Label with these reduced `costs` of arcs. False if room, time or the allowed `work` runs out."""
        root, depot, progress = self.labels[0], problem.stops[START], self.progress[0]
        root["time"], root["deadline"][0], root["slack"][0] = depot["opens"], depot["closes"], depot["span"]
        root["next"] = root["parent"] = self.behind[0] = self.first[:] = self.queue[:] = NO_LABEL
        self.first[START], self.queue[0], progress["labels"], progress["bucket"] = 0, 0, 1, 0
        while progress["bucket"] < MINUTES:
            progress["steps"] = 0
            has_room = _advance(problem, graph, costs, float(blur), self)
            budget.spend(spent := int(progress["steps"]) // STEPS_PER_WORK)
            work -= spent
            if not has_room or work < 0 or budget.expired():
                return False
        return True

    def ends(self) -> Ints:
        """The labels of complete routes."""
        return np.flatnonzero(self.labels["event"][: self.progress[0]["labels"]] == END)

    def last_nodes(self, graph: EventGraph, ends: Ints) -> Ints:
        return np.asarray(graph.events["node"][self.labels["event"][self.labels["parent"][ends]]])

    def routes(self, graph: EventGraph, ends: Ints) -> Columns:
        """The nodes between the depots of these routes."""
        at, steps = ends, []
        while at.any():
            at = np.maximum(self.labels["parent"][at], 0)
            steps.append(graph.events["node"][self.labels["event"][at]])
        nodes = np.array(steps[::-1], np.int32).reshape(len(steps), len(at)).T
        starts = np.append(0, np.cumsum((nodes != START).sum(axis=1)))
        return Columns(starts, nodes[nodes != START], np.zeros(len(at)))


@in_place
def _advance(problem: Subproblem, graph: EventGraph, costs: Floats, blur: float, store: Labels) -> bool:
    """Extend labels for a slice of steps. Return False if they do not fit."""
    labels, events, progress = store.labels, graph.events, store.progress[0]
    while progress.bucket < MINUTES and progress.steps < SLICE:
        number = store.queue[progress.bucket]
        if number == NO_LABEL:
            progress.bucket += 1
            continue
        store.queue[progress.bucket], old = store.behind[number], labels[number]
        if old.is_dominated:
            continue
        here = events[old.event]
        room = problem.room
        for slot in range(here.size):
            room -= problem.stops[2 * here.aboard[slot]].load
        for arc in range(graph.starts[old.event], graph.starts[old.event + 1]):
            if progress.labels == len(labels):
                return False
            new, there = labels[progress.labels], events[graph.heads[arc]]
            new.cost = old.cost + costs[here.node, there.node]
            progress.steps += STEPS_PER_ARC
            load = 0 if there.node & 1 else problem.stops[there.node].load
            if new.cost == np.inf or (room - load) & problem.guard != problem.guard:
                continue
            if extend(problem, here, there, old, new) and remember(problem, here.node, there.node, old, new):
                new.event, new.parent = graph.heads[arc], number
                if new.event == END or _survives(store, new, there.size, blur):
                    _enlist(store, new)
    return True


@inlined
def _survives(store: Labels, new: Record, slots: int, blur: float) -> bool:
    """Whether no label of its event dominates `new`. Those that it dominates leave the list."""
    labels, at, before, steps = store.labels, store.first[new.event], NO_LABEL, 0
    while at != NO_LABEL:
        other, steps = labels[at], steps + 1
        if dominates(other, new, slots, blur):
            break
        if not dominates(new, other, slots, blur):
            before = at
        elif before == NO_LABEL:
            other.is_dominated, store.first[new.event] = True, other.next
        else:
            other.is_dominated, labels[before].next = True, other.next
        at = other.next
    store.progress[0].steps += steps
    return bool(at == NO_LABEL)


@inlined
def _enlist(store: Labels, new: Record) -> None:
    progress = store.progress[0]
    number, bucket = progress.labels, max(int(min(new.time, MINUTES - 1)), progress.bucket)
    new.next, store.first[new.event] = store.first[new.event], number
    store.behind[number], store.queue[bucket] = store.queue[bucket], number
    new.is_dominated, progress.labels = False, number + 1
