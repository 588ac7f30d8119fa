"""The config key `columns`. It is needed to recognise a table's problem, and so before the other keys."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alns_crew.engine.config import Config, Source
from alns_crew.engine.layers import bundled
from alns_crew.engine.registry import problem_names
from alns_crew.files.documents import read_yaml
from alns_crew.files.text import read_text


def column_names(
    source: Source | Sequence[Any], overrides: Mapping[str, Any] | None = None, folder: Path = Path()
) -> dict[str, str]:
    """What is no mapping of texts is left for the config's own checks to refuse."""
    keys = overrides or {}
    names = _in_source(source, folder, ()) | _mapping(keys.get("columns"))
    names |= {key.removeprefix("columns."): keys[key] for key in keys if str(key).startswith("columns.")}
    return {name: header for name, header in names.items() if type(name) is type(header) is str}


def _in_source(source: Any, folder: Path, via: tuple[Path, ...]) -> dict[Any, Any]:
    if isinstance(source, Config):
        return _mapping(source.columns)
    if isinstance(source, list | tuple):
        return {name: header for one in source for name, header in _in_source(one, folder, via).items()}
    if isinstance(source, dict):
        parent = source.get("extends")
        inherited = _in_source(parent, folder, via) if isinstance(parent, str) else {}
        return inherited | _mapping(source.get("columns"))
    if not isinstance(source, str | Path) or _is_preset(source):
        return {}
    path = folder / source
    if not os.path.isfile(path) or path.resolve() in via:  # noqa: PTH113 (it never raises)
        return {}
    if not re.search(r"(columns|extends)\W*:", read_text(path)):
        return {}
    return _in_source(_mapping(read_yaml(path)), path.parent, (*via, path.resolve()))


def _is_preset(source: str | Path) -> bool:
    return any(source in bundled("configs", problem, ".yaml") for problem in problem_names())


def _mapping(value: Any) -> dict[Any, Any]:
    return dict(value) if isinstance(value, Mapping) else {}
