"""A roster whose drivers work the patterns that the relaxation has chosen."""

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask
from alns_crew.problems.rosters.local_search import Grid, scores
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
        working = grid._replace(weeks=grid.weeks[rows], groups=grid.groups[rows])
        table = scores(data, working, np.repeat(duties[:, None], DAYS, axis=1), 1 << day)
        depots = data.duties["depot"][duties]
        table += penalty * ((depots != ANY) & (depots != staffing.depots[rows, None]))
        takers, taken = linear_sum_assignment(table)
        grid.weeks[rows[takers], day] = duties[taken]
        budget.spend(table.size // 4)
    return grid
