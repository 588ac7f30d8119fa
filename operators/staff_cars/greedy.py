"""The measure Δ of a duty, and the greedy start (Perumal et al., 4.1)."""

import numpy as np

from alns_crew.colgen.columns import Columns, places_by_row, smallest
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.problems.staff_cars.state import Plan

SHORTLIST = 20_000


def delta_duals(plan: Plan, covered: Ints | None = None) -> Floats:
    """The duals under which a reduced cost is Δ = cost + β (trips covered again - new trips + travels)."""
    elements, beta = plan.model.elements, plan.model.penalty
    duals = np.zeros(elements.rows)
    duals[: len(plan.cover)] = np.where(plan.cover if covered is None else covered, -beta, beta)
    duals[elements.lifts] = -beta
    return duals


class Greedy:
    """Algorithm 1. It matches every travel and respects the seats, but not the number of cars."""

    def __init__(self, start: Plan) -> None:
        self._plan, self._duties = start, start.listed
        self._model, self._budget = start.model, start.run.budget
        travels = self._model.elements.travel_of[self._duties.rows]
        lifts = np.flatnonzero(travels >= 0)
        order, self._first_user = places_by_row(travels[lifts], len(start.loads))
        self._users = np.searchsorted(self._duties.starts, lifts[order], side="right") - 1
        self._banned = np.zeros(len(self._duties), bool)

    def plan(self) -> Plan:
        """Add the duty of least Δ until none is useful.

        Δ never falls, so only a shortlist is scanned while its best Δ is no worse than that of any duty left
        off it.
        """
        candidates: Ints = np.arange(len(self._duties))
        while not self._budget.expired():
            candidates, deltas = self._useful(candidates)
            if not len(candidates):
                break
            best = smallest(deltas, SHORTLIST)
            shortlist, limit = candidates[best], deltas[best].max()
            while not self._budget.expired():
                shortlist, deltas = self._useful(shortlist)
                if deltas.min(initial=np.inf) > limit:
                    break
                duty = shortlist[deltas.argmin()]
                self._banned[duty] = True
                self._plan = self._matched(self._with(self._plan, duty)) or self._plan
        return self._plan

    def _useful(self, duties: Ints) -> tuple[Ints, Floats]:
        """Those of the `duties` that cover a new trip and find seats, with their Δ."""
        columns, known = self._duties.take(duties), np.ones(self._model.elements.rows, bool)
        known[: len(self._plan.cover)] = self._plan.cover > 0
        deltas = self._deltas(self._plan, columns)
        is_useful = ~columns.inside(known) & ~self._banned[duties] & np.isfinite(deltas)
        return duties[is_useful], deltas[is_useful]

    def _deltas(self, plan: Plan, duties: Columns) -> Floats:
        is_full = self._model.elements.using(duties, plan.loads >= self._model.fleet.seats)
        return np.where(is_full, np.inf, duties.reduced_costs(delta_duals(plan)))

    def _with(self, plan: Plan, duty: int) -> Plan:
        return plan.with_columns(plan.columns + self._duties.take(np.array([duty])))

    def _matched(self, plan: Plan) -> Plan | None:
        """Give each unmatched travel the partner of least idle time, and that partner its best duty."""
        travels = self._model.travels
        while plan.matching.unmatched:
            one = plan.matching.unmatched[0]
            idle = (travels.at_stop - travels.at_stop[one]) * (1 if travels.is_out[one] else -1)
            fits = (travels.stop == travels.stop[one]) & (travels.is_out != travels.is_out[one]) & (idle >= 0)
            partners = np.flatnonzero(fits & (plan.loads == 0) & (np.diff(self._first_user) > 0))
            if not len(partners) or self._budget.expired():
                return None
            partner = partners[idle[partners].argmin()]
            users = self._users[self._first_user[partner] : self._first_user[partner + 1]]
            deltas = self._deltas(plan, self._duties.take(users))
            if np.isinf(deltas.min()):
                return None
            plan = self._with(plan, users[deltas.argmin()])
        return plan
