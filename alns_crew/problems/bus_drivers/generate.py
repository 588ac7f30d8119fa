"""Instances that resemble a town's bus network: one depot, a few termini, and two peaks a day."""

from collections.abc import Iterator
from random import Random

from alns_crew.files.errors import InputError
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS
from alns_crew.problems.bus_drivers.model import (
    SIGN_OFF_AT_DEPOT,
    SIGN_ON_AT_DEPOT,
    SWITCH_MINUTES,
    Instance,
    Leg,
)

DEPOT = 0
POSITIONS = 10
MAX_TOURS = MAX_LEGS // 12

# A kind of tour: its share, and the ranges of the hour at which it leaves and of the hours for which it runs.
_KINDS = (
    (0.35, (4.5, 6.5), (12, 16)),
    (0.25, (5.5, 7.5), (2, 5)),
    (0.25, (12, 16), (3, 7)),
    (0.15, (7, 11), (5, 9)),
)


def generate(size: int, seed: int) -> Instance:
    """`size` tours of about ten legs. Each leg is a legal shift alone, so there is always a solution."""
    if size > MAX_TOURS:
        raise InputError(f"--size: {size:,} tours are more than the limit of {MAX_TOURS:,}. Ask for fewer.")
    random = Random(seed)
    places = [complex(random.uniform(0, 35), random.uniform(0, 35)) for _ in range(POSITIONS)]
    distances = tuple(
        tuple(SWITCH_MINUTES if one == other else 5 + round(abs(one - other)) for other in places)
        for one in places
    )
    legs = [leg for tour in range(1, size + 1) for leg in _tour(tour, random, distances)]
    if len(legs) > MAX_LEGS:
        raise InputError(f"--size: these tours have more legs than the limit of {MAX_LEGS:,}. Ask for fewer.")
    elsewhere = (0,) * (POSITIONS - 1)
    return Instance(
        legs=tuple(sorted(legs, key=lambda leg: leg.start)),
        positions=tuple(map(str, range(POSITIONS))),
        distances=distances,
        start_work=(SIGN_ON_AT_DEPOT, *elsewhere),
        end_work=(SIGN_OFF_AT_DEPOT, *elsewhere),
    )


def _tour(tour: int, random: Random, distances: tuple[tuple[int, ...], ...]) -> Iterator[Leg]:
    """From the depot, to and fro on one line, and back."""
    _, leaves, runs = random.choices(_KINDS, [share for share, *_ in _KINDS])[0]
    now = round(60 * random.uniform(*leaves))
    last_departure = now + 60 * random.uniform(*runs)
    here, (there, terminus) = DEPOT, random.sample(range(1, POSITIONS), 2)
    while True:
        # A bus in service is slower than a transfer.
        end = now + distances[here][there] + random.randint(10, 30)
        yield Leg(tour, now, end, here, there)
        if there == DEPOT:
            return
        now = end + (random.randint(15, 45) if random.random() < 0.25 else random.randint(1, 12))
        here, there, terminus = there, terminus if now < last_departure else DEPOT, there
