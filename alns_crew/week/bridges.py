"""From each stage's solution to the next stage's instance."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from alns_crew.files.gtfs.directory import Directory
from alns_crew.files.gtfs.model import Call, Feed, Stop, Trip
from alns_crew.files.gtfs.vehicles import roads_of
from alns_crew.files.reading import reading
from alns_crew.files.spreadsheets.weekdays import Selection, selecting
from alns_crew.problems.bus_drivers import model as duties
from alns_crew.problems.bus_drivers.io.gtfs import from_tours
from alns_crew.problems.bus_drivers.io.spreadsheets import from_legs
from alns_crew.problems.bus_drivers.report.days import Day as DutyDay
from alns_crew.problems.rosters import model as rosters
from alns_crew.problems.vehicle_blocks import model as blocks
from alns_crew.problems.vehicle_blocks.terms import Terms
from alns_crew.problems.vehicle_blocks.timeline import Activity, BusDay
from alns_crew.rules.contract import ONLY_TYPE
from alns_crew.week.configs import Configs
from alns_crew.week.timetable import Day, Timetable, apart

Buses = Mapping[str, tuple[blocks.Block, Sequence[Activity]]]  # by name


def trips_likeness(instance: blocks.Instance) -> Hashable:
    """It is equal for days whose trips differ at most in their ids."""
    trips = tuple(trip._replace(id="") for trip in instance.trips)
    own = tuple(sorted(instance.own_blocks.values()))
    return (
        trips,
        own,
        instance.places,
        instance.minutes,
        instance.depots,
        instance.links,
        repr(instance.fleets),
    )


def legs_likeness(instance: duties.Instance) -> Hashable:
    """It is equal for days whose legs differ at most in the names of their buses and trips."""
    numbers = {tour: number for number, tour in enumerate(instance.tours)}
    legs = tuple(leg._replace(tour=numbers[leg.tour]) for leg in instance.legs)
    return replace(instance, legs=legs, notes=()), repr(instance.places)


def duties_instance(
    timetable: Timetable, day: Day, planned: blocks.Instance, solution: blocks.Solution, configs: Configs
) -> duties.Instance:
    """The trips and empty runs of the blocks as legs. They were `planned` for a day with the same trips."""
    terms = Terms(day.trips, configs.blocks)
    own_names = {trips: name for name, trips in day.trips.own_blocks.items()}
    renamed = {name: own_names[trips] for name, trips in planned.own_blocks.items()}
    names = [renamed.get(name, name) for name in solution.names]
    buses = {
        name: (block, BusDay(terms, block).course.activities)
        for name, block in zip(
            names if len({*names}) == len(names) else solution.names, solution.blocks, strict=True
        )
        if block.trips
    }
    if day.feed:
        feed = apart(day.feed)
        tours = _tours(feed, timetable, day.trips, buses)
        return from_tours(feed, configs.duties, timetable.choice.feed_options, tours)
    with reading(timetable.choice.columns), selecting(Selection(day.date)):
        return _from_tables(timetable, day, buses)


def _tours(
    feed: Feed, timetable: Timetable, instance: blocks.Instance, buses: Buses
) -> dict[str, list[Trip]]:
    """Each bus's day in the feed's stops and seconds. An empty run is a trip without an id."""
    aside, by_id = apart(feed), {trip.id: trip for trip in feed.trips}
    options = timetable.choice.feed_options
    depots = roads_of(aside, options, Directory(aside, options.depots), (), math.inf, True)[1]
    tours = {}
    for name, (block, activities) in buses.items():
        trips = {number: by_id[instance.trips[number].id] for number in block.trips}
        # A block of the feed may have further trips on other days and routes, so a new one needs a new id.
        id = name
        while id in feed.block_ids and any(trip.block_id != id for trip in trips.values()):
            id = f"new-{id}"
        tour = [None if one.trip is None else trips[one.trip] for one in activities]
        whole = [
            trip or _empty_run(activity, before, after, depots[block.depot], trips[block.trips[0]])
            for activity, before, trip, after in zip(
                activities, [None, *tour], tour, [*tour[1:], None], strict=False
            )
        ]
        tours[name] = [trip._replace(block_id=id) for trip in whole]
    return tours


def _empty_run(run: Activity, before: Trip | None, after: Trip | None, depot: Stop, any_trip: Trip) -> Trip:
    """Its minutes are those of the block. It gives way to the seconds of the trips around it."""
    start = max(60 * run.start, before.end if before else 0)
    end = max(min(60 * run.end, after.start) if after else 60 * run.end, start)
    here = before.calls[-1].stop if before and run.kind not in ("pull-out", "from depot") else depot
    there = after.calls[0].stop if after and run.kind not in ("pull-in", "to depot") else depot
    return any_trip._replace(id="", trip_id="", calls=(Call(here, start, start), Call(there, end, end)))


def _from_tables(timetable: Timetable, day: Day, buses: Buses) -> duties.Instance:
    instance, work = day.trips, []
    for name, (_, activities) in buses.items():
        for one in activities:
            trip = None if one.trip is None else instance.trips[one.trip]
            route, id, headsign = (trip.route, trip.id, trip.headsign) if trip else ("", "", "")
            ends = instance.places[one.origin], max(one.start, 0), instance.places[one.destination], one.end
            work.append((name, duties.TripPart(route, id, headsign, *ends, is_empty=trip is None)))
    made = from_legs(timetable.path, work, instance.places, instance.minutes, instance.depots)
    return replace(made, date=str(day.date), notes=(*instance.notes, *made.notes))


def paid_minutes(duty: DutyDay) -> int:
    """With the make-up to the day's guarantee."""
    return round(duty.minutes["paid"] + duty.make_up)


def roster_instance(
    timetable: Timetable, days: Mapping[date, Sequence[DutyDay]], drivers: Sequence[rosters.Driver]
) -> rosters.Instance:
    # With one depot, its name may still differ between days, and must not keep a driver from any.
    depots = [{duty.depot for duty in some} for some in days.values() if some]
    has_names = any(len(day.trips.depots) > 1 for day in timetable.days) or len(set().union(*depots)) == 1
    return rosters.Instance(
        name=f"Week from {timetable.first}",
        duties=tuple(
            rosters.Duty(
                duty.name,
                (day - timetable.first).days,
                duty.start,
                duty.end,
                paid_minutes(duty),
                duty.depot if has_names else "",
                {"type": duty.type} if duty.type not in ("", ONLY_TYPE) else {},
            )
            for day, some in days.items()
            for duty in some
        ),
        first_date=timetable.first,
        time_zone=timetable.time_zone,
        drivers=tuple(drivers),
    )
