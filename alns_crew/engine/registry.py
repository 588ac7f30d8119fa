"""Problems and operators by name: a package's through entry points, and a user's as `file.py:function`."""

import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import PydanticUserError, ValidationError

from alns_crew.engine.problem import Instance, Problem
from alns_crew.engine.settings import NonNegative, Settings, explained, settings_for
from alns_crew.files.errors import InputError, bad_input, suggest

# What each kind of operator is called with. Its further parameters are its config keys.
ARGUMENTS = {"opening": ("state", "rng"), "destroy": ("state", "rng", "size"), "repair": ("partial", "rng")}


class Options(Settings):
    weight: NonNegative = 1  # on the wheel at the start; 0 switches the operator off


@dataclass(frozen=True)
class Operator:
    name: str
    call: Callable[..., Any]
    weight: float


@cache
def _entries(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"alns_crew.{group}")}


def problem_names() -> list[str]:
    return sorted(_entries("problems"))


@cache
def find_problem(name: str) -> Problem:
    if name not in _entries("problems"):
        raise InputError(f"There is no problem '{name}'. {suggest(name, problem_names())}")
    problem: Problem = _entries("problems")[name].load()()
    return problem


def generated(name: str, size: int, seed: int, keys: Mapping[str, Any]) -> Instance:
    """A random instance. The `keys` are the further parameters of the problem's generator."""
    generate = find_problem(name).generate
    parameters = [_with_type(one, generate) for one in inspect.signature(generate).parameters.values()]
    try:
        options = settings_for(generate, parameters[2:], Settings).model_validate(keys)
    except ValidationError as error:
        path, message = explained(error)
        raise bad_input("--set", ".".join(path), message) from None
    return generate(size, seed, **dict(options))


def installed_operators(problem: str, kind: str) -> dict[str, EntryPoint]:
    """Those registered as `PROBLEM.name`, and those with a bare name, which serve every problem."""
    entries = _entries(kind).items()
    general = {name: entry for name, entry in entries if "." not in name}
    return general | {
        name.partition(".")[2]: entry for name, entry in entries if name.startswith(f"{problem}.")
    }


def find_operator(problem: str, kind: str, name: str) -> tuple[Callable[..., Any], type[Options]]:
    """An operator and its config keys."""
    if ".py:" in name:
        file, _, attribute = name.rpartition(":")
        members = vars(_module(Path(file).resolve()))
        if not callable(members.get(attribute)):
            functions = [key for key, member in members.items() if inspect.isfunction(member)]
            raise bad_input(file, "", f"it has no function '{attribute}'. {suggest(attribute, functions)}")
        function = members[attribute]
    elif name in (installed := installed_operators(problem, kind)):
        function = installed[name].load()
    else:
        raise InputError(f"unknown operator. {suggest(name, installed)} Name your own as file.py:function.")

    return function, _options(function, kind)


@cache
def _options(function: Callable[..., Any], kind: str) -> type[Options]:
    signature, arguments = inspect.signature(function), ARGUMENTS[kind]
    try:
        given = signature.bind_partial(*arguments).arguments
    except TypeError:
        raise InputError(f"a {kind} operator must take ({', '.join(arguments)}).") from None
    options = [
        _with_type(parameter, function)
        for parameter in signature.parameters.values()
        if parameter.name not in given
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    if any(option.name == "weight" for option in options):
        raise InputError("'weight' is the operator's weight on the wheel. Rename that parameter.")
    try:
        return settings_for(function, options, Options)
    except PydanticUserError:
        raise InputError("an option has a type that YAML cannot give. Use numbers, text and lists.") from None


def _with_type(parameter: inspect.Parameter, function: Callable[..., Any]) -> inspect.Parameter:
    """Evaluate a postponed annotation. Those of the other parameters may name types that are not imported."""
    if not isinstance(parameter.annotation, str):
        return parameter
    return parameter.replace(annotation=eval(parameter.annotation, getattr(function, "__globals__", {})))


def bind_operators(problem: str, kind: str, chosen: Mapping[str, Options]) -> list[Operator]:
    """The operators that are switched on, with their options filled in."""
    operators = []
    for name, options in chosen.items():
        keys = dict(options)
        if weight := keys.pop("weight"):
            operators.append(Operator(name, partial(find_operator(problem, kind, name)[0], **keys), weight))
    return operators


def _module(path: Path) -> ModuleType:
    if not path.is_file():
        raise bad_input(path, "", "there is no such file. A path in a config is relative to that config.")
    # Named by content, so that a file is run once however many operators it holds, and again once edited.
    name = f"alns_crew_user_{hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))  # for the modules beside it
        try:
            spec.loader.exec_module(sys.modules[name])
        except Exception as error:
            del sys.modules[name]
            message = f"importing it raised {type(error).__name__}: {error}. Run it with Python to see where."
            raise bad_input(path, "", message) from error
        finally:
            sys.path.pop()
    return sys.modules[name]
