"""The network of a timetable. Its queues of departures make a time-space network."""

from collections.abc import Iterator

import numpy as np

from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.vehicle_blocks.model import NO_WAY
from alns_crew.problems.vehicle_blocks.pricing.network import (
    NO_RANGE,
    UNTIED,
    Arcs,
    Fleets,
    Links,
    Network,
    Queue,
)
from alns_crew.problems.vehicle_blocks.terms import Terms, range_steps


class TimetableNetwork(Network):
    def __init__(self, terms: Terms) -> None:
        instance, self._rules = terms.instance, terms.rules
        self.numbers = order = instance.driving_order
        rows = np.argsort(order)
        trips = [instance.trips[number] for number in order]
        self._origin, self._start, self._destination, self._end = np.array([trip[2:6] for trip in trips]).T
        self._route, self._mode = (
            np.unique([getattr(trip, name) for trip in trips], return_inverse=True)[1]
            for name in ("route", "mode")
        )
        self._layover = np.maximum(np.array(terms.layovers)[order], self._start + 1 - self._end)
        self._minutes = np.array(instance.minutes)
        longest = max(self._minutes[self._minutes < NO_WAY].max(), self._end.max())
        self._steps = np.array([terms.steps(minutes) for minutes in range(longest + 1)])
        self.trip_steps = np.array([terms.trip_steps(trip) for trip in trips])

        self._followers, self.leaders = np.full((2, len(trips)), UNTIED)
        for number, following in terms.followers.items():
            self._followers[rows[number]], self.leaders[rows[following]] = rows[following], rows[number]
        is_kept = np.isin(self.numbers, list(terms.kept))
        self._is_free_tail = (self._followers == UNTIED) & ~is_kept
        self._is_free_head = (self.leaders == UNTIED) & ~is_kept
        self._add_fleets(terms)
        costs = self._rules.costs
        horizon = int(self._end.max() - self._start.min())
        self.dearest_link = max(costs.empty_minute, costs.standing_minute) * horizon + costs.line_change

    def _add_fleets(self, terms: Terms) -> None:
        depots, fleets = zip(*terms.fleets, strict=True)
        routes = [terms.instance.trips[number].route for number in self.numbers]
        self.serves = np.array(
            [np.isin(routes, routes if fleet.routes is None else list(fleet.routes)) for fleet in fleets]
        )
        for trip in np.flatnonzero(self._followers != UNTIED)[::-1]:
            self.serves[:, trip] &= self.serves[:, self._followers[trip]]
        homes = np.array(terms.instance.depots)[list(depots)]
        self._out, self._in = (
            self._minutes[homes][:, self._origin],
            self._minutes[self._destination][:, homes].T,
        )
        self._depot_stands = np.array(
            [max(self._rules.min_depot_stand, fleet.recharge if fleet.range else 0) for fleet in fleets]
        )
        bus_costs, price = (
            np.array([terms.bus_cost(fleet) for fleet in fleets]),
            self._rules.costs.empty_minute,
        )
        may_begin = self.serves & (self._out < NO_WAY) & (self.leaders == UNTIED)
        may_end = self.serves & (self._in < NO_WAY) & (self._followers == UNTIED)
        self.fleets = Fleets(
            np.array(depots),
            [fleet.type for fleet in fleets],
            np.array([len(routes) if fleet.buses is None else fleet.buses for fleet in fleets]),
            bus_costs,
            np.array([min(range_steps(fleet), NO_RANGE) for fleet in fleets]),
            np.where(may_begin, bus_costs[:, None] + price * self._out, np.inf),
            np.where(may_end, price * self._in, np.inf),
            self._steps.take(self._out, mode="clip"),
            self._steps.take(self._in, mode="clip"),
        )

    def links(self, fleets: Ints | int, tails: Ints, heads: Ints) -> Links:
        rules, costs = self._rules, self._rules.costs
        gap, is_tied = self._start[heads] - self._end[tails], self._followers[tails] == heads
        change = np.where(self.serves[fleets, heads], self._change(tails, heads, is_tied), np.inf)
        minutes, layover = self._minutes[self._destination[tails], self._origin[heads]], self._layover[tails]
        layover = np.where(is_tied, 0, layover)
        fits = is_tied | (minutes <= np.minimum(gap - layover, rules.max_empty_run))
        minutes = np.minimum(minutes, gap)
        by_road = costs.empty_minute * minutes + costs.standing_minute * (gap - minutes)
        detour = self._in[fleets, tails] + self._out[fleets, heads]
        may_visit = rules.depot_visits & (gap - detour >= np.maximum(self._depot_stands[fleets], layover))
        return Links(
            np.where(fits, by_road + change, np.inf),
            np.where(may_visit, costs.empty_minute * detour + change, np.inf),
            self._steps.take(minutes, mode="clip"),
        )

    def _change(self, tails: Ints, heads: Ints, is_tied: np.ndarray | bool = False) -> Floats:
        """The cost of a link apart from its times."""
        is_change = self._route[tails] != self._route[heads]
        is_free = self._is_free_tail[tails] & self._is_free_head[heads]
        is_free &= (self._mode[tails] == self._mode[heads]) & (self._rules.change_line | ~is_change)
        return np.where(is_free | is_tied, self._rules.costs.line_change * is_change, np.inf)

    def arcs(self, trips: Ints, fleets: Ints) -> Arcs:
        tails = np.flatnonzero(np.isin(self._followers[trips], trips))
        followers = self._followers[trips[tails]]
        by_road, by_depot, _ = self.links(fleets[:, None], trips[tails], followers)
        costs = np.minimum(by_road, by_depot).min(axis=0)
        is_arc = np.isfinite(costs)
        heads = np.searchsorted(trips, followers)
        queues = list(self._queues(trips, fleets))
        return Arcs(tails[is_arc], heads[is_arc], costs[is_arc].astype(np.int64), queues)

    def _queues(self, trips: Ints, fleets: Ints) -> Iterator[Queue]:
        """Departures share a queue if all rules but those on times treat them alike."""
        rules, costs = self._rules, self._rules.costs
        served = (self.serves[fleets][:, trips] << np.arange(len(fleets))[:, None]).sum(axis=0)
        lines = self._route[trips] * (costs.line_change > 0 or not rules.change_line)
        kinds = np.unique([self._mode[trips], served, lines], axis=1, return_inverse=True)[1].ravel()
        is_head = self._is_free_head[trips]
        for kind in np.unique(kinds[is_head]):
            members = np.flatnonzero(is_head & (kinds == kind))
            change = np.where(served & served[members[0]], self._change(trips, trips[members[0]]), np.inf)
            for place in np.unique(self._origin[trips[members]]):
                yield self._street(trips, members[self._origin[trips[members]] == place], change)
            for depot in np.unique(self.fleets.depots[fleets]) if rules.depot_visits else ():
                own = fleets[self.fleets.depots[fleets] == depot]
                yield self._yard(trips, members, change, own[self._depot_stands[own].argmin()])

    def _street(self, trips: Ints, members: Ints, change: Floats) -> Queue:
        costs, starts = self._rules.costs, self._start[trips[members]]
        minutes = self._minutes[self._destination[trips], self._origin[trips[members[0]]]]
        arrivals = self._end[trips] + minutes
        entries = np.searchsorted(starts, arrivals + self._layover[trips])
        joins = (entries < len(members)) & np.isfinite(change) & (minutes <= self._rules.max_empty_run)
        stands = starts[entries[joins]] - arrivals[joins]
        joining = costs.empty_minute * minutes[joins] + costs.standing_minute * stands + change[joins]
        waits, exits = costs.standing_minute * np.diff(starts), np.zeros(len(members), np.int64)
        return Queue(members, waits, exits, np.flatnonzero(joins), entries[joins], joining.astype(np.int64))

    def _yard(self, trips: Ints, members: Ints, change: Floats, fleet: int) -> Queue:
        price, back, there = self._rules.costs.empty_minute, self._out[fleet, trips], self._in[fleet, trips]
        leaving = self._start[trips] - back
        members = members[np.argsort(leaving[members], kind="stable")]
        ready = self._end[trips] + there + np.maximum(self._depot_stands[fleet], self._layover[trips])
        entries = np.searchsorted(leaving[members], ready)
        joins = (entries < len(members)) & np.isfinite(change)
        joining = (price * there[joins] + change[joins]).astype(np.int64)
        waits = np.zeros(len(members) - 1, np.int64)
        return Queue(members, waits, price * back[members], np.flatnonzero(joins), entries[joins], joining)
