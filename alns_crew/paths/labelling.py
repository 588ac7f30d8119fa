"""The forward pass: labels grow from step to step, guided and pruned by the completion bounds.

One algorithm serves heuristic pricing, exact pricing and enumeration. Each step keeps only its `width` most
promising labels. The bounds of those that it drops are recorded, so what it proves holds at any width.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Records, in_place, inlined, kernel
from alns_crew.paths.completion import Completions, begin_completions, bucket_shift, complete, line_of, smear
from alns_crew.paths.labels import NO_LABEL, Labels, closed_cost, dominates, extend_label, open_label
from alns_crew.paths.network import Arcs
from alns_crew.paths.subproblem import BUCKETS, NO_STATE, Subproblem

HEURISTIC, EXACT, EVERY = range(3)  # Labels are dropped if they look alike, if they are dominated, or never.
CANDIDATES_PER_LABEL = 4
SHARERS = 40  # Labels crowd at a few steps, so each may take this fraction of the room that is left.
ALIKE = 64  # minutes within which the keys and the stretches of two labels look alike
CELLS = 1024  # into which such labels are hashed
ARCS_BETWEEN_LOOKS, EFFORT_BETWEEN_LOOKS = 1_000_000, 20_000_000  # at the budget
EFFORT_PER_EXTENSION, EFFORT_PER_WORK, LINES_PER_WORK = 12, 250, 150

CANDIDATE = np.dtype([("bound", np.float64), ("parent", np.int32), ("arc", np.int32)])
# The labels of a step that have the same state in the first view. Its first has the least `value`.
GROUP = np.dtype([("value", np.float64), ("counts", np.int16), ("bucket", np.int16), ("stop", np.int32)])


class Query(NamedTuple):
    duals: Floats  # by element, and then a 0 for NO_ELEMENT
    opening_costs: Floats  # for each step: 0, or infinity if no duty may begin with it
    closing_costs: Floats
    threshold: float  # Only duties of lower reduced cost are wanted.
    width: int
    mode: int


class Search(NamedTuple):
    """The arrays of a forward pass."""

    labels: Labels
    first_label: Ints  # of each step
    ranked: Ints  # the labels of each step, group by group
    groups: Records
    first_group: Ints  # of each step
    candidates: Records
    best: Floats  # by first step: the least reduced cost found
    dropped: Floats  # by first step: the least bound of a label that there was no room for
    rivals: Ints  # the latest label of each first step, or of each cell


class Labelled(NamedTuple):
    records: Records  # of the labels. Those that end a wanted duty have a finite cost.
    least: Floats  # by first step: no duty has a lower reduced cost
    is_complete: bool  # whether nothing was dropped for lack of room or time


def label(
    subproblem: Subproblem,
    arcs: Arcs,
    completions: Completions,
    query: Query,
    most_labels: int,
    budget: Budget,
) -> Labelled:
    """Run both passes. The steps get less than the query's width if that would exceed `most_labels`."""
    size = len(subproblem.elements)
    search = _empty_search(subproblem, query, min(most_labels, 32 * size))
    unknown = Labelled(search.labels.records[:0], np.full(size, -np.inf), False)
    begin_completions(subproblem, query.closing_costs, completions)
    stop = size
    while stop:
        if budget.expired():
            return unknown
        first = min(int(np.searchsorted(arcs.first, arcs.first[stop] - ARCS_BETWEEN_LOOKS)), stop - 1)
        complete(subproblem, arcs, query.duals, completions, first, stop)
        stop = first
    budget.spend((len(arcs.tail) // 2 + 4 * size) * completions.views * completions.states // LINES_PER_WORK)

    opening, step = np.empty(size), 0
    _opening_bounds(subproblem, completions, query, search.labels, opening)
    while step < size:
        count = int(search.first_label[step])
        if budget.expired() or (
            query.mode == EVERY and (count > most_labels or search.dropped.min() < np.inf)
        ):
            return unknown._replace(least=opening)
        if count + query.width + 2 > len(search.ranked):
            search = _grown(search, count)
        width = (
            min(query.width, max((most_labels - count) // min(size - step, SHARERS), 1))
            if query.mode == EXACT
            else query.width
        )
        step, effort = _forward(
            subproblem, arcs, completions, query._replace(width=width), opening, search, step
        )
        budget.spend(effort // EFFORT_PER_WORK)
    least = np.minimum(np.minimum(search.best, search.dropped), query.threshold)
    is_complete = bool((search.dropped >= np.minimum(search.best, query.threshold)).all())
    if query.mode == EVERY:
        is_complete = bool(np.isinf(search.dropped).all())
    return Labelled(search.labels.records[: search.first_label[-1]], np.maximum(least, opening), is_complete)


def _empty_search(subproblem: Subproblem, query: Query, room: int) -> Search:
    size, room = len(subproblem.elements), room + query.width + 2
    return Search(
        Labels.empty(subproblem, room),
        np.zeros(size + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, GROUP),
        np.zeros(size + 1, np.int64),
        np.empty(2 * CANDIDATES_PER_LABEL * query.width, CANDIDATE),
        np.full(size, np.inf),
        np.full(size, np.inf),
        np.full(max(size, CELLS), NO_LABEL),
    )


def _grown(search: Search, count: int) -> Search:
    def doubled(array: np.ndarray) -> np.ndarray:
        larger = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
        larger[:count] = array[:count]
        return larger

    labels = Labels(*map(doubled, search.labels))
    return search._replace(labels=labels, ranked=doubled(search.ranked), groups=doubled(search.groups))


@inlined
def _bucket(subproblem: Subproblem, key: int, step: int) -> int:
    relaxation = subproblem.relaxation
    bucket = np.int64(np.uint32(key + relaxation.offsets[step]) // np.uint32(relaxation.width))
    return min(bucket, BUCKETS)  # type: ignore[return-value]


@in_place
def _opening_bounds(
    subproblem: Subproblem, completions: Completions, query: Query, labels: Labels, bounds: Floats
) -> None:
    first_key = labels.amounts.shape[1] - completions.views
    for step in range(len(bounds)):
        bounds[step] = np.inf
        if query.opening_costs[step] == 0 and open_label(subproblem, labels, 0, step):
            bounds[step] = -np.inf
            for view in range(completions.views):
                place = line_of(completions, step, view, 0) + _bucket(
                    subproblem, labels.amounts[0, first_key + view], step
                )
                bounds[step] = max(bounds[step], labels.costs[0, 1 + view] + completions.bounds[place])
            bounds[step] -= query.duals[subproblem.elements[step]]


@kernel
def _forward(
    subproblem: Subproblem,
    arcs: Arcs,
    completions: Completions,
    query: Query,
    opening: Floats,
    search: Search,
    step: int,
) -> tuple[int, int]:
    """Label the steps from `step` for a while, or until room runs out. Returns the next, and the effort."""
    effort, candidates, labels = 0, search.candidates, search.labels
    while step < len(opening) and effort < EFFORT_BETWEEN_LOOKS:
        begin = search.first_label[step]
        if begin + query.width + 2 > len(search.ranked):
            break
        count = 0
        if opening[step] < query.threshold:
            candidates[0].bound, candidates[0].parent, count = opening[step], NO_LABEL, 1
        count, looked_at = _gather(subproblem, arcs, completions, query, search, step, count)
        order = np.argsort(candidates[:count].bound)
        end = search.first_label[step + 1] = _settle(subproblem, arcs, query, search, step, order)
        sort_keys = np.empty(end - begin)
        _sort_keys(subproblem, labels, begin, sort_keys)
        _group(subproblem, search, step, np.argsort(sort_keys))
        effort, step = effort + looked_at + 4 * EFFORT_PER_EXTENSION * count + 100, step + 1
    return step, effort


@in_place
def _gather(
    subproblem: Subproblem,
    arcs: Arcs,
    completions: Completions,
    query: Query,
    search: Search,
    step: int,
    count: int,
) -> tuple[int, int]:
    """Collect the extensions into a step that may pay. Returns their number, and the effort."""
    relaxation = subproblem.relaxation
    gaps = subproblem.gaps
    labels = search.labels
    candidates = search.candidates
    first_key, spare = labels.amounts.shape[1] - completions.views, search.first_label[step]
    # `full` is the bound from which there is no room, and `cutoff` that from which nothing is looked at.
    cutoff, full, effort, room = query.threshold, np.inf, 0, 2 * CANDIDATES_PER_LABEL * query.width
    smear(completions, step)
    for arc in range(arcs.first[step], arcs.first[step + 1]):
        tail, gap = arcs.tail[arc], arcs.gap[arc]
        if search.first_group[tail] == search.first_group[tail + 1] or gaps.costs[gap, 0] == np.inf:
            continue
        earned = query.duals[subproblem.elements[step]] + query.duals[arcs.element[arc]]
        cost = gaps.costs[gap, 1] + subproblem.steps.costs[step, 1] - earned
        shift, straddles = bucket_shift(subproblem, first_key, tail, gap, step)
        stop = search.first_label[tail]
        effort = effort + 3 + search.first_group[tail + 1] - search.first_group[tail]
        for number in range(search.first_group[tail], search.first_group[tail + 1]):
            group = search.groups[number]
            first, stop, counts = stop, group.stop, relaxation.added[relaxation.gap_counts[gap], group.counts]
            if counts == NO_STATE:
                continue
            to_go = (
                cost + completions.smeared[line_of(completions, straddles, 0, counts) + group.bucket + shift]
            )
            for place in range(first, stop if group.value + to_go < cutoff else first):
                parent = search.ranked[place]
                record, bound, effort = labels.records[parent], -np.inf, effort + 3
                if labels.costs[parent, 1] - record.earned + to_go >= cutoff:
                    break
                for view in range(completions.views):
                    key, column = first_key + view, 1 + view
                    grown = (
                        labels.amounts[parent, key]
                        + gaps.amounts[gap, key]
                        + subproblem.steps.amounts[step, key]
                    )
                    rest = completions.smeared[
                        line_of(completions, 0, view, counts) + _bucket(subproblem, grown, step)
                    ]
                    bound = max(
                        bound,
                        labels.costs[parent, column]
                        + gaps.costs[gap, column]
                        + subproblem.steps.costs[step, column]
                        + rest,
                    )
                bound -= record.earned + earned
                if bound >= cutoff or (
                    query.mode == EXACT
                    and bound >= min(search.best[record.first], search.dropped[record.first])
                ):
                    continue
                effort += EFFORT_PER_EXTENSION
                if not extend_label(subproblem, labels, spare, parent, gap, step):
                    continue
                if bound >= full:
                    search.dropped[record.first] = min(search.dropped[record.first], bound)
                    continue
                candidates[count].bound, candidates[count].parent, candidates[count].arc = bound, parent, arc
                count += 1
                if count == room:
                    count, full = _halve(search, step, count)
                    cutoff = full if query.mode == HEURISTIC else cutoff
    return count, effort


@in_place
def _halve(search: Search, step: int, count: int) -> tuple[int, float]:
    """Drop the worse half of the candidates, by quickselect. Returns how many stay, and the next bound."""
    candidates, low, high, kept = search.candidates, 0, count - 1, count // 2
    while low < high:
        pivot, left, right = candidates[(low + high) // 2].bound, low, high
        while left <= right:
            while candidates[left].bound < pivot:
                left += 1
            while candidates[right].bound > pivot:
                right -= 1
            if left <= right:
                one, other = candidates[left], candidates[right]
                one.bound, other.bound = other.bound, one.bound
                one.parent, other.parent, one.arc, other.arc = other.parent, one.parent, other.arc, one.arc
                left, right = left + 1, right - 1
        low, high = (low, right) if kept <= right else (left, high) if kept >= left else (0, 0)
    for place in range(kept, count):
        _drop(search, step, place)
    return kept, candidates[kept].bound


@inlined
def _drop(search: Search, step: int, candidate: int) -> None:
    parent = search.candidates[candidate].parent
    first = step if parent == NO_LABEL else search.labels.records[parent].first
    search.dropped[first] = min(search.dropped[first], search.candidates[candidate].bound)


@in_place
def _settle(subproblem: Subproblem, arcs: Arcs, query: Query, search: Search, step: int, order: Ints) -> int:
    """Make labels of the best candidates, and close each. Returns where the step's labels end."""
    labels, begin = search.labels, int(search.first_label[step])
    end = begin
    for place in order:
        candidate = search.candidates[place]
        if end - begin == query.width:
            _drop(search, step, place)
            continue
        record = labels.records[end]
        if candidate.parent == NO_LABEL:
            open_label(subproblem, labels, end, step)
        else:
            extend_label(subproblem, labels, end, candidate.parent, arcs.gap[candidate.arc], step)
            record.arc = candidate.arc
            record.earned += query.duals[arcs.element[candidate.arc]]
        record.earned += query.duals[subproblem.elements[step]]

        cell = _cell(subproblem, labels, end) if query.mode == HEURISTIC else record.first
        rival = record.rival = search.rivals[cell]
        while query.mode == EXACT and rival >= begin and not dominates(subproblem, labels, rival, end):
            rival = labels.records[rival].rival
        if query.mode == EVERY or rival < begin:
            search.rivals[cell] = end
            record.cost = closed_cost(subproblem, labels, end) + query.closing_costs[step]
            search.best[record.first] = min(search.best[record.first], record.cost - record.earned)
            record.cost = record.cost if record.cost - record.earned < query.threshold else np.inf
            end += 1
    return end


@inlined
def _cell(subproblem: Subproblem, labels: Labels, label: int) -> int:
    """Labels look alike if they agree in counts and patterns, and roughly in spread, stretches and keys."""
    cell = labels.records[label].counts * 37 + labels.amounts[label, 0] // ALIKE
    for place in range(len(subproblem.resources.ceilings), labels.amounts.shape[1] - 1):
        cell = (cell * 41 + labels.amounts[label, place] // ALIKE) % 1_000_003
    for stretch in range(labels.patterns.shape[1]):
        cell = cell * 7 + labels.patterns[label, stretch]
    return int(cell % CELLS)


@in_place
def _sort_keys(subproblem: Subproblem, labels: Labels, begin: int, keys: Floats) -> None:
    """Keys that order a step's labels by their state in the first view, and then by their value in it."""
    first_key, least, most = labels.amounts.shape[1] - len(subproblem.relaxation.residuals), np.inf, -np.inf
    for place in range(len(keys)):
        keys[place] = labels.costs[begin + place, 1] - labels.records[begin + place].earned
        least, most = min(least, keys[place]), max(most, keys[place])
    for place in range(len(keys)):
        record = labels.records[begin + place]
        state = record.counts * (BUCKETS + 1) + _bucket(
            subproblem, labels.amounts[begin + place, first_key], record.step
        )
        keys[place] += state * (most - least + 1) - least


@in_place
def _group(subproblem: Subproblem, search: Search, step: int, order: Ints) -> None:
    labels, begin, count = search.labels, search.first_label[step], search.first_group[step]
    first_key, state = labels.amounts.shape[1] - len(subproblem.relaxation.residuals), (np.int64(NO_STATE), 0)
    for place, offset in enumerate(order):
        label = search.ranked[begin + place] = begin + offset
        own = (
            np.int64(labels.records[label].counts),
            _bucket(subproblem, labels.amounts[label, first_key], step),
        )
        if own != state:
            group, state, count = search.groups[count], own, count + 1
            group.value, group.counts, group.bucket = (
                labels.costs[label, 1] - labels.records[label].earned,
                *own,
            )
        search.groups[count - 1].stop = begin + place + 1
    search.first_group[step + 1] = count


@kernel
def traced(records: Records, last: Ints) -> tuple[Ints, Ints]:
    """The labels along each path that ends with one of `last`, as the starts and the entries of columns."""
    starts = np.zeros(len(last) + 1, np.int64)
    for path, label in enumerate(last):
        starts[path + 1] = starts[path]
        while label != NO_LABEL:
            starts[path + 1], label = starts[path + 1] + 1, records[label].parent
    entries = np.empty(starts[-1], np.int64)
    for path, label in enumerate(last):
        for place in range(starts[path + 1] - 1, starts[path] - 1, -1):
            entries[place], label = label, records[label].parent
    return starts, entries
