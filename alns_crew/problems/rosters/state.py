"""The state of the search for a roster."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.state import Partition
from alns_crew.colgen.pool import ColumnPool
from alns_crew.colgen.state import RunState
from alns_crew.engine.budget import Budget
from alns_crew.problems.dropped import dropped_notes
from alns_crew.problems.rosters import rota
from alns_crew.problems.rosters.config import RosterConfig
from alns_crew.problems.rosters.local_search import unevenness
from alns_crew.problems.rosters.master.model import partition_model
from alns_crew.problems.rosters.model import Instance, Solution, Week
from alns_crew.problems.rosters.pricing.weeks import Data, Group, cost_of, data_of, driver_groups

MOST_PRICED_GROUPS = 40  # Each has a pricer and two dense rows, so column generation is too slow for more.
HEAD_COUNTS_UNUSED = "The head counts under rules.contracts are not used, as the instance names its drivers."


@dataclass(frozen=True, eq=False)
class Roster(Partition):
    """A partition whose rows are duties, by day and sign-on, and whose columns are drivers' weeks."""

    instance: Instance
    config: RosterConfig
    data: Data
    groups: Sequence[Group]  # one for each column type
    numbers: Sequence[int]  # for each row, the duty's number in the instance
    earlier: Solution  # the roster given as the start, whose drivers keep their names

    @staticmethod
    def first(instance: Instance, config: RosterConfig, budget: Budget) -> "Roster":
        duties, rules = instance.duties, config.rules
        numbers = sorted(
            range(len(duties)), key=lambda at: (duties[at].day, duties[at].start, duties[at].name)
        )
        groups = driver_groups(instance, rules)
        data = data_of(instance, [duties[number] for number in numbers], groups, rules)
        model = partition_model(data, groups, config.proof)
        pool = ColumnPool(config.store, model.first_duals(data.duties["paid"].astype(float)))
        run = RunState(pool, budget, notes=list(instance.notes))
        if instance.drivers and any(contract.drivers for contract in rules.contracts.values()):
            run.notes.append(HEAD_COUNTS_UNUSED)
        if not model.coverable.any():
            run.raise_bound(0)
        empty = Roster(instance, model, run, Columns.of(), config, data, groups, numbers, Solution(()))
        return empty.without(()).completed(Columns.of())

    def resumed(self, solution: Solution) -> "Roster":
        """The state with each week of `solution` that is legal, and greedy weeks for the other duties."""
        rows = {number: row for row, number in enumerate(self.numbers)}
        named = {name: at for at, group in enumerate(self.groups) for name in group.names}
        by_contract = {group.like.contract: at for at, group in enumerate(self.groups) if not group.names}
        free, kept, dropped = [group.size for group in self.groups], [Columns.of()], []
        for driver, contract, duties in (week for week in solution.weeks if week.duties):
            group = named.get(driver, by_contract.get(self.config.rules.contract_named(contract) or ""))
            own = sorted(rows.get(duty, -1) for duty in duties)
            is_open = group is not None and free[group] > 0 and own[0] >= 0
            if group is not None and is_open and (cost := cost_of(self.data, group, np.array(own))) < np.inf:
                kept.append(Columns.of([own], [cost]).typed(group))
                free[group] -= 1
                for duty in duties:
                    del rows[duty]
            else:
                dropped.append(f"the week of {driver}")
        self.run.notes.extend(dropped_notes(dropped))
        return replace(self, earlier=solution).without(range(len(self))).completed(Columns.joined(kept))

    @property
    def can_be_priced(self) -> bool:
        return len(self.groups) <= MOST_PRICED_GROUPS

    @cached_property
    def tiebreak(self) -> float:
        """Fewer drivers, and then more even shares of hours, late duties and weekends."""
        return round(unevenness(self.data, self.columns), 6)

    @property
    def can_improve(self) -> bool | None:
        """A partial roster is done once the bound shows that none covers more, or costs much less."""
        if not self.penalty or self.lower_bound is None:
            return None
        cost = self.objective() - self.penalty
        return self.objective() - self.lower_bound > max(self.config.stop.gap * cost, 1e-6)

    def solution(self) -> Solution:
        duties, groups = self.data.duties, self.columns.types.tolist()
        weeks = list(self.columns)
        lines: dict[tuple[str, int], list[int]] = defaultdict(list)  # by contract and depot
        for at in sorted(range(len(weeks)), key=lambda at: (duties["start"][weeks[at]].mean(), weeks[at][0])):
            lines[self.groups[groups[at]].like.contract, int(duties["depot"][weeks[at]].max())].append(at)
        orders = [lines[key] for key in sorted(lines)]
        if self.config.rules.rota:
            orders = [
                [line[at] for at in cycle]
                for line in orders
                for cycle in rota.cycles(
                    [duties["rested"][weeks[at][-1]] for at in line],
                    [duties["sign_on_next_week"][weeks[at][0]] for at in line],
                )
            ]
        worked = {at: tuple(self.numbers[row] for row in weeks[at]) for order in orders for at in order}
        names = self._names(worked)
        return Solution(
            tuple(Week(names[at], self.groups[groups[at]].like.contract, worked[at]) for at in worked),
            tuple(tuple(names[at] for at in order) for order in orders if self.config.rules.rota),
        )

    def _names(self, worked: dict[int, tuple[int, ...]]) -> dict[int, str]:
        """A week goes to the driver who had most of it in the start, and else to the group's next."""
        groups, names = [self.groups[number] for number in self.columns.types], dict[int, str]()
        had = {duty: week.driver for week in self.earlier.weeks for duty in week.duties}
        shared = Counter((at, had[duty]) for at, duties in worked.items() for duty in duties if duty in had)
        taken: set[str] = set()
        for (at, name), _ in shared.most_common():
            if at not in names and name not in taken and (name in groups[at].names or not groups[at].names):
                names[at] = name
                taken.add(name)
        numbered = (f"Driver {number}" for number in count(1))
        for at in worked:
            if at not in names:
                candidates: Iterator[str] = iter(groups[at].names) if groups[at].names else numbered
                names[at] = next(name for name in candidates if name not in taken)
                taken.add(names[at])
        return names
