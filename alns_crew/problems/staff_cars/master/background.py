"""The background: integer models over the column store, and the proof."""

import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.pool import ColumnPool
from alns_crew.engine.settings import Count, Settings, Share
from alns_crew.problems.staff_cars.master.branching import Proof
from alns_crew.problems.staff_cars.master.formulation import Prices
from alns_crew.problems.staff_cars.master.neighbourhoods import likeliest, linked_duties, relaxation_of
from alns_crew.problems.staff_cars.pricing.duty_list import DutyListPricer
from alns_crew.problems.staff_cars.state import Plan

LP_ROUNDS = 5


class MasterSettings(Settings):
    enabled: bool = True
    every: Count = 10  # iterations from a job's snapshot to its collection, where the clock must not decide
    region: Count = 40  # the most duties of the plan in a model
    columns: Count = 400  # the most stored duties in a model
    nodes: Count = 30
    elite: Share = 0.5  # of the models take only duties that have been part of a plan


class ProofSettings(Settings):
    share: Share = 0  # of the background's work


class Found(NamedTuple):
    duties: Columns
    used: Columns
    prices: Prices | None = None
    bound: float | None = None


class PlanMaster:
    def __init__(self, settings: MasterSettings, proof: ProofSettings) -> None:
        self._settings, self._share = settings, proof.share
        self._proof: Proof | None = None  # Only jobs touch it, and only one runs at a time.
        self._work = 0  # that went into regions

    @property
    def every(self) -> int:
        return self._settings.every

    def snapshot(self, best: Plan, rng: Generator) -> Callable[[], Found]:
        return partial(self._job, best, copy.copy(best.space.store), best.space.prices, rng)

    def merge(self, found: Found, state: Plan) -> Plan:
        space = state.space
        space.learn(found.bound)
        space.prices = found.prices or space.prices
        space.store.add(found.used, chosen=False)
        return state.improved_by(found.duties, np.random.default_rng(0)) if len(found.duties) else state

    def _job(self, best: Plan, store: ColumnPool, prices: Prices, rng: Generator) -> Found:
        stored = store.columns
        if self._share and best.is_feasible:
            proof = self._proof = self._proof or Proof(best.space, stored, prices)
            work = proof.budget.work + proof.expected_work
            is_due = proof.is_at_lp or not self._settings.enabled or work <= self._share * (work + self._work)
            if is_due and not proof.is_over:
                return _news(best, proof.step(best, rng), proof.lp.in_use, proof.lp.prices, proof.bound)
        if not self._settings.enabled:
            return _news(best, best.columns, Columns.of())

        settings, budget = self._settings, best.space.budget.part()
        size = round(settings.region * rng.uniform(0.4, 1))
        region = best.without(linked_duties(best, stored, prices, rng, size))
        if rng.random() < settings.elite:  # Duties of whole plans fit together far more often than others.
            stored = stored.take(store.chosen)
        lp = relaxation_of(region, DutyListPricer(stored, len(best.cover)), Columns.of(), prices, budget)
        lp.sift(rng, LP_ROUNDS)
        found = region.solved(likeliest(lp, settings.columns), settings.nodes, rng, budget)
        self._work += budget.work
        return _news(best, found.columns, Columns.of())


def _news(
    best: Plan, duties: Columns, used: Columns, prices: Prices | None = None, bound: float | None = None
) -> Found:
    is_better = Plan(best.space, duties).objective() < best.objective() - 1e-6
    return Found(duties if is_better else Columns.of(), used, prices, bound)
