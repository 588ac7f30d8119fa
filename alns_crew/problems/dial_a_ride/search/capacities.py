"""Capacities with upgrades, packed into one integer so that one subtraction checks them all."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, combinations

from alns_crew.problems.dial_a_ride.model import Instance

WORD = 63  # bits


@dataclass(frozen=True)
class Seating:
    """The capacity constraints: each *group* of needs must fit into the places that it may use.

    The groups follow Braekers and Kovacs, Table 2. Each has a bit field in one integer, with a guard bit
    above it. Subtracting too great a load borrows from that guard bit and so clears it.
    """

    groups: tuple[tuple[frozenset[str], frozenset[str]], ...]  # the kinds of need, and of place
    caps: tuple[int, ...]  # For each group, the amount above which a capacity or a need makes no difference.

    @staticmethod
    def of(instance: Instance) -> "Seating":
        kinds = sorted({kind for request in instance.requests for kind in request.needs})
        usable = {kind: frozenset((kind, *instance.upgrades.get(kind, ()))) for kind in kinds}
        unions = dict.fromkeys(usable.values())
        for _ in kinds:  # Only groups that compete for a kind of place need a joint constraint.
            unions |= dict.fromkeys(one | other for one, other in combinations(unions, 2) if one & other)
        groups = tuple(
            (frozenset(kind for kind in kinds if usable[kind] <= places), places) for places in unions
        )
        caps = tuple(
            1
            + min(
                max(_total(vehicle.capacity, places) for vehicle in instance.vehicles),
                sum(_total(request.needs, needs) for request in instance.requests),
            )
            for needs, places in groups
        )
        return Seating(groups, caps)

    @property
    def fits_a_word(self) -> bool:
        return self._shifts()[-1] <= WORD

    @property
    def guard(self) -> int:
        return sum(1 << (shift - 1) for shift in self._shifts()[1:])

    def needs(self, amounts: Mapping[str, int]) -> list[int]:
        return [
            min(_total(amounts, kinds), most) for (kinds, _), most in zip(self.groups, self.caps, strict=True)
        ]

    def places(self, amounts: Mapping[str, int]) -> list[int]:
        return [
            min(_total(amounts, kinds), most - 1)
            for (_, kinds), most in zip(self.groups, self.caps, strict=True)
        ]

    def packed(self, sums: list[int]) -> int:
        return sum(amount << shift for amount, shift in zip(sums, self._shifts(), strict=False))

    def _shifts(self) -> list[int]:
        return list(accumulate((cap.bit_length() + 1 for cap in self.caps), initial=0))


def _total(amounts: Mapping[str, int], kinds: frozenset[str]) -> int:
    return sum(amounts.get(kind, 0) for kind in kinds)
