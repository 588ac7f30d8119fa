"""A network measured by the rules of one duty type at one depot, in the form that the kernels read."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.paths.clauses import UNLIMITED, ChargeTable, Clauses
from alns_crew.paths.network import IS_NEW, NEVER, Moves, Network
from alns_crew.paths.relaxation import View, counted_resources, flag_of
from alns_crew.rules.forms import SPREAD, START, Form, Linear

BUCKETS = 48  # into which a view's key is divided
NO_STATE = -1


class Uses(NamedTuple):
    """What each step, gap, opening or closing adds to a label."""

    amounts: Ints  # to each resource, then to each stretch, and then to each view's key
    costs: Floats  # to its linear cost, and then to its cost in each view; infinite if it is forbidden


class Resources(NamedTuple):
    ceilings: Ints  # A label with more can never become legal.
    earliest: Floats  # The gate of each.
    latest: Floats
    rest_begins: Ints  # in each gap
    # For dominance: a resource, 1 if less of it is better or -1 if more, and from which amount all are alike.
    compared: Ints
    signs: Ints
    saturations: Ints


class Stretches(NamedTuple):
    least: Ints
    most: Ints
    before: Ints  # by gap and stretch: the amount before its rest
    after: Ints
    symbols: Ints
    transitions: Ints  # by stretch, state and symbol


class Relaxation(NamedTuple):
    """The states of the dynamic program are the small counts, and a bucket of each view's key."""

    width: int  # of a bucket
    offsets: (
        Ints  # for each step. They move the buckets with the clock, so waiting and driving round nothing.
    )
    residuals: Floats  # by view, flag and key + width: the least in the bucket that begins at this key
    gap_counts: Ints  # for each gap, the state of its own counts
    added: Ints  # by the counts of a gap and the state before it: the state after it, or NO_STATE
    may_close: Floats  # by state: 0, or infinity
    flags: Ints  # by state


class Subproblem(NamedTuple):
    steps: Uses
    gaps: Uses
    openings: Uses
    closings: Uses
    resources: Resources
    stretches: Stretches
    charges: ChargeTable
    relaxation: Relaxation
    elements: Ints  # of the steps


def subproblem_of(
    network: Network, clauses: Clauses, views: Sequence[View], depot: int, new_gap_cost: float
) -> Subproblem:
    """`new_gap_cost` is the price of a connection that an earlier plan did not have."""
    moves = network.on_steps, network.on_gaps, network.on_openings[depot], network.on_closings[depot]
    views = [view for view in views if all(_keeps_pace(some, view.key) for some in moves)] or views[-1:]
    linears = [*(one.linear for one in clauses.resources), *(linear for _, linear in clauses.stretches)]
    costs = [clauses.linear_cost, *(view.cost for view in views)]
    steps, gaps, openings, closings = (
        Uses(
            _matrix(some, [*linears, *(view.key for view in views)]).round().astype(np.int32),
            _matrix(some, [cost.linear for cost in costs]),
        )
        for some in moves
    )
    size = len(clauses.resources)
    stretches = _stretches(network, clauses)
    in_stretches = gaps.amounts[:, size : len(linears)]
    np.maximum(in_stretches, stretches.before + stretches.after, out=in_stretches)  # A rest never takes away.
    gaps.costs[:] += new_gap_cost * network.gaps.has(IS_NEW)[:, None]
    openings.costs[:, 0] += float(clauses.linear_cost.constant)

    only_grows = np.all(
        [uses.amounts[:, :size].min(axis=0, initial=0) >= 0 for uses in (steps, gaps, closings)], axis=0
    )
    compared, signs = np.array(sorted(clauses.preferences), np.int64).reshape(-1, 2).T.copy()
    earliest, latest = np.array([one.gate for one in clauses.resources], float).T.copy()
    resources = Resources(
        np.where(only_grows, clauses.most, UNLIMITED),
        earliest,
        latest,
        network.before_rests.amounts(Form.of(SPREAD).linear).astype(np.int64),
        compared,
        signs,
        np.where(only_grows, clauses.saturation, UNLIMITED)[compared],
    )

    sign_on = network.steps.start - openings.amounts[:, 0]
    sign_off = network.steps.end + closings.amounts[:, 0]
    may_open = (network.depots[depot].travel_out != NEVER) & _is_within(clauses, Form.of(START), sign_on)
    may_close = (network.depots[depot].travel_home != NEVER) & _is_within(
        clauses, Form.of(START) + Form.of(SPREAD), sign_off
    )
    openings.costs[~may_open] = closings.costs[~may_close] = np.inf
    longest = max(min(clauses.longest_spread, int(sign_off.max(initial=0) - sign_on.min(initial=0))), 0)
    relaxation = _relaxation(network, clauses, views, gaps, stretches, longest)
    gaps.costs[(relaxation.gap_counts == NO_STATE) | (gaps.amounts[:, 0] > longest)] = np.inf
    elements = network.steps.element.astype(np.int64)
    return Subproblem(
        steps, gaps, openings, closings, resources, stretches, clauses.table(), relaxation, elements
    )


def _matrix(moves: Moves, linears: Sequence[Linear]) -> Floats:
    matrix = np.empty((len(moves), len(linears)))
    for place, linear in enumerate(linears):
        matrix[:, place] = moves.amounts(linear)
    return matrix


def _keeps_pace(moves: Moves, key: Linear) -> bool:
    """A key must never fall, nor grow faster than the clock, for its buckets to hold it."""
    amounts, minutes = moves.amounts(key), moves.amounts(Form.of(SPREAD).linear)
    return bool(((amounts >= 0) & (amounts <= minutes))[minutes >= 0].all())


def _is_within(clauses: Clauses, measure: Form, times: Ints) -> np.ndarray:
    """Whether these times of signing on or off keep the limits on them."""
    is_within = np.ones(len(times), bool)
    for resource, least, most in zip(clauses.resources, clauses.least, clauses.most, strict=True):
        if resource.linear == measure.linear:
            is_within &= (least <= times) & (times <= most)
    return is_within


def _stretches(network: Network, clauses: Clauses) -> Stretches:
    gaps, linears = network.gaps, [linear for _, linear in clauses.stretches]
    symbols = np.zeros((len(gaps.rest), len(linears)), np.int32)
    shape = np.max([(1, 1), *(one.transitions.shape for one in clauses.automata)], axis=0)
    transitions = np.zeros((len(linears), *shape), np.int32)
    for number, (parts, table) in enumerate(clauses.automata):
        transitions[number, : table.shape[0], : table.shape[1]] = table
        for bit, part in enumerate(parts):
            serves = gaps.kinds[part] if isinstance(part, str) else (gaps.rest >= part) & gaps.has_breaks
            symbols[:, number] |= serves.astype(np.int32) << bit
    return Stretches(
        np.array([one.min for one, _ in clauses.stretches], np.int64),
        np.array([UNLIMITED if one.max is None else one.max for one, _ in clauses.stretches], np.int64),
        _matrix(network.before_rests, linears).round().astype(np.int32),
        _matrix(network.after_rests, linears).round().astype(np.int32),
        symbols,
        transitions,
    )


def _relaxation(
    network: Network, clauses: Clauses, views: Sequence[View], gaps: Uses, stretches: Stretches, longest: int
) -> Relaxation:
    width = math.ceil((longest + 1) / (BUCKETS - 1))
    (unpaid, stretch), keys = flag_of(clauses), np.arange(longest + 1.0)
    residuals = np.full((len(views), 2, (BUCKETS + 3) * width), np.inf)
    for number, view in enumerate(views):
        residuals[number, :, width : width + len(keys)] = (
            (view.unflagged or view).residual(keys),
            view.residual(keys),
        )
    flags = network.on_gaps.amounts(unpaid) > 0
    if stretch is not None:
        flags = stretches.symbols[:, stretch] > 0
        residuals[:, 0, width + stretches.most[stretch] + 1 :] = np.inf
    least = np.lib.stride_tricks.sliding_window_view(residuals, width, axis=2).min(axis=3)

    # The flag is a last count, which stays at 1.
    counted = counted_resources(clauses)
    sizes = np.append(clauses.most[counted] + 1, 2)
    counts = np.column_stack((gaps.amounts[:, counted], flags))
    states = np.array(list(product(*map(range, sizes))), int)
    place_values = np.array([sizes[place + 1 :].prod() for place in range(len(sizes))], int)
    own = np.where((counts < sizes).all(axis=1), (counts * place_values).sum(axis=1), NO_STATE)
    sums = states[:, None] + states
    sums[..., -1] = np.minimum(sums[..., -1], 1)
    added = np.where((sums < sizes).all(axis=2), (sums * place_values).sum(axis=2), NO_STATE)
    is_reached, on_offer = np.arange(len(states)) == 0, np.flatnonzero(np.bincount(own[own != NO_STATE]))
    for state in range(len(states)):
        reached = added[on_offer, state]
        is_reached[reached[reached != NO_STATE]] |= is_reached[state]
    # Only the states that can be reached get a number.
    numbers = np.append(np.where(is_reached, np.cumsum(is_reached) - 1, NO_STATE), NO_STATE)
    added, states = np.ascontiguousarray(numbers[added[:, is_reached]]), states[is_reached]
    may_close = np.where((states[:, :-1] >= clauses.least[counted]).all(axis=1), 0.0, np.inf)
    offsets = (-network.steps.end % width).astype(np.int64)
    return Relaxation(width, offsets, least, own.astype(np.int32), added, may_close, states[:, -1].copy())
