"""From a solution to the plan that a search goes on from."""

import numpy as np

from alns_crew.problems.dropped import dropped_notes
from alns_crew.problems.staff_cars.model import Solution
from alns_crew.problems.staff_cars.state import Plan


def resumed(start: Plan, solution: Solution) -> Plan:
    """Keep the legal duties, as far as the cars can serve them. The cars are matched anew."""
    columns, broken = start.columns_of(solution.duties, solution.types)
    legal = columns.take(np.isfinite(columns.costs))
    plan = start.with_columns(legal.distinct()).legal_part
    broken = dict.fromkeys(np.flatnonzero(~columns.among(plan.columns)).tolist(), "cars") | broken
    start.run.notes += dropped_notes(
        [f"{solution.duty(place)} ({broken[place]})" for place in sorted(broken)]
    )
    start.run.pool.add(legal, chosen=True)
    return plan
