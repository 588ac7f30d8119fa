"""Opening and repair operators for any problem whose state is a `Partition`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from alns_crew.colgen import diving
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.mip import Mip, run_highs
from alns_crew.colgen.neighbourhoods import linked_columns
from alns_crew.colgen.partitioning.integer import solve_with_cp_sat
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.colgen.pdhg import Rows
from alns_crew.colgen.restricted_master import Relaxation
from alns_crew.engine.settings import Count, NonNegative, Positive, Share, Whole

ROOT_SHARE = 0.3  # of a time limit, at most, goes into the LP over all rows
ROOT_ROUNDS_PER_CUT = 3
ROOT_POLISH = 1000  # LP iterations for the duals that the rest of the run relies on
NOISE = 0.1  # times a column's cost, on the reduced costs that rank it, which are often tied
LEAST_GAIN = 1e-5  # A repair is not tried if its LP saves less than this share of the cost.


def root_dive(
    state: Partition, rng: Generator, rounds: Count = 120, cuts: Whole = 10, pace: Share = 0.05
) -> Partition:
    """Solve the LP over all rows, keep its duals for the rest of the run, and dive on every thread."""
    space, budget, everything = state.space, state.space.budget, state.without(range(len(state)))
    if not everything.open.any():
        return state
    lp = Relaxation(space, everything.open, state.columns, Columns.of(), everything.room)
    with ThreadPoolExecutor(budget.threads) as threads:
        helper = threads if budget.threads > 1 else None
        for _ in range(rounds):
            if budget.used(0) >= ROOT_SHARE or budget.expired():
                break
            lp.generate(rng, 1, helper)
        for _ in range(cuts):
            if budget.used(0) >= ROOT_SHARE or budget.expired():
                break
            if lp.cut():
                lp.generate(rng, ROOT_ROUNDS_PER_CUT, helper)
        if not budget.expired():
            lp.solve(ROOT_POLISH)
        space.store.reprice(*lp.prices())
        space.store.add(lp.columns.renumbered(lp.rows), chosen=False)
        dives = list(threads.map(lambda rng: diving.dive(lp.fork(), rng, pace, 2), rng.spawn(budget.threads)))
    for found in dives:
        state = state.improved_by(_stored(everything, found).columns)
    return state


def dive(
    partial: Partial[Partition],
    rng: Generator,
    rounds: Count = 4,
    cuts: Whole = 2,
    pace: Share = 0.1,
    slack: NonNegative = 0.2,
) -> Partition:
    """Generate columns for the open rows, and dive.

    The dive goes on while it is at most `slack` times a column's mean cost above what was removed,
    since parts of a dearer result are often cheaper than the parts that they replace.
    """
    if (lp := _promising_relaxation(partial, rng, rounds, cuts)) is None:
        return partial.origin
    ceiling = partial.cost() * (1 + slack / max(len(partial.old), 1))
    return _best_parts(partial, _stored(partial, diving.dive(lp, rng, pace, 1, ceiling)))


def cp_sat(
    partial: Partial[Partition],
    rng: Generator,
    size: Count = 15,
    rounds: Count = 15,
    columns: Count = 1000,
    work: Positive = 0.5,
) -> Partition:
    """Generate columns for at most `size` of the removed ones, and let CP-SAT choose among the best."""
    space, removed = partial.origin.space, np.flatnonzero(partial.removed)
    related = linked_columns(replace(partial.origin, columns=partial.old), space.store, rng, size)
    partial = partial.origin.without(removed[related])
    if not len(partial.old) or (lp := _promising_relaxation(partial, rng, rounds)) is None:
        return partial.origin
    others = lp.columns.take(smallest(lp.request.reduced_costs(lp.columns), columns)).renumbered(lp.rows)
    inside = others.inside(partial.old.covered(len(partial.open)))
    solution = solve_with_cp_sat(partial.old, others.take(inside), work, rng, space.budget)
    return _best_parts(partial, _stored(partial, diving.Dive(solution, lp.in_use(diving.NOTHING))))


def highs(partial: Partial[Partition], rng: Generator, columns: Count = 800, nodes: Count = 20) -> Partition:
    """Let HiGHS choose among the removed columns and the likeliest stored ones. It may leave rows open.

    The price of an open row is drawn anew each time, so that a state which is stuck moves its gaps.
    """
    space, rows = partial.origin.space, int(partial.open.sum())
    store = space.store
    inside = np.flatnonzero(store.columns.inside(partial.open))
    noise = NOISE * store.columns.costs[inside] * rng.random(len(inside))
    core = partial.old + store.columns.take(inside[smallest(store.reduced_costs[inside] + noise, columns)])
    if not len(core):
        return partial.origin
    demand = Rows(np.ones(rows), np.full(rows, -np.inf), space.penalty * (1 + rng.random(rows)))
    model = Mip(core.renumbered(np.cumsum(partial.open) - 1), demand).loaded()
    chosen = run_highs(model, len(core), nodes, rng, space.budget).chosen
    found = diving.Dive(None if chosen is None else core.take(chosen), Columns.of())
    return _best_parts(partial, _stored(partial, found))


def _promising_relaxation(
    partial: Partial[Partition], rng: Generator, rounds: int, cuts: int = 0
) -> Relaxation | None:
    """The LP over the open rows, unless it suggests that they cannot be covered more cheaply."""
    if not partial.open.any():
        return None
    space = partial.origin.space
    stored = space.store.inside(partial.open) if space.store.settings.reuse else Columns.of()
    lp = Relaxation(space, partial.open, partial.old, stored, partial.room)
    lp.generate(rng, rounds)
    hope = partial.cost() * (1 - LEAST_GAIN)
    for _ in range(cuts):
        if lp.value >= hope or not lp.cut():
            break
        lp.generate(rng, 1)
    return lp if lp.value < hope else None


def _stored(partial: Partial[Partition], found: diving.Dive) -> Partition:
    """Store what was found, and complete the state with it."""
    store = partial.origin.space.store
    store.add(found.used, chosen=False)
    if found.solution is None:
        return partial.origin
    store.add(found.solution, chosen=True)
    return partial.completed(found.solution)


def _best_parts(partial: Partial[Partition], new: Partition) -> Partition:
    """The origin with those parts of `new` that improve it, or else `new` for the criterion to judge."""
    mixed = partial.origin.improved_by(new.columns)
    if mixed is partial.origin and set(new.columns.keys().tolist()) != set(mixed.columns.keys().tolist()):
        return new
    return mixed
