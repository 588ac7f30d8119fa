"""Legs from a day of a GTFS feed, and shifts tied back to it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from alns_crew.engine.picture import grouped, records
from alns_crew.files.fields import number_or_name
from alns_crew.files.gtfs.model import Feed, Trip, minute
from alns_crew.files.gtfs.provenance import Part
from alns_crew.files.gtfs.tours import Tours
from alns_crew.files.gtfs.travel import UNKNOWN
from alns_crew.files.gtfs.vehicles import Needs, Options, Work, work_of
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.spreadsheets.stops import join_depots
from alns_crew.files.tods.events import Roster
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.io.leg_length import longest_leg
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS, MAX_POSITIONS
from alns_crew.problems.bus_drivers.io.places import read_places
from alns_crew.problems.bus_drivers.model import (
    SIGN_OFF_AT_DEPOT,
    SIGN_ON_AT_DEPOT,
    SWITCH_MINUTES,
    Instance,
    Leg,
    Solution,
    TripPart,
    trips_by_leg,
)
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.problems.bus_drivers.report.tables import schedule_table
from alns_crew.problems.bus_drivers.rules import Rules
from alns_crew.problems.vehicle_blocks.io.gtfs import fewest_tours

OPTIONS = Options._fields
MOST_TRIPS = MAX_LEGS
SHORTEST_LIMIT = 30  # Rules that allow less are not met by cutting legs ever finer.


def from_feed(feed: Feed, config: BusConfig, **options: Any) -> Instance:
    return from_tours(feed, config, Options(**options))


def from_tours(feed: Feed, config: BusConfig, options: Options, planned: Tours | None = None) -> Instance:
    """`planned` tours, with their empty runs, take the place of the feed's own."""
    work = work_of(feed, options, _needs(config), planned)
    numbers = {place: number for number, place in enumerate(work.places)}
    signing = f", and {SIGN_ON_AT_DEPOT} and {SIGN_OFF_AT_DEPOT} min at the depot" if work.depot else ""
    feed.report.assume(
        f"Switching buses takes {SWITCH_MINUTES} min. Signing on and off take no time at any stop{signing}."
    )
    legs = tuple(
        Leg(number_or_name(one.tour), one.start, one.end, numbers[one.origin], numbers[one.destination])
        for one in work.pieces
    )
    depots, rows = tuple(numbers[depot] for depot in work.depots), defaultdict[int, list[Entry]](list)
    for place, row in work.relief_rows:
        if place in numbers and row not in rows[numbers[place]]:
            rows[numbers[place]].append(row)
    minutes = _with_ways_home(feed, work, legs, depots) if config.contract else work.minutes
    return Instance(
        legs=legs,
        positions=tuple(place.place for place in work.places),
        distances=tuple(tuple(max(way, SWITCH_MINUTES) for way in row) for row in minutes),
        start_work=tuple(SIGN_ON_AT_DEPOT * (place in work.depots) for place in work.places),
        end_work=tuple(SIGN_OFF_AT_DEPOT * (place in work.depots) for place in work.places),
        empty_runs=frozenset(number for number, piece in enumerate(work.pieces) if piece.is_empty),
        notes=tuple(feed.report.assumptions),
        provenance=work.provenance,
        depots=depots,
        places=read_places(rows, len(numbers), depots),
        trips=trips_by_leg(
            (leg, _part(part, trip, work))
            for leg, piece in zip(legs, work.pieces, strict=True)
            for part, trip in zip(piece.parts, piece.trips, strict=True)
        ),
    )


def _needs(config: BusConfig) -> Needs:
    needs = Needs(
        _longest_leg(config.rules),
        MAX_LEGS,
        MAX_POSITIONS,
        fewest_tours,
        relief_columns=("breaks", "unattended"),
    )
    if (contract := config.contract) is None:
        return needs

    @cache
    def longest(travel: int) -> int:
        return max(longest_leg(contract, travel), SHORTEST_LIMIT)

    return needs._replace(longest=longest(0), longest_with_travel=longest)


def _with_ways_home(feed: Feed, work: Work, legs: Sequence[Leg], depots: Sequence[int]) -> list[list[int]]:
    """The travel times, where a place without a position is reached from a depot as the buses reach it."""
    known = np.array(work.minutes)
    minutes, is_depot = known.copy(), np.isin(np.arange(len(known)), depots)
    for _, start, end, here, there in legs:
        for pair in ((here, there), (there, here)):
            if known[pair] == UNKNOWN:
                minutes[pair] = min(minutes[pair], end - start)
    join_depots(minutes, depots, known != UNKNOWN)
    minutes = np.where(is_depot | is_depot[:, None], minutes, known)
    if (minutes != known).any():
        feed.report.assume("Where a position is unknown, the way to a depot is the quickest chain of legs.")
    return [row.tolist() for row in minutes]


def _part(part: Part, trip: Trip, work: Work) -> TripPart:
    labels = (trip.route.name, trip.trip_id, trip.headsign) if part.trip_id else ("", "", "")
    first, last = (work.stop_name(trip.calls[side].stop.id) for side in (0, -1))
    return TripPart(
        *labels,
        work.stop_name(part.origin),
        minute(part.start),
        work.stop_name(part.destination),
        minute(part.end),
        (first, minute(trip.start)) if part.starts_midway else None,
        (last, minute(trip.end)) if part.ends_midway else None,
        not part.trip_id,
    )


def roster(instance: Instance, solution: Solution, config: BusConfig) -> Roster | None:
    if not instance.provenance:
        return None
    rows = records(schedule_table(Plan(instance, solution, config)))
    return Roster(instance.provenance, grouped(rows, "shift"), "tour")


def _longest_leg(rules: Rules) -> int:
    """The longest leg that is a legal shift by itself. With no longer ones, a schedule exists."""
    work = min(rules.max_span, rules.max_work, rules.rest_needed_from - 1)
    driving = min(rules.max_block_driving, rules.max_driving)
    return max(min(driving, work - SIGN_ON_AT_DEPOT - SIGN_OFF_AT_DEPOT), SHORTEST_LIMIT)
