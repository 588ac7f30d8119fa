"""A roster whose drivers work the patterns that the relaxation has chosen."""

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask
from alns_crew.problems.rosters.local_search import MATCHED_ROWS, Grid, scores
from alns_crew.problems.rosters.master.patterns import Staffing
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.pricing.weeks import ANY, OFF, Data

BREACH_PRICE = 5.0  # for each minute, while the first roster takes shape


def staffed(data: Data, staffing: Staffing, coverable: Mask, penalty: float, budget: Budget) -> Grid:
    """Assign each day's duties to the drivers who work on it, the busiest day first.

    Its weeks may break the rules on rest and paid time, at a price, and duties without a driver are missing.
    """
    from scipy.optimize import linear_sum_assignment

    grid = Grid(np.full((len(staffing.groups), DAYS), OFF), staffing.groups, float(penalty), BREACH_PRICE)
    days = data.duties["day"]
    for day in np.argsort(-np.bincount(days, minlength=DAYS), kind="stable").tolist():
        rows, duties = np.flatnonzero(staffing.patterns >> day & 1), np.flatnonzero(coverable & (days == day))
        depots = data.duties["depot"]
        # Batches take every so many of both, sorted by depot, so each has its share of every depot and hour.
        rows = rows[np.argsort(staffing.depots[rows], kind="stable")]
        duties = duties[np.argsort(depots[duties], kind="stable")]
        batches = -(-len(rows) // MATCHED_ROWS)
        for batch in range(0 if budget.expired() else batches):
            takers, offers = rows[batch::batches], duties[batch::batches]
            working = grid._replace(weeks=grid.weeks[takers], groups=grid.groups[takers])
            table = scores(data, working, np.repeat(offers[:, None], DAYS, axis=1), 1 << day)
            table += penalty * ((depots[offers] != ANY) & (depots[offers] != staffing.depots[takers, None]))
            taking, taken = linear_sum_assignment(table)
            grid.weeks[takers[taking], day] = offers[taken]
            budget.spend(table.size // 4)
    return grid
