"""The state of the search for dial-a-ride."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.formulation import Duals
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.dial_a_ride.config import DialARideConfig
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Stop
from alns_crew.problems.dial_a_ride.search.edits import load, save
from alns_crew.problems.dial_a_ride.search.model import Ride, RoutingModel
from alns_crew.problems.dial_a_ride.search.network import NONE, Network, network_of
from alns_crew.problems.dial_a_ride.search.reasons import left_out
from alns_crew.problems.dial_a_ride.search.regret import make_feasible
from alns_crew.problems.dial_a_ride.search.route_buffer import RouteBuffer
from alns_crew.problems.dial_a_ride.search.timing import times_of
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution

PAPER_ITERATIONS = 50_000
MOST_EXCESS = 10  # so that the power stays finite


@dataclass(eq=False)
class RoutingRun(RunState):
    """The state of a run, with the arrays and the threads in which its plans are edited."""

    new_routes: list[Columns] | None = None  # that are yet to enter the pool; None without a master
    is_master_busy: bool = False
    first_cost: float = 0  # of the first plan that a penalised search built
    # A fork does not inherit these, so it never edits the arrays of another thread.
    _scratch: list[tuple[WorkingSolution, RouteBuffer]] = field(init=False, default_factory=list)

    def scratch(self, net: Network, thread: int = 0) -> tuple[WorkingSolution, RouteBuffer]:
        """The working solution and the route buffer of one thread of the walk."""
        while len(self._scratch) <= thread:
            self._scratch.append((WorkingSolution.of(net), RouteBuffer.empty()))
        return self._scratch[thread]

    @cached_property
    def threads(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.budget.threads, "walk")


@dataclass(frozen=True, eq=False)
class Plan:
    """Feasible routes, which may leave rides out.

    With `penalties.enabled` it may also use dummy vehicles and give users too many drivers.
    """

    model: RoutingModel
    run: RoutingRun
    links: LinkedRoutes
    passed: "Plan | None" = None  # the best plan of the walk that ended with this one
    trimmed: "Plan | None" = None  # the part without dummies and excess drivers, if it has any
    excess: int = 0  # the most drivers that any user has above the limit

    @staticmethod
    def empty(instance: Instance, config: DialARideConfig, budget: Budget) -> "Plan":
        """The plan that leaves every ride out."""
        instance = instance.under(config.rules)
        net = network_of(instance, config.rules, config.penalties.enabled)
        by_node = np.zeros(len(net.nodes))
        pool = ColumnPool(PoolSettings(capacity=config.master.capacity), Duals(by_node, by_node))
        model = RoutingModel(instance, net, config.penalties, config.rules)
        return Plan(model, RoutingRun(pool, budget), LinkedRoutes.empty(net))

    def with_links(self, links: LinkedRoutes) -> "Plan":
        """Another plan of the same run. Its routes must be known to keep every rule."""
        return Plan(self.model, self.run, links)

    def working_solution(self) -> WorkingSolution:
        """Load this plan into the run's first working solution, for kernels to edit."""
        working, _ = self.run.scratch(self.model.net)
        load(self.model.net, working, self.links)
        return working

    def edited(self, working: WorkingSolution) -> "Plan":
        """The plan that this one has become in `working`, which must be loaded again before further use."""
        net, links = self.model.net, self.links.copy()
        save(net, working, links)
        excess = max(int((working.drivers - net.limits).max()), 0)
        if not excess and not _on_dummies(net, links).any():
            return self.with_links(links)
        legal = self.links.copy()
        make_feasible(net, working)
        save(net, working, legal)
        return Plan(self.model, self.run, links, trimmed=self.with_links(legal), excess=excess)

    @property
    def instance(self) -> Instance:
        return self.model.instance

    @property
    def rides(self) -> tuple[Ride, ...]:
        """The user, the day and the windows of each ride. Ride r has the nodes 2r and 2r + 1."""
        return self.model.rides

    def __len__(self) -> int:
        """The number of rides, served or not."""
        return len(self.links.route)

    @cached_property
    def cost(self) -> float:
        return float(self.links.cost.sum())

    @cached_property
    def used_routes(self) -> Ints:
        return np.unique(self.links.route[self.links.route != NONE])

    @property
    def ride_cost(self) -> float:
        """The mean cost of a served ride, without the vehicles' fixed costs."""
        running = self.cost - float(self.model.fixed_costs[self.used_routes].sum())
        return max(running, 0.0) / max(len(self) - len(self.absent), 1)

    @cached_property
    def absent(self) -> Ints:
        """The rides that are in no route."""
        return np.flatnonzero(self.links.route == NONE)

    @cached_property
    def on_dummies(self) -> Ints:
        return np.flatnonzero(_on_dummies(self.model.net, self.links))

    @cached_property
    def ride_counts(self) -> Ints:
        """The number of rides that each user has with each vehicle."""
        net, vehicles = self.model.net, self.links.route % self.model.net.fleet
        served = (self.links.route != NONE) & (vehicles < net.vehicles)
        pairs = net.rides["user"][served] * net.vehicles + vehicles[served]
        return np.bincount(pairs, minlength=len(net.limits) * net.vehicles).reshape(-1, net.vehicles)

    @cached_property
    def drivers(self) -> Ints:
        """The number of drivers of each user."""
        return np.asarray(np.count_nonzero(self.ride_counts, axis=1))

    @property
    def legal_part(self) -> "Plan":
        return self.trimmed or self

    @cached_property
    def penalty(self) -> float:
        return self.model.penalty * int(self.model.weights[self.legal_part.absent].sum())

    def objective(self) -> float:
        return self.legal_part.cost + self.penalty

    def evaluation(self, used: float) -> float:
        """The cost that annealing compares, once the share `used` of the run has passed.

        With `penalties.enabled` it is Eq. 78 of Braekers and Kovacs, in which excess drivers cost ever more.
        """
        model, penalties, run = self.model, self.model.penalties, self.run
        absent = (
            int((model.is_servable * model.weights)[self.absent].sum()) if used and len(self.absent) else 0
        )
        is_scaled = len(self.on_dummies) or (self.excess and not used)
        cost = self.cost * (penalties.factor if is_scaled else 1) + model.penalty * absent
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
        for route in self.used_routes.tolist():
            nodes = routes[route] = [following[stops + 2 * route]]
            while following[nodes[-1]] < stops:
                nodes.append(following[nodes[-1]])
        return routes

    @cached_property
    def times(self) -> Floats:
        """The minute at which service starts at each ride's nodes, or NaN if no real vehicle serves it."""
        plan, stops = self.legal_part, 2 * len(self)
        people = np.array([sum(ride.request.needs.values()) for ride in self.rides])
        routes = [[stops + 2 * route, *nodes, stops + 2 * route + 1] for route, nodes in plan.routes.items()]
        times = times_of(self.model.net, plan.working_solution().nodes, routes, people)[:stops]
        return np.where(np.repeat(plan.links.route == NONE, 2), np.nan, times)

    def with_routes(self, routes: Mapping[int, Sequence[int]], limited: bool = True) -> "Plan | None":
        """The plan of exactly these routes, or None if they break a rule.

        Without `limited`, the limits on drivers are not checked, and locked rides may be missing.
        """
        net, links = self.model.net, LinkedRoutes.empty(self.model.net)
        for route, nodes in routes.items():
            rides = [node // 2 for node in nodes if node % 2 == 0]
            if len(nodes) and not (_is_route(net, route, nodes) and (links.route[rides] == NONE).all()):
                return None
            start = 2 * (len(self) + route)
            links.next[[start, *nodes]], links.route[rides] = [*nodes, start + 1], route
        if limited and (links.route[self.model.is_locked] == NONE).any():
            return None
        working, _ = self.run.scratch(net)
        if not load(net, working, links) or (limited and (working.drivers > net.limits).any()):
            return None
        save(net, working, links)
        return self.with_links(links)

    def without(self, rides: Iterable[int]) -> "Partial":
        """Mark these rides for reinsertion. This is what a destroy operator returns."""
        removed = np.zeros(len(self), bool)
        removed[rides if isinstance(rides, np.ndarray) else list(rides)] = True
        return Partial(self, np.flatnonzero(removed & ~self.model.is_locked))

    def fork(self, budget: Budget) -> "Plan":
        """The legal part of this plan, for a task on another thread."""
        return Plan(self.model, self.run.fork(budget), self.legal_part.links)

    def crossed_with(self, other: "Plan") -> "Plan":
        """The better of the two plans. Mixing their routes is left to the master."""
        return min(self, self.with_links(other.legal_part.links), key=Plan.objective)

    def join(self, origin: "Plan", result: "Plan") -> "Plan":
        """The `result` of a repair of the fork `origin`, unless the search has since done better."""
        self.run.absorb(origin.run)
        if origin.links is self.links:
            return self.with_links(result.legal_part.links)
        return self.crossed_with(result)

    def solution(self) -> Solution:
        plan, instance, net = self.legal_part, self.instance, self.model.net
        times = plan.times.tolist()
        numbers = (1 + net.rides["request"][:, None] + (0, len(instance.requests))).ravel().tolist()
        routes = (
            Route(
                instance.days[route // net.fleet],
                instance.vehicles[route % net.fleet].id,
                tuple(Stop(numbers[node], times[node]) for node in nodes),
            )
            for route, nodes in plan.routes.items()
        )
        reasons = left_out(instance, self.model.rules, net, plan.working_solution(), plan.absent)
        pinned = instance.commitments.pinned if instance.commitments else frozenset()
        return Solution(tuple(routes), tuple(reasons), pinned=pinned)


@dataclass(frozen=True, eq=False)
class Partial:
    """A plan of which some rides are to be reinserted."""

    origin: Plan
    removed: Ints  # rides

    def completed(self, routes: Mapping[int, Sequence[int]]) -> Plan:
        """The origin less the removed rides, with these `routes`. If that breaks a rule, the origin."""
        removed = set(self.removed.tolist())
        kept = {
            route: [node for node in nodes if node // 2 not in removed]
            for route, nodes in self.origin.legal_part.routes.items()
        }
        return self.origin.with_routes(kept | dict(routes)) or self.origin


def _on_dummies(net: Network, links: LinkedRoutes) -> np.ndarray:
    return np.asarray((links.route != NONE) & (links.route % net.fleet >= net.vehicles))


def _is_route(net: Network, route: int, nodes: Sequence[int]) -> bool:
    """Whether a real vehicle works on that day, and each ride is of that day with its pickup first."""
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
