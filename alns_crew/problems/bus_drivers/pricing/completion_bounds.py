"""Completion bounds for exact pricing: lower bounds on the reduced cost of finishing a shift from each leg.

A shift's *gross* minutes are its span less its splits, and `inner` is its rest inside the unpaid margins. It
is paid for max(gross - min(inner, cap), min_paid) minutes. That is the maximum of three linear functions, its
*minorants*, and under each the cheapest completion is a shortest path.

A backward pass stores the cost of that path by leg, kind of completion, minorant and *tick*. A tick is the
time bucket in which the shift ends once its further splits are cut out. Driving limits, the margin at the
start and the finer rules on rest are relaxed.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns, may_follow
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.bus_drivers.pricing.network import Connection, Limits, connect

# Each minorant counts a share of the gross minutes, and subtracts a share of the inner rest.
GROSS_SHARES = (0.0, 1.0, 1.0)
REST_SHARES = (0.0, 0.0, 1.0)
MINORANTS = len(GROSS_SHARES)

WITH_MAIN_REST, WITH_SPLIT = 1, 2  # Bits of a kind. A main rest is required if set, and else optional.
KINDS = 4
TICKS = 32
STRIDE = 2 * TICKS  # The lower half stays UNREACHABLE, so a read before tick 0 needs no check.
UNREACHABLE = 1e30


class CompletionBounds(NamedTuple):
    """The table of bounds, and the arcs that survive elimination, each leg's in order of regret.

    Leg i may be followed by `successors[ends[i + 1]:ends[i]]`. An arc's *regret* is the least by which a
    completion through it exceeds the bound in the table.
    """

    width: int  # of a tick, in minutes
    table: Floats
    ends: Ints
    successors: Ints
    regrets: Floats

    @staticmethod
    def empty(legs: int, rules: Limits) -> "CompletionBounds":
        longest = min(rules.max_span, rules.max_work + rules.max_unpaid_centred)
        table = np.full((legs * KINDS * MINORANTS + 1) * STRIDE, UNREACHABLE)
        arcs = 16 * legs
        return CompletionBounds(
            -(-longest // (TICKS - 2)), table, np.zeros(legs + 1, int), np.empty(arcs, int), np.empty(arcs)
        )


class Prefix(NamedTuple):
    """The resources of a partial shift on which its completion bound depends. Times are on the clock."""

    now: int
    gross: int
    inner: int
    counted_from: int  # the start of a rest that is unpaid only as far as the sign-off margin allows
    earliest: int  # the window for the sign-off
    latest: int


@kernel
def _row(leg: int, kind: int, minorant: int) -> int:
    return ((leg * KINDS + kind) * MINORANTS + minorant) * STRIDE + TICKS


@kernel
def fill_completion_bounds(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    follow_ons: FollowOns,
    reach: float,
    first: int,
    last: int,
    out: CompletionBounds,
) -> None:
    """Fill `out` from leg `last` back to `first`, and keep the arcs whose regret is below `reach`."""
    best, scratch = np.empty(KINDS * MINORANTS * TICKS), np.empty(3 * TICKS)
    others, regrets = np.empty(len(legs), np.int64), np.empty(len(legs))
    for number in range(last, first - 1, -1):
        leg, count = legs[number], 0
        _sign_off(leg, rules, follow_ons.open[number] and follow_ons.after[number] == FREE, out.width, best)
        for other in range(number + 1, len(legs) if follow_ons.open[number] else 0):
            if legs[other].start - leg.start > rules.max_span:
                break
            others[count] = other
            count += may_follow(follow_ons, number, other)
        for _ in range(2):  # Regrets are too low until `best` is final, so the kept arcs get a second pass.
            tried, count = count, 0
            for other in others[:tried]:
                connection = connect(leg, legs[other], distances[leg.destination, legs[other].origin], rules)
                if connection.possible:
                    others[count] = other
                    regrets[count] = _relax_arc(
                        leg, legs[other], other, connection, duals[other], rules, out, scratch, best
                    )
                    count += regrets[count] < reach
        for row in range(KINDS * MINORANTS):
            for tick in range(TICKS):
                out.table[np.uint64(_row(number, 0, row) + tick)] = best[row * TICKS + tick]
        out.ends[number] = out.ends[number + 1] + count
        for place in range(count):
            out.successors[out.ends[number + 1] + place] = others[place]
            out.regrets[out.ends[number + 1] + place] = regrets[place]


@kernel
def _sign_off(leg: Record, rules: Limits, allowed: bool, width: int, best: Floats) -> None:
    """Initialise `best` with the completion that signs off after `leg`."""
    best[:] = UNREACHABLE
    tick = leg.sign_off // width - leg.end // width
    if allowed and tick < TICKS:
        for minorant in range(MINORANTS):
            rate = rules.span_minute + rules.paid_minute * GROSS_SHARES[minorant]
            best[minorant * TICKS + tick] = rate * (leg.sign_off - leg.end)


@inlined
def _relax_arc(
    leg: Record,
    following: Record,
    other: int,
    connection: Connection,
    dual: float,
    rules: Limits,
    out: CompletionBounds,
    scratch: Floats,
    best: Floats,
) -> float:
    """Lower `best` by the completions that continue with `following`, and return the arc's regret."""
    width, table, minutes = out.width, out.table, following.end - leg.end
    ticks = following.end // width - leg.end // width - connection.split // width
    if ticks > TICKS:
        return UNREACHABLE
    whole = float(min(connection.rest, rules.max_unpaid_centred))
    room = float(width - 1 - leg.end % width - rules.unpaid_margin)  # before the end's margin, in tick 0
    for tick in range(TICKS):
        inside = room + float(tick) * width
        scratch[tick] = np.fmin(inside, whole) if inside >= rules.min_rest else 0.0
        scratch[TICKS + tick], scratch[2 * TICKS + tick] = whole, UNREACHABLE

    misses, one = np.uint64(2 * TICKS), np.uint64(1)  # Unsigned indices skip the check for negative ones.
    for minorant in range(MINORANTS):
        paid = GROSS_SHARES[minorant] * (minutes - connection.split)
        cost = connection.cost + rules.span_minute * minutes + rules.paid_minute * paid - dual
        refund = rules.paid_minute * REST_SHARES[minorant]
        for kind in range(WITH_SPLIT if connection.split else 0, KINDS):
            source = kind & ~WITH_MAIN_REST if connection.rest >= rules.main_rest else kind
            here = np.uint64((kind * MINORANTS + minorant) * TICKS)
            there = np.uint64(_row(other, source, minorant) - ticks)
            if connection.split:  # Cutting out the split moves the end into one of two ticks.
                unsplit = np.uint64(_row(other, source & ~WITH_SPLIT, minorant) - ticks)
                for tick in range(TICKS):
                    at = np.uint64(tick)
                    value = np.fmin(table[there + at], table[there + at + one])
                    value = np.fmin(value, np.fmin(table[unsplit + at], table[unsplit + at + one]))
                    _lower(best, here + at, value + cost, scratch, misses + at)
            else:
                inner = np.uint64(TICKS if kind & WITH_SPLIT else 0)
                for tick in range(TICKS):
                    at = np.uint64(tick)
                    value = table[there + at] - refund * scratch[inner + at]
                    _lower(best, here + at, value + cost, scratch, misses + at)
    regret = UNREACHABLE
    for tick in range(TICKS):
        regret = min(regret, scratch[2 * TICKS + tick])
    return max(regret, 0.0)


@inlined
def _lower(best: Floats, state: np.uint64, value: float, misses: Floats, tick: np.uint64) -> None:
    known = best[state]
    misses[tick] = np.fmin(misses[tick], value - np.fmin(known, UNREACHABLE / 2))
    best[state] = np.fmin(known, value)


@inlined
def completion_bound(
    bounds: CompletionBounds, leg: int, prefix: Prefix, kind: int, cap: int, max_work: int, rules: Limits
) -> float:
    """A lower bound on the remaining reduced cost plus all the pay, if at most `cap` minutes are unpaid."""
    width, table = bounds.width, bounds.table
    base, least = prefix.now // width, UNREACHABLE
    for split in range(2):
        latest = min(prefix.latest - split * rules.min_split, prefix.now - prefix.gross + max_work + cap)
        if latest < prefix.now:
            continue
        row = np.uint64(_row(leg, kind + split * WITH_SPLIT, 0))
        first = 0 if split else max(prefix.earliest // width - base, 0)
        for tick in range(first, min(latest // width - base + 1, TICKS)):
            sign_off = prefix.latest if split else min((base + tick + 1) * width - 1, prefix.latest)
            inner = min(prefix.inner + max(sign_off - rules.unpaid_margin - prefix.counted_from, 0), cap)
            value = -UNREACHABLE
            for minorant in range(MINORANTS):
                gross, rest = GROSS_SHARES[minorant], REST_SHARES[minorant]
                paid = (
                    gross * prefix.gross - rest * inner - (gross - rest) * cap + (1 - gross) * rules.min_paid
                )
                value = np.fmax(
                    value, table[row + np.uint64(minorant * STRIDE + tick)] + rules.paid_minute * paid
                )
            least = np.fmin(least, value)
    return least
