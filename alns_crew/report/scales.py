"""From values to places on a chart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

COLOURS = 10  # as many as style.css defines


class Tick(NamedTuple):
    at: float
    text: str


@dataclass(frozen=True)
class Scale:
    """It takes the values from `low` to `high` to the places from `first` to `last`."""

    low: float
    high: float
    step: float
    first: float
    last: float

    @classmethod
    def around(
        cls, low: float, high: float, first: float, last: float, steps: Iterable[float] = (), most: int = 6
    ) -> "Scale":
        """Its step is the first of `steps`, or else a round one, that spans the values in `most` steps."""
        if high - low <= 1e-9 * max(abs(high), 1):
            high = low + max(abs(low) / 100, 1)
        least = (high - low) / most
        step = next((step for step in steps if step >= least), None) or _round_step(least)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step, step, first, last)

    def __call__(self, value: float) -> float:
        return round(self.first + (value - self.low) / (self.high - self.low) * (self.last - self.first), 1)

    @property
    def values(self) -> list[float]:
        return [self.low + turn * self.step for turn in range(round((self.high - self.low) / self.step) + 1)]

    def ticks(self, unit: str = "") -> list[Tick]:
        decimals = max(-math.floor(math.log10(self.step)), 0)
        return [Tick(self(value), f"{value:,.{decimals}f}{unit}") for value in self.values]


def colours(names: Iterable[str]) -> dict[str, str]:
    """A CSS class for each name."""
    return {name: f"c{turn % COLOURS}" for name, turn in zip(dict.fromkeys(names), count())}


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
