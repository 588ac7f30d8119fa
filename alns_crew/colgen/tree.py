"""Branch and price, a step at a time, with a proved bound after every step.

Heuristic pricing and PDHG only propose duals. What is proved comes from exact pricing at those duals, so
neither needs to be accurate. docs/proofs.md has the argument.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import cutoff_below, rounded_up, tolerance
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import NEARLY_ZERO, Dive
from alns_crew.colgen.restricted_master import F, RestrictedMaster
from alns_crew.colgen.state import ColumnState
from alns_crew.engine.kernel import Floats

# A node's LP counts as solved once its bound is within these shares of its gap and of its LP's value.
SOLVED_GAP, SOLVED_VALUE = 0.1, 5e-5
CUT_GAIN = 0.05  # Cuts are added while a round closes this share of the gap that it leaves.
STRONG_BRANCHING_ITERATIONS = 300
RETRY_GROWTH = 3  # Another attempt to close a node is expected to take this many times the work.
MOST_OPEN = 1000  # Beyond this many nodes the search goes depth first, which bounds its memory.

S = TypeVar("S", bound=ColumnState[Any])


class Effort(NamedTuple):
    """How the LP of a node is solved. Each *step* is heuristic pricing, and then one exact pricing."""

    rounds: int  # of heuristic pricing in a step
    patience: int  # steps without progress, after which the node is divided all the same
    root_patience: int
    iterations: int | None = None  # of PDHG in a round, if not the formulation's own
    until_stalled: bool = False  # whether a step repeats its rounds while the LP's value falls
    polish: int = 0  # further iterations before exact pricing, times the steps that the node has had
    smoothing: float = 1  # the weight of a round's duals in the running average that exact pricing takes
    progress: float = math.inf  # the least rise of the bound that counts as such
    root_steps: int = 0  # before which the LP's value is not trusted to cap the bound
    shares_root: bool = False  # whether the pool takes the root's duals and columns after every step
    is_root_urgent: bool = False  # whether the root's LP has the background to itself


@dataclass(order=True)
class Node(Generic[F]):
    """The solutions that keep the decisions of `master`. The least bound goes first, and then the newest."""

    priority: tuple[float, int]
    master: RestrictedMaster[F] = field(compare=False)
    bound: float = field(compare=False)
    is_solved: bool = field(default=False, compare=False)  # whether its LP is
    steps: int = field(default=0, compare=False)
    stalled: int = field(default=0, compare=False)
    attempts: int = field(default=0, compare=False)  # to close it
    smoothed: Floats | None = field(default=None, compare=False)
    bound_before_cuts: float = field(default=-math.inf, compare=False)


class Closure(NamedTuple):
    """What an integer model has found out about a node."""

    solution: Columns | None = None
    bound: float = -math.inf  # on the node's solutions that cost at most the cutoff
    retry: bool = False  # whether to try a larger model next, and not to branch


class Branching(Protocol[F]):
    """What a problem supplies to branch and price. `cutoff` is the most that a better solution can cost."""

    @property
    def effort(self) -> Effort: ...

    def bound(self, master: RestrictedMaster[F], duals: Floats, helpers: Executor | None) -> float:
        """Price exactly, add the columns found, and return the Lagrangian bound at `duals`."""

    def close(self, node: Node[F], incumbent: Columns, cutoff: float, rng: Generator) -> Closure:
        """Try to finish a node with an integer model."""

    def cut(self, master: RestrictedMaster[F], is_root: bool, rng: Generator) -> bool:
        """Add violated cuts, and return whether there were any."""

    def search(
        self, master: RestrictedMaster[F], incumbent: Columns, cutoff: float, nodes: int, rng: Generator
    ) -> Dive | None:
        """Run a primal heuristic on a copy of a node's master, given how many `nodes` are done."""

    def candidates(self, master: RestrictedMaster[F]) -> Sequence[Sequence[F]]:
        """Ways to branch. In each, every solution keeps the decisions of at least one child."""


class Tree(Generic[S, F]):
    """The search for the cheapest solution of the formulation of `root`.

    `cost_of` tells what a state pays for the tasks of that formulation. Without `may_branch` the search
    ends at the root.
    """

    def __init__(
        self,
        root: RestrictedMaster[F],
        branching: Branching[F],
        incumbent: S,
        cost_of: Callable[[S], float],
        granularity: float,
        bound: float = 0.0,
        may_branch: bool = True,
    ) -> None:
        self.incumbent, self.budget = incumbent, root.budget
        self.nodes = 0  # that are done
        self.root: RestrictedMaster[F] | None = None  # as it last stood with duals that the run can use
        self.expected_work = 0  # of the next step, if that is known to be long
        self._branching, self._cost_of, self._granularity = branching, cost_of, granularity
        self._may_branch, self._unresolved = may_branch, math.inf
        self._ages, self._used = count(-1, -1), [Columns.of()]
        self._open: list[Node[F]] = []
        self._push(Node((0, 0), root, bound))

    @property
    def is_over(self) -> bool:
        """Whether no node or no time is left."""
        return not self._open or self._open[0].priority[0] > self._cutoff or self.budget.expired()

    @property
    def is_urgent(self) -> bool:
        is_at_root = not self.nodes and not any(node.is_solved for node in self._open)
        return self.bound is None or (is_at_root and self._branching.effort.is_root_urgent)

    @property
    def bound(self) -> float | None:
        """No solution of the formulation costs less. It is None while nothing is proved."""
        least = min(self._unresolved, self._open[0].priority[0] if self._open else math.inf)
        if least > self._cutoff:
            return self._cost_of(self.incumbent)
        return least if least > 0 else None

    def offer(self, state: S) -> None:
        """Take a solution that was found elsewhere, if it is better."""
        self.incumbent = min(self.incumbent, state, key=self._cost_of)

    def used_columns(self) -> Columns:
        """The columns that LPs have used since the last call."""
        used, self._used = self._used, [Columns.of()]
        return Columns.joined(used)

    def step(self, rng: Generator, helpers: Executor | None = None) -> None:
        """Take the node of least bound one step further."""
        node, self.expected_work = self._pop(), 0
        if not node.is_solved:
            self._raise_bound(node, rng, helpers)
        if node.bound <= self._cutoff and (not node.is_solved or self.budget.expired()):
            self._push(node)
        elif node.bound > self._cutoff or self._resolve(node, rng):
            self.nodes += 1
        else:
            self._push(node)

    def _raise_bound(self, node: Node[F], rng: Generator, helpers: Executor | None) -> None:
        master, effort, is_root = node.master, self._branching.effort, not self.nodes
        self._price_heuristically(node, rng)
        node.steps += 1
        for _ in range(node.steps if effort.polish else 0):
            if not self.budget.expired():
                master.solve(effort.polish)
        if self.budget.expired():
            return
        proved = self._branching.bound(
            master, master.duals if node.smoothed is None else node.smoothed, helpers
        )
        node.stalled = 0 if proved > node.bound + effort.progress else node.stalled + 1
        node.bound = max(node.bound, proved)
        # Where the LP's value rounds up to the same cost as the bound, solving it better proves nothing.
        is_capped = master.value < self._rounded(proved) + NEARLY_ZERO * self._granularity
        node.is_solved = (
            abs(master.value - proved) <= self._slack(master)
            or (is_capped and bool(effort.root_steps) and (not is_root or node.steps >= effort.root_steps))
            or node.stalled >= (effort.root_patience if is_root else effort.patience)
        )
        if is_root and effort.shares_root:
            self.root = master.branch()
            self._used.append(master.support())
        elif node.is_solved:
            self._used.append(master.columns if is_root else master.support(NEARLY_ZERO))

    def _price_heuristically(self, node: Node[F], rng: Generator) -> None:
        """The duals may swing from round to round, and then their average gives a far better bound."""
        master, effort = node.master, self._branching.effort
        while True:
            before = master.value
            for _ in range(effort.rounds):
                master.generate(rng, 1, effort.iterations)
                if effort.smoothing < 1:
                    average = master.duals if node.smoothed is None else node.smoothed
                    node.smoothed = average + effort.smoothing * (master.duals - average)
            if not effort.until_stalled or before - master.value <= self._slack(master):
                return

    def _resolve(self, node: Node[F], rng: Generator) -> bool:
        """Close or divide a node whose LP is solved, or return False if it needs further steps."""
        master, branching, began = node.master, self._branching, self.budget.work
        if not self._may_branch:
            self._unresolved = self._rounded(node.bound)
            return True
        closure = branching.close(node, self.incumbent.columns, self._cutoff, rng)
        node.attempts, node.bound = node.attempts + 1, max(node.bound, closure.bound)
        self._consider(closure.solution)
        if node.bound > self._cutoff:
            return True
        if closure.retry:
            self.expected_work = RETRY_GROWTH * (self.budget.work - began)
            return False
        if master.widen_box() or self._cut(node, rng):
            node.is_solved, node.smoothed, node.steps, node.stalled = False, None, 0, 0
            return False
        if not self.nodes:
            self.root = master.branch()
        if dive := branching.search(master.branch(), self.incumbent.columns, self._cutoff, self.nodes, rng):
            self._used.append(dive.used)
            self._consider(dive.solution)
        if node.bound <= self._cutoff:
            self._branch(node)
        return True

    def _cut(self, node: Node[F], rng: Generator) -> bool:
        gain, node.bound_before_cuts = node.bound - node.bound_before_cuts, node.bound
        return gain > CUT_GAIN * (self._cutoff - node.bound) and self._branching.cut(
            node.master, not self.nodes, rng
        )

    def _branch(self, node: Node[F]) -> None:
        """Strong branching: take the candidate whose children's LPs rise most."""
        parent, gap = node.master, self._cutoff - node.bound
        families = [
            [parent.branch(child) for child in children] for children in self._branching.candidates(parent)
        ]

        def rise(children: list[RestrictedMaster[F]]) -> float:
            for child in () if self.budget.expired() else children:
                child.solve(STRONG_BRANCHING_ITERATIONS)
            return float(
                np.prod([np.clip(child.value - parent.value, gap / 1000, gap) for child in children])
            )

        for child in max(families, key=rise, default=()):
            self._push(Node((0, 0), child, node.bound))
        if not families:
            self._unresolved = min(self._unresolved, self._rounded(node.bound))

    def _consider(self, solution: Columns | None) -> None:
        if solution is not None and len(solution):
            self._used.append(solution)
            self.incumbent = self.incumbent.improved_by(solution)

    @property
    def _cutoff(self) -> float:
        return cutoff_below(self._cost_of(self.incumbent), self._granularity)

    def _rounded(self, bound: float) -> float:
        return rounded_up(bound, self._granularity) if math.isfinite(bound) else bound

    def _slack(self, master: RestrictedMaster[F]) -> float:
        value = master.value
        return min(SOLVED_GAP * abs(self._cutoff - value), SOLVED_VALUE * abs(value)) + tolerance(value)

    def _push(self, node: Node[F]) -> None:
        node.priority = self._rounded(node.bound), node.priority[1] or next(self._ages)
        heapq.heappush(self._open, node)

    def _pop(self) -> Node[F]:
        if len(self._open) <= MOST_OPEN:
            return heapq.heappop(self._open)
        newest = self._open.pop(min(range(len(self._open)), key=lambda place: self._open[place].priority[1]))
        heapq.heapify(self._open)
        return newest
