"""Lines on two axes, laid out for the macro `plot`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from alns_crew.report.scales import Scale, Tick, colours

WIDTH, HEIGHT = 540, 210
LEFT, RIGHT, TOP, BOTTOM = 68, WIDTH - 26, 10, HEIGHT - 38

Point = tuple[float, float]


class Line(NamedTuple):
    name: str
    style: str
    points: str


class Plot(NamedTuple):
    x_title: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    lines: list[Line]
    width: int = WIDTH
    height: int = HEIGHT


def plot(
    series: Mapping[str, Sequence[Point]],
    x_title: str,
    *,
    levels: Mapping[str, float] | None = None,
    y_unit: str = "",
    from_zero: bool = False,
    counted: bool = False,
) -> Plot:
    """A line for each series, and a dashed one across at each level. `counted` keeps the x ticks whole."""
    levels = levels or {}
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    ys += (*levels.values(), *[0.0] * from_zero)
    x = Scale.around(min(0, *xs), max(xs), LEFT, RIGHT, steps=[1] * counted)
    y = Scale.around(min(ys), max(ys), BOTTOM, TOP, most=5)

    def line(name: str, style: str, points: Sequence[Point]) -> Line:
        # Long runs stay small.
        places = dict.fromkeys(f"{round(x(across))},{y(up)}" for across, up in points)
        return Line(name, style, " ".join(places))

    lines = [line(name, style, series[name]) for name, style in colours(series).items()]
    lines += [line(name, "level", [(x.low, at), (x.high, at)]) for name, at in levels.items()]
    return Plot(x_title, x.ticks(), y.ticks(y_unit), lines)


def stairs(points: Sequence[Point], until: float) -> list[Point]:
    """Each value holds until the next one comes."""
    ends = pairwise([*points, (until, points[-1][1])])
    return [corner for (since, value), (end, _) in ends for corner in ((since, value), (end, value))]
