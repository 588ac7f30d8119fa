"""Where a duty list has a duty."""

from collections.abc import Sequence

import numpy as np

from alns_crew.problems.staff_cars.model import Duty, DutyList, Step


class ListIndex:
    def __init__(self, instance: DutyList) -> None:
        self._instance = instance
        self._steps = [Step("drive", trip.id) for trip in instance.trips]
        self._steps += (Step("car", travel.id) for travel in instance.given_travels)
        self._entries = {step: entry for entry, step in enumerate(self._steps)}

    def listed(self, duty: Duty) -> Duty:
        """The list's duty with these steps in any order: the one under its number, or else the cheapest.

        If the list has none, it has no number.
        """
        wanted = sorted(self._entries.get(step, -1) for step in duty.steps)
        number = duty.number
        if number is None or not self._has(number, wanted):
            number = self._cheapest(wanted) if wanted else None
        if number is None:
            return Duty(duty.steps)
        return Duty(tuple(self._steps[entry] for entry in self._line(number)), number)

    def _has(self, number: int, wanted: Sequence[int]) -> bool:
        return 0 <= number < len(self._instance.duties) and sorted(self._line(number)) == wanted

    def _line(self, number: int) -> list[int]:
        starts, entries, _ = self._instance.packed
        return list(entries[starts[number] : starts[number + 1]].tolist())

    def _cheapest(self, wanted: Sequence[int]) -> int | None:
        starts, entries, costs = self._instance.packed
        numbers = np.searchsorted(starts, np.flatnonzero(entries == wanted[-1]), side="right") - 1
        numbers = numbers[starts[numbers + 1] - starts[numbers] == len(wanted)]
        lines = np.sort(entries[starts[numbers, None] + np.arange(len(wanted))])
        numbers = numbers[(lines == wanted).all(axis=1)]
        return int(numbers[costs[numbers].argmin()]) if len(numbers) else None
