"""The duties that a contract allows in a timetable, and their pricer. docs/proofs.md has the argument.

The labelling of `paths` runs once for each duty type and each side of a quota's `when`, and in a repair only
over the open trips.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.paths.categories import Category, categories_of, dearest_cost
from alns_crew.paths.pricer import BARRED, PathPricer
from alns_crew.problems.staff_cars.model import Step, Timetable
from alns_crew.problems.staff_cars.pricing.contract_network import StepNetwork, step_network
from alns_crew.problems.staff_cars.pricing.duty_list import varied
from alns_crew.problems.staff_cars.pricing.elements import Elements
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.rules.contract import MOST_SURCHARGE, Contract

SPARE_COST = 1e-3  # Heuristic pricing would rather ride on a trip that earns nothing than drive it.
EXACT_PASSES, CLOSE_ENOUGH = 3, 1e-4  # for one bound, and the share of it that is not worth another pass
SAMPLE_PASSES = 40

# What a planner's function adds to the cost of a duty of this type with these steps.
Surcharge = Callable[[str, Sequence[Step]], float]


@dataclass(frozen=True, eq=False)
class ContractDuties:
    """A column's type is the number of its category, and its last element stands for that."""

    elements: Elements
    steps: StepNetwork
    categories: Sequence[Category]
    surcharge: Surcharge | None

    @staticmethod
    def of(
        timetable: Timetable, rules: Rules, contract: Contract, surcharge: Surcharge | None
    ) -> "ContractDuties":
        categories = categories_of(contract, [timetable.depot])
        longest = max((category.clauses.longest_spread for category in categories), default=0)
        elements, steps = step_network(timetable, rules, contract, longest)
        return ContractDuties(replace(elements, categories=len(categories)), steps, categories, surcharge)

    @cached_property
    def dearest(self) -> float:
        """No duty costs more."""
        nodes = self.steps.nodes
        longest = max((one.clauses.longest_spread for one in self.categories), default=0)
        lengths = np.sort((nodes["end"] - nodes["start"])[nodes["end"] > nodes["start"]])
        steps = int(np.searchsorted(np.cumsum(lengths), longest, "right"))
        return dearest_cost(self.categories, longest, steps) + MOST_SURCHARGE * bool(self.surcharge)

    def pricers(self) -> list[PathPricer]:
        """One for each category. Pricing writes to their arrays, so threads cannot share them."""

        def added(duty_type: str, depot: int, duty: Ints) -> float:
            assert self.surcharge
            return self.surcharge(duty_type, self.elements.steps(duty.tolist()))

        network, surcharge = self.steps.network, added if self.surcharge else None
        return [PathPricer(network, category, Budget(), 0.0, surcharge) for category in self.categories]

    def request(self, duals: Floats, category: int) -> PricingRequest:
        """For the duties of negative reduced cost."""
        earned = float(duals[self.elements.first_category + category])
        return PricingRequest(duals, Cuts.none(), FollowOns.none(len(self.steps.nodes)), earned)

    def columns(self, found: Columns, category: int) -> Columns:
        """The columns for some paths of a category."""
        last = Columns(np.arange(len(found) + 1), np.full(len(found), category, np.int32), found.costs)
        return found.extended(last, self.elements.first_category).typed(category)

    def costed(self, duty: Sequence[int], duty_type: str) -> Columns:
        """The column of a duty whose steps the rules connect. Its cost is infinite if it breaks a rule."""
        path = self.steps.path(self.elements, duty)
        options = [
            self.columns(pricer.costs(path)[0], number)
            for number, pricer in enumerate(self._pricers)
            if self.categories[number].duty_type == duty_type
        ]
        return min(options, key=lambda column: column.costs[0], default=Columns.of([duty], [np.inf]))

    def all(self, most: int) -> Columns | None:
        """Every legal duty, or None if they are more than `most`."""
        request = self.request(np.zeros(self.elements.rows), 0)._replace(threshold=np.inf)
        duties = Columns.of()
        for number, pricer in enumerate(self.pricers()):
            if (found := pricer.enumerate(request, most - len(duties))) is None:
                return None
            duties += self.columns(found, number)
        return duties

    def sample(self, most: int, minute_price: float, rng: Generator, budget: Budget) -> Columns:
        """Duties from passes of heuristic pricing at random duals, which average `minute_price` a minute."""
        minutes = np.array([trip.run.end - trip.run.start for trip in self.elements.trips if trip.run])
        duals, duties, pricer = np.zeros(self.elements.rows), Columns.of(), ContractPricer(self)
        for _ in range(SAMPLE_PASSES):
            duals[: len(minutes)] = rng.exponential(minute_price, len(minutes)) * minutes
            duties = (duties + pricer.offered(duals, rng, budget)).distinct()
        return duties.take(np.arange(min(len(duties), most)))

    @cached_property
    def _pricers(self) -> list[PathPricer]:
        return self.pricers()


class ContractPricer:
    """It serves one thread."""

    def __init__(self, duties: ContractDuties) -> None:
        self._duties, self._trips = duties, len(duties.elements.trips)

    def offered(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        """All that heuristic pricing finds."""
        duties, duals = self._duties, duals.copy()
        duals[: self._trips] -= SPARE_COST * (duals[: self._trips] <= 0)
        found = [
            duties.columns(pricer.spending(budget)(request, rng), number)
            for number, pricer in enumerate(self._pricers)
            if (request := duties.request(duals, number)).threshold > BARRED
        ]
        return Columns.joined([Columns.of(), *found])

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        return self._varied(self.offered(duals, rng, budget), duals)

    def narrowed(self, duals: Floats, count: int, budget: Budget) -> "ContractPricer":
        """Without the elements that are barred."""
        return ContractPricer(replace(self._duties, steps=self._duties.steps.within(duals > BARRED)))

    def bound(self, duals: Floats, dual_objective: float, budget: Budget) -> tuple[float, Columns]:
        """Farley's bound: the dual objective over the highest ratio of a duty's duals to its cost.

        Exact pricing tries the best ratio known. What it proves a duty can still gain is at most a share of
        the least cost in its category, and the ratio is at most that much higher.
        """
        duties, bound, tried = self._duties, 0.0, 0.0
        known = self.offered(duals, np.random.default_rng(0), budget)
        for _ in range(EXACT_PASSES):
            gains = np.maximum(-known.reduced_costs(duals), 0)
            if (ratio := (1 + 1e-7) * (1 + (gains / np.maximum(known.costs, 1e-6)).max(initial=0))) <= tried:
                break
            tried, excess = ratio, 0.0
            for number, pricer in enumerate(self._pricers):
                request = duties.request(duals / ratio, number)
                priced = pricer.spending(budget).price(request)
                known += duties.columns(priced.columns, number)
                if (gain := request.threshold - priced.least.min()) > 0:
                    excess = max(excess, gain / pricer.least_cost if pricer.least_cost > 0 else np.inf)
            bound = max(bound, float(dual_objective / ratio / (1 + excess)))
            if excess < CLOSE_ENOUGH or budget.expired():
                break
        return bound, self._varied(known.distinct(), duals)

    @cached_property
    def _pricers(self) -> list[PathPricer]:
        return self._duties.pricers()

    def _varied(self, duties: Columns, duals: Floats) -> Columns:
        return varied(duties, np.arange(len(duties)), duties.reduced_costs(duals), duals[: self._trips])
