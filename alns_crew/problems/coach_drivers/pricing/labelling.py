"""The labelling algorithm, which finds the duties with the highest sum of duals.

Every duty costs 1, so these have the least reduced cost. The duals are rounded to integers, called ticks. The
sums are then exact, and coarser ticks leave fewer labels.
"""

import math
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Records, in_place, kernel
from alns_crew.problems.coach_drivers.pricing.graph import Graph
from alns_crew.problems.coach_drivers.pricing.hours import LONG_AGO, Hours, Limits, is_legal, moved, waited
from alns_crew.problems.coach_drivers.pricing.labels import (
    LABEL,
    Front,
    Gain,
    gain_of,
    hours_of,
    keep_front,
    rank,
    write,
)

MAX_LABELS = 16_000_000  # Each takes 36 bytes.
COMPARISONS_PER_WORK, WORK_PER_LABEL, WORK_PER_CALL = 3000, 0.08, 50_000


class Subproblem(NamedTuple):
    """The duals, by arc, and the parameters of one run of labelling.

    The run is exact if `ride_penalty` and `tolerance` are 0 and the `deadlines` are not rounded.
    """

    limits: Limits
    prices: Ints  # the dual for driving each arc
    touching: Ints  # the sum of the duals of the cuts that span the arc
    ending: Ints  # the same for the cuts that end with the arc
    deadlines: Ints  # the latest end of a duty that begins with the arc
    ride_penalty: int  # the cost of riding an arc as a passenger
    tolerance: int  # the dominance tolerance, in minutes


class PricedDuties(NamedTuple):
    duties: Columns  # for each arc, the best duty that ends with it
    values: Ints  # the sum of each duty's duals
    is_complete: bool


def best_duties(
    graph: Graph, subproblem: Subproblem, least: int, budget: Budget, most_work: float = math.inf
) -> PricedDuties:
    """Find duties whose duals sum to more than `least`."""
    nodes = len(graph.time)
    labels, begins = np.empty(32 * nodes, LABEL), np.zeros(nodes + 1, np.int64)
    endings = np.zeros(len(graph.leg), LABEL)
    endings["value"], node, needed = least, 0, 1024
    while node < nodes and most_work > 0 and begins[node] + needed <= MAX_LABELS and not budget.expired():
        if begins[node] + needed > len(labels):
            grown = np.empty(min(3 * len(labels) + needed, MAX_LABELS), LABEL)
            grown[: begins[node]], labels = labels[: begins[node]], grown
        offered, front = np.empty(2 * needed, LABEL), Front.with_room(2 * needed)
        node, work, needed = _label(graph, subproblem, labels, begins, endings, offered, front, node, needed)
        budget.spend(int(work))
        most_work -= work
    found = endings[endings["value"] > least]
    starts, entries = _walk_back(graph.leg, labels, found)
    return PricedDuties(Columns(starts, entries, np.ones(len(found))), found["value"], node == nodes)


@kernel
def _label(
    graph: Graph,
    subproblem: Subproblem,
    labels: Records,
    begins: Ints,
    endings: Records,
    offered: Records,
    front: Front,
    node: int,
    needed: int,
) -> tuple[int, float, int]:
    """Label the nodes from `node` on, until it is time to look at the budget or the arrays are full.

    Return the next node, the work done, and the most room that a node has needed.
    """
    work, ranks = 0.0, np.empty(len(offered), np.int64)
    times, earlier, arriving, tails = graph.time, graph.earlier, graph.arriving, graph.tail
    same_pause = subproblem.limits.first_part > 0 and not subproblem.tolerance
    while node < len(times) and work < WORK_PER_CALL:
        room = begins[earlier[node] + 1] - begins[max(earlier[node], 0)]
        for arc in range(arriving[node], arriving[node + 1]):
            room += 2 * (begins[tails[arc] + 1] - begins[tails[arc]] + 1)
        needed = max(needed, room if node < len(times) - 1 else 0)
        if needed > min(len(offered), len(labels) - begins[node]):
            break
        count = _offer(graph, subproblem, labels, begins, endings, offered, ranks, node)
        order = np.argsort(ranks[:count])
        size, comparisons = keep_front(
            offered, order, front, labels[begins[node] :], subproblem.tolerance, same_pause
        )
        work += WORK_PER_LABEL * room + comparisons / COMPARISONS_PER_WORK
        begins[node + 1], node = begins[node] + size, node + 1
    return node, work, needed


@in_place
def _offer(
    graph: Graph,
    subproblem: Subproblem,
    labels: Records,
    begins: Ints,
    endings: Records,
    offered: Records,
    ranks: Ints,
    node: int,
) -> int:
    """Extend the labels that lead to a node into `offered`, and return their number.

    Duties that may end with an arc into the node are recorded in `endings`.
    """
    limits, count = subproblem.limits, 0
    # A label that has collected no duals is dominated by a duty that begins later. That fails where drivers
    # stay aboard for whole rides, and where the early start can provide the first part of a split break.
    keeps_idle = limits.whole_rides or limits.first_part > 0
    time, next_work, earlier = graph.time[node], graph.next_work[node], graph.earlier[node]
    for place in range(begins[max(earlier, 0)], begins[earlier + 1]):
        label = labels[place]
        if label.deadline >= next_work:
            write(
                offered[count],
                gain_of(label),
                waited(limits, hours_of(label), time),
                label.entry,
                label.parent,
            )
            offered[count].claimed *= time <= graph.until[label.entry // 2]
            ranks[count], count = rank(offered[count], time), count + 1
    for arc in range(graph.arriving[node], graph.arriving[node + 1]):
        start, end, first = graph.start[arc], graph.end[arc], begins[graph.tail[arc]]
        for mode in range(0 if graph.steers[arc] else 1, 2 if graph.rides[arc] else 1):
            is_end = mode == 0 or limits.whole_rides
            # The place before the first label stands for a driver who begins the duty here.
            for place in range(first - (is_end and graph.opens[arc]), begins[graph.tail[arc] + 1]):
                if place < first:
                    hours = Hours(subproblem.deadlines[arc], limits.driving, limits.continuous, LONG_AGO, 0)
                    gain, parent = Gain(0, 0, -1), -1
                else:
                    hours, gain, parent = hours_of(labels[place]), gain_of(labels[place]), place
                hours = moved(limits, hours, start, end, mode == 0)
                if not is_legal(hours, end):
                    continue
                value = gain.value - subproblem.ride_penalty
                claimed = gain.claimed * (gain.onward == graph.segment[arc])
                if mode == 0:
                    value = gain.value + subproblem.prices[arc] + subproblem.touching[arc] - claimed
                    claimed = subproblem.touching[arc]
                claimed = max(claimed - subproblem.ending[arc], 0) * (time <= graph.until[arc])
                gain = Gain(value, claimed, graph.onward[arc])
                if is_end and graph.closes[arc] and value > endings[arc].value:
                    write(endings[arc], gain, hours, 2 * arc + mode, parent)
                if hours.deadline >= next_work and (value > 0 or keeps_idle):
                    write(offered[count], gain, waited(limits, hours, time), 2 * arc + mode, parent)
                    ranks[count], count = rank(offered[count], time), count + 1
    return count


@kernel
def _walk_back(legs: Ints, labels: Records, endings: Records) -> tuple[Ints, Ints]:
    """Follow each final label's parents, and return the duties as offsets and entries."""
    starts = np.zeros(len(endings) + 1, np.int64)
    for duty in range(len(endings)):
        starts[duty + 1], place = starts[duty] + 1, endings[duty].parent
        while place >= 0:
            starts[duty + 1], place = starts[duty + 1] + 1, labels[place].parent
    entries = np.empty(starts[-1], np.int32)
    for duty in range(len(endings)):
        label = endings[duty]
        for position in range(starts[duty + 1] - 1, starts[duty] - 1, -1):
            entries[position] = 2 * legs[label.entry // 2] + label.entry % 2
            label = labels[max(label.parent, 0)]
    return starts, entries
