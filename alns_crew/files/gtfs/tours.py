"""The trips of each vehicle, and the empty runs that join them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, pairwise

from alns_crew.files.errors import bad_input
from alns_crew.files.gtfs.blocks import Blocks, Chain
from alns_crew.files.gtfs.model import Call, Feed, Report, Stop, Trip, clock_of
from alns_crew.files.gtfs.places import Places
from alns_crew.files.gtfs.routes import mode_of
from alns_crew.files.gtfs.travel import UNKNOWN, TravelTimes
from alns_crew.files.words import several

MAX_LINKS = 10_000_000
DEPOT_STAND = 90  # A bus that could stand so many minutes at the depot goes there.
GUESSED_RUN = 30  # minutes, where a place has no position

Tours = dict[str, list[Trip]]
# The fewest tours for some trips, given the layover and the longest empty run.
Matching = Callable[[Sequence[Trip], Places, TravelTimes, int, int], list[list[Trip]]]


def tours_of(
    feed: Feed, places: Places, travel: TravelTimes, layover: int, longest_run: int, matching: Matching
) -> Tours:
    """A block is a tour, whichever services its trips belong to. The other trips are matched.

    Each trip has the block_id that its vehicle has in an export.
    """
    blocks, loose = Blocks(feed, places, travel).chains()
    tours = named_blocks(feed, blocks)
    if tours:
        feed.report.notes.append(f"block_id gives {several(len(tours), 'tour')}.")
    if not loose:
        return tours

    matched = _matched(
        feed, loose, places, lambda trips: matching(trips, places, travel, layover, longest_run)
    )
    causes = Counter(bool(trip.block_id) for chain in loose for trip in chain)
    which = " and ".join(
        f"{several(causes[has_block], 'trip')} {cause}"
        for has_block, cause in ((False, "without block_id"), (True, "of blocks that do not hold"))
        if causes[has_block]
    )
    feed.report.assume(
        f"Matched {which} into the fewest tours, {len(matched):,}, with a layover of {layover} min."
    )
    taken = _block_ids(feed)
    names = (name for number in count(1) if (name := f"auto-{number}") not in taken)
    for trips, name in zip(matched, names, strict=False):
        tours[name] = [
            one._replace(block_id=name, follows_absent=False, precedes_absent=False) for one in trips
        ]
    return tours


def named_blocks(feed: Feed, blocks: Sequence[Chain]) -> Tours:
    """Each by its block_id. The later stretches of a block that is cut get a number."""
    taken, tours = _block_ids(feed), Tours()
    for trips in blocks:
        id = trips[0].block_id
        names = (
            name for number in count(2) if (name := f"{id} ({number})") not in taken and name not in tours
        )
        tours[next(names) if id in tours else id] = trips
    return tours


def _block_ids(feed: Feed) -> set[str]:
    return {*feed.block_ids, *(trip.block_id for trip in feed.trips)}


def _matched(
    feed: Feed, chains: Sequence[Chain], places: Places, match: Callable[[Chain], list[Chain]]
) -> list[Chain]:
    """Each mode is matched apart, and a chain of linked trips as if it were one trip."""
    if len(chains) * len({places[chain[0].calls[0].stop.id] for chain in chains}) > MAX_LINKS:
        message = f"its {len(chains):,} trips without a block have too many terminals to be matched."
        raise bad_input(feed.path, "", f"{message} Take fewer with --agency or --route.")
    by_first, modes = {chain[0].id: chain for chain in chains}, defaultdict(list)
    for first in feed.trips:
        if chain := by_first.get(first.id):
            modes[mode_of(first.route)].append(first._replace(calls=(first.calls[0], chain[-1].calls[-1])))
    return [
        [trip for first in tour for trip in by_first[first.id]]
        for trips in modes.values()
        for tour in match(trips)
    ]


class EmptyRuns:
    """An empty run is a trip without an id. It leaves on arrival, or from the depot as late as it can."""

    def __init__(self, places: Places, travel: TravelTimes, depots: Sequence[Stop], longest: int) -> None:
        self._places, self._travel, self._depots, self._longest = places, travel, depots, 60 * longest
        self._hurried: list[str] = []

    def added(self, tours: Mapping[str, Sequence[Trip]], report: Report) -> Tours:
        whole = {name: list(self._tour(name, trips)) for name, trips in tours.items()}
        if runs := [trip for trips in whole.values() for trip in trips if not trip.id]:
            to_depot = sum(self._places[call.stop.id] in self._depots for run in runs for call in run.calls)
            minutes = sum(run.end - run.start for run in runs) // 60
            share = f", {to_depot:,} of them from or to the depot" if self._depots else ""
            report.assume(f"Added {several(len(runs), 'empty run')} of {minutes:,} min in all{share}.")
        if self._depots[1:]:
            homes = Counter(self._home(trips) for trips in tours.values())
            counts = ", ".join(f"{homes[depot]:,} at {depot.place}" for depot in self._depots)
            report.assume(f"Each bus is kept at the depot with the shortest runs out and back: {counts}.")
        fault = "with less than the travel time, to fit the gap or a driver's limit"
        report.warn(self._hurried, "empty run", fault, "Check the block, --walk-radius and --travel-times.")
        return whole

    def _tour(self, name: str, trips: Sequence[Trip]) -> Iterator[Trip]:
        def run(beside: Trip, here: Stop, there: Stop, since: int, until: int, late: bool) -> Iterator[Trip]:
            if self._places[here.id] != self._places[there.id]:
                seconds = min(needed := self._seconds(here, there), until - since, self._longest)
                start = until - seconds if late else since
                if seconds < needed:
                    self._hurried.append(
                        f"{name} at {clock_of(start)} ({seconds // 60} of {needed // 60} min)"
                    )
                calls = Call(here, start, start), Call(there, start + seconds, start + seconds)
                yield beside._replace(id="", trip_id="", calls=calls)

        depot, first, last = self._home(trips), trips[0], trips[-1]
        if depot and not first.follows_absent:
            yield from run(first, depot, first.calls[0].stop, 0, first.start, late=True)
        for trip, following in pairwise(trips):
            yield trip
            here, there, gap = trip.calls[-1].stop, following.calls[0].stop, (trip.end, following.start)
            if depot and self._stand(here, depot, there, *gap) >= 60 * DEPOT_STAND:
                yield from run(trip, here, depot, *gap, late=False)
                yield from run(following, depot, there, *gap, late=True)
            else:
                yield from run(trip, here, there, *gap, late=False)
        yield last
        if depot and not last.precedes_absent:
            yield from run(last, last.calls[-1].stop, depot, last.end, last.end + self._longest, late=False)

    def _home(self, trips: Sequence[Trip]) -> Stop | None:
        """The depot nearest to both ends of a tour. An unknown way counts as the longest."""
        first, last = self._places[trips[0].calls[0].stop.id], self._places[trips[-1].calls[-1].stop.id]
        between = self._travel.between
        return min(self._depots, key=lambda depot: between(depot, first) + between(last, depot), default=None)

    def _stand(self, here: Stop, depot: Stop, there: Stop, since: int, until: int) -> int:
        return until - since - self._seconds(here, depot) - self._seconds(depot, there)

    def _seconds(self, here: Stop, there: Stop) -> int:
        minutes = self._travel.between(self._places[here.id], self._places[there.id])
        return 60 * (GUESSED_RUN if minutes == UNKNOWN else minutes)
