"""The network of an instance that gives the cost of each arc."""

import numpy as np

from alns_crew.engine.kernel import Ints
from alns_crew.problems.vehicle_blocks.model import NO_ARC, MatrixInstance
from alns_crew.problems.vehicle_blocks.pricing.network import NO_RANGE, UNTIED, Arcs, Fleets, Links, Network


class MatrixNetwork(Network):
    def __init__(self, instance: MatrixInstance) -> None:
        depots, self.numbers = len(instance.buses), instance.driving_order
        nodes = depots + self.numbers
        costs = np.where(instance.costs == NO_ARC, np.inf, instance.costs)
        self._costs = costs[np.ix_(nodes, nodes)]
        pull_out, pull_in = costs[:depots, nodes], np.ascontiguousarray(costs[nodes, :depots].T)
        no_steps = np.zeros(pull_out.shape, np.int64)
        # What a bus costs is hidden in these arcs.
        bus_costs = np.nan_to_num(pull_out.min(axis=1) + pull_in.min(axis=1), posinf=0).astype(np.int64)
        self.fleets = Fleets(
            np.arange(depots),
            [""] * depots,
            np.array(instance.buses),
            bus_costs,
            np.full(depots, NO_RANGE),
            pull_out,
            pull_in,
            no_steps,
            no_steps,
        )
        self.trip_steps, self.leaders = no_steps[0], np.full(len(nodes), UNTIED)
        self.serves = np.ones(pull_out.shape, bool)
        self.dearest_link = float(instance.costs[depots:, depots:].max(initial=0))

    def links(self, fleets: Ints | int, tails: Ints, heads: Ints) -> Links:
        costs = self._costs[tails, heads]
        return Links(costs, np.full(costs.shape, np.inf), np.zeros(costs.shape, np.int64))

    def arcs(self, trips: Ints, fleets: Ints) -> Arcs:
        costs = self._costs[np.ix_(trips, trips)]
        tails, heads = np.nonzero(np.isfinite(costs))
        return Arcs(tails, heads, costs[tails, heads].astype(np.int64), [])
