"""The checker of a whole plan under a contract. docs/duty-rules.md states what it checks."""

from collections.abc import Sequence
from functools import partial

from alns_crew.engine.problem import Verdict, Violation
from alns_crew.problems.bus_drivers.check import (
    changes,
    cover_violations,
    left_out_count,
    leg_name,
    not_driven,
)
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.duties import Duties, stated
from alns_crew.problems.bus_drivers.model import Instance, Solution, depot_notes, in_driving_order
from alns_crew.problems.savings import Totals, saved_figures, saved_note
from alns_crew.rules.checker import Judged
from alns_crew.rules.contract import ONLY_TYPE
from alns_crew.rules.quotas import tallies
from alns_crew.rules.reasons import certain_reason, reason_alone
from alns_crew.rules.verdicts import figures, pay_by_part, violations


def check(instance: Instance, solution: Solution, config: BusConfig) -> Verdict:
    assert config.contract
    contract, rules, duties = config.contract, config.rules, Duties(instance, config.contract)
    solution = in_driving_order(instance, solution)
    named = duties.of_plan(solution)
    judged = [one for _, one in named]
    faults = (
        *violations(contract, named),
        *cover_violations(instance, solution, rules, "duty", partial(left_out, duties)),
    )
    measures, notes = figures(contract, judged), depot_notes(instance, contract)
    if not contract.types and set(solution.types) - {"", ONLY_TYPE}:
        notes.append("The plan's duty types are not checked, since the contract has none.")
    if solution.earlier:
        start = start_of(solution)
        before = _totals(duties, start, [one for _, one in duties.of_plan(start)])
        after = _totals(duties, solution, judged)
        measures |= saved_figures(before, after) | {"changes": changes(solution)}
        notes.append(saved_note(before, after, changes(solution)))
    return Verdict(sum(_parts(judged, solution, config).values()), faults, measures, tuple(notes))


def cost_parts(instance: Instance, solution: Solution, config: BusConfig) -> dict[str, float]:
    assert config.contract
    judged = [one for _, one in Duties(instance, config.contract).of_plan(solution)]
    return _parts(judged, in_driving_order(instance, solution), config)


def left_out(duties: Duties, number: int, cap: int | None = None) -> Violation:
    """Why a leg is in no duty. `cap` is `rules.max_shifts`, if the plan has reached it."""
    instance, legs = duties.instance, duties.inseparable(number)
    where = leg_name(instance, number)
    lengths = [instance.legs[one].end - instance.legs[one].start for one in legs]
    tied = f" with legs {legs[0]} to {legs[-1]} of its tour, which have no relief between them" * (
        len(legs) > 1
    )
    if fault := certain_reason(duties.contract, max(lengths), sum(lengths)):
        lead = f"no legal duty can hold it{tied}:"
    elif fault := reason_alone(duties.options(legs)):
        lead = f"it is in no duty, and a duty of its own{tied} is not legal:"
    else:
        return not_driven(where, "duty", cap)
    return Violation(fault.rule, where, f"{lead} {fault.message}", fault.excess, left_out=True)


def _parts(judged: Sequence[Judged], solution: Solution, config: BusConfig) -> dict[str, float]:
    parts = pay_by_part(judged)
    if solution.earlier:
        parts["changes"] = parts.get("changes", 0) + config.rules.costs.change * changes(solution)
    return parts


def start_of(solution: Solution) -> Solution:
    """A solution stores only the legs of its start. The pinned duties still have their types and depots."""
    pins = {
        legs: stated(solution, at)
        for at, (name, legs) in enumerate(solution.named)
        if name in solution.pinned
    }
    types, depots = zip(*(pins.get(legs, ("", -1)) for legs in solution.earlier), strict=True)
    return Solution(solution.earlier, types=types, depots=depots)


def _totals(duties: Duties, solution: Solution, judged: Sequence[Judged]) -> Totals:
    return Totals(
        cost=sum(one.cost for one in judged),
        paid_minutes=sum(one.duty["paid"] for one in judged),
        duties=[frozenset(legs) for legs in solution.shifts if legs],
        illegal=sum(not one.is_legal for one in judged),
        left_out=left_out_count(duties.instance, solution),
        missed_quotas=sum(one.slack < 0 for one in tallies(duties.contract, [one.duty for one in judged])),
    )
