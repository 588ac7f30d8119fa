"""A planner's tables: trips, and optionally cars, stops and walks."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from alns_crew.files.clock import DAY, clock
from alns_crew.files.errors import refuse_over, shown, suggest
from alns_crew.files.faults import Faults
from alns_crew.files.fields import new_id
from alns_crew.files.spreadsheets import trips as timetable
from alns_crew.files.spreadsheets.sheets import Entry, Layout, Names, Sheets, remark_rows
from alns_crew.files.spreadsheets.travel_times import says_no_way
from alns_crew.files.tables import MAX_ROWS, Columns
from alns_crew.problems.staff_cars.model import SEATS, Fleet, Run, Stop, Timetable, Trip
from alns_crew.problems.staff_cars.rules import MAX_CARS, MAX_SEATS, MAX_STOPS, MAX_TRIPS, MAX_WALKS

_CARS = Layout("cars", Columns(("cars",), ("depot", "seats")), MAX_ROWS)


def recognises(path: Path) -> bool:
    return bool(timetable.trip_sheets(path)) and not timetable.lacks_blocks(path)


def read_instance(path: Path) -> Timetable:
    sheets, names = timetable.trip_tables(path), Names()
    trips = timetable.read_trips(sheets, names, MAX_TRIPS, optional=("trip", "tour"))
    listed = timetable.read_stops(sheets, names, ("breaks", "car_minutes"))
    ways = timetable.read_ways(sheets, "walks", names, DAY)
    walks = {ends: way for ends, way in ways.items() if way[1] < timetable.NO_WAY}
    cars, *further = sheets.entries(_CARS) or [Entry(path, "", {})]
    for row in further:
        raise row.error("the table of cars has one row, for the one depot. Remove the others.")

    mentions = [(trip.row, stop) for trip in trips for stop in (trip.origin, trip.destination)]
    mentions += [(row, stop) for ends, (row, _) in walks.items() for stop in ends]
    known = list(listed or dict.fromkeys(stop for _, stop in mentions))
    refuse_over(path, len(known), MAX_STOPS, "stops")
    refuse_over(path, len(walks), MAX_WALKS, "walks")
    depot = names(cars, "depot") if cars.get("depot") else _likely_depot(sheets, trips, known)
    strangers = {stop: row for row, stop in reversed([*mentions, (cars, depot)]) if stop not in known}
    with Faults() as faults:
        for stop, row in reversed(strangers.items()):
            faults.add(
                row.error(f"{shown(stop)} is not among the stops. {suggest(stop, known)} Or add it to them.")
            )
        given = dict(faults.each(listed, lambda name: (name, _stop(listed[name], name == depot))))
        own_trips, both_ways = _trips(trips, faults), _both_ways(walks, faults)

    used = {depot, *(stop for _, stop in mentions)}
    unused = [row for stop, row in listed.items() if stop not in used]
    remark_rows(unused, "not used, as no trip or walk starts or ends at such a stop. Check its spelling.")
    stops = given or _assumed_stops(sheets, trips, known, depot)
    if not cars.get("cars"):
        sheets.note(
            "No number of cars is given, so there are as many as needed. Set rules.cars to limit them."
        )
    fleet = Fleet(cars.number("cars", 0, MAX_CARS, len(trips)), cars.number("seats", 1, MAX_SEATS, SEATS))
    return Timetable(depot, fleet, own_trips, stops, both_ways, notes=sheets.notes())


def _trips(trips: Sequence[timetable.Trip], faults: Faults) -> tuple[Trip, ...]:
    places: dict[str, str] = {}

    def read(number: int) -> Trip:
        row, bus, origin, start, destination, end = trips[number]
        if end == start:
            raise row.error(f"it starts and ends at {clock(start)}. Give it at least a minute.")
        id = new_id(row.path, row.place, {"trip": row.get("trip") or number + 1}, places, "trip")
        return Trip(id, Run(origin, start, destination, end), bus)

    return tuple(faults.each(range(len(trips)), read))


def _stop(row: Entry, is_depot: bool) -> Stop:
    """No car goes to a stop whose minutes say no way, nor from the depot to itself."""
    cell = row.get("car_minutes")
    has_no_way = says_no_way(cell) or (is_depot and row.minutes("car_minutes") == 0)
    return Stop(row.says_yes("breaks"), None if has_no_way else row.minutes("car_minutes", 1))


def _both_ways(walks: dict[tuple[str, str], tuple[Entry, int]], faults: Faults) -> dict[tuple[str, str], int]:
    both: dict[tuple[str, str], int] = {}
    for (here, there), (row, minutes) in walks.items():
        if both.get((here, there), minutes) != minutes:
            faults.add(
                row.error(f"the way back is given as {both[here, there]} minutes. One time serves both.")
            )
        both[here, there] = both[there, here] = minutes
    return both


def _likely_depot(sheets: Sheets, trips: Sequence[timetable.Trip], stops: Collection[str]) -> str:
    firsts = [tour[0] for tour in timetable.tours_of(trips)] or trips
    busiest = Counter(trip.origin for trip in firsts).most_common(1)[0][0]
    depot = next((stop for stop in stops if stop.lower() in ("depot", "garage")), busiest)
    sheets.note(f"The depot is taken to be {shown(depot)}. Name it in a table 'cars'.")
    return depot


def _assumed_stops(
    sheets: Sheets, trips: Sequence[timetable.Trip], stops: list[str], depot: str
) -> dict[str, Stop]:
    sheets.note(
        "No table of stops: breaks may be taken anywhere, and a car's minutes from the depot are estimates, "
        "those of the quickest trips."
    )
    drives = timetable.quickest(trips, stops)[stops.index(depot)].tolist()
    return {
        stop: Stop(True, max(minutes, 1) if minutes <= DAY and stop != depot else None)
        for stop, minutes in zip(stops, drives, strict=True)
    }
