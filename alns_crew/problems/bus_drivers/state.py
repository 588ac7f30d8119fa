"""The state of the search for bus drivers."""

from dataclasses import dataclass, replace

import numpy as np

from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.io.solutions import NO_MATRIX, fits_matrix
from alns_crew.problems.bus_drivers.master.contract import ContractMaster
from alns_crew.problems.bus_drivers.master.shifts import ShiftMaster
from alns_crew.problems.bus_drivers.model import Instance, Solution, driving_order
from alns_crew.problems.bus_drivers.resume import named_after, reusable_start


@dataclass(frozen=True, eq=False)
class Schedule(Partition):
    """A partition whose rows are legs and whose columns are shifts."""

    instance: Instance  # with its legs in driving order, as the rows are
    earlier: Solution  # the plan given as the start, or one with no shifts
    numbers: list[int]  # for each row, the leg's number in the given instance and in a solution
    master: ContractMaster | ShiftMaster

    @staticmethod
    def first(
        instance: Instance, config: BusConfig, budget: Budget, start: Solution | None = None
    ) -> "Schedule":
        """The first schedule: the legal part of `start`, and greedy shifts for the other legs."""
        rules = config.rules
        earlier, pinned, kept, notes = reusable_start(instance, start or Solution(()), rules)
        numbers = driving_order(instance.legs)
        rows = {number: row for row, number in enumerate(numbers)}
        before, pinned, kept = (
            [tuple(rows[leg] for leg in shift) for shift in some] for some in (earlier.shifts, pinned, kept)
        )
        instance = replace(
            instance,
            legs=tuple(instance.legs[number] for number in numbers),
            empty_runs=frozenset(rows[number] for number in instance.empty_runs),
        )
        master = (ContractMaster if config.contract else ShiftMaster)(instance, config, before, budget)
        types = {
            tuple(rows[leg] for leg in shift): name
            for shift, name in zip(earlier.shifts, earlier.types, strict=False)
        }
        fixed, shifts = (master.columns(some, [types.get(legs) for legs in some]) for some in (pinned, kept))
        model, shifts = master.start(fixed, shifts)
        shares = np.zeros(model.tasks)
        shares[shifts.rows] = (shifts.costs / shifts.lengths)[shifts.owners]
        pool = ColumnPool(config.store, model.first_duals(shares))
        pool.add(shifts, chosen=True)
        notes += [] if fits_matrix(instance, len(fixed) + len(shifts)) else [NO_MATRIX]
        run = RunState(pool, budget, notes=[*instance.notes, *notes])
        return Schedule(instance, model, run, shifts, earlier, numbers, master)

    def shifts_on(self, tour: int | str) -> set[int]:
        """The shifts that drive some leg of a tour."""
        shifts = self.owners[self.instance.tours[tour]]
        return set(shifts[shifts >= 0].tolist())

    def solution(self) -> Solution:
        columns = self.allowed + self.model.fixed
        shifts = [tuple(self.numbers[row] for row in shift.tolist()) for shift in columns]
        solution, (types, depots) = named_after(self.earlier, sorted(shifts)), self.master.described(columns)
        places = {shift: place for place, shift in enumerate(shifts)}
        order = [places[shift] for shift in solution.shifts] if types else []
        return replace(
            solution, types=tuple(types[at] for at in order), depots=tuple(depots[at] for at in order)
        )
