"""The fewest drivers and the fewest paid hours that a week's duties need, whatever else a roster costs."""

import math
from typing import NamedTuple

from alns_crew.engine.budget import Budget
from alns_crew.problems.rosters.master.model import WEEKS_IN_A_PENALTY, coverable, dearest_week
from alns_crew.problems.rosters.master.patterns import PatternModel
from alns_crew.problems.rosters.model import Instance
from alns_crew.problems.rosters.pricing.weeks import Data, data_of, driver_groups
from alns_crew.problems.rosters.rules import Rules


class Least(NamedTuple):
    """Proved lower bounds on the figures of the same names, for rosters that leave no duty out."""

    drivers: int
    paid_hours: float


def least(instance: Instance, rules: Rules, seconds: float | None = None) -> Least:
    """Each comes from the pattern relaxation, with that figure as its cost."""
    data = data_of(instance, instance.duties, driver_groups(instance, rules), rules)._replace(wish_price=0.0)
    budget, paid = Budget(seconds), int(data.duties["paid"].sum())
    can_be_worked = int(data.duties["paid"][coverable(data)].sum())
    busiest = max(sum(duty.day == day for duty in instance.duties) for day in range(7))
    unit = dearest_week(data)  # so large that the model's tolerance is far less than a driver
    heads = (_bound(data, budget, premium=0, fixed_cost=unit, guarantee=0) - can_be_worked) / unit
    minutes = _bound(data, budget, premium=0, fixed_cost=0)
    return Least(math.ceil(max(heads, busiest)), math.ceil(max(minutes, paid)) / 60)


def _bound(data: Data, budget: Budget, **terms: float) -> float:
    data = data._replace(groups=data.groups.copy())
    for name, value in terms.items():
        data.groups[name] = value
    if not (fits := coverable(data)).any():
        return 0.0
    relaxed = PatternModel(data, fits, WEEKS_IN_A_PENALTY * dearest_week(data)).solve(budget)
    # Where duties must be left out the bound holds their penalties, and says nothing of a real roster.
    return relaxed.bound if relaxed.left_out < 1e-6 else 0.0
