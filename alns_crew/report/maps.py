"""Paths on a plane, laid out for the macro `atlas`."""

from typing import NamedTuple

from alns_crew.engine.picture import Maps, Spot
from alns_crew.report.scales import COLOURS, colours

SIDE, MARGIN = 360, 12


class Path(NamedTuple):
    name: str
    style: str
    spots: list[Spot]  # in the chart's coordinates


class Atlas(NamedTuple):
    maps: dict[str, list[Path]]
    legend: dict[str, str]  # the style of each name, unless there are too many to tell apart
    side: int = SIDE


def atlas(maps: Maps) -> Atlas | None:
    """None if there is nothing to draw."""
    if not (spots := [spot for paths in maps.paths.values() for path in paths.values() for spot in path]):
        return None
    xs, ys = [spot.x for spot in spots], [spot.y for spot in spots]
    middle_x, middle_y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    zoom = (SIDE - 2 * MARGIN) / (max(max(xs) - min(xs), max(ys) - min(ys)) or 1)
    styles = colours(name for paths in maps.paths.values() for name in paths)

    def placed(spot: Spot) -> Spot:
        x, y = SIDE / 2 + zoom * (spot.x - middle_x), SIDE / 2 - zoom * (spot.y - middle_y)
        return Spot(round(x, 1), round(y, 1), spot.kind, spot.detail)

    return Atlas(
        {
            title: [Path(name, styles[name], list(map(placed, path))) for name, path in paths.items()]
            for title, paths in maps.paths.items()
        },
        styles if len(styles) <= COLOURS else {},
    )
