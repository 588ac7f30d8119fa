"""Pricing for all of a day's types of vehicle."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.dial_a_ride.pricing.day import START, Day
from alns_crew.problems.dial_a_ride.pricing.enumeration import routes_within
from alns_crew.problems.dial_a_ride.pricing.events import EventGraph
from alns_crew.problems.dial_a_ride.pricing.labelling import Labels

ROUTES_PER_LAST_STOP = 3  # Many routes that end alike are near copies, and teach the master little.
FIRST_BLUR, LAST_BLUR = 27, 3  # minutes
CHEAP = 15_000  # the work up to which a round of exact pricing needs no heuristic


class Prices(NamedTuple):
    """What a route earns at each node and for its type, and the arcs that it may not use."""

    nodes: Floats
    types: Floats
    forbidden: np.ndarray  # by tail and head


class Priced(NamedTuple):
    routes: Columns  # of negative reduced cost
    least: Floats  # by type and last stop: the least cost of a route, less what it earns at its nodes


class Pricer:
    """It gives up for good once a round takes more than `work`, or more labels than there is room for."""

    def __init__(self, day: Day, graph: EventGraph, labels: Labels, work: int, budget: Budget) -> None:
        self.day, self.has_given_up = day, False
        self._graph, self._labels, self._work, self._budget = graph, labels, work, budget
        self._blur = FIRST_BLUR

    def price(self, prices: Prices, exactly: bool = True) -> Priced | None:
        """None if it has given up or the time is over. The heuristic grows finer with each exact round."""
        graph, found, last = self._graph, [], self._budget.work + self._work
        blur = 0 if exactly else self._blur
        least = np.full((len(self.day.types), len(self.day.stops)), np.inf)
        for number, earned in enumerate(prices.types):
            if (labels := self._labelled(number, prices, blur, last - self._budget.work)) is None:
                self.has_given_up = True
                return None
            ends = labels.ends()
            costs, last_stops = labels.labels["cost"][ends], labels.last_nodes(graph, ends)
            np.minimum.at(least[number], last_stops, costs)
            best = _best_of_each(last_stops, costs)
            found.append(labels.routes(graph, ends[best[costs[best] < earned]]).typed(number))
        if exactly:
            is_cheap = self._budget.work - (last - self._work) < CHEAP
            self._blur = 0 if is_cheap else max(self._blur // 3, LAST_BLUR)
        return Priced(self._finished(found), least)

    def enumerate(self, prices: Prices, thresholds: Sequence[float], most: int) -> Columns | None:
        """For each type, all routes that cost at most its threshold above what they earn at their nodes.

        Of those with the same rides it keeps the cheapest. None if there are more than `most` before that.
        """
        found: list[Columns] = []
        for number, threshold in enumerate(thresholds):
            if (labels := self._labelled(number, prices, 0, self._work)) is None:
                return None
            problem, costs = self.day.subproblem(self.day.types[number]), self._costs(number, prices)
            room = most - sum(map(len, found))
            routes = routes_within(problem, self._backwards, costs, labels, threshold, room, self._budget)
            if routes is None:
                return None
            found.append(routes.typed(number))
        routes = self._finished(found)
        routes = routes.take(np.argsort(routes.costs, kind="stable"))
        sets = {
            (int(kind), np.sort(routes[at]).tobytes()): at for at, kind in [*enumerate(routes.types)][::-1]
        }
        return routes.take(np.array(sorted(sets.values()), int))

    def _labelled(self, number: int, prices: Prices, blur: float, work: int) -> Labels | None:
        if self.has_given_up:
            return None
        problem = self.day.subproblem(self.day.types[number])
        self._budget.spend(preparation(self.day))
        costs = self._costs(number, prices)
        return (
            self._labels if self._labels.fill(problem, self._graph, costs, blur, work, self._budget) else None
        )

    def _costs(self, number: int, prices: Prices) -> Floats:
        costs = self.day.costs(self.day.types[number].vehicle) - prices.nodes
        costs[prices.forbidden] = costs[:, START] = np.inf
        return costs

    def _finished(self, found: Sequence[Columns]) -> Columns:
        """With their costs, and without any that serve a ride twice because a label forgot it."""
        routes, size = Columns.joined(found), len(self.day.stops)
        visits = np.sort(routes.owners * size + routes.rows)
        repeats = visits[1:][visits[1:] == visits[:-1]] // size
        return self.day.costed(routes.take(~np.isin(np.arange(len(routes)), repeats)))

    @cached_property
    def _backwards(self) -> EventGraph:
        return self._graph.reversed()


def preparation(day: Day) -> int:
    """The work of setting up the subproblem of one type of vehicle."""
    return 500 + len(day.stops) ** 2 // 30


def _best_of_each(groups: Ints, costs: Floats) -> Ints:
    """The positions of the few lowest costs in each group."""
    order = np.lexsort((costs, groups))
    rank = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[rank < ROUTES_PER_LAST_STOP]
