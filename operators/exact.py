"""Branch and price as a repair, for any problem whose state is a `Partition`."""

from concurrent.futures import ThreadPoolExecutor

from numpy.random import Generator

from alns_crew.colgen.partitioning.branching import partition_tree
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.engine.settings import Count, Positive
from alns_crew.files.errors import InputError


def branch_and_price(
    partial: Partial[Partition],
    rng: Generator,
    nodes: Count = 1_000_000,
    seconds: Positive = 300,
    parallel: bool = False,
) -> Partition:
    """Cover the open tasks at least cost, or as well as `nodes` and `seconds` allow (Kletzander et al., 5.2).

    With all columns removed, what it proves holds for the run, and the next such call carries on from there.
    `parallel` spreads exact pricing over all threads. Without a time limit, seconds are estimated from work.
    """
    run, is_whole = partial.origin.run, partial.removed.all()
    if not partial.open.any():
        return partial.origin
    if is_whole:
        tree = run.memory[__name__] = run.memory.get(__name__) or partition_tree(partial, run.budget)
    else:
        tree = partition_tree(partial, run.budget.part(seconds))
    if tree is None:
        raise InputError("repair: branch_and_price needs a method 'bound' in every pricer. Choose another.")

    tree.offer(partial.origin)
    budget = tree.budget
    last_node, last_moment = tree.nodes + nodes, budget.effort() + seconds
    with ThreadPoolExecutor(budget.threads) as threads:
        while tree.nodes < last_node and budget.effort() < last_moment and not tree.is_over:
            tree.step(rng, threads if parallel and budget.threads > 1 else None)

    if is_whole:
        run.raise_bound(tree.bound)
    else:
        run.budget.spend(budget.work)
    best: Partition = tree.incumbent
    run.pool.add(tree.used_columns(), chosen=False)
    run.pool.add(best.columns.take(best.columns.inside(partial.open)), chosen=True)
    return best
