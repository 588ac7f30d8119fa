"""How operators are chosen. Destroy and repair operators each have a roulette wheel."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from numpy.random import Generator
from pydantic import BeforeValidator, SerializeAsAny

from alns_crew.engine.settings import Count, NonNegative, Settings, Share, chosen

LEAST_WEIGHT = 0.02  # as a share of the greatest, so that every operator keeps a chance
LEAST_EFFORT = 1e-6
MOST_SAMPLES = 200


class Outcome(IntEnum):
    BEST = 0
    BETTER = 1
    ACCEPTED = 2
    REJECTED = 3


class Selection(Settings):
    """Static weights. The other schemes add a rule that renews them after each segment."""

    name: str = "static"
    cumulative: ClassVar[bool] = False  # whether scores and efforts add up over all segments

    def ends_segment(self, uses: int) -> bool:
        """Whether to renew the weights now."""
        return False

    def reward(self, outcome: Outcome, effort: float) -> tuple[float, float]:
        """The score of one use of an operator, and the effort by which scores are divided."""
        return 0.0, 0.0

    def renewed(self, weight: float, earned: float, charged: float) -> float:
        return weight


class Scores(Settings):
    best: NonNegative = 25  # the score for a new best state
    better: NonNegative = 15  # the score for improving the current state
    accepted: NonNegative = 5  # the score for another accepted candidate
    rejected: NonNegative = 0  # the score for a rejected candidate


class Segmented(Selection):
    """Weights follow the mean score per use in each segment (Perumal et al., Eq. 13 to 16)."""

    name: Literal["segmented"] = "segmented"
    segment: Count = 15  # iterations between two updates of the weights
    reaction: Share = 0.1  # New weight = (1 - reaction) * weight + reaction * mean score per use.
    scores: Scores = Scores()

    def ends_segment(self, uses: int) -> bool:
        return uses % self.segment == 0

    def reward(self, outcome: Outcome, effort: float) -> tuple[float, float]:
        return getattr(self.scores, outcome.name.lower()), 1.0

    def renewed(self, weight: float, earned: float, charged: float) -> float:
        return (1 - self.reaction) * weight + self.reaction * earned / charged if charged else weight


class SuccessPerTime(Selection):
    """Weights follow new best solutions per second spent (Kletzander et al., Eq. 27)."""

    name: Literal["success_per_time"] = "success_per_time"
    decay: Share = 0.5  # New weight = decay * weight + (1 - decay) * new bests per second so far.
    cumulative: ClassVar[bool] = True

    def ends_segment(self, uses: int) -> bool:
        return True

    def reward(self, outcome: Outcome, effort: float) -> tuple[float, float]:
        return float(outcome == Outcome.BEST), max(effort, LEAST_EFFORT)

    def renewed(self, weight: float, earned: float, charged: float) -> float:
        return self.decay * weight + (1 - self.decay) * (earned / charged if charged else 0)


_SCHEMES: dict[str, type[Selection]] = {
    "static": Selection,
    "segmented": Segmented,
    "success_per_time": SuccessPerTime,
}


def _scheme(data: Any) -> Selection:
    name, keys = chosen(data, "segmented", _SCHEMES)
    return _SCHEMES[name].model_validate(keys)


AnySelection = Annotated[SerializeAsAny[Selection], BeforeValidator(_scheme)]


class Wheel:
    """A roulette wheel whose weights change as `scheme` says."""

    def __init__(self, scheme: Selection, weights: Sequence[float]) -> None:
        self._scheme = scheme
        self.weights = list(weights)
        self._uses = 0
        self._edges = list(accumulate(weights))
        self._earned, self._charged = [0.0] * len(weights), [0.0] * len(weights)

    def spin(self, rng: Generator) -> int:
        return bisect(self._edges, rng.random() * self._edges[-1], hi=len(self._edges) - 1)

    def record(self, operator: int, outcome: Outcome, effort: float) -> None:
        earned, charged = self._scheme.reward(outcome, effort)
        self._earned[operator] += earned
        self._charged[operator] += charged
        self._uses += 1
        if self._scheme.ends_segment(self._uses):
            self._renew()

    def _renew(self) -> None:
        weights = list(map(self._scheme.renewed, self.weights, self._earned, self._charged))
        floor = max(LEAST_WEIGHT * max(weights), 1e-9)
        self.weights = [max(weight, floor) for weight in weights]
        self._edges = list(accumulate(self.weights))
        if not self._scheme.cumulative:
            self._earned, self._charged = [0.0] * len(weights), [0.0] * len(weights)


class Weights(NamedTuple):
    """The weight of each operator after so many iterations."""

    iteration: int
    destroy: Mapping[str, float]
    repair: Mapping[str, float]


class WeightLog:
    """Evenly spaced samples of the weights. Every other one is dropped when there are too many."""

    def __init__(self) -> None:
        self.samples: list[Weights] = []
        self._spacing = 1

    def is_due(self, iteration: int) -> bool:
        return iteration >= len(self.samples) * self._spacing

    def add(self, sample: Weights) -> None:
        self.samples.append(sample)
        if len(self.samples) > MOST_SAMPLES:
            self.samples, self._spacing = self.samples[::2], 2 * self._spacing
