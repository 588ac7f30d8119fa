"""Times that start again at 00:00, where GTFS would go on with 24:00.

Along a trip, a time is of the next day if the one before it is 18:00 or later and at most `LONGEST_HOP` lies
between the two. So is a frequency's `end_time`, also if it is before 05:00 and `start_time` is not. Along a
block, a trip that starts before 05:00 is moved if the block's evening leads to it within `LONGEST_STAND`, and
trips.txt lists the block in order with that trip after the evening.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from alns_crew.files.gtfs.model import Report, Trip
from alns_crew.files.midnight import counted_on

HOUR = 3600
DAY = 24 * HOUR
SMALL_HOURS_END = 5 * HOUR
LONGEST_HOP = 11 * HOUR  # A longer one is more likely a mistake, such as a time on a 12-hour clock.
LONGEST_STAND = 3 * HOUR  # between a block's trips on either side of midnight


def following(before: int, time: int) -> int:
    """The `time` on a later day if it falls back from the evening, and otherwise as it is."""
    return counted_on(time, before, LONGEST_HOP, minute=60)


def with_nights_last(trips: Sequence[Trip], report: Report) -> list[Trip]:
    """Moves a block's trips of the small hours to the next day, if trips.txt lists them after its evening."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block_id and trip.id == trip.trip_id:
            blocks[trip.block_id, trip.service_id].append(trip)
    moved, doubtful = list[str](), list[str]()
    for rows in blocks.values():
        by_time = sorted(rows, key=lambda trip: trip.start)
        if night := _night(by_time):
            is_certain = rows == by_time[len(night) :] + night
            (moved if is_certain else doubtful).extend(trip.id for trip in night)
    fault = "in the small hours, listed after the evening of the same block and so taken for the next day"
    report.warn(moved, "trip", fault, "In stop_times.txt, write 00:10:00 as 24:10:00.")
    fault = "in the small hours, kept at the start of the day, though the block's evening would lead there"
    report.warn(doubtful, "trip", fault, "If the next day is meant, write 00:10:00 as 24:10:00.")
    late = set(moved)
    return [trip.later(DAY) if trip.id in late else trip for trip in trips]


def _night(block: list[Trip]) -> list[Trip]:
    """The first trips of a block, if they follow its last trip more closely than the others follow them."""
    stand = block[0].start + DAY - block[-1].end
    gaps = [
        (later.start - trip.end, count)
        for count, (trip, later) in enumerate(pairwise(block), 1)
        if trip.start < SMALL_HOURS_END
    ]
    gap, count = max(gaps, default=(0, 0))
    return block[:count] if 0 <= stand <= LONGEST_STAND and gap > stand else []
