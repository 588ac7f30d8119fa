"""The concurrent scheduler: each trip in turn goes to the bus that takes it most cheaply."""

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.vehicle_blocks.pricing.network import Network


def greedy_blocks(network: Network, trips: Ints, buses: Ints) -> Columns:
    """Legal blocks for the `trips`, with at most so many `buses` of each fleet. It may leave trips out."""
    fleets, left, blocks = network.fleets, buses.copy(), list[list[int]]()
    types, lasts, driven = np.zeros((3, len(trips)), np.int64)  # of each bus
    for trip in trips:
        count = len(blocks)
        own, tails = types[:count], lasts[:count]
        by_road, by_depot, road_steps = network.links(own, tails, trip)
        room = fleets.ranges - network.trip_steps[trip] - fleets.in_steps[:, trip]
        fresh = fleets.out_steps[:, trip]
        steps = np.concatenate((driven[:count] + road_steps, fresh[own], fresh))
        costs = np.concatenate((by_road, by_depot, np.where(left > 0, fleets.pull_out[:, trip], np.inf)))
        costs[steps > np.concatenate((room[own], room[own], room))] = np.inf
        if np.isinf(costs[best := int(costs.argmin())]):
            continue
        if (bus := best % count if best < 2 * count else count) == count:
            blocks.append([])
            types[bus] = best - 2 * count
            left[types[bus]] -= 1
        blocks[bus].append(trip)
        lasts[bus], driven[bus] = trip, steps[best] + network.trip_steps[trip]
    columns = Columns.of(blocks, [0] * len(blocks))
    columns = network.costed(
        Columns(columns.starts, columns.rows, columns.costs, types[: len(blocks)].astype(np.int32))
    )
    return columns.take(np.isfinite(columns.costs))
