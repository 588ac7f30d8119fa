"""Blocks that no vehicle could drive."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.clock import clock
from alns_crew.files.errors import shown
from alns_crew.files.reading import remark
from alns_crew.files.words import some

EMPTY_SPEED = 3  # An empty vehicle is taken to be at most so many times as fast as the known travel time.


class Drive(NamedTuple):
    tour: Hashable
    origin: str
    start: int
    destination: str
    end: int


def remark_undrivable(path: Path, drives: Iterable[Drive], minutes: Callable[[str, str], int | None]) -> None:
    """Name the vehicles that are in two places at once. `minutes` is the time between two stops, if known."""
    tours = defaultdict(list)
    for drive in sorted(drives, key=lambda drive: (drive.start, drive.end)):
        tours[drive.tour].append(drive)

    def is_impossible(earlier: Drive, later: Drive) -> bool:
        wait = later.start - earlier.end
        if wait < 0 or earlier.destination == later.origin:
            return wait < 0
        known = minutes(earlier.destination, later.origin)
        return wait == 0 if known is None else EMPTY_SPEED * (wait + 1) < known

    faults = [
        f"{shown(tour)} reaches {shown(earlier.destination)} at {clock(earlier.end)} "
        f"and leaves {shown(later.origin)} at {clock(later.start)}"
        for tour, own in tours.items()
        for earlier, later in pairwise(own)
        if is_impossible(earlier, later)
    ]
    if faults:
        mend = "It is planned as given. Check the times, the stops and the vehicle."
        remark(f"{path.name}: no vehicle could drive this: {some(faults)}. {mend}")
