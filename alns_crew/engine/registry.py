"""Problems and operators by name: a package's through entry points, and a user's as `file.py:name`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic import PydanticUserError, ValidationError

from alns_crew.engine.adapter import REQUIRED, ProblemAdapter
from alns_crew.engine.interface import has, name_of
from alns_crew.engine.parallel import is_parallel
from alns_crew.engine.problem import Instance
from alns_crew.engine.settings import NonNegative, Settings, explained, settings_for
from alns_crew.engine.user_code import file_of, member
from alns_crew.files.errors import InputError, bad_input, suggest

# What each kind of operator is called with. Its further parameters are its config keys.
ARGUMENTS = {"opening": ("state", "rng"), "destroy": ("state", "rng", "size"), "repair": ("partial", "rng")}
_problems: dict[str, ProblemAdapter] = {}


class Options(Settings):
    weight: NonNegative = 1  # the first weight in the roulette wheel; 0 switches the operator off


@dataclass(frozen=True)
class Operator:
    name: str
    call: Callable[..., Any]
    weight: float
    is_parallel: bool


@cache
def _entries(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"alns_crew.{group}")}


def _loaded(entry: EntryPoint) -> Callable[..., Any]:
    try:
        return entry.load()  # type: ignore[no-any-return]
    except Exception as error:
        message = f"importing it raised {type(error).__name__}: {error}. Mend its package or install it anew."
        raise bad_input(entry.value, "", message) from error


def problem_names() -> list[str]:
    """The names of the installed problems."""
    return sorted(_entries("problems"))


def find_problem(name: str) -> ProblemAdapter:
    """An installed problem, or a user's `file.py:Class`, which is then also found by its `name`."""
    if file_of(name):
        return _adopted(name, member(name, "class"))
    if name not in _problems:
        if name not in _entries("problems"):
            mend = f"{suggest(name, problem_names())} Name your own as file.py:Class."
            raise InputError(f"There is no problem '{name}'. {mend}")
        entry = _entries("problems")[name]
        _problems[name] = ProblemAdapter(_constructed(entry.value, _loaded(entry)), name)
    return _problems[name]


def _constructed(source: str, kind: Callable[[], Any]) -> Any:
    if missing := sorted(getattr(kind, "__abstractmethods__", ())):
        raise _lacking(source, missing)
    try:
        inspect.signature(kind).bind()
    except TypeError:
        raise bad_input(source, "__init__", "it needs arguments. A problem must take none.") from None
    return kind()


def _lacking(source: str, members: list[str]) -> InputError:
    return bad_input(source, "", f"it lacks {', '.join(members)}. Add what docs/plugins.md lists.")


def _adopted(source: str, kind: Callable[[], Any]) -> ProblemAdapter:
    """Register a user's problem under its `name`, in place of an earlier version of its file."""
    if known := [problem for problem in _problems.values() if type(problem.own) is kind]:
        return known[0]
    own = _constructed(source, kind)
    if missing := [name_of(member) for member in ("name", *REQUIRED) if not has(own, member)]:
        raise _lacking(source, missing)
    if not isinstance(own.name, str):
        raise bad_input(source, "name", "it must be a text: what its instances give as .problem.")
    if own.name in problem_names():
        raise bad_input(source, "name", f"an installed problem is called '{own.name}'. Choose another.")
    problem = ProblemAdapter(own, own.name)
    problem.require_interface()
    _problems[own.name] = problem
    return problem


def family_of(problem: str) -> str:
    """The name under which a problem's presets and operators are installed."""
    return find_problem(problem).family


def generated(name: str, size: int, seed: int, keys: Mapping[str, Any]) -> Instance:
    """A random instance. The `keys` are the further parameters of the problem's generator."""
    if not (problem := find_problem(name)).offers("generate"):
        raise InputError(f"The problem '{name}' has no generator. Give it a member 'generate'.")
    generate = problem.member("generate")
    parameters = [_with_type(one, generate) for one in inspect.signature(generate).parameters.values()]
    try:
        options = settings_for(generate, parameters[2:], Settings).model_validate(keys)
    except ValidationError as error:
        path, message = explained(error)
        raise bad_input("--set", ".".join(path), message) from None
    return problem.generate(size, seed, **dict(options))


def installed_operators(problem: str, kind: str) -> dict[str, EntryPoint]:
    """The operators registered as `PROBLEM.name`, and those with a bare name, which serve every problem."""
    entries, prefixes = _entries(kind).items(), (f"{problem}.", f"{family_of(problem)}.")
    general = {name: entry for name, entry in entries if "." not in name}
    return general | {name.partition(".")[2]: entry for name, entry in entries if name.startswith(prefixes)}


def find_operator(problem: str, kind: str, name: str) -> tuple[Callable[..., Any], type[Options]]:
    """An operator and its config keys."""
    if file_of(name):
        function = member(name, "function")
    elif name in (installed := installed_operators(problem, kind)):
        function = _loaded(installed[name])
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
    try:
        return parameter.replace(annotation=eval(parameter.annotation, getattr(function, "__globals__", {})))
    except (NameError, AttributeError, SyntaxError) as error:
        raise InputError(
            f"the type of the option '{parameter.name}' is unknown ({error}). Import it."
        ) from None


def bind_operators(problem: str, kind: str, chosen: Mapping[str, Options]) -> list[Operator]:
    """The operators that are switched on, with their options filled in."""
    operators = []
    for name, options in chosen.items():
        keys = dict(options)
        if weight := keys.pop("weight"):
            function = find_operator(problem, kind, name)[0]
            operators.append(Operator(name, partial(function, **keys), weight, is_parallel(function)))
    return operators
