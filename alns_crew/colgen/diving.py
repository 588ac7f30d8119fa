"""The diving heuristic: fix part of the LP's solution, generate columns again, and repeat."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.restricted_master import F, RestrictedMaster
from alns_crew.engine.kernel import Floats, Ints

NEARLY_ZERO = 0.02  # The LP is solved roughly, so a value below this counts as 0.
SETTLED = 0.002  # the infeasibility at which the next decision is taken
NOISE = 0.15  # the share by which a value may be overlooked, so that no two dives are alike


class DivingRule(Protocol[F]):
    """What a problem fixes in a dive: follow-ons, auxiliary variables or columns."""

    def decide(self, master: RestrictedMaster[F], rng: Generator) -> bool:
        """Take the next decisions, and return whether the dive goes on."""

    def solution(self, master: RestrictedMaster[F]) -> Columns | None:
        """The fixed columns and a rounding of the rest, or None if these will not do."""


class Dive(NamedTuple):
    solution: Columns | None  # None if the dive was given up
    used: Columns  # by the LP on the way


def dive(
    master: RestrictedMaster[F], rule: DivingRule[F], rng: Generator, rounds: int = 1, cutoff: float = np.inf
) -> Dive:
    """Price for some `rounds` after each decision, and give up once the LP's value passes `cutoff`."""
    used = [master.support(NEARLY_ZERO)]
    while not master.budget.expired() and rule.decide(master, rng):
        master.generate(rng, rounds)
        for _ in range(master.formulation.tuning.settling_rounds):
            if master.value > cutoff or master.infeasibility() < SETTLED:
                break
            master.generate(rng, 1)
        if master.value > cutoff:  # A rise often passes once pricing has caught up with the decision.
            master.generate(rng, 1)
        if master.value > cutoff:
            return Dive(None, Columns.joined(used))
        used.append(master.support(NEARLY_ZERO))
    return Dive(rule.solution(master), Columns.joined(used))


def largest_first(values: Floats, rng: Generator, least: float = NEARLY_ZERO) -> Ints:
    """The positions of the values above `least`, roughly from the largest down."""
    some = np.flatnonzero(values > least)
    return some[np.argsort(-values[some] * rng.uniform(1 - NOISE, 1, len(some)), kind="stable")]
