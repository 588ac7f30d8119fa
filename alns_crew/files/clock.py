"""Minutes after midnight as a clock shows them."""

import re
from functools import lru_cache

DAY = 24 * 60
_CLOCK = re.compile(
    r"(\d{1,5})[:h]([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?\s*(?:([ap])(?:\.?m\.?)?)?", re.IGNORECASE
)


@lru_cache(maxsize=2**13)
def minutes_of(text: str) -> float | None:
    """The time in `6:05`, `06:05:30`, `6:05 PM`, `6h05` or `25:10`, or None."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if half := match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half.lower() == "p")
    return 60 * hours + minutes + seconds / 60


def compact_time(text: str) -> int | None:
    """The time in `0543` or `2510`, or None."""
    match = re.fullmatch(r"(\d\d?)([0-5]\d)", text)
    return 60 * int(match[1]) + int(match[2]) if match else None


def day_fraction(text: str) -> float | None:
    """The time in `0.25347`, as a spreadsheet counts days, or None. It is a whole minute if it may be one."""
    if not (match := re.fullmatch(r"[0-4](?:[.,](\d+))?", text)):
        return None
    minutes, doubt = DAY * float(text.replace(",", ".")), DAY * 0.1 ** len(match[1] or "") / 2
    return round(minutes) if abs(minutes - round(minutes)) <= doubt + 1e-9 else round(60 * minutes) / 60


def exact_clock(minutes: float) -> str:
    """`06:05`, or `06:05:30` if there are seconds."""
    whole, seconds = divmod(round(60 * minutes), 60)
    return f"{clock(whole)}:{seconds:02}" if seconds and whole >= 0 else clock(whole)


def clock(minutes: int) -> str:
    """`06:05`; the hours run on past midnight, as in `25:10`."""
    if minutes < 0:
        return f"{clock(minutes % DAY)} (day {minutes // DAY})"
    return f"{minutes // 60:02}:{minutes % 60:02}"
