"""Column generation: the LP over some rows, which grows by pricing and shrinks by links."""

import copy
from concurrent.futures import Executor
from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FREE, FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.colgen.partitioning.state import Workspace
from alns_crew.colgen.pdhg import Count, solve_lp
from alns_crew.engine.kernel import Floats, Ints, Mask, kernel

COLUMNS_PER_ROW = 6
LEAST_SPARE_COLUMNS = 50
ITERATIONS = 100  # of the LP, in a round
IN_USE = 1e-3
SEPARATED = 0.01  # Cuts are sought among the columns above this.
LOOSENING = 2
WORK_PER_ROW = 25  # in a round of pricing
ENTRIES_PER_WORK = 600  # in an iteration of the LP


class Relaxation:
    """Rows are numbered by their place in `rows`. A chain of linked rows is one row of the LP: its head."""

    def __init__(
        self, space: Workspace, rows: Mask, start: Columns, more: Columns, room: int | None = None
    ) -> None:
        """Begin from the solution `start` and the store's duals. `more` are further columns inside `rows`."""
        self.space = space
        self.rows = np.flatnonzero(rows)
        self.follow_ons = FollowOns.none(len(self.rows))
        self.duals = space.store.duals[self.rows]
        self.settled = Columns.of()  # columns that have left the LP as part of the solution
        self.value = np.inf  # an estimate of the optimum, with the settled columns
        self.count: int | None = None  # the number of columns, with the settled ones, if it is fixed
        self.bonus = 0.0  # its dual: a column pays if its reduced cost is below this
        self._room, self._is_full = room, False  # the most columns, and whether that binds
        self._dual_limit = min(space.dual_limit, space.penalty)
        self.pricer = space.pricer(self.rows)

        place = np.cumsum(rows) - 1
        self.cuts = space.store.cuts.inside(rows).renumbered(place)
        self.columns = start.renumbered(place)
        self.x: Floats = np.ones(len(start))
        self.renew(more.renumbered(place))
        self.solve(2 * ITERATIONS)

    @property
    def request(self) -> PricingRequest:
        """The columns that would lower the LP's value."""
        return PricingRequest(self.duals, self.cuts, self.follow_ons, self.bonus)

    @property
    def earnings(self) -> float:
        """The sum of the duals of the rows and the cuts."""
        return float(self.duals.sum() + self.cuts.duals.sum())

    def branch(self) -> Self:
        """A copy that can take other decisions."""
        branch = copy.copy(self)
        branch.follow_ons, branch.duals = copy.deepcopy((self.follow_ons, self.duals))
        return branch

    def fork(self) -> Self:
        """A copy that another thread can take further."""
        fork = self.branch()
        fork.pricer = copy.deepcopy(self.pricer)
        return fork

    def generate(self, rng: Generator, rounds: int, helper: Executor | None = None) -> None:
        """Price and solve in turn. A `helper` prices with the last round's duals while the LP is solved."""
        for _ in range(rounds):
            if self.space.budget.expired():
                return
            if helper:
                new = helper.submit(self.pricer, self.request, rng)
                self.solve(2 * ITERATIONS)
                self.renew(new.result())
            else:
                self.renew(self.pricer(self.request, rng))
                self.solve(ITERATIONS)
            self.space.budget.spend(WORK_PER_ROW * int(self.follow_ons.open.sum()))

    def solve(self, iterations: int) -> None:
        heads, columns, size = self.follow_ons.heads(), self.columns, len(self.rows)
        counted = self.cuts.counted(columns, size) if len(self.cuts.duals) else Columns.of()
        starts, rows = (
            np.zeros_like(columns.starts),
            np.empty(len(columns.rows) + len(counted.rows), np.int32),
        )
        _matrix(columns.starts, columns.rows, heads, counted.starts, counted.rows, starts, rows)
        count = self._room if self.count is None and self._is_full else self.count
        self.x, duals, value, self.bonus = solve_lp(
            Columns(starts, rows[: starts[-1]], columns.costs),
            np.append(heads, np.ones(len(self.cuts.duals))),
            self.x,
            np.append(self.duals, self.cuts.duals),
            iterations,
            self._dual_limit,
            None if count is None else Count(count - len(self.settled), self.bonus),
            len(self.cuts.duals),
        )
        self.duals, self.cuts = duals[:size], self.cuts._replace(duals=duals[size:])
        self.value = value + self.settled.costs.sum()
        if self._room is not None and self.count is None:
            self._is_full = self.bonus < 0 or self.x.sum() + len(self.settled) > self._room + SEPARATED
            self.bonus = min(self.bonus, 0)
        self.space.budget.spend(iterations * int(starts[-1]) // ENTRIES_PER_WORK)

    def loosen(self) -> bool:
        """Give the duals more room, or return False if their limit does not bind or is the penalty."""
        limit = self._dual_limit
        if np.abs(np.append(self.duals, self.bonus)).max() >= limit:
            self._dual_limit = min(LOOSENING * limit, self.space.penalty)
        return self._dual_limit > limit

    def prices(self) -> tuple[Floats, Cuts]:
        """The duals and the cuts, with the rows of the whole problem."""
        duals = np.zeros(len(self.space.coverable))
        duals[self.rows] = self.duals
        return duals, self.cuts.renumbered(self.rows)

    def tighten(self, rng: Generator, times: int, rounds: int) -> bool:
        """Add cuts up to so many `times`, each followed by `rounds` of pricing, and say if there were any."""
        for done in range(times):
            if not self.cut():
                return done > 0
            self.generate(rng, rounds)
        return True

    def cut(self) -> bool:
        """Add cuts that the LP's solution violates, or return False if there are none."""
        support = self.x > SEPARATED
        cuts = self.cuts.renewed(self.columns.take(support), self.x[support], len(self.rows))
        self.cuts = cuts or self.cuts
        return cuts is not None

    def in_use(self, least: float) -> Columns:
        """The columns of the LP's solution, with the rows of the whole problem."""
        return self.columns.take(self.x > least).renumbered(self.rows)

    def link(self, tails: Ints, heads: Ints) -> None:
        """Decide that each row of `heads` directly follows its row of `tails`."""
        _link(tails, heads, self.follow_ons.after, self.follow_ons.before, self.duals)
        self.keep(self.follow_ons.allow(self.columns))

    def ban(self, tail: int, head: int) -> None:
        """Decide that `head` does not directly follow `tail`."""
        self.follow_ons = self.follow_ons._replace(banned=np.vstack((self.follow_ons.banned, (tail, head))))
        self.keep(self.follow_ons.allow(self.columns))

    def free_links(self, least: float) -> tuple[Ints, Ints, Floats]:
        """The tail, the head and the flow of each link that is not fixed, over the columns above `least`."""
        support, x = self.columns.take(self.x > least), self.x[self.x > least]
        owners, rows, size = support.owners, support.rows.astype(np.int64), len(self.rows)
        entries = np.flatnonzero((owners[:-1] == owners[1:]) & (self.follow_ons.after[rows[:-1]] == FREE))
        follow_ons, link_of = np.unique(rows[entries] * size + rows[entries + 1], return_inverse=True)
        return follow_ons // size, follow_ons % size, np.bincount(link_of, x[owners[entries]]).astype(float)

    def settle(self, which: Ints) -> None:
        """Make some disjoint columns part of the solution."""
        columns = self.columns.take(which)
        self.settled += columns
        self.follow_ons.open[columns.rows] = False
        self.duals[columns.rows] = 0
        self.keep(self.columns.inside(self.follow_ons.open))

    def renew(self, new: Columns) -> None:
        """Add what is not there yet, and drop the unused columns of highest reduced cost."""
        self.columns, self.x = self.columns + new, np.concatenate((self.x, np.zeros(len(new))))
        distinct = np.sort(np.unique(self.columns.keys(), return_index=True)[1])
        in_use = self.x > IN_USE
        merit = np.where(in_use, -np.inf, self.request.reduced_costs(self.columns))
        room = max(
            COLUMNS_PER_ROW * int(self.follow_ons.heads().sum()), int(in_use.sum()) + LEAST_SPARE_COLUMNS
        )
        self.keep(distinct[smallest(merit[distinct], room)])

    def keep(self, which: Ints | Mask) -> None:
        self.columns, self.x = self.columns.take(which), self.x[which]


@kernel
def _matrix(
    starts: Ints, rows: Ints, heads: Mask, cut_starts: Ints, cuts: Ints, new_starts: Ints, new_rows: Ints
) -> None:
    """Give each column the heads among its rows and then its cuts, which are numbered after the rows."""
    filled = 0
    for column in range(len(starts) - 1):
        for entry in range(starts[column], starts[column + 1]):
            new_rows[filled] = rows[entry]
            filled += heads[rows[entry]]
        if len(cuts):
            for entry in range(cut_starts[column], cut_starts[column + 1]):
                new_rows[filled] = len(heads) + cuts[entry]
                filled += 1
        new_starts[column + 1] = filled


@kernel
def _link(tails: Ints, heads: Ints, after: Ints, before: Ints, duals: Floats) -> None:
    """Join chains, and move the dual of each that is joined to the head of the longer chain."""
    for link in range(len(tails)):
        first, joined = tails[link], heads[link]
        after[first], before[joined] = joined, first
        while before[first] != FREE:
            first = before[first]
        duals[first] += duals[joined]
        duals[joined] = 0
