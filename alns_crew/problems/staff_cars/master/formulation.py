"""The model of choosing further duties beside some that are kept. docs/staff-car-search.md states it."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import FormulationBuilder
from alns_crew.engine.kernel import Floats, Ints, Mask, kernel
from alns_crew.problems.staff_cars.master.car_rows import CarRows, add_stocks
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.pricing.elements import NO_ANCHOR

ABSENT = -1
BARRED = -1e9  # the dual of a lift that is not in the model

CarModel = Callable[[FormulationBuilder, Travels, Ints, int, float], CarRows]


class Prices(NamedTuple):
    """Duals that can be carried from one program to another."""

    steps: Floats  # for each row of the layout, and each of the three rows of the program that it enters
    balance: Floats  # for each travel
    moments: Ints
    fleet: Floats  # for each of the moments

    @staticmethod
    def none(model: StaffCarModel) -> "Prices":
        elements = model.elements
        return Prices(
            np.zeros((elements.rows, 3)), np.zeros(len(elements.travels)), np.zeros(0, int), np.zeros(0)
        )

    @property
    def duals(self) -> Floats:
        """What a duty earns for each row of the layout."""
        duals: Floats = self.steps.sum(axis=1)
        return duals


class StaffCarFormulation:
    """Duties may enter it if they use only `allowed` rows.

    `lift_rows` tighten the seat rows, by which a fraction of a car could carry a whole driver. With "valid"
    they exclude no plan. With "strict" they forbid two new duties to share a lift, which seldom pays.
    The penalties are infinite where every trip must be covered, and every rule on cars kept.
    """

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
        self.model, self.kept, self.allowed = model, kept, allowed
        self._targets = np.full((elements.rows, 3), ABSENT, np.int32)

        self.trips = np.flatnonzero((elements.cover(kept) == 0) & model.coverable)
        self.cover = builder.rows(len(self.trips), 1, below=trip_penalty, above=0)
        self._targets[self.trips, 0] = self.cover

        lifts, loads = elements.lifts.start + np.flatnonzero(allowed[elements.lifts]), elements.loads(kept)
        self.travels = np.union1d(elements.travel_of[lifts], np.flatnonzero(loads))
        loads, travel = loads[self.travels], np.searchsorted(self.travels, elements.travel_of[lifts])
        self.made = builder.variables(len(loads), lower=loads > 0)
        drivers, room = builder.rows(len(loads), -loads, above=0), builder.rows(len(loads), -loads, below=0)
        builder.put(self.made, drivers, -1)
        builder.put(self.made, room, -seats)
        self._targets[lifts, 0], self._targets[lifts, 1] = drivers[travel], room[travel]

        anchors = elements.lift_anchor[lifts - elements.lifts.start]
        covers = np.where(anchors == NO_ANCHOR, ABSENT, self._targets[anchors, 0])
        has_row = {"none": False, "valid": covers != ABSENT, "strict": True}[lift_rows] & (loads[travel] == 0)
        tight = self._targets[lifts[has_row], 2] = builder.rows(int(has_row.sum()), below=0)
        builder.put(self.made[travel[has_row]], tight, -1)
        if lift_rows == "valid":
            # All drivers on a lift are on its anchor, so all but one of them are spare there.
            distinct, place = np.unique(covers[has_row], return_inverse=True)
            spare = builder.variables(len(distinct), upper=seats - 1)
            builder.put(spare, distinct, -1)
            builder.put(spare[place], tight, -1)

        self._cars = car_model(builder, model.travels.take(self.travels), self.made, cars, car_penalty)
        self.rows, self.side = builder.built()

    def entered(self, duties: Columns) -> Columns:
        """The duties in the program's rows."""
        starts, rows = np.zeros_like(duties.starts), np.empty(3 * len(duties.rows), np.int32)
        _enter(duties.starts, duties.rows, self._targets, starts, rows)
        return Columns(starts, rows[: starts[-1]], duties.costs)

    def prices(self, duals: Floats) -> Prices:
        steps = np.append(duals, 0)[self._targets]
        steps[~self.allowed, 0] = BARRED
        balance = np.zeros(len(self.model.travels.stop))
        balance[self.travels] = duals[self._cars.balance]
        return Prices(steps, balance, self._cars.moments, duals[self._cars.fleet])

    def duals(self, prices: Prices) -> Floats:
        """A guess from the prices of another program."""
        duals, cars = np.zeros(len(self.rows.demand) + 1), self._cars
        duals[self._targets] = np.where(prices.steps == BARRED, 0, prices.steps)
        duals[cars.balance] = prices.balance[self.travels]
        if len(cars.fleet):
            latest = np.maximum(np.searchsorted(cars.moments, prices.moments, side="right") - 1, 0)
            duals[cars.fleet] = np.bincount(latest, prices.fleet, len(cars.fleet))
        return duals[:-1]


@kernel
def _enter(starts: Ints, rows: Ints, targets: Ints, new_starts: Ints, new_rows: Ints) -> None:
    filled = 0
    for duty in range(len(starts) - 1):
        for place in range(starts[duty], starts[duty + 1]):
            for target in targets[rows[place]]:
                new_rows[filled] = target
                filled += target != ABSENT
        new_starts[duty + 1] = filled
