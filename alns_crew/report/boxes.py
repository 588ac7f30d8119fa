"""Box plots, one below the other, laid out for the macro `boxes`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alns_crew.report.scales import Scale, Tick

WIDTH, MARGIN = 380, 30
WHISKER = 1.5  # Tukey's reach, in box widths


class Box(NamedTuple):
    marks: list[float]  # the places of a whisker's end, the three quartiles and the other end
    outliers: list[float]


class Boxes(NamedTuple):
    ticks: list[Tick]
    boxes: dict[str, Box]
    width: int = WIDTH


def boxes(samples: Mapping[str, Sequence[float]], unit: str = "") -> Boxes:
    """An empty sample has no box."""
    values = [value for sample in samples.values() for value in sample] or [0]
    x = Scale.around(min(values), max(values), MARGIN, WIDTH - MARGIN, most=4)

    def box(sample: Sequence[float]) -> Box:
        low, middle, high = np.percentile(sample, [25, 50, 75]).tolist()
        reach = WHISKER * (high - low)
        near = [low, high, *(value for value in sample if low - reach <= value <= high + reach)]
        ends = min(near), max(near)
        outliers = {x(value) for value in sample if not ends[0] <= value <= ends[1]}
        return Box([x(value) for value in (ends[0], low, middle, high, ends[1])], sorted(outliers))

    return Boxes(x.ticks(unit), {name: box(sample) for name, sample in samples.items() if sample})
