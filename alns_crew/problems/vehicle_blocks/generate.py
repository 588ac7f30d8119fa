"""Instances that resemble a town's bus network: lines from a few hubs, with more trips in the peaks."""

from random import Random
from typing import Annotated

from pydantic import Field

from alns_crew.engine.settings import Share
from alns_crew.files.errors import InputError
from alns_crew.problems.vehicle_blocks.model import Instance, Trip
from alns_crew.problems.vehicle_blocks.rules import MAX_TRIPS, Fleet

TRIPS_PER_LINE, HUBS, TOWN_KM = 70, 3, 16
PEAKS = (range(6 * 60 + 30, 9 * 60), range(15 * 60, 18 * 60))


def generate(
    size: int, seed: int, depots: Annotated[int, Field(ge=1, le=16)] = 2, electric: Share = 0
) -> Instance:
    """`size` trips. About the share `electric` of the buses have a range of 150 km, and cost less."""
    if size > MAX_TRIPS:
        raise InputError(f"--size: {size:,} trips are more than the limit of {MAX_TRIPS:,}. Ask for fewer.")
    random, lines = Random(seed), max(size // TRIPS_PER_LINE, 2)
    names = [
        f"{noun} {number + 1}"
        for noun, many in (("Depot", depots), ("Hub", HUBS), ("Terminus", lines))
        for number in range(many)
    ]
    points = [complex(random.uniform(0, TOWN_KM), random.uniform(0, TOWN_KM)) for _ in names]
    minutes = tuple(
        tuple(round(3 + 2 * abs(one - other)) * (one != other) for other in points) for one in points
    )
    trips = []
    for line in range(lines):
        ends = depots + random.randrange(HUBS), depots + HUBS + line
        wanted, km = len(range(line, size, lines)), round(4 + 1.3 * abs(points[ends[0]] - points[ends[1]]), 1)
        for number, start in enumerate(_departures(random, wanted)):
            here, there = ends[number % 2], ends[1 - number % 2]
            trips.append(
                Trip(f"{line + 1}-{number + 1}", str(line + 1), here, start, there, start + round(3 * km), km)
            )
    needed = size // 12 + lines
    fleets = [Fleet()] * (electric < 1) + [
        Fleet(
            type="electric",
            buses=None if electric == 1 else round(electric * needed / depots),
            range=150,
            cost=800,
        )
    ] * (electric > 0)
    trips.sort(key=lambda trip: trip.start)
    return Instance(tuple(trips), tuple(names), minutes, tuple(range(depots)), tuple(fleets))


def _departures(random: Random, count: int) -> list[int]:
    """From 05:00 to 23:00, twice as often in the peaks."""
    minutes = sorted([*range(5 * 60, 23 * 60), *PEAKS[0], *PEAKS[1]])
    offset = random.random()
    return [minutes[int((number + offset) * len(minutes) / count)] for number in range(count)]
