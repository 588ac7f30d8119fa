"""What a config's rules come to for one timetable: its fleets, its layovers and its fixed successions."""

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import pairwise

from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.words import plain
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.model import Block, Instance, Trip
from alns_crew.problems.vehicle_blocks.rules import MAX_FLEETS, USUAL_LAYOVER, Fleet

STEPS_PER_KM = 10  # Each distance is rounded up to a whole step.


class Terms:
    """A name in the rules may differ from the timetable's in letter case."""

    def __init__(self, instance: Instance, config: BlocksConfig) -> None:
        self.instance, self.rules, self.keeps_blocks = instance, config.rules, config.keep_blocks
        self._routes = {trip.route for trip in instance.trips}
        self.unused: list[str] = []  # notes on routes and places that the rules name, and this day lacks
        self.fleets = self._fleets()
        self.layovers = self._layovers()

    @cached_property
    def followers(self) -> dict[int, int]:
        """By trip, the one that its bus must drive next."""
        kept = self.instance.own_blocks.values() if self.keeps_blocks else ()
        own = {trip: later for trips in kept for trip, later in pairwise(trips)}
        return own | {trip: later for trip, later in self.instance.links if not {trip, later} & self.kept}

    @cached_property
    def leaders(self) -> dict[int, int]:
        return {later: trip for trip, later in self.followers.items()}

    @cached_property
    def kept(self) -> set[int]:
        """The trips of the blocks that stay as they are."""
        blocks = self.instance.own_blocks.values() if self.keeps_blocks else ()
        return {trip for trips in blocks for trip in trips}

    def fleet_of(self, block: Block) -> Fleet | None:
        own = (fleet for depot, fleet in self.fleets if depot == block.depot)
        return next((fleet for fleet in own if plain(block.type) in ("", plain(fleet.type))), None)

    def bus_cost(self, fleet: Fleet) -> int:
        return self.rules.costs.bus if fleet.cost is None else fleet.cost

    def steps(self, minutes: int) -> int:
        """The length of an empty run."""
        return _steps(minutes * self.rules.speed / 60)

    def trip_steps(self, trip: Trip) -> int:
        return self.steps(trip.end - trip.start) if trip.km is None else _steps(trip.km)

    def _fleets(self) -> list[tuple[int, Fleet]]:
        """Each with the number of its depot."""
        names = self.instance.depot_names
        fleets: dict[tuple[int, str], Fleet] = {}
        for number, fleet in enumerate(self.rules.fleets or self.instance.fleets or [Fleet()]):
            place = f"{'rules.fleets' if self.rules.fleets else 'fleets'}.{number}"
            depots = [depot for depot, name in enumerate(names) if plain(fleet.depot or name) == plain(name)]
            if not depots:
                raise bad_input(
                    place, "", f"there is no depot {shown(fleet.depot)}. {suggest(fleet.depot, names)}"
                )
            if fleet.routes is not None:
                routes = self._spelt(fleet.routes, self._routes, f"{place}.routes")
                fleet = fleet.model_copy(update={"routes": tuple(routes.values())})
            for depot in depots:
                if fleets.setdefault((depot, plain(fleet.type)), fleet) is not fleet:
                    mend = "Give each fleet of a depot its own type."
                    raise bad_input(
                        place, "", f"{names[depot]} has the type {shown(fleet.type)} twice. {mend}"
                    )
        if len(fleets) > MAX_FLEETS:
            raise bad_input(
                "rules.fleets", "", f"the depots have more than {MAX_FLEETS} fleets. Split the problem."
            )
        return [(depot, fleet) for (depot, _), fleet in fleets.items()]

    def _layovers(self) -> list[int]:
        """The longest of those that the timetable and the rules give for a trip, or else the general one."""
        instance, rules = self.instance, self.rules
        places = self._spelt(rules.layover_at, instance.places, "rules.layover_at")
        routes = self._spelt(rules.layover_after, self._routes, "rules.layover_after")
        at = {place: rules.layover_at[name] for name, place in places.items()}
        after = {route: rules.layover_after[name] for name, route in routes.items()}
        general = [USUAL_LAYOVER if rules.layover is None else rules.layover] * len(instance.trips)
        for trips in instance.own_blocks.values() if rules.layover is None else ():
            for number, following in pairwise(trips):
                trip, later = instance.trips[number], instance.trips[following]
                left = later.start - trip.end - instance.minutes[trip.destination][later.origin]
                general[number] = min(max(left, 0), USUAL_LAYOVER)
        given = (
            (trip.layover, at.get(instance.places[trip.destination]), after.get(trip.route))
            for trip in instance.trips
        )
        return [
            max((one for one in own if one is not None), default=default)
            for own, default in zip(given, general, strict=True)
        ]

    def _spelt(self, names: Iterable[str], known: Collection[str], key: str) -> dict[str, str]:
        """The timetable's spelling of each name. An unknown one is no error: it may be of another day."""
        spellings, found = {plain(name): name for name in known}, {}
        for name in names:
            if name in known or plain(name) in spellings:
                found[name] = name if name in known else spellings[plain(name)]
            else:
                self.unused.append(f"{key}: no trip of this day has {shown(name)}. {suggest(name, known)}")
        return found


def range_steps(fleet: Fleet) -> float:
    return math.inf if fleet.range is None else math.floor(fleet.range * STEPS_PER_KM + 1e-6)


def _steps(km: float) -> int:
    return math.ceil(km * STEPS_PER_KM - 1e-6)
