"""The schedule of a plan: an LP chooses the times that minimise the minutes which people spend aboard."""

from collections.abc import Sequence
from typing import Any, cast

import highspy
import numpy as np
from numba import typeof
from numba.types import UniTuple, int64

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.linear_program import Entries, FormulationBuilder
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Records
from alns_crew.problems.dial_a_ride.rules import MAX_BREAKS
from alns_crew.problems.dial_a_ride.search.breaks import leg_limits
from alns_crew.problems.dial_a_ride.search.feasibility import apply_terms
from alns_crew.problems.dial_a_ride.search.network import Network

# Weights that break ties, in favour of a short working day and then of an early one. The LP's matrix is a
# network matrix, so they never outweigh a minute of one passenger.
DRIVER, EARLINESS = 0.25, 0.125


def times_of(net: Network, evaluated: Records, routes: Sequence[Sequence[int]], people: Ints) -> Floats:
    """The start of service at each node of the `routes`, which include their depots.

    `evaluated` has the nodes of a working solution with these routes.
    """
    times = np.zeros(len(net.nodes))
    if not routes:
        return times
    order, lengths = np.concatenate(routes), [len(route) for route in routes]
    nodes, variable = net.nodes[order], np.zeros(len(times), int)
    variable[order] = np.arange(len(order))
    weights = np.append(np.maximum(people, 1), np.full(len(net.routes), DRIVER))[order // 2]
    costs = weights * np.where(order % 2, 1, -1) + EARLINESS / np.repeat(lengths, lengths)

    rests: Floats = np.zeros(len(order))
    if len(net.matrices.terms):
        rests = _add_terms(net, evaluated.copy(), routes, nodes, variable)
        costs += (people.sum() + len(people) + 1) * _priced_spans(net, evaluated[order], order)

    builder = FormulationBuilder()
    builder.variables(len(order), costs, nodes["opens"], np.maximum(nodes["closes"], nodes["opens"]))
    here = np.delete(np.arange(len(order)), np.cumsum(lengths) - 1)
    lags = nodes["service"][here] + net.matrices.time[nodes["place"][here], nodes["place"][here + 1]]
    pickups = order[order % 2 == 0]
    for earlier, later, rows in (
        (here, here + 1, builder.rows(len(here), lower=lags + rests[here])),
        (
            variable[pickups],
            variable[pickups + 1],
            builder.rows(len(pickups), upper=nodes["span"][variable[pickups]]),
        ),
    ):
        builder.put(earlier, rows, -1)
        builder.put(later, rows, 1)
    highs = Mip(Entries.of(Columns.of()), *builder.built()).loaded()
    run_highs(highs, 0, 1, np.random.default_rng(0), Budget())
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError("A route of the plan has no legal times.")
    times[order] = highs.getSolution().col_value
    if len(net.matrices.terms):
        fixed = net.matrices.terms["is_fixed"].ravel() > 0
        times[fixed] = (net.nodes["opens"] + net.nodes["closes"])[fixed] / 2
    return times.round(9) + 0.0  # without -0.0


def _add_terms(
    net: Network, evaluated: Records, routes: Sequence[Sequence[int]], nodes: Records, variable: Ints
) -> Floats:
    """Narrow the windows and spans of the LP's `nodes`, and return the minutes of break after each."""
    terms, rests = net.matrices.terms, np.zeros(len(nodes))
    for start, *stops, _ in routes:
        pickups = np.array(
            [node for node in stops if node % 2 == 0 and not terms["is_locked"][node // 2]], int
        )
        most = (
            evaluated["elapsed"][pickups + 1] - evaluated["elapsed"][pickups] + terms["max_wait"][start // 2]
        )
        nodes["span"][variable[pickups]] = np.minimum(nodes["span"][variable[pickups]], most)
        _, legs = apply_terms(net.matrices, evaluated, start, 0)
        for leg in set(legs[: terms["breaks"][start // 2]]):
            at = variable[leg]
            closes, opens, rests[at], _ = leg_limits(net.matrices, evaluated, start, legs, leg)
            nodes["closes"][at] = min(nodes["closes"][at], closes)
            nodes["opens"][at + 1] = max(nodes["opens"][at + 1], opens)
    return rests


def _priced_spans(net: Network, nodes: Records, order: Ints) -> Floats:
    """-1 where a stretch begins whose minutes have a price, and 1 where it ends.

    One timing makes all of them as short as they can be, so the prices themselves do not matter.
    """
    terms, is_end, is_depot = net.matrices.terms, order % 2, order >= 2 * len(net.rides)
    is_edge = ~is_depot & (nodes["aboard"] == 1 - is_end) & terms["wait_cost"].any()
    is_edge |= is_depot & (terms["minute_cost"][order // 2] > 0)
    return np.asarray(is_edge * (2.0 * is_end - 1))


def compile_breaks(net: Network, nodes: Records) -> None:
    """Load the kernels that the times of a plan need under an agency's rules."""
    types = typeof(net.matrices), typeof(nodes), int64
    cast(Any, apply_terms).compile((*types, int64))
    cast(Any, leg_limits).compile((*types, UniTuple(int64, MAX_BREAKS), int64))
