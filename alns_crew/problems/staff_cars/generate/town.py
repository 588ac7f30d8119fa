"""A random timetable, with a plan that proves that its cars are enough.

Town lines meet at a centre within walking distance of the depot. Country lines meet only one another, and
their stops have no facilities, so their drivers are relieved by car.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np

from alns_crew.files.clock import DAY, clock
from alns_crew.problems.staff_cars.model import Fleet, Run, Step, Stop, Timetable, Trip
from alns_crew.problems.staff_cars.rules import Rules

DEPOT, CENTRE = "Depot", "Centre"
COUNTRY_SHARE = 0.6  # of the trips
TRIPS_PER_STOP = 90
NEAREST, FARTHEST = 5, 55  # the mean minutes by car to a stop
NEARLY = 0.8  # A real fleet has some slack: the paper's largest instance can do with a car less.
PASSES = 3  # over the buses, each time planning one anew around the others
STRAIN = 3.0  # Each car that is out multiplies the cost of a further car in that minute by this.

# A kind of bus: its share, and the ranges of the hour at which it leaves and of the hours for which it runs.
_KINDS = (
    (0.6, (4.5, 7), (13, 17)),
    (0.15, (6, 7.5), (2, 4)),
    (0.15, (13, 15.5), (3, 6)),
    (0.1, (7, 11), (7, 10)),
)

Plan = list[list[Step]]


def random_timetable(trips: int, trip_minutes: int, fleet: Fleet, random: Random) -> tuple[Timetable, Plan]:
    """The stops lie nearly as far from the depot as the plan allows, which makes cars scarce."""
    share = COUNTRY_SHARE
    while True:
        drawn, remoteness = _drawn(trips, trip_minutes, share, fleet, random)
        farthest = None
        for minutes in range(FARTHEST, NEAREST - 1, -1):
            cars = {name: round(minutes * factor) for name, factor in remoteness.items()}
            stops = {name: stop._replace(car=cars.get(name)) for name, stop in drawn.stops.items()}
            if plan := _planned(timetable := replace(drawn, stops=stops)):
                farthest = farthest or minutes
                if minutes <= NEARLY * farthest:
                    return timetable, plan
        share *= 0.9


def _drawn(
    count: int, minutes: int, share: float, fleet: Fleet, random: Random
) -> tuple[Timetable, dict[str, float]]:
    pairs = max(round(count / TRIPS_PER_STOP / 2), 1)
    town = [f"Town {n + 1}" for n in range(pairs)]
    country = [f"Country {n + 1}" for n in range(max(pairs, 2))]
    stops = {DEPOT: Stop(True, None), CENTRE: Stop(True, None)}
    stops |= {name: Stop(name in town[2::3], None) for name in town + country}
    remoteness = {name: random.uniform(0.6, 1) for name in town} | {
        name: random.uniform(0.9, 1.3) for name in country
    }
    walks = {(DEPOT, CENTRE): random.randint(5, 10)}
    walks |= {
        pair: random.randint(4, 9)
        for names in (town, country[2:])
        for pair in zip(names[::4], names[1::4], strict=False)
    }

    lines = {
        True: list(zip(country, country[1:] + country[:1], strict=True)),
        False: [(CENTRE, name) for name in town],
    }
    lengths = {line: round(minutes * random.uniform(0.7, 1.3)) for group in lines.values() for line in group}
    buses: list[list[Run]] = []
    placed: Counter[bool] = Counter()
    while left := count - placed.total():
        is_country = placed[True] < share * (placed.total() + 1) and left > 2
        line = random.choice(lines[is_country])
        most = min(left, max(round(share * count) - placed[True], 3)) if is_country else left
        buses.append(list(_runs(line, lengths[line], most, not placed[is_country], random)))
        placed[is_country] += len(buses[-1])
    runs = sorted(
        ((run, bus) for bus, day in enumerate(buses, 1) for run in day), key=lambda pair: pair[0].start
    )
    trips = tuple(Trip(str(number), run, f"bus {bus}") for number, (run, bus) in enumerate(runs, 1))
    both_ways = walks | {(there, here): walk for (here, there), walk in walks.items()}
    return Timetable(DEPOT, fleet, trips, stops, both_ways), remoteness


def _runs(line: tuple[str, str], minutes: int, most: int, all_day: bool, random: Random) -> Iterator[Run]:
    """From the depot, to and fro on one line, and back."""
    _, leaves, hours = _KINDS[0] if all_day else random.choices(_KINDS, [share for share, *_ in _KINDS])[0]
    now = round(60 * random.uniform(*leaves))
    count = min(max(round(60 * random.uniform(*hours) / (minutes + 6)), 3), most)
    ends = random.sample(line, 2)
    here = DEPOT
    for number in range(count):
        there = DEPOT if number == count - 1 else ends[number % 2]
        end = now + minutes + random.randint(-3, 3)
        yield Run(here, now, there, end)
        here, now = there, end + random.randint(2, 10)


def _planned(timetable: Timetable) -> Plan | None:
    """Cut each bus's day into duties without a break. A car brings one driver and takes one home."""
    days: dict[str | None, list[tuple[str, Run]]] = defaultdict(list)
    for trip in timetable.trips:
        assert trip.run
        days[trip.bus].append((trip.id, trip.run))
    options = {
        bus: [_relief(timetable, last, following) for (_, last), (_, following) in pairwise(day)]
        for bus, day in days.items()
    }
    out = np.zeros(3 * DAY, int)  # the cars in each minute
    riders: Counter[Step] = Counter()
    cuts: dict[str | None, list[int]] = {bus: [] for bus in days}

    def count(bus: str | None, sign: int) -> None:
        for there, back, minutes in (options[bus][cut - 1] for cut in cuts[bus]):
            out[minutes] += sign
            riders.update(dict.fromkeys(there + back, sign))

    for bus in list(days) * PASSES:
        count(bus, -1)
        strains = [
            math.inf if any(riders[step] for step in there + back) else (STRAIN ** out[minutes]).sum()
            for there, back, minutes in options[bus]
        ]
        cuts[bus] = _cuts([run.end - run.start for _, run in days[bus]], strains)
        count(bus, 1)
    if out.max() > timetable.fleet.cars or max(riders.values(), default=0) > 1:
        return None

    plan = []
    for bus, day in days.items():
        for first, last in pairwise([0, *cuts[bus], len(day)]):
            there = options[bus][first - 1][0] if first else []
            back = options[bus][last - 1][1] if last < len(day) else []
            plan.append([*there, *(Step("drive", trip) for trip, _ in day[first:last]), *back])
    return plan


def _cuts(lengths: list[int], strains: list[float]) -> list[int]:
    """Before which trips to change drivers, with the least strain on the cars."""
    longest = Rules().max_block_driving
    best: list[tuple[float, list[int]]] = [(0, [])]
    for cut, strain in enumerate([*strains, 0], 1):
        before, cuts = min(best[last] for last in range(cut) if sum(lengths[last:cut]) <= longest)
        best.append((before + strain, [*cuts, cut]))
    return best[-1][1][:-1]


def _relief(timetable: Timetable, last: Run, following: Run) -> tuple[list[Step], list[Step], slice]:
    """The way out for the new driver, the way home for the old one, and the minutes that their car is out."""
    stop, step = last.destination, Rules().car_step
    if (minutes := timetable.stops[stop].car) is None:
        return [], [], slice(0)
    leaves = (following.start - minutes) // step * step
    returns = -(-max(last.end, leaves + minutes) // step) * step
    there, back = Step("car", f"{clock(leaves)} to {stop}"), Step("car", f"{clock(returns)} from {stop}")
    return [there], [back], slice(leaves, returns + minutes + 1)
