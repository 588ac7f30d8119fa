"""Checks that a plug-in has the members which `problem.py` describes, and that they give what they should.

Each error names the class, the member and what was expected of it.
"""

import inspect
from collections.abc import Iterable
from typing import Any, SupportsFloat

from alns_crew.engine.problem import Master, State, Verdict
from alns_crew.files.errors import InputError, bad_input, shown

# A member is written as the docs write it: a method with its parameters, and an attribute without.
STATE = ("objective()", "penalty", "lower_bound", "solution()")
MASTER = ("every", "snapshot(best, rng)", "merge(found, state)")


def name_of(member: str) -> str:
    return member.partition("(")[0]


def has(owner: object, member: str) -> bool:
    """The class is asked first, so that an error inside a property is not mistaken for its absence."""
    return hasattr(type(owner), name_of(member)) or hasattr(owner, name_of(member))


def wrong_result(owner: object, member: str, given: object, expected: str) -> InputError:
    source = f"{type(owner).__name__}.{name_of(member)}"
    return bad_input(source, "", f"it gave {_shown(given)}. It must give {expected}.")


def require_members(owner: object, members: Iterable[str]) -> None:
    """Refuse `owner` unless it has all `members`, and its methods take the parameters written there."""
    for member in members:
        if not has(owner, member):
            raise bad_input(type(owner).__name__, "", f"it lacks the member {member}. Add it.")
        if "(" in member:
            _require_signature(owner, member)


def _require_signature(owner: object, member: str) -> None:
    source = f"{type(owner).__name__}.{name_of(member)}"
    if not callable(method := getattr(owner, name_of(member))):
        raise bad_input(source, "", f"it is {_shown(method)}. It must be a method, {member}.")
    try:
        signature = inspect.signature(method, follow_wrapped=False)
    except ValueError:  # A function that is written in C may not tell its parameters.
        return
    arguments = [name for name in member[:-1].partition("(")[2].split(", ") if name not in ("", "...")]
    try:
        (signature.bind_partial if "..." in member else signature.bind)(*arguments)
    except TypeError:
        message = f"it takes ({', '.join(signature.parameters)}). It must be callable as {member}."
        raise bad_input(source, "", message) from None


def checked_state(state: Any, giver: object, member: str) -> State:
    """`state`, which the `member` of `giver` has returned, once it is known to be a `State`."""
    if not any(has(state, one) for one in STATE):
        raise wrong_result(giver, member, state, f"a state, which has {', '.join(STATE)}")
    return require_state(state)


def require_state(state: State) -> State:
    require_members(state, STATE)
    if getattr(type(state), "evaluation", None):
        require_members(state, ["evaluation(used)"])
    for member, value in (("objective", state.objective()), ("penalty", state.penalty)):
        if not isinstance(value, SupportsFloat):
            raise wrong_result(state, member, value, _number(value))
    if not isinstance(bound := state.lower_bound, SupportsFloat | None):
        raise wrong_result(state, "lower_bound", bound, f"None or {_number(bound)}")
    return state


def checked_master(master: Master, problem: object) -> Master:
    if not any(has(master, member) for member in MASTER):
        raise wrong_result(problem, "master", master, f"None or a Master, which has {', '.join(MASTER)}")
    require_members(master, MASTER)
    if not isinstance(master.every, SupportsFloat):
        raise wrong_result(master, "every", master.every, _number(master.every))
    return master


def checked_verdict(verdict: Verdict, problem: object) -> Verdict:
    if not all(has(verdict, member) for member in ("objective", "violations", "figures")):
        raise wrong_result(problem, "check", verdict, "a Verdict")
    if not isinstance(verdict.objective, SupportsFloat):
        raise wrong_result(problem, "check", verdict.objective, "a number as the objective of its Verdict")
    violations = verdict.violations
    if not has(violations, "__len__") or not all(has(one, "left_out") for one in violations):
        raise wrong_result(problem, "check", violations, "a tuple of Violation in its Verdict")
    return verdict


def _shown(value: object) -> str:
    return "None" if value is None else shown(value)


def _number(given: object) -> str:
    return "a number, as an attribute or a property and not a method" if callable(given) else "a number"
