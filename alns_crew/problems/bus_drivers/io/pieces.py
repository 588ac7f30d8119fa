"""Finding a plan's legs in a timetable that may have changed since."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.problems.bus_drivers.model import Instance, Piece, Solution

MOST_RETIMED = 30  # minutes by which a leg may have moved, and still be the same


def pieces_of(instance: Instance) -> list[Piece]:
    names = instance.positions
    return [
        Piece(str(tour), start, end, names[here], names[there])
        for tour, start, end, here, there in instance.legs
    ]


class Finder:
    def __init__(self, instance: Instance) -> None:
        self._pieces = pieces_of(instance)
        self._tour, self._position = KnownNames(map(str, instance.tours)), KnownNames(instance.positions)
        self._numbers = {piece: number for number, piece in enumerate(self._pieces)}
        for number, piece in enumerate(self._pieces):  # A planner may write the trips' own stops.
            parts = instance.trips_in(number)
            own = piece._replace(origin=parts[0].origin, destination=parts[-1].destination)
            self._numbers.setdefault(own, number)

    def find(self, piece: Piece, number: int | None) -> int | None:
        """The leg that is this piece. If several are, it is that with the `number`."""
        piece = self._respelt(piece)
        if number is not None and self._pieces[number : number + 1] == [piece]:
            return number
        return self._numbers.get(piece)

    def successors(self, strangers: Sequence[Piece], free: Iterable[int]) -> dict[int, int]:
        """Match pieces that the timetable lacks with free legs, allowing a small shift or another tour."""
        by_route = defaultdict[tuple[str, str], list[int]](list)
        for number in free:
            by_route[self._pieces[number][3:]].append(number)
        pairs = sorted(
            (leg.tour != piece.tour, abs(leg.start - piece.start), place, number)
            for place, piece in enumerate(map(self._respelt, strangers))
            for number in by_route[piece[3:]]
            if abs((leg := self._pieces[number]).start - piece.start)
            <= MOST_RETIMED * (leg.tour == piece.tour)
        )
        found, taken = dict[int, int](), set[int]()
        for _, _, place, number in pairs:
            if place not in found and number not in taken:
                found[place] = number
                taken.add(number)
        return found

    def _respelt(self, piece: Piece) -> Piece:
        tour, start, end, origin, destination = piece
        return Piece(self._tour(tour), start, end, self._position(origin), self._position(destination))


def assembled(
    shifts: Mapping[str, Sequence[int | Piece]],
    pinned: Collection[str],
    types: Mapping[str, str] = {},
    depots: Mapping[str, int] = {},
) -> Solution:
    """A solution from each shift's legs: numbers where they were found, and pieces where not."""
    shifts = {name: legs for name, legs in shifts.items() if legs}
    numbers = tuple(tuple(sorted(leg for leg in legs if isinstance(leg, int))) for legs in shifts.values())
    strangers = tuple((name, leg) for name, legs in shifts.items() for leg in legs if isinstance(leg, Piece))
    is_counted = list(shifts) == [str(number) for number in range(1, len(shifts) + 1)]
    return Solution(
        numbers,
        () if is_counted else tuple(shifts),
        frozenset(pinned) & set(shifts),
        (),
        strangers,
        tuple(types.get(name, "") for name in shifts) if types else (),
        tuple(depots.get(name, -1) for name in shifts) if depots else (),
    )
