"""A trip's calls from stop_times.txt, and its starts from frequencies.txt."""

from collections import defaultdict
from collections.abc import Collection, Container, Mapping
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alns_crew.files.clock import minutes_of
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.fields import counted
from alns_crew.files.geography import kilometres
from alns_crew.files.gtfs.midnight import DAY, SMALL_HOURS_END, following
from alns_crew.files.gtfs.model import Call, Report, Stop, clock_of, halts
from alns_crew.files.gtfs.source import Source

_WINDOW = "start_pickup_drop_off_window"
_ON_DEMAND = ("location_id", "location_group_id", _WINDOW)


class StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    times: tuple[int, ...]  # arrival and departure, one that is both, or none
    on_demand: bool = False  # It gives an area or a window of time, as in GTFS-Flex.
    after_zone: bool = False


class Times:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.past_midnight: set[str] = set()  # the trips with a time that was read as the next day's

    def starts(self) -> dict[str, list[range]]:
        """When each trip that has a frequency leaves its first stop. `end_time` itself is no start."""
        path, starts = self._source.path_of("frequencies.txt"), defaultdict(list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for line, (trip, start, end, headway) in self._source.table("frequencies.txt", columns, must=False):
            with self._source.flaws.caught("frequencies.txt", line, (trip,)):
                if not trip:
                    raise bad_input(path, f"row {line}", "trip_id is empty. Fill it in.")
                first, written = _seconds(path, line, start), _seconds(path, line, end)
                last = written + DAY if written < SMALL_HOURS_END <= first else following(first, written)
                if last < first:
                    message = f"end_time {end} is before start_time {start}. {_mend(written)}"
                    raise bad_input(path, f"row {line}", message)
                step = counted(path, f"row {line}, headway_secs", headway, 1, DAY)
                starts[trip].append(range(first, max(last, first + 1), step))
                if last != written:
                    self.past_midnight.add(trip)
        return dict(starts)

    def rows(
        self, wanted: Collection[str], known: Container[str], report: Report
    ) -> dict[str, list[StopTime]]:
        """The stop times of each wanted trip, in order."""
        path, strays = self._source.path_of("stop_times.txt"), set[str]()
        trips: dict[str, list[StopTime]] = {id: [] for id in wanted}
        columns = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
        stand_ins = dict.fromkeys(("stop_id", "arrival_time", "departure_time"), _WINDOW)
        for line, cells in self._source.table("stop_times.txt", columns, _ON_DEMAND, stand_ins=stand_ins):
            if (trip := cells[0]) in trips:
                try:
                    trips[trip].append(_stop_time(path, line, cells))
                except InputError as error:
                    self._source.flaws.add("stop_times.txt", line, error, cells)
            elif trip not in known:
                strays.add(trip or f"row {line}")
        fault = "left out, with stop times but no row in trips.txt"
        report.warn(sorted(strays), "trip", fault, "Add the rows there.")
        for trip, rows in trips.items():
            rows.sort()
            self._run_forwards(trip, rows)
        return trips

    def _run_forwards(self, trip: str, rows: list[StopTime]) -> None:
        def flaw(line: int, message: str) -> None:
            error = bad_input(
                self._source.path_of("stop_times.txt"), f"row {line}", f"trip {shown(trip)} {message}"
            )
            self._source.flaws.add("stop_times.txt", line, error, (trip,))

        for row, later in pairwise(rows):
            if row.sequence == later.sequence:
                flaw(
                    later.line,
                    f"has stop_sequence {row.sequence} in row {row.line} too. Give each of its rows its own.",
                )
        before = line = 0
        for index, row in enumerate(rows):
            for side, written in enumerate(row.times):
                time = written if written >= before else following(before, written)
                if time < before:
                    where = "on arrival" if line == row.line else f"in row {line}"
                    flaw(
                        row.line,
                        f"runs backwards, from {clock_of(before)} {where} to {clock_of(time)}. {_mend(time)}",
                    )
                elif time != written:
                    rows[index] = row._replace(
                        times=(*rows[index].times[:side], time, *row.times[side + 1 :])
                    )
                    self.past_midnight.add(trip)
                before, line = time, row.line


def _stop_time(path: Path, line: int, cells: tuple[str, ...]) -> StopTime:
    _, stop, order, arrival, departure, area, group, window = cells
    is_plain = order.isdecimal() and len(order) < 10
    sequence = int(order) if is_plain else counted(path, f"row {line}, stop_sequence", order, 0, 2**32)
    times = tuple(_seconds(path, line, text) for text in (arrival, departure) if text)
    if not (stop or area or group or window):
        raise bad_input(path, f"row {line}", "stop_id is empty. Fill it in.")
    return StopTime(sequence, line, stop, times, not stop or bool(window and not times))


def scheduled(rows: list[StopTime]) -> list[StopTime]:
    """A trip's rows without those that are served on demand."""
    return [
        row._replace(after_zone=True) if index and rows[index - 1].on_demand else row
        for index, row in enumerate(rows)
        if not row.on_demand
    ]


def calls_of(rows: list[StopTime], stops: Mapping[str, Stop]) -> tuple[Call, ...]:
    """Blank times are spread by the distances between the stops, or evenly where those are unknown."""
    timed = [index for index, row in enumerate(rows) if row.times]
    calls = {
        index: Call(stops[rows[index].stop], rows[index].times[0], rows[index].times[-1]) for index in timed
    }
    for first, last in pairwise(timed):
        if last > first + 1:
            passed = [stops[row.stop] for row in rows[first : last + 1]]
            start, end = calls[first].departure, calls[last].arrival
            for index, share in enumerate(_shares(tuple(passed)), 1):
                time = start + round(share * (end - start))
                calls[first + index] = Call(passed[index], time, time, True)
    start_call, *between, end_call = (
        calls[index]._replace(after_zone=True) if row.after_zone else calls[index]
        for index, row in enumerate(rows)
    )
    return (start_call, *halts(between, lambda stop: stop.id), end_call)


@lru_cache(2**12)
def _shares(stops: tuple[Stop, ...]) -> list[float]:
    """How much of the way is behind at each stop but the first and the last."""
    positions = [stop.position for stop in stops]
    is_known = None not in positions and len(set(positions)) > 1
    lengths = kilometres(positions[:-1], positions[1:]) if is_known else np.ones(len(stops) - 1)
    return [float(length) for length in np.cumsum(lengths)[:-1] / (lengths.sum() or 1)]


def _mend(time: int) -> str:
    return f"Correct one of them; past midnight, write {clock_of(time + DAY)}."


_minutes_of = lru_cache(2**17)(minutes_of)


def _seconds(path: Path, line: int, text: str) -> int:
    if (minutes := _minutes_of(text)) is None:
        message = f"{shown(text)} is no time. Write it like 06:05:00, or like 25:10:00 past midnight."
        raise bad_input(path, f"row {line}", message)
    return round(60 * minutes)
