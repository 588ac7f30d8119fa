"""The time-expanded graph of a region (Ammann et al., 3.1). A node is a departure from a place."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import places_by_row
from alns_crew.engine.kernel import Ints, Mask, kernel
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region

NEVER = 1 << 24


class Graph(NamedTuple):
    """The first four arrays are by node, and the others by arc. Each arc is a leg.

    Nodes are in order of time. The last is a sink for the legs after which nothing leaves.
    """

    time: Ints
    earlier: Ints  # the node before it at the same place, or -1
    next_work: Ints  # the earliest end of an open leg that can be reached from it
    arriving: Ints  # the number of the first arc that leads to it
    leg: Ints
    tail: Ints
    head: Ints  # the first departure after the arc's end
    start: Ints
    end: Ints
    segment: Ints
    onward: Ints  # the segment that the coach drives next
    until: Ints  # the latest departure on that segment
    steers: Mask  # whether the arc needs a driver
    rides: Mask  # whether it takes a passenger
    opens: Mask  # whether a duty may begin with it
    closes: Mask  # whether a duty may end with it


def graph_of(region: Region) -> Graph:
    """Build the graph. A leg that needs no driver is kept only if it can link two legs of one duty."""
    network, to_steer, to_ride = region.network, region.to_steer, region.to_ride
    whole = _graph(network, np.flatnonzero(to_steer | to_ride), to_steer, to_ride)
    if whole.steers.all():
        return whole
    is_useful = whole.steers | (
        whole.next_work[whole.head] - _last_work(whole)[whole.tail] <= network.limits.spread
    )
    if network.limits.whole_rides:
        is_useful = np.isin(network.legs.ride[whole.leg], network.legs.ride[whole.leg[is_useful]])
    return _graph(network, whole.leg[is_useful], to_steer, to_ride)


def _graph(network: Network, legs: Ints, to_steer: Mask, to_ride: Mask) -> Graph:
    origin, start, destination, end = (field[legs] for field in network.legs[:4])
    keys, first, tail = np.unique(origin * NEVER + start, return_index=True, return_inverse=True)
    places, size = np.append(origin[first], -1), len(keys)
    head = np.searchsorted(keys, destination * NEVER + end)
    head[places[head] != destination] = size

    by_time = np.append(np.argsort(start[first], kind="stable"), size)
    number = np.argsort(by_time)
    earlier = np.where(places == np.roll(places, 1), np.roll(number, 1), -1)[by_time]
    earlier[size] = -1
    order, arriving = places_by_row(number[head], size + 1)
    legs = legs[order]
    graph = Graph(
        np.append(start[first], NEVER)[by_time],
        earlier,
        np.full(size + 1, NEVER),
        arriving,
        legs,
        number[tail][order],
        number[head][order],
        start[order],
        end[order],
        network.legs.segment[legs],
        network.onward[0][legs],
        network.onward[1][legs],
        to_steer[legs],
        to_ride[legs],
        network.opens[legs],
        network.closes[legs],
    )
    _find_next_work(graph, network.limits.whole_rides)
    return graph


@kernel
def _find_next_work(graph: Graph, whole_rides: bool) -> None:
    """Fill in `next_work`. Where drivers stay aboard, riding on to the last stop counts as work too."""
    next_work = graph.next_work
    for node in range(len(graph.time) - 1, -1, -1):
        if graph.earlier[node] >= 0:
            next_work[graph.earlier[node]] = min(next_work[graph.earlier[node]], next_work[node])
        for arc in range(graph.arriving[node], graph.arriving[node + 1]):
            is_work = graph.steers[arc] or (whole_rides and not graph.opens[arc])
            next_work[graph.tail[arc]] = min(
                next_work[graph.tail[arc]], graph.end[arc] if is_work else next_work[node]
            )


@kernel
def _last_work(graph: Graph) -> Ints:
    """For each node, the latest start of an open leg from which it can be reached."""
    last = np.full(len(graph.time), -NEVER)
    for node in range(len(last)):
        if graph.earlier[node] >= 0:
            last[node] = last[graph.earlier[node]]
        for arc in range(graph.arriving[node], graph.arriving[node + 1]):
            last[node] = max(last[node], graph.start[arc] if graph.steers[arc] else last[graph.tail[arc]])
    return last
