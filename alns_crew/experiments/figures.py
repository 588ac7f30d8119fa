"""The plots of a comparison."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alns_crew.experiments.measures import MOMENTS, Cell, Cells, cells_of
from alns_crew.report.boxes import Boxes, boxes
from alns_crew.report.plots import BOTTOM, TOP, Plot, Point, plot, stairs
from alns_crew.report.scales import COLOURS, Scale, Tick, colours

LEAST_GAP = 1e-5  # A logarithmic axis has no 0.
MOST_INSTANCES = 30  # that get plots of their own


class Figures(NamedTuple):
    convergence: Plot | None
    boxes: Boxes
    lost: dict[str, int]  # each variant's runs that are in no box, as they are not valid


class Gallery(NamedTuple):
    styles: dict[str, str]  # of the variants that get a line
    profile: Plot | None
    overall: Figures
    instances: dict[str, Figures]


def gallery(cells: Cells, variants: Sequence[str], ranks: Mapping[str, float]) -> Gallery:
    """Only as many variants get a line as there are colours: those that rank best."""
    leading = sorted(variants, key=lambda variant: ranks.get(variant, 0))[:COLOURS]
    styles = colours(variant for variant in variants if variant in leading)
    own = {variant: cells_of(variant, cells) for variant in variants}
    gaps = {variant: [100 * gap for cell in some for gap in cell.gaps] for variant, some in own.items()}
    overall = Figures(_convergence(own, styles), boxes(gaps, "%"), _lost(own))
    profiles = {variant: list(profile(own[variant])) for variant in styles}
    instances = dict(_of_instances(cells, styles)) if len(cells) > 1 else {}
    return Gallery(styles, _profile_plot(profiles), overall, instances)


def profile(cells: Sequence[Cell]) -> Iterator[Point]:
    """The percentage of runs that are within so many percent of the best. Every instance weighs the same."""
    steps = [(excess, 1 / len(cell.runs) / len(cells)) for cell in cells for excess in cell.excesses]
    shares, reached = {0.0: 0.0}, 0.0
    for excess, weight in sorted(steps):
        shares[excess] = reached = reached + weight
    return ((100 * excess, min(100 * share, 100)) for excess, share in shares.items())


def _profile_plot(profiles: Mapping[str, Sequence[Point]]) -> Plot | None:
    if not any(points[-1][1] for points in profiles.values()):
        return None
    widest = max(points[-1][0] for points in profiles.values())
    until = Scale.around(0, 1.02 * widest, 0, 1).high
    series = {variant: stairs(points, until) for variant, points in profiles.items()}
    return plot(series, "percent above the instance's best run", y_unit="%", from_zero=True)


def _of_instances(cells: Cells, styles: Mapping[str, str]) -> Iterator[tuple[str, Figures]]:
    for instance in list(cells)[:MOST_INSTANCES]:
        own = {variant: [cell] for variant, cell in cells[instance].items() if variant in styles}
        costs = {variant: cell.costs for variant, (cell,) in own.items()}
        yield instance, Figures(_convergence(own, styles), boxes(costs), _lost(own))


def _lost(own: Mapping[str, Sequence[Cell]]) -> dict[str, int]:
    return {name: sum(len(cell.runs) - len(cell.costs) for cell in cells) for name, cells in own.items()}


def _convergence(own: Mapping[str, Sequence[Cell]], styles: Mapping[str, str]) -> Plot | None:
    """The mean primal gap, whose area is the primal integral, on a logarithmic axis."""
    curves = {
        variant: np.mean([cell.progress.gaps for cell in cells if cell.progress], axis=0)
        for variant, cells in own.items()
        if variant in styles and all(cell.progress for cell in cells)
    }
    if not curves:
        return None
    horizons = {cell.yardstick.horizon for cells in own.values() for cell in cells}
    end, title = (max(horizons), "seconds") if len(horizons) == 1 else (100, "percent of the horizon")
    powers = {variant: np.log10(np.maximum(gaps, LEAST_GAP)) for variant, gaps in curves.items()}
    least = min(math.floor(min(values.min() for values in powers.values())), -1)
    # `plot` gets shares of the axis' height, and so spans just that.
    series = {
        variant: list(zip((end * MOMENTS).tolist(), (1 - values / least).tolist(), strict=True))
        for variant, values in powers.items()
    }
    chart = plot(series, title, levels={"": 1}, from_zero=True)
    y = Scale(least, 0, 1, BOTTOM, TOP)
    ticks = [Tick(y(power), f"{'≤' * (10**power <= LEAST_GAP)}{100 * 10**power:g}%") for power in y.values]
    lines = [line._replace(style=styles[line.name]) for line in chart.lines if line.name in curves]
    return chart._replace(y_ticks=ticks, lines=lines)
