"""From a day's trips to the pieces of work on its vehicles."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.files.gtfs.cutting import Cutting, Longest, Piece
from alns_crew.files.gtfs.directory import Directory
from alns_crew.files.gtfs.model import Feed, Report, Stop, minute
from alns_crew.files.gtfs.places import Places, places_of
from alns_crew.files.gtfs.provenance import Provenance, provenance_of
from alns_crew.files.gtfs.tours import GUESSED_RUN, EmptyRuns, Matching, Tours, tours_of
from alns_crew.files.gtfs.travel import UNKNOWN, TravelTimes, read_travel_times, speed_of
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.words import several, some

WALK_RADIUS = 300  # metres


class Options(NamedTuple):
    """The options of `import-gtfs`, which docs/gtfs.md defines."""

    depot: str | Sequence[str] | None = None
    relief_points: Path | None = None
    travel_times: Path | None = None
    walk_radius: int = WALK_RADIUS
    layover: int = 5  # minutes
    speed: int | None = None  # km/h

    @property
    def depots(self) -> Sequence[str]:
        return [self.depot] if isinstance(self.depot, str) else self.depot or ()


class Needs(NamedTuple):
    """What a problem asks of its pieces."""

    longest: int  # minutes
    most_pieces: int
    most_places: int
    matching: Matching  # It puts the trips without a block on vehicles.
    depot: bool = False  # whether it needs exactly one
    # The longest piece, given the minutes from a depot to it and back, where those count.
    longest_with_travel: Callable[[int], int] | None = None
    relief_columns: Sequence[str] = ()  # those that it reads in the table of relief points


class Work(NamedTuple):
    pieces: list[Piece]  # by their start
    places: list[Stop]
    minutes: list[list[int]]  # from each place to each
    depots: list[Stop]
    provenance: Provenance
    relief_rows: list[tuple[Stop, Entry]]  # the rows of the table of relief points, by their places
    stop_name: Callable[[str], str]  # by a stop's id

    @property
    def depot(self) -> Stop | None:
        return next(iter(self.depots), None)


def work_of(feed: Feed, options: Options, needs: Needs, planned: Tours | None = None) -> Work:
    """Build the tours and cut them into pieces of work. Assumptions are added to the feed's report.

    `planned` tours, which hold their empty runs, take the place of the feed's.
    """
    report, directory = feed.report, Directory(feed, options.depots)
    if needs.depot and len(options.depots) > 1:
        raise bad_input("--depot", "", "this problem has one depot. Give the option once.")
    if options.relief_points is None:
        feed.refuse_over(len(feed.trips), needs.most_pieces, "trip")
    listed = (
        []
        if options.relief_points is None
        else directory.relief_points(options.relief_points, needs.relief_columns)
    )
    points = [stop for _, stops in listed for stop in stops if stop.id in feed.stops]
    # Without relief points, every terminal is a place of the instance, and every trip or empty run a leg.
    most = math.inf if listed else needs.most_places
    places, depots, travel = roads_of(feed, options, directory, points, most, needs.depot)

    if (tours := planned) is None:
        tours = tours_of(feed, places, travel, options.layover, needs.longest, needs.matching)
        tours = EmptyRuns(places, travel, depots, needs.longest).added(tours, report)
    if not listed:
        moving = sum(minute(trip.start) < minute(trip.end) for trips in tours.values() for trip in trips)
        feed.refuse_over(moving, needs.most_pieces, "leg")
    reliefs = {*depots, *points} if listed else None
    longest = _longest(needs, travel, depots or [busiest_terminal(feed, places)])
    pieces = _pieces(tours, places, reliefs, longest, needs, report)
    ends = (end for piece in pieces for end in (piece.origin, piece.destination))
    used = sorted({*depots, *ends}, key=lambda place: (len(place.place), place.place))
    feed.refuse_over(len(pieces), needs.most_pieces, "leg")
    feed.refuse_over(len(used), needs.most_places, "place")

    travel.tell(used, report)
    _tell_reliefs(feed, listed, places)
    _tell_pieces(pieces, used, needs.longest, report)
    parts = {piece.label: piece.parts for piece in pieces}
    rows = [(places[stop.id], row) for row, stops in listed for stop in stops if stop.id in places]
    provenance = provenance_of(feed, used, parts, depots)
    return Work(pieces, used, travel.table(used).tolist(), depots, provenance, rows, cache(directory.name_of))


def roads_of(
    feed: Feed, options: Options, directory: Directory, points: Sequence[Stop], most: float, needs_depot: bool
) -> tuple[Places, list[Stop], TravelTimes]:
    """At most `most` places around the depots, the relief `points` and the terminals, with their roads."""
    places = places_of(feed, (*directory.depots, *points), options.walk_radius, most=most)
    depots = list(dict.fromkeys(places[depot.id] for depot in directory.depots))
    if len(depots) < len(directory.depots):
        feed.report.assume("Depots within the walking radius of one another are one depot.")
    depots = depots or _assumed_depots(feed, places, needs_depot)
    table = options.travel_times
    given = {} if table is None else read_travel_times(table, directory, places, feed.report)
    return places, depots, TravelTimes(options.speed or speed_of(feed), given)


def _assumed_depots(feed: Feed, places: Places, needs_depot: bool) -> list[Stop]:
    if not needs_depot:
        feed.report.assume("There is no --depot, so a tour begins and ends with its trips.")
        return []
    depot = busiest_terminal(feed, places)
    feed.report.assume(f"The busiest terminal, {depot.place}, is taken for the depot. --depot names another.")
    return [depot]


def busiest_terminal(feed: Feed, places: Places) -> Stop:
    ends = Counter(places[trip.calls[side].stop.id] for trip in feed.trips for side in (0, -1))
    return max(ends, key=lambda place: (bool(place.position), ends[place]))


def _longest(needs: Needs, travel: TravelTimes, depots: Sequence[Stop]) -> Longest:
    def minutes(here: Stop, there: Stop) -> int:
        return GUESSED_RUN if (known := travel.between(here, there)) == UNKNOWN else known

    def longest(origin: Stop, destination: Stop) -> int:
        if needs.longest_with_travel is None:
            return needs.longest
        return needs.longest_with_travel(
            min(minutes(one, origin) + minutes(destination, one) for one in depots)
        )

    return longest


def _pieces(
    tours: Tours, places: Places, reliefs: set[Stop] | None, longest: Longest, needs: Needs, report: Report
) -> list[Piece]:
    pieces, forced = list[Piece](), list[str]()
    for name, trips in tours.items():
        cutting = Cutting(name, trips, places)
        pieces += cutting.pieces(reliefs, longest)
        forced += (place.place for place in cutting.forced)
    if forced:
        less = ", and less far from a depot" if needs.longest_with_travel else ""
        report.assume(
            f"Made {several(len(forced), 'further cut')}, as a driver may take only {needs.longest} min at "
            f"once{less}: at {some(list(dict.fromkeys(forced)))}."
        )
    return sorted(pieces, key=lambda piece: piece.start)


def _tell_reliefs(feed: Feed, listed: Sequence[tuple[Entry, list[Stop]]], places: Places) -> None:
    idle = (row.get("stop") for row, stops in listed if not any(stop.id in places for stop in stops))
    feed.report.warn(idle, "relief point", "that no trip of the day serves", "Check the list.")
    feed.report.assume(
        "Drivers change at the listed relief points. A stand between two of them counts as driving."
        if listed
        else "Drivers may change at the end of every trip. --relief-points lists where they may."
    )


def _tell_pieces(pieces: Sequence[Piece], places: Sequence[Stop], longest: int, report: Report) -> None:
    parts = [part for piece in pieces for part in piece.parts]
    if any(part.start % 60 or part.end % 60 for part in parts):
        report.assume("Times are rounded to the nearest minute, a half going up.")
    if instant := sum(minute(piece.parts[-1].end) < piece.end for piece in pieces):
        report.assume(f"Lengthened {several(instant, 'leg')} from 0 minutes to 1.")
    report.notes.append(
        f"Made {several(len(pieces), 'leg')} on {several(len({piece.tour for piece in pieces}), 'tour')} "
        f"among {several(len(places), 'place')}."
    )
    long = (piece.label for piece in pieces if piece.end - piece.start > longest)
    fault = f"of more than {longest} min with no stop to cut at, which solve may leave out"
    report.warn(long, "leg", fault, "Change the rules, or plan them as coach-drivers.")
