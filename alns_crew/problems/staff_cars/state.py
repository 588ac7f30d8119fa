"""The state of the search for staff cars.

A trip that is left out costs more than any plan. The search may pass through states that break a rule on
cars, but writes only the part that keeps them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import ColumnState, Removal, RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints, Mask
from alns_crew.problems.staff_cars.check import judged
from alns_crew.problems.staff_cars.config import StaffCarConfig
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.io.list_index import ListIndex
from alns_crew.problems.staff_cars.master.cars import Matching, matched
from alns_crew.problems.staff_cars.master.formulation import QUOTA_PRICE, StaffCarFormulation, first_duals
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.model import Duty, DutyList, Instance, RoundTrip, Solution
from alns_crew.problems.staff_cars.pricing.enumeration import sampled_duties
from alns_crew.rules.quotas import best_of

NODES = 20  # for the small models that mend a plan or mix two
TYPICAL_DRIVING = 300  # minutes in a long duty


@dataclass(frozen=True, eq=False)
class Plan(ColumnState[StaffCarModel]):
    """Some duties. At a penalty, they may leave trips out, miss quotas and break the rules on cars."""

    @staticmethod
    def empty(instance: Instance, config: StaffCarConfig, budget: Budget) -> "Plan":
        model = StaffCarModel.of(instance, config)
        return Plan(
            instance, model, RunState(ColumnPool(config.store, first_duals(model)), budget), Columns.of()
        )

    @property
    def listed(self) -> Columns:
        """All legal duties, or a sample where they are priced."""
        model, memory = self.model, self.run.memory
        if model.network and "listed" not in memory:
            allowed, rng = np.ones(model.elements.rows, bool), np.random.default_rng(model.config.seed)
            size = model.config.duties.sampled
            memory["listed"] = sampled_duties(
                model.network, allowed, Columns.of(), size, rng, self.run.budget
            )
        if model.contract and model.is_priced and "listed" not in memory:
            rng, price = np.random.default_rng(model.config.seed), model.long_duty_cost / TYPICAL_DRIVING
            memory["listed"] = model.contract.sample(model.config.duties.sampled, price, rng, self.run.budget)
        return memory["listed"] if model.duties is None else model.duties

    @cached_property
    def cost(self) -> float:
        return float(self.columns.costs.sum())

    @cached_property
    def cover(self) -> Ints:
        """The number of duties on each trip."""
        return self.model.elements.cover(self.columns)

    @cached_property
    def loads(self) -> Ints:
        """The number of drivers on each travel."""
        return self.model.elements.loads(self.columns)

    @cached_property
    def matching(self) -> Matching:
        return matched(self.model.travels, np.flatnonzero(self.loads))

    @cached_property
    def _cars_out(self) -> tuple[Ints, Mask]:
        """The travels of each round trip, and for each one's departure the round trips that are under way."""
        travels, pairs = self.model.travels, np.array(self.matching.round_trips, int).reshape(-1, 2)
        leaves, returns = travels.start[pairs[:, 0]], travels.end[pairs[:, 1]]
        return pairs, (leaves <= leaves[:, None]) & (leaves[:, None] <= returns)

    @cached_property
    def faults(self) -> int:
        """The number of broken rules on cars.

        Cars too many count at every departure, so that each step towards a smaller fleet lowers the number.
        """
        cars, seats = self.model.fleet
        standing = int(np.maximum(self.loads - seats, 0).sum())
        crowding = int(np.maximum(self._cars_out[1].sum(axis=1) - cars, 0).sum())
        return len(self.matching.unmatched) + crowding + standing

    @cached_property
    def missed_quotas(self) -> int:
        """The number of duties that the contract's quotas lack or have too many."""
        return self.model.quotas.violation(self.columns)

    @cached_property
    def covers_legally(self) -> bool:
        """Whether it is feasible, but for the quotas."""
        return not self.faults and bool(self.cover.all())

    @cached_property
    def is_feasible(self) -> bool:
        return self.covers_legally and not self.missed_quotas

    def objective(self) -> float:
        model, lacking = self.model, int((self.cover == 0).sum()) + QUOTA_PRICE * self.missed_quotas
        return self.cost + model.penalty * lacking + model.fault_penalty * self.faults

    @property
    def penalty(self) -> float:
        """The objective, less the cost of the legal duties that `solution` returns."""
        return 0.0 if self.is_feasible else self.objective() - self.legal_part.cost

    @cached_property
    def legal_part(self) -> "Plan":
        """The best selection of its duties that keeps the rules on cars."""
        if not self.faults:
            return self
        model, nothing, rng = self.model, Columns.of(), np.random.default_rng(0)
        allowed = self.columns.covered(model.elements.rows)
        formulation = StaffCarFormulation(model, nothing, allowed, trip_penalty=model.penalty)
        chosen = solve_mip(formulation, self.columns.distinct(), nothing, NODES, rng, Budget()).columns
        return self.with_columns(chosen or nothing)

    def using(self, travels: Iterable[int]) -> Ints:
        """The numbers of the duties that use one of these travels."""
        wanted = np.zeros(len(self.loads), bool)
        wanted[list(travels)] = True
        return np.flatnonzero(self.model.elements.using(self.columns, wanted))

    def at_fault(self) -> Ints:
        """The duties on a travel that is unmatched or overfull, or made while too many cars are out."""
        (cars, seats), (pairs, is_out) = self.model.fleet, self._cars_out
        crowded = pairs[is_out[is_out.sum(axis=1) > cars].any(axis=0)]
        return self.using([*self.matching.unmatched, *np.flatnonzero(self.loads > seats), *crowded.flat])

    def with_columns(self, columns: Columns) -> Self:
        """A quota does not count the same duty twice."""
        return replace(self, columns=columns.distinct() if len(self.model.quotas.lower) else columns)

    def without(self, duties: Iterable[int]) -> "Partial":
        """Mark these duties for replacement. A destroy operator returns the result."""
        return Partial.of(self, duties)

    def columns_from(self, lists: Iterable[Iterable[int]]) -> Columns:
        elements = self.model.elements
        given = [duty.tolist() for duty in self._checked(lists, elements.rows)]
        columns, broken = self.columns_of([Duty(elements.steps(duty)) for duty in given], self._types(given))
        # An illegal duty keeps its list, so that an error can show it.
        kept = [given[place] if place in broken else duty.tolist() for place, duty in enumerate(columns)]
        return replace(Columns.of(kept, columns.costs.tolist()), types=columns.types)

    def columns_of(self, duties: Sequence[Duty], types: Sequence[str] = ()) -> tuple[Columns, dict[int, str]]:
        """Check some duties. Return their columns, and a rule that each illegal one breaks.

        Under a contract, a duty that does not fit its given type takes the cheapest that it fits.
        """
        if self.model.contract:
            return self._under_contract(Solution(tuple(duties), (), types=tuple(types)))
        instance, rules = self.instance, self.model.config.rules
        travels = {travel.id: travel for travel in self.model.elements.travels}
        index = ListIndex(instance) if isinstance(instance, DutyList) else None
        lists, costs, broken = list[list[int]](), [], {}
        for place, duty in enumerate(map(index.listed, duties) if index else duties):
            cost, faults = judged(instance, rules, travels, duty)
            if faults:
                broken[place] = faults[0][0]
                lists.append([])
            elif index:
                lists.append(self.listed[duty.number or 0].tolist())
            else:
                lists.append(self.model.elements.of_duty(duty))
            costs.append(math.inf if faults else cost)
        return Columns.of(lists, costs), broken

    def _under_contract(self, solution: Solution) -> tuple[Columns, dict[int, str]]:
        model, columns, broken = self.model, [Columns.of()], {}
        assert model.contract
        checker = Duties(self.instance, model.config.rules, model.contract.steps.contract)
        given = checker.of_plan(solution)
        for place, duty in enumerate(solution.duties):
            if (found := given.get(place)) and found.faults:
                found = best_of(checker.options(duty.steps))
            if not found or found.faults:
                broken[place] = found.faults[0].rule if found else "unknown"
                columns.append(Columns.of([[]], [math.inf]))
            else:
                columns.append(model.contract.costed(model.elements.of_duty(duty), found.duty.type))
        return Columns.joined(columns), broken

    def _types(self, duties: Sequence[Sequence[int]]) -> tuple[str, ...]:
        """Under a contract, the duty type of the category that each lists last, or "" if it lists none."""
        if not self.model.contract:
            return ()
        categories = enumerate(self.model.contract.categories, self.model.elements.first_category)
        names = {element: category.duty_type for element, category in categories}
        return tuple(names.get(duty[-1], "") if duty else "" for duty in duties)

    def improved_by(self, columns: Columns) -> "Plan":
        """Crossover: the best mix of its duties and the others that keeps all that they have in common."""
        new, ours = columns.take(~columns.among(self.columns)), np.flatnonzero(~self.columns.among(columns))
        if not len(new) and not len(ours):
            return self
        mixed = self.without(ours).solved(new, NODES, np.random.default_rng(0), self.run.budget)
        plans = (self, mixed, self.with_columns(columns))
        return min(plans, key=lambda plan: (plan.faults > self.faults, round(plan.objective(), 6)))

    def solution(self) -> Solution:
        plan, elements = self.legal_part, self.model.elements
        numbers = (
            _places(plan.columns, self.listed) if isinstance(self.instance, DutyList) else [None] * len(plan)
        )
        duties = sorted(
            zip((rows.tolist() for rows in plan.columns), numbers, strict=True),
            key=lambda pair: (min(pair[0]), pair[0]),
        )
        return Solution(
            tuple(Duty(elements.steps(rows), number) for rows, number in duties),
            tuple(
                tuple(RoundTrip(elements.travels[out].id, elements.travels[home].id) for out, home in car)
                for car in plan.matching.cars
            ),
            {
                elements.trips[trip].id: self._reason(trip)
                for trip in np.flatnonzero(plan.cover == 0).tolist()
            },
            types=self._types([rows for rows, _ in duties]),
        )

    def _reason(self, trip: int) -> str:
        """Why a trip may have been left out."""
        anyhow, without_car = self.model.drivable
        if not anyhow[trip]:
            is_list = isinstance(self.instance, DutyList)
            return "no duty of the list covers it" if is_list else "no legal duty was found that drives it"
        if without_car[trip]:
            return "the search ended before it was covered"
        cars = self.model.fleet.cars
        return (
            f"it needs a staff car, and with a fleet of {cars} the search found none to take and bring back"
        )


@dataclass(frozen=True, eq=False)
class Partial(Removal[Plan]):
    """A plan of which some duties are to be replaced."""

    @cached_property
    def open(self) -> Mask:
        """The trips that the kept duties leave uncovered, and that some duty may cover."""
        return np.where(self.origin.model.elements.cover(self.kept), False, self.origin.model.coverable)

    def completed(self, duties: Columns | Iterable[Iterable[int]]) -> Plan:
        """The plan with these duties for the removed ones. Trips that they leave open stay open."""
        columns = self.kept + self._legal(duties)
        return self.origin.with_columns(columns if isinstance(duties, Columns) else columns.distinct())

    def solved(self, others: Columns, nodes: int, rng: Generator, budget: Budget) -> Plan:
        """The best choice among the removed duties and `others` that HiGHS finds in some `nodes`."""
        origin, model, duties = self.origin, self.origin.model, (self.old + others).distinct()
        formulation = StaffCarFormulation(
            model,
            self.kept,
            duties.covered(model.elements.rows),
            trip_penalty=math.inf if origin.is_feasible else model.penalty,
            car_penalty=model.fault_penalty if origin.faults else math.inf,
        )
        chosen = solve_mip(formulation, duties, self.old, nodes, rng, budget).columns
        found = origin if chosen is None else self.completed(chosen)
        return found if found.objective() < origin.objective() - 1e-6 else origin


def _places(duties: Columns, listed: Columns) -> list[int | None]:
    """The number of each duty in the list."""
    in_use = np.zeros(int(listed.rows.max(initial=0)) + 1, bool)
    in_use[duties.rows] = True
    likely = np.flatnonzero(listed.inside(in_use))
    keys = listed.take(likely).keys()
    is_chosen = np.isin(keys, duties.keys())
    places = dict(zip(keys[is_chosen].tolist()[::-1], likely[is_chosen].tolist()[::-1], strict=True))
    return [places[key] for key in duties.keys().tolist()]
