"""The state of the search for dial-a-ride."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alns_crew.colgen.formulation import Duals
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Stop
from alns_crew.problems.dial_a_ride.search.edits import load, save
from alns_crew.problems.dial_a_ride.search.model import Workspace
from alns_crew.problems.dial_a_ride.search.network import NONE, Network, network_of
from alns_crew.problems.dial_a_ride.search.reasons import left_out
from alns_crew.problems.dial_a_ride.search.regret import make_feasible
from alns_crew.problems.dial_a_ride.search.timing import times_of
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution

PAPER_ITERATIONS = 50_000
MOST_EXCESS = 10  # so that the power stays finite


@dataclass(frozen=True, eq=False)
class Plan:
    """Legal routes, which may leave rides out.

    Under `penalties` it may also use dummies and give users too many drivers. `trimmed` does neither.
    """

    run: Workspace
    links: LinkedRoutes
    passed: "Plan | None" = None
    trimmed: "Plan | None" = None
    excess: int = 0  # the most drivers too many of any user

    @staticmethod
    def on(run: Workspace, working: WorkingSolution, origin: LinkedRoutes) -> "Plan":
        """What stands on the loop's board, which this spoils."""
        net, links = run.net, origin.copy()
        save(net, working, links)
        excess = max(int((working.drivers - net.limits).max()), 0)
        if not excess and not _on_dummies(run, links).any():
            return Plan(run, links)
        legal = origin.copy()
        make_feasible(net, working)
        save(net, working, legal)
        return Plan(run, links, trimmed=Plan(run, legal), excess=excess)

    @staticmethod
    def empty(instance: Instance, config: DialARideConfig, budget: Budget) -> "Plan":
        """No routes yet, which is a legal partial plan."""
        instance = instance.under(config.rules)
        net = network_of(instance, config.rules, config.penalties.enabled)
        by_node = np.zeros(len(net.nodes))
        pool = ColumnPool(PoolSettings(capacity=config.master.capacity), Duals(by_node, by_node))
        return Plan(
            Workspace(pool, budget, instance=instance, net=net, penalties=config.penalties),
            LinkedRoutes.empty(net),
        )

    @property
    def instance(self) -> Instance:
        return self.run.instance

    def __len__(self) -> int:
        """The number of rides, served or not."""
        return len(self.links.route)

    @cached_property
    def cost(self) -> float:
        return float(self.links.cost.sum())

    @cached_property
    def absent(self) -> Ints:
        return np.flatnonzero(self.links.route == NONE)

    @cached_property
    def on_dummies(self) -> Ints:
        return np.flatnonzero(_on_dummies(self.run, self.links))

    @cached_property
    def ride_counts(self) -> Ints:
        """The rides of each user with each vehicle."""
        net, vehicles = self.run.net, self.links.route % self.run.net.fleet
        served = (self.links.route != NONE) & (vehicles < net.vehicles)
        pairs = net.rides["user"][served] * net.vehicles + vehicles[served]
        return np.bincount(pairs, minlength=len(net.limits) * net.vehicles).reshape(-1, net.vehicles)

    @cached_property
    def drivers(self) -> Ints:
        """Of each user."""
        return np.asarray(np.count_nonzero(self.ride_counts, axis=1))

    @property
    def legal_part(self) -> "Plan":
        return self.trimmed or self

    @cached_property
    def penalty(self) -> float:
        return self.run.penalty * len(self.legal_part.absent)

    def objective(self) -> float:
        return self.legal_part.cost + self.penalty

    def evaluation(self, used: float) -> float:
        """The cost for annealing. Under `penalties` it is Eq. 78, where too many drivers cost ever more."""
        run, penalties = self.run, self.run.penalties
        absent = int(run.is_servable[self.absent].sum()) if used and len(self.absent) else 0
        is_scaled = len(self.on_dummies) or (self.excess and not used)
        cost = self.cost * (penalties.factor if is_scaled else 1) + run.penalty * absent
        iterations = run.budget.iterations or PAPER_ITERATIONS
        base = 1 + run.first_cost / iterations
        return cost + (base ** min(self.excess, MOST_EXCESS) - 1) * used * iterations

    @property
    def lower_bound(self) -> float | None:
        return self.run.lower_bound

    @property
    def notes(self) -> list[str]:
        return self.run.notes

    @cached_property
    def routes(self) -> dict[int, list[int]]:
        """The nodes of each route that is in use, between its depots."""
        following, routes, stops = self.links.next.tolist(), {}, 2 * len(self)
        for route in np.unique(self.links.route[self.links.route != NONE]).tolist():
            nodes = routes[route] = [following[stops + 2 * route]]
            while following[nodes[-1]] < stops:
                nodes.append(following[nodes[-1]])
        return routes

    def with_routes(self, routes: Mapping[int, Sequence[int]], limited: bool = True) -> "Plan | None":
        """A plan of just these routes, if they are legal and, if `limited`, give no user too many drivers."""
        net, links = self.run.net, LinkedRoutes.empty(self.run.net)
        for route, nodes in routes.items():
            rides = [node // 2 for node in nodes if node % 2 == 0]
            if len(nodes) and not (_is_route(net, route, nodes) and (links.route[rides] == NONE).all()):
                return None
            start = 2 * (len(self) + route)
            links.next[[start, *nodes]], links.route[rides] = [*nodes, start + 1], route
        working = self.run.boards[0][0]
        if not load(net, working, links) or (limited and (working.drivers > net.limits).any()):
            return None
        save(net, working, links)
        return Plan(self.run, links)

    def without(self, rides: Iterable[int]) -> "Partial":
        """What a destroy operator returns."""
        removed = np.zeros(len(self), bool)
        removed[rides if isinstance(rides, np.ndarray) else list(rides)] = True
        return Partial(self, np.flatnonzero(removed))

    def fork(self, budget: Budget) -> "Plan":
        """Its legal part, for a task on another thread."""
        return Plan(self.run.fork(budget), self.legal_part.links)

    def crossed_with(self, other: "Plan") -> "Plan":
        """The better of the two. Routes are mixed by recombination."""
        return min(self, Plan(self.run, other.legal_part.links), key=Plan.objective)

    def join(self, origin: "Plan", result: "Plan") -> "Plan":
        """The `result` of a repair of the fork `origin`, unless the search has since done better."""
        self.run.absorb(origin.run)
        return (
            Plan(self.run, result.legal_part.links)
            if origin.links is self.links
            else self.crossed_with(result)
        )

    def solution(self) -> Solution:
        plan, instance, net = self.legal_part, self.run.instance, self.run.net
        people = np.array([sum(request.needs.values()) for request in instance.requests])[
            net.rides["request"]
        ]
        depots = {route: 2 * (len(self) + route) for route in plan.routes}
        times = times_of(
            net, [[at, *plan.routes[route], at + 1] for route, at in depots.items()], people
        ).tolist()
        numbers = (1 + net.rides["request"][:, None] + (0, len(instance.requests))).ravel().tolist()
        routes = (
            Route(
                instance.days[route // net.fleet],
                instance.vehicles[route % net.fleet].id,
                tuple(Stop(numbers[node], times[node]) for node in nodes),
            )
            for route, nodes in plan.routes.items()
        )
        return Solution(
            tuple(routes), tuple(left_out(instance, net, self.run.working_solution(plan.links), plan.absent))
        )


@dataclass(frozen=True, eq=False)
class Partial:
    origin: Plan
    removed: Ints  # rides

    def completed(self, routes: Mapping[int, Sequence[int]]) -> Plan:
        """The plan with these routes in place of its own, or the origin if that is not legal."""
        removed = set(self.removed.tolist())
        kept = {
            route: [node for node in nodes if node // 2 not in removed]
            for route, nodes in self.origin.legal_part.routes.items()
        }
        return self.origin.with_routes(kept | dict(routes)) or self.origin


def _on_dummies(run: Workspace, links: LinkedRoutes) -> np.ndarray:
    return np.asarray((links.route != NONE) & (links.route % run.net.fleet >= run.net.vehicles))


def _is_route(net: Network, route: int, nodes: Sequence[int]) -> bool:
    """Whether a real vehicle works then, and each ride is of that day, picked up once and left later."""
    place = {node: at for at, node in enumerate(nodes)}
    return (
        0 <= route < len(net.routes)
        and route % net.fleet < net.vehicles
        and net.routes["works"][route]
        and len(place) == len(nodes)
        and all(0 <= node < 2 * len(net.rides) and node ^ 1 in place for node in nodes)
        and all(place[node & ~1] < place[node | 1] for node in nodes)
        and (net.rides["day"][np.array(nodes) // 2] == route // net.fleet).all()
    )
