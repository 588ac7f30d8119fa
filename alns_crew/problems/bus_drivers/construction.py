"""Greedy construction: each leg joins the shift in which it costs least (Kletzander et al., section 5)."""

import numpy as np

from alns_crew.colgen.columns import Columns, offsets
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Records, kernel
from alns_crew.problems.bus_drivers.pricing.network import Limits, Network, connect, shift_cost

NEW_SHIFT_ALLOWANCE = 500  # A leg opens a new shift if that costs at most this much more than joining one.
NOBODY = -1
BATCH, HASTY_BATCH = 5000, 500  # The legs in a batch, before and after the time limit.


def greedy_shifts(network: Network, rows: Ints, budget: Budget | None = None) -> Columns:
    """Legal shifts for the legs `rows`. A leg that fits none, and is no legal shift alone, is left out.

    The work grows with the square of the legs, so a large day is taken in batches of tours.
    """
    left, parts = rows[np.argsort(network.legs["tour"][rows], kind="stable")], [Columns.of()]
    while len(left):
        size = HASTY_BATCH if budget and budget.expired() else BATCH
        parts.append(_shifts_among(network, np.sort(left[:size])))
        left = left[size:]
    return Columns.joined(parts)


def _shifts_among(network: Network, rows: Ints) -> Columns:
    rows = rows.astype(np.int64)
    shift_of, costs = np.full(len(rows), NOBODY), np.empty(len(rows))
    count = _assign(network.legs[rows], network.distances, network.rules, shift_of, costs)
    rows, shift_of = rows[shift_of != NOBODY], shift_of[shift_of != NOBODY]
    in_order = rows[np.argsort(shift_of, kind="stable")].astype(np.int32)
    return Columns(offsets(np.bincount(shift_of, minlength=count)), in_order, costs[:count])


@kernel
def _assign(legs: Records, distances: Ints, rules: Limits, shift_of: Ints, costs: Floats) -> int:
    """Write each leg's shift into `shift_of` and each shift's cost into `costs`. Return the shift count."""
    last, previous = np.empty(len(legs), np.int64), np.empty(len(legs), np.int64)
    path = np.empty(len(legs), np.int32)
    count = 0
    for number in range(len(legs)):
        leg = legs[number]
        path[-1] = number
        cost = shift_cost(legs, distances, rules, path[len(path) - 1 :])
        chosen, least = count, cost - NEW_SHIFT_ALLOWANCE
        for shift in range(count):
            member, first = last[shift], len(path) - 1
            if not connect(
                legs[member], leg, distances[legs[member].destination, leg.origin], rules
            ).possible:
                continue
            while member != NOBODY:
                first -= 1
                path[first], member = member, previous[member]
            longer = shift_cost(legs, distances, rules, path[first:])
            if longer - costs[shift] < least:
                chosen, least, cost = shift, longer - costs[shift], longer
        if cost < np.inf:
            previous[number] = last[chosen] if chosen < count else NOBODY
            shift_of[number], last[chosen], costs[chosen] = chosen, number, cost
            count = max(count, chosen + 1)
    return count
