"""Whether the search moves to a candidate: simulated annealing, or any criterion of `alns` by name."""

import inspect
import math
import re
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from alns_crew.engine.adapter import evaluation_of
from alns_crew.engine.alns_import import import_alns
from alns_crew.engine.problem import State
from alns_crew.engine.settings import Count, NonNegative, Settings, chosen, refusal, settings_for
from alns_crew.files.errors import shown, suggest

Criterion = Callable[[Generator, State, State, State], bool]  # given the best, the current and the candidate
Factor = Annotated[float, Field(gt=0, le=1, strict=True)]
METHODS = ("linear", "exponential")  # by which the criteria of `alns` lower a threshold


class Acceptance(Settings):
    """Hill climbing: a candidate is accepted if it is no worse."""

    name: str = "hill_climbing"

    def criterion(self, start: State, used: Callable[[], float]) -> Criterion:
        """A fresh criterion for a search from `start`; `used` tells the share of the budget that is spent."""
        return lambda rng, best, current, candidate: candidate.objective() <= current.objective()


class Annealing(Acceptance):
    """Simulated annealing (Perumal et al., 4.2).

    At the start temperature, a candidate that is worse by the share `worse` is accepted half of the time.
    """

    name: Literal["annealing"] = "annealing"
    worse: NonNegative = 0.05  # a share of the cost after the opening, without penalties
    # Cool after each `iteration`, after each `segment`, or along the `budget`, which is the time or iteration
    # limit. With neither limit, `budget` does not cool.
    cooling: Literal["iteration", "segment", "budget"] = "budget"
    rate: Factor = 0.8  # the cooling factor per iteration or segment
    segment: Count = 15  # the iterations of a segment
    final: Factor = 0.01  # the share of the start temperature that is left when the budget ends

    def criterion(self, start: State, used: Callable[[], float]) -> Criterion:
        evaluation = evaluation_of(start)
        cost = evaluation(start, 0) if evaluation else start.objective() - start.penalty
        hottest = self.worse * abs(cost) / math.log(2)
        value = evaluation or (lambda state, used: state.objective())
        used_before, iteration = used(), 0

        def accept(rng: Generator, best: State, current: State, candidate: State) -> bool:
            nonlocal iteration
            now = used()
            temperature = hottest * self._cooled(iteration, (now - used_before) / max(1 - used_before, 1e-9))
            iteration += 1
            return bool(
                value(candidate, now) - value(current, now) <= temperature * rng.standard_exponential()
            )

        return accept

    def _cooled(self, iteration: int, used: float) -> float:
        if self.cooling == "budget":
            return float(self.final**used)
        return self.rate ** (iteration // self.segment if self.cooling == "segment" else iteration)


class _FromLibrary(Acceptance):
    """A criterion of `alns`, whose keys are its constructor's arguments."""

    def criterion(self, start: State, used: Callable[[], float]) -> Criterion:
        criterion = self._build()

        def accept(rng: Generator, best: State, current: State, candidate: State) -> bool:
            if best.objective() == 0 and self.name == "non_linear_great_deluge":  # It divides by the cost.
                return candidate.objective() <= current.objective()
            with np.errstate(over="ignore"):  # A great gain at a low temperature is simply accepted.
                return criterion(rng, best, current, candidate)

        return accept

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        """Some criteria look at `method` only when they are called, which would be in the search."""
        if (method := getattr(self, "method", METHODS[0])).lower() not in METHODS:
            raise refusal("method", f"{shown(method)} is unknown. {suggest(method, METHODS)}")
        try:
            self._build()
        except OverflowError:
            raise ValueError("one of its numbers is too large. Lower it") from None
        return self

    def _build(self) -> Criterion:
        criterion: Criterion = _library()[self.name](**self.model_dump(exclude={"name"}))
        return criterion


@cache
def _library() -> dict[str, Any]:
    return {
        re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower(): kind
        for name, kind in inspect.getmembers(import_alns().accept, inspect.isclass)
        if name != "AcceptanceCriterion"
    }


@cache
def _library_settings(name: str) -> type[_FromLibrary]:
    kind = _library()[name]
    return settings_for(kind, inspect.signature(kind).parameters.values(), _FromLibrary)


def _acceptance(data: Any) -> Acceptance:
    if isinstance(data, Acceptance):
        return data
    ours: dict[str, type[Acceptance]] = {"annealing": Annealing, "hill_climbing": Acceptance}
    given = data.get("name", "annealing") if isinstance(data, dict) else data
    name, keys = chosen(data, "annealing", ours if given in list(ours) else ours | _library())
    if name in ours:
        return ours[name].model_validate(keys)
    return _library_settings(name).model_validate(keys)


AnyAcceptance = Annotated[SerializeAsAny[Acceptance], BeforeValidator(_acceptance)]
