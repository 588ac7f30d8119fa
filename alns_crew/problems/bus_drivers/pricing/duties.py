"""The legs as a network, for pricing under a contract."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints, Record, Records, inlined, kernel
from alns_crew.paths.network import (
    CHANGES_BUS,
    CONTINUES,
    IS_NEW,
    NEVER,
    NO_ELEMENT,
    WITH_BUS,
    Arcs,
    Depot,
    Network,
    Places,
    Steps,
    gap_key,
)
from alns_crew.paths.pricer import Paths
from alns_crew.problems.bus_drivers.model import Instance
from alns_crew.rules.contract import LONGEST_SPREAD, Contract
from alns_crew.rules.stops import Stops

MOST_ARCS = 25_000_000  # A larger network keeps a sample of its arcs, and then proves nothing.
NO_LEG = NO_GAP = -1

_FIELDS = (
    *("number", "tour", "start", "end", "origin", "destination"),
    "next",  # the leg with which a duty continues
    "earlier",  # the leg before it in the plan that the run started from
    "attending",  # the minutes that a driver who leaves the bus after it stays with it
    *("may_join", "may_leave", "ends_at_depot", "origin_class", "destination_class"),
    "time",  # its end, if any rule asks when a gap lies
)
LEG = np.dtype([(field, np.int32) for field in _FIELDS])


class LegNetworks:
    """Makes the network of any legs. The pricers of all duty types share it."""

    def __init__(
        self,
        instance: Instance,
        contract: Contract,
        stops: Stops,
        earlier: Sequence[Sequence[int]],
        longest: int,
    ) -> None:
        """The legs are in driving order. No duty is longer than `longest` minutes."""
        self._instance, self._contract, self._stops, self._longest = instance, contract, stops, longest
        self._places = Places.of(stops.names, stops.has_breaks, contract)
        self._distances = np.array(instance.distances, np.int32)
        self._legs = self._leg_table(earlier)
        self._cached = lru_cache(8)(self._among)

    def among(self, legs: Ints) -> Network:
        """With every connection between them."""
        return self._cached(legs.astype(np.int64).tobytes())

    def along(self, duties: Columns, homes: Ints | None = None) -> tuple[Network, Paths, Ints]:
        """With a step for each leg of each duty, and its paths. Last come the duties that do not connect.

        `homes` ties each duty to the depot at that position, or with -1 to none.
        """
        legs, is_first = self._legs[duties.rows], np.isin(np.arange(len(duties.rows)), duties.starts)
        keys = _keys_along(legs, self._distances)
        broken = np.unique(duties.owners[(keys == NO_GAP) & ~is_first])
        steps, nothing = np.arange(len(legs)), np.full(len(legs), NO_ELEMENT)
        arcs = Arcs(np.arange(len(legs) + 1), steps - 1, np.maximum(keys, 0), nothing)
        network = self._network(legs, arcs, duties.rows, homes=-1 if homes is None else homes[duties.owners])
        return network, Paths(duties.starts, steps, network.arcs.gap.astype(np.int64), nothing), broken

    def _among(self, numbers: bytes) -> Network:
        legs = self._legs[np.frombuffer(numbers, np.int64)]
        pairs = (np.arange(len(legs)) - np.searchsorted(legs["start"], legs["start"] - self._longest)).sum()
        every = int(pairs) // MOST_ARCS + 1
        first, tails, keys = _connect(
            legs, self._distances, self._longest, every, int(pairs) // every + 2 * len(legs)
        )
        arcs = Arcs(first, tails, keys, np.full(len(tails), NO_ELEMENT, np.int32))
        return self._network(legs, arcs, np.arange(len(legs)), is_whole=every == 1)

    def _network(
        self, legs: Records, arcs: Arcs, elements: Ints, is_whole: bool = True, homes: Ints | int = -1
    ) -> Network:
        depots = []
        for depot in self._stops.depots:
            out = np.where(legs["origin"] == depot, 0, self._distances[depot, legs["origin"]])
            out = np.where((homes < 0) | (homes == depot), out, LONGEST_SPREAD + 1)
            home = np.where(legs["destination"] == depot, 0, self._distances[legs["destination"], depot])
            out, home = (
                np.where(legs[may] & (way <= LONGEST_SPREAD), way, NEVER)
                for may, way in (("may_join", out), ("may_leave", home))
            )
            depots.append(
                Depot(
                    self._instance.start_work[depot],
                    out,
                    legs["attending"],
                    home,
                    self._instance.end_work[depot],
                )
            )
        steps = Steps(
            legs["start"].astype(np.int64), legs["end"].astype(np.int64), np.ones(len(legs), bool), elements
        )
        return Network(steps, arcs, depots, self._places, self._contract, is_whole)

    def _leg_table(self, earlier: Sequence[Sequence[int]]) -> Records:
        instance, stops, table = self._instance, self._stops, np.zeros(len(self._instance.legs), LEG)
        for place, field in enumerate(("start", "end", "origin", "destination"), 1):
            table[field] = [leg[place] for leg in instance.legs]
        table["number"], table["next"], table["earlier"] = np.arange(len(table)), NO_LEG, NO_LEG
        table["may_join"] = table["may_leave"] = True
        for tour, numbers in enumerate(instance.tours.values()):
            table["tour"][numbers] = tour
            for number, following in pairwise(numbers):
                leg, after = instance.legs[number], instance.legs[following]
                if (alone := stops.unattended[leg.end_position]) is not None:
                    table["attending"][number] = max(after.start - leg.end - alone, 0)
                if after.start_position == leg.end_position:
                    table["next"][number] = following
                    table["may_leave"][number] = table["may_join"][following] = stops.has_relief[
                        leg.end_position
                    ]
        for before, number in (pair for shift in earlier for pair in pairwise(shift)):
            table["earlier"][number] = before
        table["ends_at_depot"], table["time"] = (
            np.isin(table["destination"], stops.depots),
            table["end"] * self._places.is_timed,
        )
        table["origin_class"], table["destination_class"] = (
            self._places.class_of[table[end]] for end in ("origin", "destination")
        )
        return table


@inlined
def _key(leg: Record, following: Record, distances: Ints) -> int:
    """The gap between two legs of a duty, or NO_GAP if the second cannot follow the first."""
    minutes, attending, travel = following.start - leg.end, 0, 0
    flags = IS_NEW * (following.earlier != leg.number) + CHANGES_BUS * (following.tour != leg.tour)
    if leg.next == following.number:
        flags += CONTINUES + WITH_BUS * (not leg.ends_at_depot)
    elif leg.may_leave and following.may_join and leg.number < following.number:
        attending, travel = leg.attending, distances[leg.destination, following.origin]
    else:
        return NO_GAP
    if not attending + travel <= minutes <= LONGEST_SPREAD:
        return NO_GAP
    rest = minutes - attending - travel
    return gap_key(leg.time, attending, travel, rest, leg.destination_class, following.origin_class, flags)


@kernel
def _connect(legs: Records, distances: Ints, longest: int, every: int, room: int) -> tuple[Ints, Ints, Ints]:
    """The arcs into each leg: the one that continues, and those from `every` so many other legs."""
    first, tails, keys = np.zeros(len(legs) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.int64)
    count = earliest = 0
    for head, following in enumerate(legs):
        while earliest < head and legs[earliest].start < following.start - longest:
            earliest += 1
        for tail in range(earliest, head):
            leg = legs[tail]
            if following.end - leg.start <= longest and (
                every == 1 or (head + tail) % every == 0 or leg.next == following.number
            ):
                tails[count], keys[count] = tail, _key(leg, following, distances)
                count += keys[count] != NO_GAP
        first[head + 1] = count
    return first, tails[:count].copy(), keys[:count]


@kernel
def _keys_along(legs: Records, distances: Ints) -> Ints:
    keys = np.full(len(legs), NO_GAP)
    for place in range(1, len(legs)):
        keys[place] = _key(legs[place - 1], legs[place], distances)
    return keys
