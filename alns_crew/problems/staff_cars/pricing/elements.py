"""How duties become columns.

A column lists its steps in order, each as the number of an *element*. The trips are numbered first. Then come
the *lifts*: a lift is a travel together with the trip that its driver goes to or comes from, its *anchor*.
Then come the trips once more, as ridden by a passenger. Under a contract, a column ends with one more element
for its category, by which it earns the duals of the quotas.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, Mask, kernel
from alns_crew.problems.staff_cars.model import Duty, DutyList, Step, Travel, Trip

NO_ANCHOR = -1
BARRED = -1e9  # the dual of an element that a duty must not list


@dataclass(frozen=True, eq=False)
class Elements:
    trips: tuple[Trip, ...]
    travels: tuple[Travel, ...]
    lift_travel: Ints
    lift_anchor: Ints
    categories: int = 0

    @property
    def lifts(self) -> slice:
        return slice(len(self.trips), len(self.trips) + len(self.lift_travel))

    @property
    def first_category(self) -> int:
        return 2 * len(self.trips) + len(self.lift_travel)

    @property
    def rows(self) -> int:
        """The number of elements."""
        return self.first_category + self.categories

    @cached_property
    def travel_of(self) -> Ints:
        """The travel of each element, or -1 if it is no lift."""
        travels = np.full(self.rows, -1)
        travels[self.lifts] = self.lift_travel
        return travels

    def cover(self, duties: Columns) -> Ints:
        """The number of duties on each trip."""
        return np.bincount(duties.rows, minlength=self.rows)[: len(self.trips)]

    def loads(self, duties: Columns) -> Ints:
        """The number of drivers on each travel."""
        return np.bincount(self.travel_of[duties.rows] + 1, minlength=len(self.travels) + 1)[1:]

    def using(self, duties: Columns, travels: Mask) -> Mask:
        """Which duties use one of these travels."""
        return ~duties.inside(~np.append(travels, False)[self.travel_of])

    def of_duty(self, duty: Duty) -> list[int]:
        """The elements of a legal duty in a timetable, where each travel lies next to its anchor."""
        trips, travels = self._numbers

        def element(place: int, step: Step) -> int:
            if step.activity != "car":
                return trips[step.id] + (self.lifts.stop if step.activity == "ride" else 0)
            anchor = duty.steps[place + 1 if self.travels[travels[step.id]].is_out else place - 1]
            lifts = np.flatnonzero(self.lift_travel == travels[step.id])
            return int(self.lifts.start + lifts[self.lift_anchor[lifts] == trips[anchor.id]][0])

        return [element(place, step) for place, step in enumerate(duty.steps)]

    @cached_property
    def _numbers(self) -> list[dict[str, int]]:
        return [{one[0]: number for number, one in enumerate(some)} for some in (self.trips, self.travels)]

    def steps(self, duty: Iterable[int]) -> tuple[Step, ...]:
        return tuple(self.step(row) for row in duty if row < self.first_category)

    def step(self, row: int) -> Step:
        if row < len(self.trips):
            return Step("drive", self.trips[row].id)
        if row < self.lifts.stop:
            return Step("car", self.travels[self.travel_of[row]].id)
        return Step("ride", self.trips[row - self.lifts.stop].id)


def elements_of(instance: DutyList) -> tuple[Elements, Columns]:
    """The elements of a duty list, and its duties as columns.

    An outward travel is anchored at the trip that a duty lists after it, and a homeward travel at the one
    before.
    """
    (starts, entries, costs), trips = instance.packed, len(instance.trips)
    is_out = np.array([travel.is_out for travel in instance.given_travels], bool)
    places = np.flatnonzero(entries >= trips)
    keys = np.empty(len(places), np.int64)
    _lift_keys(starts, entries, trips, is_out, keys)
    distinct = np.unique(keys)
    rows = entries.copy()
    rows[places] = trips + np.searchsorted(distinct, keys)
    elements = Elements(
        instance.trips, instance.given_travels, distinct // (trips + 1), distinct % (trips + 1) - 1
    )
    return elements, Columns(starts, rows, costs)


@kernel
def _lift_keys(starts: Ints, entries: Ints, trips: int, is_out: Mask, keys: Ints) -> None:
    filled = 0
    for duty in range(len(starts) - 1):
        for place in range(starts[duty], starts[duty + 1]):
            travel = entries[place] - trips
            if travel >= 0:
                beside = place + 1 if is_out[travel] else place - 1
                is_trip = starts[duty] <= beside < starts[duty + 1] and entries[beside] < trips
                keys[filled] = travel * (trips + 1) + 1 + (entries[beside] if is_trip else NO_ANCHOR)
                filled += 1
