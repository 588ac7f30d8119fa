"""Exact labelling, with dominance and completion bounds. docs/proofs.md has the argument."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import places_by_row
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.staff_cars.pricing.completion_bounds import completion_bounds, may_be_negative
from alns_crew.problems.staff_cars.pricing.labels import LABEL, NO_LABEL, fill, progress_of, reduced_cost
from alns_crew.problems.staff_cars.pricing.network import NEVER, Limits, Network, extended, is_within, opened

MAX_LABELS = 20_000_000
COMPARISONS_PER_CALL = 20_000_000  # after which the budget is checked
COMPARISONS_PER_WORK = 300


class Inflow(NamedTuple):
    """The arcs into node `n` are `arcs[first[n]:first[n + 1]]`. `tails` has the tail of every arc."""

    arcs: Ints
    first: Ints
    tails: Ints


def exact_labels(network: Network, duals: Floats, budget: Budget) -> Records | None:
    """Labels that include, for each duty of negative reduced cost, one that is at least as good.

    Return None if the budget expires or the labels exceed MAX_LABELS.
    """
    count, duals = len(network.nodes), np.append(duals, 0)
    tails = np.repeat(np.arange(count), np.diff(network.first_arc))
    inflow = Inflow(*places_by_row(network.arcs["head"], count), tails)
    bounds = completion_bounds(network, duals, budget)
    labels, first_label, node = np.empty(8 * count, LABEL), np.zeros(count + 1, np.int64), 0
    while node < count:
        node, comparisons = _forward(network, inflow, duals, bounds, node, labels, first_label)
        budget.spend(comparisons // COMPARISONS_PER_WORK)
        if budget.expired() or first_label[node] > MAX_LABELS:
            return None
        if node < count and comparisons < COMPARISONS_PER_CALL:
            labels = np.concatenate((labels, np.empty_like(labels)))
    return labels[: first_label[-1]]


@inlined
def _dominates(label: Record, other: Record, limits: Limits) -> bool:
    """The dominance test, given that the `net` of `label` is no higher than that of `other`."""
    return bool(
        label.continuous <= other.continuous
        and label.start >= other.start
        and label.work <= other.work
        and reduced_cost(label, 0, limits) <= reduced_cost(other, 0, limits)
    )


@kernel
def _forward(
    network: Network, inflow: Inflow, duals: Floats, bounds: Floats, begin: int, labels: Records, first: Ints
) -> tuple[int, int]:
    """Label the nodes from `begin` on, until it is time to look at the budget or `labels` is full.

    Return the next node and the number of comparisons.
    """
    nodes, _, arcs, limits = network
    comparisons = 0
    for number in range(begin, len(nodes)):
        node, arc_numbers = nodes[number], inflow.arcs[inflow.first[number] : inflow.first[number + 1]]
        most = 1
        for arc_number in arc_numbers:
            most += first[inflow.tails[arc_number] + 1] - first[inflow.tails[arc_number]]
        if comparisons >= COMPARISONS_PER_CALL or first[number] + most > len(labels):
            return number, comparisons

        new, count, progress = np.empty(most, LABEL), 0, opened(node)
        if node.opening != NEVER and is_within(progress, node, 0, limits):
            fill(new[0], progress, progress.work - duals[node.row], number, NO_LABEL, 0)
            count += may_be_negative(bounds, number, node, progress, new[0].net, limits)
        for arc_number in arc_numbers:
            arc, tail = arcs[arc_number], inflow.tails[arc_number]
            cost = arc.work - duals[arc.row] - duals[node.row]
            for parent in range(first[tail], first[tail + 1]):
                progress, net = extended(progress_of(labels[parent]), arc, node), labels[parent].net + cost
                if is_within(progress, node, 0, limits) and may_be_negative(
                    bounds, number, node, progress, net, limits
                ):
                    fill(new[count], progress, net, number, parent, arc_number)
                    count += 1
        first[number + 1] = _keep_best(new[:count], labels, first[number], limits)
        comparisons += most + count * (first[number + 1] - first[number])
    return len(nodes), comparisons


@kernel
def _keep_best(new: Records, labels: Records, begin: int, limits: Limits) -> int:
    """Write the undominated `new` labels into `labels` from `begin` on, and return where they end."""
    end = begin
    for one in np.argsort(new.net):
        for rival in range(begin, end):
            if _dominates(labels[rival], new[one], limits):
                break
        else:
            labels[end] = new[one]
            end += 1
    return end
