"""The labelling algorithm of exact pricing, for the shifts of one sign-on time.

With the sign-on fixed, the unpaid margin at the start is known. The margin at the end is not, so a label is
extended in two ways at each rest that may be unpaid. One extension must sign off late enough for all of the
rest to be unpaid, and the other must sign off sooner. docs/proofs.md argues why `_dominates` loses no best
shift.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.cuts import RowCuts, cut_penalty, exposure
from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.bus_drivers.pricing.completion_bounds import (
    WITH_MAIN_REST,
    CompletionBounds,
    Prefix,
    completion_bound,
)
from alns_crew.problems.bus_drivers.pricing.network import (
    Connection,
    ContinuousDriving,
    Limits,
    connect,
    drive_on,
    shift_cost,
)
from alns_crew.problems.bus_drivers.pricing.paths import trace

_COUNTS = ("leg", "parent", "next", "splits", "inner", "rest", "driving", "continuous", "halves", "thirds")
_TIMES = ("sign_on", "earliest", "latest", "counted_from", "centred_from")
LABEL = np.dtype(
    [
        ("cost", np.float64),  # the reduced cost so far, without pay
        ("cut_penalty", np.float64),  # the part of that which is due to cuts
        ("exposure", np.float64),  # the most that cuts which it has touched may still add
        ("bound", np.float64),  # on the reduced cost of any shift that extends the label
        *((name, np.int32) for name in (*_COUNTS, *_TIMES)),
        ("has_main_rest", bool),
        ("rests_in_time", bool),
    ],
    align=True,
)
NO_TIME = 1 << 29


class Query(NamedTuple):
    threshold: float
    every: bool  # whether all shifts below the threshold are wanted, or only the best
    work: int  # the steps after which the search is given up


@kernel
def first_bounds(
    legs: Records, rules: Limits, duals: Floats, bounds: CompletionBounds, labels: Records, out: Floats
) -> None:
    """Bound the reduced cost of the shifts that begin with each leg."""
    label = labels[0]
    for number in range(len(legs)):
        _sign_on(label, number, legs[number], duals[number], rules)
        out[number] = _bound(label, legs[number], bounds, rules)


@kernel
def search(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    cuts: RowCuts,
    bounds: CompletionBounds,
    may_end: Ints,
    firsts: Ints,
    query: Query,
    labels: Records,
    finished: Ints,
) -> tuple[int, float, int]:
    """Label the shifts that begin with `firsts`, and write the final labels into `finished`.

    Without `query.every`, dominance applies and each shift that is found lowers the threshold. Returns the
    number of shifts (-1 if the work or the labels ran out), the final threshold, and the work done.
    """
    heads, marks, path = np.full(len(legs), FREE), np.full(len(legs), FREE), np.empty(len(legs), np.int32)
    threshold, used, found, work = query.threshold, 0, 0, 0
    for number in firsts:
        _sign_on(labels[used], number, legs[number], duals[number], rules)
        labels[used].bound = _bound(labels[used], legs[number], bounds, rules)
        labels[used].exposure = exposure(cuts, number, number)
        heads[number], used = used, used + 1

    for number in range(firsts[0], len(legs)):
        leg, parent = legs[number], heads[number]
        while parent != FREE:
            label, shift = labels[parent], trace(labels, parent, path)
            for member in shift:
                marks[member] = parent
            if may_end[number] and _sign_off_bound(label, leg, rules) < threshold:
                reduced_cost = shift_cost(legs, distances, rules, shift) + label.cut_penalty
                for member in shift:
                    reduced_cost -= duals[member]
                if reduced_cost < threshold:
                    finished[found], found = parent, found + 1
                    threshold = threshold if query.every else reduced_cost

            for arc in range(bounds.ends[number + 1], bounds.ends[number]):
                inherited, other = label.bound + bounds.regrets[arc], bounds.successors[arc]
                if inherited >= threshold:
                    break
                following = legs[other]
                connection = connect(leg, following, distances[leg.destination, following.origin], rules)
                extra = cut_penalty(cuts, other, marks, parent)
                if inherited + extra >= threshold:
                    continue
                for ends_soon in range(2 if _inner_rest(label, leg, connection, rules) else 1):
                    work += 1
                    if used == len(labels) or work > query.work:
                        return -1, threshold, work
                    new = labels[used]
                    if _extend(label, leg, following, connection, ends_soon == 1, rules, new):
                        new.leg, new.parent, new.cut_penalty = other, parent, label.cut_penalty + extra
                        new.cost += extra - duals[other]
                        new.bound = max(inherited + extra, _bound(new, following, bounds, rules))
                        if new.bound < threshold:
                            new.exposure = exposure(cuts, other, other)
                            for member in shift:
                                new.exposure += exposure(cuts, member, other)
                            rivals = 0 if query.every else _apply_dominance(labels, used, heads)
                            work += abs(rivals) // 8
                            if rivals >= 0:
                                new.next, heads[other], used = heads[other], used, used + 1
            parent = label.next
    return found, threshold, work


@kernel
def _sign_on(label: Record, number: int, leg: Record, dual: float, rules: Limits) -> None:
    label.cost = rules.span_minute * (leg.end - leg.sign_on) - dual
    label.leg, label.parent, label.next, label.cut_penalty = number, FREE, FREE, 0.0
    label.splits = label.inner = label.rest = label.halves = label.thirds = 0
    label.driving = label.continuous = leg.end - leg.start
    label.sign_on, label.earliest, label.latest = leg.sign_on, leg.end, leg.sign_on + rules.max_span
    label.counted_from = label.centred_from = NO_TIME
    label.has_main_rest = label.rests_in_time = False


@kernel
def _inner_rest(label: Record, leg: Record, connection: Connection, rules: Limits) -> int:
    """The minutes of the rest after `leg` that a late enough sign-off adds to the inner rest."""
    minutes = connection.rest - max(label.sign_on + rules.unpaid_margin - leg.end, 0)
    is_settled = label.inner == rules.max_unpaid_centred or label.counted_from != NO_TIME
    return 0 if is_settled or minutes < rules.min_rest else int(minutes)


@inlined
def _extend(
    label: Record,
    leg: Record,
    following: Record,
    connection: Connection,
    ends_soon: bool,
    rules: Limits,
    new: Record,
) -> bool:
    """Write the label that goes on to `following` into `new`, and say whether it is legal so far."""
    now, minutes, rest_end = following.end, following.end - following.start, leg.end + connection.rest
    new.cost = label.cost + connection.cost + rules.span_minute * (now - leg.end)
    new.sign_on, new.splits = label.sign_on, label.splits + connection.split
    new.continuous, new.halves, new.thirds = drive_on(
        ContinuousDriving(label.continuous, label.halves, label.thirds), connection.gap, minutes, rules
    )

    new.rest = min(label.rest + connection.rest, rules.long_work_rest)
    new.has_main_rest = label.has_main_rest | (connection.rest >= rules.main_rest)
    in_time = leg.end <= label.sign_on + rules.first_rest_by + label.splits
    new.rests_in_time = label.rests_in_time | (in_time & (connection.rest > 0))
    centred = max(leg.end, label.sign_on + rules.centred_margin) + rules.main_rest
    centred_from = centred + rules.centred_margin if centred <= rest_end else NO_TIME
    new.centred_from = max(min(label.centred_from, centred_from), now)

    inner = _inner_rest(label, leg, connection, rules)
    new.inner, new.counted_from = label.inner, label.counted_from
    new.earliest, new.latest = max(label.earliest, now), label.latest
    if ends_soon:
        new.counted_from, new.latest = rest_end - inner, min(label.latest, rest_end + rules.unpaid_margin - 1)
    elif inner:
        new.inner = min(label.inner + inner, rules.max_unpaid_centred)
        new.earliest = max(new.earliest, rest_end + rules.unpaid_margin)

    # If working time must run out before driving time, driving is dropped, which strengthens dominance.
    spare = rules.max_work - (now - new.sign_on - new.splits - _most_unpaid(new, rules))
    driving = label.driving + minutes
    new.driving = driving if driving + spare > rules.max_driving else -NO_TIME
    return bool(
        (new.earliest <= new.latest)
        & (new.continuous <= rules.max_block_driving)
        & (driving <= rules.max_driving)
    )


@kernel
def _most_unpaid(label: Record, rules: Limits) -> int:
    """The most minutes of the label's rest so far that can turn out to be unpaid."""
    last_rest = max(label.latest - rules.unpaid_margin - label.counted_from, 0)
    return int(min(label.inner + last_rest, rules.max_unpaid_centred))


@kernel
def _sign_off_bound(label: Record, leg: Record, rules: Limits) -> float:
    """A lower bound on the reduced cost of signing off after `leg`, or infinity outside its window."""
    if not label.earliest <= leg.sign_off <= label.latest:
        return np.inf
    paid = max(leg.sign_off - label.sign_on - label.splits - _most_unpaid(label, rules), rules.min_paid)
    return float(label.cost + rules.span_minute * (leg.sign_off - leg.end) + rules.paid_minute * paid)


@inlined
def _bound(label: Record, leg: Record, bounds: CompletionBounds, rules: Limits) -> float:
    """A lower bound on the reduced cost of every shift that extends the label."""
    gross = leg.end - label.sign_on - label.splits
    prefix = Prefix(leg.end, gross, label.inner, label.counted_from, label.earliest, label.latest)
    is_centred = label.centred_from != NO_TIME
    kind = 0 if is_centred else WITH_MAIN_REST
    least = completion_bound(bounds, label.leg, prefix, kind, rules.max_unpaid_centred, rules.max_work, rules)
    if not is_centred:  # It may also go without a further main rest.
        cap = rules.max_unpaid if label.has_main_rest else 0
        work = rules.max_work if label.has_main_rest else min(rules.max_work, rules.rest_needed_from - 1)
        least = min(least, completion_bound(bounds, label.leg, prefix, 0, cap, work, rules))
    return float(label.cost + least)


@inlined
def _apply_dominance(labels: Records, slot: int, heads: Ints) -> int:
    """Remove the labels at the same leg that the one in `slot` dominates.

    Returns the number of labels compared, negated if the new label is itself dominated.
    """
    new = labels[slot]
    previous, place, rivals = FREE, heads[new.leg], 0
    while place != FREE:
        rival, rivals = labels[place], rivals + 1
        if _dominates(rival, new):
            return -rivals
        if not _dominates(new, rival):
            previous = place
        elif previous == FREE:
            heads[new.leg] = rival.next
        else:
            labels[previous].next = rival.next
        place = rival.next
    return rivals


@kernel
def _dominates(one: Record, other: Record) -> bool:
    return bool(
        one.cost + one.exposure <= other.cost
        and one.splits - other.splits >= max(other.inner - one.inner, 0)
        and one.continuous <= other.continuous
        # More parts of a break are no advantage: an earlier break starts the next period of driving earlier.
        and one.halves == other.halves
        and one.thirds == other.thirds
        and one.driving <= other.driving
        and one.earliest <= other.earliest
        and one.latest >= other.latest
        and one.counted_from <= other.counted_from
        and one.centred_from <= other.centred_from
        and one.rest >= other.rest
        and one.has_main_rest >= other.has_main_rest
        and one.rests_in_time >= other.rests_in_time
    )
