"""The minimum-cost flow in which a bus may end at another depot than its own, and has no range.

For one fleet without a range, it is the problem itself. Otherwise it is a relaxation, so its cost is a
lower bound. Each fleet still gets as many buses back as it sends out, and no more than it has.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.vehicle_blocks.master.shortest_paths import FlowGraph
from alns_crew.problems.vehicle_blocks.pricing.network import UNTIED, Network, Queue


class Flow(NamedTuple):
    chains: Columns  # the trips of each bus, with neither cost nor fleet
    cost: int  # with the penalty for each trip that is in no chain
    duals: Floats  # of the trips


def cheapest_flow(
    network: Network, trips: Ints, buses: Ints, penalty: float, budget: Budget, counts_only: bool = False
) -> Flow | None:
    """Cover the `trips`, which are in order, with so many `buses` of each fleet, if the budget allows.

    With `counts_only` a bus costs 1, and nothing else costs anything.
    """
    count, fleets, scale = len(trips), np.flatnonzero(buses > 0), int(not counts_only)
    graph, ends, starts = FlowGraph(2 * count), np.arange(count), count + np.arange(count)
    left_out = graph.add(ends, starts, penalty)
    for fleet in fleets:
        arrived, leaving = graph.new_nodes(2)
        graph.add([arrived], leaving, int(counts_only), buses[fleet])
        pull_out, pull_in = network.fleets.pull_out[fleet, trips], network.fleets.pull_in[fleet, trips]
        graph.add(leaving, starts[np.isfinite(pull_out)], scale * pull_out[np.isfinite(pull_out)])
        graph.add(ends[np.isfinite(pull_in)], arrived, scale * pull_in[np.isfinite(pull_in)])
    if not len(fleets):
        return Flow(Columns.of(), int(penalty) * count, np.zeros(count))
    tails, heads, costs, queues = network.arcs(trips, fleets)
    single, queued = graph.add(tails, starts[heads], scale * costs), []
    for queue in queues:
        nodes = graph.new_nodes(len(queue.trips))
        graph.add(nodes[:-1], nodes[1:], scale * queue.waits)
        joining = graph.add(queue.tails, nodes[queue.entries], scale * queue.costs)
        queued.append((joining, graph.add(nodes, starts[queue.trips], scale * queue.exits)))
    # Late trips have few links, so beginning with them keeps the searches short.
    if (cost := graph.solve(ends[::-1].copy(), starts, budget)) is None:
        return None

    followers = np.full(count, UNTIED)
    followers[tails[graph.used(single)]] = heads[graph.used(single)]
    for queue, (joining, leaving) in zip(queues, queued, strict=True):
        _first_in_first_out(queue, graph.used(joining), graph.used(leaving), followers)
    duals = (graph.potentials[starts] - graph.potentials[ends]).astype(float)
    return Flow(_chains(followers, ~graph.used(left_out)).renumbered(trips), cost, duals)


def _first_in_first_out(queue: Queue, joins: np.ndarray, leaves: np.ndarray, followers: Ints) -> None:
    """Any order costs the same, and this one evens out the stands."""
    waiting = deque(queue.tails[joins][np.argsort(queue.entries[joins], kind="stable")].tolist())
    for trip in queue.trips[leaves].tolist():
        followers[waiting.popleft()] = trip


def _chains(followers: Ints, is_covered: np.ndarray) -> Columns:
    is_first, following = is_covered.copy(), followers.tolist()
    is_first[followers[followers != UNTIED]] = False
    chains = [[first] for first in np.flatnonzero(is_first).tolist()]
    for chain in chains:
        while following[chain[-1]] != UNTIED:
            chain.append(following[chain[-1]])
    return Columns.of(chains, [0] * len(chains))


def assigned(network: Network, chains: Columns, buses: Ints, penalty: float) -> Columns:
    """The chains as blocks of the fleets in which they cost least together. Some may find no bus."""
    if not len(chains):
        return chains
    costs = np.array([network.costs(chains, fleet) for fleet in range(len(buses))])
    fleets, numbers = np.nonzero(np.isfinite(costs))
    graph = FlowGraph(len(chains) + 1)
    sink, nodes = len(chains), graph.new_nodes(len(buses))
    graph.add(np.arange(len(chains)), sink, penalty * chains.lengths)
    graph.add(nodes, sink, 0, buses)
    arcs = graph.add(numbers, nodes[fleets], costs[fleets, numbers])
    graph.solve(np.arange(len(chains)), np.full(len(chains), sink), Budget())
    fleets, numbers = fleets[graph.used(arcs)], numbers[graph.used(arcs)]
    blocks = chains.take(numbers)
    return Columns(blocks.starts, blocks.rows, costs[fleets, numbers], fleets.astype(np.int32))
