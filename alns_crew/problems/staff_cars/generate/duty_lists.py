"""Instances of our own, sized like those of Perumal et al., Table 2.

The stops lie at 80% of the greatest distance from the depot for which a simple plan exists, which makes cars
scarce. The list holds that plan's duties and a random sample of legal ones, mostly long, that use the
handiest travels. A small timetable may have fewer such duties than the table's row.
"""

from random import Random
from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns, offsets
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Mask
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.check import Day
from alns_crew.problems.staff_cars.generate.town import Plan, random_timetable
from alns_crew.problems.staff_cars.master.cars import Travels
from alns_crew.problems.staff_cars.model import SEATS, DutyList, Fleet, Instance, Packed, Step, Timetable
from alns_crew.problems.staff_cars.pricing.elements import Elements
from alns_crew.problems.staff_cars.pricing.enumeration import sampled_duties
from alns_crew.problems.staff_cars.pricing.network import network_of
from alns_crew.problems.staff_cars.rules import Rules

MAX_SIZE = 3000


class Size(NamedTuple):
    trips: int
    duties: int
    travels: int
    cars: int
    trip_minutes: int  # chosen to suit the paid minutes per trip of each company in Table 8


SIZES = (
    Size(23, 754, 65, 1, 55),
    Size(39, 8_880, 100, 1, 60),
    Size(44, 1_239, 91, 4, 60),
    Size(73, 1_789, 140, 1, 32),
    Size(84, 7_660, 149, 2, 55),
    Size(96, 18_370, 280, 1, 32),
    Size(131, 39_683, 294, 4, 60),
    Size(152, 41_908, 302, 2, 55),
    Size(217, 193_652, 501, 5, 60),
    Size(279, 195_972, 710, 4, 55),
    Size(293, 621_508, 731, 6, 60),
    Size(305, 86_703, 753, 3, 32),
    Size(384, 686_499, 1_149, 5, 55),
    Size(571, 1_205_058, 1_746, 6, 55),
    Size(649, 511_803, 1_514, 4, 32),
    Size(840, 686_370, 1_862, 5, 32),
    Size(924, 752_705, 2_141, 6, 32),
    Size(1_211, 1_015_011, 2_852, 8, 32),
    Size(1_414, 1_187_194, 3_512, 12, 35),
    Size(1_769, 1_738_055, 4_560, 16, 35),
)


def generate(size: int, seed: int, timetable: bool = False) -> Instance:
    """A duty list for `size` trips, or the `timetable` that it is drawn from. Each has a full plan."""
    if size > MAX_SIZE:
        raise InputError(f"--size: {size:,} trips are more than the limit of {MAX_SIZE:,}. Ask for fewer.")
    like = min(SIZES, key=lambda row: abs(row.trips - size))
    duties, travels, cars = (max(round(count * size / like.trips), 1) for count in like[1:4])
    drawn, plan = random_timetable(size, like.trip_minutes, Fleet(cars, SEATS), Random(seed))
    if timetable:
        return drawn
    elements, network = network_of(drawn, Rules())
    planned = _columns(drawn, elements, plan)
    rng = np.random.default_rng(seed)
    sample = sampled_duties(network, _handiest(elements, planned, travels), planned, duties, rng, Budget())
    return _listed(drawn, elements, sample.take(rng.permutation(len(sample))))


def _columns(timetable: Timetable, elements: Elements, plan: Plan) -> Columns:
    rows: dict[tuple[Step, Step | None], int] = {}
    rows |= {(elements.step(row), None): row for row in range(len(elements.trips))}
    rows |= {
        (elements.step(row), elements.step(anchor)): row
        for row, anchor in enumerate(elements.lift_anchor.tolist(), len(elements.trips))
    }

    def anchor(duty: list[Step], place: int) -> Step | None:
        return None if duty[place].activity == "drive" else duty[1 if place == 0 else place - 1]

    travels = {travel.id: travel for travel in elements.travels}
    return Columns.of(
        [[rows[step, anchor(duty, place)] for place, step in enumerate(duty)] for duty in plan],
        [Day(timetable, Rules(), travels, duty).cost for duty in plan],
    )


def _handiest(elements: Elements, planned: Columns, count: int) -> Mask:
    """The rows to draw from: the plan's lifts and then the handiest, until they have `count` travels.

    Handiest is a car that comes just before the bus and leaves just after it, as it can serve both drivers.
    """
    runs, arrivals = [trip.run for trip in elements.trips if trip.run], []
    last_end: dict[str | None, int] = {}
    for trip, run in zip(elements.trips, runs, strict=True):
        arrivals.append(last_end.get(trip.bus, run.start))
        last_end[trip.bus] = run.end
    travels, anchors = Travels.of(elements.travels).take(elements.lift_travel), elements.lift_anchor
    early = np.array(arrivals)[anchors] - travels.end
    late = travels.start - np.array([run.end for run in runs])[anchors]
    waits = np.where(travels.is_out, np.where(early >= 0, early, Rules().car_step - early), late)
    waits[planned.covered(elements.rows)[elements.lifts]] = -1
    order = np.argsort(waits, kind="stable")
    firsts = np.sort(np.unique(elements.lift_travel[order], return_index=True)[1])
    allowed = np.ones(elements.rows, bool)
    allowed[elements.lifts.start + order[firsts[count] if count < len(firsts) else len(order) :]] = False
    return allowed


def _listed(timetable: Timetable, elements: Elements, duties: Columns) -> DutyList:
    trips, used = len(elements.trips), np.flatnonzero(elements.loads(duties))
    travels = tuple(elements.travels[old]._replace(id=f"c{new}") for new, old in enumerate(used, 1))
    entry_of = np.append(np.arange(trips), trips + np.searchsorted(used, elements.lift_travel)).astype(
        np.int32
    )
    is_listed = duties.rows < len(entry_of)  # A ride is part of the cost, but not of the list.
    starts = offsets(np.add.reduceat(is_listed, duties.starts[:-1], dtype=np.int64))
    packed = Packed(starts, entry_of[duties.rows[is_listed]], duties.costs)
    ids = [trip.id for trip in elements.trips] + [travel.id for travel in travels]
    words = np.array(ids, np.object_)[packed.entries].tolist()
    bounds = starts.tolist()
    lines = [
        f"{cost:.0f} {' '.join(words[first:last])}"
        for cost, first, last in zip(duties.costs.tolist(), bounds, bounds[1:], strict=False)
    ]
    return DutyList(timetable.depot, timetable.fleet, timetable.trips, travels, lines, packed)
