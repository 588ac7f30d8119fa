"""Opening and repair operators for any problem whose state is a `Partition`."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import numpy as np
from numpy.random import Generator

from alns_crew.colgen import diving
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.partitioning.diving import FollowOnDive
from alns_crew.colgen.partitioning.formulation import PartitionMaster, add_cuts
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.engine.parallel import parallel
from alns_crew.engine.settings import Count, NonNegative, Positive, Share, Whole

ROOT_SHARE = 0.3  # of a time limit, at most, goes into the LP over all tasks
ROOT_ROUNDS_PER_CUT, SETTLED_ROUNDS = 3, 8
ROOT_POLISH = 1000  # LP iterations for the duals that the rest of the run relies on
NOISE = 0.1  # times a column's cost, on the reduced costs that rank it, which are often tied
LEAST_GAIN = 1e-5  # A repair is not tried if its LP saves less than this share of the cost.


def root_dive(
    state: Partition, rng: Generator, rounds: Count = 120, cuts: Whole = 10, pace: Share = 0.05
) -> Partition:
    """Solve the LP over all tasks, keep its duals for the rest of the run, and dive on every thread.

    It prices for `rounds` rounds, in at most 30% of a time limit, and then adds `cuts` rounds of cuts. A dive
    fixes the share `pace` of the fractional flow in each step.
    """
    pool, budget, everything = state.run.pool, state.run.budget, state.without(range(len(state)))
    if not everything.open.any():
        return state
    master = everything.master(budget, Columns.of())

    def has_time(_: int) -> bool:
        return budget.used(0) < ROOT_SHARE and not budget.expired()

    def dived(rng: Generator) -> diving.Dive:
        own = master.branch(master.formulation.for_another_thread())
        return diving.dive(own, FollowOnDive(pace), rng, rounds=2)

    with ThreadPoolExecutor(budget.threads) as threads:
        helper = threads if budget.threads > 1 else None
        values = deque([0.0], maxlen=SETTLED_ROUNDS)
        for _ in takewhile(has_time, range(rounds)):
            master.generate(rng, 1, helper=helper)
            values.append(master.value)
            if max(values) - min(values) < state.model.settled * master.value:
                break
        for _ in takewhile(has_time, range(cuts)):
            if not add_cuts(master):
                break
            master.generate(rng, ROOT_ROUNDS_PER_CUT, helper=helper)
        if not budget.expired():
            master.solve(ROOT_POLISH)
        pool.reprice(master.stable_duals())
        pool.add(master.columns, chosen=False)
        dives = list(threads.map(dived, rng.spawn(budget.threads)))
    for found in dives:
        state = state.improved_by(_pooled(everything, found).columns)
    return state


@parallel
def dive(
    partial: Partial[Partition],
    rng: Generator,
    rounds: Count = 4,
    cuts: Whole = 2,
    pace: Share = 0.1,
    slack: NonNegative = 0.2,
) -> Partition:
    """Generate columns for the open tasks, and dive.

    The dive goes on while it is at most `slack` times a column's mean cost above what was removed,
    since parts of a dearer result are often cheaper than the parts that they replace.
    It prices for `rounds` rounds, adds `cuts` rounds of cuts, and fixes the share `pace` of the fractional
    flow in each step.
    """
    if (master := _promising_master(partial, rng, rounds, cuts)) is None:
        return partial.origin
    cutoff = partial.cost() * (1 + slack / max(len(partial.old), 1))
    return _best_parts(partial, _pooled(partial, diving.dive(master, FollowOnDive(pace), rng, 1, cutoff)))


@parallel
def cp_sat(
    partial: Partial[Partition],
    rng: Generator,
    size: Count = 15,
    rounds: Count = 15,
    columns: Count = 1000,
    work: Positive = 0.5,
) -> Partition:
    """Generate columns for at most `size` of the removed ones, and let CP-SAT choose among the best.

    After `rounds` rounds of pricing, CP-SAT gets at most `columns` columns and `work` deterministic seconds.
    """
    from alns_crew.colgen.cp_sat import cheapest_partition  # It takes half a second, and few runs need it.

    related = partial.origin.with_columns(partial.old).linked_columns(rng, size)
    partial = partial.origin.without(np.flatnonzero(partial.removed)[related])
    if not len(partial.old) or (master := _promising_master(partial, rng, rounds)) is None:
        return partial.origin
    others = master.columns.take(smallest(master.reduced_costs(master.columns), columns))
    others = others.take(others.inside(partial.old.covered(len(partial.open))))
    solution = cheapest_partition(partial.old, others, work, rng, master.budget)
    return _best_parts(partial, _pooled(partial, diving.Dive(solution, master.support(diving.NEARLY_ZERO))))


@parallel
def highs(partial: Partial[Partition], rng: Generator, columns: Count = 800, nodes: Count = 20) -> Partition:
    """Let HiGHS choose among the removed columns and the likeliest of the pool. It may leave tasks open.

    The price of an open task is drawn anew each time, so that a state which is stuck moves its gaps.
    HiGHS gets at most `columns` columns of the pool and `nodes` branch-and-bound nodes.
    """
    origin, pool = partial.origin, partial.origin.run.pool
    inside = np.flatnonzero(pool.columns.inside(partial.open))
    noise = NOISE * pool.columns.costs[inside] * rng.random(len(inside))
    candidates = partial.old + pool.columns.take(
        inside[smallest(pool.reduced_costs[inside] + noise, columns)]
    )
    penalties = origin.model.penalty * (1 + rng.random(int(partial.open.sum())))
    formulation = partial.formulation(Cuts.none()).softened(penalties)
    solution = solve_mip(formulation, candidates, None, nodes, rng, origin.run.budget).columns
    return _best_parts(partial, _pooled(partial, diving.Dive(solution, Columns.of())))


def _promising_master(
    partial: Partial[Partition], rng: Generator, rounds: int, cuts: int = 0
) -> PartitionMaster | None:
    """The LP over the open tasks, unless it suggests that they cannot be covered more cheaply."""
    if not partial.open.any():
        return None
    master = partial.master(partial.origin.run.budget)
    master.generate(rng, rounds)
    hope = partial.cost() * (1 - LEAST_GAIN)
    for _ in range(cuts):
        if master.value >= hope or not add_cuts(master):
            break
        master.generate(rng, 1)
    return master if master.value < hope else None


def _pooled(partial: Partial[Partition], found: diving.Dive) -> Partition:
    """Add what was found to the pool, and complete the state with it."""
    pool = partial.origin.run.pool
    pool.add(found.used, chosen=False)
    if found.solution is None:
        return partial.origin
    pool.add(found.solution, chosen=True)
    return partial.completed(found.solution)


def _best_parts(partial: Partial[Partition], new: Partition) -> Partition:
    """The origin with those parts of `new` that improve it, or else `new` for the criterion to judge."""
    if new is partial.origin:
        return new
    mixed = partial.origin.improved_by(new.columns)
    is_different = len(new) != len(mixed) or not new.columns.among(mixed.columns).all()
    return new if mixed is partial.origin and is_different else mixed
