"""The state of the search for staff cars."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.staff_cars.master.cars import Matching, matched
from alns_crew.problems.staff_cars.master.choice import choose, union
from alns_crew.problems.staff_cars.master.formulation import StaffCarFormulation
from alns_crew.problems.staff_cars.master.relaxation import identities
from alns_crew.problems.staff_cars.master.workspace import Workspace
from alns_crew.problems.staff_cars.model import Duty, DutyList, RoundTrip, Solution

NODES = 20  # for the small models that mend a plan or mix two


@dataclass(frozen=True, eq=False)
class Plan:
    """Some duties. At a penalty, they may leave trips out and break the rules on cars."""

    space: Workspace
    columns: Columns

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def cost(self) -> float:
        return float(self.columns.costs.sum())

    @cached_property
    def cover(self) -> Ints:
        """The number of duties on each trip."""
        return self.space.model.elements.cover(self.columns)

    @cached_property
    def loads(self) -> Ints:
        """The number of drivers on each travel."""
        return self.space.model.elements.loads(self.columns)

    @cached_property
    def matching(self) -> Matching:
        return matched(self.space.model.travels, np.flatnonzero(self.loads))

    @cached_property
    def _cars_out(self) -> tuple[Ints, Mask]:
        """The travels of each round trip, and for each one's departure the round trips that are under way."""
        travels, pairs = self.space.model.travels, np.array(self.matching.round_trips, int).reshape(-1, 2)
        leaves, returns = travels.start[pairs[:, 0]], travels.end[pairs[:, 1]]
        return pairs, (leaves <= leaves[:, None]) & (leaves[:, None] <= returns)

    @cached_property
    def faults(self) -> int:
        """Cars too many count at every departure, so that each step towards a smaller fleet pays."""
        cars, seats = self.space.model.fleet
        standing = int(np.maximum(self.loads - seats, 0).sum())
        crowding = int(np.maximum(self._cars_out[1].sum(axis=1) - cars, 0).sum())
        return len(self.matching.unmatched) + crowding + standing

    @cached_property
    def is_feasible(self) -> bool:
        return not self.faults and bool(self.cover.all())

    def objective(self) -> float:
        model = self.space.model
        return self.cost + model.penalty * int((self.cover == 0).sum()) + model.fault_penalty * self.faults

    @property
    def penalty(self) -> float:
        """All of the objective but the cost of the part that `solution` shows."""
        return 0.0 if self.is_feasible else self.objective() - self.legal_part.cost

    @property
    def lower_bound(self) -> float | None:
        return self.space.bound

    @property
    def notes(self) -> list[str]:
        return self.space.notes

    @cached_property
    def legal_part(self) -> "Plan":
        """The best selection of its duties that keeps the rules on cars."""
        if not self.faults:
            return self
        model, nothing = self.space.model, Columns.of()
        program = StaffCarFormulation(
            model, nothing, self.columns.covered(model.elements.rows), trip_penalty=model.penalty
        )
        chosen = choose(
            program, union(self.columns), nothing, NODES, np.random.default_rng(0), Budget()
        ).duties
        return Plan(self.space, chosen or nothing)

    def using(self, travels: Iterable[int]) -> Ints:
        """The numbers of the duties that use one of these travels."""
        wanted = np.zeros(len(self.loads), bool)
        wanted[list(travels)] = True
        return np.flatnonzero(self.space.model.elements.using(self.columns, wanted))

    def at_fault(self) -> Ints:
        """The duties on a travel that is unmatched or overfull, or made while too many cars are out."""
        (cars, seats), (pairs, is_out) = self.space.model.fleet, self._cars_out
        crowded = pairs[is_out[is_out.sum(axis=1) > cars].any(axis=0)]
        return self.using([*self.matching.unmatched, *np.flatnonzero(self.loads > seats), *crowded.flat])

    def without(self, duties: Iterable[int]) -> "Partial":
        """What a destroy operator returns."""
        removed = np.zeros(len(self), bool)
        removed[list(duties)] = True
        return Partial(self, removed)

    def improved_by(self, other: Columns, rng: Generator) -> "Plan":
        """The best mix of its duties and the `other` ones that keeps all that they have in common."""
        ours, theirs = identities(self.columns), identities(other)
        new = other.take(~np.isin(theirs, ours))
        mixed = self.without(np.flatnonzero(~np.isin(ours, theirs))).solved(
            new, NODES, rng, self.space.budget
        )
        plans = (self, mixed, Plan(self.space, other))
        return min(plans, key=lambda plan: (plan.faults > self.faults, round(plan.objective(), 6)))

    def solution(self) -> Solution:
        plan, space, elements = self.legal_part, self.space, self.space.model.elements
        numbers = (
            _places(plan.columns, space.listed)
            if isinstance(space.instance, DutyList)
            else [None] * len(plan)
        )
        duties = sorted(
            zip((rows.tolist() for rows in plan.columns), numbers, strict=True),
            key=lambda pair: (min(pair[0]), pair[0]),
        )
        return Solution(
            tuple(Duty(tuple(map(elements.step, rows)), number) for rows, number in duties),
            tuple(
                tuple(RoundTrip(elements.travels[out].id, elements.travels[home].id) for out, home in car)
                for car in plan.matching.cars
            ),
            {
                elements.trips[trip].id: space.reason(trip)
                for trip in np.flatnonzero(plan.cover == 0).tolist()
            },
        )


@dataclass(frozen=True, eq=False)
class Partial:
    """A plan of which some duties are to be replaced."""

    origin: Plan
    removed: Mask

    @cached_property
    def kept(self) -> Plan:
        return Plan(self.origin.space, self.origin.columns.take(~self.removed))

    @cached_property
    def old(self) -> Columns:
        return self.origin.columns.take(self.removed)

    @cached_property
    def open(self) -> Mask:
        """The trips to cover."""
        return np.where(self.kept.cover, False, self.origin.space.model.coverable)

    def completed(self, duties: Columns) -> Plan:
        return Plan(self.origin.space, self.kept.columns + duties)

    def solved(self, others: Columns, nodes: int, rng: Generator, budget: Budget) -> Plan:
        """The best that a search of `nodes` makes of the removed duties and the `others`."""
        origin, model, duties = self.origin, self.origin.space.model, union(self.old, others)
        program = StaffCarFormulation(
            model,
            self.kept.columns,
            duties.covered(model.elements.rows),
            trip_penalty=math.inf if origin.is_feasible else model.penalty,
            car_penalty=model.fault_penalty if origin.faults else math.inf,
        )
        chosen = choose(program, duties, self.old, nodes, rng, budget).duties
        found = origin if chosen is None else Plan(origin.space, chosen)
        return found if found.objective() < origin.objective() - 1e-6 else origin


def _places(duties: Columns, listed: Columns) -> list[int | None]:
    """Where a list has each of the duties."""
    in_use = np.zeros(int(listed.rows.max(initial=0)) + 1, bool)
    in_use[duties.rows] = True
    likely = np.flatnonzero(listed.inside(in_use))
    keys = identities(listed.take(likely))
    is_chosen = np.isin(keys, identities(duties))
    places = dict(zip(keys[is_chosen].tolist()[::-1], likely[is_chosen].tolist()[::-1], strict=True))
    return [places[key] for key in identities(duties).tolist()]
