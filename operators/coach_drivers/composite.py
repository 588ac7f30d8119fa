"""Local search in the composite neighbourhood (Ammann et al., 3.4.4)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.construction import Score, constructed, score
from alns_crew.problems.coach_drivers.state import Plan

from .reassign import reassigned
from .timetables import Neighbours, Timetables

TURNS = 24  # An operator gets 1 / TURNS of a search's time at once, so that all of them get a turn.


class Beam(NamedTuple):
    share: float  # the paper's μ: the share of an operator's neighbours from which it goes on
    least: int
    perturbation: float


def timer(budget: Budget, seconds: float) -> Callable[[], bool]:
    """A function that tells whether `seconds` have passed, or the work that stands in for them."""
    end = budget.effort() + seconds
    return lambda: budget.expired() or budget.effort() >= end


def searched(plan: Plan, duties: Ints, beam: Beam, seconds: float, rng: Generator) -> Plan:
    """The best plan met on the way to a local optimum. `duties` are those of one component.

    Six operators change the timetable and construct all duties anew. A reassigned plan would hide their
    progress, so the timetable follows their score, and reassignment is tried on the result of each.
    """
    network, budget = plan.network, plan.run.budget
    is_over, operators = timer(budget, seconds), Timetables(network, rng, beam.perturbation).operators
    own, end = plan.columns.take(duties), budget.effort() + seconds
    timetable, timings = np.full(len(network.earliest), -1), network.legs.timing[own.rows // 2]
    timetable[network.timings.segment[timings]] = timings

    def scored(timetable: Ints) -> Score:
        budget.spend(20 + len(timetable) // 4)
        return score(network, timetable)

    def spared(duties: Columns) -> Columns:
        budget.spend(5 * len(duties) ** 2)
        return reassigned(network, duties, is_over)

    best, at = spared(own), scored(timetable)
    least = plan.run.bounds[plan.component[duties[0]]]
    while len(best) > least and not is_over():
        turns = (timer(budget, min(seconds / TURNS, end - budget.effort())) for _ in operators)
        results = [_descended(timetable, *turn, scored, beam) for turn in zip(operators, turns, strict=True)]
        for _, result in (result for result in results if result[0] < at):
            best = min(spared(constructed(network, result)), best, key=len)
        after, timetable = min(results, key=lambda result: result[0])
        if after >= at:
            break
        at = after
    return plan.without(duties).completed(best)


def _descended(
    timetable: Ints,
    neighbours: Neighbours,
    is_over: Callable[[], bool],
    scored: Callable[[Ints], Score],
    beam: Beam,
) -> tuple[Score, Ints]:
    """Apply one operator to the most promising timetables, until that finds nothing better."""
    best, promising = (scored(timetable), timetable), [timetable]
    while True:
        found: dict[bytes, tuple[Score, Ints]] = {}
        for one in (neighbour for base in promising if not is_over() for neighbour in neighbours(base)):
            if (key := one.tobytes()) not in found:
                found[key] = scored(one), one
        ranked = sorted(found.values(), key=lambda pair: pair[0])
        if not ranked or ranked[0][0] >= best[0]:
            return best
        best = ranked[0]
        promising = [one for _, one in ranked[: max(round(beam.share * len(ranked)), beam.least)]]
