"""A random day of a paratransit agency."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from numpy.random import Generator

from alns_crew.problems.dial_a_ride.model import UPGRADES, Break, Instance, Request, Travel, Vehicle, Visit

DAY = ("1",)
SPREAD, RADIUS = 5, 12  # km: the standard deviation of the homes around the centre, and their limit
SPEED, DETOUR = 32, 1.3
RIDES_FOR_GOAL, LOCAL = 30, 4  # The appeal of a clinic or a day centre falls by e every LOCAL km.
APPOINTMENTS = {7: 2, 8: 5, 9: 5, 10: 3, 11: 2, 12: 2, 13: 3, 14: 2, 15: 1, 16: 1}  # weights, by the hour
STAYS, LAST_READY = (60, 90, 120, 240, 360), 1140
WHEELCHAIR, COMPANION, DIALYSIS, ALONE = 0.25, 0.15, 0.15, 0.01
SHIFTS = ((300, 840), (450, 990), (720, 1260))  # Each has a break that begins in its fourth or fifth hour.
PLACES = {"seat": 6, "wheelchair": 2}


def paratransit_day(rides: int, rng: Generator) -> Instance:
    """Rides out to an appointment and back, and enough vans to drive each of them directly and alone."""
    goals = [_point(rng, SPREAD * 0.7) for _ in range(2 + rides // RIDES_FOR_GOAL)]
    points = {"depot": (0.0, 0.0)} | {f"centre {number}": goal for number, goal in enumerate(goals, 1)}
    hours = np.array(list(APPOINTMENTS.values())) / sum(APPOINTMENTS.values())
    requests: list[Request] = []
    for number in range(1, (rides + 3) // 2):
        user = f"u{number}"
        home = points[f"{user} home"] = _point(rng, SPREAD)
        appeal = np.exp(-np.hypot(*(np.array(goals) - home).T) / LOCAL)
        needs = {"wheelchair" if rng.random() < WHEELCHAIR else "seat": 1}
        service = 5 if "wheelchair" in needs else 2
        needs |= {"staff": 1} if rng.random() < COMPANION else {}
        door = Visit(len(points) - 1, service=service)
        goal = Visit(1 + int(rng.choice(len(goals), p=appeal / appeal.sum())), service=service)
        due = int(60 * rng.choice(list(APPOINTMENTS), p=hours) + 15 * rng.integers(4))
        out = Request(f"{user} out", user, DAY, door, goal, math.inf, needs, appointment=due)
        out = out._replace(priority=10 if rng.random() < DIALYSIS else 1, alone=bool(rng.random() < ALONE))
        ready = min(due + int(rng.choice(STAYS)), LAST_READY)
        back = out._replace(id=f"{user} back", pickup=goal, dropoff=door, appointment=None, ready=ready)
        requests += out, back
    travel = Travel(tuple(points), tuple(points.values()), speed=SPEED, detour=DETOUR)
    return Instance(
        DAY, travel, tuple(requests[:rides]), tuple(_vans(requests[:rides], travel)), dict(UPGRADES)
    )


def _point(rng: Generator, spread: float) -> tuple[float, float]:
    points = (rng.normal(0, spread, 2).round(3).tolist() for _ in count())
    return next((x, y) for x, y in points if math.hypot(x, y) <= RADIUS)


def _vans(requests: Sequence[Request], travel: Travel) -> Iterator[Vehicle]:
    """Give each ride, in order of time, to the first van that can drive it around its break."""

    def run(one: Request) -> tuple[float, float, int, int]:
        minutes = (
            one.pickup.service + travel.minutes(one.pickup.place, one.dropoff.place) + one.dropoff.service
        )
        begins = one.ready or (one.appointment or 0) - minutes
        return begins, begins + minutes, one.pickup.place, one.dropoff.place

    vans: list[tuple[tuple[int, int], float, int]] = []  # the shift, and when and where it is next free
    for begins, ends, here, there in sorted(map(run, requests)):
        unused = ((shift, shift[0], 0) for shift in reversed(SHIFTS))
        for at, (shift, free, place) in enumerate((*vans, *unused)):
            arrives, pause = free + travel.minutes(place, here), _break(shift)
            if place and free <= pause.latest < ends:
                arrives += max(pause.earliest - free, 0) + pause.minutes
            elif not place and begins < pause.earliest + pause.minutes and ends > pause.latest:
                continue
            if arrives <= begins and ends + travel.minutes(there, 0) <= shift[1]:
                vans[at : at + 1] = [(shift, ends, there)]
                break
    for number, (shift, *_) in enumerate(vans, 1):
        yield Vehicle(str(number), DAY, 0, 0, *shift, math.inf, PLACES, breaks=(_break(shift),))


def _break(shift: tuple[int, int]) -> Break:
    return Break(shift[0] + 180, shift[0] + 300, 30)
