"""Local search on a grid of drivers by days.

Every move makes drivers exchange what they do on some days, be it a duty or a day off. Annealing exchanges
between two drivers, and re-matching between all, as an assignment problem.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, in_place, kernel
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.pricing.pricer import columns_of
from alns_crew.problems.rosters.pricing.weeks import OFF, PATTERNS, STRICT, Data, week_cost

NOBODY = -1  # the group of a row that holds duties which are left out
# At equal cost, fewer drivers come first, and then even shares. The weight keeps both below any real cost.
UNEVENNESS_OF_A_DRIVER, TIE_WEIGHT = 3000.0, 1e-6
MATCHED_ROWS = 300  # in one assignment problem, whose time is cubic and cannot be cut short
SPARE_ROWS = 2  # for each group that has drivers to spare
HOPELESS = 20  # times the temperature: a rise that is never accepted
MOVES_PER_CALL, MOVES_PER_WORK = 200_000, 8
NEAR, FAR_SHARE = 24, 0.15  # Most partners hold one of the duties that sign on nearest; this share is random.
# The days that a move exchanges: single days most often, and then any.
EXCHANGES = np.array([*[1 << day for day in range(DAYS)] * 12, *range(1, PATTERNS)])


class Grid(NamedTuple):
    """The functions of this module change it in place."""

    weeks: Ints  # by row and day
    groups: Ints  # of each row
    penalty: float  # for each duty that is left out
    breach_price: float = STRICT

    @staticmethod
    def of(data: Data, columns: Columns, left_out: Ints, spare: Ints, penalty: float) -> "Grid":
        """A row for each column, an empty one for each group in `spare`, and rows for what is left out."""
        days = data.duties["day"]
        places = np.arange(len(left_out)) - np.searchsorted(days[left_out], days[left_out])
        groups = np.concatenate((columns.types, spare, np.full(places.max(initial=-1) + 1, NOBODY)))
        weeks = np.full((len(groups), DAYS), OFF)
        weeks[columns.owners, days[columns.rows]] = columns.rows
        weeks[len(columns) + len(spare) + places, days[left_out]] = left_out
        return Grid(weeks, groups.astype(np.int64), float(penalty))

    def columns(self, data: Data) -> Columns:
        """The weeks that are worked. One that breaks a rule loses its last duties until it is legal."""
        costs = _legalise(data, self)
        works = (self.groups != NOBODY) & (self.weeks != OFF).any(axis=1)
        columns = columns_of(self.weeks[works], costs[works])
        return Columns(columns.starts, columns.rows, columns.costs, self.groups[works].astype(np.int32))


def room(data: Data, columns: Columns) -> Ints:
    """The drivers of each group that these columns leave free."""
    free: Ints = data.groups["size"] - np.bincount(columns.types, minlength=len(data.groups))
    return np.maximum(free, 0)


def spare_rows(data: Data, columns: Columns, most: int, rng: Generator) -> Ints:
    groups = np.repeat(np.arange(len(data.groups)), np.minimum(room(data, columns), SPARE_ROWS))
    return rng.permutation(groups)[:most]


def greedy(data: Data, duties: Ints, kept: Columns) -> Columns:
    """Give each duty, by sign-on, to the week whose cost it raises least, or to a driver who is free."""
    grid = Grid(np.full((len(duties), DAYS), OFF), np.full(len(duties), NOBODY), 0.0)
    by_start = duties[np.argsort(data.duties["start"][duties], kind="stable")]
    _insert(data, grid, by_start.astype(np.int64), room(data, kept))
    return grid.columns(data)


def unevenness(data: Data, columns: Columns) -> float:
    none = np.zeros(0, np.int64)
    return _unevenness(data, Grid.of(data, columns, none, none, 0))


def rematch(data: Data, grid: Grid, days: int, budget: Budget) -> None:
    """Deal out anew what the rows do on the pattern `days`, at least cost."""
    from scipy.optimize import linear_sum_assignment  # The import takes a while, and `check` needs none.

    batches = -(-len(grid.groups) // MATCHED_ROWS)
    for batch in range(batches):
        if budget.expired():
            return
        rows = np.arange(batch, len(grid.groups), batches)
        part = grid._replace(weeks=grid.weeks[rows], groups=grid.groups[rows])
        _, donors = linear_sum_assignment(scores(data, part, part.weeks, days))
        for day in range(DAYS):
            if days >> day & 1:
                grid.weeks[rows, day] = part.weeks[donors, day]
        budget.spend(len(rows) ** 2 // 4)


def anneal(
    data: Data, grid: Grid, moves: int, hot: float, cold: float, rng: Generator, budget: Budget
) -> None:
    """Try `moves` exchanges while the temperature falls from `hot` to `cold`. The last tenth only descend."""
    duties = np.sort(grid.weeks[grid.weeks != OFF])
    if len(grid.groups) < 2 or not len(duties):
        return
    calls = max(moves // MOVES_PER_CALL, 20)
    cooling = np.geomspace(hot, cold, calls - calls // 10) if hot else np.zeros(calls - calls // 10)
    for temperature in [*cooling.tolist(), *[0.0] * (calls // 10)]:
        if budget.expired():
            return
        _exchange(data, grid, duties, moves // calls + 1, temperature, rng)
        budget.spend(moves // calls // MOVES_PER_WORK)


@in_place
def _score(data: Data, grid: Grid, row: int, week: Ints) -> float:
    if grid.groups[row] == NOBODY:
        left_out = 0
        for day in range(DAYS):
            left_out += week[day] != OFF
        return grid.penalty * left_out
    cost, uneven = week_cost(data, grid.groups[row], week, grid.breach_price)
    return cost + TIE_WEIGHT * (uneven + UNEVENNESS_OF_A_DRIVER) if cost else 0.0


@in_place
def _mix(own: Ints, other: Ints, days: int, mixed: Ints) -> None:
    for day in range(DAYS):
        mixed[day] = other[day] if days >> day & 1 else own[day]


@kernel
def scores(data: Data, grid: Grid, offers: Ints, days: int) -> Floats:
    """By row and offer: the row's score if it took the offer's duties on the pattern `days`."""
    table, week = np.empty((len(grid.groups), len(offers))), np.empty(DAYS, np.int64)
    for row in range(len(grid.groups)):
        for offer in range(len(offers)):
            _mix(grid.weeks[row], offers[offer], days, week)
            table[row, offer] = _score(data, grid, row, week)
    return table


@kernel
def _exchange(data: Data, grid: Grid, duties: Ints, moves: int, temperature: float, rng: Generator) -> None:
    weeks, rows = grid.weeks, len(grid.groups)
    holders, present = np.empty(len(data.duties), np.int64), np.empty(rows)
    for row in range(rows):
        present[row] = _score(data, grid, row, weeks[row])
        _hold(weeks[row], row, holders)
    this, that = np.empty(DAYS, np.int64), np.empty(DAYS, np.int64)
    for _ in range(moves):
        place, days = int(rng.random() * len(duties)), EXCHANGES[int(rng.random() * len(EXCHANGES))]
        one, draw = holders[duties[place]], rng.random()
        other = holders[duties[(place + 1 + int(NEAR * draw * draw)) % len(duties)]]
        if rng.random() < FAR_SHARE:
            other = int(draw * rows)
        if one == other:
            continue
        _mix(weeks[one], weeks[other], days, this)
        of_this = _score(data, grid, one, this)
        if of_this == np.inf:
            continue
        _mix(weeks[other], weeks[one], days, that)
        of_that = _score(data, grid, other, that)
        rise = of_this + of_that - present[one] - present[other]
        if rise <= 0 or (rise < HOPELESS * temperature and rng.random() < np.exp(-rise / temperature)):
            for day in range(DAYS):
                weeks[one, day], weeks[other, day] = this[day], that[day]
            present[one], present[other] = of_this, of_that
            _hold(this, one, holders)
            _hold(that, other, holders)


@in_place
def _hold(week: Ints, row: int, holders: Ints) -> None:
    for duty in week:
        if duty != OFF:
            holders[duty] = row


@kernel
def _insert(data: Data, grid: Grid, duties: Ints, free: Ints) -> None:
    rows, costs = 0, np.zeros(len(duties))
    for duty in duties:
        day, least, chosen, chosen_group = data.duties[duty].day, np.inf, 0, 0
        for option in range(rows + len(free)):
            row, group = (option, grid.groups[option]) if option < rows else (rows, option - rows)
            if grid.weeks[row, day] == OFF and (row < rows or free[group]):
                grid.weeks[row, day] = duty
                rise = week_cost(data, group, grid.weeks[row], STRICT)[0] - costs[row]
                grid.weeks[row, day] = OFF
                if rise < least:
                    least, chosen, chosen_group = rise, row, group
        if least < np.inf:
            grid.weeks[chosen, day], grid.groups[chosen] = duty, chosen_group
            costs[chosen] += least
            if chosen == rows:
                free[chosen_group] -= 1
                rows += 1


@kernel
def _legalise(data: Data, grid: Grid) -> Floats:
    costs = np.zeros(len(grid.groups))
    for row in range(len(costs)):
        for day in range(DAYS - 1, -2, -1):
            if grid.groups[row] != NOBODY:
                costs[row] = week_cost(data, grid.groups[row], grid.weeks[row], STRICT)[0]
            if costs[row] < np.inf:
                break
            grid.weeks[row, day] = OFF
    return costs


@in_place
def _unevenness(data: Data, grid: Grid) -> float:
    total = 0.0
    for row in range(len(grid.groups)):
        total += UNEVENNESS_OF_A_DRIVER + week_cost(data, grid.groups[row], grid.weeks[row], STRICT)[1]
    return total
