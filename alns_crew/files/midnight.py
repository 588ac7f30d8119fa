"""Times that fall back from the late evening to the small hours, and so are of the next day.

A vehicle's row is moved if it follows the vehicle's latest trip after at most `LONGEST_WAIT`, or `SHORT_WAIT`
if it starts at `DAWN` or later. So are the rows that go on from it, which must end by noon. If the vehicle's
other rows are not in order, the wait across midnight must also be shorter than the one that those trips would
have in the morning.
"""

from collections.abc import Sequence
from itertools import pairwise

from alns_crew.files.clock import DAY

EVENING, DAWN = 18 * 60, 4 * 60
LONGEST_WAIT = 6 * 60  # across midnight, between two trips of one vehicle
SHORT_WAIT = 3 * 60
NEXT_DAY = "times after midnight are taken to be of the next day, so 00:10 is 24:10."
Span = tuple[int, int]  # a start and an end


def counted_on(time: int, earlier: int, longest: int, minute: int = 1) -> int:
    """Move a time to the next day if it falls back from an `earlier` one in the evening.

    It is moved only if it then comes within `longest` of that one. For times in seconds, `minute` is 60.
    """
    day = DAY * minute
    wait = (time - earlier) % day
    falls_back = time < min(earlier, day) and earlier >= EVENING * minute
    return earlier + wait if falls_back and wait <= longest else time


def night_trips(spans: Sequence[Span]) -> range:
    """Which of one vehicle's trips, in the order of their rows, run in the night after the others.

    They follow the latest trip. If the other rows are not in order, that may be chance, so the wait before
    them must then be shorter than the wait that they would have in the morning.
    """
    first = last = max(range(len(spans)), key=spans.__getitem__) + 1
    evening = spans[first - 1][1]
    if first == len(spans) or evening < EVENING:
        return range(0)
    wait = spans[first][0] + DAY - evening
    if spans[first][0] + DAY < spans[first - 1][0] or not _goes_on(spans[first][0], wait):
        return range(0)
    for (start, end), (following, _) in pairwise(spans[first:]):
        if following < start or not _goes_on(following, following - end):
            break
        last += 1
    others, morning = [*spans[:first], *spans[last + 1 :]], spans[last][1]
    is_in_order = last + 1 == len(spans) and others == sorted(others)
    is_night = morning <= DAY // 2 and (is_in_order or wait < min(others)[0] - morning)
    return range(first, last + 1) if is_night else range(0)


def may_follow(start: int, evening: int) -> bool:
    """Whether a trip in the small hours would come soon after `evening` if it were of the next day."""
    return start < DAWN and 0 <= start + DAY - evening <= SHORT_WAIT


def _goes_on(start: int, wait: int) -> bool:
    return wait <= (LONGEST_WAIT if start < DAWN else SHORT_WAIT)
