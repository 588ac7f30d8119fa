"""The master problem: choose further duties beside some that are kept. docs/staff-cars.md states it."""

from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import Duals, Formulation, Tuning
from alns_crew.colgen.linear_program import NO_ROW, Entries, FormulationBuilder
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints, Mask
from alns_crew.problems.staff_cars.master.car_rows import CarRows, add_stocks
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.pricing.elements import BARRED, NO_ANCHOR

# The box on the duals, in multiples of the highest cost of a duty. Duals converge slowly, so a trip's box is
# tight. That of the rows on cars is wide enough that it seldom binds.
TRIP_DUAL_LIMIT, CAR_DUAL_LIMIT = 3, 100
QUOTA_PRICE = 0.5  # of a duty that a quota lacks or has too many, in trips left out

CarModel = Callable[[FormulationBuilder, Travels, Ints, int, float], CarRows]


class StaffCarFormulation(Formulation):
    """Set covering with side rows for cars. A binary variable says whether a travel is made.

    A duty may enter if it lists only `allowed` elements. The seat rows alone would let a fraction of a car
    carry a whole driver, so `lift_rows` tighten them. With "valid" they exclude no plan. With "strict" they
    forbid two new duties to share a lift, which a good plan seldom needs. The penalties are infinite where
    every trip must be covered, every quota met and every rule on cars kept.
    """

    tuning = Tuning(
        primal_weight=0.15, iterations=150, columns_per_task=3, tries_all_new=True, settling_rounds=3
    )

    def __init__(
        self,
        model: StaffCarModel,
        kept: Columns,
        allowed: Mask,
        lift_rows: Literal["none", "valid", "strict"] = "valid",
        trip_penalty: float = np.inf,
        car_penalty: float = np.inf,
        car_model: CarModel = add_stocks,
    ) -> None:
        elements, (cars, seats), builder = model.elements, model.fleet, FormulationBuilder()
        self.model, self.kept, self.allowed, self.pricer = model, kept, allowed, model.pricer
        self.element_rows = rows = np.full((elements.rows, 3), NO_ROW, np.int32)

        trips = np.flatnonzero((elements.cover(kept) == 0) & model.coverable)
        rows[trips, 0] = self.cover = builder.rows(len(trips), lower=1, penalty=trip_penalty)

        lifts, loads = elements.lifts.start + np.flatnonzero(allowed[elements.lifts]), elements.loads(kept)
        self.travels = np.union1d(elements.travel_of[lifts], np.flatnonzero(loads))
        loads, travel = loads[self.travels], np.searchsorted(self.travels, elements.travel_of[lifts])
        self.made = builder.variables(len(loads), lower=loads > 0, integer=True)
        drivers, room = builder.rows(len(loads), lower=-loads), builder.rows(len(loads), upper=-loads)
        builder.put(self.made, drivers, -1)
        builder.put(self.made, room, -seats)
        rows[lifts, 0], rows[lifts, 1] = drivers[travel], room[travel]

        anchors = elements.lift_anchor[lifts - elements.lifts.start]
        covers = np.where(anchors == NO_ANCHOR, NO_ROW, rows[anchors, 0])
        has_row = {"none": False, "valid": covers != NO_ROW, "strict": True}[lift_rows] & (loads[travel] == 0)
        rows[lifts[has_row], 2] = tight = builder.rows(int(has_row.sum()), upper=0)
        builder.put(self.made[travel[has_row]], tight, -1)
        if lift_rows == "valid":
            # All drivers on a lift are on its anchor, so all but one of them overcover that trip.
            distinct, place = np.unique(covers[has_row], return_inverse=True)
            spare = builder.variables(len(distinct), upper=seats - 1)
            builder.put(spare, distinct, -1)
            builder.put(spare[place], tight, -1)

        self._cars = car_model(builder, model.travels.take(self.travels), self.made, cars, car_penalty)
        left = model.quotas.less(kept)
        self.quotas = builder.rows(len(left.lower), left.lower, left.upper, QUOTA_PRICE * trip_penalty)
        self.rows, self.variables = builder.built()
        self.open_tasks, self.largest_dual = len(trips), model.penalty
        self.dual_limits = limits = np.full(len(self.rows.lower), CAR_DUAL_LIMIT * model.long_duty_cost)
        limits[self.cover] = limits[self.quotas] = TRIP_DUAL_LIMIT * model.long_duty_cost

        # A trip's row and a lift's have the element's number as their id. Four ids for each travel follow,
        # and then those of the quotas.
        self._by_travel = elements.rows + np.arange(4 * len(elements.travels)).reshape(4, -1)
        self.row_ids = np.zeros(len(limits), np.int64)
        self.row_ids[self.cover], self.row_ids[tight] = trips, lifts[has_row]
        self.row_ids[self.quotas] = elements.rows + self._by_travel.size + np.arange(len(self.quotas))
        for family, ids in zip((drivers, room, self._cars.balance), self._by_travel, strict=False):
            self.row_ids[family] = ids[self.travels]
        self.row_ids[self._cars.fleet] = self._by_travel[
            3, np.searchsorted(self._moments, self._cars.moments)
        ]

    def price(self, duals: Floats, rng: Generator, budget: Budget) -> Columns:
        return self.pricer.price(self.element_duals(duals), rng, budget)

    def allows(self, columns: Columns) -> Mask:
        return columns.inside(self.allowed)

    def entries(self, columns: Columns) -> Entries:
        return Entries(
            columns.mapped(self.element_rows), self.quotas, self.model.quotas.coefficients(columns)
        )

    def element_duals(self, duals: Floats) -> Floats:
        return np.where(self.allowed, self._earned(duals), BARRED)

    def auxiliary_for(self, columns: Columns) -> Floats:
        return (self.model.elements.loads(self.kept + columns)[self.travels] > 0).astype(float)

    def deciding(self, travels: Ints, is_made: bool) -> Self:
        """Fix whether some travels are made. `travels` are positions in `self.travels`."""
        variables = self.variables.fixed_at(self.made[travels], is_made)
        if is_made:
            return self.changed(variables=variables)
        return self.changed(
            variables=variables,
            allowed=self.allowed & ~np.isin(self.model.elements.travel_of, self.travels[travels]),
        )

    def recall(self, earlier: Duals) -> tuple[Floats, Floats]:
        """With fewer travels there are fewer fleet rows, and each sums the duals of those it replaces."""
        duals, (_, fleet, moments) = earlier.rows[self.row_ids], self._cars
        if len(fleet):
            latest = np.maximum(np.searchsorted(moments, self._moments, side="right") - 1, 0)
            duals[fleet] = np.bincount(latest, earlier.rows[self._by_travel[3, : len(latest)]], len(fleet))
        return duals, self.variables.lower

    def remember(self, duals: Floats, auxiliary: Floats, earlier: Duals) -> Duals:
        """A balance row may serve several travels, and its dual is stored for each of them."""
        rows = np.zeros(len(earlier.rows))
        rows[self.row_ids], rows[self._by_travel[2, self.travels]] = duals, duals[self._cars.balance]
        return Duals(rows, self._earned(duals))

    def _earned(self, duals: Floats) -> Floats:
        """For each element, allowed or not. A category earns the duals of the quotas."""
        earned, of_types = super().element_duals(duals), self.model.quotas.of_types
        earned[self.model.elements.first_category :] = (of_types * duals[self.quotas]).sum(axis=1)
        return earned

    @property
    def _moments(self) -> Ints:
        return np.unique(self.model.travels.start[self.model.travels.is_out])


StaffCarMaster = RestrictedMaster[StaffCarFormulation]


def first_duals(model: StaffCarModel) -> Duals:
    rows = np.zeros(model.elements.rows + 4 * len(model.elements.travels) + len(model.quotas.lower))
    rows[: model.trips] = model.first_dual
    return Duals(rows, rows[: model.elements.rows])
