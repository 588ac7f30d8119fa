"""Branch and price: the bound, integer models of a duty list, and branching on travels.

docs/proofs.md has the argument.
"""

import math
from concurrent.futures import Executor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import tolerance
from alns_crew.colgen.columns import Columns, smallest
from alns_crew.colgen.diving import NEARLY_ZERO, Dive, dive
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.tree import Closure, Effort, Node
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.master.diving import TravelDive
from alns_crew.problems.staff_cars.master.formulation import StaffCarFormulation, StaffCarMaster
from alns_crew.problems.staff_cars.master.model import StaffCarModel

LISTED_STEPS, PRICED_STEPS, NODE_STEPS = 6, 40, 3  # the most steps on the LP of the root, and of a node
FIRST_DUTIES, FIRST_NODES, GROWTH = 300, 50, 3  # the size of a node's first integer model, and its growth
MOST_USEFUL = 30_000  # With more duties inside its gap, a node is branched on instead.
CANDIDATES = 4  # travels that strong branching tries
NODES_PER_DIVE, DIVE_PACE = 16, 0.1


class TravelBranching:
    def __init__(self, model: StaffCarModel) -> None:
        steps = PRICED_STEPS if model.is_priced else LISTED_STEPS
        self.effort = Effort(8, NODE_STEPS, steps, iterations=500, shares_root=True, is_root_urgent=True)

    def bound(self, master: StaffCarMaster, duals: Floats, helpers: Executor | None = None) -> float:
        formulation = master.formulation
        earned = formulation.element_duals(duals)
        bound, missed = formulation.pricer.bound(earned, master.dual_objective(duals), master.budget)
        master.add(missed)
        return bound

    def close(
        self, node: Node[StaffCarFormulation], incumbent: Columns, cutoff: float, rng: Generator
    ) -> Closure:
        """Reduced-cost fixing on a list of duties, and an integer model of those that remain.

        A plan costs at least the Lagrangian bound plus the reduced cost of any one of its duties. HiGHS gets
        the duties of least reduced cost, and more at each attempt. Priced duties have no such model.
        """
        master, formulation = node.master, node.master.formulation
        if (listed := formulation.model.duties) is None:
            return Closure()
        reduced = listed.reduced_costs(formulation.element_duals(master.duals))
        lagrangian = master.dual_objective(master.duals) + float(np.minimum(reduced, 0).sum())
        useful = np.flatnonzero(lagrangian + reduced <= cutoff + tolerance(cutoff))
        scale = GROWTH ** min(node.attempts, 15)
        taken = useful[smallest(reduced[useful], FIRST_DUTIES * scale)]
        beyond = lagrangian + reduced[np.setdiff1d(useful, taken)].min(initial=math.inf)
        # The model leaves out the node's decisions. It is then a relaxation, so its bound holds.
        duties = (incumbent + listed.take(taken)).distinct()
        narrow = StaffCarFormulation(
            formulation.model, Columns.of(), duties.covered(len(formulation.allowed))
        )
        found, inside = solve_mip(narrow, duties, incumbent, FIRST_NODES * scale, rng, master.budget)
        return Closure(
            found, min(beyond, inside), retry=len(useful) <= MOST_USEFUL or not len(_fractional(master))
        )

    def cut(self, master: StaffCarMaster, is_root: bool, rng: Generator) -> bool:
        """Subset-row cuts do not hold where a trip may be covered twice."""
        return False

    def search(
        self, master: StaffCarMaster, incumbent: Columns, cutoff: float, nodes: int, rng: Generator
    ) -> Dive | None:
        is_due = (nodes + 1) % NODES_PER_DIVE == 0 or not len(_fractional(master))
        return dive(master, TravelDive(DIVE_PACE), rng, cutoff=cutoff) if is_due else None

    def candidates(self, master: StaffCarMaster) -> list[list[StaffCarFormulation]]:
        """Branch on whether a travel is made, for those whose value is nearest to a half."""
        travels = _fractional(master)[:CANDIDATES, None]
        return [
            [master.formulation.deciding(travel, is_made) for is_made in (False, True)] for travel in travels
        ]


def _fractional(master: StaffCarMaster) -> Ints:
    """The travels whose value is fractional, starting with the nearest to a half."""
    distances = np.abs(master.auxiliary[master.formulation.made] - 0.5)
    return np.argsort(distances, kind="stable")[: (distances < 0.5 - NEARLY_ZERO).sum()]
