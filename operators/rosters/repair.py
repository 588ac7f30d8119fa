"""Opening and repair operators for rosters."""

from typing import cast

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import rounded_up
from alns_crew.colgen.partitioning.state import Partial
from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count, Positive, Share
from alns_crew.engine.stopping import within
from alns_crew.problems.rosters import local_search
from alns_crew.problems.rosters.construction import staffed
from alns_crew.problems.rosters.local_search import EXCHANGES, Grid
from alns_crew.problems.rosters.master.patterns import PatternModel
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.state import Roster

from .. import partition

RELAXATION_SHARE = 0.7  # of the time that is left, at most
MOVES_PER_SECOND = 1_500_000  # that a slow machine makes; the opening plans for no more
COOLING = 0.03  # the last temperature, as a share of the first


def patterns(state: Roster, rng: Generator, moves: Count = 3000, temperature: Positive = 3) -> Roster:
    """Solve the pattern relaxation for a bound, and build a roster with its patterns of working days.

    Days are assigned one by one. Annealing then tries `moves` exchanges for each duty, from `temperature`.
    """
    model, data, budget = state.model, state.data, state.run.budget
    if not model.coverable.any():
        return state
    part = budget.part(RELAXATION_SHARE * budget.remaining())
    relaxation = PatternModel(data, model.coverable, model.penalty)
    if not np.isfinite(bound := relaxation.solve(part).bound):
        return state
    state.run.raise_bound(rounded_up(bound, model.granularity))
    grid = staffed(data, relaxation.staffing(part), model.coverable, model.penalty, budget)
    budget.spend(part.work)
    moves = int(min(moves * model.tasks, MOVES_PER_SECOND * budget.remaining() / 2))
    local_search.anneal(data, grid, moves, temperature, COOLING * temperature, rng, budget)
    for day in range(DAYS):
        local_search.rematch(data, grid, 1 << day, budget)
    return _better(state, state.without(range(len(state))).completed(grid.columns(data)))


def root_dive(state: Roster, rng: Generator, gap: Share = 0.02) -> Roster:
    """Generate columns for all duties and dive, unless the state is already within `gap` of its bound.

    It helps where the rest between duties binds, which the pattern relaxation does not see.
    """
    if not state.can_be_priced or within(gap, state.objective(), state.lower_bound):
        return state
    return _better(state, cast(Roster, partition.root_dive(state, rng, cuts=0)))


def even_out(state: Roster, rng: Generator, moves: Count = 500) -> Roster:
    """Try `moves` exchanges for each duty, and keep those that save cost or even out the drivers' shares."""
    everything = state.without(range(len(state)))
    grid = _grid(everything, rng)
    local_search.anneal(state.data, grid, moves * state.model.tasks, 0, 0, rng, state.run.budget)
    return _better(state, everything.completed(grid.columns(state.data)))


@parallel
def anneal(
    partial: Partial[Roster], rng: Generator, moves: Count = 1500, temperature: Positive = 20
) -> Roster:
    """Anneal the removed weeks, with `moves` exchanges between two drivers for each of their duties.

    The first temperature is drawn from a tenth of `temperature` to ten times it.
    """
    state, grid = partial.origin, _grid(partial, rng)
    hot = temperature * 10 ** rng.uniform(-1, 1)
    cold = COOLING * temperature / 10
    local_search.anneal(
        state.data, grid, moves * len(partial.old.rows) + moves, hot, cold, rng, state.run.budget
    )
    return _completed(partial, grid)


@parallel
def rematch(partial: Partial[Roster], rng: Generator, rounds: Count = 30) -> Roster:
    """Deal out anew what the removed drivers do on some days, by the Hungarian method, `rounds` times."""
    state, grid = partial.origin, _grid(partial, rng)
    for days in rng.choice(EXCHANGES, rounds).tolist():
        local_search.rematch(state.data, grid, days, state.run.budget)
    return _completed(partial, grid)


@parallel
def dive(partial: Partial[Roster], rng: Generator, rounds: Count = 8) -> Roster:
    """Generate columns for the open duties for `rounds` rounds, and dive. It may save a driver.

    With more than 40 kinds of driver it does nothing.
    """
    state = partial.origin
    return cast(Roster, partition.dive(partial, rng, rounds, cuts=0)) if state.can_be_priced else state


def _grid(partial: Partial[Roster], rng: Generator) -> Grid:
    state = partial.origin
    left_out = np.flatnonzero(state.without(()).open)
    spare = local_search.spare_rows(state.data, state.columns, len(partial.old) // 4 + 2, rng)
    return Grid.of(state.data, partial.old, left_out, spare, state.model.penalty)


def _completed(partial: Partial[Roster], grid: Grid) -> Roster:
    return partial.completed(grid.columns(partial.origin.data))


def _better(one: Roster, other: Roster) -> Roster:
    return min(one, other, key=lambda state: (round(state.objective(), 6), state.tiebreak))
