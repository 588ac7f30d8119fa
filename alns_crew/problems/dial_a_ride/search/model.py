"""What all states of one run share."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.state import RunState
from alns_crew.engine.kernel import Mask
from alns_crew.problems.dial_a_ride.config import PenaltySettings
from alns_crew.problems.dial_a_ride.model import Instance
from alns_crew.problems.dial_a_ride.search.edits import load
from alns_crew.problems.dial_a_ride.search.network import Network
from alns_crew.problems.dial_a_ride.search.reasons import with_room
from alns_crew.problems.dial_a_ride.search.route_buffer import RouteBuffer
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes, WorkingSolution


@dataclass(eq=False, kw_only=True)
class Workspace(RunState):
    """Only the loop's thread changes it."""

    instance: Instance  # under the rules
    net: Network
    penalties: PenaltySettings
    new_routes: list[Columns] | None = None  # routes that are yet to enter the pool; None without a master
    is_master_busy: bool = False
    first_cost: float = 0  # of the first plan that a penalised search built

    @cached_property
    def boards(self) -> list[tuple[WorkingSolution, RouteBuffer]]:
        """For each thread."""
        return [(WorkingSolution.of(self.net), RouteBuffer.empty()) for _ in range(self.budget.threads)]

    @cached_property
    def threads(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.budget.threads, "walk")

    @cached_property
    def max_arc_cost(self) -> float:
        """No leg costs more, and it is above 0."""
        return float(self.net.matrices.cost.max()) or 1.0

    @property
    def penalty(self) -> float:
        """For each ride that is left out: more than any plan costs."""
        return 3 * (len(self.net.rides) + 1) * self.max_arc_cost

    @cached_property
    def is_servable(self) -> Mask:
        """False for the rides that are known to fit no route."""
        rides = np.arange(len(self.net.rides))
        if not self.net.matrices.is_metric:
            return np.ones(len(rides), bool)
        return with_room(self.net, self.working_solution(LinkedRoutes.empty(self.net)), rides) > 0

    def working_solution(self, links: LinkedRoutes) -> WorkingSolution:
        """The loop's board, with a whole plan on it."""
        working = self.boards[0][0]
        load(self.net, working, links)
        return working
