"""A user's rides in order. Where the windows of two overlap, each gets its own part of the overlap.

That uncouples the routes. Rides out to an appointment and back after it lose nothing.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from alns_crew.engine.kernel import Floats, Records
from alns_crew.files.clock import DAY

SLACK = 1e-6


def put_in_order(
    pairs: Records,
    direct: Floats,
    rides: Sequence[int],
    precedence: Callable[[int], tuple[bool, int]],
    planned: Callable[[int], tuple[float, float] | None],
) -> tuple[bool, list[tuple[int, int]]]:
    """Narrow the windows of one user's `rides`, which are in order and can each be served alone.

    `direct` has the least minutes from the start of a pickup to the start of its drop-off, and `planned`
    gives those two times in an earlier plan. Returns whether anything was narrowed, and each ride that cannot
    be served with one of higher `precedence` that stands in its way.
    """
    kept, clashes = list[int](), []
    for ride in sorted(rides, key=precedence, reverse=True):
        chain = [one for one in rides if one == ride or one in kept]
        if _latest_pickups(pairs, direct, chain):
            kept = chain
        else:
            at = chain.index(ride)
            is_before = at and not _latest_pickups(pairs, direct, chain[: at + 1])
            clashes.append((ride, chain[at - 1 if is_before or at == len(kept) else at + 1]))
    is_narrowed, latest = bool(clashes), _latest_pickups(pairs, direct, kept)
    for at, (ride, following) in enumerate(pairwise(kept)):
        (pickup, dropoff), next_pickup = pairs[ride], pairs[following, 0]
        service = dropoff["service"]
        if dropoff["closes"] + service <= next_pickup["opens"]:
            continue
        soonest = max(pickup["opens"] + direct[ride], dropoff["opens"]) + service
        low = max(soonest, min(next_pickup["opens"], latest[at + 1]))
        high = max(min(latest[at + 1], dropoff["closes"] + service, low + DAY), low)
        cut = (low + high) / 2
        if before := planned(ride):
            cut = max(cut, before[1] + service)
        if after := planned(following):
            cut = min(cut, after[0])
        cut = min(max(cut, low), high)
        dropoff["closes"] = min(dropoff["closes"], cut - service)
        next_pickup["opens"], is_narrowed = max(next_pickup["opens"], cut), True
    return is_narrowed, clashes


def _latest_pickups(pairs: Records, direct: Floats, rides: Sequence[int]) -> list[float]:
    """The latest time of each pickup that leaves time for the later rides, or nothing if there is none."""
    times, due = list[float](), float("inf")
    for ride in reversed(rides):
        pickup, dropoff = pairs[ride]
        ends = min(dropoff["closes"], due - dropoff["service"])
        due = min(pickup["closes"], ends - direct[ride])
        if ends < dropoff["opens"] - SLACK or due < pickup["opens"] - SLACK:
            return []
        times.append(float(due))
    return times[::-1]
