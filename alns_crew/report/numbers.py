"""Numbers as people read them. The bound is rounded down and the gap up, so that neither claims too much."""

import math


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def bound_text(lower_bound: float) -> str:
    return amount(math.floor(round(100 * lower_bound, 6)) / 100)


def gap_text(share: float) -> str:
    return f"{math.ceil(share * 1e5) / 1e3:.3f}%"
