"""The diving rule: first the travels are fixed, and then the duties.

Nearly all fractional values come from the cars. Once the travels are integral, most duties are too.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.diving import NEARLY_ZERO, SETTLED, largest_first
from alns_crew.engine.kernel import Ints
from alns_crew.problems.staff_cars.master.formulation import StaffCarMaster

NEARLY_ONE = 0.98
LATE, LATE_PACE = 0.45, 0.3  # the share of a time limit after which a dive that `hurries` speeds up
PATIENCE = 2  # the number of steps with nothing to fix after which a dive ends


@dataclass
class TravelDive:
    """Rounds the LP's solution step by step. The result may break a rule on cars."""

    pace: float  # the share of the fractional values that a step fixes
    hurries: bool = False  # whether to speed up late in the run, since a poor plan is better than none
    idle: int = 0

    def decide(self, master: StaffCarMaster, rng: Generator) -> bool:
        formulation = master.formulation
        if self.hurries and master.budget.used(0) > LATE:
            self.pace = max(self.pace, LATE_PACE)
        if len(travels := self._likeliest_travels(master, rng)):
            master.reformulate(formulation.deciding(travels, is_made=True))
        elif len(duties := self._likeliest_duties(master, rng)):
            covered = formulation.model.elements.cover(formulation.kept + master.fixed + duties) > 0
            master.fix(duties, formulation.changed(open_tasks=int((~covered).sum())))
            return bool(master.x.sum() >= NEARLY_ZERO or master.infeasibility() >= SETTLED)
        else:
            self.idle += 1
        return self.idle <= PATIENCE

    def solution(self, master: StaffCarMaster) -> Columns:
        return master.fixed + master.support(0.5)

    def _likeliest_travels(self, master: StaffCarMaster, rng: Generator) -> Ints:
        """The fractional travels to fix next. Those above a half can all be made together."""
        variables, numbers = master.formulation.variables, master.formulation.made
        made = np.clip(master.auxiliary[numbers], variables.lower[numbers], variables.upper[numbers])
        fractional = largest_first(np.where(made < NEARLY_ONE, made, 0), rng)
        if (total := made[fractional].sum()) < 0.5:
            return fractional[:0]
        chosen = fractional[: max(round(self.pace * total), 1)]
        return np.compress((made[chosen] > 0.5) | (chosen == chosen[0]), chosen)

    def _likeliest_duties(self, master: StaffCarMaster, rng: Generator) -> Columns:
        """The duties to fix next: those near 1, and some large ones that do not overlap."""
        elements = master.formulation.model.elements
        x, taken, chosen = master.x, np.zeros(elements.rows, bool), []
        wanted = max(self.pace * x[x < NEARLY_ONE].sum(), 1)
        for duty in largest_first(x, rng).tolist():
            if wanted <= 0.5:
                break
            if x[duty] >= NEARLY_ONE or not taken[master.columns[duty]].any():
                chosen.append(duty)
                taken[master.columns[duty]], taken[elements.first_category :] = True, False
                wanted -= 1 if x[duty] < NEARLY_ONE else self.pace / 2
        return master.columns.take(np.array(chosen, int))
