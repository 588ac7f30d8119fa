"""When the search ends. The rules combine: the first that holds stops it."""

from typing import Annotated

from pydantic import Field

from alns_crew.engine.adapter import can_improve
from alns_crew.engine.budget import Budget
from alns_crew.engine.problem import State
from alns_crew.engine.settings import Count, Positive, Settings, Share

TOLERANCE = 1e-9


class Stop(Settings):
    time_limit: Positive | None = None  # seconds of search, without reading and compiling
    iterations: Annotated[int, Field(ge=0, strict=True)] | None = None  # iterations after the opening
    no_improvement: Count | None = None  # iterations in a row without a new best
    target: Annotated[float, Field(strict=True)] | None = None  # a cost at or below which to stop
    # The share of the cost within which a proved lower bound must lie. At 0, only a proof of optimality stops
    # the run.
    gap: Share = 0

    def reason(self, budget: Budget, best: State, iteration: int, stalled: int) -> str | None:
        """The key of a rule that holds, or "interrupted"."""
        if budget.interrupted:
            return "interrupted"
        if not best.penalty and self.target is not None and best.objective() <= self.target:
            return "target"
        if (goes_on := can_improve(best)) is None:
            goes_on = bool(best.penalty) or not within(self.gap, best.objective(), best.lower_bound)
        if not goes_on:
            return "gap"
        if self.iterations is not None and iteration >= self.iterations:
            return "iterations"
        if budget.expired():
            return "time_limit"
        return (
            "no_improvement" if self.no_improvement is not None and stalled >= self.no_improvement else None
        )


def gap(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is None:
        return None
    return 0.0 if within(0, cost, lower_bound) else (cost - lower_bound) / max(abs(cost), abs(lower_bound))


def within(share: float, cost: float, lower_bound: float | None) -> bool:
    return lower_bound is not None and cost - lower_bound <= (share + TOLERANCE) * abs(cost)
