"""Branch and price as a repair, for any problem whose state is a `Partition`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from numpy.random import Generator

from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.colgen.tree import Tree
from alns_crew.engine.settings import Count, Positive


def branch_and_price(
    partial: Partial[Partition],
    rng: Generator,
    nodes: Count = 1_000_000,
    seconds: Positive = 300,
    parallel: bool = False,
) -> Partition:
    """Cover the open rows at least cost, or as well as `nodes` and `seconds` allow (Kletzander et al., 5.2).

    With all columns removed, what it proves holds for the run, and the next such call carries on from there.
    """
    space, is_whole = partial.origin.space, partial.removed.all()
    if not partial.open.any():
        return partial.origin
    if is_whole:
        tree = space.proof.tree = space.proof.tree or Tree(partial, space)
        tree.offer(partial.origin.columns)
    else:
        tree = Tree(partial, replace(space, budget=space.budget.part(seconds)))

    budget = tree.space.budget
    last_node, last_moment = tree.nodes + nodes, budget.effort() + seconds
    with ThreadPoolExecutor(budget.threads) as threads:
        while tree.nodes < last_node and budget.effort() < last_moment and not tree.is_over:
            tree.step(rng, threads if parallel and budget.threads > 1 else None)
    if is_whole:
        space.proof.learn(tree.bound)
    else:
        space.budget.spend(budget.work)
    space.store.add(tree.harvest(), chosen=False)
    space.store.add(tree.best.columns.take(tree.best.columns.inside(partial.open)), chosen=True)
    return tree.best
