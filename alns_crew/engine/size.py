"""How much a destroy operator removes."""

from typing import Self

from numpy.random import Generator
from pydantic import model_validator

from alns_crew.engine.settings import Count, Settings, Share


class Size(Settings):
    """The size grows while the search stalls, and a new best resets it (Kletzander et al., 5.3)."""

    start: Count = 10  # how much a destroy operator removes at first, and after each new best
    limit: Count = 20  # how much it removes at most
    step: Count = 1  # by how much the size grows when the search stalls
    patience: Count = 50  # iterations without a new best for each step, or rounds where repairs are parallel
    spread: Share = 0  # A size is drawn from up to this share below the present one.

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.limit:
            raise ValueError(f"start ({self.start}) must not exceed limit ({self.limit}); set both")
        return self

    def draw(self, stalled: int, rng: Generator) -> int:
        size = min(self.start + self.step * (stalled // self.patience), self.limit)
        return max(round(size * (1 - self.spread * rng.random())), 1)
