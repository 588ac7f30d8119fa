"""Minutes on the road between places: the planner's, or estimates from straight lines."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import bad_input
from alns_crew.files.fields import fields, listed
from alns_crew.files.geography import coordinates, distance_table, kilometres
from alns_crew.files.gtfs.directory import Directory
from alns_crew.files.gtfs.model import Feed, Report, Stop
from alns_crew.files.gtfs.places import Places
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import read_table
from alns_crew.files.words import several

UNKNOWN = 99_999
USUAL_SPEED = 20  # km/h along a straight line, for a feed that shows none
SAMPLED_TRIPS = 300
ODD_SPEED = 3  # A trip so many times faster or slower than the median one does not count.
MAX_ROWS = 250_000
COLUMNS = ("from", "to", "minutes")

Given = dict[tuple[str, str], int]  # by the names of two places


class TravelTimes:
    def __init__(self, speed: int, given: Given) -> None:
        self._speed, self._given = speed, given
        self.between = cache(self._between)

    def table(self, places: Sequence[Stop]) -> NDArray[np.int64]:
        """From each place to each. It is `UNKNOWN` where there is neither a row nor a position."""
        estimates = np.ceil(60 * distance_table(place.position for place in places) / self._speed)
        minutes = np.nan_to_num(estimates, nan=UNKNOWN).clip(1, UNKNOWN).astype(np.int64)
        np.fill_diagonal(minutes, 0)
        for (row, here), (column, there) in product(enumerate(places), repeat=2) if self._given else ():
            minutes[row, column] = self._given.get((here.place, there.place), minutes[row, column])
        return minutes

    def tell(self, places: Sequence[Stop], report: Report) -> None:
        names = {place.place for place in places}
        pairs, given = len(names) * (len(names) - 1), sum(names.issuperset(pair) for pair in self._given)
        if given:
            report.notes.append(f"The table gives {given:,} of {several(pairs, 'travel time')}.")
        if given < pairs:
            report.assume(
                f"{'The other' if given else 'All'} travel times are estimates: straight lines at "
                f"{self._speed} km/h. --travel-times gives real ones."
            )
        is_unknown = self.table(places) == UNKNOWN
        lost = (
            one.place for one, row in zip(places, is_unknown, strict=True) if row.any() and not one.position
        )
        fault = "with no position, so that drivers get there only with their bus"
        report.warn(lost, "place", fault, "Complete stops.txt or --travel-times.")

    def _between(self, here: Stop, there: Stop) -> int:
        return 0 if here == there else int(self.table([here, there])[0, 1])


def speed_of(feed: Feed) -> int:
    """How fast the trips cover the straight lines from stop to stop, their halts included."""
    ways = []  # the kilometres and the hours of each trip
    for trip in feed.trips[:: len(feed.trips) // SAMPLED_TRIPS + 1]:
        calls = [call for call in trip.calls if call.stop.position]
        points = coordinates(call.stop.position for call in calls)
        if (length := float(kilometres(points[:-1], points[1:]).sum())) and calls[-1].arrival > calls[
            0
        ].arrival:
            ways.append((length, (calls[-1].arrival - calls[0].arrival) / 3600))
    if not ways:
        return USUAL_SPEED
    median = median_low(length / hours for length, hours in ways)
    usual = [way for way in ways if median / ODD_SPEED <= way[0] / way[1] <= median * ODD_SPEED]
    length, hours = map(sum, zip(*usual, strict=True))
    return round(length / hours) or USUAL_SPEED


def read_travel_times(path: Path, directory: Directory, places: Places, report: Report) -> Given:
    """A row serves the way back too, unless that has its own. Of several for one way, the longest counts."""

    @cache
    def meant(text: str) -> set[str]:
        return {places[stop.id].place for stop in directory.find(path, row, text) if stop.id in places}

    given: Given = {}
    rows: dict[tuple[str, str], tuple[str, int]] = {}
    idle = []
    for line, record in listed(path, "", read_table(path, COLUMNS), 1, MAX_ROWS):
        origin, destination, _ = fields(path, row := f"row {line}", record, COLUMNS)
        minutes = Entry(path, row, record).minutes("minutes")
        first, known = rows.setdefault((origin, destination), (row, minutes))
        if known != minutes:
            raise bad_input(path, row, f"{first} gives {known} minutes for the same way. Keep one.")
        pairs = [(here, there) for here, there in product(meant(origin), meant(destination)) if here != there]
        given |= {pair: max(minutes, given.get(pair, 0)) for pair in pairs}
        idle += [] if pairs else [row]
    if idle:
        report.notes.append(
            f"Left out {several(len(idle), 'row')} of {path.name}, from {idle[0]} on: "
            "both stops are one place, or no trip of the day serves one."
        )
    return {(there, here): minutes for (here, there), minutes in given.items()} | given
