"""The forward pass of heuristic pricing: a beam search over labels, guided by the cost-to-go.

Each leg has a few slots for labels, by minutes worked and kind of rest. A slot keeps the label whose cost so
far plus cost-to-go is least. Unpaid rest depends on where the shift ends, so a label only estimates it, and a
finished shift is traced back and priced exactly.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.cuts import RowCuts, cut_penalty
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.bus_drivers.pricing.cost_to_go import (
    LEVELS,
    TICKS,
    UNREACHABLE,
    Discretisation,
    Successors,
    cell,
    closing_cost,
    level,
    scramble,
    step_cost,
    tick,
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

_COUNTS = (
    "leg",
    "parent",
    "first",
    "sign_on",
    "splits",
    "inner_rest",
    "unpaid",
    "driving",
    "continuous",
    "halves",
    "thirds",
)
LABEL = np.dtype(
    [("cost", np.float64), *((name, np.int32) for name in _COUNTS), ("rested", bool), ("centred", bool)],
    align=True,
)
UNRESTED, RESTED, CENTRED, SPLIT = range(4)
KINDS = 4
SLOTS_PER_TICK = 2 / 3
SLOTS = KINDS * (int(TICKS * SLOTS_PER_TICK) + 1) + 1  # The last holds the shift that begins at the leg.


class Ranking(NamedTuple):
    """How labels compete for a slot."""

    threshold: float  # Labels with a higher estimate are dropped.
    noise: float
    seed: int


class BestShifts(NamedTuple):
    """The best finished label and its reduced cost for each first leg, and then for each last leg."""

    slots: Ints
    reduced_costs: Floats


@kernel
def grow_labels(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    cuts: RowCuts,
    follow_ons: FollowOns,
    discretisation: Discretisation,
    cost_to_go: Floats,
    successors: Successors,
    ranking: Ranking,
    labels: Records,
    best_shifts: BestShifts,
) -> None:
    """Extend labels through all legs, and record the shifts that they finish in `best_shifts`."""
    ranks = np.full(len(labels), UNREACHABLE)
    path, alive = np.empty(len(legs), np.int32), np.empty(SLOTS, np.int64)
    marks = np.full(len(legs), FREE)
    for number in range(len(legs)):
        if not follow_ons.open[number]:
            continue
        leg = legs[number]
        if follow_ons.before[number] == FREE:
            _sign_on(labels[(number + 1) * SLOTS - 1], number, leg, duals[number], rules)
            ranks[(number + 1) * SLOTS - 1] = 0
        count = 0
        for slot in range(number * SLOTS, (number + 1) * SLOTS):
            alive[count] = slot
            count += ranks[slot] < UNREACHABLE

        if follow_ons.after[number] == FREE:
            _finish(legs, distances, rules, duals, cuts, labels, alive[:count], path, marks, best_shifts)
        for arc in range(successors.ends[number + 1], successors.ends[number]):
            other = successors.legs[arc]
            following = legs[other]
            connection = connect(leg, following, distances[leg.destination, following.origin], rules)
            cost = step_cost(leg, following, connection, rules) - duals[other]
            for index in range(count):
                _extend(
                    alive[index],
                    leg,
                    following,
                    other,
                    connection,
                    cost,
                    rules,
                    discretisation,
                    cost_to_go,
                    ranking,
                    labels,
                    ranks,
                )


@kernel
def _sign_on(label: Record, number: int, leg: Record, dual: float, rules: Limits) -> None:
    label.cost = (rules.span_minute + rules.paid_minute) * (leg.end - leg.sign_on) - dual
    label.leg, label.parent, label.first, label.sign_on = number, FREE, number, leg.sign_on
    label.splits = label.inner_rest = label.unpaid = label.halves = label.thirds = 0
    label.driving = label.continuous = leg.end - leg.start
    label.rested = label.centred = False


@kernel
def _worked(label: Record, leg: Record) -> int:
    return int(leg.end - label.sign_on - label.splits - label.unpaid)


@kernel
def _rest_inside(label: Record, leg: Record, rest: int, margin: int, discretisation: Discretisation) -> int:
    """The minutes of a rest after `leg` that lie `margin` from the shift's start and from its assumed end."""
    early = max(label.sign_on + margin - leg.end, 0)
    late = max(_worked(label, leg) + margin - int(discretisation.final_work), 0)
    return int(rest - early - late)


@inlined
def _extend(
    parent: int,
    leg: Record,
    following: Record,
    other: int,
    connection: Connection,
    step: float,
    rules: Limits,
    discretisation: Discretisation,
    cost_to_go: Floats,
    ranking: Ranking,
    labels: Records,
    ranks: Floats,
) -> None:
    """Extend the label in slot `parent` to `following`, if that is legal so far and wins a slot there."""
    label = labels[parent]
    inner = _rest_inside(label, leg, connection.rest, rules.unpaid_margin, discretisation)
    inner_rest = label.inner_rest + (inner if inner >= rules.min_rest else 0)
    centred = label.centred | (
        _rest_inside(label, leg, connection.rest, rules.centred_margin, discretisation) >= rules.main_rest
    )
    rested = label.rested | (connection.rest >= rules.main_rest)
    unpaid = min(inner_rest, rules.max_unpaid_centred if centred else rules.max_unpaid)
    splits = label.splits + connection.split
    cost = label.cost + step - rules.paid_minute * (unpaid - label.unpaid)

    used = level(unpaid, discretisation)
    rounded = used * discretisation.minutes_per_level
    ticks = min(
        max(tick(following.end, discretisation) - tick(label.sign_on + splits + rounded, discretisation), 0),
        TICKS,
    )
    # After a long split the span runs out before working time. The cost-to-go counts that as time worked.
    left = label.sign_on + rules.max_span - following.end
    spent = min(max(ticks, int((rules.max_work - left) * discretisation.ticks_per_minute)), TICKS)
    unfilled = max(rules.min_paid - rules.max_span + splits + unpaid, 0) if spent > ticks else 0
    estimate = (
        cost
        + cost_to_go[np.uint64(cell(other, rested * LEVELS + used) + spent)]
        + rules.paid_minute * (unfilled + unpaid - rounded)
    )
    if estimate < ranking.threshold:
        minutes = following.end - following.start
        continuous = drive_on(
            ContinuousDriving(label.continuous, label.halves, label.thirds), connection.gap, minutes, rules
        )
        legal = (
            (continuous.driving <= rules.max_block_driving)
            & (label.driving + minutes <= rules.max_driving)
            & (following.end - label.sign_on <= rules.max_span)
        )
        kind = SPLIT if splits else CENTRED if centred else RESTED if rested else UNRESTED
        slot = np.uint64(other * SLOTS + int(ticks * SLOTS_PER_TICK) * KINDS + kind)
        rank = estimate + ranking.noise * scramble(ranking.seed, parent + other)
        if legal & (rank < ranks[slot]):
            ranks[slot] = rank
            new = labels[slot]
            new.leg, new.parent, new.cost = other, parent, cost
            new.first, new.sign_on = label.first, label.sign_on
            new.splits, new.inner_rest, new.unpaid = splits, inner_rest, unpaid
            new.rested, new.centred, new.driving = rested, centred, label.driving + minutes
            new.continuous, new.halves, new.thirds = continuous


@kernel
def _finish(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    cuts: RowCuts,
    labels: Records,
    slots: Ints,
    path: Ints,
    marks: Ints,
    best_shifts: BestShifts,
) -> None:
    """End the shifts in `slots`, and keep each that is the best for its first or its last leg."""
    for slot in slots:
        label, last = labels[slot], slot // SLOTS
        by_first, by_last = np.int64(label.first), len(legs) + last
        estimate = label.cost + closing_cost(legs[last], _worked(label, legs[last]), rules)
        if estimate < max(best_shifts.reduced_costs[by_first], best_shifts.reduced_costs[by_last]):
            shift = trace(labels, slot, path)
            reduced_cost = shift_cost(legs, distances, rules, shift)
            for member in shift:
                reduced_cost += cut_penalty(cuts, member, marks, slot) - duals[member]
                marks[member] = slot
            for endpoint in (by_first, by_last):
                if reduced_cost < best_shifts.reduced_costs[endpoint]:
                    best_shifts.reduced_costs[endpoint], best_shifts.slots[endpoint] = reduced_cost, slot
