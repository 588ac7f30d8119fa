"""The runs of a sweep, gathered by instance and variant, and measured."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alns_crew.experiments.results import Run, Trace
from alns_crew.experiments.statistics import Floats, gap, primal_gaps, primal_integral

# The shares of the horizon at which a gap is sampled. Most happens early, so they are closest there.
MOMENTS = np.linspace(0, 1, 121) ** 2


class Yardstick(NamedTuple):
    """What the runs on one instance are measured by."""

    best: float | None  # of the sweep's valid runs
    best_known: float | None
    size: float  # the unit that makes a difference of costs relative; never 0
    horizon: float  # the seconds of the longest run

    @property
    def reference(self) -> float | None:
        return self.best if self.best_known is None else self.best_known


class Progress(NamedTuple):
    """Means over runs."""

    integral: float
    gaps: Floats  # the primal gap at the MOMENTS


@dataclass(frozen=True)
class Cell:
    """The runs of one variant on one instance. Costs and gaps are those of the valid ones."""

    runs: Sequence[Run]
    yardstick: Yardstick
    progress: Progress | None  # None if a valid run has no trace

    @cached_property
    def costs(self) -> list[float]:
        return [run.cost for run in self.runs if run.cost is not None]

    @cached_property
    def gaps(self) -> list[float]:
        """Empty if the reference is 0, unless all runs reach it."""
        reference = self.yardstick.reference or 0
        gaps = [one for cost in self.costs if (one := gap(cost, reference)) is not None]
        return gaps if len(gaps) == len(self.costs) else []

    @cached_property
    def excesses(self) -> list[float]:
        """How far each valid run is above the sweep's best. Unlike a gap, it always exists."""
        return [(cost - (self.yardstick.best or 0)) / self.yardstick.size for cost in self.costs]


Cells = Mapping[str, Mapping[str, Cell]]  # by instance, then by variant


def measure(
    runs: Sequence[Run], best_known: Mapping[str, float], trace_of: Callable[[Run], Trace | None]
) -> Cells:
    """Instances and variants keep the order in which they first appear."""
    variants = dict.fromkeys(run.variant for run in runs)
    gathered: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        gathered[run.instance][run.variant].append(run)
    cells = {}
    for instance, own in gathered.items():
        yardstick = _yardstick([run for some in own.values() for run in some], best_known.get(instance))
        cells[instance] = {
            variant: Cell(own[variant], yardstick, _progress(own[variant], yardstick, trace_of))
            for variant in variants
            if variant in own
        }
    every = [cell for row in cells.values() for cell in row.values()]
    if any(cell.costs and cell.progress for cell in every):
        return cells
    # Runs that are not valid need no trace, but would be compared with nothing.
    return {
        instance: {variant: replace(cell, progress=None) for variant, cell in row.items()}
        for instance, row in cells.items()
    }


def cells_of(variant: str, cells: Cells) -> list[Cell]:
    return [row[variant] for row in cells.values() if variant in row]


def mean(values: Iterable[float | None]) -> float | None:
    """Of those that there are."""
    known = [value for value in values if value is not None]
    return math.fsum(known) / len(known) if known else None


def spread(values: Sequence[float]) -> float | None:
    """The sample's standard deviation."""
    return float(np.std(np.subtract(values, values[0]), ddof=1)) if len(values) > 1 else None


def _yardstick(runs: Sequence[Run], best_known: float | None) -> Yardstick:
    costs = [run.cost for run in runs if run.cost is not None]
    best = min(costs, default=None)
    size = abs(best or max(costs, default=0) or 1)
    return Yardstick(best, best_known, size, max(run.seconds or 0 for run in runs))


def _progress(
    runs: Sequence[Run], yardstick: Yardstick, trace_of: Callable[[Run], Trace | None]
) -> Progress | None:
    reference = min(yardstick.best or 0, yardstick.reference or 0)
    integrals, samples = [], []
    for run in runs:
        times, gaps = np.zeros(1), np.ones(1)
        if run.cost is not None:
            if (trace := trace_of(run)) is None or run.seconds is None:
                return None
            times, costs = np.array([*trace, (run.seconds, run.cost)]).T
            times, gaps = np.minimum(times, run.seconds), primal_gaps(costs, reference)
        integrals.append(primal_integral(times, gaps, yardstick.horizon))
        samples.append(np.append(1, gaps)[times.searchsorted(MOMENTS * yardstick.horizon, "right")])
    return Progress(math.fsum(integrals) / len(runs), np.mean(samples, axis=0))
