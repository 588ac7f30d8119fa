"""The base of every group of config keys."""

from collections.abc import Callable, Iterable
from inspect import Parameter
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model, model_validator
from pydantic_core import PydanticCustomError

from alns_crew.files.errors import shown, suggest

Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]
Whole = Annotated[int, Field(ge=0, le=10**9, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e12, strict=True)]
NonNegative = Annotated[float, Field(ge=0, le=1e12, strict=True)]


class Settings(BaseModel):
    """A frozen group of config keys that refuses unknown ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict | Settings):
            keys = ", ".join(cls.model_fields)
            raise ValueError(f"{shown(data)} stands where a section belongs. Set one of its keys: {keys}")
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise refusal(key, f"unknown key. {cls._mend_for(key)}")
        return data

    @classmethod
    def _mend_for(cls, key: object) -> str:
        for name, field in cls.model_fields.items():
            if isinstance(field.default, Settings) and key in type(field.default).model_fields:
                return f"Did you mean '{name}.{key}'?"
        return suggest(key, cls.model_fields)


Base = TypeVar("Base", bound=Settings)


def refusal(key: object, message: str) -> PydanticCustomError:
    """An error about a `key`, or a path of keys, of the mapping that is being validated."""
    keys = tuple(map(str, key if isinstance(key, tuple) else (key,)))
    return PydanticCustomError("refusal", "{message}", {"keys": keys, "message": message})


def explained(errors: ValidationError) -> tuple[tuple[str, ...], str]:
    """The path of the first key at fault, and what to tell the user."""
    error = errors.errors()[0]
    path = tuple(map(str, error["loc"]))
    match error["type"]:
        case "refusal":
            return (*path, *error["ctx"]["keys"]), error["ctx"]["message"]
        case "value_error":
            return path, f"{str(error['ctx']['error']).rstrip('.')}."
        case "missing":
            return path, "this key has no default. Give it a value."
        case _:
            return (
                path,
                f"{shown(error['input'])} will not do. {error['msg'].replace('Input should', 'It must')}.",
            )


def settings_for(
    function: Callable[..., Any], parameters: Iterable[Parameter], base: type[Base]
) -> type[Base]:
    """The config keys that stand for some `parameters` of a function, with their types and defaults."""
    fields: dict[str, Any] = {
        parameter.name: (
            Any if parameter.annotation is Parameter.empty else parameter.annotation,
            ... if parameter.default is Parameter.empty else parameter.default,
        )
        for parameter in parameters
    }
    name = getattr(function, "__name__", "options")
    module = getattr(function, "__module__", None) or "unknown"
    return create_model(name, __base__=base, __module__=module, **fields)


def chosen(data: Any, default: str, names: Iterable[str]) -> tuple[str, dict[str, Any]]:
    """The name and all keys of a section that chooses a component. A bare name stands for `{name: ...}`."""
    keys = dict(data) if isinstance(data, dict | Settings) else {"name": data}
    name = keys.setdefault("name", default)
    if name not in list(names):
        raise refusal("name", f"'{name}' is unknown. {suggest(name, names)}")
    return name, keys
