"""Random weeks after Braekers and Kovacs, 6.1. docs/dial-a-ride.md says what we add to it."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.files.errors import bad_input
from alns_crew.problems.dial_a_ride.generate.day import paratransit_day
from alns_crew.problems.dial_a_ride.model import KINDS, UPGRADES, Instance, Request, Travel, Vehicle, Visit

MAX_USERS = 2_000
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
OPENS, CLOSES, DURATION, WINDOW, STAYS = 480, 1200, 480, 15, (30, 240)
SIDE, SPEED, LEAST_RIDE = 20, 40, 20
DEPOT = (SIDE / 2, SIDE / 2)
SECOND_TRIP, OWN_CLUSTER, PHI, SEEDS_APART = 0.2, 0.8, 0.8, 8
# Table 3: the chances that a user's first and second trip are made on 1, 2, ... days.
FREQUENCIES = {
    "low": ((0.6, 0.1, 0.1, 0.1, 0.1), (0.9, 0.1)),
    "medium": ((0.2, 0.2, 0.2, 0.2, 0.2), (0.7, 0.3)),
    "high": ((0.1, 0.1, 0.1, 0.1, 0.6), (0.5, 0.5)),
}
MIXED_FLEET, PLAIN_FLEET = ((1, 6, 0, 1), (2, 1, 1, 1)), ((0, 3, 0, 0),)
PATIENTS, ACCOMPANIED = {"seat": 0.82, "stretcher": 0.12, "wheelchair": 0.06}, 0.5

Point = tuple[float, float]


class _Run(NamedTuple):
    """A ride that is driven directly and alone. Such runs show that the fleet is large enough."""

    start: float
    origin: Point
    end: float
    destination: Point


_Week = dict[str, list[_Run]]


def generate(
    size: int,
    seed: int,
    heterogeneous: bool = True,
    second_trips: bool = True,
    frequency: Literal["low", "medium", "high"] = "medium",
    clustering: Literal["none", "destinations", "all"] = "none",
    paratransit: bool = False,
) -> Instance:
    """`size` users, and a fleet that can give each of them a single driver.

    With `paratransit` it is one day of an agency with `size` rides, and the other options do not count.
    """
    if paratransit:
        if size > 2 * MAX_USERS:
            raise bad_input("--size", "", f"{size:,} rides are too many. Ask for at most {2 * MAX_USERS:,}.")
        return paratransit_day(size, np.random.default_rng(seed))
    if size > MAX_USERS:
        raise bad_input("--size", "", f"{size:,} users are too many. Ask for at most {MAX_USERS:,}.")
    rng = np.random.default_rng(seed)
    region, points, requests, weeks = _Region(rng, clustering), {"depot": DEPOT}, [], []
    for number in range(1, size + 1):
        user, week = f"u{number}", _Week()
        kind = str(rng.choice(list(PATIENTS), p=list(PATIENTS.values()))) if heterogeneous else "seat"
        needs = {kind: 1} | ({"staff": 1} if heterogeneous and rng.random() < ACCOMPANIED else {})
        home = points[f"{user} home"] = region.home()
        at_home, service = len(points) - 1, 5 if kind == "seat" else 10
        trips = 1 + (second_trips and rng.random() < SECOND_TRIP)
        for letter, chances in zip("ab"[:trips], FREQUENCIES[frequency], strict=False):
            goal = points[f"{user} goal {letter}"] = region.goal(home)
            times = 1 + rng.choice(len(chances), p=chances)
            days = tuple(DAYS[day] for day in sorted(rng.choice(len(DAYS), times, replace=False)))
            if not (trip := _trip(week, days, home, goal, service, rng)):
                points.popitem()
                continue
            arrives, leaves, week = trip
            limit = max(LEAST_RIDE, math.ceil(200 * _minutes(home, goal)) / 100)
            door = Visit(at_home, OPENS, CLOSES, service)
            there, back = (
                Visit(len(points) - 1, at, at + WINDOW, service) for at in (arrives - WINDOW, leaves)
            )
            requests.append(Request(f"{user}{letter} out", user, days, door, there, limit, needs))
            requests.append(Request(f"{user}{letter} back", user, days, back, door, limit, needs))
        weeks.append((week, kind))
    travel = Travel(tuple(points), tuple(points.values()), speed=SPEED)
    fleet = _fleet(weeks, MIXED_FLEET if heterogeneous else PLAIN_FLEET)
    return Instance(DAYS, travel, tuple(requests), tuple(fleet), dict(UPGRADES) if heterogeneous else {})


class _Region:
    def __init__(self, rng: Generator, clustering: str) -> None:
        self._rng, self._clustering = rng, clustering
        clusters = int(rng.integers(2, 4))
        self._seeds = next(
            seeds
            for seeds in ([self._anywhere() for _ in range(clusters)] for _ in count())
            if all(math.dist(one, other) >= SEEDS_APART for one, other in pairwise([*seeds, seeds[0]]))
        )

    def home(self) -> Point:
        if self._clustering != "all":
            return self._anywhere()
        return self._near(self._seeds[self._rng.integers(len(self._seeds))])

    def goal(self, home: Point) -> Point:
        if self._clustering == "none":
            return self._anywhere()
        nearest, *others = sorted(self._seeds, key=lambda seed: math.dist(seed, home))
        return self._near(
            nearest if self._rng.random() < OWN_CLUSTER else others[self._rng.integers(len(others))]
        )

    def _anywhere(self) -> Point:
        x, y = self._rng.uniform(0, SIDE, 2).round(3).tolist()
        return x, y

    def _near(self, seed: Point) -> Point:
        points = (self._anywhere() for _ in count())
        return next(point for point in points if self._rng.random() < math.exp(-PHI * math.dist(point, seed)))


def _minutes(here: Point, there: Point) -> float:
    return math.dist(here, there) * 60 / SPEED


def _trip(
    week: _Week, days: Sequence[str], home: Point, goal: Point, service: int, rng: Generator
) -> tuple[int, int, _Week] | None:
    """Draw an arrival and a departure such that one driver can still serve the user's whole week."""
    ride = service + _minutes(home, goal)
    for _ in range(1000):
        arrives = int(rng.integers(OPENS, CLOSES))
        leaves = arrives + int(rng.integers(STAYS[0], STAYS[1] + 1))
        runs = [
            _Run(arrives - ride, home, arrives + service, goal),
            _Run(leaves, goal, leaves + ride + service, home),
        ]
        begins, ends = runs[0].start - 2 * WINDOW, runs[1].end + 2 * WINDOW
        earlier = [week[day] for day in days if day in week]
        overlaps = any(other[0].start < ends and begins < other[-1].end for other in earlier)
        if not overlaps and (joined := _joined(week, dict.fromkeys(days, runs))):
            return arrives, leaves, joined
    return None


def _joined(week: _Week, more: _Week) -> _Week | None:
    """The runs of both weeks together, or None if one vehicle cannot drive them."""
    joined = dict(week)
    for day, runs in more.items():
        runs = joined[day] = sorted([*week.get(day, ()), *runs])
        leaves = runs[0].start - _minutes(DEPOT, runs[0].origin)
        returns = runs[-1].end + _minutes(runs[-1].destination, DEPOT)
        is_late = any(
            one.end + _minutes(one.destination, other.origin) > other.start for one, other in pairwise(runs)
        )
        if is_late or leaves < OPENS or returns > min(CLOSES, leaves + DURATION):
            return None
    return joined


def _fleet(users: Sequence[tuple[_Week, str]], types: Sequence[Sequence[int]]) -> Iterator[Vehicle]:
    """Build a fleet by first fit of whole users, with the vehicle types in turn."""
    capacities = [{kind: amount for kind, amount in zip(KINDS, one, strict=True) if amount} for one in types]
    weeks: dict[int, _Week] = {}
    for week, kind in sorted(users, key=lambda user: (user[1] != "stretcher", -len(user[0]))):
        for number in count():
            if kind in capacities[number % len(types)] and (joined := _joined(weeks.get(number, {}), week)):
                weeks[number] = joined
                break
    for number in range(math.ceil((max(weeks) + 1) / len(types)) * len(types)):
        yield Vehicle(str(number + 1), DAYS, 0, 0, OPENS, CLOSES, DURATION, capacities[number % len(types)])
