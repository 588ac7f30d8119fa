"""Refuses a contract that is faulty as it is written. `stops.py` compares it with a timetable later."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo

from alns_crew.engine.layers import Layer, Origins
from alns_crew.engine.settings import refusal
from alns_crew.engine.user_code import file_of
from alns_crew.files.errors import shown, suggest
from alns_crew.rules.contract import (
    ALL_GAPS,
    BUILT_IN,
    CHANGES,
    DEFAULT_MEASURES,
    ONE_DAY,
    Contract,
    DutyType,
    GapKind,
    Limit,
    Quota,
    Range,
    Stretch,
)
from alns_crew.rules.contradictions import refuse_contradictions
from alns_crew.rules.expressions import NUMBER_OF, is_name, terms_of
from alns_crew.rules.forms import REST, Form, Forms

Key = tuple[str, ...]

# The most entries of each section. Limits, stretches and pay may have as many again in each duty type.
MOST = {"types": 40, "gaps": 30, "measures": 50, "quotas": 50, "limits": 100, "stretches": 8, "pay": 100}
MOST_PATTERNS, MOST_PARTS, MOST_PATTERN_STATES = 6, 8, 200  # of one stretch
MOST_STOP_GROUPS = 31  # With the other stops, and with and without breaks, a gap's key holds 64 classes.
MOST_QUOTA_EDGES = 8  # Each one may double the number of pricing problems.
MOST_FACTOR = 100_000  # in a sum that is scaled to whole numbers, so that its amounts fit into 32 bits


def checked(contract: Contract, info: ValidationInfo) -> Contract:
    """The contract, which from now on knows the files that it was written in."""
    origins = info.context if isinstance(info.context, Origins) else Origins()
    _refuse_idle_nulls(origins.layers)
    _Validation(contract).run()
    refuse_contradictions(contract)
    return contract.written_in(origins)


CheckedContract = Annotated[Contract, AfterValidator(checked)]  # the type of a config's `contract`


class _Validation:
    def __init__(self, contract: Contract) -> None:
        self._contract, self._forms = contract, Forms(contract)

    def run(self) -> None:
        contract = self._contract
        for section in ("types", "gaps", "measures", "quotas"):
            _at_most((section,), getattr(contract, section), MOST[section], section)
        self._names()
        for name, kind in contract.gaps.items():
            self._kind(name, kind)
        self._stop_groups()
        self._measures()
        self._rules((), contract)
        for name, duty_type in contract.types.items():
            self._rules(("types", name), duty_type)
        for name in contract.type_names:
            if not contract.rules_of(name).pay:
                key = ("types", name) if any(one.pay for one in contract.types.values()) else ("pay",)
                mend = "Add a part of pay, such as 'pay: {paid time: {of: paid}}'."
                raise refusal(key, f"a duty has no pay, so every plan would cost the same. {mend}")
        self._quotas()
        if contract.function is not None and not file_of(contract.function):
            raise refusal("function", f"{shown(contract.function)} will not do. Write FILE.py:FUNCTION.")

    def _names(self) -> None:
        gaps, measures = self._contract.gaps, self._contract.measures
        for section, names, taken in (("gaps", gaps, DEFAULT_MEASURES), ("measures", measures, {})):
            for name in names:
                if name in (*BUILT_IN, ALL_GAPS, CHANGES, *taken) or name.startswith(NUMBER_OF):
                    raise refusal((section, name), "this name is built in. Choose another.")
                if not is_name(name):
                    mend = "Begin with a letter, and use only letters, digits and single spaces."
                    raise refusal((section, name), f"a sum could not spell this name. {mend}")
        for name in filter(gaps.__contains__, measures):
            raise refusal(("measures", name), "a kind of gap has this name too. Rename one of them.")
        if any(not name.strip() for name in self._contract.types):
            raise refusal("types", "a duty type has an empty name. Give it one.")

    def _kind(self, name: str, kind: GapKind) -> None:
        key, kinds = ("gaps", name), list(self._contract.gaps)
        _in_order(key, kind.min, kind.max)
        _not_empty((*key, "at"), kind.at)
        if kind.with_bus and kind.continues is False:
            raise refusal(key, "a driver who stays with the bus continues with it. Remove 'continues'.")
        if kind.begins:
            _range((*key, "begins"), kind.begins)
            if kind.ends_piece:
                raise refusal(key, "a kind with 'begins' cannot end a piece. Make two kinds of gap.")
        for other in kind.unless:
            if other in (ALL_GAPS, CHANGES):
                raise refusal((*key, "unless"), f"'{other}' is built in. Use 'continues: true' or remove it.")
            if other in kinds[kinds.index(name) :]:
                mend = "Remove it." if other == name else f"Move it above '{name}'."
                raise refusal((*key, "unless"), f"'{other}' is not an earlier kind of gap. {mend}")
            self._plain_kind((*key, "unless"), other, kinds[: kinds.index(name)])

    def _plain_kind(self, key: Key, name: str, known: list[str]) -> None:
        _known(key, "kind of gap", [name], known)
        if name in self._forms.gated:
            mend = "Name a kind without it, and put a limit on this one."
            raise refusal(key, f"'{name}' has 'begins', so it cannot stand here. {mend}")

    def _stop_groups(self) -> None:
        kinds_at: dict[str, frozenset[str]] = {}
        for name, kind in self._contract.gaps.items():
            for stop in kind.at or ():
                kinds_at[stop] = kinds_at.get(stop, frozenset()) | {name}
        groups = set(kinds_at.values())
        _at_most(("gaps",), groups, MOST_STOP_GROUPS, "groups of stops that its lists under 'at' tell apart")

    def _measures(self) -> None:
        measures = self._contract.measures
        # A measure that uses a faulty one fails too, so unknown names are looked for first.
        for name, measure in measures.items():
            _known(("measures", name, "of"), "measure", filter(None, terms_of(measure.of)), self._forms.names)
            if measure.each and measure.each.up_to is not None and measure.each.up_to <= measure.each.above:
                raise refusal(("measures", name, "each"), "no part of a gap lies in this band. Raise up_to.")
        for name in sorted(measures, key=lambda name: len(self._used(name))):
            self._form(("measures", name), name)

    def _used(self, expression: str) -> set[str]:
        """The names in a sum, in the measures that it names, and so on."""
        measures, used, new = self._contract.all_measures, set[str](), set(terms_of(expression))
        while new:
            used |= new
            new = {term for name in new & measures.keys() for term in terms_of(measures[name].of)} - used
        return used

    def _form(self, key: Key, expression: str | float, advice: str = "") -> Form:
        try:
            form = self._forms.of(expression)
        except ValueError as error:
            raise refusal(key, f"{str(error).rstrip('.')}{'.' * (str(error)[-1] != '?')}{advice}") from None
        _not_too_fine(key, form)
        return form

    def _rules(self, key: Key, rules: DutyType) -> None:
        for section in ("limits", "stretches", "pay"):
            _at_most((*key, section), getattr(rules, section), MOST[section], "entries")
        for name, limit in rules.limits.items():
            self._limit((*key, "limits", name), limit)
        for name, stretch in rules.stretches.items():
            self._stretch((*key, "stretches", name), stretch)
        for name, pay in rules.pay.items():
            self._form((*key, "pay", name, "of"), pay.of or 0)
            self._conditions((*key, "pay", name), pay.when)
            if pay.of is None and "rate" in pay.model_fields_set:
                raise refusal((*key, "pay", name, "rate"), "a rate needs a measure. Name one under 'of'.")

    def _limit(self, key: Key, limit: Limit) -> None:
        if key[-1] == ONE_DAY:
            raise refusal(key, "this name is built in. Choose another.")
        if limit.of:
            measure = self._form((*key, "of"), limit.of)
        else:
            measure = self._form(key, key[-1], " A limit with a name of its own needs 'of: MEASURE'.")
        _has_edge(key, limit)
        for side, edge in (("min", limit.min), ("max", limit.max)):
            if isinstance(edge, str):
                _not_too_fine((*key, side), measure + -self._form((*key, side), edge))
        if not isinstance(limit.min, str) and not isinstance(limit.max, str):
            _in_order(key, limit.min, limit.max)
        self._conditions(key, limit.when)

    def _conditions(self, key: Key, conditions: Mapping[str, Range]) -> None:
        for measure, allowed in conditions.items():
            self._form((*key, "when", measure), measure)
            _range((*key, "when", measure), allowed)

    def _stretch(self, key: Key, stretch: Stretch) -> None:
        form = self._form((*key, "of"), stretch.of)
        if (
            form.capped
            or not form.linear
            or self._used(stretch.of) & {"", "start", "end", "pieces"}
            or any(factor.denominator > 1 for _, factor in form.linear)
            or any(factor < 0 and atom.quantity != REST for atom, factor in form.linear)
        ):
            raise refusal(
                (*key, "of"),
                "a stretch needs a measure that adds up along the duty, such as driving or work. Leave out "
                "plain numbers, fractions, start, end, pieces, and what has at_most or begins, and subtract "
                "only kinds of gap.",
            )
        _has_edge(key, stretch)
        _in_order(key, stretch.min, stretch.max)
        key, parts = (*key, "reset"), dict.fromkeys(part for pattern in stretch.reset for part in pattern)
        _at_most(key, stretch.reset, MOST_PATTERNS, "patterns")
        _at_most(key, parts, MOST_PARTS, "different rests")
        if (states := math.prod(map(len, stretch.reset))) > MOST_PATTERN_STATES:
            fault = f"the lengths of its patterns multiply to {states:,}"
            raise refusal(key, f"{fault}, and the limit is {MOST_PATTERN_STATES}. Shorten or remove some.")
        for part in parts:
            if isinstance(part, str):
                self._plain_kind(key, part, [*self._contract.gaps, ALL_GAPS, CHANGES])

    def _quotas(self) -> None:
        contract, edges = self._contract, set[Form]()
        for name, quota in contract.quotas.items():
            key = ("quotas", name)
            _not_empty((*key, "types"), quota.types)
            _not_empty((*key, "depots"), quota.depots)
            _known((*key, "types"), "duty type", quota.types or (), contract.type_names)
            _has_edge(key, quota)
            self._conditions(key, quota.when)
            edges.update(self._forms.tests(quota.when))
        _at_most(("quotas",), edges, MOST_QUOTA_EDGES, "different ends of ranges under 'when'")


def _refuse_idle_nulls(layers: Sequence[Layer]) -> None:
    """Null drops an entry of a layer below. Where there is none, it is a misspelling or an empty entry."""
    known = set[Key]()
    for layer in layers:
        entries = dict(_entries((), layer.keys.get("contract")))
        for key, entry in entries.items():
            if entry is None and key not in known:
                names = [other[-1] for other in known if other[:-1] == key[:-1]]
                mend = f"{suggest(key[-1], names)} For an entry with no keys, write {{}}."
                raise refusal(key, f"null drops an entry, but there is none of this name here. {mend}")
        known |= entries.keys()


def _entries(key: Key, written: Any) -> Iterator[tuple[Key, Any]]:
    """The named entries of a contract or a duty type, as one layer has them."""
    for section in (*MOST, "places") if isinstance(written, dict) else ():
        for name, entry in written[section].items() if isinstance(written.get(section), dict) else ():
            yield (*key, section, str(name)), entry
            if section == "types":
                yield from _entries((section, str(name)), entry)


def _at_most(key: Key, entries: Sized, most: int, things: str) -> None:
    if len(entries) > most:
        raise refusal(
            key, f"it has {len(entries):,} {things}, and the limit is {most}. Merge or remove some."
        )


def _known(key: Key, what: str, names: Iterable[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise refusal(key, f"there is no {what} '{name}'. {suggest(name, known)}")


def _not_empty(key: Key, names: Sized | None) -> None:
    if names is not None and not len(names):
        raise refusal(key, "the list is empty, so nothing would count. Name some, or remove the key for all.")


def _has_edge(key: Key, rule: Limit | Stretch | Quota) -> None:
    """An edge that is written as null has been lifted on purpose."""
    if not rule.model_fields_set & {"min", "max"}:
        raise refusal(key, "this rule has no effect. Give it a min or a max.")


def _in_order(key: Key, least: float | None, most: float | None) -> None:
    if least is not None and most is not None and least > most:
        raise refusal(key, f"min ({least}) is above max ({most}). Lower the one or raise the other.")


def _range(key: Key, allowed: Range) -> None:
    if not allowed.model_fields_set:
        raise refusal(key, "this range has no effect. Give it a min, a max, an above or a below.")
    for low, least in _given(allowed, "min", "above"):
        for high, most in _given(allowed, "max", "below"):
            if least > most or (least == most and (low, high) != ("min", "max")):
                raise refusal(key, f"nothing lies between {low} ({least}) and {high} ({most}). Widen it.")


def _given(allowed: Range, *sides: str) -> Iterator[tuple[str, float]]:
    return ((side, edge) for side, edge in allowed if side in sides and edge is not None)


def _not_too_fine(key: Key, form: Form) -> None:
    factors = [factor for _, factor in form.linear]
    for outer, linear, _ in form.capped:
        factors += [scale * factor for _, factor in linear for scale in (1, outer)]
    scale = math.lcm(form.constant.denominator, *(factor.denominator for factor in factors))
    if scale * max(sum(map(abs, factors)), 1) > MOST_FACTOR:
        fault = f"as whole numbers, the factors of this sum add up to more than {MOST_FACTOR:,}"
        raise refusal(key, f"{fault}, which is the limit. Round them, or make them smaller.")
