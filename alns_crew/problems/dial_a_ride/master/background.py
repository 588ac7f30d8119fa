"""The background task, which recombines the routes that the walk has collected, a day at a time."""

from numpy.random import Generator

from alns_crew.colgen.background import BackgroundTask
from alns_crew.colgen.columns import Columns
from alns_crew.problems.dial_a_ride.config import MasterSettings
from alns_crew.problems.dial_a_ride.master.recombination import recombined
from alns_crew.problems.dial_a_ride.state import Plan

LEAST_ROUTES = 100  # A job starts only once there are this many new routes.


def background(start: Plan, settings: MasterSettings) -> BackgroundTask[Plan] | None:
    """The task, or None if it is switched off or if every user has a single driver.

    Routes cannot then be recombined one day at a time.
    """
    if not settings.enabled or (start.model.net.limits <= 1).all():
        return None
    start.run.new_routes, effort, jobs = [], 0.0, 0

    def is_ready(best: Plan) -> bool:
        run, new_routes = best.run, best.run.new_routes or []
        run.is_master_busy = (
            effort < settings.share * run.budget.effort() and sum(map(len, new_routes)) >= LEAST_ROUTES
        )
        if run.is_master_busy:
            run.pool.add(Columns.joined(new_routes), chosen=False)
            run.new_routes = []
        return run.is_master_busy

    def recombine(best: Plan, rng: Generator) -> Plan:
        nonlocal effort, jobs
        began = best.run.budget.effort()
        found = recombined(best, jobs % len(best.instance.days), settings, rng)
        effort, jobs = effort + best.run.budget.effort() - began, jobs + 1
        return found or best

    return BackgroundTask(settings, recombine, is_ready=is_ready)
