"""The keys that every problem's config has."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from alns_crew.engine.acceptance import Annealing, AnyAcceptance
from alns_crew.engine.interface import wrong_result
from alns_crew.engine.layers import Layer, Origins, origin, override_layers, read_layers, resolved
from alns_crew.engine.registry import Options, find_operator, find_problem, installed_operators
from alns_crew.engine.selection import AnySelection, Segmented
from alns_crew.engine.settings import Settings, explained, refusal
from alns_crew.engine.size import Size
from alns_crew.engine.stopping import Stop
from alns_crew.files.errors import InputError, bad_input, shown

Operators = dict[str, SerializeAsAny[Options]]
NO_OPERATORS = (
    "{problem} has no {kind} operator. Write the functions destroy(state, rng, size) and "
    "repair(partial, rng), and name them with --set destroy=FILE.py:FUNCTION --set repair=FILE.py:FUNCTION, "
    "or under those keys in a config."
)


class Config(Settings):
    """Everything that decides a run. Make one with `Config.load`; docs/configs.md explains how."""

    problem: str  # the problem that the config is for, which `solve` fills in
    seed: Annotated[int, Field(ge=0, strict=True)] = 1  # the seed of the random numbers
    # With 1, the loop and the background task take turns.
    threads: Annotated[int, Field(ge=1, le=64, strict=True)] = 2
    stop: Stop = Stop()
    opening: Operators = Field(default_factory=dict)  # the operators that run once, in order, before the loop
    # The destroy operators, each with its options and a `weight` (1 by default; 0 switches it off).
    destroy: Operators = Field(default_factory=dict)
    repair: Operators = Field(default_factory=dict)  # the repair operators, in the same form
    size: Size = Size()
    selection: AnySelection = Segmented()  # how the operators' weights adapt
    # `annealing`, `hill_climbing`, or a criterion of the `alns` package.
    acceptance: AnyAcceptance = Annealing()
    # Whether the first feasible state resets the weights and the temperature.
    restart_when_feasible: bool = False
    # A table's own headers, as in `{from: Start location}`. They decide nothing about a run, so the dump
    # of a config and its hash leave them out.
    columns: dict[str, str] = Field(default_factory=dict, exclude=True)
    _origins: Origins = PrivateAttr(Origins())

    @staticmethod
    def load(
        problem: str, source: "Source" = "default", overrides: Mapping[str, Any] | None = None
    ) -> "Config":
        """Resolve a preset, a file, a list of those or a config, with `overrides` like `{"seed": 2}`."""
        problem = find_problem(problem).name
        below, above = _layers(problem, source), override_layers(overrides or {})
        written = source._origins.layers if isinstance(source, Config) else ()
        return config_of(problem, below + above, Origins([*(written or below), *above]))

    @field_validator("opening", "destroy", "repair", mode="before")
    @classmethod
    def _operators(cls, chosen: Any, info: ValidationInfo) -> dict[str, Options]:
        if not isinstance(chosen, dict):
            raise ValueError("give a list of names, or a mapping from names to options")
        operators = {}
        for name, keys in chosen.items():
            if keys is None:
                raise refusal(name, "write {} to use it as it is, or {weight: 0} to switch it off.")
            try:
                options = find_operator(info.data["problem"], str(info.field_name), name)[1]
                operators[name] = options.model_validate(keys)
            except InputError as error:
                raise refusal(name, str(error)) from None
            except ValidationError as error:
                path, message = explained(error)
                raise refusal((name, *path), message) from None
        return operators

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        for kind, operators in (("destroy", self.destroy), ("repair", self.repair)):
            if not operators and not installed_operators(self.problem, kind):
                raise refusal(kind, NO_OPERATORS.format(problem=self.problem, kind=kind))
            if not any(options.weight for options in operators.values()):
                raise refusal(kind, "no operator is switched on. Give one a weight above 0.")
        if self.stop.time_limit is None and self.stop.iterations is None and self.stop.no_improvement is None:
            raise refusal("stop", "the search might never end. Set time_limit, iterations or no_improvement.")
        return self


Source = str | Path | Sequence[str | Path] | Config


def config_of(problem: str, layers: Sequence[Layer], origins: Origins | None = None) -> Config:
    """Errors name the `origins`, which are the layers unless those hold a config that was loaded before."""
    origins = origins or Origins(layers)
    keys = {"problem": problem} | resolved(layers)
    if keys["problem"] != problem:
        message = f"it is for {shown(keys['problem'])}, not for {problem}. Choose another config."
        raise bad_input(origin(layers, ("problem",)), "problem", message)
    kind = find_problem(problem).member("config")
    if not (isinstance(kind, type) and issubclass(kind, Config)):
        raise wrong_result(find_problem(problem).own, "config", kind, "the class Config or a subclass of it")
    try:
        config = kind.model_validate(keys, context=origins)
    except ValidationError as error:
        raise origins.error(*explained(error)) from None
    config._origins = origins
    return config


def _layers(problem: str, source: Source) -> list[Layer]:
    if isinstance(source, Config):
        return [Layer("config", source.model_dump())]
    if not isinstance(source, str | Path | list | tuple):
        raise InputError(
            f"config: {shown(source)} is no preset, file or Config. Pass single keys as overrides."
        )
    layers: dict[str, Layer] = {}
    for one in [source] if isinstance(source, str | Path) else source:
        for layer in read_layers(problem, one):
            layers.setdefault(layer.source, layer)  # What two files both extend must not undo the first.
    return list(layers.values())
