"""From a solution to the plan that a search goes on from."""

from collections.abc import Iterator, Sequence

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.problems.dropped import dropped_notes
from alns_crew.problems.staff_cars.check import judged
from alns_crew.problems.staff_cars.io.list_index import ListIndex
from alns_crew.problems.staff_cars.master.choice import union
from alns_crew.problems.staff_cars.master.relaxation import identities
from alns_crew.problems.staff_cars.model import Duty, DutyList, Solution
from alns_crew.problems.staff_cars.pricing.elements import Elements
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.problems.staff_cars.state import Plan


def resumed(start: Plan, solution: Solution, rules: Rules) -> Plan:
    """The legal duties, as far as the cars can serve them. The cars are matched anew."""
    space, instance, duties = start.space, start.space.instance, solution.duties
    if isinstance(instance, DutyList):
        duties = tuple(map(ListIndex(instance).listed, duties))
    travels = {travel.id: travel for travel in instance.travels(rules)}
    costs, broken = {}, {}
    for place, duty in enumerate(duties):
        cost, faults = judged(instance, rules, travels, duty)
        if faults:
            broken[place] = faults[0][0]
        else:
            costs[place] = cost
    legal = [duties[place] for place in costs]
    if isinstance(instance, DutyList):
        columns = space.listed.take(np.array([duty.number for duty in legal], int))
    else:
        columns = Columns.of(list(_rows(space.model.elements, legal)), costs.values())

    plan = Plan(space, union(columns)).legal_part
    is_kept = np.isin(identities(columns), identities(plan.columns))
    broken |= {place: "cars" for place, kept in zip(costs, is_kept, strict=True) if not kept}
    space.notes += dropped_notes([f"{solution.duty(place)} ({broken[place]})" for place in sorted(broken)])
    space.store.add(columns, chosen=True)
    return plan


def _rows(elements: Elements, duties: Sequence[Duty]) -> Iterator[list[int]]:
    """Of legal duties in a timetable, where each travel lies next to its anchor."""
    trips = {trip.id: number for number, trip in enumerate(elements.trips)}
    travels = {travel.id: number for number, travel in enumerate(elements.travels)}

    def row(duty: Duty, place: int) -> int:
        activity, id = duty.steps[place]
        if activity != "car":
            return trips[id] + (elements.lifts.stop if activity == "ride" else 0)
        anchor = duty.steps[place + 1 if elements.travels[travels[id]].is_out else place - 1]
        lifts = np.flatnonzero(elements.lift_travel == travels[id])
        return int(elements.lifts.start + lifts[elements.lift_anchor[lifts] == trips[anchor.id]][0])

    return ([row(duty, place) for place in range(len(duty.steps))] for duty in duties)
