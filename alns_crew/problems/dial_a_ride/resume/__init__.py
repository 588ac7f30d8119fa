"""Turning a given solution into the plan from which a search starts."""

from collections.abc import Sequence

from alns_crew.engine.budget import Budget
from alns_crew.files.errors import bad_input
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution
from alns_crew.problems.dial_a_ride.search.terms import NO_EXACT_MODEL
from alns_crew.problems.dial_a_ride.state import Plan
from alns_crew.problems.dropped import dropped_notes


def first_plan(instance: Instance, config: DialARideConfig, budget: Budget) -> Plan:
    """The plan with only what the instance's commitments fix."""
    empty = Plan.empty(instance, config, budget)
    if len(empty.model.net.matrices.terms) and "model" in config.repair and config.repair["model"].weight:
        raise bad_input("config", "repair.model", NO_EXACT_MODEL)
    if not instance.commitments or not empty.model.is_locked.any():
        return empty
    if config.penalties.enabled:
        message = "this search cannot keep pinned or driven stops. Use the preset default or paratransit."
        raise bad_input("config", "penalties.enabled", message)
    start_routes = _StartRoutes(empty)
    for key, kept in instance.commitments.routes.items():
        start_routes.add(Route(*key, kept.stops), only_locked=True)
    return empty.with_routes(start_routes.routes) or empty


def resumed(start: Plan, solution: Solution) -> Plan:
    """Keep of each route the rides that it can serve in their given order. Times are chosen anew."""
    start_routes = _StartRoutes(start)
    for route in solution.routes:
        start_routes.add(route)
    whole = start.with_routes(start.routes | start_routes.routes, limited=False) or start
    plan = whole.edited(whole.working_solution()).legal_part
    start.run.notes += dropped_notes(start_routes.missing_from(plan))
    return plan


class _StartRoutes:
    """Collects the legal routes of a start. Where two share a ride, or a vehicle and day, the first wins."""

    def __init__(self, empty: Plan) -> None:
        self._empty, self._instance, self._net = empty, empty.instance, empty.model.net
        self._rides = {
            (request + 1, self._instance.days[day]): ride
            for ride, (request, _, day) in enumerate(self._net.rides.tolist())
        }
        self._numbers = {
            (day, vehicle.id): number * self._net.fleet + seat
            for number, day in enumerate(self._instance.days)
            for seat, vehicle in enumerate(self._instance.vehicles)
        }
        self._is_locked = empty.model.is_locked
        self._group_sizes = (1, 2, 3) if len(self._net.matrices.terms) else (1,)
        self._served: set[int] = set()
        self._given: dict[str, tuple[int | None, int | None]] = {}  # the ride and the route, by their name
        self.routes: dict[int, list[int]] = {}

    def add(self, route: Route, only_locked: bool = False) -> None:
        number, requests, nodes = self._numbers.get(route[:2]), len(self._instance.requests), []
        for node, _ in route.stops:
            if not 1 <= node <= 2 * requests:
                self._given[f"node {node}"] = None, None
                continue
            ride = self._rides.get((node - requests * (node > requests), route.day))
            name = f"request {self._instance.request_at(node).id} (day {route.day}, vehicle {route.vehicle})"
            self._given[name] = ride, number
            if ride is not None and ride not in self._served and (self._is_locked[ride] or not only_locked):
                nodes.append(2 * ride + (node > requests))
        if number is not None and not self.routes.get(number):
            self.routes[number] = self._legal_part(number, list(dict.fromkeys(nodes)))
            self._served.update(node // 2 for node in self.routes[number])

    def missing_from(self, plan: Plan) -> list[str]:
        return [
            name
            for name, (ride, number) in self._given.items()
            if ride is None or plan.links.route[ride] != number
        ]

    def _legal_part(self, number: int, nodes: list[int]) -> list[int]:
        """All the `nodes` if they are a legal route, or else each ride that fits with the earlier ones."""
        if self._is_legal(number, nodes):
            return nodes
        kept = {node // 2 for node in nodes if self._is_locked[node // 2]}
        if kept and not self._is_legal(number, [node for node in nodes if node // 2 in kept]):
            vehicle = self._instance.vehicles[number % self._net.fleet].id
            message = (
                "it has no room or no way for those whom it has picked up. Restore its places and the ways."
            )
            raise bad_input("--start", f"vehicle {vehicle}", message)
        pickups = [node // 2 for node in nodes if node % 2 == 0]
        for first, ride in enumerate(pickups):
            # A ride may keep a limit on waiting only with those that board after it.
            for more in (set(pickups[first : first + count]) - kept for count in self._group_sizes):
                if ride not in kept and not self._empty.run.budget.expired():
                    trial = [node for node in nodes if node // 2 in kept or node // 2 in more]
                    kept |= more if self._is_legal(number, trial) else set()
        return [node for node in nodes if node // 2 in kept]

    def _is_legal(self, number: int, nodes: Sequence[int]) -> bool:
        return self._empty.with_routes({number: nodes}, limited=False) is not None
