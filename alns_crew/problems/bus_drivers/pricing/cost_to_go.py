"""The backward pass of heuristic pricing: an estimated cost-to-go for finishing a shift from each leg.

It relaxes the rules to three resources: minutes worked (in *ticks*), unpaid rest used (in *levels*), and
whether the main rest is taken. Ticks lie along the array's last axis, so relaxing an arc takes a few vector
instructions. Values are rounded both up and down, so they are estimates and not bounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns, may_follow
from alns_crew.engine.kernel import Floats, Ints, Record, Records, kernel
from alns_crew.problems.bus_drivers.pricing.network import Connection, Limits, connect

TICKS = 32  # steps of working time
LEVELS = 4  # steps of unpaid rest, from none to the cap
STATES = 2 * LEVELS  # each level before and after the main rest
STRIDE = 2 * TICKS  # The upper half stays UNREACHABLE, so a read past the last tick needs no check.
UNREACHABLE = np.float32(1e30)
LEGS_PER_TIME_CHECK = 1000  # at the clock
# The share of rounds that favour shifts with a split.
# Without these rounds, most shifts that only exact pricing finds have a split and either a full span or a
# short first piece.
SPLIT_ROUNDS = 0.35
NEAR = 4  # how much likelier a connection without a ride is to be sampled


class Discretisation(NamedTuple):
    """The rounding and the assumptions of one pricing round.

    They are drawn anew for each round, so that successive rounds miss different shifts.
    """

    ticks_per_minute: float
    phase: float  # Ticks lie on the clock, so that rounding errors do not add up along a shift.
    minutes_per_level: float
    final_work: float  # Rest near the end of a shift is paid, so the end must be assumed.
    first_work: float  # Rest before so much work is paid too, unless a split came first.
    longest_split: float  # The span is not tracked, so illegal long splits would hide the legal ones.

    @staticmethod
    def draw(rules: Limits, rng: Generator) -> "Discretisation":
        longest = min(rules.max_work, rules.max_span)
        shortest = min(rules.min_paid, longest)
        split = rules.min_split + (rules.max_span - shortest - rules.min_split) * rng.random()
        return Discretisation(
            (TICKS - 2) / longest,
            rng.random(),
            max(rules.max_unpaid_centred, 1) / (LEVELS - 1),
            shortest + (longest - shortest) * rng.random() ** 2,
            0.0 if rng.random() < SPLIT_ROUNDS else float(rules.unpaid_margin),
            split if rng.random() < SPLIT_ROUNDS else float(rules.max_span),
        )


class Successors(NamedTuple):
    """Leg i may be followed by `legs[ends[i + 1]:ends[i]]`."""

    legs: Ints
    ends: Ints


@kernel
def tick(minute: float, discretisation: Discretisation) -> int:
    return int(np.floor(minute * discretisation.ticks_per_minute + discretisation.phase))


@kernel
def level(unpaid: float, discretisation: Discretisation) -> int:
    return min(int(unpaid / discretisation.minutes_per_level + 0.5), LEVELS - 1)


@kernel
def cell(leg: int, state: int) -> int:
    """The index in the cost-to-go table at which the ticks of a leg and a state begin."""
    return (leg * STATES + state) * STRIDE


@kernel
def step_cost(leg: Record, following: Record, connection: Connection, rules: Limits) -> float:
    """What going on from the end of `leg` to the end of `following` costs if no rest is unpaid."""
    minutes = following.end - leg.end
    return float(
        connection.cost + rules.span_minute * minutes + rules.paid_minute * (minutes - connection.split)
    )


@kernel
def closing_cost(leg: Record, work: float, rules: Limits) -> float:
    """What signing off after `leg` costs, with the pay that fills `work` up to the minimum."""
    minutes = leg.sign_off - leg.end
    return float(rules.span_minute * minutes + rules.paid_minute * max(minutes, rules.min_paid - work))


@kernel
def scramble(seed: int, number: int) -> float:
    """A hash in [0, 1), which serves as a random number at a fraction of a generator's cost."""
    mixed = np.uint32(np.uint32(seed + number) * np.uint32(0x9E3779B1))
    return float(np.uint32((mixed ^ (mixed >> np.uint32(15))) * np.uint32(0x85EBCA6B))) * 2.0**-32


@kernel
def fill_cost_to_go(
    legs: Records,
    distances: Ints,
    rules: Limits,
    duals: Floats,
    follow_ons: FollowOns,
    discretisation: Discretisation,
    known: Successors,
    share: float,
    seed: int,
    slack: float,
    cost_to_go: Floats,
    promising: Successors,
    last: int,
) -> int:
    """Fill `cost_to_go` and `promising` backwards from leg `last`.

    It stops after a batch of legs or when `promising` is full, and returns the leg from which to continue, or
    -1 at the end.

    It tries the `known` successors, the legs of the same tour, and a random `share` of the others. A
    successor is promising if, in some state, it comes within `slack` of the best of those that start earlier.
    """
    best = np.empty(STATES * TICKS, np.float32)
    known_to = np.full(len(legs), FREE)
    listed = promising.ends[last + 1]
    for number in range(last, -1, -1):
        if listed + len(legs) > len(promising.legs) or last - number == LEGS_PER_TIME_CHECK:
            return number
        leg, fixed = legs[number], follow_ons.after[number]
        if follow_ons.open[number]:
            _sign_off(leg, rules, discretisation, fixed == FREE, best)
            for arc in range(known.ends[number + 1], known.ends[number]):
                known_to[known.legs[arc]] = number
            for other in range(number + 1, len(legs)) if fixed == FREE else range(fixed, fixed + 1):
                following = legs[other]
                if following.start - leg.start > rules.max_span:
                    break
                chance = share * NEAR if leg.destination == following.origin else share
                sure = other == fixed or known_to[other] == number or leg.tour == following.tour
                if not (sure or scramble(seed, number * len(legs) + other) < chance):
                    continue
                if not may_follow(follow_ons, number, other):
                    continue
                connection = connect(leg, following, distances[leg.destination, following.origin], rules)
                if connection.possible and (
                    connection.split <= discretisation.longest_split or other == fixed
                ):
                    cost = step_cost(leg, following, connection, rules) - duals[other]
                    if _relax_arc(
                        leg,
                        following,
                        other,
                        connection,
                        cost,
                        rules,
                        discretisation,
                        slack,
                        cost_to_go,
                        best,
                    ):
                        promising.legs[listed] = other
                        listed += 1
            for state in range(STATES):
                for ticks in range(TICKS):
                    cost_to_go[np.uint64(cell(number, state) + ticks)] = best[state * TICKS + ticks]
        promising.ends[number] = listed
    return -1


@kernel
def _sign_off(
    leg: Record, rules: Limits, discretisation: Discretisation, allowed: bool, best: Floats
) -> None:
    """Initialise `best` with the cost of ending the shift at `leg`."""
    width = 1 / discretisation.ticks_per_minute
    work = leg.end - (tick(leg.end, discretisation) + 0.5 - discretisation.phase) * width
    for ticks in range(TICKS):
        cost = closing_cost(leg, work, rules) if allowed else UNREACHABLE
        least = work + leg.sign_off - leg.end - width / 2
        for used in range(LEVELS):
            best[used * TICKS + ticks] = cost if least < rules.rest_needed_from else UNREACHABLE
            best[(LEVELS + used) * TICKS + ticks] = cost if least <= rules.max_work else UNREACHABLE
        work += width


@kernel
def _relax_arc(
    leg: Record,
    following: Record,
    other: int,
    connection: Connection,
    cost: float,
    rules: Limits,
    discretisation: Discretisation,
    slack: float,
    cost_to_go: Floats,
    best: Floats,
) -> bool:
    """Lower `best` by continuing with `following`. Return whether it came within `slack` in any state."""
    now = tick(leg.end, discretisation)
    paid_ticks = min(max(tick(following.end - connection.split, discretisation) - now, 0), TICKS)
    paid_cost, margin = np.float32(cost), np.float32(slack)
    edge = rules.unpaid_margin - connection.rest / 2
    first_unpaid = np.int32(
        (discretisation.first_work - connection.rest / 2) * discretisation.ticks_per_minute + 0.5
    )
    last_unpaid = np.int32((discretisation.final_work - edge) * discretisation.ticks_per_minute + 0.5)
    levels = level(connection.rest, discretisation)
    close = False
    for used in range(LEVELS):
        gained = min(levels, LEVELS - 1 - used)
        minutes = gained * discretisation.minutes_per_level
        unpaid_ticks = min(
            max(tick(following.end - connection.split - minutes, discretisation) - now, 0), TICKS
        )
        unpaid_cost = np.float32(cost - rules.paid_minute * minutes)
        for state in (used, LEVELS + used):
            reached = LEVELS + used if connection.rest >= rules.main_rest else state
            here = np.uint64(state * TICKS)  # Unsigned indices skip the check for negative ones.
            paid = np.uint64(cell(other, reached) + paid_ticks)
            unpaid = np.uint64(cell(other, reached + gained) + unpaid_ticks)
            for ticks in range(TICKS):
                at = np.uint64(ticks)
                if_paid, if_unpaid = cost_to_go[paid + at] + paid_cost, cost_to_go[unpaid + at] + unpaid_cost
                value = if_unpaid if (ticks >= first_unpaid) & (ticks <= last_unpaid) else if_paid
                close |= value < best[here + at] + margin
                best[here + at] = np.fmin(best[here + at], value)
    return close
