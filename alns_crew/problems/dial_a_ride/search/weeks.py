"""The weeks of vehicles, which are the master's columns where every user has a single driver."""

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, in_place
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes


def has_single_drivers(net: Network) -> bool:
    """Whether no user can have two drivers, and that ties several days together."""
    is_tied = net.limits == 1
    is_single = is_tied | (np.diff(net.first_ride) == 1)
    return bool(len(net.routes) > net.fleet and is_tied.any() and is_single.all())


def week_depots(net: Network) -> Ints:
    """For each vehicle, the first start depot of the first vehicle that has the same type on every day."""
    first: dict[bytes, int] = {}
    types = net.routes["vehicle_type"].reshape(-1, net.fleet).T[: net.vehicles]
    depots: Ints = 2 * (
        len(net.rides) + np.array([first.setdefault(one.tobytes(), at) for at, one in enumerate(types)])
    )
    return depots


def weeks_of(net: Network, links: LinkedRoutes) -> Columns:
    """Each used vehicle's depot, followed by its nodes day by day. There are none if a ride is left out."""
    if (links.route == NONE).any():
        return Columns.of()
    starts, rows = np.zeros(net.vehicles + 1, np.int64), np.zeros(2 * len(net.rides) + net.vehicles, np.int32)
    _list_nodes(links.next, 2 * len(net.rides), net.fleet, week_depots(net), starts, rows)
    weeks = Columns(starts, rows, links.cost.reshape(-1, net.fleet).sum(axis=0)[: net.vehicles])
    return weeks.take(weeks.lengths > 1)


@in_place
def _list_nodes(following: Ints, stops: int, fleet: int, depots: Ints, starts: Ints, rows: Ints) -> None:
    for vehicle in range(len(depots)):
        rows[starts[vehicle]], filled = depots[vehicle], starts[vehicle] + 1
        for start in range(stops + 2 * vehicle, len(following), 2 * fleet):
            at = following[start]
            while 0 <= at < stops:
                rows[filled], filled, at = at, filled + 1, following[at]
        starts[vehicle + 1] = filled
