"""Random weeks of duties, shaped like those of a town's bus depot."""

from datetime import date
from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from pydantic import Field

from alns_crew.engine.settings import Share
from alns_crew.files.errors import refuse_over
from alns_crew.problems.rosters.model import (
    DAYS,
    MOST_DRIVERS,
    MOST_DUTIES,
    Driver,
    Duty,
    Instance,
    Preference,
)

MONDAY = date(2027, 1, 4)
SERVICE = np.array([1, 1, 1, 1, 1, 0.7, 0.45])  # each day's duties, against a weekday's
DUTIES_PER_NAMED_DRIVER = 3.8  # It leaves enough spare drivers for those who are away.


class Kind(NamedTuple):
    name: str
    weekday_share: float
    weekend_share: float
    starts: tuple[int, int]
    unpaid: tuple[int, int]


KINDS = (
    Kind("early", 0.33, 0.3, (270, 450), (0, 45)),
    Kind("day", 0.17, 0.35, (450, 720), (0, 45)),
    Kind("late", 0.3, 0.35, (780, 1020), (0, 45)),
    Kind("split", 0.2, 0, (340, 480), (120, 240)),
)


def generate(
    size: int,
    seed: int,
    depots: Annotated[int, Field(ge=1, le=20)] = 1,
    named: bool = False,
    wishes: Share = 0.3,
    lengths: Literal["short", "mixed", "long"] = "mixed",
) -> Instance:
    """`size` duties in a week. Monday to Friday are nearly alike, and the weekend is thinner.

    With `named` it lists drivers, of whom a tenth are part-time, some are away and the share `wishes` has a
    wish. The `lengths` of duties are about 7, 8 or 9 paid hours.
    """
    refuse_over("--size", size, 3 * MOST_DRIVERS if named else MOST_DUTIES, "duties", "Ask for fewer.")
    rng = np.random.default_rng(seed)
    counts = np.diff(np.round(size * np.cumsum([0, *SERVICE]) / SERVICE.sum())).astype(int).tolist()
    names = [f"Depot {number + 1}" for number in range(depots)] if depots > 1 else [""]
    mean = {"short": 420, "mixed": 475, "long": 530}[lengths]
    weekday = [_shape(rng, mean, False) for _ in range(max(counts))]
    duties = []
    for day, count in enumerate(counts):
        shapes = weekday[:count] if day < 5 else [_shape(rng, mean, True) for _ in range(count)]
        for number, (start, end, paid, kind) in enumerate(shapes):
            name = f"{'WSU'[max(day - 4, 0)]}{number + 1}"
            duties.append(Duty(name, day, start, end, paid, names[number % depots], {"type": kind}))
    staff = depots * (int(size / depots / DUTIES_PER_NAMED_DRIVER) + 3) if named else 0
    drivers = tuple(_driver(rng, number, names[number % depots], wishes) for number in range(staff))
    return Instance(f"week-{size}-{seed}", tuple(duties), MONDAY, drivers=drivers)


def _shape(rng: Generator, mean: int, is_weekend: bool) -> tuple[int, int, int, str]:
    kind = KINDS[
        rng.choice(len(KINDS), p=[one.weekend_share if is_weekend else one.weekday_share for one in KINDS])
    ]
    start = int(rng.integers(*kind.starts)) + 60 * (is_weekend and kind.name == "early")
    paid = int(np.clip(rng.normal(mean, 50), mean - 120, 600))
    return start, start + min(paid + int(rng.integers(*kind.unpaid)), 780), paid, kind.name


def _driver(rng: Generator, number: int, depot: str, wishes: float) -> Driver:
    contract = "part-time" if rng.random() < 0.1 else "full-time"
    away = frozenset([int(rng.integers(DAYS))] if rng.random() < 0.15 else [])
    off = frozenset([int(rng.integers(DAYS))] if rng.random() < wishes / 2 else [])
    preferences: tuple[Preference, ...] = ("early", "early", "late")
    prefers = preferences[rng.integers(3)] if rng.random() < wishes / 2 else ""
    return Driver(f"Driver {number + 1}", contract, depot, away, off - away, prefers)
