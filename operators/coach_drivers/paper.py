"""The matheuristic of Ammann et al. (Algorithms 1 and 2), one component at a time.

Defaults are those of their Table 7. Times are shares of the time limit, or of NOMINAL_SECONDS of counted work
in a run that has none.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from alns_crew.engine.settings import Count, Share
from alns_crew.problems.coach_drivers.state import Partial, Plan

from ..draws import Greed
from .composite import Beam, searched, timer
from .second import polished

if TYPE_CHECKING:
    from alns_crew.problems.coach_drivers.master.arc_model import Answer

NOMINAL_SECONDS = 60
MODEL_SIZE = 20_000  # drivers times legs


def local_search(plan: Plan, rng: Generator, keep: Share = 0.01, least: Count = 10, greed: Greed = 5) -> Plan:
    """Search each component to a local optimum.

    It has the seven operators of the paper's Table 5. `keep`, `least` and `greed` are its μ, μ min and p.
    """
    for component in np.argsort(plan.counts, kind="stable"):
        duties = np.flatnonzero(plan.component == component)
        plan = searched(plan, duties, Beam(keep, least, greed), _seconds(plan, 1, len(duties)), rng)
    return plan


def bound_improvement(
    plan: Plan, rng: Generator, share: Share = 0.15, model_size: Count = MODEL_SIZE
) -> Plan:
    """Ask for a plan with as many drivers as the bound. Each proof that there is none raises the bound.

    It takes this `share` of the time (η LB), and skips models of more than `model_size` drivers times legs.
    """
    run = plan.run
    for component in np.flatnonzero(plan.gaps):
        partial = plan.without(np.flatnonzero(plan.component == component))
        seconds = _seconds(plan, share, len(partial.numbers))
        end, is_over = run.budget.effort() + seconds, timer(run.budget, seconds)
        while plan.gaps[component] and _fits(partial, model_size) and not is_over():
            duties, is_proved = _solved(partial, int(run.bounds[component]), end - run.budget.effort(), rng)
            plan = plan if duties is None else plan.improved_by(duties)
            if not is_proved:
                break
    return plan


def mip_and_search(
    partial: Partial,
    rng: Generator,
    cold: Share = 0.5,
    search: Share = 0.1,
    keep: Share = 0.01,
    least: Count = 10,
    greed: Greed = 5,
    model_size: Count = MODEL_SIZE,
) -> Plan:
    """Run the arc model of a whole component up to its first better plan, and then local search.

    The model runs for the share `cold` with no start, and then for as long again from the present plan.
    Local search gets the share `search` (η LS), with `keep`, `least` and `greed` as in `local_search`. A
    model of more than `model_size` drivers times legs is skipped.
    """
    plan = partial.origin
    if plan.is_polishing:
        return polished(partial, rng)
    component = plan.component[partial.numbers[0]]
    partial, drivers = plan.without(np.flatnonzero(plan.component == component)), int(plan.counts[component])
    for is_warm in (False, True) if _fits(partial, model_size) else ():
        duties, is_proved = _solved(partial, drivers - 1, _seconds(plan, cold, drivers), rng, is_warm)
        plan = plan if duties is None else plan.improved_by(duties)
        if duties is not None or is_proved:
            break
    beam = Beam(keep, least, greed)
    return searched(
        plan, np.flatnonzero(plan.component == component), beam, _seconds(plan, search, drivers), rng
    )


def _solved(
    partial: Partial, drivers: int, seconds: float, rng: Generator, is_warm: bool = False
) -> "Answer":
    """Look for at most `drivers` duties for a component. If none can exist, raise its bound."""
    from alns_crew.problems.coach_drivers.master.arc_model import ArcModel

    plan, run = partial.origin, partial.origin.run
    component, budget = plan.component[partial.numbers[0]], run.budget.part(seconds)
    model = ArcModel(partial.region(), drivers, budget)
    model.require(int(run.bounds[component]))
    if is_warm:
        model.start_from(plan.columns.take(partial.numbers))
    answer = model.solve(seconds if budget.reproducible else np.inf, rng)
    run.budget.spend(budget.work)
    if answer.duties is None and answer.is_proved:
        run.raise_bound(drivers + 1, component)
    return answer


def _fits(partial: Partial, model_size: int) -> bool:
    plan = partial.origin
    component = plan.network.component_of_ride[plan.network.legs.ride] == plan.component[partial.numbers[0]]
    if len(partial.numbers) * component.sum() <= model_size:
        return True
    note = f"The MIP is skipped where drivers times legs exceed {model_size:,}. Local search goes on alone."
    if note not in plan.notes:
        plan.notes.append(note)
    return False


def _seconds(plan: Plan, share: float, drivers: int) -> float:
    """A component's part of a `share` of the time, in proportion to its drivers."""
    return share * (plan.run.budget.time_limit or NOMINAL_SECONDS) * drivers / len(plan)
