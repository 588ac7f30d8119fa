"""Opening and repair operators for vehicle blocks, by minimum-cost flows."""

import numpy as np
from alns_crew.operators import partition
from numpy.random import Generator

from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count
from alns_crew.files.words import several
from alns_crew.problems.vehicle_blocks.master.blocks import spare_buses
from alns_crew.problems.vehicle_blocks.master.flow import Flow, assigned, cheapest_flow
from alns_crew.problems.vehicle_blocks.pricing.network import NO_RANGE
from alns_crew.problems.vehicle_blocks.state import FLOW_BOUND, Blocks


def root_flow(state: Blocks, rng: Generator) -> Blocks:
    """Prove the bound of the flow relaxation, and make blocks of it. For one fleet they are optimal."""
    everything = state.without(range(len(state)))
    relaxed = _relaxed(everything)
    state.run.raise_bound(relaxed.cost)
    state.run.memory[FLOW_BOUND] = relaxed.cost
    if missing := int(everything.open.sum()) - len(relaxed.chains.rows):
        state.run.notes.append(
            f"It is proved that these fleets must leave out at least {several(missing, 'trip')}."
        )
    return _repaired(everything, relaxed)


def root_dive(state: Blocks, rng: Generator, trips: Count = 2500, rounds: Count = 120) -> Partition:
    """Price for `rounds` rounds over all trips and dive, unless there are more than so many `trips`."""
    return state if state.model.tasks > trips else partition.root_dive(state, rng, rounds)


@parallel
def flow(partial: Partial[Blocks], rng: Generator) -> Blocks:
    """Chain the open trips by the flow relaxation, assign the chains to fleets, and chain each fleet anew."""
    return _repaired(partial, _relaxed(partial))


def _relaxed(partial: Partial[Blocks]) -> Flow:
    network, penalty = partial.origin.network, partial.origin.model.penalty
    partial.origin.run.budget.spend(100 * int(partial.open.sum()))
    return cheapest_flow(network, np.flatnonzero(partial.open), spare_buses(network, partial.kept), penalty)


def _repaired(partial: Partial[Blocks], relaxed: Flow) -> Blocks:
    origin, network, penalty = partial.origin, partial.origin.network, partial.origin.model.penalty
    if relaxed.cost >= partial.cost():
        return origin
    spare = spare_buses(network, partial.kept)
    blocks = assigned(network, relaxed.chains, spare, penalty)
    blocks += origin.model.construct(
        np.flatnonzero(partial.open & ~blocks.covered(len(network))), partial.kept + blocks
    )
    if blocks.costs.sum() > relaxed.cost:
        for fleet in np.unique(blocks.types).tolist():
            if network.fleets.ranges[fleet] == NO_RANGE and not origin.run.budget.expired():
                trips, own = np.sort(blocks.take(blocks.types == fleet).rows), np.arange(len(spare)) == fleet
                chains = cheapest_flow(network, trips, spare * own, penalty).chains
                blocks = blocks.take(blocks.types != fleet) + network.costed(chains.typed(fleet))
    origin.run.pool.add(blocks, chosen=True)
    return origin.improved_by(blocks)
