"""The background: the proof, and dives over large regions that start from the column store."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.engine.settings import Count, Settings, Share
from alns_crew.problems.coach_drivers.master.branching import Proof
from alns_crew.problems.coach_drivers.master.diving import Pace, dive
from alns_crew.problems.coach_drivers.master.formulation import Guess
from alns_crew.problems.coach_drivers.master.neighbourhoods import open_days, related_days
from alns_crew.problems.coach_drivers.state import Plan

PACE = Pace(ways=0.1, days=0.1, rounds=3, blur=30)
FIRST_ROUNDS = 10


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 5  # iterations from a job's snapshot to its collection, where the clock must not decide
    region: Count = 80  # the most days of the plan in a dive


class ProofSettings(Settings):
    share: Share = 0  # of the background's work
    drivers: Count = 20  # Branching is for parts with at most this many.


class Found(NamedTuple):
    days: Columns  # for whole parts
    used: Columns
    guess: Guess | None = None
    bounds: Ints | None = None


class PlanMaster:
    def __init__(self, settings: MasterSettings, proof: ProofSettings) -> None:
        self._settings, self._proof_settings = settings, proof
        self._proofs: dict[int, Proof] = {}  # by part. Only jobs touch them, and only one runs at a time.
        self._work = 0  # that went into dives

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Plan, rng: Generator) -> Callable[[], Found]:
        space = best.space
        return partial(self._job, best, space.store.columns, space.guess, space.bounds, rng)

    def merge(self, found: Found, state: Plan) -> Plan:
        state.space.learn(found.used, found.guess, found.bounds)
        return state.improved_by(found.days)

    def _job(self, best: Plan, stored: Columns, guess: Guess, bounds: Ints, rng: Generator) -> Found:
        gaps, share = best.counts - bounds, self._proof_settings.share
        work = {part: proof.root.lp.budget.work for part, proof in self._proofs.items()}
        parts = [p for p in np.flatnonzero(gaps).tolist() if p not in work or not self._proofs[p].is_over]
        is_due = not self._settings.enabled or (1 - share) * sum(work.values()) <= share * self._work
        if share and parts and is_due:
            part = min(parts, key=lambda part: work.get(part, 0) / best.counts[part])
            return self._prove(part, best, stored, guess, bounds, rng)
        if not self._settings.enabled or not gaps.any():
            return Found(Columns.of(), Columns.of())

        size, budget = round(self._settings.region * rng.uniform(0.5, 1)), best.space.budget.part()
        partial = best.without(related_days(best, open_days(best, gaps, rng), guess, max(size, 1), rng))
        lp = partial.relaxation(stored, guess, budget)
        lp.generate(rng, FIRST_ROUNDS, PACE.blur)
        used, days = lp.in_use, dive(lp, rng, PACE, len(partial.removed) - 0.5)
        self._work += budget.work
        return Found(partial.completed(days).days, used)

    def _prove(
        self, part: int, best: Plan, stored: Columns, guess: Guess, bounds: Ints, rng: Generator
    ) -> Found:
        drivers, bounds = int(best.counts[part]), bounds.copy()
        if part not in self._proofs:
            lp = best.without(np.flatnonzero(best.part == part)).relaxation(
                stored, guess, best.space.budget.part()
            )
            self._proofs[part] = Proof(lp, int(bounds[part]), bounds[part] <= self._proof_settings.drivers)
        proof = self._proofs[part]
        days = proof.step(drivers, rng)
        bounds[part], root = proof.bound, proof.root.lp
        return Found(days or Columns.of(), root.in_use, root.merged_into(guess), bounds)
