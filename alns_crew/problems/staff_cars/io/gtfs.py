"""A timetable from a day of a GTFS feed, and duties tied back to it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from alns_crew.engine.picture import grouped, records
from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.geography import distance_table
from alns_crew.files.gtfs import model as gtfs
from alns_crew.files.gtfs.cutting import Piece
from alns_crew.files.gtfs.vehicles import Needs, Options, work_of
from alns_crew.files.tods.events import Roster
from alns_crew.problems.staff_cars.config import StaffCarConfig
from alns_crew.problems.staff_cars.io.instances import LATEST
from alns_crew.problems.staff_cars.model import SEATS, Fleet, Instance, Run, Solution, Stop, Timetable, Trip
from alns_crew.problems.staff_cars.report.tables import View
from alns_crew.problems.staff_cars.rules import MAX_STOPS, MAX_TRIPS, MAX_WALKS
from alns_crew.problems.vehicle_blocks.io.gtfs import fewest_tours

OPTIONS = Options._fields
MOST_TRIPS = MAX_TRIPS
WALKING_SPEED, LONGEST_WALK = 4, 10  # km/h along a straight line, and minutes


def from_feed(feed: gtfs.Feed, config: StaffCarConfig, **options: Any) -> Timetable:
    """A trip may take half a duty, which leaves the other half for the ways there and back."""
    rules = config.rules
    longest = min(rules.max_block_driving, min(rules.max_work, rules.max_spread) // 2)
    work = work_of(feed, Options(**options), Needs(longest, MAX_TRIPS, MAX_STOPS, fewest_tours, depot=True))
    assert work.depot
    if (last := max(work.pieces, key=lambda piece: piece.end)).end > LATEST:
        message = (
            f"it ends at {clock(last.end)}, and the limit is {clock(LATEST)}. Choose others with --route."
        )
        raise bad_input(feed.path, f"tour {shown(last.tour)}", message)
    walks, depot = _walks(work.places), work.places.index(work.depot)
    feed.refuse_over(len(walks) // 2, MAX_WALKS, "walk")
    stops = {}
    for number, place in enumerate(work.places):
        minutes = max(work.minutes[depot][number], work.minutes[number][depot], 1)
        stops[place.place] = Stop(True, minutes if number != depot and minutes <= DAY else None)
    fleet = Fleet(len({piece.tour for piece in work.pieces}), SEATS).under(rules)
    feed.report.assume(
        f"Every place has facilities for a break. Drivers walk up to {LONGEST_WALK} min, in straight lines "
        f"at {WALKING_SPEED} km/h."
    )
    if rules.cars is None:
        feed.report.assume("The instance has a staff car for each tour. --set rules.cars=N gives the fleet.")
    trips = tuple(map(_trip, work.pieces))
    empty = frozenset(trip.id for trip, piece in zip(trips, work.pieces, strict=True) if piece.is_empty)
    notes = tuple(feed.report.assumptions)
    return Timetable(work.depot.place, fleet, trips, stops, walks, empty, notes, work.provenance)


def roster(instance: Instance, solution: Solution, config: StaffCarConfig) -> Roster | None:
    if not isinstance(instance, Timetable) or not instance.provenance:
        return None
    rows = records(View(instance, solution, config.rules, config.contract).schedule())
    rows = [row for row in rows if row["activity"] != "pay"]
    return Roster(instance.provenance, grouped(rows, "duty"), "bus")


def _trip(piece: Piece) -> Trip:
    id = piece.trip or f"{'empty' if piece.is_empty else 'leg'} {piece.label}"
    return Trip(id, Run(piece.origin.place, piece.start, piece.destination.place, piece.end), piece.tour)


def _walks(places: Sequence[gtfs.Stop]) -> dict[tuple[str, str], int]:
    minutes = 60 * distance_table(place.position for place in places) / WALKING_SPEED
    return {
        (places[here].place, places[there].place): math.ceil(minutes[here, there])
        for here, there in np.argwhere(minutes <= LONGEST_WALK)
        if here != there
    }
