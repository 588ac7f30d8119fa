"""The second objective (Ammann et al., Appendix A), at a fixed number of drivers."""

import numpy as np
from numpy.random import Generator

from alns_crew.problems.coach_drivers.master.neighbourhoods import related_days
from alns_crew.problems.coach_drivers.state import Partial, Plan

WORK = 0.5  # for each day in a model


def polished(partial: Partial, rng: Generator) -> Plan:
    """Solve the arc model for a few days. They become more while it is solved in time, and else fewer."""
    from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

    plan, space = partial.origin, partial.origin.space
    objective, size, first = space.second.objective or "work", space.polish_size, partial.removed[:1]
    if objective.endswith("range") and rng.random() < 0.75:
        first = rng.choice(np.flatnonzero(plan.loads == rng.choice([plan.loads.min(), plan.loads.max()])), 1)
    partial = plan.without(related_days(plan, np.arange(len(plan)), space.guess, size, rng, first))
    model = ArcModel(partial.region(), len(partial.removed), space.budget)
    model.minimise(objective, plan.loads[partial.is_kept])
    model.start_from(plan.days.take(partial.removed))
    days, is_proved = model.solve(WORK * size, rng)
    result = partial.completed(days)
    if is_proved and size >= len(plan) and not plan.gaps.any():
        space.is_polished = True
    if not is_proved:
        space.polish_size = max(size - 1, 2)
    elif result.tiebreak == plan.tiebreak:
        space.polish_size = min(size + 1, len(plan))
    return result if result.tiebreak <= plan.tiebreak else plan
