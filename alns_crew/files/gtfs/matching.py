"""The fewest vehicles for some trips.

Each link from a trip to a following one saves a vehicle, so this is a largest matching. It is found as a
flow: a vehicle goes to the first departure that it can reach at a place, and may wait there for a later one.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.gtfs.model import Trip
from alns_crew.files.gtfs.places import Places
from alns_crew.files.gtfs.travel import TravelTimes

EMPTY_WEIGHT = 2  # Running empty costs so much on top of the time that passes.

Ints = NDArray[np.int64]


def fewest_tours(
    trips: Sequence[Trip], places: Places, travel: TravelTimes, layover: int, longest_run: int
) -> list[list[Trip]]:
    """The `trips` are in order of start. Among the fewest tours, idle time and empty running decide."""
    ends = [places[trip.calls[side].stop.id] for side in (0, -1) for trip in trips]
    numbers = {place: number for number, place in enumerate(dict.fromkeys(ends))}
    origins, destinations = np.array([numbers[place] for place in ends]).reshape(2, -1)
    starts = np.array([trip.start for trip in trips])
    free = np.maximum([trip.end for trip in trips], starts + 1)  # so that no trip follows itself
    minutes = travel.table(list(numbers))

    queues = [np.flatnonzero(origins == place) for place in np.unique(origins)]
    links = []
    for queue in queues:
        empty = minutes[destinations, origins[queue[0]]]
        first = np.searchsorted(starts[queue], free + 60 * (empty + layover))
        tails = np.flatnonzero((first < len(queue)) & (empty <= longest_run))
        heads = queue[first[tails]]
        links.append((tails, heads, starts[heads] // 60 - free[tails] // 60 + EMPTY_WEIGHT * empty[tails]))
    waits = [(queue[:-1], queue[1:], np.diff(starts[queue] // 60)) for queue in queues]
    reaching, waiting = _flow(len(trips), np.hstack(links), np.hstack(waits))

    follower = {}
    for queue in queues:
        vehicles = deque[int]()
        for trip in queue.tolist():
            vehicles += reaching[trip]
            if len(vehicles) > waiting[trip]:
                follower[vehicles.popleft()] = trip
    tours = [[first] for first in sorted(set(range(len(trips))) - set(follower.values()))]
    for tour in tours:
        while tour[-1] in follower:
            tour.append(follower[tour[-1]])
    return [[trips[number] for number in tour] for tour in tours]


def _flow(count: int, links: Ints, waits: Ints) -> tuple[list[list[int]], Ints]:
    """For each departure, the trips whose vehicles come for it, and how many vehicles wait beyond it.

    Links and waits are rows of tails, heads and costs.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow = SimpleMinCostFlow()
    arcs = [
        flow.add_arcs_with_capacity_and_unit_cost(tails + offset, heads, np.full(len(costs), room), costs)
        for (tails, heads, costs), offset, room in ((links, count, 1), (waits, 0, count))
    ]
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([-1, 1], count))
    status = flow.solve_max_flow_with_min_cost()
    assert status == flow.OPTIMAL, status
    reaching: list[list[int]] = [[] for _ in range(count)]
    for tail, head in links[:2, flow.flows(arcs[0]) > 0].T.tolist():
        reaching[head].append(tail)
    waiting = np.zeros(count, np.int64)
    waiting[waits[0]] = flow.flows(arcs[1])
    return reaching, waiting
