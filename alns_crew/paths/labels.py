"""A label is the beginning of a duty. Here are its extension, its cost once it is closed, and dominance."""

from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Records, in_place, inlined
from alns_crew.paths.clauses import RESET, ChargeTable
from alns_crew.paths.subproblem import NO_STATE, Subproblem

NO_LABEL = -1
TOLERANCE = 1e-9

LABEL = np.dtype(
    [
        ("earned", np.float64),  # the duals so far
        ("cost", np.float64),  # of the duty that ends here, or infinity if that is illegal or of no interest
        ("step", np.int32),
        ("first", np.int32),  # step
        ("parent", np.int32),
        ("arc", np.int32),
        ("counts", np.int32),  # its state in the completion bounds
        ("rival", np.int32),  # the previous label at its step with which it is compared
    ]
)


class Labels(NamedTuple):
    records: Records
    amounts: Ints  # as in `Uses`
    costs: Floats  # as in `Uses`
    patterns: Ints  # the state of each stretch's automaton

    @staticmethod
    def empty(subproblem: Subproblem, room: int) -> "Labels":
        steps, stretches = subproblem.steps, len(subproblem.stretches.most)
        return Labels(
            np.empty(room, LABEL),
            np.empty((room, steps.amounts.shape[1]), np.int32),
            np.empty((room, steps.costs.shape[1])),
            np.empty((room, stretches), np.int16),
        )


@inlined
def open_label(subproblem: Subproblem, labels: Labels, label: int, step: int) -> bool:
    """Write the label that begins a duty with `step`, and return whether it may become legal."""
    for place in range(labels.amounts.shape[1]):
        labels.amounts[label, place] = subproblem.openings.amounts[step, place]
    for place in range(labels.costs.shape[1]):
        labels.costs[label, place] = subproblem.openings.costs[step, place]
    for stretch in range(labels.patterns.shape[1]):
        labels.patterns[label, stretch] = 0
    record = labels.records[label]
    record.first, record.parent, record.counts, record.earned = step, NO_LABEL, 0, 0.0
    return _take_step(subproblem, labels, label, step)


@inlined
def extend_label(
    subproblem: Subproblem, labels: Labels, label: int, parent: int, gap: int, step: int
) -> bool:
    """Write the label that goes on from `parent`, and return whether it may become legal."""
    resources = subproblem.resources
    stretches = subproblem.stretches
    gaps = subproblem.gaps
    amounts = labels.amounts
    if gaps.costs[gap, 0] == np.inf:
        return False
    record, before = labels.records[label], labels.records[parent]
    record.first, record.parent, record.earned = before.first, parent, before.earned
    record.counts = subproblem.relaxation.added[subproblem.relaxation.gap_counts[gap], before.counts]
    for place in range(amounts.shape[1]):
        amounts[label, place] = amounts[parent, place] + gaps.amounts[gap, place]
    for place in range(labels.costs.shape[1]):
        labels.costs[label, place] = labels.costs[parent, place] + gaps.costs[gap, place]

    count, begins = len(resources.ceilings), amounts[parent, 0] + resources.rest_begins[gap]
    for resource in range(count):
        if not resources.earliest[resource] <= begins <= resources.latest[resource]:
            amounts[label, resource] = amounts[parent, resource]
    for stretch in range(len(stretches.most)):
        state = stretches.transitions[
            stretch, labels.patterns[parent, stretch], stretches.symbols[gap, stretch]
        ]
        labels.patterns[label, stretch] = max(state, 0)
        if state == RESET:
            length = amounts[parent, count + stretch] + stretches.before[gap, stretch]
            if not stretches.least[stretch] <= length <= stretches.most[stretch]:
                return False
            amounts[label, count + stretch] = stretches.after[gap, stretch]
    return bool(record.counts != NO_STATE and _take_step(subproblem, labels, label, step))


@inlined
def _take_step(subproblem: Subproblem, labels: Labels, label: int, step: int) -> bool:
    labels.records[label].step = step
    for place in range(labels.amounts.shape[1]):
        labels.amounts[label, place] += subproblem.steps.amounts[step, place]
    for place in range(labels.costs.shape[1]):
        labels.costs[label, place] += subproblem.steps.costs[step, place]
    ceilings = subproblem.resources.ceilings
    most = subproblem.stretches.most
    fits = labels.costs[label, 0] < np.inf
    for resource in range(len(ceilings)):
        fits &= labels.amounts[label, resource] <= ceilings[resource]
    for stretch in range(len(most)):
        fits &= labels.amounts[label, len(ceilings) + stretch] <= most[stretch]
    return bool(fits)


@inlined
def closed_cost(subproblem: Subproblem, labels: Labels, label: int) -> float:
    """The cost of the duty that ends with this label, or infinity if it breaks a rule."""
    step, stretches, table = labels.records[label].step, subproblem.stretches, subproblem.charges
    amounts, closing = labels.amounts[label], subproblem.closings.amounts[step]
    cost: float = labels.costs[label, 0] + subproblem.closings.costs[step, 0]
    for stretch in range(len(stretches.most)):
        place = len(subproblem.resources.ceilings) + stretch
        if not stretches.least[stretch] <= amounts[place] + closing[place] <= stretches.most[stretch]:
            return np.inf
    for charge in range(len(table.rates)):
        applies = True
        for condition in range(table.first_form[charge] + 1, table.first_form[charge + 1]):
            applies &= _value(table, condition, amounts, closing) <= TOLERANCE
        if applies:
            excess = _value(table, table.first_form[charge], amounts, closing)
            cost += table.amounts[charge]
            if excess > TOLERANCE:
                cost += table.rates[charge] * min(excess, table.widths[charge])
    return cost


@inlined
def _value(table: ChargeTable, form: int, amounts: Ints, closing: Ints) -> float:
    value: float = table.constants[form]
    for term in range(table.first_term[form], table.first_term[form + 1]):
        resource = table.resources[term]
        value += table.factors[term] * min(amounts[resource] + closing[resource], table.caps[term])
    return value


@inlined
def dominates(subproblem: Subproblem, labels: Labels, label: int, other: int) -> bool:
    """Whether every ending that suits `other` suits `label` at no greater reduced cost. Both began alike."""
    resources, stretches, amounts = subproblem.resources, subproblem.stretches, labels.amounts
    if (
        labels.costs[label, 0] - labels.records[label].earned
        > labels.costs[other, 0] - labels.records[other].earned
    ):
        return False
    for place, resource in enumerate(resources.compared):
        ours = min(amounts[label, resource], resources.saturations[place])
        theirs = min(amounts[other, resource], resources.saturations[place])
        if resources.signs[place] * (ours - theirs) > 0:
            return False
    for stretch in range(len(stretches.most)):
        ours = amounts[label, len(resources.ceilings) + stretch]
        theirs = amounts[other, len(resources.ceilings) + stretch]
        # Being further on with a pattern is no advantage, as the next stretch then begins sooner too.
        is_alike = labels.patterns[label, stretch] == labels.patterns[other, stretch]
        if not is_alike or ours > theirs or ours < min(theirs, stretches.least[stretch]):
            return False
    return True


@in_place
def path_costs(
    subproblem: Subproblem, labels: Labels, starts: Ints, steps: Ints, gaps: Ints, costs: Floats
) -> None:
    """The cost of each path. `gaps` holds the gap before each of its steps, and `labels` has room for two."""
    for path in range(len(costs)):
        label, fits = 0, open_label(subproblem, labels, 0, steps[starts[path]])
        for entry in range(starts[path] + 1, starts[path + 1]):
            fits = fits and extend_label(subproblem, labels, 1 - label, label, gaps[entry], steps[entry])
            label = 1 - label
        costs[path] = closed_cost(subproblem, labels, label) if fits else np.inf
