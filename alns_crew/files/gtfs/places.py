"""Stops within a walk of one another are one place.

Terminals, relief points and the depot are joined if they share a station or lie within the radius, directly
or in a chain. Any other stop belongs to the nearest place within the radius. A place has the name of its
depot, its first relief point or its busiest terminal.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import bad_input
from alns_crew.files.geography import coordinates, kilometres
from alns_crew.files.gtfs.model import Feed, Stop, unique
from alns_crew.files.words import several

METRES_PER_DEGREE = 111_000  # of latitude, rounded down

Places = dict[str, Stop]  # by a stop's id, the stop that stands for its place and has its name


def places_of(
    feed: Feed, named: Iterable[Stop], radius: int, everywhere: bool = False, most: float = np.inf
) -> Places:
    """The `named` stops and the terminals form the places, each around the first or busiest of them.

    Another stop joins the nearest place in reach but links none, or a line of close stops would be one place.
    With `everywhere`, one that has no place in reach begins a new one, which later stops may join.
    The feed is refused as soon as the terminals are seen to form more than `most` places.
    """
    ends = Counter(call.stop for trip in feed.trips for call in (trip.calls[0], trip.calls[-1]))
    anchors = list(dict.fromkeys([*named, *(stop for stop, _ in ends.most_common())]))
    groups = []
    for group in _groups(anchors, radius):
        groups.append(group)
        if len(groups) > most:
            message = f"{feed.day} has more than the limit of {most:,} places."
            raise bad_input(feed.path, "", f"{message} Take fewer with --agency or --route.")
    if everywhere:
        _add_others(groups, feed, radius)
        anchors = [stop for group in groups for stop in group]
    leaders = _named([group[0] for group in groups], feed)
    places = {
        stop.id: leader._replace(position=next(filter(None, (one.position for one in group)), None))
        for leader, group in zip(leaders, groups, strict=True)
        for stop in group
    }
    stations = {stop.place: places[stop.id] for stop in anchors}
    points = coordinates(stop.position for stop in anchors)
    for stop in feed.stops.values():
        if stop.place not in stations:
            nearest = _nearest(stop, points, radius)
            stations[stop.place] = stop if nearest is None else places[anchors[nearest].id]
        places.setdefault(stop.id, stations[stop.place])

    if len(groups) < len(anchors):
        metres, widest = max((_width(group), places[group[0].id].place) for group in groups)
        feed.report.assume(
            f"Stops within {radius:,} m of one another are one place: {len(anchors):,} make "
            f"{several(len(groups), 'place')}. The widest is {widest}, with {metres:,.0f} m."
        )
    return places


def _groups(stops: Sequence[Stop], radius: int) -> Iterator[list[Stop]]:
    """The connected sets of stops, where two are joined if they share a station or lie within the radius."""
    points, is_free = coordinates(stop.position for stop in stops), np.ones(len(stops), bool)
    stations = defaultdict(list)
    for number, stop in enumerate(stops):
        stations[stop.place].append(number)
    northwards = np.argsort(points[:, 0])
    latitudes, reach = points[northwards, 0], (radius + 1) / METRES_PER_DEGREE

    def neighbours(number: int) -> list[int]:
        """Only the stops in a band of latitudes are measured."""
        south, north = np.searchsorted(latitudes, points[number, 0] + np.array([-reach, reach]))
        band = northwards[south:north]
        band = band[is_free[band]]
        near = band[1000 * kilometres(points[number], points[band]) <= radius].tolist()
        return sorted({*near, *(other for other in stations[stops[number].place] if is_free[other])})

    for first in range(len(stops)):
        if is_free[first]:
            members, is_free[first] = [first], False
            for member in members:
                found = neighbours(member)
                is_free[found] = False
                members += found
            yield [stops[member] for member in members]


def _add_others(groups: list[list[Stop]], feed: Feed, radius: int) -> None:
    group_of = {stop.place: group for group in groups for stop in group}
    centres = [stop for group in groups for stop in group]
    others = sorted(feed.stops.keys() - {stop.id for stop in centres})
    points = coordinates([*(stop.position for stop in centres), *[None] * len(others)])
    for stop in map(feed.stops.__getitem__, others):
        if stop.place not in group_of:
            if (nearest := _nearest(stop, points[: len(centres)], radius)) is not None:
                group_of[stop.place] = group_of[centres[nearest].place]
            else:
                groups.append(group_of.setdefault(stop.place, []))
                points[len(centres)] = coordinates([stop.position])[0]
                centres.append(stop)
        group_of[stop.place].append(stop)


def _nearest(stop: Stop, points: NDArray[np.float64], radius: int) -> int | None:
    """The index of the nearest point, if that lies within the radius."""
    metres = np.nan_to_num(1000 * kilometres(coordinates([stop.position]), points), nan=np.inf)
    return int(metres.argmin()) if metres.min() <= radius else None


def _named(leaders: Sequence[Stop], feed: Feed) -> list[Stop]:
    """A name needs its stop's id only while another place has it too."""
    taken = {stop.place for stop in feed.stops.values()}
    short = {stop: stop.place.removesuffix(f" ({stop.id})") for stop in leaders}
    names = unique({stop.id: stop.place if name in taken else name for stop, name in short.items()})
    return [stop._replace(place=names[stop.id]) for stop in leaders]


def _width(group: Sequence[Stop]) -> float:
    points = coordinates(stop.position for stop in group if stop.position)
    return max((1000 * kilometres(point, points).max() for point in points), default=0)
