"""A depot's own duties, from a column `duty` or `run` of its timetable."""

from collections import defaultdict
from pathlib import Path

from alns_crew.files.faults import Faults
from alns_crew.files.fields import identifier
from alns_crew.files.spreadsheets.sheets import Names, remark_rows
from alns_crew.files.spreadsheets.trips import read_trips, trip_tables
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS
from alns_crew.problems.bus_drivers.io.pieces import Finder, assembled
from alns_crew.problems.bus_drivers.io.schedules import is_pinned, stated
from alns_crew.problems.bus_drivers.io.spreadsheets import TRIP_COLUMNS
from alns_crew.problems.bus_drivers.model import Instance, Piece, Solution


def read_own_duties(path: Path, instance: Instance) -> Solution:
    trips = read_trips(trip_tables(path), Names(), MAX_LEGS, needed=("tour",), extras=TRIP_COLUMNS)
    if not any(trip.row.get("duty") for trip in trips):
        mend = """Give each trip's duty in a column 'duty' or 'run', or say --column duty="Your header"."""
        raise trips[0].row._replace(place="").error(f"this is a timetable that names no duties. {mend}")
    remark_rows([trip.row for trip in trips if not trip.row.get("duty")], "no duty is named.")
    finder, names = Finder(instance), Names()
    shifts, rows = defaultdict[str, list[int | Piece]](list), defaultdict(list)
    with Faults() as faults:
        for number, trip in enumerate(sorted(trips, key=lambda trip: trip.start)):
            if trip.row.get("duty"):
                with faults.caught():
                    tour, name = str(identifier(trip.tour or "")), names(trip.row, "duty")
                    piece = Piece(tour, trip.start, trip.end, trip.origin, trip.destination)
                    found = finder.find(piece, number)
                    shifts[name].append(piece if found is None else found)
                    rows[name].append(trip.row)
        pinned = [name for name, some in rows.items() if any(faults.each(some, is_pinned))]
        types = stated(rows, "duty_type", faults)
    return assembled(shifts, pinned, {name: row.get("duty_type") for name, row in types.items()})
