"""A quick and weak bound, for a day that cannot be priced."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from alns_crew.problems.dial_a_ride.pricing.day import FIRST_STOP, SLACK, Day


def assignment_bound(day: Day) -> float:
    """The least cost of giving each stop and each start depot a successor of its own.

    It knows only which arcs the windows allow. The day must have a plan that serves every ride.
    """
    stops, size = day.stops[FIRST_STOP:], len(day.stops) - FIRST_STOP
    vehicles = [one.vehicle for one in day.types for _ in one.routes[: len(day.rides)]]
    inner, pickups = np.s_[FIRST_STOP:, FIRST_STOP:], np.arange(0, size, 2)
    is_late = stops["opens"][:, None] + day.lags(vehicles[0])[inner] > stops["closes"] + SLACK
    costs = np.zeros((size + len(vehicles),) * 2)  # An unused vehicle goes from depot to depot for nothing.
    costs[:size, :size] = np.where(is_late | np.eye(size, dtype=bool), np.inf, day.costs(vehicles[0])[inner])
    between, places = day.model.net.matrices.cost, stops["place"]
    for at, vehicle in enumerate(vehicles, size):
        costs[at, :size] = between[vehicle.start, places] + vehicle.fixed_cost
        costs[:size, at] = between[places, vehicle.end]
    costs[pickups + 1, pickups] = costs[pickups, size:] = costs[size:, pickups + 1] = np.inf
    return float(costs[linear_sum_assignment(costs)].sum())
