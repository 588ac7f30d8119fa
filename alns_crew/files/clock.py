"""Minutes after midnight as a clock shows them."""


def clock(minutes: int) -> str:
    """`06:05`; the hours run on past midnight, as in `25:10`."""
    hours, rest = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else ''}{hours:02}:{rest:02}"
