"""Branch and price for one day's relaxation. docs/proofs.md has the argument."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.bounds import Counts, enumeration_threshold, lagrangian, tolerance
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import NEARLY_ZERO, Dive
from alns_crew.colgen.mip import solve_mip
from alns_crew.colgen.restricted_master import RestrictedMaster
from alns_crew.colgen.tree import Closure, Effort, Node
from alns_crew.engine.kernel import Floats
from alns_crew.problems.dial_a_ride.config import ProofSettings
from alns_crew.problems.dial_a_ride.master.formulation import Arc, DayFormulation

DayMaster = RestrictedMaster[DayFormulation]

PROGRESS = 1e-4  # the share of the cost by which a step must raise the bound
MIP_NODES = 200
RETRY_ENUMERATION = 0.7  # After too many routes, it waits for a gap that is this share of that one.
CANDIDATES, FRACTIONAL = 6, 0.1


class RouteBranching:
    """It branches on the number of routes, and then on arcs between stops."""

    def __init__(self, settings: ProofSettings, cost: float) -> None:
        self.effort = Effort(rounds=4, patience=6, root_patience=6, polish=100, progress=PROGRESS * cost)
        self._settings, self._too_wide = settings, math.inf
        # From the last exact pricing, which is of the node that `close` is given.
        self._least: Floats | None = None

    def bound(self, master: DayMaster, duals: Floats, helpers: Executor | None) -> float:
        formulation, self._least = master.formulation, None
        if (priced := formulation.pricer.price(formulation.prices(duals))) is None:
            return -math.inf
        master.add(priced.routes)
        self._least = priced.least - duals[-1]
        return _dual_objective(master, duals) + sum(_shares(master, self._least))

    def close(self, node: Node[DayFormulation], incumbent: Columns, cutoff: float, rng: Generator) -> Closure:
        """Round the LP, and enumerate the routes that a better solution may have. A MIP settles a few."""
        master, formulation, least = node.master, node.master.formulation, self._least
        if rounded := solve_mip(formulation, master.support(), None, 1, rng, master.budget, cutoff).columns:
            cutoff = min(cutoff, rounded.costs.sum())
        if least is None or cutoff - node.bound > self._too_wide:
            return Closure(rounded)
        shares, fleets = _shares(master, least), _fleets(master)
        bound = _dual_objective(master, master.duals) + sum(shares)
        thresholds = [
            enumeration_threshold(bound - share, own, fleet, cutoff + tolerance(cutoff)) + master.duals[-1]
            for share, own, fleet in zip(shares, least, fleets, strict=True)
        ]
        routes = formulation.pricer.enumerate(
            formulation.prices(master.duals), thresholds, self._settings.pool
        )
        if routes is None or len(routes) > self._settings.mip:
            self._too_wide = RETRY_ENUMERATION * (cutoff - node.bound)
            return Closure(rounded)
        if not len(routes):
            return Closure(rounded, math.inf)
        best, bound = solve_mip(formulation, routes, None, MIP_NODES, rng, master.budget, cutoff)
        return Closure(best if best and best.costs.sum() <= cutoff else rounded, bound)

    def cut(self, master: DayMaster, is_root: bool, rng: Generator) -> bool:
        return False

    def search(
        self, master: DayMaster, incumbent: Columns, cutoff: float, nodes: int, rng: Generator
    ) -> Dive | None:
        """It does not dive, since the walk finds better plans for less."""
        return None

    def candidates(self, master: DayMaster) -> Sequence[Sequence[DayFormulation]]:
        formulation, count = master.formulation.around(master.duals), float(master.x.sum())
        is_inside = formulation.rows.lower[-1] < count < formulation.rows.upper[-1]
        families = []
        if is_inside and FRACTIONAL < count % 1 < 1 - FRACTIONAL:
            fewer = math.floor(count)
            families.append(
                [formulation.counting(-math.inf, fewer), formulation.counting(fewer + 1, math.inf)]
            )
        routes, size = master.columns, len(formulation.element_rows)
        is_arc = routes.owners[1:] == routes.owners[:-1]
        arcs, places = np.unique((routes.rows[:-1] * size + routes.rows[1:])[is_arc], return_inverse=True)
        distances = np.abs(np.bincount(places, master.x[routes.owners[1:][is_arc]]) - 0.5)
        decided = {(tail, head) for tail, head, _ in formulation.arcs}
        for at in np.argsort(distances, kind="stable")[:CANDIDATES]:
            if distances[at] < 0.5 - NEARLY_ZERO and (ends := divmod(int(arcs[at]), size)) not in decided:
                children = ((*formulation.arcs, Arc(*ends, is_used)) for is_used in (False, True))
                families.append([formulation.changed(arcs=decisions) for decisions in children])
        return families


def _dual_objective(master: DayMaster, duals: Floats) -> float:
    """The limits on the types of vehicle are not dualised, since the bound keeps them."""
    kept = duals.copy()
    kept[master.formulation.open_tasks : -1] = 0
    return master.dual_objective(kept)


def _fleets(master: DayMaster) -> list[Counts]:
    return [Counts(0, len(one.routes)) for one in master.formulation.pricer.day.types]


def _shares(master: DayMaster, least: Floats) -> list[float]:
    """The least that the reduced costs of each type's routes add up to."""
    return [lagrangian(0, own, fleet) for own, fleet in zip(least, _fleets(master), strict=True)]
