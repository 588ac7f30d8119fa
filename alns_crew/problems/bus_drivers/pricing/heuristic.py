"""Heuristic pricing: shifts of low reduced cost. It may miss some, so it proves nothing.

A backward pass over relaxed rules estimates the cost-to-go from each leg, over remembered and freshly sampled
successors. A forward pass extends a few labels at each leg, ranked by that estimate, and prices finished
shifts exactly. Rounding and samples change in each round, so rounds miss different shifts. Some rounds cap
the length of a split or drop the margin at the start, to find split shifts with a full span or a short first
piece, which otherwise only exact pricing finds.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.bus_drivers.pricing.cost_to_go import (
    STATES,
    STRIDE,
    UNREACHABLE,
    Discretisation,
    Successors,
    fill_cost_to_go,
)
from alns_crew.problems.bus_drivers.pricing.heuristic_labels import (
    LABEL,
    SLOTS,
    BestShifts,
    Ranking,
    grow_labels,
)
from alns_crew.problems.bus_drivers.pricing.network import Network
from alns_crew.problems.bus_drivers.pricing.paths import collect_shifts

SAMPLE = 24  # about how many new successors each leg tries in a round

# These tolerances are multiples of the cost of a minute's work, so that they suit any cost weights.
SUCCESSOR_SLACK = 5.0
LABEL_MARGIN = 3.0
LABEL_NOISE = 10.0
SHIFT_MARGIN = 2.0  # Shifts of slightly positive reduced cost often enter the LP a few rounds later.


class ShiftPricer:
    """Finds shifts among the legs `rows`, numbered by their position in it. It stops once `is_late()`."""

    def __init__(self, network: Network, rows: Ints, is_late: Callable[[], bool] = lambda: False) -> None:
        self._is_late = is_late
        self._network = network._replace(legs=network.legs[rows])
        self._minute = (network.rules.paid_minute + network.rules.span_minute) or 1.0
        self._cost_to_go = np.full(len(rows) * STATES * STRIDE, UNREACHABLE)
        self._labels = np.empty(len(rows) * SLOTS, LABEL)
        self._known = Successors(np.empty(16 * len(rows), np.int32), np.zeros(len(rows) + 1, np.int64))

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        duals, cuts, follow_ons, threshold = request
        network, endpoints = self._network, 2 * len(duals)
        discretisation, seed = Discretisation.draw(network.rules, rng), int(rng.integers(1 << 31))
        if not self._backward_pass(duals, follow_ons, discretisation, seed):
            return Columns.of()
        noise = LABEL_NOISE * self._minute * rng.random()
        ranking = Ranking(threshold + LABEL_MARGIN * self._minute, noise, seed)
        best_shifts = BestShifts(
            np.full(endpoints, -1), np.full(endpoints, threshold + SHIFT_MARGIN * self._minute)
        )
        grow_labels(
            *network,
            duals,
            cuts.by_row(len(duals)),
            follow_ons,
            discretisation,
            self._cost_to_go,
            self._known,
            ranking,
            self._labels,
            best_shifts,
        )
        return Columns(
            *collect_shifts(*network, self._labels, np.unique(best_shifts.slots[best_shifts.slots >= 0]))
        )

    def _backward_pass(
        self, duals: Floats, follow_ons: FollowOns, discretisation: Discretisation, seed: int
    ) -> bool:
        share, slack = 2 * SAMPLE / follow_ons.heads().sum(), SUCCESSOR_SLACK * self._minute
        found = Successors(np.empty_like(self._known.legs), np.zeros_like(self._known.ends))
        last = len(duals) - 1
        while last >= 0:
            if self._is_late():
                return False
            if found.ends[last + 1] + len(duals) > len(found.legs):
                found = found._replace(legs=np.resize(found.legs, 2 * len(found.legs)))
            last = fill_cost_to_go(
                *self._network,
                duals,
                follow_ons,
                discretisation,
                self._known,
                share,
                seed,
                slack,
                self._cost_to_go,
                found,
                last,
            )
        self._known = found
        return True
