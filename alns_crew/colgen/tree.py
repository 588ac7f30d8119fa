"""Branch and price, a step at a time, with a proved bound after every step.

Heuristic pricing and the first-order LP only propose duals. What is proved comes from exact pricing at
those duals, so neither needs to be accurate. docs/proofs.md has the argument.
"""

import heapq
import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import count

from numpy.random import Generator

from alns_crew.colgen import diving
from alns_crew.colgen.bounds import Counts, dearest_useful, lagrangian, rounded_up, tolerance
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.branching import Part, divide, is_whole
from alns_crew.colgen.partitioning.integer import Model, exhaust_with_highs, solve_with_highs
from alns_crew.colgen.partitioning.pricing import ExactPricer, ListPricer
from alns_crew.colgen.partitioning.state import Partial, Partition, Workspace
from alns_crew.colgen.restricted_master import Relaxation
from alns_crew.engine.kernel import Floats

QUICK_ROUNDS = 3  # of heuristic pricing, between two looks at the LP's value
MOST_ROUNDS = 20  # of exact pricing at a node
POLISH = 500  # LP iterations before exact pricing, times the rounds that the node has had
# A node is ripe for branching once its bound is within these shares of its gap and of its LP's value.
RIPE_GAP, RIPE_VALUE = 0.1, 5e-5
NODES_PER_DIVE, DIVE_PACE, DIVE_SLACK = 4, 0.1, 0.2
MIP_NODES = 1000
ROOT_CUT_ROUNDS = 8
CUT_GAIN = 0.05  # Cuts are added while a round closes this share of the gap that it leaves.
RETRY_LISTING = 0.8  # times the gap at which there were too many columns
MOST_OPEN = 1000  # Beyond this many nodes the search goes depth first, which bounds its memory.


@dataclass(order=True)
class Node:
    """The solutions that keep the links of `lp` and have `counts` columns."""

    bound: float
    age: int  # Newer nodes have lower numbers.
    lp: Relaxation = field(compare=False)
    exact: ExactPricer = field(compare=False)
    counts: Counts = field(compare=False)
    rounds: int = field(default=0, compare=False)
    before_cuts: float = field(default=-math.inf, compare=False)  # the bound when cuts were last added


class Tree:
    """The search for the cheapest cover of a partial's open rows. `space` has its store and its budget."""

    def __init__(self, partial: Partial[Partition], space: Workspace) -> None:
        self.best, self.space = partial.origin, space
        self.nodes = 0  # that are done
        self.prices: tuple[Floats, Cuts] | None = None  # of the root, once it is ripe
        self._settings, self._rows = space.proof.settings, partial.open
        self._elsewhere = partial.origin.objective() - partial.cost()
        self._ages, self._found = count(0, -1), [Columns.of()]
        self._unresolved = self._too_wide = math.inf

        stored = space.store.inside(partial.open) if space.store.settings.reuse else Columns.of()
        lp = Relaxation(space, partial.open, partial.old, stored, partial.room)
        lp.cuts = Cuts.none()  # Exact pricing is quicker without, so the first bound comes sooner.
        # A solution with more columns than this costs more than the one at hand.
        most = min(
            len(lp.rows), partial.room, partial.cost() / space.cheapest if space.cheapest else math.inf
        )
        exact = space.exact_pricer(lp.rows, space.budget)
        self._open = [Node(0.0, next(self._ages), lp, exact, Counts(0, int(most + tolerance(most))))]

    @property
    def is_over(self) -> bool:
        """Whether no node or no time is left."""
        return not self._open or self._open[0].bound > self._cutoff or self.space.budget.expired()

    @property
    def bound(self) -> float | None:
        """No state that covers the open rows anew costs less. It is None while nothing is proved."""
        least = min(self._unresolved, self._open[0].bound if self._open else math.inf)
        if least > self._cutoff:
            return self.best.objective()
        return self._elsewhere + rounded_up(least, self.space.granularity) if least > 0 else None

    def offer(self, columns: Columns) -> None:
        """Improve the best solution with disjoint `columns` inside the open rows."""
        self.best = self.best.improved_by(columns)

    def harvest(self) -> Columns:
        """The columns that LPs have used since the last call, with the rows of the whole problem."""
        found, self._found = self._found, [Columns.of()]
        return Columns.joined(found)

    def step(self, rng: Generator, helpers: Executor | None = None) -> None:
        """One round of exact pricing at the node of least bound, and whatever follows from it."""
        node = self._pop()
        lp = node.lp
        self._price_quickly(lp, rng)
        node.rounds += 1
        for _ in range(node.rounds):
            if not self.space.budget.expired():
                lp.solve(POLISH)
        columns, floors = node.exact.price(lp.request, helpers)
        proved = lagrangian(lp.earnings, floors, node.counts)
        node.bound = max(node.bound, proved)
        is_ripe = abs(lp.value - proved) <= self._slack(lp) or node.rounds >= MOST_ROUNDS
        if node.bound > self._cutoff:
            self.nodes += 1
        elif not is_ripe or self.space.budget.expired():
            lp.renew(columns)
            heapq.heappush(self._open, node)
        else:
            self._found.append(lp.in_use(diving.NOTHING) if self.nodes else lp.columns.renumbered(lp.rows))
            if self._finish(node, floors, rng):
                self.nodes += 1
            elif lp.loosen() or self._cut(node, rng):
                heapq.heappush(self._open, node)
            else:
                self.prices = self.prices or lp.prices()
                self._look_for_solutions(lp, rng)
                self._branch(node)
                self.nodes += 1

    @property
    def _cutoff(self) -> float:
        """The most that a better cover of the open rows can cost."""
        cost = self.best.objective() - self._elsewhere
        return rounded_up(cost, self.space.granularity) - self.space.granularity + tolerance(cost)

    def _slack(self, lp: Relaxation) -> float:
        return min(RIPE_GAP * abs(self._cutoff - lp.value), RIPE_VALUE * abs(lp.value)) + tolerance(lp.value)

    def _pop(self) -> Node:
        if len(self._open) <= MOST_OPEN:
            return heapq.heappop(self._open)
        newest = self._open.pop(min(range(len(self._open)), key=lambda place: self._open[place].age))
        heapq.heapify(self._open)
        return newest

    def _price_quickly(self, lp: Relaxation, rng: Generator) -> None:
        """Leave the rounds to the heuristic pricer while they pay. A helper's lag would look like a stall."""
        before = math.inf
        while before - lp.value > self._slack(lp):
            before = lp.value
            lp.generate(rng, QUICK_ROUNDS)

    def _finish(self, node: Node, floors: Floats, rng: Generator) -> bool:
        """List the columns that a better solution may have, and say whether a MIP over them settles it."""
        lp, cutoff, budget = node.lp, self._cutoff, self.space.budget
        gap = cutoff - node.bound
        if not self._settings.pool or (gap > self._too_wide and not isinstance(node.exact, ListPricer)):
            return False
        ceiling = dearest_useful(lp.earnings, floors, node.counts, cutoff) + tolerance(cutoff)
        columns = node.exact.enumerate(lp.request._replace(ceiling=ceiling), self._settings.pool)
        if columns is None:
            self._too_wide = RETRY_LISTING * gap
            return False
        node.exact = lp.pricer = ListPricer(columns, budget)
        lp.keep(lp.request.reduced_costs(lp.columns) < ceiling)
        if len(columns) > self._settings.mip:
            return False
        model = Model(columns, len(lp.rows), lp.cuts)
        solution, is_exhausted = exhaust_with_highs(model, node.counts, cutoff, MIP_NODES, rng, budget)
        self.offer(solution.renumbered(lp.rows))
        return is_exhausted

    def _cut(self, node: Node, rng: Generator) -> bool:
        """Add cuts while they pay."""
        gain, node.before_cuts, node.rounds = node.bound - node.before_cuts, node.bound, 0
        if not (self._settings.cuts and gain > CUT_GAIN * (self._cutoff - node.bound)):
            return False
        return node.lp.tighten(rng, ROOT_CUT_ROUNDS if self.nodes == 0 else 1, QUICK_ROUNDS)

    def _look_for_solutions(self, lp: Relaxation, rng: Generator) -> None:
        heuristic, known = (
            self._settings.heuristic,
            self.best.columns.take(self.best.columns.inside(self._rows)),
        )
        if is_whole(lp) or (heuristic == "dive" and self.nodes % NODES_PER_DIVE == 0):
            ceiling = self._cutoff + DIVE_SLACK * known.costs.sum() / max(len(known), 1)
            solution, used = diving.dive(lp.branch(), rng, DIVE_PACE, 1, ceiling)
            self._found.append(used)
            if solution is not None:
                self._found.append(solution)
                self.offer(solution)
        elif heuristic == "integer_master" and len(known):
            others = lp.columns.renumbered(lp.rows)
            others = others.take(others.inside(known.covered(len(self._rows))))
            self.offer(solve_with_highs(known, others, Cuts.none(), MIP_NODES, rng, self.space.budget))

    def _branch(self, node: Node) -> None:
        if node.bound > self._cutoff:
            return
        parts = divide(Part(node.lp, node.counts), self._cutoff - node.bound, self._settings)
        for lp, counts in parts:
            heapq.heappush(self._open, Node(node.bound, next(self._ages), lp, node.exact, counts))
        if not parts:
            self._unresolved = min(self._unresolved, node.bound)
