"""Positions on the globe."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.fields import measured

EARTH_KILOMETRES = 6371.0
FAR = 5  # times the median distance from the middle


class Position(NamedTuple):
    lat: float
    lon: float


def position(path: Path, place: str, lat: str, lon: str) -> Position:
    return Position(
        measured(path, place, lat, -90, 90, "a latitude in degrees"),
        measured(path, place, lon, -180, 180, "a longitude in degrees"),
    )


def midpoint(here: Position | None, there: Position | None) -> Position | None:
    """Halfway in degrees, the short way round the globe."""
    if not here or not there:
        return None
    lon = here.lon + ((there.lon - here.lon + 180) % 360 - 180) / 2
    return Position(round((here.lat + there.lat) / 2, 6), round((lon + 180) % 360 - 180, 6))


def coordinates(positions: Iterable[Position | None]) -> NDArray[np.float64]:
    """An array with a row for each position. An unknown one, and every distance to it, is NaN."""
    return np.array([one or (np.nan, np.nan) for one in positions], float).reshape(-1, 2)


def distance_table(positions: Iterable[Position | None]) -> NDArray[np.float64]:
    """The matrix of great-circle kilometres between the positions."""
    points = coordinates(positions)
    return np.array([kilometres(point, points) for point in points])


def remoteness(points: NDArray[np.float64]) -> tuple[list[float], float]:
    """Each point's kilometres from the centre, and the distance beyond which a point is an outlier.

    Both rest on medians, so that wrong points do not move them.
    """
    out = kilometres(np.median(points, axis=0), points)
    return out.tolist(), FAR * float(np.median(out))


def kilometres(here: Any, there: Any) -> Any:
    """The great-circle distance. Each end is a position, or an array with a position in each row."""
    (lat, lon), (other_lat, other_lon) = np.radians(here).T, np.radians(there).T
    haversine = (
        np.sin((other_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    )
    return 2 * EARTH_KILOMETRES * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
