"""The background: it stores the routes that the walk gathers, and recombines them a day at a time."""

from collections.abc import Callable
from functools import partial

from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import WORK_PER_SECOND
from alns_crew.engine.settings import Count, Settings, Share
from alns_crew.problems.dial_a_ride.master.recombination import Recombination
from alns_crew.problems.dial_a_ride.search.board import WorkingSolution
from alns_crew.problems.dial_a_ride.search.workspace import Workspace
from alns_crew.problems.dial_a_ride.state import Plan

REST = 100  # the least number of new routes that is worth a job


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 50  # iterations from a job's snapshot to its collection, where the clock must not decide
    share: Share = 0.9  # of the run, at most, has a job under way
    columns: Count = 500  # the most routes in a model
    nodes: Count = 30
    capacity: Count = 200_000  # routes in the store


class RouteMaster:
    def __init__(self, space: Workspace, settings: MasterSettings) -> None:
        self._space, self._settings = space, settings
        days = len(space.instance.days)
        capacity = PoolSettings(capacity=max(settings.capacity // days, 1))
        # Only jobs touch these, and only one runs at a time.
        self._stores = [ColumnPool(capacity, len(space.net.nodes)) for _ in range(days)]
        self._board, self._effort, self._turn = WorkingSolution.of(space.net), 0.0, 0
        space.gathered = []

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Plan, rng: Generator) -> Callable[[], Plan | None]:
        space = self._space
        assert space.gathered is not None
        is_due = self._effort < self._settings.share * space.budget.effort()
        space.is_master_busy = is_due and sum(map(len, space.gathered)) >= REST
        if not space.is_master_busy:
            return lambda: None
        gathered, space.gathered = space.gathered, []
        return partial(self._job, best.legal_part, gathered, rng)

    def merge(self, found: Plan, state: Plan) -> Plan:
        return min(state, found, key=Plan.objective)

    def _job(self, best: Plan, gathered: list[Columns], rng: Generator) -> Plan | None:
        net, budget = self._space.net, self._space.budget.part()
        began, routes = budget.effort(), Columns.joined(gathered)
        days = net.rides["day"][routes.rows[routes.starts[:-1] + 1] // 2]
        for day, store in enumerate(self._stores):
            store.add(routes.take(days == day), chosen=False)
        day, self._turn = self._turn % len(self._stores), self._turn + 1
        found = Recombination(best, day, self._stores[day], budget).solved(
            self._settings.columns, self._settings.nodes, rng
        )
        self._effort += budget.effort() - began + len(routes) / WORK_PER_SECOND
        plan = None if found is None else best.with_routes(found, self._board)
        return plan if plan and plan.objective() < best.objective() - 1e-6 else None
