"""Trips from a day of a GTFS feed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.files.geography import coordinates, kilometres
from alns_crew.files.gtfs import model as gtfs
from alns_crew.files.gtfs.blocks import Blocks
from alns_crew.files.gtfs.directory import Directory
from alns_crew.files.gtfs.model import Feed, Stop, minute
from alns_crew.files.gtfs.places import Places
from alns_crew.files.gtfs.routes import mode_of
from alns_crew.files.gtfs.tours import GUESSED_RUN, named_blocks
from alns_crew.files.gtfs.travel import UNKNOWN, TravelTimes
from alns_crew.files.gtfs.vehicles import Options, roads_of
from alns_crew.files.words import several
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.master.flow import cheapest_flow
from alns_crew.problems.vehicle_blocks.model import Instance, Trip
from alns_crew.problems.vehicle_blocks.pricing.timetable import TimetableNetwork
from alns_crew.problems.vehicle_blocks.rules import MAX_PLACES, MAX_TRIPS, MOST_COST, Costs, Rules
from alns_crew.problems.vehicle_blocks.terms import Terms

OPTIONS = tuple(name for name in Options._fields if name != "relief_points")
MOST_TRIPS = MAX_TRIPS


def from_feed(feed: Feed, config: BlocksConfig, **given: Any) -> Instance:
    options, report = Options(**given), feed.report
    feed.refuse_over(len(feed.trips), MAX_TRIPS, "trip")
    places, depots, travel = roads_of(feed, options, Directory(feed, options.depots), (), MAX_PLACES, True)
    used = list(dict.fromkeys([*depots, *_terminals(feed.trips, places)]))
    travel.tell(used, report)
    minutes = travel.table(used)
    if (is_unknown := minutes == UNKNOWN).any():
        report.assume(f"A run between a depot and a place without a position takes {GUESSED_RUN} min.")
        is_depot = np.arange(len(used)) < len(depots)
        minutes[is_unknown & (is_depot | is_depot[:, None])] = GUESSED_RUN
    if any(fleet.range for fleet in config.rules.fleets):
        report.assume("A trip's length is that of the straight lines from stop to stop.")

    numbers = {place: number for number, place in enumerate(used)}
    has_modes = len({mode_of(trip.route) for trip in feed.trips}) > 1
    trips = tuple(
        Trip(
            trip.id,
            trip.route.name,
            numbers[places[trip.calls[0].stop.id]],
            minute(trip.start),
            numbers[places[trip.calls[-1].stop.id]],
            minute(trip.end),
            _length(trip),
            given.get("layover"),
            f"route_type {mode_of(trip.route)}" if has_modes else "",
            trip.headsign,
        )
        for trip in feed.trips
    )
    blocks, order = Blocks(feed, places, travel), {trip.id: number for number, trip in enumerate(trips)}
    own = named_blocks(feed, blocks.chains()[0])
    report.notes.append(f"Made {several(len(trips), 'trip')} among {several(len(used), 'place')}.")
    return Instance(
        trips=trips,
        places=tuple(place.place for place in used),
        minutes=tuple(map(tuple, minutes.tolist())),
        depots=tuple(range(len(depots))),
        own_blocks={name: tuple(order[trip.id] for trip in block) for name, block in own.items()},
        links=tuple((order[id], order[later.id]) for id, later in blocks.links.items()),
        date=feed.day.isoformat(),
        notes=tuple(report.assumptions),
    )


def fewest_tours(
    trips: Sequence[gtfs.Trip], places: Places, travel: TravelTimes, layover: int, longest_run: int
) -> list[list[gtfs.Trip]]:
    """Blocks for an import of duties, which adds the depot later. Here it is no time from any place."""
    numbers = {place: number for number, place in enumerate(_terminals(trips, places))}
    instance = Instance(
        tuple(
            Trip(
                "",
                "",
                numbers[places[first.stop.id]],
                minute(one.start),
                numbers[places[last.stop.id]],
                minute(one.end),
            )
            for one in trips
            for first, last in [(one.calls[0], one.calls[-1])]
        ),
        ("",) * (len(numbers) + 1),
        tuple(map(tuple, np.pad(travel.table(list(numbers)), (0, 1)).tolist())),
        (len(numbers),),
    )
    costs = Costs(bus=MOST_COST, empty_minute=3)
    rules = Rules.model_construct(layover=layover, max_empty_run=longest_run, depot_visits=False, costs=costs)
    network = TimetableNetwork(Terms(instance, BlocksConfig.model_construct(rules=rules)))
    flow = cheapest_flow(network, np.arange(len(trips)), network.fleets.buses, 2 * MOST_COST, Budget())
    assert flow
    return [[trips[number] for number in network.numbers[chain]] for chain in flow.chains]


def _terminals(trips: Sequence[gtfs.Trip], places: Places) -> list[Stop]:
    return list(dict.fromkeys(places[trip.calls[side].stop.id] for trip in trips for side in (0, -1)))


def _length(trip: gtfs.Trip) -> float | None:
    points = coordinates(call.stop.position for call in trip.calls if call.stop.position)
    return round(float(kilometres(points[:-1], points[1:]).sum()), 2) if len(points) > 1 else None
