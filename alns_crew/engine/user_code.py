"""Loads a user's function or class that is named as `file.py:name`, and tracks its source files."""

import hashlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from alns_crew.files.errors import bad_input, suggest
from alns_crew.files.text import read_bytes

stand_ins: dict[Path, Path] = {}  # copies to be run in place of files that this machine lacks
_beside: set[Path] = set()  # the modules that users' files have imported from their own folders


def file_of(name: str) -> Path | None:
    """The file in `file.py:name`, or None for a name of another kind."""
    file = name.rpartition(":")[0]
    return Path(file) if file.endswith(".py") and "\0" not in file else None


def located(name: str, folder: Path) -> str:
    """The name with its file's path made absolute."""
    return f"{(folder / file).resolve()}:{name.rpartition(':')[2]}" if (file := file_of(name)) else name


def member(name: str, kind: str) -> Callable[..., Any]:
    """The function or class, as `kind` says, that `file.py:name` stands for."""
    file, _, attribute = name.rpartition(":")
    module = _module(Path(file).resolve())
    if not callable(found := getattr(module, attribute, None)):
        own = [key for key, one in vars(module).items() if callable(one) and inspect.getmodule(one) is module]
        raise bad_input(file, "", f"it has no {kind} '{attribute}'. {suggest(attribute, own)}")
    return found  # type: ignore[no-any-return]


def sources(path: Path) -> dict[str, bytes]:
    """A file that was loaded and the modules that came from beside it, by their paths from its folder."""
    files = {path, *(file for file in _beside if file.is_relative_to(path.parent))}
    return {str(file.relative_to(path.parent)): file.read_bytes() for file in sorted(files) if file.exists()}


def _module(path: Path) -> ModuleType:
    path = stand_ins.get(path, path)
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        raise bad_input(path, "", "there is no such file. A path in a config is relative to that config.")
    # Named by content, so that a file is run once however many operators it holds, and again once edited.
    source = read_bytes(path)
    name = f"alns_crew_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))  # for the modules beside it
        # Python's bytecode cache would miss an edit that keeps the size and falls in the same second.
        was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            message = f"importing it raised {type(error).__name__}: {error}. Run it with Python to see where."
            raise bad_input(path, "", message) from error
        finally:
            sys.path.remove(str(path.parent))
            sys.dont_write_bytecode = was_off
        _beside.update(_imported_from(path.parent))
    return sys.modules[name]


def _imported_from(folder: Path) -> set[Path]:
    """The loaded modules whose import path starts at `folder`. Those of a venv inside it do not count."""
    files = set()
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and file.startswith(str(folder)) and name.partition(".")[0] != "alns_crew":
            stem = folder.joinpath(*name.split("."))
            files |= {Path(file)} & {stem.with_suffix(".py"), stem / "__init__.py"}
    return files
