"""Replanning: which shifts of an earlier plan can stay, and which names the new shifts inherit."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.problems.bus_drivers.check import Shift, told
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.io.pieces import Finder
from alns_crew.problems.bus_drivers.model import Instance, Solution, in_driving_order
from alns_crew.problems.bus_drivers.rules import Rules
from alns_crew.problems.dropped import dropped_notes
from alns_crew.rules.contract import LONGEST_SPREAD

Legs = tuple[int, ...]


class ReusableStart(NamedTuple):
    earlier: Solution  # with the leg numbers of the present timetable
    pinned: list[Legs]
    kept: list[Legs]  # the legal parts of the other shifts, which share no leg
    notes: list[str]
    choices: dict[Legs, tuple[str, int]]  # under a contract, the type and the depot of each whole shift


def reusable_start(
    instance: Instance, start: Solution, rules: Rules, duties: Duties | None = None
) -> ReusableStart:
    """With `duties`, their contract judges the shifts in place of the `rules`."""
    earlier, notes = _updated(instance, start)
    earlier, noun = in_driving_order(instance, earlier), "duty" if duties else "shift"
    shifts, choices = dict(earlier.named), dict[Legs, tuple[str, int]]()
    if duties:
        judged = dict(duties.of_plan(earlier))
        faults = {name: [fault.message for fault in one.faults] for name, one in judged.items()}
        for name in sorted(judged, key=lambda name: name in earlier.pinned):
            choices[shifts[name]] = judged[name].duty.type, instance.positions.index(judged[name].duty.depot)
    else:
        pins = (name for name in shifts if name in earlier.pinned and shifts[name])
        faults = {
            name: [one.message for one in Shift(instance, rules, shifts[name]).faults()] for name in pins
        }

    def is_legal(legs: Legs) -> bool:
        span = instance.legs[legs[-1]].end - instance.legs[legs[0]].start
        if duties:
            return span <= LONGEST_SPREAD and duties.is_legal(legs)
        return span <= rules.max_span and not any(Shift(instance, rules, legs).faults())

    taken, kept, cut = set[int](), [], []
    pinned = _pinned(earlier, faults, rules, noun, taken)
    for name, legs in earlier.named:
        if legs and name not in earlier.pinned:
            part = _longest_legal([leg for leg in dict.fromkeys(legs) if leg not in taken], is_legal)
            taken.update(part)
            kept += [part] if part else []
            cut += [f"{'part of ' * bool(part)}{noun} {name}"] if part != legs else []
    notes += dropped_notes(cut)
    if (cut or start.strangers) and not rules.costs.change:
        notes.append("Changes cost nothing. To keep close to the start, set rules.costs.change.")
    return ReusableStart(earlier, pinned, kept, notes, choices)


def named_after(earlier: Solution, shifts: Sequence[Legs]) -> Solution:
    """Each shift takes the name of the earlier one with which it shares most legs, or else a new number."""
    if not earlier.shifts:
        return Solution(tuple(shifts))
    by_pin = sorted(earlier.named, key=lambda pair: pair[0] in earlier.pinned)
    owner = {leg: name for name, legs in by_pin for leg in legs}
    shared = Counter((owner[leg], shift) for shift in shifts for leg in shift if leg in owner)
    renamed, left = dict[str, Legs](), dict.fromkeys(shifts)
    for (name, shift), _ in shared.most_common():
        if name not in renamed and shift in left:
            renamed[name] = shift
            del left[shift]
    names = dict(earlier.named)
    new = (str(number) for number in count(len(names) + 1) if str(number) not in names)
    result = {name: renamed[name] for name in names if name in renamed} | dict(zip(new, left, strict=False))
    return Solution(tuple(result.values()), tuple(result), earlier.pinned, earlier.shifts)


def _updated(instance: Instance, start: Solution) -> tuple[Solution, list[str]]:
    """Match the start's unknown legs to legs that have moved. Those without a match stay in `strangers`."""
    if not start.strangers:
        return start, []
    free = sorted(set(range(len(instance.legs))).difference(*start.shifts))
    found = Finder(instance).successors([piece for _, piece in start.strangers], free)
    if not found and not any(start.shifts):
        raise bad_input(
            "--start", "", "none of its legs is in the timetable. Check that the two belong together."
        )
    shifts = dict(start.named)
    for place, number in found.items():
        name = start.strangers[place][0]
        shifts[name] = tuple(sorted((*shifts[name], number)))
    gone = tuple(stranger for place, stranger in enumerate(start.strangers) if place not in found)
    note = (
        f"The timetable has changed. Legs of the start that have moved: {len(found)}; that are gone: "
        f"{len(gone)}. Legs that had no shift: {len(free) - len(found)}."
    )
    return replace(start, shifts=tuple(shifts.values()), strangers=gone), [note]


def _pinned(
    earlier: Solution, broken: dict[str, list[str]], rules: Rules, noun: str, taken: set[int]
) -> list[Legs]:
    """The pinned shifts, whose legs are added to `taken`. One that breaks a rule is an input error."""
    shifts = {name: legs for name, legs in earlier.named if name in earlier.pinned}
    for name, legs in shifts.items():
        faults = [
            f"the timetable has no {told(piece)}" for owner, piece in earlier.strangers if owner == name
        ]
        faults += broken.get(name, [])
        faults += [f"leg {leg} is pinned twice" for leg in legs if leg in taken or legs.count(leg) > 1]
        if faults:
            raise bad_input(
                "--start", f"{noun} {name}", f"it is pinned, but {faults[0]}. Mend it, or unpin it."
            )
        taken.update(legs)
    if rules.max_shifts is not None and len(shifts) > rules.max_shifts:
        message = f"{len(shifts)} shifts are pinned, and rules.max_shifts is {rules.max_shifts}. Unpin some."
        raise bad_input("--start", "", message)
    return [legs for legs in shifts.values() if legs]


def _longest_legal(legs: Sequence[int], is_legal: Callable[[Legs], bool]) -> Legs:
    """The longest run of consecutive `legs` that is a legal shift."""
    for size in range(len(legs), 0, -1):
        for first in range(len(legs) - size + 1):
            if is_legal(part := tuple(legs[first : first + size])):
                return part
    return ()
