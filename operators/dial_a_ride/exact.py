"""The exact models as a repair."""

from typing import Literal

from numpy.random import Generator

from alns_crew.engine.settings import Count, Positive
from alns_crew.problems.dial_a_ride.state import Partial, Plan


def model(
    partial: Partial,
    rng: Generator,
    indices: Literal[3, 4] = 4,
    cuts: bool = False,
    variables: Count = 400_000,
    work: Positive = 60,
) -> Plan:
    """Solve the whole problem once, starting from this plan, and prove a bound. The removal is ignored.

    The model has 3 or 4 `indices`, and with `cuts` the cuts of the paper's 4.4. It is not built if its arcs
    times its vehicles exceed `variables`. Without a time limit, each model gets `work` deterministic seconds.
    """
    from alns_crew.problems.dial_a_ride.exact.solver import (
        ExactModel,  # CP-SAT takes half a second to import.
    )

    plan, memory = partial.origin.legal_part, partial.origin.run.memory
    if (__name__, indices, cuts) in memory:
        return partial.origin
    memory[__name__, indices, cuts] = True
    return ExactModel(plan, indices, cuts, variables, work, rng).run()
