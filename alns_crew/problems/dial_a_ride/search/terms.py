"""An agency's rules in the form that the kernels read: a record for each ride, and then for each route.

An instance without such rules has no records, and the kernels then skip all that concerns them.
"""

import numpy as np

from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.kernel import Floats, Records
from alns_crew.problems.dial_a_ride.model import Commitments, Instance
from alns_crew.problems.dial_a_ride.rules import MAX_APART, MAX_BREAKS, Rules
from alns_crew.problems.dial_a_ride.search.alone import why_never
from alns_crew.problems.dial_a_ride.search.capacities import Seating
from alns_crew.problems.dial_a_ride.search.order import put_in_order

NONE = -1
NEVER = 1e7  # minutes; it stands for no limit
PLAY = 3e-9  # minutes around a fixed time, since a plan's times are rounded to nine decimals
NO_EXACT_MODEL = (
    "the exact models know no breaks, split shifts, limits on waiting, prices on time, riders who may not "
    "share, priorities, rides that must be put in order, pins or --now. Use the preset default or "
    "paratransit, or do without them."
)

TERMS = np.dtype(
    [
        ("span", "f8"),  # as in its nodes
        # Of a ride.
        ("weight", "i8"),  # Leaving it out counts as leaving out so many rides.
        ("home", "i4"),  # the start depot of its route in the plan that the run started from, or NONE
        ("rank", "i4", 2),  # the positions of its two stops there
        ("is_fixed", "u1", 2),  # whether each stays at that position
        ("is_locked", "?"),  # whether its pickup is fixed; of a route, whether it has such a ride
        ("alone", "?"),
        ("is_narrowed", "?"),  # whether the order of its user's rides has taken legal times away
        ("clash", "i4"),  # the ride of the same user that leaves no time for it, or NONE
        ("user", "i4"),
        ("shunned", "i4"),  # the length of `not_with`
        ("not_with", "i4", MAX_APART),
        # Of a route.
        ("is_watched", "?"),  # whether any ride has a `home`, or may not share
        ("is_closed", "?"),
        ("is_split", "?"),
        ("breaks", "i4"),  # the length of the next four
        ("at_depot", "u1", MAX_BREAKS),
        ("opens", "f8", MAX_BREAKS),
        ("closes", "f8", MAX_BREAKS),
        ("minutes", "f8", MAX_BREAKS),
        ("max_wait", "f8"),
        ("minute_cost", "f8"),
        ("wait_cost", "f8"),
        ("change", "f8"),
    ],
    align=True,
)


class TermsBuilder:
    """Makes the records, and narrows the windows of `pairs`, the nodes of the rides and the routes."""

    def __init__(self, instance: Instance, rules: Rules, rides: Records, pairs: Records) -> None:
        self._instance, self._rules, self._rides, self._pairs = instance, rules, rides, pairs
        self._fleet = (len(pairs) - len(rides)) // len(instance.days)
        self._booked = [(instance.days[day], request + 1) for request, _, day in rides.tolist()]
        self._ride_of = {booked: ride for ride, booked in enumerate(self._booked)}
        self.terms = np.zeros(len(pairs), TERMS)
        self.terms["home"] = self.terms["clash"] = NONE
        self._add_rides()
        self._add_routes()
        if instance.commitments:
            self._add_commitments(instance.commitments)

    def built(self) -> Records:
        terms, (rides, routes) = self.terms, np.split(self.terms, [len(self._rides)])
        terms["span"] = self._pairs["span"][:, 0]
        routes["is_watched"] = (rides["alone"] | (rides["shunned"] > 0) | (rides["home"] != NONE)).any()
        fields = "is_watched", "is_narrowed", "breaks", "minute_cost", "wait_cost"
        is_needed = self._rules.max_wait < NO_LIMIT or (rides["weight"] > 1).any()
        return terms if is_needed or any(terms[field].any() for field in fields) else terms[:0]

    def put_in_order(self, direct: Floats) -> None:
        """`direct` has each ride's minutes from the start of its pickup to that of its drop-off."""
        instance, pairs, terms, seating = self._instance, self._pairs, self.terms, Seating.of(self._instance)
        locked = terms["is_locked"]
        for day, nodes in instance.sequences():
            rides = [self._ride_of[day, node] for node in nodes]
            ends = pairs["closes"][rides, 1] + pairs["service"][rides, 1]
            if (np.maximum.accumulate(ends)[:-1] <= pairs["opens"][rides[1:], 0]).all():
                continue
            for ride, node in zip(rides, nodes, strict=True):
                if locked[ride]:
                    direct[ride] = self._arrival(ride) - pairs["opens"][ride, 0]
                elif why_never(instance, self._rules, node, day, seating):
                    pairs["closes"][ride] = NONE
            possible = [
                ride for ride in rides if (pairs["opens"][ride] <= pairs["closes"][ride] + 1e-6).all()
            ]
            is_narrowed, clashes = put_in_order(
                pairs, direct, possible, lambda ride: (locked[ride], terms["weight"][ride]), self._planned
            )
            terms["is_narrowed"][rides] = is_narrowed or len(possible) < len(rides)
            for ride, other in clashes:
                if not locked[ride]:
                    terms["clash"][ride], pairs["closes"][ride] = other, NONE

    def _planned(self, ride: int) -> tuple[float, float] | None:
        (day, node), given = self._booked[ride], self._instance.commitments
        if given is None or (begins := given.planned.get((day, node))) is None:
            return None
        return begins, given.planned[day, node + len(self._instance.requests)] or begins

    def _arrival(self, ride: int) -> float:
        """The earliest drop-off of a ride that has begun."""
        (day, node), route = self._booked[ride], self.terms["home"][ride] // 2 - len(self._rides)
        kept = self._instance.kept(day, self._instance.vehicles[route % self._fleet].id)
        return kept.late.get(node + len(self._instance.requests), float(self._pairs["opens"][ride, 1]))

    def _add_rides(self) -> None:
        requests, rides = self._instance.requests, self.terms[: len(self._rides)]
        users, numbers = {user: at for at, user in enumerate(self._instance.users)}, self._rides["request"]
        rides["user"] = self._rides["user"]
        rides["weight"] = np.array([one.priority for one in requests])[numbers]
        rides["alone"] = np.array([one.alone for one in requests])[numbers]
        for ride, number in enumerate(numbers.tolist()):
            if others := [users[user] for user in requests[number].not_with if user in users]:
                rides["shunned"][ride], rides["not_with"][ride, : len(others)] = len(others), others

    def _add_routes(self) -> None:
        instance, rules, routes = self._instance, self._rules, self.terms[len(self._rides) :]
        routes["max_wait"], routes["wait_cost"] = min(rules.max_wait, NEVER), rules.costs.wait_minute
        routes["change"] = rules.costs.change
        for number, terms in enumerate(routes):
            vehicle = instance.vehicles[number % len(instance.vehicles)]
            breaks = instance.hours(instance.days[number // self._fleet], vehicle.id).breaks
            terms["minute_cost"], terms["breaks"] = vehicle.minute_cost, len(breaks)
            for at, one in enumerate(breaks):
                terms["opens"][at], terms["closes"][at] = one.earliest, one.latest
                terms["minutes"][at], terms["at_depot"][at] = one.minutes, one.at_depot
        routes["is_split"] = routes["at_depot"].any(axis=1)

    def _add_commitments(self, given: Commitments) -> None:
        instance, pairs, terms, margin = self._instance, self._pairs, self.terms, self._rules.promise_margin
        size, seats = len(self._rides), {one.id: at for at, one in enumerate(instance.vehicles)}
        now = np.array([instance.now_on(day) for day in instance.days])[self._rides["day"]]
        pairs["opens"][:size] = np.maximum(pairs["opens"][:size], now[:, None])
        promised = [self._ride_of[booked] for booked in given.promises]
        for ride, promise in zip(promised, given.promises.values(), strict=True):
            pickup = pairs[ride, 0]
            pickup["opens"] = max(pickup["opens"], promise - margin)
            pickup["closes"] = min(pickup["closes"], promise + margin)
        # No number of new rides makes up for a broken promise.
        terms["weight"][promised] *= 1 + terms["weight"].sum() - terms["weight"][promised].sum()
        for (day, vehicle), kept in given.routes.items():
            route = size + instance.days.index(day) * self._fleet + seats[vehicle]
            terms["is_locked"][route], terms["is_closed"][route] = kept.fixed > 0, kept.is_closed
            for at, (node, time) in enumerate(kept.stops):
                end = int(not instance.is_pickup(node))
                ride, visit = self._ride_of[day, node - end * len(instance.requests)], instance.visit_at(node)
                terms["home"][ride], terms["rank"][ride, end] = 2 * route, at
                stop = pairs[ride, end]
                if at < kept.fixed:
                    terms["is_locked"][ride] = terms["is_fixed"][ride, end] = True
                    stop["opens"], stop["closes"] = (time or 0) - PLAY, (time or 0) + PLAY
                    if end:
                        pairs["span"][ride] = NEVER
                elif node in kept.late:
                    stop["opens"] = max(visit.earliest, now[ride])
                    stop["closes"] = min(max(visit.latest, kept.late[node]), NEVER)
                    aboard = kept.late[node] - pairs["opens"][ride, 0]
                    pairs["span"][ride] = max(stop["span"], aboard)
                if at + 1 < kept.fixed:  # What has been driven may have been faster than it should be.
                    following, then = kept.stops[at + 1]
                    way = instance.travel.minutes(visit.place, instance.visit_at(following).place)
                    stop["service"] = min(visit.service, (then or 0) - (time or 0) - way)


def most_cost(terms: Records, depots: Records, max_arc_cost: float) -> float:
    """The most that the rules add to a plan whose routes last up to five days. `depots` begin the routes."""
    if not len(terms):
        return 0.0
    routes = terms[-len(depots) :]
    minutes = np.clip(np.minimum(depots["span"], depots["closes"] - depots["opens"]), 0, 7200)
    timed = ((routes["minute_cost"] + routes["wait_cost"]) * minutes).sum()
    detours = 2 * max_arc_cost * routes["at_depot"].sum(dtype=int)
    return float(timed + detours + 2 * len(terms) * routes["change"].max())
