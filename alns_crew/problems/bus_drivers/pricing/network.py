"""The instance and the rules in the form that kernels read, and the exact cost of a shift."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.kernel import Ints, Record, Records, kernel
from alns_crew.problems.bus_drivers.model import Instance
from alns_crew.problems.bus_drivers.rules import Rules

_FIELDS = ("tour", "start", "end", "origin", "destination", "sign_on", "sign_off", "number", "followed")
LEG = np.dtype([(field, np.int32) for field in _FIELDS])  # `followed` is its predecessor in the start.


class Limits(NamedTuple):
    """`Rules` and its cost weights as one flat tuple, which a kernel can take."""

    max_span: int
    max_driving: int
    max_block_driving: int
    driving_break: int
    driving_break_in_two: int
    driving_break_in_three: int
    max_work: int
    min_paid: int
    min_split: int
    min_rest: int
    main_rest: int
    rest_needed_from: int
    first_rest_by: int
    long_work: int
    long_work_rest: int
    unpaid_margin: int
    centred_margin: int
    max_unpaid: int
    max_unpaid_centred: int
    paid_minute: float
    span_minute: float
    ride_minute: float
    tour_change: float
    split: float
    change: float


class Network(NamedTuple):
    legs: Records
    distances: Ints
    rules: Limits

    @staticmethod
    def of(instance: Instance, rules: Rules, earlier: Sequence[Sequence[int]] = ()) -> "Network":
        followed = {leg: before for shift in earlier for before, leg in pairwise(shift)}
        tours = {tour: number for number, tour in enumerate(instance.tours)}
        legs = [
            (
                tours[leg.tour],
                *leg[1:],
                leg.start - instance.start_work[leg.start_position],
                leg.end + instance.end_work[leg.end_position],
                number,
                followed.get(number, -1),
            )
            for number, leg in enumerate(instance.legs)
        ]
        weights = {name: float(weight) for name, weight in rules.costs} | ({} if earlier else {"change": 0.0})
        table = np.array(legs, LEG)
        rules = rules.bounded(int(table["sign_off"].max(initial=0) - table["sign_on"].min(initial=NO_LIMIT)))
        limits = Limits(**rules.model_dump(exclude={"costs", "max_shifts"}), **weights)  # type: ignore[arg-type]
        return Network(table, np.array(instance.distances, np.int32), limits)


class Connection(NamedTuple):
    """What lies between two consecutive legs of a shift."""

    possible: bool
    gap: int
    rest: int  # minutes of rest break, or 0
    split: int  # minutes of split, or 0
    cost: float  # of the ride, the change of tour, the split, and a change from the earlier plan


class ContinuousDriving(NamedTuple):
    """The driving since the last full break, and the gaps so far that count as a half or a third of one."""

    driving: int
    halves: int
    thirds: int


@kernel
def connect(leg: Record, following: Record, distance: int, rules: Limits) -> Connection:
    gap = following.start - leg.end
    moves, changes = leg.destination != following.origin, leg.tour != following.tour
    ride = distance if moves else 0
    idle = gap - ride
    is_split = idle >= rules.min_split
    return Connection(
        gap >= (distance if moves or changes else 0),
        gap,
        idle if rules.min_rest <= idle < rules.min_split else 0,
        idle if is_split else 0,
        rules.ride_minute * ride
        + rules.tour_change * changes
        + rules.split * is_split
        + rules.change * (following.followed != leg.number),
    )


@kernel
def drive_on(continuous: ContinuousDriving, gap: int, minutes: int, rules: Limits) -> ContinuousDriving:
    """The continuous driving after a gap and a further leg of `minutes`."""
    halves = continuous.halves + (gap >= rules.driving_break_in_two)
    thirds = continuous.thirds + (gap >= rules.driving_break_in_three)
    if gap >= rules.driving_break or halves == 2 or thirds == 3:
        return ContinuousDriving(minutes, 0, 0)
    return ContinuousDriving(continuous.driving + minutes, halves, thirds)


@kernel
def shift_cost(legs: Records, distances: Ints, rules: Limits, shift: Ints) -> float:
    """The cost of working the legs numbered in `shift`, or infinity if that breaks a rule."""
    leg = legs[shift[0]]
    sign_on, sign_off = leg.sign_on, legs[shift[-1]].sign_off
    driving = leg.end - leg.start
    continuous = ContinuousDriving(driving, 0, 0)
    cost = 0.0
    splits = rest = unpaid = 0
    has_main_rest = rests_in_time = has_centred_rest = False
    legal = driving <= rules.max_block_driving
    for position in range(1, len(shift)):
        following = legs[shift[position]]
        connection = connect(leg, following, distances[leg.destination, following.origin], rules)
        continuous = drive_on(continuous, connection.gap, following.end - following.start, rules)
        legal &= connection.possible and continuous.driving <= rules.max_block_driving
        driving += following.end - following.start
        cost += connection.cost
        splits += connection.split
        if connection.rest:
            rest += connection.rest
            has_main_rest |= connection.rest >= rules.main_rest
            rests_in_time |= leg.end <= sign_on + rules.first_rest_by + splits
            inner = _overlap(
                leg.end, connection.rest, sign_on + rules.unpaid_margin, sign_off - rules.unpaid_margin
            )
            unpaid += inner if inner >= rules.min_rest else 0
            centre = _overlap(
                leg.end, connection.rest, sign_on + rules.centred_margin, sign_off - rules.centred_margin
            )
            has_centred_rest |= centre >= rules.main_rest
        leg = following

    rested = has_main_rest and rests_in_time
    cap = rules.max_unpaid_centred if has_centred_rest else rules.max_unpaid
    span = sign_off - sign_on
    work = span - splits - (min(unpaid, cap) if rested else 0)
    legal &= span <= rules.max_span and driving <= rules.max_driving and work <= rules.max_work
    legal &= work < rules.rest_needed_from or (
        rested and (work <= rules.long_work or rest >= rules.long_work_rest)
    )
    if not legal:
        return np.inf
    return float(cost + rules.paid_minute * max(work, rules.min_paid) + rules.span_minute * span)


@kernel
def _overlap(start: int, minutes: int, opens: int, closes: int) -> int:
    return min(start + minutes, closes) - max(start, opens)
