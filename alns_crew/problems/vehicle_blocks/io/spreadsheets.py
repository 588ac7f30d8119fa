"""A planner's tables: trips, and optionally stops, travel times and the fleet."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from alns_crew.files.dates import iso_if_certain
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import measured
from alns_crew.files.gtfs.model import unique
from alns_crew.files.spreadsheets import trips as table
from alns_crew.files.spreadsheets.sheets import Entry, Layout, Names, Sheets, name_key, tidy
from alns_crew.files.spreadsheets.stops import answers, minutes_between, named_depots, note_unused
from alns_crew.files.spreadsheets.weekdays import selection
from alns_crew.files.tables import Columns
from alns_crew.problems.vehicle_blocks.model import NO_WAY, Instance, Trip
from alns_crew.problems.vehicle_blocks.rules import MAX_FLEETS, MAX_PLACES, MAX_TRIPS, MOST_COST, Fleet

TRIP_COLUMNS = ("trip", "route", "headsign", "km", "layover", "date")
_FLEET = Layout(
    "fleet",
    Columns(
        ("depot",),
        ("type", "buses", "routes", "range", "recharge", "cost"),
        aliases={
            "depot": ("garage", "yard"),
            "type": ("vehicle_type", "bus_type"),
            "buses": ("vehicles", "count", "number", "size"),
            "routes": ("lines", "route", "line"),
            "range": ("range_km", "range (km)"),
            "recharge": ("recharge_minutes", "charging_time"),
        },
    ),
    MAX_FLEETS,
)


def recognises(path: Path) -> bool:
    return bool(table.trip_sheets(path))


def read_instance(path: Path) -> Instance:
    sheets, names = table.trip_tables(path), Names()
    rows = table.read_trips(sheets, names, MAX_TRIPS, optional=("tour",), extras=TRIP_COLUMNS)
    rows.sort(key=lambda trip: (trip.start, trip.end))
    ends = Counter(stop for trip in rows for stop in (trip.origin, trip.destination))
    stops = table.read_stops(sheets, names, (), ("depot", "layover"))
    ways = table.read_ways(sheets, "travel", names, NO_WAY)
    fleets = each(sheets.entries(_FLEET), lambda row: (_fleet(row, names), row))
    said = answers({stop: [row] for stop, row in stops.items()}, "depot")
    marked = {stop: stops[stop] for stop, is_depot in said.items() if is_depot}
    marked |= {str(fleet.depot): row for fleet, row in fleets}
    places = list(dict.fromkeys([*marked, *ends]))
    if len(places) > MAX_PLACES:
        raise bad_input(
            path, "", f"it has {len(places):,} stops, and the limit is {MAX_PLACES:,}. Split the problem."
        )
    known = {*stops, *(stop for pair in ways for stop in pair)}
    depots = list(marked) or named_depots(path, places, known, said) or _busiest(sheets, ends)
    numbers = {stop: number for number, stop in enumerate(places)}
    minutes = minutes_between(sheets, ways, rows, numbers, [numbers[depot] for depot in depots])
    for number, line in enumerate(minutes):
        line[number] = 0
    for depot, row in marked.items():
        if all(minutes[numbers[depot]][numbers[stop]] >= NO_WAY for stop in ends):
            mend = f"{suggest(depot, ends)} Or give its minutes to the stops in a table 'travel'."
            raise row.error(
                f"no trip starts or ends at the depot {shown(depot)}, and no way leads there. {mend}"
            )
    note_unused(sheets, [row for stop, row in stops.items() if stop not in numbers])
    _check_fleets(fleets, rows)
    bare = [marked[depot] for depot in marked if fleets and all(fleet.depot != depot for fleet, _ in fleets)]
    sheets.note_rows(bare, "this depot has no buses, as the table 'fleet' does not name it.")

    routes, own = Names(), defaultdict(list)
    ids = unique(
        {str(number): tidy(trip.row.get("trip")) or str(number) for number, trip in enumerate(rows, 1)}
    )
    trips = each(zip(rows, ids.values(), strict=True), lambda pair: _trip(*pair, numbers, stops, routes))
    for number, trip in enumerate(rows):
        if trip.tour is not None:
            own[trip.tour].append(number)
    return Instance(
        trips=tuple(trips),
        places=tuple(places),
        minutes=tuple(map(tuple, minutes)),
        depots=tuple(numbers[depot] for depot in depots),
        fleets=tuple(fleet for fleet, _ in fleets),
        own_blocks={name: tuple(block) for name, block in own.items()},
        date=iso_if_certain(next(filter(None, (trip.row.get("date") for trip in rows)), "")),
        notes=sheets.notes(),
    )


def _busiest(sheets: Sheets, ends: Counter[str]) -> list[str]:
    """In a week it is that of the busiest day, on each day that serves it."""
    usual = name_key(chosen.depot) if (chosen := selection()) else ""
    stop = max(ends, key=lambda stop: (name_key(stop) == usual, ends[stop]))
    sheets.note(f"The busiest terminal, {stop}, is taken for the depot. A table 'fleet' names another.")
    return [stop]


def _trip(
    trip: table.Trip, id: str, numbers: Mapping[str, int], stops: Mapping[str, Entry], routes: Names
) -> Trip:
    row = trip.row
    layovers = [
        one.minutes("layover") for one in (row, stops.get(trip.destination)) if one and one.get("layover")
    ]
    return Trip(
        id,
        routes.spelt(row.get("route")),
        numbers[trip.origin],
        trip.start,
        numbers[trip.destination],
        trip.end,
        measured(*row.at("km"), 0, 5000, "kilometres") if row.get("km") else None,
        max(layovers, default=None),
        headsign=tidy(row.get("headsign")),
    )


def _fleet(row: Entry, names: Names) -> Fleet:
    routes = [tidy(route) for route in re.split(r"[,;|\n]", row.get("routes")) if route.strip()]
    return Fleet(
        depot=names(row, "depot"),
        type=tidy(row.get("type")) or Fleet().type,
        buses=row.number("buses", 0, 100_000, 0) if row.get("buses") else None,
        routes=tuple(routes) if routes and name_key(row.get("routes")) not in ("all", "any") else None,
        range=measured(*row.at("range"), 1, 2000, "kilometres") if row.get("range") else None,
        recharge=row.minutes("recharge", default=Fleet().recharge),
        cost=row.number("cost", 0, MOST_COST, 0) if row.get("cost") else None,
    )


def _check_fleets(fleets: Sequence[tuple[Fleet, Entry]], trips: Sequence[table.Trip]) -> None:
    firsts: dict[tuple[str | None, str], Entry] = {}
    for fleet, row in fleets:
        if (first := firsts.setdefault((fleet.depot, name_key(fleet.type)), row)) is not row:
            raise row.error(f"{first.place} has this depot and type too. Join them, or name another type.")
        if fleet.routes and not any(trip.row.get("route") for trip in trips):
            raise row.error(
                "it names routes, but no trip has one. Give the trips a column 'route'.", "routes"
            )
