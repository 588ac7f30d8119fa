"""The backward pass of exact pricing: proved bounds on what finishing a shift from each leg costs.

A shift's *gross* minutes are its span less its splits. It is paid for max(gross - min(inner, cap), min_paid)
minutes, where `inner` is its rest inside the margins. That is convex, so each linear *view* below lies
under it, and under a view the cheapest ending is a shortest path. The table holds that cost by leg, kind
of ending, view, and the tick in which the shift ends once its further splits are cut out. Driving limits,
the margin at the start and the finer rules on rest are relaxed.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns, may_follow
from alns_crew.engine.kernel import Floats, Ints, Record, Records, inlined, kernel
from alns_crew.problems.bus_drivers.pricing.network import Connection, Limits, connect

# Each view counts a share of the gross minutes, and takes off a share of the inner rest.
GROSS_SHARES = (0.0, 1.0, 1.0)
REST_SHARES = (0.0, 0.0, 1.0)
VIEWS = len(GROSS_SHARES)

WITH_MAIN_REST, WITH_SPLIT = 1, 2  # The bits of a kind. Endings with a main rest also count without the bit.
KINDS = 4
TICKS = 32
STRIDE = 2 * TICKS  # The lower half stays NEVER, so reading before the first tick needs no check.
NEVER = 1e30


class Completions(NamedTuple):
    """The table, and the connections that are worth trying, each leg's in order of regret.

    Leg i may be followed by `successors[ends[i + 1]:ends[i]]`. Every ending through a connection costs at
    least its regret more than the table says.
    """

    width: int  # of a tick, in minutes
    table: Floats
    ends: Ints
    successors: Ints
    regrets: Floats

    @staticmethod
    def empty(legs: int, rules: Limits) -> "Completions":
        longest = min(rules.max_span, rules.max_work + rules.max_unpaid_centred)
        table = np.full((legs * KINDS * VIEWS + 1) * STRIDE, NEVER)
        arcs = 16 * legs
        return Completions(
            -(-longest // (TICKS - 2)), table, np.zeros(legs + 1, int), np.empty(arcs, int), np.empty(arcs)
        )


class Sofar(NamedTuple):
    """What bounds need to know of the start of a shift. Times are on the clock."""

    now: int
    gross: int
    inner: int
    counted_from: int  # where a rest begins that still counts as far as it lies inside the end's margin
    earliest: int  # sign-off
    latest: int


@kernel
def _row(leg: int, kind: int, view: int) -> int:
    return ((leg * KINDS + kind) * VIEWS + view) * STRIDE + TICKS


@kernel
def look_back(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    follow_ons: FollowOns,
    reach: float,
    first: int,
    last: int,
    out: Completions,
) -> None:
    """Fill `out` from leg `last` back to `first`, with the connections whose regret is below `reach`."""
    best, scratch = np.empty(KINDS * VIEWS * TICKS), np.empty(3 * TICKS)
    others, regrets = np.empty(len(legs), np.int64), np.empty(len(legs))
    for number in range(last, first - 1, -1):
        leg, count = legs[number], 0
        _sign_off(leg, rules, follow_ons.open[number] and follow_ons.after[number] == FREE, out.width, best)
        for other in range(number + 1, len(legs) if follow_ons.open[number] else 0):
            if legs[other].start - leg.start > rules.max_span:
                break
            others[count] = other
            count += may_follow(follow_ons, number, other)
        for _ in range(2):  # A regret is too low until `best` is complete, so survivors are judged again.
            tried, count = count, 0
            for other in others[:tried]:
                link = connect(leg, legs[other], distances[leg.destination, legs[other].origin], rules)
                if link.possible:
                    others[count] = other
                    regrets[count] = _try(
                        leg, legs[other], other, link, duals[other], rules, out, scratch, best
                    )
                    count += regrets[count] < reach
        for row in range(KINDS * VIEWS):
            for tick in range(TICKS):
                out.table[np.uint64(_row(number, 0, row) + tick)] = best[row * TICKS + tick]
        out.ends[number] = out.ends[number + 1] + count
        for place in range(count):
            out.successors[out.ends[number + 1] + place] = others[place]
            out.regrets[out.ends[number + 1] + place] = regrets[place]


@kernel
def _sign_off(leg: Record, rules: Limits, allowed: bool, width: int, best: Floats) -> None:
    """Start `best` with the ending that has no further leg."""
    best[:] = NEVER
    tick = leg.sign_off // width - leg.end // width
    if allowed and tick < TICKS:
        for view in range(VIEWS):
            rate = rules.span_minute + rules.paid_minute * GROSS_SHARES[view]
            best[view * TICKS + tick] = rate * (leg.sign_off - leg.end)


@inlined
def _try(
    leg: Record,
    following: Record,
    other: int,
    link: Connection,
    dual: float,
    rules: Limits,
    out: Completions,
    scratch: Floats,
    best: Floats,
) -> float:
    """Lower `best` by the endings that go on to `following`, and return the least by which they miss it."""
    width, table, minutes = out.width, out.table, following.end - leg.end
    ticks = following.end // width - leg.end // width - link.split // width
    if ticks > TICKS:
        return NEVER
    whole = float(min(link.rest, rules.max_unpaid_centred))
    room = float(width - 1 - leg.end % width - rules.unpaid_margin)  # before the end's margin, in tick 0
    for tick in range(TICKS):
        inside = room + float(tick) * width
        scratch[tick] = np.fmin(inside, whole) if inside >= rules.min_rest else 0.0
        scratch[TICKS + tick], scratch[2 * TICKS + tick] = whole, NEVER

    misses, one = np.uint64(2 * TICKS), np.uint64(1)  # Unsigned indices skip the check for negative ones.
    for view in range(VIEWS):
        paid = GROSS_SHARES[view] * (minutes - link.split)
        cost = link.cost + rules.span_minute * minutes + rules.paid_minute * paid - dual
        refund = rules.paid_minute * REST_SHARES[view]
        for kind in range(WITH_SPLIT if link.split else 0, KINDS):
            source = kind & ~WITH_MAIN_REST if link.rest >= rules.main_rest else kind
            here, there = (
                np.uint64((kind * VIEWS + view) * TICKS),
                np.uint64(_row(other, source, view) - ticks),
            )
            if link.split:  # Cutting it out moves the end into one of two ticks.
                unsplit = np.uint64(_row(other, source & ~WITH_SPLIT, view) - ticks)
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
    regret = NEVER
    for tick in range(TICKS):
        regret = min(regret, scratch[2 * TICKS + tick])
    return max(regret, 0.0)


@inlined
def _lower(best: Floats, state: np.uint64, value: float, misses: Floats, tick: np.uint64) -> None:
    known = best[state]
    misses[tick] = np.fmin(misses[tick], value - np.fmin(known, NEVER / 2))
    best[state] = np.fmin(known, value)


@inlined
def least_ending(
    completions: Completions, leg: int, sofar: Sofar, kind: int, cap: int, max_work: int, rules: Limits
) -> float:
    """A bound on the rest of the reduced cost, with all the pay, if at most `cap` minutes are unpaid."""
    width, table = completions.width, completions.table
    base, least = sofar.now // width, NEVER
    for split in range(2):
        latest = min(sofar.latest - split * rules.min_split, sofar.now - sofar.gross + max_work + cap)
        if latest < sofar.now:
            continue
        row = np.uint64(_row(leg, kind + split * WITH_SPLIT, 0))
        first = 0 if split else max(sofar.earliest // width - base, 0)
        for tick in range(first, min(latest // width - base + 1, TICKS)):
            sign_off = sofar.latest if split else min((base + tick + 1) * width - 1, sofar.latest)
            inner = min(sofar.inner + max(sign_off - rules.unpaid_margin - sofar.counted_from, 0), cap)
            value = -NEVER
            for view in range(VIEWS):
                gross, rest = GROSS_SHARES[view], REST_SHARES[view]
                paid = (
                    gross * sofar.gross - rest * inner - (gross - rest) * cap + (1 - gross) * rules.min_paid
                )
                value = np.fmax(
                    value, table[row + np.uint64(view * STRIDE + tick)] + rules.paid_minute * paid
                )
            least = np.fmin(least, value)
    return least
