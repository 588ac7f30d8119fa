"""Stops whose position cannot be right, because the trips could not get there in their time.

A position is ignored if a trip cannot reach it in time, and the stop also lies far from the rest or no trip
at all can reach it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from alns_crew.files.geography import Position, coordinates, kilometres, remoteness
from alns_crew.files.gtfs.times import StopTime

ROAD_SPEED, OTHER_SPEED = 150, 400  # km/h along a straight line, which no timetable reaches
SLACK_KILOMETRES = 15  # Timetables give one minute to several stops in a row.
ROUNDS = 20  # Each finds the outer two of several wrong stops in a row.

Course = tuple[Sequence[StopTime], int]  # a trip's rows, and the speed that it cannot reach


def misplaced(courses: Sequence[Course], positions: Mapping[str, Position]) -> list[str]:
    """The ids of the stops whose position is wrong.

    Where a trip is too fast between two stops, the one further from the centre is blamed, provided that it is
    an outlier or that no trip reaches it at a possible speed.
    """
    if not positions:
        return []
    distances, usual = remoteness(coordinates(positions.values()))
    out, far = dict(zip(positions, distances, strict=True)), usual + SLACK_KILOMETRES
    patterns = {tuple(row.stop for row in course[0]): course for course in courses}
    known, wrong = dict(positions), list[str]()
    for _ in range(ROUNDS):
        hops = [hop for course in patterns.values() for hop in _hops(*course, known)]
        origins, destinations = [known[hop[0]] for hop in hops], [known[hop[1]] for hop in hops]
        lengths = kilometres(coordinates(origins), coordinates(destinations))
        reached, suspects = set[str](), []
        for (here, there, reach), length in zip(hops, lengths.tolist(), strict=True):
            if length <= reach:
                reached |= {here, there}
            else:
                suspects.append(max(here, there, key=out.__getitem__))
        found = [id for id in dict.fromkeys(suspects) if out[id] > far or id not in reached]
        if not found:
            break
        wrong += found
        for id in found:
            del known[id]
    return wrong


def _hops(
    rows: Sequence[StopTime], speed: int, known: Mapping[str, Position]
) -> Iterator[tuple[str, str, float]]:
    """Successive stops with a position, and the most kilometres that can lie between them."""
    leaves = list(accumulate((row.times[-1] if row.times else 0 for row in rows), max))
    arrives = list(accumulate((row.times[0] if row.times else np.inf for row in reversed(rows)), min))[::-1]
    for first, last in pairwise(index for index, row in enumerate(rows) if row.stop in known):
        if rows[first].stop != rows[last].stop:
            hours = max(arrives[last] - leaves[first], 0) / 3600
            yield rows[first].stop, rows[last].stop, SLACK_KILOMETRES + speed * hours
