"""Tiny coach instances with tight rules, and their best plans by enumeration with the checker alone."""

from itertools import pairwise, product
from random import Random

import numpy as np

from alns_crew.engine.budget import Budget
from alns_crew.problems.coach_drivers.check import check, hours_faults
from alns_crew.problems.coach_drivers.config import CoachConfig
from alns_crew.problems.coach_drivers.model import Instance, Move, Ride, Solution, Station, Stop
from alns_crew.problems.coach_drivers.rules import Rules
from alns_crew.problems.coach_drivers.state import Plan

KINDS = list(product(("stations", "stops", "none"), ("unbroken", "one_arc", "split")))


def tiny(seed, exchanges="stations", breaks="unbroken", segments=4, dwell=15):
    """An instance whose rides mostly meet, and its rules."""
    rng = np.random.default_rng(seed)

    def fives(low, high):
        return 5 * int(rng.integers(low // 5, high // 5 + 1))

    rides, place, time = [], "A", 300
    while segments:
        length = min(int(rng.integers(1, 4)), segments)
        segments -= length
        stops, arrival = [], time
        for _ in range(length):
            following, minutes = str(rng.choice([one for one in "ABC" if one != place])), fives(20, 55)
            before, stations = fives(5, minutes - 5), ()
            if rng.random() < 0.5:
                name = "".join(sorted(place + following))
                stations = (Station(name, before, minutes - before + fives(0, 10)),)
            departure = arrival + (fives(0, dwell) if stops else 0)
            stops.append(Stop(place, arrival, departure, stations))
            place, arrival = following, departure + minutes
        rides.append(
            Ride(f"R{len(rides) + 1}", f"L{len(rides) % 2}", (*stops, Stop(place, arrival, arrival)))
        )
        meeting = rides[-1].stops[int(rng.integers(length + 1))]
        place, time = meeting.place, meeting.arrival + fives(0, 40)
    rules = Rules(
        exchanges=exchanges,
        breaks=breaks,
        max_block_steering=fives(55, 75),
        max_steering=fives(110, 140),
        max_work=fives(230, 260),
        min_break=25,
        first_part=10,
        second_part=15,
    )
    return Instance(tuple(rides)), rules


def any_case(seed):
    """A tiny instance, perhaps with long halts, and a random value for every rule."""
    random = Random(seed)
    instance, _ = tiny(seed, segments=random.choice([3, 4]), dwell=random.choice([15, 30, 120]))
    (exchanges, breaks), min_break = random.choice(KINDS), 5 * random.randint(1, 9)
    window, step = random.choice([(0, 10), (0, 1), (5, 5), (10, 10), (30, 30), (10, 5)])
    return instance, Rules(
        exchanges=exchanges,
        breaks=breaks,
        max_block_steering=5 * random.randint(9, 22),
        max_steering=5 * random.randint(10, 40),
        max_work=5 * random.randint(16, 80),
        min_break=min_break,
        first_part=random.randint(1, min_break),
        second_part=random.randint(1, min_break),
        window=window,
        step=step,
        max_detour=random.choice([0, 5, 10]),
        lines_alone=random.random() < 0.3,
    )


def first_plan(instance, rules):
    return Plan.first(instance, CoachConfig.model_construct(rules=rules), Budget())


def best_verdicts(instance, rules):
    """Those of all plans with the fewest drivers."""
    timetables = [sum(parts, ()) for parts in product(*(_timetables(one, rules) for one in instance.rides))]
    days = [_days(legs, rules) for legs in timetables]
    for drivers in range(1, 2 * max(map(len, timetables), default=0) + 1):
        plans = (
            plan
            for legs, own in zip(timetables, days, strict=True)
            for plan in _covers(set(legs), own, drivers)
        )
        verdicts = [one for plan in plans if (one := check(instance, Solution(plan), rules)).feasible]
        if verdicts:
            return verdicts
    return []


def _timetables(ride, rules):
    def ways(stop, following):
        for start in stop.departures(rules):
            end = start + following.arrival - stop.departure
            yield (Move("steer", ride.id, stop.place, start, following.place, end),)
            for place, before, after in stop.stations:
                first = Move("steer", ride.id, stop.place, start, place, start + before)
                yield first, Move("steer", ride.id, place, first.end, following.place, first.end + after)

    for choice in product(*(ways(*pair) for pair in pairwise(ride.stops))):
        legs = sum(choice, ())
        faults = check(Instance((ride,)), Solution(tuple((leg,) for leg in legs)), rules).violations
        if all(fault.rule == "exchange" for fault in faults):
            yield legs


def _days(legs, rules):
    """Each with the legs that it steers. Only those who stay aboard may begin or end as passengers."""
    moves = [leg._replace(activity=activity) for leg in legs for activity in ("steer", "ride")]
    is_whole = rules.exchanges == "none"
    growing, days = [(move,) for move in moves if is_whole or move.activity == "steer"], []
    while growing:
        day = growing.pop()
        if not any(hours_faults(day, rules)):
            last, steered = day[-1], {move for move in day if move.activity == "steer"}
            growing += [(*day, m) for m in moves if m.origin == last.destination and m.start >= last.end]
            if steered and (_stays_aboard(day, legs) if is_whole else last in steered):
                days.append((day, steered))
    return days


def _stays_aboard(day, legs):
    return len(day) == sum(leg.ride in {move.ride for move in day} for leg in legs)


def _covers(open_legs, days, drivers):
    if not open_legs:
        yield ()
    elif drivers:
        first, days = min(open_legs), [one for one in days if one[1] <= open_legs]
        for day, steered in days:
            if first in steered:
                yield from ((day, *rest) for rest in _covers(open_legs - steered, days, drivers - 1))
