"""Branch and price for set partitioning: the bound, enumeration, cuts, and the branching rules."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import enumeration_threshold, lagrangian, tolerance
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.diving import NEARLY_ZERO, Dive, dive
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.partitioning.diving import FollowOnDive
from alns_crew.colgen.partitioning.formulation import PartitionFormulation, PartitionMaster, add_cuts
from alns_crew.colgen.partitioning.pricing import ExactPricer, ListPricer
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.colgen.tree import Closure, Effort, Node, Tree
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints

NODES_PER_DIVE, DIVE_PACE, DIVE_SLACK = 4, 0.1, 0.2
MIP_NODES = 1000
ROOT_CUT_ROUNDS = 8
INFEASIBLE = 1e-4  # An LP that misses its rows by more than this may have no solution.
PHASE_ONE_ROUNDS = 10
PHASE_ONE_PENALTIES = 100  # times the penalty, the limit on the duals in phase one
RETRY_ENUMERATION = 0.8  # times the gap at which there were too many columns


def partition_tree(
    partial: Partial[Partition], budget: Budget
) -> Tree[Partition, PartitionFormulation] | None:
    """The search for the cheapest cover of the open tasks, or None if some type has no exact pricer."""
    origin, model = partial.origin, partial.origin.model
    makers = [one.exact_pricer for one in model.types if one.exact_pricer]
    if len(makers) < len(model.types) or not partial.open.any():
        return None
    # Exact pricing is quicker without cuts, so a bound comes sooner.
    root = partial.master(budget, cuts=Cuts.none())
    formulation, cost = root.formulation, partial.cost()
    if model.cheapest:  # A solution with more columns costs more than the incumbent.
        most = min(formulation.counts.most, int((cost + tolerance(cost)) / model.cheapest))
        root.reformulate(formulation.limiting(formulation.count_row, 0, most))
    branching = PartitionBranching([make(formulation.tasks, budget) for make in makers])
    elsewhere = origin.objective() - cost
    return Tree(root, branching, origin, lambda state: state.objective() - elsewhere, model.granularity)


class PartitionBranching:
    effort = Effort(rounds=3, patience=20, root_patience=20, until_stalled=True, polish=500)

    def __init__(self, exact_pricers: Sequence[ExactPricer]) -> None:
        self._exact_pricers, self._too_wide = exact_pricers, math.inf
        self._least = np.zeros(0)  # from the last exact pricing, which is of the node that `close` is given

    def bound(self, master: PartitionMaster, duals: Floats, helpers: Executor | None) -> float:
        is_doubtful = master.formulation.model.side_rows and master.infeasibility() > INFEASIBLE
        farkas = self._phase_one(master, helpers) if is_doubtful else -math.inf
        return max(farkas, self._lagrangian(master, duals, helpers))

    def _phase_one(self, master: PartitionMaster, helpers: Executor | None) -> float:
        """Farkas pricing: find the columns that the LP lacks, or a bound above the cost of any solution.

        On an infeasible LP the duals of PDHG grow too slowly to prove much. So a copy of the master takes
        steps and duals so large that the costs hardly count.
        """
        formulation, probe, bound = master.formulation, master.branch(), -math.inf
        limit = PHASE_ONE_PENALTIES * formulation.model.penalty
        for _ in range(PHASE_ONE_ROUNDS):
            mean_cost = probe.columns.costs.sum() / max(len(probe.columns), 1) or 1.0
            weight = formulation.tuning.primal_weight * limit / mean_cost
            tuning = formulation.tuning._replace(primal_weight=weight)
            probe.reformulate(formulation.changed(dual_limits=limit, tuning=tuning))
            probe.solve(self.effort.polish)
            if probe.infeasibility() < INFEASIBLE or bound > limit / 2 or master.budget.expired():
                break
            bound = max(bound, self._lagrangian(probe, probe.duals, helpers))
        master.add(probe.support())
        return bound

    def _lagrangian(self, master: PartitionMaster, duals: Floats, helpers: Executor | None) -> float:
        """The count of columns is not dualised: the bound takes the best count that the node allows."""
        formulation = master.formulation
        requests, count_dual = formulation.requests(duals), _count_dual(master, duals)
        priced = [
            pricer.price(one, helpers) for pricer, one in zip(self._exact(master), requests, strict=True)
        ]
        least = np.array([found.least - one.threshold for found, one in zip(priced, requests, strict=True)])
        if formulation.barred is not None:
            least[formulation.barred] = np.inf
        self._least = least.min(axis=0) + count_dual
        master.add(formulation.collected([found.columns for found in priced]))
        return lagrangian(_dual_objective(master, duals), self._least, formulation.counts)

    def close(
        self, node: Node[PartitionFormulation], incumbent: Columns, cutoff: float, rng: Generator
    ) -> Closure:
        """Enumerate the columns that a better solution may have. If they are few, a MIP settles the node."""
        master, formulation, gap = node.master, node.master.formulation, cutoff - node.bound
        settings = formulation.model.proof
        if not settings.pool or (gap > self._too_wide and not formulation.is_enumerated):
            return Closure()
        dual_objective = _dual_objective(master, master.duals)
        threshold = enumeration_threshold(dual_objective, self._least, formulation.counts, cutoff)
        threshold += tolerance(cutoff) - _count_dual(master, master.duals)
        lists: list[Columns] = []
        for pricer, request in zip(self._exact(master), formulation.requests(master.duals), strict=True):
            room = settings.pool - sum(map(len, lists))
            if (
                found := pricer.enumerate(request._replace(threshold=request.threshold + threshold), room)
            ) is None:
                self._too_wide = RETRY_ENUMERATION * gap
                return Closure()
            lists.append(found)
        pricers = [ListPricer(columns, master.budget) for columns in lists]
        master.reformulate(formulation.changed(pricers=pricers, is_enumerated=True))
        master.keep(master.reduced_costs(master.columns) < threshold)
        if len(columns := formulation.collected(lists)) > settings.mip:
            return Closure()
        if not len(columns):
            return Closure(bound=math.inf)
        return Closure(*solve_mip(formulation, columns, None, MIP_NODES, rng, master.budget, cutoff))

    def cut(self, master: PartitionMaster, is_root: bool, rng: Generator) -> bool:
        rounds = 0
        while (
            master.formulation.model.proof.cuts
            and rounds < (ROOT_CUT_ROUNDS if is_root else 1)
            and add_cuts(master)
        ):
            master.generate(rng, self.effort.rounds)
            rounds += 1
        return rounds > 0

    def search(
        self, master: PartitionMaster, incumbent: Columns, cutoff: float, nodes: int, rng: Generator
    ) -> Dive | None:
        formulation, heuristic = master.formulation, master.formulation.model.proof.heuristic
        tasks = np.isin(np.arange(formulation.model.tasks), formulation.tasks)
        known = incumbent.take(incumbent.inside(tasks))
        if not _is_fractional(_flows(master)[2]).any() or (
            heuristic == "dive" and nodes % NODES_PER_DIVE == 0
        ):
            slack = DIVE_SLACK * known.costs.sum() / max(len(known), 1)
            return dive(master, FollowOnDive(DIVE_PACE), rng, 1, cutoff + slack)
        if heuristic != "integer_master":
            return None
        undecided = formulation.undecided().softened(formulation.model.penalty)
        columns = (known + master.columns).distinct()
        return Dive(solve_mip(undecided, columns, known, MIP_NODES, rng, master.budget).columns, Columns.of())

    def candidates(self, master: PartitionMaster) -> list[list[PartitionFormulation]]:
        """A count first, then the follow-ons whose flow is nearest a half (Kletzander et al., 4.3)."""
        formulation, (tails, heads, flows) = master.formulation, _flows(master)
        settings, follow_ons = formulation.model.proof, formulation.follow_ons
        children = _on_count(master) if settings.branch_on_count else []
        if not children and not _is_fractional(flows).any():
            children = _on_type(master)
        if children:
            return [children]
        return [
            [
                formulation.deciding(follow_ons=follow_ons.banning(tails[pair], heads[pair])),
                formulation.deciding(follow_ons=follow_ons.fixing(tails[[pair]], heads[[pair]])),
            ]
            for pair in np.argsort(np.abs(flows - 0.5), kind="stable")[: settings.candidates]
        ]

    def _exact(self, master: PartitionMaster) -> Sequence[ExactPricer]:
        lists = [pricer for pricer in master.formulation.pricers if isinstance(pricer, ListPricer)]
        return lists if master.formulation.is_enumerated else self._exact_pricers


def _count_dual(master: PartitionMaster, duals: Floats) -> float:
    return float(duals[master.formulation.side_rows[master.formulation.count_row]])


def _dual_objective(master: PartitionMaster, duals: Floats) -> float:
    """Without the row that counts the columns."""
    duals = duals.copy()
    duals[master.formulation.side_rows[master.formulation.count_row]] = 0
    return master.dual_objective(duals)


def _flows(master: PartitionMaster) -> tuple[Ints, Ints, Floats]:
    formulation, is_used = master.formulation, master.x > NEARLY_ZERO
    return formulation.follow_ons.flows(formulation.local(master.columns.take(is_used)), master.x[is_used])


def _is_fractional(values: Floats) -> np.ndarray:
    return np.asarray(np.abs(values - np.round(values)) > NEARLY_ZERO)


def _on_count(master: PartitionMaster) -> list[PartitionFormulation]:
    """The number of all columns, or else of one type."""
    formulation, (lower, upper, _, _) = master.formulation, master.formulation.side
    totals = formulation.entries(master.columns).side_activity(master.x)
    for row in range(formulation.count_row, len(totals)):
        if lower[row] < totals[row] < upper[row] and _is_fractional(totals[row]):
            below = math.floor(totals[row])
            return [
                formulation.limiting(row, lower[row], below),
                formulation.limiting(row, below + 1, upper[row]),
            ]
    return []


def _on_type(master: PartitionMaster) -> list[PartitionFormulation]:
    """Whether a column that begins with a task has a certain type."""
    formulation, columns = master.formulation, master.formulation.local(master.columns)
    shares = np.zeros((len(formulation.model.types), len(formulation.tasks)))
    np.add.at(shares, (columns.types, columns.rows[columns.starts[:-1]]), master.x)
    shares[:, (shares > NEARLY_ZERO).sum(axis=0) < 2] = np.inf
    number, task = np.unravel_index(np.abs(shares - 0.5).argmin(), shares.shape)
    if np.isinf(shares[number, task]):
        return []
    barred = np.zeros(shares.shape, bool) if formulation.barred is None else formulation.barred
    is_task, is_type = np.arange(shares.shape[1]) == task, np.arange(len(shares))[:, None] == number
    return [formulation.changed(barred=barred | (is_task & types)) for types in (is_type, ~is_type)]
