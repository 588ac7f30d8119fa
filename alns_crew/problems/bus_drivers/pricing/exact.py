"""Exact pricing: the best shift of each sign-on time, or every shift below a threshold of reduced cost."""

import threading
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import RowCuts
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.colgen.partitioning.pricing import Priced, PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.bus_drivers.pricing.completion_bounds import (
    UNREACHABLE,
    CompletionBounds,
    fill_completion_bounds,
)
from alns_crew.problems.bus_drivers.pricing.exact_labels import LABEL, Query, first_bounds, search
from alns_crew.problems.bus_drivers.pricing.network import Network
from alns_crew.problems.bus_drivers.pricing.paths import collect_shifts

# Past these limits a search is given up, and the weaker bound of the backward pass stands.
MOST_LABELS = 1_000_000  # for a sign-on time
MOST_STEPS = 10_000_000  # for a sign-on time: under a second
MOST_CONNECTIONS = 20_000_000

PAIRS_PER_TIME_CHECK = 200_000  # pairs of legs
STEPS_PER_SHIFT = 100  # that an enumeration may take for each shift that it has room for
LEAST_STEPS = 10_000
WORK_PER_SEARCH = 100
STEPS_PER_WORK, PAIRS_PER_WORK = 6, 3


class Found(NamedTuple):
    shifts: Columns
    least: float  # the reduced cost of the best shift, or the threshold if there is none


class ExactShiftPricer:
    """Prices the shifts among the legs `rows`. A leg is numbered by its position in `rows`."""

    def __init__(self, network: Network, rows: Ints, budget: Budget) -> None:
        self._network, self._budget = network._replace(legs=network.legs[rows]), budget
        self._completions = CompletionBounds.empty(len(rows), network.rules)
        self._reach = 50 * (network.rules.paid_minute + network.rules.span_minute)
        self._scratch = threading.local()

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        least_costs, is_complete = self._backward_pass(request)
        groups = self._sign_ons(least_costs, request.threshold) if is_complete else []
        cuts, query = request.cuts.by_row(len(least_costs)), Query(request.threshold, False, MOST_STEPS)
        results = (helpers.map if helpers else map)(
            lambda legs: self._search(request, cuts, legs, query), groups
        )
        best = [Columns.of()]
        for firsts, (found, _) in zip(groups, results, strict=True):
            if found is not None:
                least_costs[firsts] = np.maximum(least_costs[firsts], found.least)
                best.append(found.shifts)
        return Priced(Columns.joined(best), least_costs)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        least_costs, is_complete = self._backward_pass(request)
        if not is_complete:
            return None
        parts = [Columns.of()]
        steps_left = STEPS_PER_SHIFT * room
        cuts = request.cuts.by_row(len(least_costs))
        for firsts in self._sign_ons(least_costs, request.threshold):
            query = Query(request.threshold, True, min(max(steps_left, LEAST_STEPS), MOST_STEPS))
            found, steps = self._search(request, cuts, firsts, query)
            if found is None or len(found.shifts) > room:
                return None
            parts.append(found.shifts)
            room, steps_left = room - len(found.shifts), steps_left - steps
        return Columns.joined(parts)

    def _backward_pass(self, request: PricingRequest) -> tuple[Floats, bool]:
        """Compute the completion bounds, and from them a least reduced cost for each first leg.

        Also returns whether all arcs that the labelling needs are listed. If too few were kept for this
        threshold, the pass is repeated with a greater reach.
        """
        (legs, _, rules), (duals, _, follow_ons, threshold) = self._network, request
        least_costs = np.full(len(legs), -np.inf)
        # A break resets continuous driving, so a label with too long a first leg could dominate legal ones.
        may_begin = follow_ons.heads() & (legs["end"] - legs["start"] <= rules.max_block_driving)
        while self._fill(duals, follow_ons):
            first_bounds(legs, rules, duals, self._completions, np.empty(1, LABEL), least_costs)
            least_costs[~may_begin | (least_costs > UNREACHABLE / 4)] = np.inf
            needed = threshold - least_costs.min(initial=threshold)
            had, self._reach = self._reach, 1.25 * needed
            if needed <= had:
                self._sort_connections()
                return least_costs, True
        self._reach /= 2  # The reach may have let in too many connections.
        return least_costs, False

    def _fill(self, duals: Floats, follow_ons: FollowOns) -> bool:
        """Run one backward pass. Return False if the time or the room for arcs ran out."""
        count, out = len(duals), self._completions
        stretch = PAIRS_PER_TIME_CHECK // count + 1
        for last in range(count - 1, -1, -stretch):
            if self._budget.expired() or out.ends[last + 1] > MOST_CONNECTIONS:
                return False
            if len(out.regrets) < (size := out.ends[last + 1] + min(stretch, count) * count):
                grown = np.resize(out.successors, 2 * size), np.resize(out.regrets, 2 * size)
                out = self._completions = out._replace(successors=grown[0], regrets=grown[1])
            fill_completion_bounds(
                *self._network, duals, follow_ons, self._reach, max(last - stretch + 1, 0), last, out
            )
            self._budget.spend(min(stretch, last + 1) * count // PAIRS_PER_WORK)
        return True

    def _sort_connections(self) -> None:
        _, _, ends, successors, regrets = self._completions
        for end, start in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True):
            order = start + regrets[start:end].argsort(kind="stable")
            successors[start:end], regrets[start:end] = successors[order], regrets[order]

    def _sign_ons(self, least_costs: Floats, threshold: float) -> list[Ints]:
        """The legs that may begin a shift below the threshold, grouped by their sign-on time."""
        firsts = np.flatnonzero(least_costs < threshold)
        times = self._network.legs["sign_on"][firsts]
        return [firsts[times == time] for time in np.unique(times)]

    def _search(
        self, request: PricingRequest, cuts: RowCuts, firsts: Ints, query: Query
    ) -> tuple[Found | None, int]:
        """The shifts that begin with `firsts`, or None if the labelling is given up, and the steps taken."""
        if self._budget.expired():
            return None, 0
        if not hasattr(self._scratch, "arrays"):
            self._scratch.arrays = np.empty(MOST_LABELS, LABEL), np.empty(MOST_LABELS, int)
        (labels, finished), may_end = self._scratch.arrays, request.follow_ons.after == FREE
        count, least, steps = search(
            *self._network, request.duals, cuts, self._completions, may_end, firsts, query, labels, finished
        )
        self._budget.spend(WORK_PER_SEARCH + steps // STEPS_PER_WORK)
        if count < 0:
            return None, steps
        return Found(Columns(*collect_shifts(*self._network, labels, finished[:count])), least), steps
