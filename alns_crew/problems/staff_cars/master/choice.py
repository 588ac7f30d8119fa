"""The best choice among some duties, by HiGHS."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.master.formulation import StaffCarFormulation
from alns_crew.problems.staff_cars.master.relaxation import identities


class Choice(NamedTuple):
    duties: Columns | None  # with those that the program keeps
    bound: float  # on the cost of the further duties, if that is at most the cutoff


def mip_of(program: StaffCarFormulation, duties: Columns) -> Mip:
    return Mip(program.entered(duties), program.rows, program.side, program.made)


def choose(
    program: StaffCarFormulation,
    duties: Columns,
    start: Columns | None,
    nodes: int,
    rng: Generator,
    budget: Budget,
    cutoff: float = math.inf,
) -> Choice:
    """The solver begins from `start`, which lies among the `duties`."""
    if not len(duties) or budget.expired():
        return Choice(None, -math.inf)
    highs = mip_of(program, duties).loaded()
    if start is not None:
        made = program.model.elements.loads(program.kept + start)[program.travels] > 0
        numbers = np.append(np.arange(len(duties)), len(duties) + program.made).astype(np.int32)
        values = np.append(np.isin(identities(duties), identities(start)), made).astype(float)
        highs.setSolution(len(numbers), numbers, values)
    chosen, bound = run_highs(highs, len(duties), nodes, rng, budget, cutoff)
    return Choice(None if chosen is None else program.kept + duties.take(chosen), bound)


def union(*parts: Columns) -> Columns:
    """Each duty once."""
    duties = Columns.joined(parts)
    return duties.take(np.sort(np.unique(identities(duties), return_index=True)[1]))
