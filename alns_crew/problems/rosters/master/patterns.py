"""The pattern relaxation: a small linear program that proves a bound, and shapes the first roster.

It chooses how many drivers of each contract and depot work each pattern of days, and shares the duties out
among them. It keeps the head counts, days off, availability and wishes for days off. It drops the rest
between duties, the spread of starts and the wishes for early or late duties.

The drivers of a pattern are paid as if all had their mean paid time. Pay is convex, so that is no more than
they really get (Jensen's inequality). Only sums of paid time matter then, so a duty can be replaced by shares
of two standard lengths that average to its own. That keeps the model's size independent of the duties'.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import highspy
import numpy as np

from alns_crew.colgen.bounds import tolerance
from alns_crew.colgen.mip import run_model
from alns_crew.engine.budget import Budget
from alns_crew.engine.durations import NO_LIMIT
from alns_crew.engine.kernel import Floats, Ints, Mask, Record
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.pricing.weeks import ANY, Data

LENGTHS = 6  # standard ones, for each day and depot
# Times the paid time: the least gain for which to dive again, and a loss that is taken without a second look.
GAP, ROUNDING = 2e-4, 1e-5
WHOLE = 1e-5
DRIVER_PRICE = 2.0  # in the dive only. The LP has many optima, and this picks one with few drivers.
WORK_PER_PIVOT = 100
TERMS = ["premium", "fixed_cost", "max_paid", "guarantee", "overtime_from"]
Entries = Iterable[tuple[int, float]]


class Staffing(NamedTuple):
    """For each driver who works, the group, the depot and the pattern."""

    groups: Ints
    depots: Ints
    patterns: Ints


class Relaxed(NamedTuple):
    bound: float  # on the cost of the coverable duties, with the penalties
    left_out: float  # duties, in the LP's solution


class _Program:
    """A model that is built column by column."""

    def __init__(self) -> None:
        self._limits: list[tuple[float, float]] = []
        self.costs: list[float] = []
        self._starts, self._rows, self._values = [0], list[int](), list[float]()

    def row(self, lower: float, upper: float) -> int:
        self._limits.append((lower, upper))
        return len(self._limits) - 1

    def column(self, cost: float, entries: Entries) -> int:
        for row, value in entries:
            if value:
                self._rows.append(row)
                self._values.append(value)
        self._starts.append(len(self._rows))
        self.costs.append(cost)
        return len(self.costs) - 1

    def loaded(self) -> highspy.Highs:
        highs, size = highspy.Highs(), len(self.costs)  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        lower, upper = np.array(self._limits, float).T.copy()
        highs.passModel(
            *(size, len(lower), len(self._rows)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(np.array(self.costs, float), np.zeros(size), np.full(size, np.inf), lower, upper),
            *(np.array(self._starts[:-1], np.int32), np.array(self._rows, np.int32)),
            *(np.array(self._values, float), np.zeros(size, np.int32)),
        )
        return highs


class PatternModel:
    def __init__(self, data: Data, coverable: Mask, penalty: float) -> None:
        self._data, self._program = data, _Program()
        duties = data.duties[coverable]
        self._paid = float(duties["paid"].sum())
        self._supplies: dict[tuple[int, int], list[tuple[int, float]]] = {}  # the row of each standard length
        self._left_out: list[int] = []
        # A depot's drivers are a whole number. Each duty that is left out may spare one of them.
        most = max((int(one).bit_count() for one in np.flatnonzero(data.patterns.any(axis=0))), default=0)
        self._crews = {
            depot: self._program.row(math.ceil(count / max(most, 1)), np.inf)
            for depot, count in Counter(duties["depot"].tolist()).items()
            if depot != ANY
        }
        for day, depot in sorted(set(duties[["day", "depot"]].tolist())):
            paid = duties["paid"][(duties["day"] == day) & (duties["depot"] == depot)]
            rows = [(self._program.row(share, share), length) for length, share in _standard_lengths(paid)]
            self._supplies[day, depot] = rows
            crew = self._crew(depot)
            self._left_out += [self._program.column(penalty, [(row, 1), *crew]) for row, _ in rows]
        self._counts: list[int] = []  # the variables that must be whole
        self._total = self._program.row(0, np.inf)  # their sum
        self._hires: dict[int, tuple[int, int, int]] = {}  # by variable: the group, the depot and the pattern
        self._add_drivers(sorted({depot for _, depot in self._supplies} - {ANY}))

    def _crew(self, depot: int) -> list[tuple[int, float]]:
        return [] if depot == ANY else [(self._crews[depot], 1)]

    def _add_drivers(self, depots: list[int]) -> None:
        """Groups with the same terms of pay share their counts."""
        data, program = self._data, self._program
        has_free_duties = any(depot == ANY for _, depot in self._supplies)
        staffed: dict[tuple[object, ...], int] = {}
        for number, group in enumerate(data.groups):
            head_count = program.row(0, float(group["size"]))
            own = [depot for depot in depots if group["depot"] in (ANY, depot)]
            for depot in own or [ANY] * has_free_duties:
                served = {day for day, at in self._supplies if at in (ANY, depot)}
                for pattern in np.flatnonzero(data.patterns[number])[1:].tolist():
                    if not served.issuperset(_days(pattern)):
                        continue
                    if (key := (group[TERMS].item(), depot, pattern)) not in staffed:
                        staffed[key] = self._add_pattern(group, depot, pattern)
                    wishes = data.wish_price * (pattern & int(group["wishes_off"])).bit_count()
                    hire = program.column(wishes, [(head_count, 1), (staffed[key], 1)])
                    self._hires[hire] = number, depot, pattern

    def _add_pattern(self, terms: Record, depot: int, pattern: int) -> int:
        """Add the count of a pattern's drivers, and their pay. It returns the row that their hires enter."""
        program, staffed = self._program, self._program.row(0, 0)
        sums = {"guarantee": program.row(0, np.inf)}
        sums |= {
            name: program.row(-np.inf, 0) for name in ("overtime_from", "max_paid") if terms[name] < NO_LIMIT
        }
        program.column(1, [(sums["guarantee"], 1)])
        if "overtime_from" in sums:
            program.column(terms["premium"], [(sums["overtime_from"], -1)])
        slots = []
        for day in _days(pattern):
            slots.append(slot := program.row(0, 0))
            for at in {ANY, depot}:
                for supply, length in self._supplies.get((day, at), ()):
                    program.column(
                        length, [(supply, 1), (slot, 1), *((row, length) for row in sums.values())]
                    )
        entries = [(self._total, 1.0), *self._crew(depot), *((row, -1.0) for row in (staffed, *slots))]
        entries += [(row, -float(terms[name])) for name, row in sums.items()]
        self._counts.append(program.column(terms["fixed_cost"], entries))
        return staffed

    def solve(self, budget: Budget) -> Relaxed:
        """Branch once on the number of drivers, for a bound."""
        highs = self._highs = self._program.loaded()
        if (value := _solved(highs, budget)) is None:
            return Relaxed(-math.inf, math.inf)
        self._values = _values(highs)
        left_out = float(self._values[self._left_out].sum())
        bound = min(_solved(highs, budget) or value for _ in self._sides())
        return Relaxed(bound - 100 * tolerance(bound), left_out)  # HiGHS keeps its rows only to 1e-7.

    def staffing(self, budget: Budget) -> Staffing:
        """After `solve` has found a bound: dive for whole counts, or round them if the time runs out."""
        highs, counts = self._highs, np.array(self._counts, np.int32)
        highs.changeColsCost(len(counts), counts, np.array(self._program.costs)[counts] + DRIVER_PRICE)
        best, values = math.inf, self._values
        if _solved(highs, budget) is not None:
            values = self._values = _values(highs)
            for _ in self._sides():
                if (cost := _solved(highs, budget)) is not None and cost < best - GAP * self._paid:
                    cost, found = self._dive(cost, budget)
                    best, values = (cost, found) if cost <= best else (best, values)
        # With whole counts the hires are a transport problem, whose vertices are whole too.
        hired = np.diff(np.floor(np.cumsum([0.5, *np.maximum(values[list(self._hires)], 0)]))).astype(int)
        rows = np.repeat(np.array(list(self._hires.values()), np.int64).reshape(-1, 3), hired, axis=0)
        return Staffing(*rows.T.copy())

    def _sides(self) -> Iterator[None]:
        """Limit the drivers to more than the LP has, and then to no more."""
        drivers = math.floor(self._values[self._counts].sum() + WHOLE)
        for limits in ((drivers + 1, np.inf), (0, drivers)):
            self._highs.changeRowBounds(self._total, *limits)
            yield
        self._highs.changeRowBounds(self._total, 0, np.inf)

    def _dive(self, cost: float, budget: Budget) -> tuple[float, Floats]:
        """Round one count at a time, to the cheaper side. If it fails, the cost is infinite."""
        highs, counts = self._highs, np.array(self._counts, np.int32)
        lower, upper = np.zeros(len(counts)), np.full(len(counts), np.inf)

        def cost_with(at: int, least: float, most: float) -> float:
            highs.changeColBounds(counts[at], least, most)
            return np.inf if (cost := _solved(highs, budget)) is None else cost

        while cost < np.inf:
            values = _values(highs)
            whole = np.floor(values[counts] + WHOLE)
            if (values[counts] - whole).max(initial=0) < WHOLE:
                break
            at = int((values[counts] - whole).argmax())
            up, down = (whole[at] + 1, upper[at]), (lower[at], whole[at])
            if (rounded_up := cost_with(at, *up)) <= cost + ROUNDING * self._paid:
                cost, (lower[at], upper[at]) = rounded_up, up
            elif (cost := cost_with(at, *down)) < rounded_up:
                lower[at], upper[at] = down
            else:
                cost, (lower[at], upper[at]) = cost_with(at, *up), up
        highs.changeColsBounds(len(counts), counts, np.zeros(len(counts)), np.full(len(counts), np.inf))
        return cost, values


def _solved(highs: highspy.Highs, budget: Budget) -> float | None:
    """The LP's optimum, which is infinite if it has no solution, or None if it is not found in time."""
    if budget.expired():
        return None
    highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining())
    run_model(highs)
    budget.spend(WORK_PER_PIVOT * max(highs.getInfo().simplex_iteration_count, 0))
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    return highs.getObjectiveValue() if status == highspy.HighsModelStatus.kOptimal else None


def _values(highs: highspy.Highs) -> Floats:
    return np.array(highs.getSolution().col_value)


def _days(pattern: int) -> list[int]:
    return [day for day in range(DAYS) if pattern >> day & 1]


def _standard_lengths(paid: Ints) -> list[tuple[float, float]]:
    """Some lengths, each with its share of the duties. Both the count and the sum stay as they are."""
    lengths: Floats = np.unique(np.quantile(paid, np.linspace(0, 1, LENGTHS), method="nearest")).astype(float)
    shares = [np.interp(paid, lengths, unit).sum() for unit in np.eye(len(lengths))]
    return list(zip(lengths.tolist(), map(float, shares), strict=True))
