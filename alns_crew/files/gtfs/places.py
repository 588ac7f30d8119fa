"""Stops within a walk of one another are one place."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from alns_crew.files.geography import coordinates, kilometres
from alns_crew.files.gtfs.model import Feed, Stop, unique
from alns_crew.files.words import several

Places = dict[str, Stop]  # by a stop's id, the stop that stands for its place and has its name


def places_of(feed: Feed, named: Iterable[Stop], radius: int, everywhere: bool = False) -> Places:
    """The `named` stops and the terminals form the places, each around the first or busiest of them.

    Another stop joins the nearest place in reach but links none, or a line of close stops would be one place.
    With `everywhere`, one that has no place in reach begins a new one, which later stops may join.
    """
    ends = Counter(call.stop for trip in feed.trips for call in (trip.calls[0], trip.calls[-1]))
    anchors = list(dict.fromkeys([*named, *(stop for stop, _ in ends.most_common())]))
    groups = _groups(anchors, radius)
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
            metres = np.nan_to_num(1000 * kilometres(coordinates([stop.position]), points), nan=np.inf)
            stations[stop.place] = places[anchors[metres.argmin()].id] if metres.min() <= radius else stop
        places.setdefault(stop.id, stations[stop.place])

    if len(groups) < len(anchors):
        metres, widest = max((_width(group), places[group[0].id].place) for group in groups)
        feed.report.assume(
            f"Stops within {radius:,} m of one another are one place: {len(anchors):,} make "
            f"{several(len(groups), 'place')}. The widest is {widest}, with {metres:,.0f} m."
        )
    return places


def _groups(stops: Sequence[Stop], radius: int) -> list[list[Stop]]:
    points, stations = coordinates(stop.position for stop in stops), np.array([stop.place for stop in stops])
    is_free, groups = np.ones(len(stops), bool), []
    while is_free.any():
        members = [int(is_free.argmax())]
        for member in members:
            is_free[members] = False
            is_near = (1000 * kilometres(points[member], points) <= radius) | (stations == stations[member])
            members += np.flatnonzero(is_free & is_near).tolist()
        groups.append([stops[member] for member in members])
    return groups


def _add_others(groups: list[list[Stop]], feed: Feed, radius: int) -> None:
    group_of = {stop.place: group for group in groups for stop in group}
    centres = [stop for group in groups for stop in group]
    others = sorted(feed.stops.keys() - {stop.id for stop in centres})
    points = coordinates([*(stop.position for stop in centres), *[None] * len(others)])
    for stop in map(feed.stops.__getitem__, others):
        if stop.place not in group_of:
            point = coordinates([stop.position])
            metres = np.nan_to_num(1000 * kilometres(point, points[: len(centres)]), nan=np.inf)
            if metres.min() <= radius:
                group_of[stop.place] = group_of[centres[metres.argmin()].place]
            else:
                groups.append(group_of.setdefault(stop.place, []))
                points[len(centres)] = point[0]
                centres.append(stop)
        group_of[stop.place].append(stop)


def _named(leaders: Sequence[Stop], feed: Feed) -> list[Stop]:
    """A name needs its stop's id only while another place has it too."""
    taken = {stop.place for stop in feed.stops.values()}
    short = {stop: stop.place.removesuffix(f" ({stop.id})") for stop in leaders}
    names = unique({stop.id: stop.place if name in taken else name for stop, name in short.items()})
    return [stop._replace(place=names[stop.id]) for stop in leaders]


def _width(group: Sequence[Stop]) -> float:
    points = coordinates(stop.position for stop in group if stop.position)
    return max((1000 * kilometres(point, points).max() for point in points), default=0)
