"""From the places of a file, with their coordinates or their matrices, to the travel among them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.faults import each
from alns_crew.files.geography import kilometres, remoteness
from alns_crew.files.reading import remark
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.io.records import FAR, Record
from alns_crew.problems.dial_a_ride.model import NO_WAY, Matrix, Travel

# Ranges of latitude and longitude where few live, but where swapped places of America and Europe lie.
EMPTY = {"in the Antarctic": ((-90, -57), (-180, 180)), "in or by the Indian Ocean": ((-11, 12), (48, 61))}
LONG_RIDE = 50  # km. A hospital may lie so far beyond the area that is served.


class Point(NamedTuple):
    coordinates: tuple[float, float]
    on_globe: bool  # whether they are a latitude and a longitude


class Place(NamedTuple):
    record: Record
    name: str
    point: Point | None


def point_of(record: Record, prefix: str = "") -> Point | None:
    lat, lon, x, y = (f"{prefix}{name}" for name in ("lat", "lon", "x", "y"))
    if record.get(lat) is not None or record.get(lon) is not None:
        if 180 >= abs(_degrees(record, lat)) > 90 >= abs(_degrees(record, lon)):
            message = f"{shown(record.get(lat))} will not do. Write a number from -90 to 90"
            raise bad_input(
                record.path, record.at(lat), f"{message}. Check whether it is swapped with {lon}."
            )
        return Point((record.number(lat, None, -90, 90), record.number(lon, None, -180, 180)), True)
    if record.get(x) is not None or record.get(y) is not None:
        return Point((record.number(x, None, -FAR, FAR), record.number(y, None, -FAR, FAR)), False)
    return None


def _degrees(record: Record, name: str) -> float:
    try:
        return record.number(name, None, -FAR, FAR)
    except InputError:
        return FAR


def located(places: Sequence[Place], refuse_zero: bool = False) -> Travel:
    """Travel among named points. On the globe, the usual speed and detour are those of a town."""
    on_globe = next((point.on_globe for *_, point in places if point), False)

    def coordinates(place: Place) -> tuple[float, float]:
        record, name, point = place
        if point is None or point.on_globe != on_globe:
            kind = "a latitude and a longitude" if on_globe else "x and y, or a latitude and a longitude"
            mend = "Give all places the same kind, or give travel times."
            raise record.error(f"the place {shown(name)} needs {kind}. {mend}")
        if on_globe and point.coordinates == (0, 0):
            message = f"the place {shown(name)} lies at 0, 0, as a failed search for an address gives."
            if refuse_zero:
                raise record.error(f"{message} Correct its coordinates.")
            remark(f"{record.path.name}, {record.place}: {message} Correct its coordinates.")
        return point.coordinates

    names, points = tuple(place.name for place in places), tuple(each(places, coordinates))
    if not on_globe:
        return Travel(names, points)
    _remark_far(places, points)
    _remark_swapped(places, np.array(points))
    return Travel(names, points, True, 30, 1.3)


def _remark_far(places: Sequence[Place], points: Sequence[tuple[float, float]]) -> None:
    distances, usual = remoteness(np.array(points))
    far = [
        f"{shown(place.name)} ({distance:,.0f} km; {place.record.path.name}, {place.record.place})"
        for place, point, distance in zip(places, points, distances, strict=True)
        if distance > usual + LONG_RIDE and point != (0, 0)
    ]
    if far:
        mend = "Check for a lost sign, or a latitude swapped with its longitude."
        remark(f"Far from the other places: {some(far)}. {mend}")


def _remark_swapped(places: Sequence[Place], points: NDArray[np.float64]) -> None:
    """Remark on a swap in so many places that none is an outlier, as when two whole columns are swapped."""
    where, mend = places[0].record.path.name, "Check whether latitudes and longitudes are swapped."
    apart = kilometres(points[0], points)
    mirrored = (apart > 4 * LONG_RIDE) & (kilometres(points[0, ::-1], points) < apart / 4)
    if 1 / 3 < mirrored.mean() < 2 / 3:
        one, other = shown(places[0].name), shown(places[int(mirrored.argmax())].name)
        remark(
            f"{where}: {one} and {other} lie {apart[mirrored][0]:,.0f} km apart, like mirror images. {mend}"
        )
    for region, ranges in EMPTY.items():
        if ((points >= np.min(ranges, axis=1)) & (points <= np.max(ranges, axis=1))).all():
            remark(f"{where}: all places lie {region}. {mend}")


def with_matrices(
    travel: Travel, times: NDArray[np.float64] | None, costs: NDArray[np.float64] | None, source: Path
) -> Travel:
    """An infinite time or cost means that there is no way. `source` is the file of the costs."""
    if costs is not None and (closed := np.isinf(costs)).any():
        if times is None:
            here, there = (shown(travel.names[number]) for number in np.argwhere(closed)[0])
            mend = "Give one. To say that there is no way, give travel times too."
            raise bad_input(source, "", f"it has no cost from {here} to {there}. {mend}")
        # No route takes such a way, so its cost need only be of the same scale as the others.
        times, costs = np.where(closed, np.inf, times), np.where(closed, costs[~closed].max(), costs)
    return replace(
        travel,
        times=None if times is None else _rows(np.minimum(times, NO_WAY)),
        costs=None if costs is None else _rows(costs),
    )


def _rows(matrix: NDArray[np.float64]) -> Matrix:
    return tuple(tuple(row.tolist()) for row in matrix)
