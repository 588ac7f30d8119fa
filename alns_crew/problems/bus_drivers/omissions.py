"""What the keys under `rules` leave out that a real depot needs, and how often a plan shows it."""

from functools import cached_property
from itertools import pairwise

from alns_crew.files.words import several
from alns_crew.problems.bus_drivers.check import Gap, Shift
from alns_crew.problems.bus_drivers.config import DEPOT_PRESETS
from alns_crew.problems.bus_drivers.model import Instance, Solution, in_driving_order, stops_of
from alns_crew.problems.bus_drivers.rules import Rules
from alns_crew.rules.contract import Contract

EU_DRIVING = 270, 45  # the most driving between breaks, and the break, by which rules-eu is known
LONGEST_STRETCH, BREAK, UNATTENDED = 360, 15, 10  # as in the depot presets


def omissions(instance: Instance, solution: Solution, rules: Rules) -> tuple[str, ...]:
    """A note under rules-eu, or on a real timetable. Benchmarks only number their stops, and get none."""
    is_real = instance.provenance or not all(name.isdigit() for name in instance.positions)
    if not is_real and (rules.max_block_driving, rules.driving_break) != EU_DRIVING:
        return ()
    numbers = [legs for legs in in_driving_order(instance, solution).shifts if legs]
    shifts = [Shift(instance, rules, legs) for legs in numbers]
    travelling = sum(
        not _drives_too_long(one) and _drives_too_long(_Resting(instance, rules, one.numbers))
        for one in shifts
    )
    unbroken = sum(_longest_stretch(one) > LONGEST_STRETCH for one in shifts)
    away = sum(one.legs[0].start_position != one.legs[-1].end_position for one in shifts)
    alone = _buses_left_alone(instance, {pair for legs in numbers for pair in pairwise(legs)})
    return (
        "These rules leave out some of what the law and a depot require. "
        f"Travel counts as a driving break (this plan relies on it in {several(travelling, 'shift')}). "
        f"Nothing limits the time between breaks (over 6 h in {several(unbroken, 'shift')}). "
        "A split does not count as a rest break. "
        f"Drivers have no way home ({several(away, 'shift')} ending away from the start). "
        f"Buses may be left alone on the street (for over {UNATTENDED} min at {several(alone, 'handover')}). "
        f"For duties that a depot can post, use --config {DEPOT_PRESETS}.",
    )


class _Resting(Shift):
    """A shift whose gaps last only as long as their rests."""

    @cached_property
    def gaps(self) -> list[Gap]:
        whole = Shift(self.instance, self.rules, self.numbers)
        return [gap._replace(minutes=gap.rest, ride=0) for gap in whole.gaps]


def _drives_too_long(shift: Shift) -> bool:
    return any(fault.rule == "driving_break" for fault in shift.faults())


def _longest_stretch(shift: Shift) -> int:
    breaks = [time for gap in shift.gaps if gap.rest >= BREAK for time in (gap.start, gap.start + gap.rest)]
    times = [shift.start, *breaks, shift.end]
    return max(end - start for start, end in zip(times[::2], times[1::2], strict=True))


def _buses_left_alone(instance: Instance, driven: set[tuple[int, int]]) -> int:
    """`driven` are the pairs of legs that follow one another in a shift."""
    if not instance.legs:
        return 0
    legs, depots = instance.legs, stops_of(instance, Contract()).depots
    return sum(
        (one, other) not in driven
        and legs[one].end_position not in depots
        and legs[other].start - legs[one].end > UNATTENDED
        for tour in instance.tours.values()
        for one, other in pairwise(tour)
    )
