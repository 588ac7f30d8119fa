"""Rides from a day of a GTFS feed, and drivers tied back to it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Protocol

from alns_crew.engine.picture import grouped, records
from alns_crew.files.clock import clock
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.geography import Position, midpoint
from alns_crew.files.gtfs import model as gtfs
from alns_crew.files.gtfs.model import Feed, Trip, halts, minute
from alns_crew.files.gtfs.places import places_of
from alns_crew.files.gtfs.provenance import AddedStop, Part, Provenance, label, part_of, provenance_of
from alns_crew.files.gtfs.vehicles import WALK_RADIUS
from alns_crew.files.tods.events import Roster
from alns_crew.files.words import EXAMPLES, plain, several, some
from alns_crew.problems.coach_drivers.io.instances import LATEST
from alns_crew.problems.coach_drivers.io.stations import Stations
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Station, Stop
from alns_crew.problems.coach_drivers.pricing.timings import UnservableError, timings_of
from alns_crew.problems.coach_drivers.report.tables import View
from alns_crew.problems.coach_drivers.rules import MAX_RIDES, MAX_STATIONS, MAX_STOPS, Rules

OPTIONS = ("stations", "assume_stations", "walk_radius")
MOST_TRIPS = MAX_RIDES


class WithRules(Protocol):
    @property
    def rules(self) -> Rules: ...


def from_feed(
    feed: Feed,
    config: WithRules,
    stations: Path | None = None,
    assume_stations: bool = False,
    walk_radius: int = WALK_RADIUS,
) -> Instance:
    """A ride for each trip. What is changed or assumed is added to the feed's report."""
    feed.refuse_over(len(feed.trips), MAX_RIDES, "ride")
    feed = _by_places(feed, walk_radius)
    positions: dict[str, Position | None] = {stop.place: stop.position for stop in feed.stops.values()}
    rides = [_ride(feed, trip) for trip in feed.trips]
    _tell_times(feed, rides)
    if stations:
        rides = _with_listed(feed, rides, stations, positions, config.rules)
    assumed: set[str] = set()
    if assume_stations:
        rides = _with_assumed(feed, rides, assumed, config.rules)
    unservable = defaultdict(list)
    for ride in rides:
        for reason in _reasons(ride, config.rules):
            unservable[reason].append(ride.id)
    for reason, ids in list(unservable.items())[:EXAMPLES]:
        feed.report.warnings.append(f"{several(len(ids), 'ride')} cannot be served ({some(ids)}): {reason}.")
    others = (id for ids in list(unservable.values())[EXAMPLES:] for id in ids)
    feed.report.warn(others, "ride", "cannot be served for like reasons", "solve gives the reason for each.")
    parts = {trip.id: [part_of(trip, *calls) for calls in pairwise(trip.calls)] for trip in feed.trips}
    provenance = provenance_of(feed, feed.stops.values(), parts)
    added = (*provenance.added_stops, *_added_stations(rides, positions, provenance))
    stop_ids = {one.name: one.id for one in added} | provenance.stop_ids
    provenance = replace(provenance, added_stops=added, stop_ids=stop_ids)
    return Instance(tuple(rides), frozenset(assumed), provenance)


def roster(instance: Instance, solution: Solution, config: WithRules) -> Roster | None:
    if not (provenance := instance.provenance):
        return None
    parts: dict[str, tuple[Part, ...]] = {
        label(id, clock(move.start), clock(move.end)): (part,)
        for id, moves in solution.timetable.items()
        for move, part in _as_driven(instance.rides_by_id[id], moves, provenance)
    }
    rows = records(View(instance, solution, config.rules).schedule())
    return Roster(replace(provenance, parts=parts), grouped(rows, "driver"), "ride")


def _as_driven(ride: Ride, moves: Sequence[Move], provenance: Provenance) -> Iterator[tuple[Move, Part]]:
    """A move is a segment at the plan's times, or the half of one before or after a station."""
    segments, reached = provenance.parts.get(ride.id, ()), 0
    for move in moves if len(segments) == len(ride.stops) - 1 else ():
        part = segments[reached]._replace(start=60 * max(move.start, 0), end=60 * max(move.end, 0))
        if move.origin != ride.stops[reached].place:
            part = part._replace(origin=provenance.stop_id(move.origin), starts_midway=True)
        if move.destination == ride.stops[reached + 1].place:
            reached += 1
        else:
            part = part._replace(destination=provenance.stop_id(move.destination), ends_midway=True)
        yield move, part


def _by_places(feed: Feed, radius: int) -> Feed:
    """Each stop has the name of its place, and successive calls at one place are one halt."""
    places = places_of(feed, (), radius, everywhere=True)
    stops = {id: stop._replace(place=places[id].place) for id, stop in feed.stops.items()}
    strangers = (
        f"{stop.place} and {places[id].place}"
        for id, stop in feed.stops.items()
        if stop.place != places[id].place and not _words(stop.place) & _words(places[id].place)
    )
    fault = "of stops with unlike names, taken for one place because they lie within a walk"
    feed.report.warn(strangers, "pair", fault, "Check their positions, or lower --walk-radius.")
    trips, joined = [], 0
    for trip in feed.trips:
        calls = [call._replace(stop=stops[call.stop.id]) for call in trip.calls]
        if len(fewer := halts(calls, lambda stop: stop.place)) > 1:  # Otherwise it is a round trip.
            joined += len(calls) - len(fewer)
            calls = [*fewer[:-1], fewer[-1]._replace(stop=calls[-1].stop)]
        trips.append(trip._replace(calls=tuple(calls)))
    if joined:
        feed.report.assume(
            f"Joined {several(joined, 'pair')} of successive calls at one place into one halt."
        )
    return replace(feed, trips=tuple(trips))


def _words(name: str) -> set[str]:
    return set(re.findall(r"\w+", plain(name)))


def _added_stations(
    rides: Sequence[Ride], positions: Mapping[str, Position | None], provenance: Provenance
) -> Iterable[AddedStop]:
    """GTFS wants a position for every stop, so an assumed station lies halfway along its segment."""
    added = {}
    for stop, following in (pair for ride in rides for pair in pairwise(ride.stops)):
        for name in (one.place for one in stop.stations if one.place not in provenance.stop_ids):
            where = positions.get(name) or midpoint(positions[stop.place], positions[following.place])
            added[name] = AddedStop(provenance.stop_id(name), name, *where or ())
    return added.values()


def _ride(feed: Feed, trip: Trip) -> Ride:
    stops: list[Stop] = []
    for number, call in enumerate(trip.calls, 1):
        arrival = max(minute(call.arrival), stops[-1].departure + 1) if stops else minute(call.departure)
        departure = max(minute(call.departure), arrival) if number < len(trip.calls) else arrival
        stops.append(Stop(call.stop.place, arrival, departure))
    if len(stops) > MAX_STOPS or stops[-1].arrival > LATEST:
        message = (
            f"it has {len(stops)} stops and ends at {clock(stops[-1].arrival)}; "
            f"the limits are {MAX_STOPS} and {clock(LATEST)}. "
            f"Divide it, or take other routes than {shown(trip.route.name)} with --route."
        )
        raise bad_input(feed.path, f"trip {shown(trip.id)}", message)
    return Ride(trip.id, trip.route.name, tuple(stops))


def _tell_times(feed: Feed, rides: Sequence[Ride]) -> None:
    notes, segments = feed.report.notes, [pair for trip in feed.trips for pair in pairwise(trip.calls)]
    places = {stop.place for ride in rides for stop in ride.stops}
    notes.append(
        f"Made {several(len(rides), 'ride')} with {several(len(segments), 'segment')} "
        f"among {several(len(places), 'place')}."
    )
    if any(call.departure % 60 or following.arrival % 60 for call, following in segments):
        notes.append("Rounded times to the nearest minute.")
    if instant := sum(minute(call.departure) == minute(following.arrival) for call, following in segments):
        notes.append(
            f"Lengthened {several(instant, 'segment')} from 0 minutes to 1. "
            "Later times of those rides move only as far as they must."
        )


def _with_listed(
    feed: Feed, rides: Sequence[Ride], path: Path, positions: dict[str, Position | None], rules: Rules
) -> list[Ride]:
    """The stations are added to the `positions`."""
    stops = dict.fromkeys(call.stop for trip in feed.trips for call in trip.calls)
    table, crowded = Stations(path, stops), []
    positions |= table.positions

    @cache
    def between(here: gtfs.Stop, there: gtfs.Stop, minutes: int) -> tuple[Station, ...]:
        if len(near := table.between(here, there, minutes, rules.max_detour)) > MAX_STATIONS:
            crowded.append(f"{here.place} to {there.place}")
        return tuple(sorted(near[:MAX_STATIONS], key=lambda station: station.before))

    def placed(trip: Trip, ride: Ride) -> Iterator[Stop]:
        for (call, later), (stop, following) in zip(pairwise(trip.calls), pairwise(ride.stops), strict=True):
            yield stop._replace(stations=between(call.stop, later.stop, following.arrival - stop.departure))
        yield ride.stops[-1]

    rides = [
        ride._replace(stops=tuple(placed(trip, ride))) for trip, ride in zip(feed.trips, rides, strict=True)
    ]
    used = {station.place for ride in rides for stop in ride.stops for station in stop.stations}
    feed.report.notes.append(
        f"Placed {len(used):,} of {several(len(table.names), 'listed station')} within a detour of "
        f"{rules.max_detour} min. Their minutes are estimates from straight lines."
    )
    lost = (stop.place for stop in stops if not stop.position)
    feed.report.warn(
        lost, "stop", "with no position, and so no listed station beside it", "Complete stops.txt."
    )
    fault = f"with more than {MAX_STATIONS} stations, of which those with the least detour are kept"
    feed.report.warn(crowded, "segment", fault, "List fewer, or lower rules.max_detour.")
    return rides


def _with_assumed(feed: Feed, rides: Sequence[Ride], assumed: set[str], rules: Rules) -> list[Ride]:
    divided = 0

    def placed(ride: Ride) -> Iterator[Stop]:
        nonlocal divided
        for stop, following in pairwise(ride.stops):
            minutes, longest = following.arrival - stop.departure, rules.longest_leg
            if longest < minutes <= 2 * longest and all(max(one[1:]) > longest for one in stop.stations):
                first, second = sorted((stop.place, following.place))
                before = (minutes + (stop.place != first)) // 2
                middle = Station(f"assumed station between {first} and {second}", before, minutes - before)
                assumed.add(middle.place)
                divided += 1
                stop = stop._replace(stations=(*stop.stations[: MAX_STATIONS - 1], middle))
            yield stop
        yield ride.stops[-1]

    rides = [ride._replace(stops=tuple(placed(ride))) for ride in rides]
    feed.report.notes.append(
        f"Assumed {several(len(assumed), 'station')}, in the middle of {several(divided, 'segment')} "
        f"of more than {rules.longest_leg} min."
        if assumed
        else "Assumed no station."
    )
    return rides


def _reasons(ride: Ride, rules: Rules) -> list[str]:
    """Why each segment cannot be driven, or else why they cannot be driven in a row."""

    def reason(stops: tuple[Stop, ...]) -> str:
        try:
            timings_of(ride._replace(stops=stops), rules)
        except UnservableError as error:
            return str(error)
        return ""

    long = (pair for pair in pairwise(ride.stops) if pair[1].arrival - pair[0].departure > rules.longest_leg)
    return [*filter(None, map(reason, long))] or [*filter(None, [reason(ride.stops)])]
