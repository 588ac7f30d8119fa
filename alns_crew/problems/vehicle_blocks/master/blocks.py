"""The master problem: a row for each trip, a column for each block, and a side row for each fleet's size."""

import math
from functools import partial

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.model import TUNING, ColumnType, PartitionModel, ProofSettings
from alns_crew.colgen.side_rows import SideRow
from alns_crew.engine.kernel import Ints
from alns_crew.problems.vehicle_blocks.construction import greedy_blocks
from alns_crew.problems.vehicle_blocks.pricing.network import Network
from alns_crew.problems.vehicle_blocks.pricing.pricer import BlockPricer

WAY_WEIGHT = 0.4
MOST_TRIPS, MOST_LINKS = 2500, 50_000_000  # in pricing, which keeps a square of links for each fleet


def partition_model(network: Network, proof: ProofSettings) -> PartitionModel:
    fleets = network.fleets

    def cost(fleet: int, trips: Ints) -> float:
        return float(network.costs(Columns.ones([trips]), fleet)[0])

    pricers = [partial(BlockPricer, network, fleet) for fleet in range(len(fleets.types))]
    types = [ColumnType(str(fleet), partial(cost, fleet), one, one) for fleet, one in enumerate(pricers)]
    limits = [
        SideRow(one.name, upper=buses, per_column={one.name: 1})
        for one, buses in zip(types, fleets.buses.tolist(), strict=True)
        if buses < len(network)
    ]
    dearest_bus = sum(float(np.max(own, where=np.isfinite(own), initial=0)) for own in fleets[5:7])
    can_drive = network.serves & (fleets.buses > 0)[:, None] & (network.trip_steps <= fleets.ranges[:, None])
    return PartitionModel(
        coverable=can_drive.any(axis=0),
        types=types,
        construct=lambda trips, kept: greedy_blocks(network, trips, spare_buses(network, kept)),
        penalty=len(network) * (dearest_bus + network.dearest_link) + 1,
        dual_limit=2 * dearest_bus + 1,
        cheapest=float(fleets.bus_costs.min()),
        granularity=1,
        most=len(network),
        proof=proof.model_copy(update={"rows": min(proof.rows, most_priced(network))}),
        side_rows=limits,
        hard_limits=True,
        settled=2e-6,
        prices_cuts=False,
        tuning=TUNING._replace(primal_weight=_primal_weight(network)),
    )


def most_priced(network: Network) -> int:
    """The most trips for which blocks are priced at once."""
    return min(MOST_TRIPS, math.isqrt(MOST_LINKS // len(network.fleets.types)))


def spare_buses(network: Network, blocks: Columns) -> Ints:
    """Of each fleet, beside these blocks."""
    spare: Ints = network.fleets.buses - np.bincount(blocks.types, minlength=len(network.fleets.buses))
    return spare


def _primal_weight(network: Network) -> float:
    """Duals differ by about the cost of a way to the depot, which may be little beside that of a bus."""
    fleets = network.fleets
    alone = fleets.pull_out + fleets.pull_in
    if not (is_legal := np.isfinite(alone)).any():
        return TUNING.primal_weight
    ways = (alone - fleets.bus_costs[:, None])[is_legal].mean()
    return float(np.clip(WAY_WEIGHT * (1 + ways) / (1 + alone[is_legal].mean()), 0.001, TUNING.primal_weight))
