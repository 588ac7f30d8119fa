"""Column generation over a region: days cover the legs of the ways that the LP chooses.

Nothing ties a passenger to the way that is chosen, so it is a relaxation of the flexible problem.
"""

import copy
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.formulation import FormulationBuilder, ranges
from alns_crew.colgen.pdhg import Point, improve
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.coach_drivers.pricing.graph import graph_of
from alns_crew.problems.coach_drivers.pricing.labelling import Priced, Search, best_days
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region
from alns_crew.problems.coach_drivers.pricing.stretch_cuts import entered

PRIMAL_WEIGHT = 0.3
ITERATIONS = 100  # in a round
SPARE_PER_SEGMENT, LEAST_SPARE = 6, 100  # days that stay in the LP though it does not use them
IN_USE = 1e-3
TICKS = 5040  # in the cost of a day. Each ride costs one, so that of two equal days the simpler is found.
NEARLY = 0.98  # A day that earns this much of its cost is offered to the LP.
CAPS = np.linspace(0, 1, 12) ** 2
ENTRIES_PER_WORK = 600  # in an iteration


class Guess(NamedTuple):
    """A point of the LP without its days, numbered as in the network, so any region can start from it."""

    legs: Floats  # what steering each earns
    stretches: Floats
    segments: Floats
    order: Floats  # the dual of leaving after the arrival, kept at the first way with that departure
    ways: Floats  # how far each is chosen

    @staticmethod
    def of(network: Network) -> "Guess":
        """Every minute at the wheel earns the same."""
        ways, rate = network.ways, 1 / min(network.limits.steering, network.limits.work)
        least, cuts = network.least_minutes, np.zeros(len(network.stretches.first))
        shares = (least[ways.segment] / (ways.end - ways.start))[network.legs.way]
        chosen = np.zeros(len(ways.start))
        chosen[network.earliest] = 1
        return Guess(rate * network.minutes * shares, cuts, rate * least, np.zeros_like(chosen), chosen)

    @property
    def of_entries(self) -> Floats:
        return np.column_stack((self.legs, np.zeros_like(self.legs))).ravel()

    def copy(self) -> "Guess":
        return Guess(*(field.copy() for field in self))

    def in_ticks(self, ticks: int) -> "Guess":
        return self._replace(legs=np.round(ticks * self.legs), stretches=np.round(ticks * self.stretches))

    def towards(self, other: "Guess", share: float) -> "Guess":
        return Guess(*(mine + share * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


class Relaxation:
    def __init__(self, region: Region, days: Columns, x: Floats, guess: Guess, budget: Budget) -> None:
        self.region, self.days, self.x, self.guess, self.budget = region, days, x, guess.copy(), budget
        self.value = np.inf  # an estimate of the optimum
        self.update()

    def branch(self) -> "Relaxation":
        """A copy that can take other decisions."""
        branch = copy.copy(self)
        branch.region, branch.guess = self.region.copy(), self.guess.copy()
        return branch

    @property
    def in_use(self) -> Columns:
        return self.days.take(self.x > IN_USE)

    @property
    def is_empty(self) -> bool:
        return not len(self._legs)

    def merged_into(self, guess: Guess) -> Guess:
        """`guess`, with this LP's values for the region."""
        merged = guess.copy()
        for field, mine, members in zip(merged, self.guess, (*self._families, self._ways), strict=True):
            field[members] = mine[members]
        return merged

    def fitting(self, days: Columns) -> Columns:
        """Those that the region allows, and that steer something in it."""
        days = days.take(days.inside(self._usable))
        return days.take(~days.inside(self._idle))

    def update(self) -> None:
        """Follow the decisions that have been taken in the region."""
        region, network = self.region, self.region.network
        ways, to_steer = network.ways, region.to_steer
        self._graph, self._legs = graph_of(region), np.flatnonzero(to_steer)
        self._open_segments = len(np.unique(network.legs.segment[self._legs]))
        self._usable, self._idle = region.usable, np.column_stack((~to_steer, np.ones_like(to_steer))).ravel()
        self._keep(self.days.inside(self._usable) & ~self.days.inside(self._idle))

        is_open = region.choices > 1
        segments, stretches = np.flatnonzero(is_open), network.stretches.within(region.untouched)
        self._ways = np.flatnonzero(region.possible & is_open[ways.segment])
        variable, is_optional = np.zeros(len(ways.start), np.int64), is_open[network.legs.segment[self._legs]]
        builder, dearest = FormulationBuilder(), 1 + network.limits.whole_rides
        variable[self._ways] = builder.variables(len(self._ways))
        cover = builder.rows(len(self._legs), ~is_optional, dearest, 0)
        builder.put(variable[network.legs.way[self._legs[is_optional]]], cover[is_optional], -1)
        self._leg_rows, self._stretch_rows = (
            np.full(len(to_steer), -1),
            np.full(len(network.stretches.first), -1),
        )
        self._leg_rows[self._legs], self._stretch_rows[stretches] = (
            cover,
            builder.rows(len(stretches), 2, dearest, 0),
        )
        once = builder.rows(len(segments), 1)
        builder.put(variable[self._ways], once[np.searchsorted(segments, ways.segment[self._ways])], 1)
        order, members, rows = _order_rows(network, self._ways)
        builder.put(variable[members], builder.rows(len(order), 1, 0)[rows], 1)
        self._families = self._legs, stretches, segments, order
        self._rows, self._side = builder.built()

    def generate(self, rng: Generator, rounds: int, blur: int) -> None:
        """Price roughly and solve, in turn. The roughness varies, so that no day stays hidden for long."""
        for _ in range(rounds):
            if self.budget.expired():
                return
            search, grid = self._search(self.guess.in_ticks(TICKS)), int(rng.integers(blur, 2 * blur + 1))
            deadlines = search.deadlines - (search.deadlines + rng.integers(grid)) % grid
            deadlines = np.where(deadlines < self._graph.end, search.deadlines, deadlines)
            search = search._replace(deadlines=deadlines, fare=1, blur=int(rng.integers(blur // 2, blur + 1)))
            self.renew(best_days(self._graph, search, int(NEARLY * TICKS), self.budget))
            self.solve(ITERATIONS)

    def bound(self, guess: Guess, ticks: int, most_work: float) -> float | None:
        """A lower bound on the days, unless pricing exactly is too much work. The docs have the argument."""
        region, whole, least = self.region, guess.in_ticks(ticks), int(NEARLY * ticks)
        priced = best_days(self._graph, self._search(whole), least, self.budget, most_work)
        self.renew(priced)
        if not priced.is_complete:
            return None
        best = np.zeros(len(whole.legs))
        best[priced.days.rows[priced.days.starts[1:] - 1] // 2] = priced.values
        cuts, most = 2 * whole.stretches[self._stretch_rows >= 0].sum(), max(best.max(), least)
        caps = (
            [most]
            if region.network.limits.whole_rides
            else np.unique(np.round(least + (most - least) * CAPS))
        )
        return float(
            max((region.cheapest(whole.legs - np.maximum(best - cap, 0))[0] + cuts) / cap for cap in caps)
        )

    def renew(self, priced: Priced) -> None:
        """Take in the best day that ends in each segment and the best that begins there; drop the worst."""
        new, segment = priced.days, self.region.network.legs.segment
        order = np.argsort(-priced.values, kind="stable")
        firsts, lasts = (
            segment[new.rows[ends] // 2][order] for ends in (new.starts[:-1], new.starts[1:] - 1)
        )
        best = np.union1d(np.unique(firsts, return_index=True)[1], np.unique(lasts, return_index=True)[1])
        self.add(new.take(order[best]))

    def add(self, new: Columns) -> None:
        self.days, self.x = self.days + new, np.append(self.x, np.zeros(len(new)))
        self._keep(np.sort(np.unique(self.days.keys(), return_index=True)[1]))
        merit = np.where(self.x > 0, -np.inf, self._entered().reduced_costs(self._duals()))
        room = max(SPARE_PER_SEGMENT * self._open_segments, LEAST_SPARE) + int((self.x > 0).sum())
        self._keep(smallest(merit, room))

    def solve(self, iterations: int) -> None:
        columns, point = self._entered(), Point(self.x, self.guess.ways[self._ways], self._duals())
        (self.x, ways, duals), _ = improve(
            columns, self._side, self._rows, point, iterations, None, PRIMAL_WEIGHT
        )
        self.guess.ways[self._ways] = ways
        families = np.split(duals, np.cumsum([len(members) for members in self._families]))
        for field, members, values in zip(self.guess, self._families, families, strict=False):
            field[members] = values
        # The Lagrangian errs by the product of the primal and the dual error, so it settles before either.
        excess = (columns.reduced_costs(duals) * self.x).sum() + (
            self._side.reduced_costs(duals) * ways
        ).sum()
        self.value = float((self._rows.demand * duals).sum() + excess)
        self._lower_unused(self._side.reduced_costs(duals))
        size = len(columns.rows) + len(self._side.rows) + len(duals)
        self.budget.spend(iterations * size // ENTRIES_PER_WORK)

    def _lower_unused(self, reduced_costs: Floats) -> None:
        """The LP has no cause to lower the duals of a way that it shuns, and pricing would chase them."""
        way, prices = self.region.network.legs.way[self._legs], self.guess.legs[self._legs]
        surplus = np.zeros(len(self.guess.ways))
        surplus[self._ways] = np.maximum(reduced_costs, 0)
        totals = np.maximum(np.bincount(way, prices)[way], 1e-12)
        self.guess.legs[self._legs] = prices * np.maximum(1 - surplus[way] / totals, 0)

    def _duals(self) -> Floats:
        return np.concatenate(
            [field[members] for field, members in zip(self.guess, self._families, strict=False)]
        )

    def _entered(self) -> Columns:
        network = self.region.network
        return entered(self.days, self._leg_rows, network.legs.segment, network.stretches, self._stretch_rows)

    def _search(self, whole: Guess) -> Search:
        graph, network = self._graph, self.region.network
        _, _, low, high = network.stretches
        sums = np.append(0, np.cumsum(np.where(self._stretch_rows >= 0, whole.stretches, 0)))
        touching, ending = (
            sums[stop] - sums[low[graph.segment]] for stop in (high[graph.segment], low[graph.onward])
        )
        prices, touching, ending = np.array([whole.legs[graph.leg], touching, ending], np.int64)
        return Search(network.limits, prices, touching, ending, graph.start + network.limits.work, 0, 0)

    def _keep(self, which: Ints | Mask) -> None:
        self.days, self.x = self.days.take(which), self.x[which]


def _order_rows(network: Network, free: Ints) -> tuple[Ints, Ints, Ints]:
    """For each departure: a coach does not both arrive after it and leave by it.

    Return the first way with each departure that needs a row, and the way and the row of each entry.
    """
    ways = network.ways
    segment = ways.segment[free]
    firsts = free[np.unique(np.column_stack((segment, ways.start[free])), axis=0, return_index=True)[1]]
    firsts = firsts[~np.isin(ways.segment[firsts], ways.segments)]
    begin, stop = np.searchsorted(segment, (ways.segment[firsts] - 1, ways.segment[firsts] + 1))
    members, rows = free[ranges(begin, stop)], np.repeat(np.arange(len(firsts)), stop - begin)
    time, is_before = ways.start[firsts][rows], ways.segment[members] < ways.segment[firsts][rows]
    counts = np.where(is_before, ways.end[members] > time, ways.start[members] <= time)
    is_needed = np.bincount(rows[counts & is_before], minlength=len(firsts)) > 0
    counts &= is_needed[rows]
    return firsts[is_needed], members[counts], (np.cumsum(is_needed) - 1)[rows[counts]]
