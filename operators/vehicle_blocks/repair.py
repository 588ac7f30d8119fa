"""Opening and repair operators for vehicle blocks, by minimum-cost flows."""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, offsets, ranges
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count, Share
from alns_crew.files.words import several
from alns_crew.problems.vehicle_blocks.master.blocks import most_priced, spare_buses
from alns_crew.problems.vehicle_blocks.master.flow import Flow, assigned, cheapest_flow
from alns_crew.problems.vehicle_blocks.pricing.network import NO_RANGE, Network
from alns_crew.problems.vehicle_blocks.state import FLOW_BOUND, Blocks

from .. import partition


def root_flow(state: Blocks, rng: Generator) -> Blocks:
    """Prove the bound of the flow relaxation, and make blocks of it. For one fleet they are optimal."""
    everything = state.without(range(len(state)))
    if (relaxed := _relaxed(everything)) is None:
        return state
    state.run.raise_bound(relaxed.cost)
    state.run.memory[FLOW_BOUND] = relaxed.cost
    if missing := int(everything.open.sum()) - len(relaxed.chains.rows):
        state.run.notes.append(
            f"It is proved that these fleets must leave out at least {several(missing, 'trip')}."
        )
    else:
        duals = np.zeros(state.model.tasks)
        duals[everything.open] = relaxed.duals
        state.run.pool.reprice(state.model.first_duals(duals))
    return _repaired(everything, relaxed)


def root_dive(state: Blocks, rng: Generator, rounds: Count = 120) -> Partition:
    """Price for `rounds` rounds over all trips and dive, unless they are too many to price."""
    is_small = state.model.tasks <= most_priced(state.network)
    return partition.root_dive(state, rng, rounds) if is_small else state


@parallel
def dive(partial: Partial[Blocks], rng: Generator, rounds: Count = 6, pace: Share = 0.05) -> Partition:
    """Price for `rounds` rounds, and dive by fixing the share `pace` of the fractional flow in each step.

    Where a partial plan leaves too many trips open for pricing, `flow` takes its place.
    """
    if partial.open.sum() > most_priced(partial.origin.network):
        return flow(partial, rng)
    return partition.dive(partial, rng, rounds, pace=pace)


@parallel
def flow(partial: Partial[Blocks], rng: Generator) -> Blocks:
    """Chain the open trips by the flow relaxation, assign the chains to fleets, and chain each fleet anew."""
    return _repaired(partial, _relaxed(partial))


@parallel
def tail_exchange(partial: Partial[Blocks], rng: Generator, cuts: Count = 6) -> Blocks:
    """Cut the blocks at one time, and join the halves anew by an assignment. It does so for some `cuts`."""
    origin, blocks = partial.origin, partial.old
    for cut in rng.choice(blocks.rows, cuts) if len(blocks) else ():
        blocks = _rejoined(origin.network, blocks, cut, heads_stay=rng.random() < 0.5)
        origin.run.budget.spend(len(blocks) * len(blocks.rows) // 10)
    origin.run.pool.add(blocks, chosen=True)
    new = partial.completed(blocks)
    return origin if len(new) == len(origin) and new.columns.among(origin.columns).all() else new


def _rejoined(network: Network, blocks: Columns, cut: int, heads_stay: bool) -> Columns:
    """Either the halves before trip `cut` or those from it on keep their fleets."""
    from scipy.optimize import linear_sum_assignment  # It is slow to import, and one fleet needs no repair.

    count = len(blocks)
    middles = blocks.starts[:-1] + np.bincount(blocks.owners[blocks.rows < cut], minlength=count)
    heads, tails = np.divmod(np.arange(count**2), count)
    firsts = np.column_stack((blocks.starts[heads], middles[tails]))
    stops = np.column_stack((middles[heads], blocks.starts[tails + 1]))
    trips, lengths = blocks.rows[ranges(firsts.ravel(), stops.ravel())], (stops - firsts).sum(axis=1)
    joined = Columns(
        offsets(lengths), trips, np.zeros(count**2), blocks.types[heads if heads_stay else tails]
    )
    joined.costs[lengths > 0] = network.costed(joined.take(lengths > 0)).costs
    rows, columns = linear_sum_assignment(joined.costs.reshape(count, count))
    chosen = count * rows + columns
    return joined.take(chosen[lengths[chosen] > 0])


def _relaxed(partial: Partial[Blocks]) -> Flow | None:
    origin, trips = partial.origin, np.flatnonzero(partial.open)
    buses = spare_buses(origin.network, partial.kept)
    return cheapest_flow(origin.network, trips, buses, origin.model.penalty, origin.run.budget)


def _repaired(partial: Partial[Blocks], relaxed: Flow | None) -> Blocks:
    origin, network, penalty = partial.origin, partial.origin.network, partial.origin.model.penalty
    if relaxed is None or relaxed.cost >= partial.cost():
        return origin
    spare = spare_buses(network, partial.kept)
    blocks = assigned(network, relaxed.chains, spare, penalty)
    blocks += origin.model.construct(
        np.flatnonzero(partial.open & ~blocks.covered(len(network))), partial.kept + blocks
    )
    if blocks.costs.sum() > relaxed.cost:
        for fleet in np.unique(blocks.types).tolist():
            trips, own = np.sort(blocks.take(blocks.types == fleet).rows), np.arange(len(spare)) == fleet
            is_exact = network.fleets.ranges[fleet] == NO_RANGE
            if is_exact and (found := cheapest_flow(network, trips, spare * own, penalty, origin.run.budget)):
                blocks = blocks.take(blocks.types != fleet) + network.costed(found.chains.typed(fleet))
    origin.run.pool.add(blocks, chosen=True)
    return origin.improved_by(blocks)
