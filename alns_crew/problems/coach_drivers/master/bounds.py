"""The bounds with which a run starts."""

import numpy as np

from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.pricing.network import Network


def constructive_bounds(network: Network) -> Ints:
    """For each component, the larger of two bounds (Ammann et al., 3.3).

    One divides the total driving time by a driver's limit. The other counts the coaches that must be under
    way at one moment.
    """
    timings, limits, component = network.timings, network.limits, network.component_of_ride
    minutes = np.bincount(component[network.ride_of_segment], network.least_minutes, network.components)
    bounds: Ints = np.ceil(minutes / min(limits.driving, limits.spread)).astype(np.int64)
    # A coach that halts needs no driver, so only its segments count, unless drivers must stay aboard.
    begins = timings.segments if limits.whole_rides else np.arange(len(network.earliest) + 1)
    components = component[network.ride_of_segment[begins[:-1]]]
    latest_start = components * NEVER + network.latest_departure[begins[:-1]]
    earliest_end = np.maximum(
        components * NEVER + timings.end[timings.of_segment[begins[1:] - 1]], latest_start
    )
    started, ended = (
        np.searchsorted(np.sort(times), latest_start, "right") for times in (latest_start, earliest_end)
    )
    np.maximum.at(bounds, components, started - ended)
    return bounds
