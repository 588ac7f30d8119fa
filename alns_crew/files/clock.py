"""Minutes after midnight as a clock shows them."""

import re

DAY = 24 * 60
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def minutes_of(text: str) -> float | None:
    """The time in `6:05`, `06:05:30`, `6:05 PM` or `25:10`, or None."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if half := match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half.lower() == "p")
    return 60 * hours + minutes + seconds / 60


def clock(minutes: int) -> str:
    """`06:05`; the hours run on past midnight, as in `25:10`."""
    if minutes < 0:
        return f"{clock(minutes % DAY)} (day {minutes // DAY})"
    return f"{minutes // 60:02}:{minutes % 60:02}"
