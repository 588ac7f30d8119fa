"""Random choices that the operators of several problems make."""

from typing import Annotated

import numpy as np
from numpy.random import Generator
from pydantic import Field

from alns_crew.engine.kernel import Floats

Greed = Annotated[float, Field(ge=1)]


def mostly_highest(scores: Floats, count: int, greed: float, rng: Generator) -> list[int]:
    """The places of `count` scores. A `greed` of 1 draws evenly, and a greater one favours the high."""
    highest_first = np.argsort(-scores, kind="stable").tolist()
    draws = rng.random(min(count, len(scores))) ** greed
    return [highest_first.pop(int(draw * len(highest_first))) for draw in draws]
