"""The master problem of a region: duties cover the legs of the timings that the LP chooses.

No row ties a passenger to the chosen timing, so this is a relaxation until the timetable is fixed.
"""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, ranges
from alns_crew.colgen.formulation import Duals, Formulation, Tuning
from alns_crew.colgen.linear_program import NO_ROW, Entries, FormulationBuilder
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.coach_drivers.pricing.graph import Graph, graph_of
from alns_crew.problems.coach_drivers.pricing.labelling import PricedDuties, Subproblem, best_duties
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region
from alns_crew.problems.coach_drivers.pricing.relief_cuts import with_lp_rows

# A duty costs this many ticks. Riding a leg costs one, so that pricing finds the simpler of two equal duties.
TICKS = 5040
NEARLY = 0.98  # A duty is added to the LP if its duals sum to this share of its cost.


class CoachFormulation(Formulation):
    """It has an auxiliary variable for each timing that is still a choice, and four families of rows.

    Each chosen leg is covered, each relief cut is met, each segment has one timing, and a coach leaves a stop
    only after it has arrived. `tolerance` is the dominance tolerance of heuristic pricing, in minutes.
    """

    tuning = Tuning(primal_weight=0.3)

    def __init__(self, region: Region, tolerance: int) -> None:
        network = region.network
        timings = region.network.timings
        to_steer = region.to_steer
        builder = FormulationBuilder()
        self.region, self.tolerance, self.legs = region, tolerance, np.flatnonzero(to_steer)
        self.open_tasks = len(np.unique(network.legs.segment[self.legs]))
        self._usable, self._idle = region.usable, np.column_stack((~to_steer, np.ones_like(to_steer))).ravel()

        is_open, leg_penalty = region.choices > 1, 1 + network.limits.whole_rides
        segments, self._cuts = np.flatnonzero(is_open), network.cuts.within(region.untouched)
        self.variable_ids = free = np.flatnonzero(region.possible & is_open[timings.segment])
        variable = np.zeros(len(timings.start), np.int64)
        is_optional = is_open[network.legs.segment[self.legs]]
        variable[free] = builder.variables(len(free), integer=True)

        self._leg_rows = np.full(len(to_steer), NO_ROW)
        self._cut_rows = np.full(len(network.cuts.first), NO_ROW)
        self._leg_rows[self.legs] = cover = builder.rows(
            len(self.legs), lower=~is_optional, penalty=leg_penalty
        )
        builder.put(variable[network.legs.timing[self.legs[is_optional]]], cover[is_optional], -1)
        self._cut_rows[self._cuts] = builder.rows(len(self._cuts), lower=2, penalty=leg_penalty)
        once = builder.rows(len(segments), 1, 1)
        builder.put(variable[free], once[np.searchsorted(segments, timings.segment[free])], 1)
        departures, members, rows = _order_rows(network, free)
        builder.put(variable[members], builder.rows(len(departures), upper=1)[rows], 1)
        self.rows, self.variables = builder.built()
        families = self.legs, self._cuts, segments, departures
        self.row_ids = np.concatenate(
            [first + ids for first, ids in zip(_first_ids(network), families, strict=False)]
        )

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.region)

    def entries(self, columns: Columns) -> Entries:
        network = self.region.network
        return Entries.of(
            with_lp_rows(columns, self._leg_rows, network.legs.segment, network.cuts, self._cut_rows)
        )

    def allows(self, columns: Columns) -> Mask:
        """The duties that the region allows and that drive an open leg."""
        return columns.inside(self._usable) & ~columns.inside(self._idle)

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        """The tolerance and the rounding of deadlines are random, so that no duty is missed for long."""
        subproblem, tolerance = self.subproblem(np.round(TICKS * duals)), self.tolerance
        grid = int(rng.integers(tolerance, 2 * tolerance + 1))
        deadlines = subproblem.deadlines - (subproblem.deadlines + rng.integers(grid)) % grid
        deadlines = np.where(deadlines < self.graph.end, subproblem.deadlines, deadlines)
        subproblem = subproblem._replace(
            deadlines=deadlines, ride_penalty=1, tolerance=int(rng.integers(tolerance // 2, tolerance + 1))
        )
        return self.best_by_segment(best_duties(self.graph, subproblem, int(NEARLY * TICKS), budget))

    def subproblem(self, ticks: Floats) -> Subproblem:
        """The exact pricing subproblem, for duals in whole ticks."""
        graph = self.graph
        network = self.region.network
        (of_legs, of_cuts) = self.by_leg_and_cut(ticks)
        (_, _, low, high), sums = network.cuts, np.append(0, np.cumsum(of_cuts))
        touching, ending = (
            sums[stop] - sums[low[graph.segment]] for stop in (high[graph.segment], low[graph.onward])
        )
        prices, touching, ending = np.array([of_legs[graph.leg], touching, ending], np.int64)
        return Subproblem(network.limits, prices, touching, ending, graph.start + network.limits.spread, 0, 0)

    def by_leg_and_cut(self, duals: Floats) -> tuple[Floats, Floats]:
        """Spread the duals over all legs and all cuts, with 0 for those that have no row."""
        padded = np.append(duals, 0)
        return padded[self._leg_rows], padded[self._cut_rows]

    def best_by_segment(self, priced: PricedDuties) -> Columns:
        """The best duty that begins in each segment, and the best that ends there."""
        duties = priced.duties
        segment = self.region.network.legs.segment
        order = np.argsort(-priced.values, kind="stable")
        firsts, lasts = (
            segment[duties.rows[ends] // 2][order] for ends in (duties.starts[:-1], duties.starts[1:] - 1)
        )
        best = np.union1d(np.unique(firsts, return_index=True)[1], np.unique(lasts, return_index=True)[1])
        return duties.take(order[best])

    def normalised(self, duals: Floats) -> Floats:
        """Lower the duals on the legs of each unused timing, until its reduced cost is 0.

        The LP is indifferent to this, but pricing would otherwise chase legs that are not driven.
        """
        timing, prices = self.region.network.legs.timing[self.legs], duals[: len(self.legs)]
        surplus = np.zeros(len(self.region.possible))
        surplus[self.variable_ids] = np.maximum(self.variables.reduced_costs(duals), 0)
        totals = np.maximum(np.bincount(timing, prices)[timing], 1e-12)
        return np.append(prices * np.maximum(1 - surplus[timing] / totals, 0), duals[len(self.legs) :])

    def remember(self, duals: Floats, auxiliary: Floats, earlier: Duals) -> Duals:
        rows, timings = earlier.rows.copy(), earlier.auxiliary.copy()
        rows[self.row_ids], timings[self.variable_ids] = duals, auxiliary
        return _stable(self.region.network, rows, timings)


CoachMaster = RestrictedMaster[CoachFormulation]


def first_duals(network: Network) -> Duals:
    """A first estimate, in which every minute of driving has the same dual."""
    timings = network.timings
    least = network.least_minutes
    rate = 1 / min(network.limits.driving, network.limits.spread)
    _, cuts, segments, departures, count = _first_ids(network)
    rows, chosen = np.zeros(count), np.zeros(len(timings.start))
    rows[:cuts] = (
        rate * network.minutes * (least[timings.segment] / (timings.end - timings.start))[network.legs.timing]
    )
    rows[segments:departures], chosen[network.earliest] = rate * least, 1
    return _stable(network, rows, chosen)


def _first_ids(network: Network) -> Ints:
    """The first id of each family of rows, and then the number of ids.

    Within its family, an order row is numbered by the first timing with its departure.
    """
    return np.cumsum(
        (0, *map(len, (network.minutes, network.cuts.first, network.earliest, network.timings.start)))
    )


def _stable(network: Network, rows: Floats, timings: Floats) -> Duals:
    """The duals as other masters take them. An entry that is driven earns the dual of its leg."""
    earned = np.zeros(2 * len(network.minutes))
    earned[::2] = rows[: len(network.minutes)]  # A passenger earns nothing.
    return Duals(rows, earned, timings)


def _order_rows(network: Network, free: Ints) -> tuple[Ints, Ints, Ints]:
    """The rows which say that a coach does not both arrive after a time and leave by that time.

    Return the first timing with each departure that needs a row, and the timing and the row of each
    coefficient.
    """
    timings = network.timings
    segment = timings.segment[free]
    firsts = free[np.unique(np.column_stack((segment, timings.start[free])), axis=0, return_index=True)[1]]
    firsts = firsts[~np.isin(timings.segment[firsts], timings.segments)]
    begin, stop = np.searchsorted(segment, (timings.segment[firsts] - 1, timings.segment[firsts] + 1))
    members, rows = free[ranges(begin, stop)], np.repeat(np.arange(len(firsts)), stop - begin)
    time, is_before = timings.start[firsts][rows], timings.segment[members] < timings.segment[firsts][rows]
    counts = np.where(is_before, timings.end[members] > time, timings.start[members] <= time)
    is_needed = np.bincount(rows[counts & is_before], minlength=len(firsts)) > 0
    counts &= is_needed[rows]
    return firsts[is_needed], members[counts], (np.cumsum(is_needed) - 1)[rows[counts]]
