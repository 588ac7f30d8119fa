"""A timetable as an acyclic network, and the amount of each measure on its steps, gaps and ends."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Mask, inlined, kernel
from alns_crew.files.clock import DAY
from alns_crew.rules.contract import ALL_GAPS, CHANGES, Contract
from alns_crew.rules.forms import COUNT, REST, Atom, Linear

NO_ELEMENT = NEVER = -1
MOST_PLACE_CLASSES = 64
CONTINUES, WITH_BUS, CHANGES_BUS, IS_NEW = 1, 2, 4, 8  # what a gap's key says of it
# These may be added to a key. A gap on the way lies before a step that travels, or before a duty's first leg,
# and begins no piece. A joint leads to or from a node that only bundles arcs, and is no gap for any rule.
ON_THE_WAY, JOINT = 1 << 60, 1 << 61


class Steps(NamedTuple):
    """The nodes, in an order in which every arc leads forward. Each drives a leg, or else travels."""

    start: Ints
    end: Ints
    is_driving: Mask
    element: Ints  # what a column lists for it, or NO_ELEMENT


class Arcs(NamedTuple):
    """The arcs into step `s` are those from `first[s]` to before `first[s + 1]`."""

    first: Ints
    tail: Ints
    gap: Ints  # Arcs that are alike for every rule share one gap.
    element: Ints


class Depot(NamedTuple):
    """For each step, the minutes by which a duty from this depot would begin before it or end after it."""

    sign_on: int
    travel_out: Ints  # NEVER where no duty can begin
    attending: Ints
    travel_home: Ints  # NEVER where none can end
    sign_off: int


class Places(NamedTuple):
    """Stops that every kind of gap treats alike share a class."""

    class_of: Ints
    has_breaks: Mask  # by class
    is_at: dict[str, Mask]  # by kind of gap and class
    is_timed: bool  # whether any rule asks when a gap lies

    @staticmethod
    def of(names: Sequence[str], has_breaks: Sequence[bool], contract: Contract) -> "Places":
        kinds = {name: kind.at for name, kind in contract.gaps.items() if kind.at is not None}
        traits = np.array([has_breaks, *([name in at for name in names] for at in kinds.values())], bool)
        classes, class_of = np.unique(traits, axis=1, return_inverse=True)
        windows = [one.between for one in contract.gaps.values()]
        windows += [one.between for one in contract.measures.values() if one.of != "driving"]
        return Places(class_of.ravel(), classes[0], dict(zip(kinds, classes[1:], strict=True)), any(windows))


@inlined
def gap_key(begins: int, attending: int, travel: int, rest: int, near: int, far: int, flags: int) -> int:
    """A gap as one number. `near` and `far` are the classes of its two stops. Each length is below 2,048."""
    key = ((begins % DAY * 2048 + attending) * 2048 + travel) * 2048 + rest
    return ((key * MOST_PLACE_CLASSES + near) * MOST_PLACE_CLASSES + far) * 16 + flags


class Span(NamedTuple):
    """One activity in each of several moves."""

    activity: str
    start: Ints
    minutes: Ints


class Gaps:
    """The distinct gaps of a network. A driver attends the bus, rests, and travels to the next one.

    The travel comes before the rest if that makes the gap one of more kinds.
    """

    def __init__(self, keys: Ints, places: Places, contract: Contract) -> None:
        fields, roles, keys = [], keys - keys % ON_THE_WAY, keys % ON_THE_WAY
        for size in (16, MOST_PLACE_CLASSES, MOST_PLACE_CLASSES, 2048, 2048, 2048):
            keys, field = np.divmod(keys, size)
            fields.append(field)
        self.flags, far, near, self.rest, travel, attending = fields
        self._contract, self._places, left = contract, places, keys + attending
        self.kinds, self.has_breaks, before = self._kinds(near, left), places.has_breaks[near], 0 * travel
        if len(places.has_breaks) > 1 or places.is_timed:
            there = self._kinds(far, left + travel)
            score, other = (
                sum(kinds.values()) + places.has_breaks[at]
                for kinds, at in ((self.kinds, near), (there, far))
            )
            goes_first = other > score
            self.kinds = {name: np.where(goes_first, there[name], here) for name, here in self.kinds.items()}
            self.has_breaks, before = places.has_breaks[np.where(goes_first, far, near)], travel * goes_first
        ends_piece = [self.kinds[name] for name, kind in contract.gaps.items() if kind.ends_piece]
        self.kinds[CHANGES] = np.any([~self.has(CONTINUES), *ends_piece], axis=0) & (roles == 0)
        self.kinds[ALL_GAPS] = is_gap = roles != JOINT
        self.kinds = {name: is_of_kind & is_gap for name, is_of_kind in self.kinds.items()}
        self.has_breaks = self.has_breaks & is_gap
        self.before = [Span("attending", keys, attending), Span("travel", left, before)]
        self.during = [Span(REST, left + before, self.rest)]
        self.after = [Span("travel", left + before + self.rest, travel - before)]

    def has(self, flag: int) -> Mask:
        return np.asarray(self.flags & flag > 0)

    def _kinds(self, place: Ints, begins: Ints) -> dict[str, Mask]:
        kinds: dict[str, Mask] = {}
        for name, kind in self._contract.gaps.items():
            tests = [self.rest >= kind.min, *(~kinds[other] for other in kind.unless)]
            tests += [self._places.has_breaks[place]] if kind.min else []
            tests += [] if kind.max is None else [self.rest <= kind.max]
            tests += [] if kind.at is None else [self._places.is_at[name][place]]
            tests += [] if kind.continues is None else [self.has(CONTINUES) == kind.continues]
            tests += [] if kind.with_bus is None else [self.has(WITH_BUS) == kind.with_bus]
            tests += [(begins - kind.between[0]) % DAY <= _length(kind.between)] if kind.between else []
            kinds[name] = np.all(tests, axis=0)
        return kinds


class Moves:
    """The steps, the gaps, the openings or the closings of a network. It measures each of them."""

    def __init__(self, spans: Sequence[Span], gaps: Gaps | None = None, is_opening: bool = False) -> None:
        """`gaps` is given if the spans hold their rests."""
        self._spans, self._gaps, self._is_opening = spans, gaps, is_opening
        self._atoms: dict[Atom, Ints] = {}

    def __len__(self) -> int:
        return len(self._spans[0].minutes)

    def amounts(self, linear: Linear) -> Floats:
        total = np.zeros(len(self))
        for atom, factor in linear:
            if atom not in self._atoms:
                self._atoms[atom] = np.zeros(len(self), int)
                for span in self._spans:
                    self._atoms[atom] += self._in(span, atom)
            total += float(factor) * self._atoms[atom]
        return total

    def _in(self, span: Span, atom: Atom) -> Ints | Mask | int:
        quantity, gaps = atom.quantity, self._gaps if span.activity == REST else None
        if quantity == "start":
            return span.start if self._is_opening and span.activity == "signing" else 0
        if quantity in ("spread", span.activity) and quantity != REST:
            return _minutes(span, atom)
        if gaps is None:
            return _minutes(span, atom) if (quantity, span.activity) == ("platform", "driving") else 0
        if quantity in (REST, "platform"):
            return _minutes(span, atom) * (
                gaps.kinds[atom.kind] if quantity == REST else gaps.has(CONTINUES) & ~gaps.kinds[CHANGES]
            )
        return (
            gaps.kinds[atom.kind]
            if quantity == COUNT
            else gaps.has(CHANGES_BUS) * (quantity == "bus changes")
        )


class Network:
    """The paths from an opening to a closing at the same depot are the duties, before any rule is applied."""

    def __init__(
        self,
        steps: Steps,
        arcs: Arcs,
        depots: Sequence[Depot],
        places: Places,
        contract: Contract,
        is_whole: bool = True,
    ) -> None:
        """`arcs.gap` holds a `gap_key` for each arc. A network that lacks some arcs is not whole."""
        keys, numbers = _numbered(arcs.gap.astype(np.int64, copy=False))
        self.steps, self.depots, self.is_whole = steps, depots, is_whole
        self.arcs = arcs._replace(gap=numbers)
        self.gaps = gaps = Gaps(keys, places, contract)
        self.on_gaps = Moves([*gaps.before, *gaps.during, *gaps.after], gaps)
        self.before_rests, self.after_rests = Moves(gaps.before), Moves(gaps.after)
        minutes = steps.end - steps.start
        driving = minutes * steps.is_driving
        self.on_steps = Moves(
            [Span("driving", steps.start, driving), Span("travel", steps.start, minutes - driving)]
        )

    @cached_property
    def on_openings(self) -> list[Moves]:
        """For each depot."""
        moves = []
        for depot in self.depots:
            leaves = self.steps.start - depot.travel_out
            signing = np.full(len(self.steps.start), depot.sign_on)
            spans = Span("signing", leaves - signing, signing), Span("travel", leaves, depot.travel_out)
            moves.append(Moves(spans, is_opening=True))
        return moves

    @cached_property
    def on_closings(self) -> list[Moves]:
        moves, end = [], self.steps.end
        for depot in self.depots:
            travel, leaves = np.maximum(depot.travel_home, 0), end + depot.attending
            signing = Span("signing", leaves + travel, np.full(len(end), depot.sign_off))
            moves.append(
                Moves([Span("attending", end, depot.attending), Span("travel", leaves, travel), signing])
            )
        return moves


@kernel
def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys, and the position of each key among them. Hashing is far quicker than sorting."""
    distinct, numbers, count = np.empty(len(keys), np.int64), np.empty(len(keys), np.int32), 0
    table = np.full(1 << 12, -1, np.int32)
    for place, key in enumerate(keys):
        if 3 * count > len(table):
            table = np.full(4 * len(table), -1, np.int32)
            for number in range(count):
                table[_slot(table, distinct, distinct[number])] = number
        slot = _slot(table, distinct, key)
        if table[slot] < 0:
            table[slot], distinct[count], count = count, key, count + 1
        numbers[place] = table[slot]
    return distinct[:count].copy(), numbers


@inlined
def _slot(table: Ints, distinct: Ints, key: int) -> int:
    """Where the table has this key, or would have it."""
    slot = np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(34)) & (len(table) - 1)
    while table[slot] >= 0 and distinct[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


def _length(window: Sequence[int]) -> int:
    return (window[1] - window[0]) % DAY or DAY


def _minutes(span: Span, atom: Atom) -> Ints:
    """Those of the span that lie in the atom's band and in its window on the clock."""
    if atom.band:
        return np.maximum(np.minimum(span.minutes, atom.band[1]) - atom.band[0], 0).astype(int)
    if not atom.window:
        return span.minutes
    length, begins = _length(atom.window), span.start - atom.window[0]
    until, since = (
        time // DAY * length + np.minimum(time % DAY, length) for time in (begins + span.minutes, begins)
    )
    return np.asarray(until - since)
