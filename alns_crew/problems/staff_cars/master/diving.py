"""From an LP to a plan: first the travels are decided, and then the duties.

Nearly all that is fractional comes from the cars. Once the travels are whole, most duties are too.
"""

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.master.relaxation import Relaxation

NOTHING, WHOLE = 0.02, 0.98
NOISE = 0.15  # the share by which a value may be overlooked
SETTLED = 0.002  # the shortfall at which the next decision is taken
SETTLING_ROUNDS = 4  # the longest wait for that
LATE, LATE_PACE = 0.45, 0.3  # the share of a time limit after which a first dive hurries
PATIENCE = 2  # steps in which the LP may still come to use a duty, before a dive ends


def dive(lp: Relaxation, rng: Generator, pace: float, ceiling: float = np.inf) -> Columns | None:
    """Each step decides a share `pace` of what is fractional. The result may break a rule on cars.

    It gives up once the LP's value passes the `ceiling`.
    """
    idle, decided = 0, np.zeros(len(lp.made), bool)
    while idle < PATIENCE and not lp.budget.expired():
        if lp.value > ceiling:
            return None
        if ceiling == np.inf and lp.budget.used(0) > LATE:  # A poor plan is better than none.
            pace = max(pace, LATE_PACE)
        if len(travels := _likeliest_travels(np.where(decided, 1, lp.made), rng, pace)):
            decided[travels] = True
            lp.make(travels)
        elif len(duties := _likeliest_duties(lp, rng, pace)):
            lp.fix(duties)
            if lp.x.sum() < NOTHING and lp.shortfall() < SETTLED:
                break
        else:
            idle += 1
        for _ in range(SETTLING_ROUNDS):
            lp.sift(rng, 1)
            if lp.value > ceiling or lp.shortfall() < SETTLED:
                break
    return lp.fixed + lp.duties.take(lp.x > 0.5)


def _likeliest_travels(made: Floats, rng: Generator, pace: float) -> Ints:
    """Two travels that are each more than half made can be made together."""
    fractional = _ranked(np.where(made < WHOLE, made, 0), rng)
    if (total := made[fractional].sum()) < 0.5:
        return fractional[:0]
    chosen = fractional[: max(round(pace * total), 1)]
    return np.compress((made[chosen] > 0.5) | (chosen == chosen[0]), chosen)


def _likeliest_duties(lp: Relaxation, rng: Generator, pace: float) -> Ints:
    x, taken, chosen = lp.x, np.zeros(lp.program.model.elements.rows, bool), []
    wanted = max(pace * x[x < WHOLE].sum(), 1)
    for duty in _ranked(x, rng).tolist():
        if wanted <= 0.5:
            break
        if x[duty] >= WHOLE or not taken[lp.duties[duty]].any():
            chosen.append(duty)
            taken[lp.duties[duty]] = True
            wanted -= 1 if x[duty] < WHOLE else pace / 2
    return np.array(chosen, int)


def _ranked(values: Floats, rng: Generator) -> Ints:
    some = np.flatnonzero(values > NOTHING)
    return some[np.argsort(-values[some] * rng.uniform(1 - NOISE, 1, len(some)), kind="stable")]
