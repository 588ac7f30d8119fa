"""The schedule of a plan: an LP chooses the times that minimise the minutes which people spend aboard."""

from collections.abc import Sequence

import highspy
import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.linear_program import Entries, FormulationBuilder
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.dial_a_ride.search.network import Network

# Weights that break ties, in favour of a short working day and then of an early one. The LP's matrix is a
# network matrix, so they never outweigh a minute of one passenger.
DRIVER, EARLINESS = 0.25, 0.125


def times_of(net: Network, routes: Sequence[Sequence[int]], people: Ints) -> Floats:
    """The start of service at each node of the `routes`, which include their depots."""
    times = np.zeros(len(net.nodes))
    if not routes:
        return times
    order, lengths = np.concatenate(routes), [len(route) for route in routes]
    nodes, variable = net.nodes[order], np.zeros(len(times), int)
    variable[order] = np.arange(len(order))
    weights = np.append(np.maximum(people, 1), np.full(len(net.routes), DRIVER))[order // 2]
    costs = weights * np.where(order % 2, 1, -1) + EARLINESS / np.repeat(lengths, lengths)

    builder = FormulationBuilder()
    builder.variables(len(order), costs, nodes["opens"], np.maximum(nodes["closes"], nodes["opens"]))
    here = np.delete(np.arange(len(order)), np.cumsum(lengths) - 1)
    lags = nodes["service"][here] + net.matrices.time[nodes["place"][here], nodes["place"][here + 1]]
    pickups = order[order % 2 == 0]
    for earlier, later, rows in (
        (here, here + 1, builder.rows(len(here), lower=lags)),
        (
            variable[pickups],
            variable[pickups + 1],
            builder.rows(len(pickups), upper=net.nodes["span"][pickups]),
        ),
    ):
        builder.put(earlier, rows, -1)
        builder.put(later, rows, 1)
    highs = Mip(Entries.of(Columns.of()), *builder.built()).loaded()
    run_highs(highs, 0, 1, np.random.default_rng(0), Budget())
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError("A route of the plan has no legal times.")
    times[order] = highs.getSolution().col_value
    return times.round(9) + 0.0  # without -0.0
