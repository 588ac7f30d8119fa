"""The second objective (Ammann et al., Appendix A), at a fixed number of drivers."""

import numpy as np
from numpy.random import Generator

from alns_crew.problems.coach_drivers.master.neighbourhoods import related_duties
from alns_crew.problems.coach_drivers.state import SECOND_IS_PROVED, Partial, Plan

FIRST_SIZE = 3  # the number of duties in the first model
WORK = 0.5  # CP-SAT's deterministic time for each duty in a model


def polished(partial: Partial, rng: Generator) -> Plan:
    """Improve the second objective of a few duties with the arc model.

    The next model gets one duty more if this one proves that nothing is better, and one fewer if it times
    out.
    """
    from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

    plan, memory = partial.origin, partial.origin.run.memory
    objective = plan.second.objective or "work"
    size = memory.get(__name__, FIRST_SIZE)
    first = partial.numbers[:1]
    if objective.endswith("range") and rng.random() < 0.75:
        first = rng.choice(np.flatnonzero(plan.loads == rng.choice([plan.loads.min(), plan.loads.max()])), 1)
    partial = plan.without(related_duties(plan, np.arange(len(plan)), size, rng, first))
    model = ArcModel(partial.region(), len(partial.numbers), plan.run.budget)
    model.minimise(objective, plan.loads[~partial.removed])
    model.start_from(plan.columns.take(partial.numbers))
    duties, is_proved = model.solve(WORK * size, rng)
    result = partial.completed(duties)
    if is_proved and size >= len(plan) and not plan.gaps.any():
        memory[SECOND_IS_PROVED] = True
    if not is_proved:
        memory[__name__] = max(size - 1, 2)
    elif result.tiebreak == plan.tiebreak:
        memory[__name__] = min(size + 1, len(plan))
    return result if result.tiebreak <= plan.tiebreak else plan
