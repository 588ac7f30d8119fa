"""The keys that every problem's config has."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, SerializeAsAny, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails

from alns_crew.engine.acceptance import Annealing, AnyAcceptance
from alns_crew.engine.layers import Layer, merged, override_layers, read_layers
from alns_crew.engine.registry import Options, find_operator, find_problem
from alns_crew.engine.selection import AnySelection, Segmented
from alns_crew.engine.settings import Settings, refusal
from alns_crew.engine.size import Size
from alns_crew.engine.stopping import Stop
from alns_crew.files.errors import InputError, bad_input, shown

Operators = dict[str, SerializeAsAny[Options]]


class Config(Settings):
    """Everything that decides a run. Make one with `Config.load`; docs/configs.md lists the keys."""

    problem: str
    seed: Annotated[int, Field(ge=0, strict=True)] = 1
    threads: Annotated[int, Field(ge=1, le=64, strict=True)] = 2
    stop: Stop = Stop()
    opening: Operators = Field(default_factory=dict)
    destroy: Operators = Field(default_factory=dict)
    repair: Operators = Field(default_factory=dict)
    size: Size = Size()
    selection: AnySelection = Segmented()
    acceptance: AnyAcceptance = Annealing()
    restart_when_feasible: bool = False

    @staticmethod
    def load(
        problem: str, source: "str | Path | Config" = "default", overrides: Mapping[str, Any] | None = None
    ) -> "Config":
        """Resolve a preset, a YAML file or another config, with `overrides` such as `{"seed": 2}`."""
        model = find_problem(problem).config
        layers = (
            [Layer("config", source.model_dump())]
            if isinstance(source, Config)
            else read_layers(problem, source)
        )
        layers += override_layers(overrides or {})
        keys = reduce(merged, (layer.keys for layer in layers), {"problem": problem})
        if keys["problem"] != problem:
            message = f"it is for {shown(keys['problem'])}, not for {problem}. Choose another config."
            raise bad_input(_origin(layers, ("problem",)), "problem", message)
        try:
            return model.model_validate(keys)
        except ValidationError as error:
            path, message = _explained(error.errors()[0])
            raise bad_input(_origin(layers, path), ".".join(path), message) from None

    @field_validator("opening", "destroy", "repair", mode="before")
    @classmethod
    def _operators(cls, chosen: Any, info: ValidationInfo) -> dict[str, Options]:
        if not isinstance(chosen, dict):
            raise ValueError("give a list of names, or a mapping from names to options")
        operators = {}
        for name, keys in chosen.items():
            try:
                options = find_operator(info.data["problem"], str(info.field_name), name)[1]
                operators[name] = options.model_validate({} if keys is None else keys)
            except InputError as error:
                raise refusal(name, str(error)) from None
            except ValidationError as error:
                path, message = _explained(error.errors()[0])
                raise refusal((name, *path), message) from None
        return operators

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        for kind, operators in (("destroy", self.destroy), ("repair", self.repair)):
            if not any(options.weight for options in operators.values()):
                raise refusal(kind, "no operator is switched on. Give one a weight above 0.")
        if self.stop.time_limit is None and self.stop.iterations is None and self.stop.no_improvement is None:
            raise refusal("stop", "the search might never end. Set time_limit, iterations or no_improvement.")
        return self


def _explained(error: ErrorDetails) -> tuple[tuple[str, ...], str]:
    """The path of the key at fault, and what to tell the user."""
    path = tuple(map(str, error["loc"]))
    match error["type"]:
        case "refusal":
            return (*path, *error["ctx"]["keys"]), error["ctx"]["message"]
        case "value_error":
            return path, f"{str(error['ctx']['error']).rstrip('.')}."
        case "missing":
            return path, "this key has no default. Give it a value."
        case "model_type":
            return path, f"{shown(error['input'])} stands where a section of 'key: value' lines belongs."
        case _:
            return (
                path,
                f"{shown(error['input'])} will not do. {error['msg'].replace('Input should', 'It must')}.",
            )


def _origin(layers: Sequence[Layer], path: tuple[str, ...]) -> str:
    """The last of the layers that say most about a key."""
    return max(reversed(layers), key=lambda layer: layer.depth_of(path), default=Layer("config", {})).source
