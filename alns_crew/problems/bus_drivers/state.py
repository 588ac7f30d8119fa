"""The state of the search for bus drivers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints
from alns_crew.files.words import several, some
from alns_crew.paths.pricer import Surcharge
from alns_crew.problems.bus_drivers.check import leg_name
from alns_crew.problems.bus_drivers.check_contract import left_out
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.io.solutions import NO_MATRIX, fits_matrix
from alns_crew.problems.bus_drivers.master.contract import ContractMaster
from alns_crew.problems.bus_drivers.master.shifts import ShiftMaster
from alns_crew.problems.bus_drivers.model import Instance, Solution, depot_notes, driving_order
from alns_crew.problems.bus_drivers.resume import Legs, named_after, reusable_start
from alns_crew.rules.reasons import key_of

REMEMBERED_DUTIES = 100_000
JUDGED_LEGS = 200  # are enough to tell which rule keeps most legs out


@dataclass(frozen=True, eq=False)
class Schedule(Partition):
    """A partition whose rows are legs and whose columns are shifts."""

    instance: Instance  # with its legs in driving order, as the rows are
    earlier: Solution  # the plan given as the start, or one with no shifts
    numbers: list[int]  # for each row, the leg's number in the given instance and in a solution
    master: ContractMaster | ShiftMaster
    pinned_depots: Mapping[Legs, int]  # under a contract, by the legs of each pinned duty

    @staticmethod
    def first(
        instance: Instance, config: BusConfig, budget: Budget, start: Solution | None = None
    ) -> "Schedule":
        """The first schedule: the legal part of `start`, and greedy shifts for the other legs."""
        duties = Duties(instance, config.contract) if config.contract else None
        earlier, pinned, kept, notes, choices = reusable_start(
            instance, start or Solution(()), config.rules, duties
        )
        numbers = driving_order(instance.legs)
        rows = {number: row for row, number in enumerate(numbers)}

        def in_rows(shifts: Sequence[Legs]) -> list[Legs]:
            return [tuple(rows[leg] for leg in shift) for shift in shifts]

        instance = replace(
            instance,
            legs=tuple(instance.legs[number] for number in numbers),
            empty_runs=frozenset(rows[number] for number in instance.empty_runs),
        )
        before = in_rows(earlier.shifts)
        master = (
            ContractMaster(instance, config, before, budget, _surcharge(duties, numbers))
            if duties
            else ShiftMaster(instance, config, before, budget)
        )
        fixed, shifts = (
            master.columns(in_rows(part), [choices.get(legs, ("", -1)) for legs in part], is_pinned)
            for part, is_pinned in ((pinned, True), (kept, False))
        )
        model, shifts = master.start(fixed, shifts)
        if duties:
            hopeless = np.flatnonzero(~model.coverable & ~fixed.covered(model.tasks))
            notes += depot_notes(instance, duties.contract) + master.notes(model)
            notes += _hopeless_notes(duties, sorted(numbers[row] for row in hopeless), bool(pinned))
        shares = np.zeros(model.tasks)
        shares[shifts.rows] = (shifts.costs / shifts.lengths)[shifts.owners]
        pool = ColumnPool(config.store, model.first_duals(shares))
        pool.add(shifts, chosen=True)
        notes += [] if fits_matrix(instance, len(fixed) + len(shifts)) else [NO_MATRIX]
        run = RunState(pool, budget, notes=[*instance.notes, *notes])
        return Schedule(
            instance,
            model,
            run,
            shifts,
            earlier,
            numbers,
            master,
            {legs: choices[legs][1] for legs in pinned if duties},
        )

    def shifts_on(self, tour: int | str) -> set[int]:
        """The shifts that drive some leg of a tour."""
        shifts = self.owners[self.instance.tours[tour]]
        return set(shifts[shifts >= 0].tolist())

    def solution(self) -> Solution:
        columns = self.allowed + self.model.fixed
        shifts = [tuple(self.numbers[row] for row in shift.tolist()) for shift in columns]
        solution, (types, depots) = named_after(self.earlier, sorted(shifts)), self.master.described(columns)
        depots = [self.pinned_depots.get(shift, depot) for shift, depot in zip(shifts, depots, strict=False)]
        places = {shift: place for place, shift in enumerate(shifts)}
        order = [places[shift] for shift in solution.shifts] if types else []
        return replace(
            solution, types=tuple(types[at] for at in order), depots=tuple(depots[at] for at in order)
        )


def _surcharge(duties: Duties, numbers: Sequence[int]) -> Surcharge | None:
    """The contract's function, for duties that are given as rows. Pricing meets the same duty many times."""
    remembered = lru_cache(REMEMBERED_DUTIES)(duties.surcharge)

    def surcharge(duty_type: str, depot: int, rows: Ints) -> float:
        return remembered(tuple(numbers[row] for row in rows.tolist()), duty_type, depot)

    return surcharge if duties.function else None


def _hopeless_notes(duties: Duties, legs: Sequence[int], has_pins: bool) -> list[str]:
    """A note on the legs that exact pricing has proved to fit no duty. If that is all of them, an error."""
    if len(legs) == len(duties.instance.legs):
        faults = [left_out(duties, number) for number in legs[:JUDGED_LEGS]]
        ((rule, _),) = Counter(fault.rule for fault in faults).most_common(1)
        example = next(fault for fault in faults if fault.rule == rule)
        raise duties.contract.error(
            key_of(duties.contract, rule),
            f"no leg fits into any legal duty, and '{rule}' is most in the way. Take {example.where}: "
            f"{example.message}. Loosen the rule, or check the depot and the travel times.",
        )
    named = some([leg_name(duties.instance, number) for number in legs])
    duty = "no legal duty beside the pinned ones" if has_pins else "no legal duty"
    return [f"It is proved that {duty} can hold {several(len(legs), 'leg')}: {named}."] if legs else []
