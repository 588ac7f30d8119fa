"""Finds limits that no duty can keep together, and quotas that no plan can, whatever the timetable.

Each is a small system of inequalities that every duty, or every plan, satisfies. So nothing that is possible
is refused, though a contract that passes may still fit no duty of a given timetable.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from alns_crew.engine.settings import refusal
from alns_crew.rules.contract import ALL_GAPS, CHANGES, LONGEST_SPREAD, ONE_DAY, Contract
from alns_crew.rules.forms import COUNT, REST, SPREAD, START, Atom, Form, Forms

Terms = list[tuple[Hashable, float | Fraction]]


class Inequality(NamedTuple):
    """The sum of the terms is at most `most`. It comes from the rule `name`, or is a fact if that is None."""

    terms: Terms
    most: float = 0
    name: str | None = None


def refuse_contradictions(contract: Contract) -> None:
    for duty_type in (None, *contract.types):
        if names := _conflict(list(_of_duties(contract, duty_type))):
            own = [name for name in names if duty_type and name in contract.types[duty_type].limits]
            name = (own or [name for name in names if name != ONE_DAY])[-1]
            key = ("types", duty_type, "limits", name) if own else ("limits", name)
            duty = f"duty of the type '{duty_type}'" if duty_type else "duty"
            raise refusal(key, f"no {duty} can keep {_told('limit', names)}")
    if names := _conflict(list(_of_plans(contract))):
        raise refusal(("quotas", names[-1]), f"no plan can meet {_told('quota', names)}")


def _told(what: str, names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"the {what} '{names[0]}'. Lower its min or raise its max."
    listed = ", ".join(f"'{name}'" for name in names[:-1])
    return f"the {what}s {listed} and '{names[-1]}' together. Loosen or remove one of them."


def _of_duties(contract: Contract, duty_type: str | None) -> Iterator[Inequality]:
    """Without a type, they are those of the limits that no type replaces."""
    forms, atoms = Forms(contract), list[Atom]()
    replaced = set() if duty_type else {name for one in contract.types.values() for name in one.limits}
    for name, limit in contract.rules_of(duty_type or "").limits.items():
        if limit.when or limit.price is not None or name in replaced:
            continue
        for edge, sign in ((limit.max, 1), (limit.min, -1)):
            if edge is not None:
                excess = (forms.of(limit.of or name) + -forms.of(edge)) * sign
                capped: Terms = [(one[1:], one.factor) for one in excess.capped]
                yield Inequality([*excess.linear, *capped], -float(excess.constant), name)
                yield from _of_caps(excess)
                atoms += [atom for atom, _ in sum((one.linear for one in excess.capped), excess.linear)]
    for atom in atoms:
        yield Inequality([(atom, 1), (Atom(atom.quantity, atom.kind), -1)])
    yield from _of_measures(contract)


def _of_caps(form: Form) -> Iterator[Inequality]:
    for _, linear, cap in form.capped:
        yield Inequality([((linear, cap), 1), *((atom, -factor) for atom, factor in linear)])
        if cap < math.inf:
            yield Inequality([((linear, cap), 1)], cap)
        else:
            yield Inequality([((linear, cap), -1), *linear])


def _of_measures(contract: Contract) -> Iterator[Inequality]:
    """How the built-in measures and the kinds of gap bound one another."""
    driving, platform, changes = Atom("driving"), Atom("platform"), Atom(COUNT, CHANGES)
    parts = (driving, Atom("travel"), Atom("attending"), Atom("signing"), Atom(REST, ALL_GAPS))
    yield Inequality([*((part, 1) for part in parts), (SPREAD, -1)])
    pairs = [(driving, platform), (platform, SPREAD), (Atom("bus changes"), changes)]
    for name in (*contract.gaps, CHANGES):
        pairs += [(Atom(quantity, name), Atom(quantity, ALL_GAPS)) for quantity in (REST, COUNT)]
    for name, kind in contract.gaps.items():
        rest, count = Atom(REST, name), Atom(COUNT, name)
        yield Inequality([(count, kind.min), (rest, -1)])
        yield Inequality([(rest, 1), (count, -(LONGEST_SPREAD if kind.max is None else kind.max))])
        pairs += [(count, changes)] if kind.ends_piece or kind.continues is False else []
    yield from (Inequality([(less, 1), (more, -1)]) for less, more in pairs)


def _of_plans(contract: Contract) -> Iterator[Inequality]:
    """A variable is the number of duties of one type and depot, or of those among them within some ranges."""
    named = {depot for quota in contract.quotas.values() for depot in quota.depots or ()}
    # None stands for the depots of the timetable that no quota names.
    cells = list(product(contract.type_names, {*named, *(contract.depots or [None])}))
    if contract.quotas:
        yield Inequality([(cell, -1) for cell in cells], -1)
    for name, quota in contract.quotas.items():
        counted: list[Hashable] = [
            (duty_type, depot)
            for duty_type, depot in cells
            if duty_type in (quota.types or [duty_type]) and depot in (quota.depots or [depot])
        ]
        if quota.when:
            counted, whole = [(cell, *quota.when.items()) for cell in counted], counted
            yield from (
                Inequality([(part, 1), (cell, -1)]) for part, cell in zip(counted, whole, strict=True)
            )
        for edge, sign in ((quota.max, 1), (quota.min, -1)):
            terms: Terms = [(variable, sign) for variable in counted]
            if isinstance(edge, str):
                yield Inequality(
                    [*terms, *((cell, -sign * float(edge[:-1]) / 100) for cell in cells)], 0, name
                )
            elif edge is not None:
                yield Inequality(terms, sign * edge, name)


def _conflict(system: Sequence[Inequality]) -> list[str]:
    """Rules that cannot hold together, none of which could be left out. It is empty if all can hold."""
    if _is_solvable(system):
        return []
    names = list(dict.fromkeys(one.name for one in system if one.name is not None))
    for name in names[::-1]:
        others = [other for other in names if other != name]
        if not _is_solvable(one for one in system if one.name is None or one.name in others):
            names = others
    return names


def _is_solvable(inequalities: Iterable[Inequality]) -> bool:
    system = list(inequalities)
    if all(one.most >= 0 for one in system):  # Then 0 solves it, and the slow import is saved.
        return True
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    numbers: dict[Hashable, int] = defaultdict(lambda: len(numbers), {SPREAD: 0})
    entries = [
        (row, numbers[key], float(factor)) for row, one in enumerate(system) for key, factor in one.terms
    ]
    rows, columns, factors = zip((0, 0, 0.0), *entries, strict=True)
    matrix = coo_array((factors, (rows, columns)), (len(system), len(numbers)))
    infeasible = 2
    result = milp(
        np.zeros(len(numbers)),
        constraints=LinearConstraint(matrix, ub=[one.most for one in system]),
        bounds=Bounds([-np.inf if _may_be_negative(key) else 0 for key in numbers]),
    )
    return bool(result.status != infeasible)


def _may_be_negative(variable: Hashable) -> bool:
    match variable:
        case (tuple() as linear, float() as cap):
            return cap < 0 or any(factor < 0 or atom == START for atom, factor in linear)
    return variable == START
