"""Pricing by depth-first search from each first duty, pruned by completion bounds.

Pay is convex in the paid time, so it lies above each of its linear pieces. For each piece, dynamic
programming gives the least that the rest of a week can add, under the rules on rest and on days off.
"""

from concurrent.futures import Executor
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns, may_follow
from alns_crew.colgen.partitioning.pricing import Priced, PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, in_place, inlined, kernel
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.pricing.weeks import (
    ANY,
    OFF,
    PATTERNS,
    STRICT,
    Data,
    week_cost,
    wishes_denied,
)

PIECES = 3  # of the pay: the guarantee, plain time and overtime
HEURISTIC_STEPS, EXACT_STEPS = 2_000, 1_000_000  # from each first duty
STEPS_PER_WORK = 40
BATCH = 16  # first duties between two looks at the clock


class Search(NamedTuple):
    """What the search for one request works on."""

    group: int
    follow_ons: FollowOns
    duals: Floats
    gains: Floats  # the duals less the wishes denied; minus infinity for a duty that the group cannot have
    slopes: Floats
    intercepts: Floats
    successors: Ints  # by duty and day: the first of that day's duties that leaves enough rest
    day_ends: Ints  # the first duty of any later day
    completions: Floats  # by the pattern up to a duty, the duty and the piece


class WeekPricer:
    """The heuristic and the exact pricer of one group, for some `tasks`. They differ in their patience."""

    def __init__(self, data: Data, group: int, tasks: Ints, budget: Budget | None = None) -> None:
        self._data, self._group = data._replace(duties=data.duties[tasks]), group
        self._budget = budget or Budget()

    def __deepcopy__(self, memo: object) -> Self:
        """Pricing changes nothing in it, so threads share it."""
        return self

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        return self._best(request, HEURISTIC_STEPS).columns

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        return self._best(request, EXACT_STEPS)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        search, count = self._search(request), 0
        weeks, costs = np.empty((room + 1, DAYS), np.int64), np.empty(room + 1)
        for first in np.flatnonzero(request.follow_ons.heads()).tolist():
            found, _, steps = _explore(
                self._data, search, first, request.threshold, EXACT_STEPS, True, weeks[count:], costs[count:]
            )
            count += found
            self._budget.spend(steps // STEPS_PER_WORK)
            if count > room or steps >= EXACT_STEPS or self._budget.expired():
                return None
        return columns_of(weeks[:count], costs[:count])

    def _best(self, request: PricingRequest, patience: int) -> Priced:
        search, size = self._search(request), len(request.duals)
        weeks, costs, least = np.empty((size, DAYS), np.int64), np.full(size, np.inf), np.full(size, np.inf)
        heads = np.flatnonzero(request.follow_ons.heads())
        for batch in range(0, len(heads), BATCH):
            limit = 0 if self._budget.expired() else patience
            firsts = heads[batch : batch + BATCH]
            steps = _explore_each(self._data, search, firsts, request.threshold, limit, weeks, costs, least)
            self._budget.spend(steps // STEPS_PER_WORK)
        is_found = np.isfinite(costs)
        return Priced(columns_of(weeks[is_found], costs[is_found]), least)

    def _search(self, request: PricingRequest) -> Search:
        duties, terms = self._data.duties, self._data.groups[self._group]
        day_ends = np.searchsorted(duties["day"], np.arange(DAYS), "right")
        successors = np.empty((len(duties), DAYS), np.int64)
        for day, (begin, end) in enumerate(zip([0, *day_ends], day_ends, strict=False)):
            successors[:, day] = begin + np.searchsorted(duties["sign_on"][begin:end], duties["rested"])
        premium, duals = terms["premium"], np.ascontiguousarray(request.duals, float)
        search = Search(
            self._group,
            request.follow_ons,
            duals,
            np.empty(len(duties)),
            np.array([0, 1, 1 + premium]),
            terms["fixed_cost"] + np.array([terms["guarantee"], 0, -premium * terms["overtime_from"]]),
            successors,
            day_ends,
            np.empty((PATTERNS, len(duties), PIECES)),
        )
        _fill_completions(self._data, search, np.empty_like(search.completions))
        self._budget.spend(len(duties))
        return search


def columns_of(weeks: Ints, costs: Floats) -> Columns:
    works = weeks != OFF
    starts = np.concatenate(([0], np.cumsum(works.sum(axis=1))))
    return Columns(starts, weeks[works].astype(np.int32), costs.copy())


@in_place
def _fill_completions(data: Data, search: Search, onwards: Floats) -> None:
    """`onwards` becomes the least, over a duty and the later ones of its day, of its term and completion."""
    terms, after = data.groups[search.group], search.follow_ons.after
    for number in range(len(data.duties) - 1, -1, -1):
        duty = data.duties[number]
        is_allowed = terms.depot == ANY or duty.depot == ANY or duty.depot == terms.depot
        gain = search.duals[number] - data.wish_price * wishes_denied(terms, duty)
        search.gains[number] = gain if is_allowed and search.follow_ons.open[number] else -np.inf
        for pattern in range(1 << duty.day, 2 << duty.day):
            for piece in range(PIECES):
                least = 0.0 if data.patterns[search.group, pattern] else np.inf
                if least == 0 and after[number] != FREE:
                    other = data.duties[after[number]]
                    least = np.inf
                    if other.day > duty.day:
                        least = _term(data, search, after[number], piece)
                        least += search.completions[pattern | 1 << other.day, after[number], piece]
                elif least == 0:
                    for day in range(duty.day + 1, DAYS):
                        successor = search.successors[number, day]
                        if successor < search.day_ends[day]:
                            least = min(least, onwards[pattern | 1 << day, successor, piece])
                search.completions[pattern, number, piece] = least
                is_head = search.follow_ons.before[number] == FREE
                least = least + _term(data, search, number, piece) if is_head else np.inf
                if number + 1 < search.day_ends[duty.day]:
                    least = min(least, onwards[pattern, number + 1, piece])
                onwards[pattern, number, piece] = least


@inlined
def _term(data: Data, search: Search, duty: int, piece: int) -> float:
    return float(search.slopes[piece] * data.duties[duty].paid - search.gains[duty])


@inlined
def _bound(search: Search, pattern: int, duty: int, paid: int) -> float:
    """The least that the pay of a week, less the gains after `duty`, can be."""
    bound = -np.inf
    for piece in range(PIECES):
        line = search.intercepts[piece] + search.slopes[piece] * paid
        bound = max(bound, line + search.completions[pattern, duty, piece])
    return bound


@kernel
def _explore_each(
    data: Data,
    search: Search,
    firsts: Ints,
    threshold: float,
    patience: int,
    weeks: Ints,
    costs: Floats,
    least: Floats,
) -> int:
    total, lists_all = 0, len(firsts) < 0  # A literal False would compile the search a second time.
    for first in firsts:
        _, least[first], steps = _explore(
            data, search, first, threshold, patience, lists_all, weeks[first:], costs[first:]
        )
        total += steps
    return total


@kernel
def _explore(
    data: Data,
    search: Search,
    first: int,
    threshold: float,
    patience: int,
    lists_all: bool,
    weeks: Ints,
    costs: Floats,
) -> tuple[int, float, int]:
    """Write the best week that begins with `first`, or all, among those below `threshold`.

    It returns their number, a bound on their reduced costs, and its steps. `patience` steps cut it short.
    """
    duties, most_paid = data.duties, data.groups[search.group].max_paid
    week, path = np.full(DAYS, OFF), np.empty(DAYS, np.int64)
    earliest, latest = np.full(DAYS + 1, duties[first].start), np.full(DAYS + 1, duties[first].start)
    gained, earned = np.zeros(DAYS + 1), np.zeros(DAYS + 1)
    depth = pattern = paid = found = steps = 0
    number = first
    while steps < patience and found < len(costs) + (not lists_all):
        if number == len(duties) or (depth == 0 and number != first):
            if depth == 0:
                return found, threshold, steps
            depth -= 1
            last = duties[path[depth]]
            week[last.day], number = OFF, path[depth] + 1
            pattern, paid = pattern ^ 1 << last.day, paid - last.paid
            continue
        steps += 1
        duty = duties[number]
        if depth and not data.patterns[search.group, pattern | 1 << duty.day]:
            number = search.day_ends[duty.day]
            continue
        if depth and number < search.successors[path[depth - 1], duty.day]:
            number = search.successors[path[depth - 1], duty.day]
            continue
        low, high = min(earliest[depth], duty.start), max(latest[depth], duty.start)
        gain = gained[depth] + search.gains[number]
        bound = _bound(search, pattern | 1 << duty.day, number, paid + duty.paid)
        if (
            bound + data.spread_price * (high - low) - gain >= threshold
            or paid + duty.paid > most_paid
            or (depth and not may_follow(search.follow_ons, path[depth - 1], number))
        ):
            number += 1
            continue
        week[duty.day] = number
        cost = week_cost(data, search.group, week, STRICT)[0]
        if cost == np.inf:  # No longer week is legal.
            week[duty.day], number = OFF, number + 1
            continue
        path[depth] = number
        depth += 1
        earliest[depth], latest[depth], gained[depth] = low, high, gain
        earned[depth] = earned[depth - 1] + search.duals[number]
        pattern, paid = pattern | 1 << duty.day, paid + duty.paid
        if search.follow_ons.after[number] == FREE and cost - earned[depth] < threshold:
            place = found if lists_all else 0
            for day in range(DAYS):
                weeks[place, day] = week[day]
            costs[place], found = cost, place + 1
            threshold = threshold if lists_all else cost - earned[depth]
        number = search.day_ends[duty.day]
    root = _bound(search, 1 << duties[first].day, first, duties[first].paid) - search.gains[first]
    return found, root, steps
