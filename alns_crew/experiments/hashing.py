"""A config as a sweep hashes it, so that a stored sweep finds its runs with a later release too."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import BaseModel

from alns_crew.engine.config import Config
from alns_crew.engine.registry import family_of

# Part of every hash, and not the present version. Changing it has all runs of all stored sweeps made again.
EDITION = "0.1.0"


def hashed_text(config: Config) -> str:
    """All keys but the seed, and but those added after the first release that stand at their defaults.

    So a key's default must keep the behaviour from before the key, and no older key may change its place.
    """
    idle = _idle_keys(config, "", _first_keys(family_of(config.problem)))
    return f"{EDITION} {config.model_dump_json(exclude=idle | {'seed': True})}"


@cache
def _first_keys(family: str) -> frozenset[str]:
    """The list never grows. A user's problem may borrow its sections from any of ours."""
    keys = json.loads(files("alns_crew.experiments").joinpath("first_keys.json").read_bytes())
    lines = keys.get(family) or [line for some in keys.values() for line in some]
    return frozenset(" ".join(lines).split())


def _idle_keys(section: Any, prefix: str, first: frozenset[str]) -> dict[str, Any]:
    """In the nested form of pydantic's `exclude`."""
    idle: dict[str, Any] = {}
    for name, value in dict(section).items() if isinstance(section, BaseModel | dict) else ():
        path = f"{prefix}{name}"
        if isinstance(section, BaseModel) and path not in first and _is_our_default(section, name):
            idle[name] = True
        elif inner := _idle_keys(value, f"{path}.", first):
            idle[name] = inner
    return idle


def _is_our_default(section: BaseModel, name: str) -> bool:
    """The keys of plug-ins and of libraries are not on our list, and always count."""
    owner = next(kind for kind in type(section).__mro__ if name in getattr(kind, "__annotations__", ()))
    default = type(section).model_fields[name].get_default(call_default_factory=True)
    is_common = name in ("weight", "name")  # Every operator, or every component, has always had it.
    return owner.__module__.startswith("alns_crew.") and not is_common and getattr(section, name) == default
