"""A proved bound on the number of buses, whatever their blocks cost."""

import numpy as np

from alns_crew.problems.vehicle_blocks.terms import Terms

MOST_MATCHED = 4_000  # trips, above which the matching would take seconds


def least_buses(terms: Terms) -> int:
    """The trips, less a largest matching of each to one that a bus could drive next (Dantzig and Fulkerson).

    Only times and layovers restrict the pairs. A larger day gets the most trips that are under way at once.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    instance = terms.instance
    origins, starts, destinations, ends = np.array([trip[2:6] for trip in instance.trips], np.int32).T
    if len(starts) > MOST_MATCHED:
        begun, ended = (np.searchsorted(np.sort(times), starts, "right") for times in (starts, ends))
        return int((begun - ended).max())
    minutes = np.array(instance.minutes, np.int32)
    quickest = minutes.copy()
    for depot in instance.depots:
        np.minimum(quickest, minutes[:, depot, None] + minutes[depot], out=quickest)
    ready = np.maximum(ends + np.array(terms.layovers, np.int32), starts + 1)
    can_follow = ready[:, None] + quickest[destinations][:, origins] <= starts
    for trip, later in terms.followers.items():
        can_follow[trip, later] = True
    return int((maximum_bipartite_matching(csr_array(can_follow)) < 0).sum())
