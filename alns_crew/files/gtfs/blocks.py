"""The trips that the feed puts on one vehicle, by block_id or by a link, as far as one can drive them.

A block is not used if two successive trips overlap, need different kinds of vehicle, or lie so far apart that
the empty run needs more than twice the gap and `GRACE_MINUTES`. Between two agencies, the limit is the gap
and `GRACE_MINUTES`. A link of transfers.txt is tested in the same way, and ignores the layover. It takes
precedence over a block, and a block that it changes is matched anew.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from alns_crew.files.gtfs.model import Feed, Trip
from alns_crew.files.gtfs.places import Places
from alns_crew.files.gtfs.routes import is_on_road, mode_of
from alns_crew.files.gtfs.travel import UNKNOWN, TravelTimes
from alns_crew.files.words import several

# Travel times are rough, so an empty run is impossible only if it needs twice its gap and this much more.
GRACE_MINUTES = 15

Chain = list[Trip]


class Blocks:
    def __init__(self, feed: Feed, places: Places, travel: TravelTimes) -> None:
        self._feed, self._places, self._travel = feed, places, travel
        self._trips = sorted(feed.trips, key=lambda trip: (trip.start, trip.end))

    def chains(self) -> tuple[list[Chain], list[Chain]]:
        """The chains that are a block or a stretch of one, and the chains that still need a vehicle."""
        stretches = [stretch for block in self._drivable() for stretch in _stretches(block)]
        follower = {trip.id: later for stretch in stretches for trip, later in pairwise(stretch)}
        links = self.links
        linked = {later.id for later in links.values()}
        # GTFS lets a link go before a block.
        follower = {id: later for id, later in follower.items() if later.id not in linked} | links
        following = {later.id for later in follower.values()}
        chains = {trip.id: [trip] for trip in self._trips if trip.id not in following}
        for chain in chains.values():
            while chain[-1].id in follower:
                chain.append(follower[chain[-1].id])
        kept = [stretch for stretch in stretches if chains.get(stretch[0].id) == stretch]
        for stretch in kept:
            del chains[stretch[0].id]
        return kept, list(chains.values())

    def _drivable(self) -> list[Chain]:
        blocks, report = defaultdict(list), self._feed.report
        for trip in self._trips:
            blocks[trip.block_id].append(trip)
        blocks.pop("", None)
        faulty = defaultdict(list)
        for id, trips in list(blocks.items()):
            if found := [(fault, *pair) for pair in pairwise(trips) if (fault := self._fault(*pair))]:
                fault, trip, later = found[0]
                faulty[fault].append(f"{id} ({trip.id} and {later.id})")
                del blocks[id]
        for fault, cases in faulty.items():
            report.warn(cases, "block", f"not used, {fault}", "Correct block_id in trips.txt.")
        report.warn(
            (id for id, trips in blocks.items() if any(t.follows_absent or t.precedes_absent for t in trips)),
            "block",
            "cut where the vehicle drives trips that are not taken, with no empty run added there",
            "To plan a block whole, take all of its routes.",
        )
        return list(blocks.values())

    @cached_property
    def links(self) -> dict[str, Trip]:
        """The trip that follows, by a trip's id. A vehicle cannot divide, so each has one link each way."""
        order = {trip.id: number for number, trip in enumerate(self._trips)}
        pairs = [pair for pair in self._feed.links if order.keys() >= set(pair)]
        links, reached = dict[str, Trip](), set[str]()
        for first, second in sorted(pairs, key=lambda pair: order[pair[1]] - order[pair[0]]):
            trip, later = self._trips[order[first]], self._trips[order[second]]
            is_free = first not in links and second not in reached
            if is_free and order[first] < order[second] and not self._fault(trip, later):
                links[first] = later
                reached.add(second)
        if links:
            note = f"transfers.txt keeps {several(len(links), 'pair')} of trips on one vehicle."
            self._feed.report.notes.append(note)
        used = {(id, later.id) for id, later in links.items()}
        self._feed.report.warn(
            (" to ".join(pair) for pair in self._feed.links if pair not in used),
            "link",
            "not used, whose trips one vehicle cannot drive in a row, or which repeat by a frequency",
            "Correct transfers.txt.",
        )
        return links

    def _fault(self, trip: Trip, later: Trip) -> str | None:
        if later.start < trip.end:
            return "whose trips overlap"
        routes = trip.route, later.route
        if mode_of(trip.route) != mode_of(later.route) and not all(map(is_on_road, routes)):
            return "whose trips need different kinds of vehicle"
        gap = (later.start - trip.end) / 60
        most = 2 * gap + GRACE_MINUTES if trip.route.agency == later.route.agency else gap + GRACE_MINUTES
        ends = self._places[trip.calls[-1].stop.id], self._places[later.calls[0].stop.id]
        if not trip.precedes_absent and most < self._travel.between(*ends) < UNKNOWN:
            return "whose trips lie too far apart for the time between them"
        return None


def _stretches(block: Sequence[Trip]) -> Iterator[Chain]:
    cuts = [index for index, trip in enumerate(block) if not index or trip.follows_absent]
    for first, last in pairwise([*cuts, len(block)]):
        yield list(block[first:last])
