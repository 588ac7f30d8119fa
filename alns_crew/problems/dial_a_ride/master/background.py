"""The background task. It proves a bound, and recombines the routes that the walk has collected."""

from numpy.random import Generator

from alns_crew.colgen.background import BackgroundSettings, BackgroundTask
from alns_crew.colgen.columns import Columns
from alns_crew.problems.dial_a_ride.config import MasterSettings, ProofSettings
from alns_crew.problems.dial_a_ride.master.proof import WeekProof
from alns_crew.problems.dial_a_ride.master.recombination import RouteFormulation, WeekFormulation, recombined
from alns_crew.problems.dial_a_ride.search.weeks import has_single_drivers
from alns_crew.problems.dial_a_ride.state import Plan

# Recombination starts only once there are this many new columns. The walk yields far fewer weeks than routes.
LEAST_ROUTES, LEAST_WEEKS = 100, 1000
PRECEDENCE = 3  # While both are due, the proof gets this many times the effort of the recombination.
NO_PROOF = ProofSettings(share=0)


def background(
    start: Plan, settings: MasterSettings, proof: ProofSettings = NO_PROOF
) -> BackgroundTask[Plan] | None:
    """The task, or None if it is switched off."""
    if not settings.enabled:
        return None
    start.run.new_routes, jobs = [], _Jobs(settings, WeekProof.of(start, proof))
    return BackgroundTask(BackgroundSettings(every=settings.every), jobs.run, is_ready=jobs.choose)


class _Jobs:
    """The proof and the recombination each have a share of the run."""

    def __init__(self, settings: MasterSettings, proof: WeekProof | None) -> None:
        self._settings, self._proof = settings, proof
        self._proving = self._recombining = 0.0  # the effort so far
        self._recombinations, self._proves = 0, False

    def choose(self, best: Plan) -> bool:
        """Choose the next job, and return whether there is one."""
        run, new_routes = best.run, best.run.new_routes or []
        least = LEAST_WEEKS if has_single_drivers(best.model.net) else LEAST_ROUTES
        may_recombine = (
            self._recombining < self._settings.share * run.budget.effort()
            and sum(map(len, new_routes)) >= least
        )
        may_prove = self._proof is not None and self._proof.is_due(best, self._proving)
        self._proves = may_prove and not (may_recombine and self._proving > PRECEDENCE * self._recombining)
        if may_recombine and not self._proves:
            run.pool.add(Columns.joined(new_routes), chosen=False)
            run.new_routes = []
        run.is_master_busy = may_prove or may_recombine
        return run.is_master_busy

    def run(self, best: Plan, rng: Generator) -> Plan:
        budget = best.run.budget
        began = budget.effort()
        if self._proof and self._proves:
            found = self._proof.advance(best, rng)
            self._proving += budget.effort() - began
            return found
        day, self._recombinations = self._recombinations % len(best.instance.days), self._recombinations + 1
        if not has_single_drivers(best.model.net):
            best = recombined(best, RouteFormulation(best, day), self._settings, rng) or best
        elif not len(best.absent):
            best = recombined(best, WeekFormulation(best), self._settings, rng) or best
        self._recombining += budget.effort() - began
        return best
