"""The start, the two repairs and the model of Perumal et al."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import rounded_up
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.highs_process import answers
from alns_crew.colgen.linear_program import FormulationBuilder
from alns_crew.colgen.mip import Mip, solve_mip
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.engine.settings import Count, Positive
from alns_crew.problems.staff_cars.master.car_rows import CarRows, add_matches, add_stocks, possible_matches
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.master.formulation import CarModel, StaffCarFormulation
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.state import Partial, Plan

from .categories import category_of
from .greedy import Greedy, delta_duals

MANY_MATCHES, SHORT_IDLE, LONG_IDLE = 14_000, 120, 180  # 5.2
FIRST_CANDIDATES = 1000
NODES_PER_SECOND = 10  # stands in for the time limit in a run that must be repeatable


def greedy(plan: Plan, rng: Generator) -> Plan:
    """The greedy start of Algorithm 1."""
    return Greedy(plan).plan()


def uncovered_trips(
    partial: Partial,
    rng: Generator,
    duties: Count = 6000,
    seconds: Positive | None = None,
    matches: bool = False,
) -> Plan:
    """A model of the plan and of the best `duties` that cover an open trip (Eq. 17).

    HiGHS gets `seconds`, by default the paper's: 0.5 up to 30,000 duties, 2 up to 350,000, and 3 beyond.
    `matches` uses the paper's candidate list of matches in place of the smaller stock rows.
    """
    wanted = np.zeros(partial.origin.model.elements.rows, bool)
    wanted[: len(partial.open)] = partial.open
    return _repaired(partial, wanted, rng, duties, seconds, matches)


def unmatched_travels(
    partial: Partial,
    rng: Generator,
    duties: Count = 6000,
    seconds: Positive | None = None,
    matches: bool = False,
) -> Plan:
    """A model of the plan and of the best `duties` that could match an unmatched travel (Eq. 18).

    `seconds` and `matches` are as in `uncovered_trips`. No preset uses it, as in the paper's 5.3.
    """
    model, kept = partial.origin.model, partial.origin.with_columns(partial.kept)
    outs, homes = possible_matches(model.travels)
    partners = np.append(
        homes[np.isin(outs, kept.matching.unmatched)], outs[np.isin(homes, kept.matching.unmatched)]
    )
    wanted = np.isin(model.elements.travel_of, partners[kept.loads[partners] == 0])
    return _repaired(partial, wanted, rng, duties, seconds, matches)


def paper_model(partial: Partial, rng: Generator) -> Plan:
    """The next better plan that HiGHS finds for the model of section 3. It ignores what was removed."""
    origin, memory = partial.origin, partial.origin.run.memory
    plans = cast(Iterator[Plan], memory.setdefault(__name__, _plans_of_model(origin, rng)))
    return next((plan for plan in plans if plan.objective() < origin.objective() - 1e-6), origin)


def _plans_of_model(start: Plan, rng: Generator) -> Iterator[Plan]:
    def all_matches(
        builder: FormulationBuilder, travels: Travels, made: Ints, cars: int, penalty: float
    ) -> CarRows:
        return add_matches(builder, travels, made, cars, penalty, possible_matches(travels))

    run, model, duties = start.run, start.model, start.listed
    if not len(duties):
        return
    formulation = _formulation(model, duties, math.inf, all_matches)
    for chosen, bound in answers(Mip.of(formulation, duties), int(rng.integers(1 << 30)), run.budget):
        if math.isfinite(bound) and not model.is_priced:  # A sample of the duties proves no bound.
            run.raise_bound(rounded_up(bound, model.granularity) if model.granularity else bound)
        if chosen is not None:
            yield start.with_columns(duties.take(chosen))


def _repaired(
    partial: Partial, wanted: Mask, rng: Generator, count: int, seconds: float | None, matches: bool
) -> Plan:
    """Solve an integer model of the plan's duties and the `count` of least Δ with a `wanted` element.

    HiGHS seldom leaves the root of the whole model in the paper's time, so it first gets the best candidates
    alone.
    """
    origin, run, model = partial.origin, partial.origin.run, partial.origin.model
    neighbours = origin.listed.take(~origin.listed.inside(~wanted))
    deltas = neighbours.reduced_costs(delta_duals(origin.with_columns(partial.kept)))
    seconds = seconds or category_of(origin).seconds
    nodes = math.ceil(NODES_PER_SECOND * seconds) if run.budget.reproducible else 2**31 - 1
    plan, budget = origin, run.budget.part(seconds)
    for size in sorted({min(size, count, len(deltas)) for size in (FIRST_CANDIDATES, count)}):
        duties = (origin.columns + neighbours.take(smallest(deltas, size))).distinct()
        formulation = _formulation(
            model, duties, model.fault_penalty, _short_matches if matches else add_stocks
        )
        chosen = solve_mip(formulation, duties, origin.columns, nodes, rng, budget).columns
        plan = plan if chosen is None else origin.with_columns(chosen)
        if plan.objective() < origin.objective() - 1e-6:
            break
    run.budget.spend(budget.work)
    return plan


def _formulation(
    model: StaffCarModel, duties: Columns, car_penalty: float, car_model: CarModel
) -> StaffCarFormulation:
    """The paper's rows for a choice among these duties: none is kept, and a trip may stay uncovered."""
    allowed = duties.covered(model.elements.rows)
    return StaffCarFormulation(model, Columns.of(), allowed, "none", model.penalty, car_penalty, car_model)


def _short_matches(
    builder: FormulationBuilder, travels: Travels, made: Ints, cars: int, penalty: float
) -> CarRows:
    """The candidate list of matches: those that leave a car idle for a short time only."""
    outs, homes = possible_matches(travels)
    is_short = travels.start[homes] - travels.end[outs] <= (
        SHORT_IDLE if len(outs) >= MANY_MATCHES else LONG_IDLE
    )
    return add_matches(builder, travels, made, cars, penalty, (outs[is_short], homes[is_short]))
