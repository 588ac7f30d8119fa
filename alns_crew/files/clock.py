"""Minutes after midnight as a clock shows them."""

DAY = 24 * 60


def clock(minutes: int) -> str:
    """`06:05`; the hours run on past midnight, as in `25:10`."""
    if minutes < 0:
        return f"{clock(minutes % DAY)} (day {minutes // DAY})"
    return f"{minutes // 60:02}:{minutes % 60:02}"
