"""The layers of a config (presets, files and overrides) and how they merge."""

import os
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache, reduce
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alns_crew.engine.registry import ARGUMENTS, family_of
from alns_crew.engine.user_code import located
from alns_crew.files.documents import line_of, read_yaml
from alns_crew.files.errors import InputError, bad_input, shown, suggest

OVERRIDE = "--set or flag"
# The preset that the shared contracts extend. A problem that has one takes those as presets of its own.
CONTRACT_SEARCH = "depot-search"


class Layer(NamedTuple):
    source: str
    keys: dict[str, Any]
    is_preset: bool = False
    is_override: bool = False

    def depth_of(self, path: tuple[str, ...]) -> int:
        """How many steps of a key's path this layer spells out."""
        node: Any = self.keys
        for depth, key in enumerate(path):
            node = {str(name): value for name, value in node.items()} if isinstance(node, dict) else {}
            if key not in node:
                return depth
            node = node[key]
        return len(path)


@dataclass(frozen=True)
class Origins:
    """The layers that a config was made from. They play no part when configs are compared."""

    layers: Sequence[Layer] = field(default=(), compare=False, repr=False)

    def error(self, path: tuple[str, ...], message: str) -> InputError:
        """An error about a key. A contract is long and repeats its keys, so there the line is given too."""
        source = origin(self.layers, path)
        line = line_of(Path(source), path) if path[:1] == ("contract",) else None
        return bad_input(source, (f"line {line}, " if line else "") + ".".join(path), message)


class _Whole(dict[str, Any]):
    """A section that replaces the one below it, where a plain mapping would merge with it."""


def bundled(kind: str, problem: str, suffix: str) -> dict[str, Path]:
    """The presets ("configs") or the examples ("instances") that are installed for a problem."""
    root = Path(str(files(f"alns_crew.{kind}")))
    paths = list((root / problem).glob(f"*{suffix}"))
    if any(path.stem == CONTRACT_SEARCH for path in paths):
        paths += (root / "contracts").glob(f"*{suffix}")
    return {path.stem: path for path in sorted(paths, key=lambda path: path.name)}


def read_layers(
    problem: str, source: str | Path, folder: Path = Path(), via: tuple[Path, ...] = ()
) -> list[Layer]:
    """A preset or a file, after all that it extends. A file extends `default` unless it says otherwise."""
    presets = bundled("configs", family_of(problem), ".yaml")
    if source == "default" and source not in presets:
        return []  # A problem from another package has its defaults in its Config.
    path = presets.get(source, folder / source) if isinstance(source, str) else folder / source
    if not os.path.exists(path) and (not path.suffix or "\0" in str(path)):  # noqa: PTH110 (it never raises)
        message = f"there is no preset or file '{source}'. {suggest(source, presets)}"
        raise bad_input(via[-1], "extends", message) if via else bad_input("config", "", message)
    if os.path.realpath(path) in map(os.path.realpath, via):
        raise bad_input(via[-1], "extends", f"'{source}' leads back to this file. Break the circle.")

    keys = deepcopy(_preset(path, path.stat().st_mtime_ns)) if source in presets else read_yaml(path)
    if keys is None:
        keys = {}
    if not isinstance(keys, dict):
        raise bad_input(path, "", "a config is a mapping. Write lines such as 'seed: 1'.")
    if "format_version" in keys and isinstance(keys.get("config"), dict):  # a run.json
        keys = keys["config"] | {"extends": None}
    return written_layers(problem, keys, path, via)


@cache
def _preset(path: Path, modified: int) -> Any:
    """Parsing is the slowest step in loading a config, so a preset is parsed again only after an edit."""
    return read_yaml(path)


def written_layers(
    problem: str, keys: Mapping[str, Any], path: Path, via: tuple[Path, ...] = ()
) -> list[Layer]:
    """Keys that stand in the file `path`, after all that they extend."""
    presets, keys = bundled("configs", family_of(problem), ".yaml"), dict(keys)
    parent = keys.pop("extends", None if path == presets.get("default") else "default")
    if not isinstance(parent, str | None):
        raise bad_input(path, "extends", "name one preset or file.")
    below = [] if parent is None else read_layers(problem, parent, path.parent, (*via, path))
    return [*below, Layer(str(path), _spelled_out(keys, path.parent), path in presets.values())]


def with_flags(
    overrides: Mapping[str, Any],
    time_limit: float | None,
    iterations: int | None,
    seed: int | None,
    threads: int | None,
) -> dict[str, Any]:
    """The overrides with the flags added. `iterations` clears the time limit, unless one is given too."""
    given = {"stop.time_limit": time_limit, "stop.iterations": iterations, "seed": seed, "threads": threads}
    keys = dict(overrides) | {key: value for key, value in given.items() if value is not None}
    if iterations is not None:
        keys.setdefault("stop.time_limit", None)
    return keys


def override_layers(
    overrides: Mapping[str, Any], source: str = OVERRIDE, folder: Path = Path()
) -> list[Layer]:
    """A layer for each `a.b: value`. The dots of an operator's `file.py:function` do not divide the key."""
    layers = []
    for dotted, value in overrides.items():
        if not isinstance(dotted, str):
            raise bad_input(source, "", f"{shown(dotted)} is no key. Write one such as 'stop.gap'.")
        value = value.item() if isinstance(value, np.generic) else value
        own = re.fullmatch(r"(\w+)\.(.+\.py:\w+)(?:\.(.+))?", dotted)
        for key in reversed([part for part in own.groups() if part] if own else dotted.split(".")):
            value = {key: value}
        layers.append(Layer(source, _spelled_out(value, folder), is_override=True))
    return layers


def _spelled_out(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Turn shorthands into mappings, and make the paths of operators and functions absolute."""
    keys = dict(keys)
    if isinstance(contract := keys.get("contract"), dict) and isinstance(contract.get("function"), str):
        keys["contract"] = contract | {"function": located(contract["function"], folder)}
    for section in ("selection", "acceptance"):
        if isinstance(keys.get(section), str):
            keys[section] = {"name": keys[section]}
    for kind in ARGUMENTS.keys() & keys.keys():
        operators = [keys[kind]] if isinstance(keys[kind], str) else keys[kind]
        if isinstance(operators, list | tuple) and all(isinstance(name, str) for name in operators):
            operators = _Whole({name: {} for name in operators})
        if isinstance(operators, dict):
            keys[kind] = type(operators)(
                {located(str(name), folder): value for name, value in operators.items()}
            )
    return keys


def resolved(layers: Sequence[Layer]) -> dict[str, Any]:
    """All layers as one. Asking for iterations clears a preset's time limit, to make the run repeatable."""
    contracts = [Path(layer.source).stem for layer in layers if layer.is_preset and "contract" in layer.keys]
    if len(contracts) > 1:
        message = f"{' and '.join(contracts)} each state a whole contract, and would be mixed. Choose one."
        raise bad_input("config", "", message)
    keys: dict[str, Any] = reduce(_merged, (layer.keys for layer in layers), {})
    own = [layer for layer in layers if not layer.is_preset]
    counted, timed = (
        any(layer.depth_of(("stop", key)) == 2 for layer in own) for key in ("iterations", "time_limit")
    )
    if (
        counted
        and not timed
        and isinstance(keys["stop"], dict)
        and keys["stop"].get("iterations") is not None
    ):
        return keys | {"stop": keys["stop"] | {"time_limit": None}}
    return keys


def origin(layers: Sequence[Layer], path: tuple[str, ...]) -> str:
    """The source to name in an error about a key: the last layer that spells out most of its path."""
    suspects = [layer for layer in layers if not layer.is_override or layer.depth_of(path)]
    return max(reversed(suspects), key=lambda layer: layer.depth_of(path), default=Layer("config", {})).source


def _merged(below: Any, above: Any) -> Any:
    """Mappings merge key by key, unless the upper one names another component, whose keys would differ."""
    if not isinstance(below, dict) or type(above) is not dict:
        return above
    if isinstance(below.get("name"), str) and above.get("name", below["name"]) != below["name"]:
        return above
    return below | {key: _merged(below.get(key), value) for key, value in above.items()}
