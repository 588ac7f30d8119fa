"""Random coach networks, sized like Table 6 of Ammann et al. Their times are multiples of five minutes.

There is a hub for every 14 rides, and each line passes one or ends there. A line has 4 to 9 segments, 6.5 on
average, and up to four rides in either direction. Rides start from 05:00 to 21:00, and dwell 0 to 30 minutes
at a stop. Nine segments in ten take 35 to 110 minutes, and fewer than one in a hundred more than 270. Each
has at least one station, with a detour of 0 to 15 minutes. Lines on the same road share them.
"""

import math
from itertools import pairwise

import numpy as np

from alns_crew.engine.settings import Count
from alns_crew.files.errors import bad_input
from alns_crew.problems.coach_drivers.model import Instance, Ride, Station, Stop
from alns_crew.problems.coach_drivers.rules import MAX_RIDES

Town = tuple[int, int]  # a cell of the map

CELL = 62  # minutes of driving between neighbouring towns
SEGMENTS = (4, 9)  # of a line, at least and at most
EXPRESS_CELLS, EXPRESS_SHARES = (1, 2, 3, 4), (0.86, 0.11, 0.025, 0.005)
DWELLS, DWELL_SHARES = (0, 5, 10, 30), (0.4, 0.47, 0.1, 0.03)
DETOURS, DETOUR_SHARES = (0, 5, 10, 15), (0.1, 0.35, 0.4, 0.15)
FIRST_DEPARTURE, LAST_DEPARTURE = 5 * 60, 21 * 60
RIDES_PER_HUB = 14
_HEADINGS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


def generate(size: int, seed: int, station_minutes: Count = 40) -> Instance:
    """`size` rides on lines that pass or end at shared hubs, and run in both directions.

    A road has a station for every `station_minutes` of driving, on average.
    """
    if size > MAX_RIDES:
        raise bad_input(
            "--size", "", f"{size:,} rides are more than the limit of {MAX_RIDES:,}. Ask for fewer."
        )
    rng = np.random.default_rng(seed)
    country = _Country(rng, math.ceil(size / RIDES_PER_HUB), station_minutes)
    rides: list[Ride] = []
    lines = 0
    while len(rides) < size:
        lines += 1
        towns = country.line()
        dwells = rng.choice(DWELLS, len(towns), p=DWELL_SHARES).tolist()
        for _ in range(rng.integers(1, min(size // 6, 3) + 2)):
            start = _departure(rng)
            for calls in (list(zip(towns, dwells, strict=True))[::way] for way in (1, -1)):
                stops = country.stops(calls, start)
                rides.append(Ride(f"R{len(rides) + 1}", f"L{lines}", stops))
                back = stops[-1].arrival + 5 * int(rng.integers(6, 25))
                start = back if back <= LAST_DEPARTURE and rng.random() < 0.5 else _departure(rng)
    return Instance(tuple(rides[:size]))


def _departure(rng: np.random.Generator) -> int:
    return 5 * int(rng.integers(FIRST_DEPARTURE // 5, LAST_DEPARTURE // 5 + 1))


class _Country:
    """Towns on a loose grid. Lines that take the same road share its stations."""

    def __init__(self, rng: np.random.Generator, hubs: int, station_minutes: int) -> None:
        side = math.ceil(2.5 * math.sqrt(hubs))
        self._rng, self._station_minutes = rng, station_minutes
        self._hubs = [divmod(int(cell), side) for cell in rng.choice(side * side, hubs, replace=False)]
        self._names = {hub: f"Hub {number}" for number, hub in enumerate(self._hubs, 1)}
        self._roads: dict[tuple[Town, Town], tuple[int, tuple[Station, ...]]] = {}
        self._stations = 0

    def line(self) -> list[Town]:
        rng, hub = self._rng, self._hubs[self._rng.integers(len(self._hubs))]
        segments, heading = int(rng.integers(SEGMENTS[0], SEGMENTS[1] + 1)), int(rng.integers(8))
        before = 0 if rng.random() < 0.5 else int(rng.integers(1, segments))
        return [
            *self._branch(hub, heading + 4, before)[::-1],
            hub,
            *self._branch(hub, heading, segments - before),
        ]

    def stops(self, calls: list[tuple[Town, int]], start: int) -> tuple[Stop, ...]:
        stops, arrival = list[Stop](), start
        for (town, dwell), (following, _) in pairwise(calls):
            minutes, stations = self._road(town, following)
            departure = arrival + (dwell if stops else 0)
            stops.append(Stop(self._name(town), arrival, departure, stations))
            arrival = departure + minutes
        return (*stops, Stop(self._name(calls[-1][0]), arrival, arrival))

    def _branch(self, town: Town, heading: int, segments: int) -> list[Town]:
        """It never turns by more than 45 degrees from its heading, so it meets no town twice."""
        towns = []
        for _ in range(segments):
            east, north = _HEADINGS[(heading + self._rng.choice((-1, 0, 0, 1))) % 8]
            cells = int(self._rng.choice(EXPRESS_CELLS, p=EXPRESS_SHARES))
            towns.append(town := (town[0] + cells * east, town[1] + cells * north))
        return towns

    def _name(self, town: Town) -> str:
        return self._names.setdefault(town, f"Town {len(self._names) - len(self._hubs) + 1}")

    def _road(self, here: Town, there: Town) -> tuple[int, tuple[Station, ...]]:
        if (here, there) not in self._roads:
            rng = self._rng
            minutes = 5 * round(CELL * math.dist(here, there) * rng.uniform(0.6, 1.25) / 5)
            count = min(max(int(rng.poisson(minutes / self._station_minutes)), 1), minutes // 5 - 1)
            places = 5 * rng.choice(np.arange(1, minutes // 5), count, replace=False)
            detours = rng.choice(DETOURS, count, p=DETOUR_SHARES)
            if minutes > 3 * CELL:  # With a station at its middle, even the longest road can be served.
                places[0], detours[0] = 5 * (minutes // 10), 0
            stations = tuple(
                Station(
                    f"Station {number}", place + 5 * (detour // 10), minutes - place + 5 * -(-detour // 10)
                )
                for number, (place, detour) in enumerate(
                    sorted(zip(places.tolist(), detours.tolist(), strict=True)), self._stations + 1
                )
            )
            self._stations += count
            self._roads[here, there] = minutes, stations
            self._roads[there, here] = minutes, tuple(Station(p, b, a) for p, a, b in reversed(stations))
        return self._roads[here, there]
