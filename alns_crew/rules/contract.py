"""The keys of a contract: gaps, measures, limits, stretches, pay, duty types, quotas and places.

Every rule has a name of the planner's choosing, by which messages and reports speak of it.
"""

import re
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    StrictBool,
    model_serializer,
    model_validator,
)

from alns_crew.engine.layers import Origins
from alns_crew.engine.settings import Settings
from alns_crew.files.errors import InputError, shown
from alns_crew.rules.expressions import MOST_AMOUNT, amount_of, terms_of

# The measures of every duty. All but the last four are minutes that lie somewhere in the duty.
TIMES = ("spread", "driving", "platform", "travel", "attending", "signing")
BUILT_IN = (*TIMES, "pieces", "bus changes", "start", "end")
ALL_GAPS, CHANGES = "gaps", "changes"  # kinds of gap that every contract has; a change begins a new piece
DEFAULT_MEASURES = {"work": "spread", "paid": "work"}
ONLY_TYPE = "duty"  # the type of every duty where a contract names none
ONE_DAY, LONGEST_SPREAD = "one day", 1440  # a limit on every duty, whatever the contract says
MOST_SURCHARGE = 10_000  # that a function may add to a duty

Value = TypeVar("Value")


def _amount(given: Any) -> int | float:
    if (amount := amount_of(given)) is None or not 0 <= amount <= MOST_AMOUNT or round(amount, 4) != amount:
        mend = f"Write a number from 0 to {MOST_AMOUNT:,} (750), or hours and minutes (12:30)"
        raise ValueError(f"{shown(given)} will not do. {mend}")
    return amount


def _minutes(given: Any) -> int:
    if isinstance(minutes := _amount(given), float):
        raise ValueError(
            f"{shown(given)} will not do. Write whole minutes (750), or hours and minutes (12:30)"
        )
    return minutes


def _sum(given: Any) -> str:
    if not isinstance(given, str):
        raise ValueError(f"{shown(given)} will not do. Name a measure, such as spread or driving")
    terms_of(given)
    return given


def _amount_or_sum(given: Any) -> int | float | str:
    return _sum(given) if isinstance(given, str) and amount_of(given) is None else _amount(given)


def _count_or_share(given: Any) -> int | str:
    if isinstance(given, str) and re.fullmatch(r"(100|\d\d?(\.\d\d?)?) ?%", given.strip()):
        return given.replace(" ", "")
    if type(given) is not int or not 0 <= given <= MOST_AMOUNT:
        raise ValueError(
            f"{shown(given)} will not do. Write a number of duties (12), or a share of all (60%)"
        )
    return given


def _names(given: Any) -> Any:
    """One name stands for a list of one, and a stop may be called by a number."""
    names = [] if given is None else _listed(given)
    return [str(name) if type(name) is int else name for name in names]


def _named(given: Any) -> Any:
    """An entry that is null is not there, which is how a file drops a rule of one that it extends."""
    if not isinstance(given, dict):
        return {} if given is None else given
    return {str(name): entry for name, entry in given.items() if entry is not None}


def _patterns(given: Any) -> Any:
    def part(one: Any) -> int | str:
        return one if isinstance(one, str) and amount_of(one) is None else _minutes(one)

    patterns = [one if isinstance(one, list | tuple) else [one] for one in _listed(given)]
    if not patterns or not all(patterns):
        raise ValueError("give the rests that start the count anew, as in [45, [15, 30]]")
    return tuple(tuple(map(part, pattern)) for pattern in patterns)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _window(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("give two clock times, as in [22:00, 5:00]")
    return tuple(map(_minutes, given))


_AS_IT_IS = PlainSerializer(lambda value: value)  # Pydantic would warn of each other member of a union.
Amount = Annotated[int | float, PlainValidator(_amount), _AS_IT_IS]
AmountOrSum = Annotated[int | float | str, PlainValidator(_amount_or_sum), _AS_IT_IS]
CountOrShare = Annotated[int | str, PlainValidator(_count_or_share), _AS_IT_IS]
Minutes = Annotated[int, PlainValidator(_minutes)]
Sum = Annotated[str, PlainValidator(_sum)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
Named = Annotated[dict[str, Value], BeforeValidator(_named)]
Window = Annotated[tuple[int, int], BeforeValidator(_window)]


class Clause(Settings):
    """A part of a contract. It is stored with only the keys that were written."""

    @model_serializer(mode="wrap")
    def _as_written(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {key: value for key, value in handler(self).items() if key in self.model_fields_set}


class Range(Clause):
    min: Amount | None = None  # at least
    max: Amount | None = None  # at most
    above: Amount | None = None  # more than
    below: Amount | None = None  # less than


class GapKind(Clause):
    """The gaps between two legs of a duty that meet all of these keys."""

    min: Minutes = 0  # the least rest in it
    max: Minutes | None = None  # the most rest in it
    at: Names | None = None  # the stops where the rest may be taken
    continues: StrictBool | None = None  # whether the driver goes on with the same bus's next leg
    with_bus: StrictBool | None = None  # whether the driver does so outside a depot, and so minds the bus
    between: Window | None = None  # the clock times between which the rest begins
    begins: Range | None = None  # the minutes after signing on at which the rest begins
    unless: Names = ()  # earlier kinds; a gap that is one of those is not of this kind
    ends_piece: StrictBool = False  # whether it ends a piece even if the driver keeps the bus


class Band(Clause):
    above: Minutes = 0  # So much of each gap does not count.
    up_to: Minutes | None = None  # Nothing of a gap beyond this length counts.


class Measure(Clause):
    """A measure of the planner's own. A plain sum stands for `{of: sum}`."""

    of: Sum  # a sum of other measures, such as `spread - breaks`
    between: Window | None = None  # Only the minutes between these clock times count.
    each: Band | None = None  # Only this part of each gap counts.
    at_most: Minutes | None = None  # The total counts up to this.


class Limit(Clause):
    of: Sum | None = None  # the measure, if it is not the limit's own name
    min: AmountOrSum | None = None  # an amount, or a sum
    max: AmountOrSum | None = None  # an amount, or a sum
    when: Named[Range] = Field(default_factory=dict)  # It holds only for duties within these ranges.
    price: Amount | None = None  # With it the limit may be broken, at this cost for each minute or unit.


class Stretch(Clause):
    """A limit on a measure from one reset to the next, and from signing on and to signing off."""

    of: Sum  # the measure
    min: Minutes = 0  # the least in each stretch
    max: Minutes | None = None  # the most in each stretch
    # Any of these starts the count anew: a least rest, a kind of gap, or a list of those in order.
    reset: Annotated[tuple[tuple[int | str, ...], ...], BeforeValidator(_patterns)]


class Pay(Clause):
    """A part of a duty's cost: `rate` times a band of a measure, or a plain `amount`."""

    of: Sum | None = None  # the measure
    rate: Amount = 1  # for each minute or unit
    at_least: Amount | None = None  # a guarantee: the measure counts as this much at least
    above: Amount | None = None  # Only what lies above this is paid, as overtime is.
    up_to: Amount | None = None  # Nothing beyond this is paid.
    below: Amount | None = None  # What the measure lacks of this is paid.
    amount: Amount = 0  # for the duty as such
    when: Named[Range] = Field(default_factory=dict)  # It is paid only for duties within these ranges.

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = [key for key in ("at_least", "above", "below") if getattr(self, key) is not None]
        if self.of is None and (given or self.up_to is not None or "amount" not in self.model_fields_set):
            raise ValueError("say what is paid: a measure under 'of', or an 'amount' for each duty")
        if len(given) > 1 or (self.below is not None and self.up_to is not None):
            raise ValueError(f"{given[0]} cannot stand beside {[*given, 'up_to'][1]}. Make two parts of pay")
        if self.up_to is not None and self.up_to < (self.at_least or self.above or 0):
            raise ValueError(f"up_to ({self.up_to}) is less than {given[0]}. Raise it")
        return self


class DutyType(Clause):
    """Rules for the duties of one type. One with the name of a rule for all duties replaces that."""

    limits: Named[Limit] = Field(default_factory=dict)  # ranges on measures of the whole duty
    stretches: Named[Stretch] = Field(default_factory=dict)  # limits between breaks
    pay: Named[Pay] = Field(default_factory=dict)  # the parts of a duty's cost


class Quota(Clause):
    """A limit on the number of duties that meet all of `types`, `depots` and `when`."""

    types: Names | None = None  # Duties of these types count.
    depots: Names | None = None  # Duties from these depots count.
    when: Named[Range] = Field(default_factory=dict)  # Duties with measures in these ranges count.
    min: CountOrShare | None = None  # a number, or a share such as 60%
    max: CountOrShare | None = None  # a number, or a share such as 10%


class Place(Clause):
    """What a stop allows. A key that is not written keeps the value of the timetable, or the default."""

    relief: StrictBool = True  # whether drivers may change there
    breaks: StrictBool = True  # whether a rest there can be a break
    unattended: Minutes | None = None  # how long a bus may stand there alone; null is without limit


class TypeRules(NamedTuple):
    """All the rules for one duty type."""

    limits: dict[str, Limit]
    stretches: dict[str, Stretch]
    pay: dict[str, Pay]


class Contract(DutyType):
    """A depot's rules. Its own limits, stretches and pay hold for duties of every type."""

    gaps: Named[GapKind] = Field(default_factory=dict)  # kinds of gap, such as breaks, meals and splits
    # The planner's own measures, such as work and paid time.
    measures: Named[
        Annotated[Measure, BeforeValidator(lambda one: {"of": one} if isinstance(one, str) else one)]
    ] = Field(default_factory=dict)
    types: Named[DutyType] = Field(default_factory=dict)  # duty types; each duty must fit one
    quotas: Named[Quota] = Field(default_factory=dict)  # counts and shares over the whole plan
    depots: Names = ()  # the stops where duties begin and end, in place of the timetable's depots
    unattended: Minutes | None = None  # how long a bus may stand alone outside a depot; null is without limit
    places: Named[Place] = Field(default_factory=dict)  # what single stops allow, by name
    function: str | None = None  # `file.py:name` of a function that may forbid a duty or add to its cost
    _origins: Origins = PrivateAttr(Origins())

    def written_in(self, origins: Origins) -> Self:
        """A copy whose errors name these files."""
        copy = self.model_copy()
        copy._origins = origins
        return copy

    def error(self, key: tuple[str, ...], message: str) -> InputError:
        """An error about one of its keys, with the file and the line where they are known."""
        return self._origins.error(("contract", *key), message)

    @property
    def type_names(self) -> list[str]:
        return list(self.types) or [ONLY_TYPE]

    @property
    def all_measures(self) -> dict[str, Measure]:
        return {name: Measure(of=sum) for name, sum in DEFAULT_MEASURES.items()} | self.measures

    def rules_of(self, name: str) -> TypeRules:
        own = self.types.get(name, DutyType())
        day = {ONE_DAY: Limit(of="spread", max=LONGEST_SPREAD)}
        return TypeRules(self.limits | own.limits | day, self.stretches | own.stretches, self.pay | own.pay)
