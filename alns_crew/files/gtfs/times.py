"""A trip's calls from stop_times.txt, and its starts from frequencies.txt."""

from collections import defaultdict
from collections.abc import Collection, Container, Mapping
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alns_crew.files.clock import minutes_of
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.fields import counted
from alns_crew.files.geography import kilometres
from alns_crew.files.gtfs.model import Call, Report, Stop, clock_of
from alns_crew.files.gtfs.source import Source

_DAY = 24 * 3600


class StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    times: tuple[int, ...]  # arrival and departure, one that is both, or none


def read_starts(source: Source) -> dict[str, list[range]]:
    """When each trip that has a frequency leaves its first stop. `end_time` itself is no start."""
    path, starts = source.path_of("frequencies.txt"), defaultdict(list)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for line, (trip, start, end, headway) in source.table("frequencies.txt", columns, must=False):
        if not trip:
            raise bad_input(path, f"row {line}", "trip_id is empty. Fill it in.")
        first, last = _seconds(path, line, start), _seconds(path, line, end)
        if last < first:
            raise bad_input(
                path, f"row {line}", f"end_time {end} is before start_time {start}. {_mend(last)}"
            )
        step = counted(path, f"row {line}, headway_secs", headway, 1, _DAY)
        starts[trip].append(range(first, max(last, first + 1), step))
    return dict(starts)


def read_stop_times(
    source: Source, wanted: Collection[str], known: Container[str], report: Report
) -> dict[str, list[StopTime]]:
    """The rows of each wanted trip, in order."""
    path, strays = source.path_of("stop_times.txt"), set[str]()
    trips: dict[str, list[StopTime]] = {id: [] for id in wanted}
    columns = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    for line, (trip, stop, order, *texts) in source.table("stop_times.txt", columns):
        if trip in trips:
            is_plain = order.isdecimal() and len(order) < 10
            sequence = (
                int(order) if is_plain else counted(path, f"row {line}, stop_sequence", order, 0, 2**32)
            )
            times = tuple(_seconds(path, line, text) for text in texts if text)
            if times and not stop:
                raise bad_input(path, f"row {line}", "stop_id is empty. Fill it in.")
            trips[trip].append(StopTime(sequence, line, stop, times))
        elif trip not in known:
            strays.add(trip or f"row {line}")
    fault = "left out, with stop times but no row in trips.txt"
    report.warn(sorted(strays), "trip", fault, "Add the rows there.")
    for trip, rows in trips.items():
        rows.sort()
        _check_order(path, trip, rows)
    return trips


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
    return tuple(calls[index] for index in range(len(rows)))


@lru_cache(2**12)
def _shares(stops: tuple[Stop, ...]) -> list[float]:
    """How much of the way is behind at each stop but the first and the last."""
    positions = [stop.position for stop in stops]
    is_known = None not in positions and len(set(positions)) > 1
    lengths = kilometres(positions[:-1], positions[1:]) if is_known else np.ones(len(stops) - 1)
    return [float(length) for length in np.cumsum(lengths)[:-1] / (lengths.sum() or 1)]


def _check_order(path: Path, trip: str, rows: list[StopTime]) -> None:
    for row, following in pairwise(rows):
        if row.sequence == following.sequence:
            message = f"trip {shown(trip)} has stop_sequence {row.sequence} in row {row.line} too."
            raise bad_input(path, f"row {following.line}", f"{message} Give each of its rows its own.")
    for (before, line), (time, next_line) in pairwise((time, row.line) for row in rows for time in row.times):
        if time < before:
            where = "on arrival" if line == next_line else f"in row {line}"
            message = (
                f"trip {shown(trip)} runs backwards, from {clock_of(before)} {where} to {clock_of(time)}."
            )
            raise bad_input(path, f"row {next_line}", f"{message} {_mend(time)}")


def _mend(time: int) -> str:
    return f"Correct one of them; past midnight, write {clock_of(time + _DAY)}."


_minutes_of = lru_cache(2**17)(minutes_of)


def _seconds(path: Path, line: int, text: str) -> int:
    if (minutes := _minutes_of(text)) is None:
        message = f"{shown(text)} is no time. Write it like 06:05:00, or like 25:10:00 past midnight."
        raise bad_input(path, f"row {line}", message)
    return round(60 * minutes)
